//! One grid point's way to a tolerance: a pilot, then the cheapest batch that should close the gap.

use super::batches::{leading, pool};
use super::control::left_for_the_difference;
use super::edition::Edition;
use super::effort::{Batch, Effort, Remedy};
use super::estimate::{Estimate, Uncertainty};
use super::first_edition::Repetition;
use crate::{limits, text};

/// The work stops at this multiple of what the study takes without a tolerance.
pub const CAP: f64 = 256.0;
const MOST_BATCHES: usize = 9;
/// The share of the tolerance that is aimed at, since falling just short costs another transient.
const AIM: f64 = 0.92;
/// What a batch foretells is trusted for one this many times as large.
const LEAP: f64 = 32.0;
/// Fewer members leave a processor's vectors idle, and their spread is poorly known.
const MEMBER_MULTIPLE: usize = 32;

/// What a study allows.
#[derive(Debug, Clone, Copy)]
pub struct BatchLimits {
    /// The effort without a tolerance.
    pub usual: Effort,
    /// The model's own time and transient, and the members that suit that time on this back end.
    pub balanced: Effort,
    pub least_halvings: i32,
}

/// What becomes of a batch.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum BatchUse {
    Joins,
    /// It repeats all the earlier ones with more effort.
    Replaces,
    /// Its step was too long.
    IsDropped,
}

#[derive(Debug, Clone)]
pub struct BatchPlanner {
    /// What to run now; `None` at the end.
    pub next: Option<Batch>,
    /// Set if it measures the difference from a control mode: the bar of that mode's Ψ, which shares the tolerance.
    pub of_psi: Option<Uncertainty>,
    tolerance: Option<f64>,
    allowed: BatchLimits,
    batches: Vec<Batch>,
    estimates: Vec<Estimate>,
    /// The work that the cap still allows.
    allowance: f64,
    /// A pilot that meets the tolerance with fewer members is made up to this many.
    least_members: usize,
    is_of_a_difference: bool,
    /// Set once a batch of the first edition has come in.
    repetition: Option<Repetition>,
}

impl BatchPlanner {
    pub fn new(first: Batch, tolerance: Option<f64>, allowed: BatchLimits, least_members: usize) -> Self {
        let allowance = CAP * allowed.usual.work() * first.draws.len() as f64;
        let (batches, estimates) = Default::default();
        Self {
            next: Some(first),
            of_psi: None,
            tolerance,
            allowed,
            batches,
            estimates,
            allowance,
            least_members,
            is_of_a_difference: false,
            repetition: None,
        }
    }

    /// A difference from a control mode has little noise, so its batches are mostly there to let η line up.
    pub fn of_a_difference(self) -> Self {
        Self { is_of_a_difference: true, ..self }
    }

    /// Takes what the batch gave, and chooses the next.
    pub fn review(&mut self, estimate: &Estimate) -> BatchUse {
        let Some((batch, tolerance)) = self.next.take().zip(self.tolerance) else { return BatchUse::Joins };
        if self.repetition.is_some() || estimate.edition == Edition::First {
            if !estimate.meets(self.tolerance) && !estimate.is_hopeless() {
                let remedy = estimate.remedy().unwrap_or(Remedy::Members);
                self.next = self.repetition.get_or_insert_default().next(batch, remedy);
            }
            return BatchUse::Replaces;
        }
        self.allowance -= batch.work();
        let is_dropped = batch.effort.halvings < 0 && self.contradicts_the_pilot(estimate);
        if is_dropped {
            self.allowed.least_halvings = batch.effort.halvings + 1;
        } else {
            self.batches.push(batch);
            self.estimates.push(estimate.clone());
        }
        let all = pool(&self.estimates);
        let tolerance = all
            .parts()
            .zip(self.of_psi)
            .map_or(tolerance, |(own, of_psi)| left_for_the_difference(own, of_psi, tolerance));
        let is_over = all.meets(Some(tolerance)) || all.is_hopeless() || self.batches.len() >= MOST_BATCHES;
        self.next = if is_over { None } else { self.choose(&all, tolerance) };
        if let (None, [pilot]) = (&self.next, &self.batches[..])
            && all.meets(self.tolerance)
            && pilot.effort.members < self.least_members
        {
            let first_member = pilot.effort.first_member + pilot.effort.members;
            let effort = Effort { first_member, members: self.least_members - pilot.effort.members, ..pilot.effort };
            self.next = Some(Batch { effort, ..pilot.clone() });
        }
        if is_dropped { BatchUse::IsDropped } else { BatchUse::Joins }
    }

    fn contradicts_the_pilot(&self, estimate: &Estimate) -> bool {
        let Some(pilot) = self.estimates.first() else { return false };
        let bar = |estimate: &Estimate| estimate.value().zip(estimate.uncertainty());
        let is_apart =
            |((a, reach_a), (b, reach_b)): ((f64, f64), (f64, f64))| (a - b).abs() > 1.5 * (reach_a + reach_b);
        let lost = |estimate: &Estimate| estimate.diverged() as f64 / estimate.started as f64;
        bar(pilot).zip(bar(estimate)).is_none_or(is_apart) || lost(estimate) > 2.0 * lost(pilot)
    }

