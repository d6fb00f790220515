//! The mean network with its layer and its triangles, each weighted by how strongly it acts. Where there are no modes
//! of one Laplacian, it stands in for them when the hazards of a case are judged.

use super::case::Case;
use super::setup::Setup;
use crate::error::Result;
use crate::network::{Edge, ForConnections, Network, numbered};
use crate::statistics::Cautions;
use crate::switching::{Damping, Spectrum, Timetable};

pub struct JointNetwork {
    /// Of the whole strength, in the cases that it stands for.
    shares: ForConnections<f64>,
    spectrum: Vec<f64>,
    is_disconnected: bool,
}

/// Each as its source, its target and its weight. `None` where edges can go anywhere, and so mix all modes.
fn arcs(timetable: &Timetable, [of_edges, of_layer, of_triangles]: ForConnections<f64>) -> Result<Option<Vec<Edge>>> {
    let Some(mean) = timetable.mean(1.0, 0.0)?.filter(|mean| mean.everywhere == 0.0) else { return Ok(None) };
    let mut arcs = Vec::new();
    let layer = timetable.layer.iter().map(|layer| (&layer.0, of_layer));
    for (network, share) in layer.chain([(&mean.network, of_edges)]) {
        for (source, target, weight) in network.edges() {
            arcs.push((source, target, share * weight));
            arcs.extend((!network.is_directed()).then_some((target, source, share * weight)));
        }
    }
    let share = of_triangles / timetable.networks.len() as f64;
    for network in 0..timetable.networks.len() {
        arcs.extend(
            timetable.triangles_of(network).arcs().map(|(source, target, weight)| (source, target, share * weight)),
        );
    }
    arcs.retain(|arc| arc.2 != 0.0);
    Ok(Some(arcs))
}

fn without_directions(nodes: usize, arcs: impl Iterator<Item = Edge>) -> Network {
    Network::new(numbered(0, nodes), arcs.map(|(source, target, weight)| (source, target, weight / 2.0)), false)
}

impl JointNetwork {
    fn new(timetable: &Timetable, shares: ForConnections<f64>) -> Result<Self> {
        let mut joint = Self { shares, spectrum: vec![0.0], is_disconnected: false };
        let Some(arcs) = arcs(timetable, shares)? else { return Ok(joint) };
        let whole = without_directions(timetable.nodes(), arcs.into_iter());
        (joint.spectrum, joint.is_disconnected) = (Spectrum::outline(&whole)?.values, whole.components() > 1);
        Ok(joint)
    }

    /// `known` is that of the case before, which the next often shares.
    pub fn add_cautions(
        known: &mut Option<Self>,
        timetable: &Timetable,
        (case, setup): (&Case, &Setup),
        cautions: &mut Cautions,
    ) -> Result<()> {
        let strengths = setup.mean_strengths(case);
        let strength: f64 = strengths.iter().sum();
        if strength == 0.0 {
            return Ok(());
        }
        // Rounded, so that a sweep of σ alone keeps them.
        let shares = strengths.map(|own| crate::text::round_to(own / strength, 3));
        let joint = match known.take().filter(|known| known.shares == shares) {
            Some(joint) => known.insert(joint),
            None => known.insert(Self::new(timetable, shares)?),
        };
        let times = [case.effort.transient, case.effort.duration()];
        cautions.is_disconnected = joint.is_disconnected;
        cautions.shortfall = Damping { strength, ..setup.damping(case) }.shortfall(&joint.spectrum, times);
        Ok(())
    }
}
