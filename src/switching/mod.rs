//! How one Laplacian becomes the next: eigenframes, the rotation, paths and the schedule of steps.

mod blocks;
mod components;
mod cycle;
mod equal_strengths;
mod facts;
mod frames;
mod hazards;
mod history;
mod history_leaks;
mod lanczos;
mod mean_modes;
mod non_normality;
mod overlap;
mod rerouting;
mod rotation;
mod schedule;
mod sparse;
mod spectrum;
mod stateful_edges;
#[cfg(test)]
mod tests;
mod timetable;
mod timing;
mod triangle_rules;

pub use components::StrongComponents;
pub use cycle::{Cycle, Leg, Rules};
pub use equal_strengths::{UnequalIn, UnequalNodes};
pub use facts::{Facts, LEAK, switching_share};
pub use hazards::{Damping, shortfall_by_gaps};
pub use history::{ExactState, History, Interval, NetworkState};
pub use history_leaks::renormalise_across_synchrony;
pub use lanczos::Spectrum;
pub use mean_modes::{MeanModes, ModeShapes};
pub use non_normality::NonNormality;
pub use rerouting::{EdgeMap, Rerouting};
pub use schedule::{Frozen, Schedule};
pub use sparse::{BAND, Slice, Sparse};
pub use spectrum::all_eigenvalues;
pub use stateful_edges::StatefulEdges;
pub use timetable::{CHORDS, ChangeKind, Dwelling, Timetable};
pub use timing::{StepRun, Timing};

use crate::choice::choice;

choice! {
    /// The way from one Laplacian to the next.
    #[derive(Default)]
    PathKind {
        /// The paper's: eigenvectors rotate and eigenvalues move linearly.
        #[default]
        Rotation = "rotation",
        /// (1 − s)L₀ + sL₁.
        Linear = "linear",
        /// At once, with no switching time.
        Jump = "jump",
    }
}

impl PathKind {
    /// In the order of their names, from the most demanding on. As an axis of a grid, a path is its place here.
    const ALL: [Self; 3] = [Self::Rotation, Self::Linear, Self::Jump];

    pub(crate) fn as_coordinate(self) -> f64 {
        Self::ALL.iter().position(|&own| own == self).unwrap_or(0) as f64
    }

    pub(crate) fn at_coordinate(coordinate: f64) -> Self {
        Self::ALL[coordinate as usize]
    }
}

choice! {
    /// How a reflection (det = −1) between two eigenframes is made a rotation.
    #[derive(Default)]
    Orientation {
        /// Reverse the eigenvector that overlaps least with its partner.
        #[default]
        Flip = "flip",
        /// Exchange two neighbouring eigenvectors, with their eigenvalues.
        Swap = "swap",
    }
}

choice! {
    /// How the signs of eigenvectors are chosen.
    #[derive(Default)]
    Frames {
        /// Each points as nearly as it can along its partner.
        #[default]
        Canonical = "canonical",
        /// At random, for each draw.
        Random = "random",
    }
}

choice! {
    /// The order in which networks are visited.
    #[derive(Default)]
    Order {
        /// As given, again and again.
        #[default]
        Cycle = "cycle",
        /// Each next network is drawn from the others.
        Random = "random",
    }
}

choice! {
    /// How long each hold lasts.
    #[derive(Default)]
    DwellLaw {
        /// Just as long as it is given.
        #[default]
        Fixed = "fixed",
        /// For an exponential time with that mean.
        Exponential = "exponential",
    }
}
