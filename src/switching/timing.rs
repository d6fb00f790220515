//! The schedule of steps. Time is a whole number of steps, never a running sum.

use std::ops::Range;

/// How every leg of a route is cut into steps.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Timing {
    pub hold: f64,
    pub switch: f64,
    pub hold_steps: u64,
    pub switch_steps: u64,
    /// The length of the route.
    pub legs: u64,
    /// The most steps between two renormalisations.
    pub run_steps: u64,
}

/// A few steps within one leg, followed by a renormalisation. Work is cut only between step runs,
/// and step runs depend on the schedule alone, so no cut can change a result.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct StepRun {
    /// The place on the route. A unit's later timings count on from the end of its first.
    pub leg: u32,
    pub hold_steps: u32,
    pub switch_steps: u32,
    /// How many steps of this switch came before.
    pub switch_done: u32,
    /// The switch starts within this step run.
    pub enters: bool,
    /// The leg ends with this step run.
    pub leaves: bool,
    /// Uncoupled time still owed from the step before: half its length.
    pub lead: f64,
    pub hold_dt: f64,
    pub switch_dt: f64,
    /// The change of s in one step.
    pub ds: f64,
    /// The time at the end of the step run.
    pub now: f64,
    /// The uncoupled time that is then still owed.
    pub owed: f64,
}

impl StepRun {
    pub fn steps(&self) -> u32 {
        self.hold_steps + self.switch_steps
    }

    pub fn start(&self) -> f64 {
        self.now - f64::from(self.hold_steps) * self.hold_dt - f64::from(self.switch_steps) * self.switch_dt
    }

    /// For each step, whether it is in the switch, its index there, and the uncoupled time before it.
    pub fn each_step(&self) -> impl Iterator<Item = (Option<u32>, f64)> + '_ {
        let holds = (0..self.hold_steps).map(|_| (None, self.hold_dt));
        let switches = (0..self.switch_steps).map(|step| (Some(self.switch_done + step), self.switch_dt));
        holds
            .chain(switches)
            .scan(self.lead, |lead, (step, dt)| Some((step, std::mem::replace(lead, dt / 2.0) + dt / 2.0)))
    }

    /// The value of s in the middle of a step of the switch.
    pub fn s(&self, step: u32) -> f64 {
        (f64::from(step) + 0.5) * self.ds
    }
}

impl Timing {
    /// The fewest equal pieces of `span` that are no longer than `longest`, forgiving rounding.
    pub fn pieces(span: f64, longest: f64) -> u64 {
        (span / longest * (1.0 - 1e-9)).ceil() as u64
    }

    pub fn hold_dt(&self) -> f64 {
        self.hold / self.hold_steps.max(1) as f64
    }

    pub fn switch_dt(&self) -> f64 {
        self.switch / self.switch_steps.max(1) as f64
    }

    pub fn largest_dt(&self) -> f64 {
        self.hold_dt().max(self.switch_dt())
    }

    pub fn leg_steps(&self) -> u64 {
        self.hold_steps + self.switch_steps
    }

    pub fn refined(&self, factor: u64) -> Self {
        Self { hold_steps: factor * self.hold_steps, switch_steps: factor * self.switch_steps, ..*self }
    }

    pub fn time_at(&self, step: u64) -> f64 {
        let within = step % self.leg_steps();
        let held = within.min(self.hold_steps);
        (step / self.leg_steps()) as f64 * (self.hold + self.switch)
            + held as f64 * self.hold_dt()
            + (within - held) as f64 * self.switch_dt()
    }

    /// The first step boundary at or after `time`.
    pub fn step_at(&self, time: f64) -> u64 {
        let legs = (time / (self.hold + self.switch) + 1e-9).floor();
        let within = time - legs * (self.hold + self.switch);
        let steps = |span: f64, dt: f64| if dt > 0.0 { (span / dt - 1e-6).ceil() as u64 } else { 0 };
        let held = steps(within, self.hold_dt()).min(self.hold_steps);
        legs as u64 * self.leg_steps() + held + steps(within - self.hold, self.switch_dt())
    }

    /// The step boundary that is nearest to `time`.
    pub fn nearest_step(&self, time: f64) -> u64 {
        let next = self.step_at(time);
        if next > 0 && time - self.time_at(next - 1) < self.time_at(next) - time { next - 1 } else { next }
    }

    fn dt_before(&self, at: u64) -> f64 {
        let within = at % self.leg_steps();
        if within > self.hold_steps || within == 0 && self.switch_steps > 0 { self.switch_dt() } else { self.hold_dt() }
    }

    /// The uncoupled half step that completes a span ending at step `end`.
    pub fn closing(&self, end: u64) -> StepRun {
        StepRun { hold_steps: 1, lead: self.dt_before(end) / 2.0, now: self.time_at(end), ..StepRun::default() }
    }

    /// The step run that starts at step `at` of a span.
    pub fn step_run(&self, span: &Range<u64>, at: u64) -> StepRun {
        let within = at % self.leg_steps();
        let steps = self.run_steps.min(self.leg_steps() - within).min(span.end - at);
        let hold_steps = self.hold_steps.saturating_sub(within).min(steps);
        let switch_done = within.saturating_sub(self.hold_steps);
        StepRun {
            leg: (at / self.leg_steps() % self.legs) as u32,
            hold_steps: hold_steps as u32,
            switch_steps: (steps - hold_steps) as u32,
            switch_done: switch_done as u32,
            enters: steps > hold_steps && switch_done == 0,
            leaves: within + steps == self.leg_steps(),
            lead: if at == span.start { 0.0 } else { self.dt_before(at) / 2.0 },
            hold_dt: self.hold_dt(),
            switch_dt: self.switch_dt(),
            ds: 1.0 / self.switch_steps.max(1) as f64,
            now: self.time_at(at + steps),
            owed: self.dt_before(at + steps) / 2.0,
        }
    }
}
