//! Noise, as a force that is steady within a step (Wong and Zakai 1965). That gives Stratonovich's reading, and a further
//! drift makes it Itô's.
//!
//! A flow takes it apart from all else, in two equal *kicks*. A node's own noise goes to its offset alone, so however
//! slight it is, none is lost to the rounding of the orbit.

use super::builder::Builder;
use super::formulas::{Formulas, writes};
use super::local::{add, runge_kutta};
use super::ops::{Increments, Op, Scalar};
use super::response::{Moved, changes, shifted};
use crate::model::{Expr, Function, Noise};

/// What drives the state during one kick.
struct Kick<'a, 'k> {
    builder: &'a Builder<'a>,
    noise: &'a Noise,
    /// For each place in the state of a node.
    own: Vec<Expr<'k>>,
    common: Vec<Expr<'k>>,
    variance: Expr<'k>,
}

/// The rows of the common increments of some variables, and the planes of the nodes' own.
fn increments(builder: &mut Builder, count: usize) -> [Vec<usize>; 2] {
    let count = |has_any: bool| if has_any { count } else { 0 };
    let (common, own) = (count(builder.scheme.has_common_noise), count(builder.scheme.has_own_noise));
    [
        (0..common).map(|place| builder.scratch_row("common increment", place)).collect(),
        (0..own).map(|place| builder.scratch("own increment", place)).collect(),
    ]
}

fn noisy_variables(builder: &Builder) -> Vec<usize> {
    builder.model.noise.as_deref().map(Noise::variables).unwrap_or_default()
}

/// Draws the increments of the call's step, if there is any noise.
pub fn draw(builder: &mut Builder) {
    let all = increments(builder, noisy_variables(builder).len());
    for (own, rows) in all.into_iter().zip([1, builder.scheme.size]) {
        for (variable, to) in own.into_iter().enumerate() {
            builder.push(Op::Increments(Increments { to, variable, rows }));
        }
    }
}

impl<'k> Kick<'_, 'k> {
    /// `part` gives the values or the changes of a function, for each stepped place.
    fn of_all_nodes(&self, part: impl Fn(&Function) -> Vec<Expr<'k>>) -> Vec<Expr<'k>> {
        let forces = part(&self.noise.factor).into_iter().zip(self.common.iter().cycle());
        let mut sums = Vec::from_iter(forces.map(|(factor, &common)| factor * common));
        if let Some([correction, _]) = &self.noise.correction {
            sums.iter_mut().zip(part(correction)).for_each(|(sum, drift)| *sum = *sum + drift * self.variance);
        }
        sums
    }

    fn at_a_node(&self, point: &[Expr<'k>], stepped: &[Expr<'k>]) -> Vec<Expr<'k>> {
        let mut sums = self.of_all_nodes(|function| changes(self.builder, function, point, stepped));
        sums.truncate(stepped.len());
        let (offset, deviation) = stepped.split_at(self.builder.state.len());
        let factors = self.noise.factor.apply(&shifted(&shifted(point, offset), deviation));
        // With clusters, what is a node's own parts it from its cluster.
        let first = if deviation.is_empty() { 0 } else { offset.len() };
        for ((sum, factor), &own) in sums[first..].iter_mut().zip(factors).zip(&self.own) {
            *sum = *sum + factor * own;
        }
        sums
    }

    /// The points at which a slope is taken, and the change over the kick.
    fn integrate(
        &self,
        start: &[Expr<'k>],
        slope: impl Fn(usize, &[Expr<'k>]) -> Vec<Expr<'k>>,
    ) -> (Vec<Vec<Expr<'k>>>, Vec<Expr<'k>>) {
        if self.noise.is_additive || self.builder.model.is_map() {
            return (vec![start.to_vec()], slope(0, start));
        }
        runge_kutta(start, self.variance.constant(1.0), slope)
    }
}

/// What a kick adds to the orbit, the leading vectors and the stepped planes. Its factors are at a word of the call.
pub fn changes_of_a_kick<'k>(builder: &mut Builder, formulas: &'k Formulas, word: usize) -> Option<Moved<'k>> {
    let variables = noisy_variables(builder);
    let [rows, planes] = increments(builder, variables.len());
    let noise = builder.model.noise.as_deref().filter(|_| builder.scheme.has_noise())?;
    let [of_own, of_common, variance] = [0, 1, 2].map(|place| formulas.scalar(Scalar::Word(word + place)));
    let zeros = vec![formulas.constant(0.0); builder.state.len()];
    let mut kick = Kick { builder, noise, own: zeros.clone(), common: zeros, variance };
    variables.iter().zip(rows).for_each(|(&variable, row)| kick.common[variable] = formulas.row(row) * of_common);
    variables.iter().zip(formulas.planes(&planes)).for_each(|(&variable, own)| kick.own[variable] = own * of_own);

    let shared = builder.point(formulas).split_off(builder.state.len());
    let point = |orbit: &[Expr<'k>]| [orbit, &shared].concat();
    let (points, of_the_orbit) = kick
        .integrate(&builder.orbit(formulas), |_, orbit| kick.of_all_nodes(|function| function.apply(&point(orbit))));
    let change_of =
        |start: &[Expr<'k>]| kick.integrate(start, |stage, stepped| kick.at_a_node(&point(&points[stage]), stepped)).1;
    let mut once = writes(0.., of_the_orbit);
    let of_vectors = builder.leading_vectors(formulas).into_iter().flat_map(|vector| change_of(&vector));
    once.extend(writes(builder.leading_vectors.clone(), of_vectors));
    once.retain(|(_, change)| change.value() != Some(0.0));
    Some(Moved { once, planes: change_of(&formulas.planes(&builder.stepped_planes())) })
}

/// Takes a kick of a flow, if there is any noise.
pub fn kick(builder: &mut Builder, word: usize) {
    let (formulas, planes) = (Formulas::new(), builder.stepped_planes());
    let Some(change) = changes_of_a_kick(builder, &formulas, word) else { return };
    let once = change.once.into_iter().map(|(row, change)| (row, formulas.row(row) + change)).collect();
    builder.pointwise(&formulas, writes(planes.clone(), add(&formulas.planes(&planes), &change.planes)), once);
}
