//! The nonlinear network, with each node's offset from the first of its cluster. Those keep their relative precision
//! however far the clusters are from each other.

use super::groups::{Over, at_first_nodes, totals};
use crate::engine::program::builder::Builder;
use crate::engine::program::formulas::{Formulas, writes};
use crate::model::Expr;

/// Takes the first node of each cluster for its orbit. With `moves_the_orbits` unset, that node moves instead.
pub fn measure_from_the_first_nodes(builder: &mut Builder, moves_the_orbits: bool) {
    /// Two roundings.
    const NUDGE: f64 = 1.0 / (1u64 << 22) as f64;
    let (deviations, formulas) = (builder.deviations.clone(), Formulas::new());
    let offsets = builder.state[..deviations.len()].to_vec();
    let firsts = formulas.planes(&at_first_nodes(builder, &[&offsets[..], &deviations].concat()));
    let (pattern, mut each) = (formulas.planes(&[builder.planes[builder.cluster_planes().pattern]])[0], Vec::new());
    for (variable, own) in formulas.planes(&deviations).into_iter().enumerate() {
        let drift = firsts[deviations.len() + variable];
        let deviation = builder.without_turns(variable, own - drift);
        // Where other clusters are apart, they move this one as a whole, and rounding could lock its nodes together.
        each.push((deviations[variable], (-deviation.abs()).if_negative(deviation, pattern * drift * NUDGE)));
        if moves_the_orbits {
            each.push((offsets[variable], firsts[variable] + drift));
        }
    }
    builder.pointwise(&formulas, each, Vec::new());
}

fn distance<'k>(builder: &Builder, formulas: &'k Formulas) -> Expr<'k> {
    formulas.graph.sum(formulas.planes(&builder.deviations).into_iter().map(Expr::abs))
}

/// The mean of |xᵢ − x₁| over all variables, and over the nodes that are not the first of their cluster.
pub fn chi<'k>(builder: &mut Builder, formulas: &'k Formulas) -> Expr<'k> {
    let others = builder.scheme.nodes.unwrap_or_default() - builder.scheme.clusters.unwrap_or_default();
    let distance = distance(builder, formulas);
    formulas.row(builder.total(formulas, distance)) / (others * builder.deviations.len()) as f64
}

/// Writes the reading of each cluster.
pub fn measure_each_cluster(builder: &mut Builder) {
    let formulas = Formulas::new();
    let distance = distance(builder, &formulas);
    let means = totals(builder, &formulas, Over::Clusters, vec![distance]);
    builder.pointwise(&formulas, writes([builder.planes[builder.cluster_planes().reading]], means), Vec::new());
}
