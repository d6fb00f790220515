//! η about the orbit of the quotient network. Each set of intertwined clusters is rescaled and counted on its own.

use super::groups::{Over, at_first_nodes, totals};
use crate::engine::program::builder::Builder;
use crate::engine::program::doublings::Doublings;
use crate::engine::program::doublings::FLOOR;
use crate::engine::program::formulas::{Formulas, writes};
use crate::engine::program::network::offsets_from_the_first;
use crate::engine::program::rest::Straying;
use crate::engine::program::{Operand, Routine};
use crate::engine::{Event, Observable};
use crate::model::{ESCAPE, Unary};
use std::collections::HashMap;
use std::f64::consts::LN_2;

pub fn write_accumulators(builder: &mut Builder) -> (usize, HashMap<Observable, usize>) {
    let (numbers, straying) = (builder.cluster_planes(), Straying::allocate(builder));
    let doublings = Doublings::in_rows(numbers.doublings.map(|number| builder.planes[number]), Operand::Rows);
    let [reading, log_length] = [numbers.reading, numbers.log_length].map(|number| builder.planes[number]);
    let (kept_rows, resting) = (builder.rows, builder.allocate(1));

    // The host gives the orbits, and an η of length 1 in each set.
    builder.routine(Routine::On(Event::Start), |builder| {
        let formulas = Formulas::new();
        let mut each = doublings.begin(&formulas, formulas.constant(0.0));
        each.push((log_length, formulas.constant(0.0)));
        let once = builder.start(&formulas, kept_rows);
        builder.pointwise(&formulas, each, once);
    });
    builder.routine(Routine::Renormalise, |builder| renormalise(builder, doublings, straying));
    builder.routine(Routine::On(Event::Begin), |builder| {
        let formulas = Formulas::new();
        builder.pointwise(&formulas, doublings.begin(&formulas, formulas.planes(&[log_length])[0]), Vec::new());
    });
    builder.routine(Routine::On(Event::Measure), |builder| {
        let formulas = Formulas::new();
        let gained =
            doublings.count(&formulas) * LN_2 + (formulas.planes(&[log_length])[0] - doublings.origin(&formulas));
        let once = straying.measure(builder, &formulas, resting);
        builder.pointwise(&formulas, vec![(reading, gained)], once);
    });
    (kept_rows, HashMap::from([(Observable::Resting, resting)]))
}

fn renormalise(builder: &mut Builder, doublings: Doublings, straying: Straying) {
    let (numbers, deviations) = (builder.cluster_planes(), builder.deviations.clone());
    let (offsets, formulas) = (builder.state[..deviations.len()].to_vec(), Formulas::new());
    let of_clusters = formulas.planes(&at_first_nodes(builder, &offsets));
    builder.pointwise(&formulas, writes(offsets.clone(), of_clusters), Vec::new());

    let (eta, pattern) = (formulas.planes(&deviations), formulas.planes(&[builder.planes[numbers.pattern]])[0]);
    let means = totals(builder, &formulas, Over::Clusters, eta.clone());
    let centred =
        eta.iter().zip(means).map(|(&eta, mean)| (pattern - 0.5).if_negative(formulas.constant(0.0), eta - mean));
    builder.pointwise(&formulas, writes(deviations.clone(), centred), Vec::new());

    let square = formulas.graph.sum(eta.iter().map(|&part| part * part));
    let of_the_set = totals(builder, &formulas, Over::Sets, vec![square])[0];
    let all_squares = formulas.row(builder.total(&formulas, square));
    let from_the_first = offsets_from_the_first(builder, &formulas);
    // One iteration of a map can wipe η out, and a node outside the sets has none.
    let (scale, mut each) = doublings.take(&formulas, of_the_set.unary(Unary::Exponent).clamp(-80.0, 100.0));
    let square_after = (of_the_set * scale * scale).max(formulas.constant(1e-30));
    each.push((builder.planes[numbers.log_length], square_after.unary(Unary::Ln) * 0.5));
    each.extend(writes(deviations, eta.iter().map(|&part| part * scale + pattern * FLOOR)));
    each.extend(writes(offsets, from_the_first.offsets));

    let orbit = from_the_first.first.iter().zip(builder.orbit(&formulas)).map(|(&offset, x)| x + offset);
    let excess = (all_squares.unary(Unary::Exponent) - 99.5)
        .max(from_the_first.chi.unary(Unary::Exponent) - (ESCAPE.log2() - 0.5));
    let mut once =
        vec![builder.still_alive(&formulas, &Vec::from_iter(orbit), excess), straying.follow(builder, &formulas)];
    once.extend(builder.settle(&formulas, Some(&from_the_first.first)));
    builder.pointwise(&formulas, each, once);
}
