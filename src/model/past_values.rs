//! A node's own past in its equations, as in `x(t - tau)`.
//!
//! Each such value has a place in the state of a node, after its parameters. The equations never move that place:
//! whoever evaluates them fills it first.

use super::function::Function;
use super::graph::{Expr, Graph};
use super::kind::Kind;
use crate::error::{Result, require};
use crate::{limits, text};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PastValue {
    pub variable: usize,
    /// The number of its delay, among those that are written differently.
    pub lag: usize,
    pub delay: f64,
}

/// Those that the formulas have named so far.
pub struct NamedPastValues<'g> {
    /// The inputs of the graph that are variables, the first place, and t. The swept parameters follow t.
    pub moving: usize,
    pub first_place: usize,
    pub time: usize,
    /// Each with its delay.
    pub found: RefCell<Vec<(usize, Expr<'g>)>>,
}

impl<'g> NamedPastValues<'g> {
    /// The value of a variable at a time, or what is wrong with that.
    pub fn at(&self, variable: usize, time: Expr<'g>) -> std::result::Result<Expr<'g>, String> {
        let (graph, function) = (time.graph, Function::new(time.graph, &[time]));
        let slope = function.derivatives(self.time + 1).constants().nth(self.time);
        if slope != Some(Some(1.0)) || (0..self.moving).any(|input| function.reads(input)) {
            return Err("a past value is written as x(t - tau), where tau is a number or a parameter".into());
        }
        if (self.moving..self.time).any(|input| function.reads(input)) {
            return Err("a delay is the same in all nodes and at all times, so --node-param cannot set it".into());
        }
        let mut inputs = graph.inputs(0..function.inputs());
        inputs[self.time] = graph.constant(0.0);
        let (delay, mut found) = (-function.apply(&inputs)[0], self.found.borrow_mut());
        let place = found.iter().position(|own| (own.0, own.1.id) == (variable, delay.id)).unwrap_or(found.len());
        if place == limits::PAST_VALUES {
            return Err(format!("this is over the limit of {} past values", limits::PAST_VALUES));
        }
        if place == found.len() {
            found.push((variable, delay));
        }
        Ok(graph.input(self.first_place + place))
    }

    pub fn finish(&self, graph: &'g Graph) -> PastValues {
        let (variables, delays): (Vec<usize>, Vec<Expr>) = self.found.borrow().iter().copied().unzip();
        let mut distinct: Vec<usize> = Vec::new();
        let lag = |delay: &Expr| {
            if !distinct.contains(&delay.id) {
                distinct.push(delay.id);
            }
            distinct.iter().take_while(|&&id| id != delay.id).count()
        };
        let lags = delays.iter().map(lag).collect();
        PastValues { variables, lags, delays: Function::new(graph, &delays).part(0..delays.len(), [self.time + 1, 0]) }
    }
}

/// Those of a model, at any setting of its swept parameters.
#[derive(Debug, Clone)]
pub struct PastValues {
    pub variables: Vec<usize>,
    lags: Vec<usize>,
    delays: Function,
}

impl PastValues {
    pub fn at(&self, setting: &[f64], kind: Kind) -> Result<Vec<PastValue>> {
        let mut all = Vec::new();
        for ((&variable, &lag), delay) in self.variables.iter().zip(&self.lags).zip(self.delays.at(setting)) {
            require!(
                (limits::SHORTEST..=limits::LONGEST).contains(&delay),
                "a delay of {} does not lie in the past. Make it a positive number",
                text::number(delay)
            );
            require!(
                kind == Kind::Flow || delay.fract() == 0.0,
                "for a map, a delay counts iterations, and one is {}. Make it a whole number",
                text::number(delay)
            );
            all.push(PastValue { variable, lag, delay });
        }
        Ok(all)
    }
}

/// Their places, which end a state of some size.
pub fn places(values: &[PastValue], size: usize) -> Range<usize> {
    size - values.len()..size
}

/// 0 if there are none.
pub fn longest_delay(values: &[PastValue]) -> f64 {
    values.iter().map(|value| value.delay).fold(0.0, f64::max)
}

/// Where a trial orbit has been, and when.
#[derive(Clone, Default)]
pub struct TrialPast(VecDeque<(f64, Vec<f64>)>);

impl TrialPast {
    pub fn keep(&mut self, values: &[PastValue], time: f64, state: &[f64]) {
        if values.is_empty() {
            return;
        }
        self.0.push_back((time, state.to_vec()));
        while self.0.len() > 2 && self.0[1].0 < time - longest_delay(values) {
            self.0.pop_front();
        }
    }

    /// Fills the places of a state for a time, along straight lines. Before its start the orbit stood still.
    pub fn fill(&self, values: &[PastValue], time: f64, state: &mut [f64]) {
        for (value, place) in values.iter().zip(places(values, state.len())) {
            let then = time - value.delay;
            let later = self.0.partition_point(|kept| kept.0 < then);
            let (before, after) = (&self.0[later.saturating_sub(1)], &self.0[later.min(self.0.len() - 1)]);
            let share = if after.0 > before.0 { (then - before.0) / (after.0 - before.0) } else { 0.0 };
            state[place] = (1.0 - share) * before.1[value.variable] + share * after.1[value.variable];
        }
    }
}