    fn choose(&self, all: &Estimate, tolerance: f64) -> Option<Batch> {
        let at = leading(&self.estimates);
        let (lead, known) = (&self.batches[at], &self.estimates[at]);
        let Some((reached, parts)) = all.uncertainty().zip(known.parts()) else {
            return self.affordable(lead, lead.effort, LEAP);
        };
        let step_bias = |halvings: i32| parts.step * known.step.growth_at(2f64.powi(lead.effort.halvings - halvings));
        let steps = self.allowed.least_halvings..=lead.effort.halvings + 4;
        let best_step = steps.clone().min_by(|&a, &b| step_bias(a).total_cmp(&step_bias(b)))?;
        // Where no step is good enough, little is gained by making the rest much smaller than it.
        let goal = (AIM * tolerance).max(1.25 * step_bias(best_step));
        if reached * AIM <= goal {
            return None;
        }
        let cost = |halvings: i32| 2f64.powi(halvings) / (goal - step_bias(halvings)).powi(2);
        let fit = steps.filter(|&halvings| step_bias(halvings) < goal / 3.0);
        let halvings = fit.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(best_step);

        let bound = goal / if self.is_of_a_difference { 2.0 } else { 4.0 };
        let (effort, time_bias) = self.long_enough(Effort { halvings, ..lead.effort }, known, bound);
        // The part for the time is about a fifth of the sampling error even where it is all noise.
        let sampling = (goal - step_bias(halvings) - time_bias).max(goal / 4.0) / 1.2;
        let gathered = self.precision(goal);
        let missing = (sampling.powi(-2) - gathered).max(gathered * ((reached / goal).powi(2) - 1.0).min(1.0));
        let of_members = ((2.0 * known.stderr()?).powi(2) * missing).min(LEAP);
        let of_order = (known.shared_noise() / sampling).powi(2).min(LEAP);
        self.affordable(lead, Effort { time: effort.time.max(of_order * lead.effort.time), ..effort }, of_members)
    }

    /// The inverse square of the sampling error, over the batches whose biases leave them of use.
    fn precision(&self, goal: f64) -> f64 {
        let of_batch = |batch: &Estimate| {
            let parts = batch.parts()?;
            (parts.step + batch.evident_time_bias() < goal).then(|| parts.sampling.powi(-2))
        };
        self.estimates.iter().filter_map(of_batch).sum::<f64>().min(f64::MAX)
    }

    /// The least time and transient that should bring their bias within a bound, and that bias.
    fn long_enough(&self, lead: Effort, known: &Estimate, bound: f64) -> (Effort, f64) {
        let (bias, shortest) = (known.evident_time_bias(), self.batches[0].effort.time);
        if bias <= bound {
            let time = (lead.time * bias / bound).max(shortest);
            return (Effort { time, ..lead }, bias * lead.time / time);
        }
        if lead.transient < self.allowed.balanced.transient {
            return (Effort { transient: self.allowed.balanced.transient, ..lead }, 0.0);
        }
        if self.is_of_a_difference {
            let growth = (bias / bound).clamp(1.5, 2.5);
            return (Effort { time: growth * lead.time, transient: growth * lead.transient, ..lead }, bound / 2.0);
        }
        let time = lead.time * (bias / bound).clamp(2.0, 8.0);
        (Effort { time, transient: lead.transient.max(time / 4.0), ..lead }, bound / 2.0)
    }

    /// A batch that measures `growth` times as much as `lead` did, or as near to that as the cap allows.
    fn affordable(&self, lead: &Batch, least: Effort, growth: f64) -> Option<Batch> {
        let growths = std::iter::successors(Some(growth), |growth| Some(growth / 2.0).filter(|&less| less >= 1.0));
        let is_allowed = |batch: &Batch| {
            batch.work() <= self.allowance
                && batch.draws.end <= limits::DRAWS
                && batch.effort.first_member + batch.effort.members <= limits::MEMBERS
        };
        growths.map(|growth| self.shape(lead, least, growth)).find(is_allowed)
    }

    fn shape(&self, lead: &Batch, least: Effort, growth: f64) -> Batch {
        let last = &self.batches[self.batches.len() - 1];
        if lead.draws.len() > 1 {
            // A new draw tells at least as much as new members of an old one.
            let count = ((lead.draws.len() as f64 * growth).ceil() as usize).max(8);
            return Batch { effort: least, draws: last.draws.end..last.draws.end + count };
        }
        // Members and time grow alike, which keeps a bias like 1/T the same share of the sampling error.
        let (needed, balanced) = (lead.effort.members as f64 * lead.effort.time * growth, self.allowed.balanced);
        let time = least.time.max((needed * balanced.time / balanced.members as f64).sqrt());
        let multiple = if self.is_of_a_difference { MEMBER_MULTIPLE / 2 } else { MEMBER_MULTIPLE };
        let multiples = ((needed / time) as usize / multiple).max(1);
        // Whole blocks, in even numbers, keep the threads alike.
        let members = multiple * if multiples < 4 { multiples.min(2) } else { multiples / 4 * 4 };
        let time = text::round_to(needed / members as f64, 2).max(least.time);
        let first_member = last.effort.first_member + last.effort.members;
        Batch { effort: Effort { first_member, members, time, ..least }, draws: 0..1 }
    }
}
