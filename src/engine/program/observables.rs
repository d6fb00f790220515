//! The quantities of a whole network: its error of synchrony, the model's observables, and their sums over time.

use super::builder::Builder;
use super::clusters::groups::{self, Over};
use super::edges::accumulators as edges;
use super::formulas::{Formulas, writes};
use super::ops::Op;
use super::response::shifted;
use super::routine::Routine;
use crate::engine::{Event, Observable};

/// Offsets are multiplied by this before they are squared, so that f32 holds the squares of the least of them.
pub const ERROR_SCALE: f64 = 65_536.0;

/// The error of synchrony, and then the model's observables.
pub fn count(builder: &Builder) -> usize {
    1 + builder.model.observables.names.len()
}

/// `totals` is the first of the rows that are kept for their sums. Returns the row of each observable.
pub fn write_routines(builder: &mut Builder, totals: usize) -> Vec<(Observable, usize)> {
    let count = count(builder);
    let latest = builder.allocate(count);
    builder.routine(Routine::On(Event::Observe), |builder| observe(builder, latest));
    builder.routine(Routine::On(Event::Sample), |builder| {
        let formulas = Formulas::new();
        let sums = (0..count).map(|index| formulas.row(totals + index) + formulas.row(latest + index));
        builder.pointwise(&formulas, Vec::new(), writes(totals.., sums));
    });
    let rows =
        |index: usize| [(Observable::Quantity(index), latest + index), (Observable::Total(index), totals + index)];
    (0..count).flat_map(rows).collect()
}

/// It follows a renormalisation, so whole turns have been taken out of the offsets.
fn observe(builder: &mut Builder, latest: usize) {
    let (model, formulas) = (builder.model, Formulas::new());
    let over_edges = edges::observed_means(builder, &formulas);
    let (point, deviations) = (builder.point(&formulas), formulas.planes(&builder.deviations));
    let terms = model.observables.of_a_node.apply(&shifted(&builder.at_a_node(&formulas, &builder.state), &deviations));
    let mut planes = Vec::from_iter((0..terms.len()).map(|index| builder.scratch("terms", index)));
    builder.pointwise(&formulas, writes(planes.clone(), terms), Vec::new());

    let (nodes, count) = (builder.scheme.nodes.unwrap_or(builder.scheme.size) as f64, planes.len());
    if deviations.is_empty() {
        planes.extend(&builder.state[..model.moving()]);
    }
    let mut means = Vec::new();
    for from in planes {
        let to = builder.allocate(1);
        builder.push(Op::Sum { to, from, count: builder.scheme.size });
        means.push(formulas.row(to) / nodes);
    }
    let (offsets, mean_offsets) = if deviations.is_empty() {
        (formulas.planes(&builder.state), means.split_off(count))
    } else {
        (deviations.clone(), groups::totals(builder, &formulas, Over::Clusters, deviations))
    };
    let errors = offsets.iter().zip(mean_offsets).map(|(&offset, mean)| (offset - mean) * ERROR_SCALE);
    let error = builder.total(&formulas, formulas.graph.sum(errors.map(|error| error * error)));

    means.iter_mut().zip(over_edges).for_each(|(mean, over_edges)| *mean = *mean + over_edges);
    // A function needs an input to know its graph by, even if it reads none.
    let inputs = [&means[..], &point[model.dimension()..], &point[..1]].concat();
    let values = [formulas.row(error) / nodes].into_iter().chain(model.observables.of_the_means.apply(&inputs));
    builder.pointwise(&formulas, Vec::new(), writes(latest.., values));
}
