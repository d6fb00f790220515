//! The mean network with its layer and its triangles, each weighted by how strongly it acts. Where there are no modes
//! of one Laplacian, it stands in for them when the hazards of a case are judged.

use super::case::Case;
use super::setup::Setup;
use crate::clusters::MeasuredSets;
use crate::error::Result;
use crate::network::{Edge, ForConnections, Network, each_way, numbered};
use crate::statistics::Cautions;
use crate::switching::{Damping, NonNormality, Spectrum, Timetable};
use std::sync::Arc;

pub struct JointNetwork {
    /// Of the whole strength, in the cases that it stands for.
    shares: ForConnections<f64>,
    measured: Option<Arc<MeasuredSets>>,
    spectrum: Vec<f64>,
    is_disconnected: bool,
    non_normality: NonNormality,
}

/// Each as its source, its target and its weight. `None` where edges can go anywhere, and so mix all modes.
fn arcs(timetable: &Timetable, [of_edges, of_layer, of_triangles]: ForConnections<f64>) -> Result<Option<Vec<Edge>>> {
    let Some(mean) = timetable.mean(1.0, 0.0)?.filter(|mean| mean.everywhere == 0.0) else { return Ok(None) };
    let mut arcs = Vec::new();
    let mut layer = timetable.layer.as_ref().map(|layer| layer.0.clone());
    if let Some(changing) = &timetable.of_the_layer {
        let Some(mean) = changing.mean(1.0, 0.0)?.filter(|mean| mean.everywhere == 0.0) else { return Ok(None) };
        layer = Some(mean.network);
    }
    for (network, share) in layer.iter().map(|layer| (layer, of_layer)).chain([(&mean.network, of_edges)]) {
        for (source, target, weight) in each_way(network.edges(), network.is_directed()) {
            arcs.push((source, target, share * weight));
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

/// What η feels in some sets of nodes. It is 0 in all others, which therefore count as one further node.
fn within(sets: &[Vec<usize>], nodes: usize, arcs: &[Edge]) -> (usize, Vec<Edge>) {
    let (mut places, mut count) = (vec![None; nodes], 0);
    for (set, own) in sets.iter().enumerate() {
        for &node in own {
            places[node] = Some((set, count));
            count += 1;
        }
    }
    let mut kept = Vec::new();
    for &(source, target, weight) in arcs {
        let Some((set, target)) = places[target] else { continue };
        kept.push((places[source].filter(|own| own.0 == set).map_or(count, |own| own.1), target, weight));
    }
    (count, kept)
}

impl JointNetwork {
    fn new(timetable: &Timetable, shares: ForConnections<f64>, measured: Option<Arc<MeasuredSets>>) -> Result<Self> {
        let mut joint = Self {
            shares,
            measured,
            spectrum: vec![0.0],
            is_disconnected: false,
            non_normality: NonNormality::default(),
        };
        let Some(arcs) = arcs(timetable, shares)? else { return Ok(joint) };
        let Some(MeasuredSets { sets, .. }) = joint.measured.as_deref() else {
            if timetable.is_directed() {
                joint.non_normality =
                    NonNormality::of(&Network::new(numbered(0, timetable.nodes()), arcs.clone(), true));
            }
            let whole = without_directions(timetable.nodes(), arcs.into_iter());
            (joint.spectrum, joint.is_disconnected) = (Spectrum::outline(&whole)?.values, whole.components() > 1);
            return Ok(joint);
        };
        // The largest set has the most modes to hide its leading one.
        let largest = Vec::from_iter(sets.iter().max_by_key(|set| set.len()).cloned());
        let (count, own) = within(&largest, timetable.nodes(), &arcs);
        joint.spectrum =
            Spectrum::outline(&without_directions(count, own.into_iter().filter(|arc| arc.0 < count)))?.values;
        if timetable.is_directed() {
            let (count, own) = within(sets, timetable.nodes(), &arcs);
            joint.non_normality = NonNormality::of(&Network::new(numbered(0, count + 1), own, true));
        }
        Ok(joint)
    }

    /// `known` is that of the case before, which the next often shares.
    pub fn add_cautions(
        known: &mut Option<Self>,
        (timetable, measured): (&Timetable, Option<&Arc<MeasuredSets>>),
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
        let is_the_same = |known: &Self| {
            known.shares == shares && known.measured.as_ref().map(Arc::as_ptr) == measured.map(Arc::as_ptr)
        };
        let joint = match known.take().filter(is_the_same) {
            Some(joint) => known.insert(joint),
            None => known.insert(Self::new(timetable, shares, measured.cloned())?),
        };
        let times = [case.effort.transient, case.effort.duration()];
        cautions.is_disconnected = joint.is_disconnected;
        cautions.shortfall = Damping { strength, ..setup.damping(case) }.shortfall(&joint.spectrum, times);
        let scaled = times.map(|time| strength * time);
        cautions.shortfall = cautions.shortfall.max(strength * joint.non_normality.excess_rate(scaled));
        cautions.is_far_from_normal = joint.non_normality.leaks_by(scaled[1]);
        Ok(())
    }
}
