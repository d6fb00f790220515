//! The lists of operations that a program has, and their order within a step run.

use crate::engine::{Event, Motion};
use crate::switching::StepRun;

/// A list of operations.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Routine {
    On(Event),
    Free,
    Hold,
    Enter,
    Switch,
    Leave,
    /// In node coordinates it takes the place of the five above.
    NodeStep,
    /// Writes the present to a slot of the past.
    KeepPast,
    /// Changes one slot of the past as the present has just been changed.
    RewritePast,
    /// Ends every step run: renormalises, and looks for divergence.
    Renormalise,
}

impl Routine {
    /// The routine of a step outside a switch.
    pub fn holding(motion: Motion) -> Self {
        if motion == Motion::Free { Self::Free } else { Self::Hold }
    }
}

/// One run of a routine within a step run.
#[derive(Debug, Clone, Copy, Default)]
pub struct Call {
    pub switch_step: u32,
    pub step: f32,
    pub position: f32,
}

/// Calls `run` for each routine of a step run, in order. `shaders/resident.wgsl` is its twin.
#[inline(always)]
pub fn walk(motion: Motion, step_run: &StepRun, mut run: impl FnMut(Routine, Call)) {
    for (switch_step, step) in step_run.each_step() {
        let call = Call { step: step as f32, ..Call::default() };
        match switch_step {
            None => run(Routine::holding(motion), call),
            Some(switch_step) => {
                if switch_step == 0 {
                    run(Routine::Enter, call);
                }
                run(Routine::Switch, Call { switch_step, position: step_run.s(switch_step) as f32, ..call });
            }
        }
    }
    if step_run.leaves && motion == Motion::Coupled {
        run(Routine::Leave, Call::default());
    }
    run(Routine::Renormalise, Call::default());
}
