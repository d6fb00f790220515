//! The parts of η that a case integrates apart, and what is known of each beforehand.

use super::answer::Answer;
use super::case::Case;
use super::setup::Setup;
use crate::error::Result;
use crate::linalg::Eigen;
use crate::statistics::{Cautions, Edition};
use crate::switching::{Cycle, Damping, MeanModes, switching_share};
use std::collections::HashMap;
use std::sync::Arc;

/// A cycle, with what is worked out for it when first needed.
struct Studied {
    cycle: Arc<Cycle>,
    spectrum: Vec<f64>,
    midway: Option<Vec<Eigen>>,
}

impl Studied {
    fn new(cycle: impl Into<Arc<Cycle>>) -> Result<Self> {
        let cycle = cycle.into();
        Ok(Self { spectrum: cycle.mean_spectrum()?, cycle, midway: None })
    }

    fn leaks(&mut self, damping: Damping) -> Result<bool> {
        if !damping.outruns_rounding(&self.cycle) {
            return Ok(false);
        }
        if damping.switch > 0.0 && self.midway.is_none() {
            self.midway = Some(self.cycle.midway()?);
        }
        Ok(damping.leaks(&self.cycle, self.midway.as_deref().unwrap_or_default()))
    }
}

/// Of one draw.
pub struct Parts {
    /// The whole cycle; and if it is disconnected, its uncoupled mode, which slowly damped ones could hide.
    plain: Vec<Studied>,
    blocks: Option<Vec<Studied>>,
    /// By the share of time spent switching.
    mean_modes: HashMap<u64, Arc<MeanModes>>,
}

impl Parts {
    pub fn new(cycle: &Arc<Cycle>) -> Result<Self> {
        let uncoupled = if cycle.nodes() > 2 { cycle.uncoupled_mode()? } else { None };
        let plain = [cycle.clone()].into_iter().chain(uncoupled.map(Arc::new)).map(Studied::new);
        Ok(Self { plain: plain.collect::<Result<_>>()?, blocks: None, mean_modes: HashMap::new() })
    }

    /// Those of the whole.
    pub fn mean_modes(&mut self, case: &Case) -> Result<Arc<MeanModes>> {
        let (cycle, share) = (&self.plain[0].cycle, switching_share(case.hold, case.switch));
        if let Some(known) = self.mean_modes.get(&share.to_bits()) {
            return Ok(known.clone());
        }
        let mean = || {
            let [held, switching] = cycle.mean_laplacians();
            held * (1.0 - share) + switching * share
        };
        let found = Arc::new(MeanModes::of_cycle(cycle, mean)?);
        self.mean_modes.insert(share.to_bits(), found.clone());
        Ok(found)
    }

    /// Λ_max is the largest of their exponents.
    pub fn of(&mut self, case: &Case, setup: &Setup) -> Result<Vec<(Arc<Cycle>, Cautions)>> {
        let (damping, plain) = (setup.damping(case), setup.cautions(setup.model(case)));
        let (whole, is_disconnected) = (&self.plain[0].cycle, self.plain.len() > 1);
        let needs_blocks = damping.outruns_rounding(whole);
        if needs_blocks && self.blocks.is_none() {
            self.blocks = Some(whole.blocks()?.into_iter().map(Studied::new).collect::<Result<_>>()?);
        }
        let blocks = self.blocks.as_mut().filter(|blocks| needs_blocks && !blocks.is_empty());
        let assess = |part: &mut Studied| {
            let shortfall = damping.shortfall(&part.spectrum, [case.effort.transient, case.effort.duration()]);
            let cautions = Cautions { may_leak: part.leaks(damping)?, is_disconnected, shortfall, ..plain };
            Ok((part.cycle.clone(), cautions))
        };
        blocks.unwrap_or(&mut self.plain).iter_mut().map(assess).collect()
    }
}

/// The answer of a case, from those of its parts. Another part may yet be the least stable, so the answer's bar and
/// cautions also stand for each part that its own bar does not rule out.
pub fn least_stable(mut parts: Vec<Answer>) -> Option<Answer> {
    let value = |answer: &Answer| answer.estimate().value().unwrap_or(f64::INFINITY);
    parts.sort_by(|a, b| value(a).total_cmp(&value(b)));
    let mut leader = parts.pop()?;
    if parts.is_empty() {
        return Some(leader);
    }
    let (lead, lead_bar) = (value(&leader), leader.estimate().parts().unwrap_or_default());
    let mut cautions = leader.units[0].cautions;
    for part in &parts {
        let (own, behind) = (part.units[0].cautions, lead - value(part));
        // What a disconnected whole hides is the neutral mode, which is a part of its own.
        if !own.is_disconnected {
            cautions.shortfall = cautions.shortfall.max(own.shortfall - behind);
        }
        if leader.edition >= Edition::Third {
            let bar = part.estimate().parts().unwrap_or_default();
            if behind <= bar.total() + lead_bar.total() {
                cautions = cautions.join(Cautions { shortfall: 0.0, ..own });
            }
            // All parts follow the same orbits, so only their biases can change which is ahead.
            let time_bias = if own.is_disconnected { 0.0 } else { bar.time };
            cautions.shortfall = cautions.shortfall.max(time_bias + bar.step - lead_bar.step - behind);
        }
    }
    leader.units[0].cautions = cautions;
    Some(leader)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;
    use crate::statistics::{Effort, Moments};
    use crate::store::{Record, Spread};

    /// Its ln |η| grows at `early` in the first half of the run, and at `late` in the second.
    fn part(edition: Edition, [early, late]: [f64; 2], may_leak: bool) -> Answer {
        let rate = (early + late) / 2.0;
        let record = Record {
            dt: 0.01,
            rate: Moments::of([rate - 1e-5, rate, rate + 1e-5]),
            times: vec![500.0, 750.0, 1000.0],
            growth: [0.0, 250.0, 500.0].map(|time| 500.0 * early + time * late).into(),
            spread: Some(Spread::default()),
            cautions: Cautions { may_leak, ..Cautions::default() },
            ..Record::default()
        };
        let (case, model) = (Case::of_mode(0, 1.0, Effort::new(3, 1000.0, 200.0)), Model::named("rossler").unwrap());
        Answer {
            case,
            model: model.into(),
            edition,
            units: vec![record],
            probe: None,
            has_brief_probe: false,
            of_difference: None,
            facts: None,
        }
    }

    #[test]
    fn a_part_that_could_still_overtake_the_leader_lends_it_its_bar_and_its_cautions() {
        let with = |edition: Edition, rates: [f64; 2]| {
            let estimate =
                least_stable(vec![part(edition, [-0.1; 2], false), part(edition, rates, true)]).unwrap().estimate();
            assert!((estimate.value().unwrap() + 0.1).abs() < 1e-9);
            (estimate.uncertainty().unwrap() > 0.01, estimate.cautions.may_leak)
        };
        assert_eq!(with(Edition::Third, [-0.12, -0.09]), (true, true));
        assert_eq!(with(Edition::Third, [-0.52, -0.49]), (false, false));
        assert_eq!(with(Edition::Second, [-0.12, -0.09]), (false, false));
    }
}
