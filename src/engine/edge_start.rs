//! The start of the variables of the edges.

use super::random;
use super::unit::{System, Unit};

/// Of one edge after another: their offsets from the middle of their ranges, or their part of η.
pub fn offsets(unit: &Unit, system: System, member: usize) -> Vec<f64> {
    let Some(stateful) = unit.stateful_edges() else { return Vec::new() };
    let ranges = &unit.model.region[unit.model.edge_places()];
    // The numbers before these are the orbit's and the nodes'.
    let first = unit.model.dimension() * (1 + stateful.nodes());
    let offset = |(index, [low, high]): (usize, &[f64; 2])| {
        let width = if system == System::Tangent { 2.0 } else { high - low };
        width * (f64::from(random::uniform(unit.key, member, first + index)) - 0.5)
    };
    (0..stateful.arcs.len() * ranges.len()).zip(ranges.iter().cycle()).map(offset).collect()
}
