//! What directed networks need beyond others: their edges rerouted, and cautions where they are far from normal.

use super::amplification::Disturbance;
use super::case::Case;
use super::setup::Setup;
use crate::engine::System;
use crate::error::Result;
use crate::network::{Change, Edge};
use crate::statistics::{Amplification, Cautions, Edition};
use crate::study::Plan;
use crate::switching::{EdgeMap, NonNormality, Rerouting, Schedule, Timetable};
use std::sync::Arc;

/// Whether the changing network and the layer act at all.
pub fn acting(case: &Case) -> [bool; 2] {
    let [network_acts, layer_acts, _] = case.acting();
    [network_acts, layer_acts]
}

/// The directed networks of one draw, for the cases in which the same ones act.
pub struct DirectedDraw {
    pub acting: [bool; 2],
    pub rerouting: Arc<Rerouting>,
    given: Arc<Timetable>,
    /// The one that is integrated.
    pub timetable: Arc<Timetable>,
    /// Of the rerouted time average, at the last shares of the coupling that were asked for.
    non_normality: Option<([f64; 2], NonNormality)>,
}

impl DirectedDraw {
    /// `again` makes a second of the given timetable.
    pub fn new(
        given: &Arc<Timetable>,
        again: &dyn Fn() -> Result<Timetable>,
        acting: [bool; 2],
        system: System,
    ) -> Result<Self> {
        let rerouting = Arc::new(given.rerouting_for(acting));
        let edge_map = match system {
            _ if !rerouting.changes_an_edge() => None,
            System::Tangent => Some(EdgeMap::Rerouted(rerouting.clone())),
            // Nodes are kept as offsets from the first. From one downstream, the offsets of those upstream would be
            // rounded to the size of its own motion, and the network would amplify that noise for ever.
            System::Network { .. } => (rerouting.root_node > 0).then_some(EdgeMap::Swapped(rerouting.root_node)),
        };
        let timetable = match edge_map {
            Some(edge_map) => Arc::new(again()?.mapped(edge_map)),
            None => given.clone(),
        };
        Ok(Self { acting, rerouting, given: given.clone(), timetable, non_normality: None })
    }

    /// Adds those that directions give cause for.
    pub fn add_cautions(&mut self, case: &Case, setup: &Setup, cautions: &mut Cautions) -> Result<()> {
        /// Shorter paths than these amplify little.
        const DEEP: usize = 3;
        const HIGH_POWER: f64 = 2.0;
        let [of_network, of_layer, _] = setup.mean_strengths(case);
        let strength = of_network + of_layer;
        if strength == 0.0 {
            return Ok(());
        }
        let is_deep = self.rerouting.components.greatest_depth() >= DEEP;
        let non_normality = self.non_normality([of_network / strength, of_layer / strength])?;
        let times = [case.effort.transient, case.effort.duration()].map(|time| strength * time);
        cautions.is_far_from_normal = non_normality.leaks_by(times[1]);
        if setup.system != System::Tangent {
            return Ok(());
        }
        cautions.shortfall = cautions.shortfall.max(strength * non_normality.excess_rate(times));
        let can_leak = non_normality.leaks_by(f64::INFINITY);
        // As with probes, the first draws stand for the rest.
        if (is_deep || can_leak || non_normality.highest_power() >= HIGH_POWER) && case.probed && !case.is_averaged {
            cautions.amplification = self.amplification(case, setup, can_leak)?;
        }
        Ok(())
    }

    fn non_normality(&mut self, shares: [f64; 2]) -> Result<&NonNormality> {
        if let Some(known) = self.non_normality.take_if(|known| known.0 == shares) {
            return Ok(&self.non_normality.insert(known).1);
        }
        let mean = self.given.mean(1.0, 0.0)?.map(|mean| mean.network);
        let layer = self.given.layer.as_ref().map(|layer| &layer.0);
        let mut edges: Vec<Edge> = Vec::new();
        for (network, share) in [mean.as_ref(), layer].into_iter().zip(shares) {
            let Some(network) = network else { continue };
            edges.extend(network.edges().map(|(source, target, weight)| (source, target, share * weight)));
        }
        let rerouted = EdgeMap::Rerouted(self.rerouting.clone()).edges(&edges);
        let found = NonNormality::of(&self.given.networks[0].with_edges(rerouted, true));
        Ok(&self.non_normality.insert((shares, found)).1)
    }

    fn amplification(&self, case: &Case, setup: &Setup, can_leak: bool) -> Result<Option<Amplification>> {
        let Some(linearisation) = setup.linearisation(case) else { return Ok(None) };
        let &Case { hold, switch, duty, .. } = case;
        let disturbance = Disturbance {
            linearisation,
            schedule: &Schedule { timetable: self.given.clone(), hold, switch, duty, layer_hold: hold, frozen: None },
            sigmas: [
                case.sigmas()[0],
                case.sigmas()[1] * self.given.change_of_the_layer().map_or(1.0, Change::share_present),
            ],
            root_node: self.rerouting.root_node,
            longest_time: 4.0 * case.effort.duration().min(setup.model(case).info.time),
            // Within one component, the rounding of f64 feeds the growth beyond its 16 digits.
            most_orders: if can_leak { 15.0 } else { 60.0 },
        };
        disturbance.amplification().map(Some)
    }
}

/// Folders of earlier editions keep exponents that were measured on the edges as they were given.
pub fn warn_of_earlier_editions(plan: &Plan) -> Result<()> {
    let settings = plan.settings();
    let is_concerned = plan.edition < Edition::Third && settings.directed && settings.system() == System::Tangent;
    let Some(network_set) = plan.network_set.as_ref().filter(|_| is_concerned) else { return Ok(()) };
    for variant in 0..network_set.variants.len() {
        let timetable = Timetable::new(network_set, variant, settings.first_draw, &plan.rules(), &settings.dwelling())?;
        let is_far_from_normal = || -> Result<bool> {
            let mean = timetable.mean(1.0, 0.0)?;
            Ok(mean.is_some_and(|mean| NonNormality::of(&mean.network).leaks_by(f64::INFINITY)))
        };
        if timetable.rerouting_for([true; 2]).changes_an_edge() || is_far_from_normal()? {
            plan.remarks.warn(
                "an earlier version began this folder, and its Λ_max can be far too high on a directed network such as \
                 this one, which passes a disturbance on from node to node. For the right value, give a new --out",
            );
            break;
        }
    }
    Ok(())
}
