//! Variables that live on a circle. Whole turns are taken out of the orbit, so that f32 keeps its precision.

use super::function::Function;
use super::graph::{Node, Unary};
use super::interaction::Interaction;
use super::kind::Kind;
use super::motion::Evaluator;
use super::past_values;
use super::trial::Subject;
use crate::error::{Result, require};
use std::f64::consts::TAU;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Phase {
    pub period: f64,
    /// The file names it, and not just the equations.
    pub is_declared: bool,
    /// Nodes that are whole turns apart count as equal. Not so where the coupling tells them apart.
    pub joins_nodes: bool,
}

pub struct Tester<'a> {
    /// At each setting of the swept parameters.
    pub subjects: Vec<Subject<'a>>,
    /// Its factor, where the study has any.
    pub noise: Option<&'a Function>,
    /// h and Jh of the coupling, and of a layer's.
    pub outputs: Vec<[&'a Function; 2]>,
    /// In their place, where they have a g.
    pub interactions: Vec<&'a Interaction>,
}

impl Tester<'_> {
    /// Whether a turn of one variable changes each output by nothing, or by a multiple of its `slack`.
    pub fn repeats(&self, function: &Function, variable: usize, period: f64, slack: &[Option<f64>]) -> bool {
        let holds_at = |subject: &Subject, index: usize| {
            let (mut state, mut model) = (subject.orbit(index).state, Evaluator::new(subject.shared_inputs));
            model.time = 0.731 / subject.frequencies().next().unwrap_or(1.0);
            // All round the circle, however narrow the initial region is.
            state[variable] += period * (0.377 * index as f64 - 1.3);
            let before = model.at(function, &state);
            state[variable] += period;
            model.at(function, &state).into_iter().zip(before).enumerate().all(|(at, (after, before))| {
                let whole = slack.get(at).copied().flatten().map_or(0.0, |own| own * ((after - before) / own).round());
                (after - before - whole).abs() <= 1e-9 * (after.abs() + before.abs())
            })
        };
        self.subjects.iter().all(|subject| (0..6).all(|index| holds_at(subject, index)))
    }

    /// Those that are declared, checked; and of a flow, those whose equations repeat after 2π, 1 or 360.
    pub fn phases(&self, names: &[String], declared: &[Option<f64>]) -> Result<Vec<Option<Phase>>> {
        let Subject { kind, field, past_values, region, .. } = self.subjects[0];
        let slack = if kind == Kind::Map { declared } else { &[] };
        let is_period = |variable: usize, period: f64| {
            let mut in_the_past = past_values.iter().zip(past_values::places(past_values, region.len()));
            self.repeats(field, variable, period, slack)
                && in_the_past.all(|(own, place)| own.variable != variable || self.repeats(field, place, period, slack))
                && self.noise.is_none_or(|factor| self.repeats(factor, variable, period, &[]))
                && self.outputs.iter().all(|[_, jacobian]| self.repeats(jacobian, variable, period, &[]))
                && self
                    .interactions
                    .iter()
                    .all(|own| self.subjects.iter().all(|&subject| own.repeats(subject, variable, period)))
        };
        let phase = |variable: usize| {
            let Some(period) = declared[variable] else {
                let is_wave = |node: &_| matches!(node, Node::Unary(Unary::Sin | Unary::Cos, _));
                let may_turn = kind == Kind::Flow && field.reads(variable) && field.nodes.iter().any(is_wave);
                let period = [TAU, 1.0, 360.0].into_iter().find(|&period| may_turn && is_period(variable, period));
                return Ok(period.map(|period| Phase { period, is_declared: false, joins_nodes: false }));
            };
            require!(
                is_period(variable, period),
                "`periodic`: the equations change when {} moves by {}. Mend its period, or drop it",
                names[variable],
                crate::text::rounded(period, 6)
            );
            let joins_nodes = self.outputs.iter().all(|[output, _]| self.repeats(output, variable, period, &[]));
            Ok(Some(Phase { period, is_declared: true, joins_nodes }))
        };
        (0..names.len()).map(phase).collect()
    }
}
