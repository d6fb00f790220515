//! The modes of the mean network, which are nearly those of η while the switching is fast.

use super::cycle::Cycle;
use super::spectrum::transverse_eigen;
use crate::error::Result;
use crate::linalg::{Eigen, Matrix};
use std::sync::Arc;

pub struct MeanModes {
    /// λ₂ … λ_N; of a large network, those two and a sample between them.
    pub values: Vec<f64>,
    /// Known for a cycle in eigenframes.
    pub shapes: Option<ModeShapes>,
}

pub struct ModeShapes {
    /// As columns, in the eigenframe of the first network.
    pub vectors: Arc<Matrix>,
    /// For each mode v, the most that |(L − L̄)v| is in any of the networks.
    pub deviations: Vec<f64>,
    pub networks: usize,
    pub has_random_order: bool,
}

impl MeanModes {
    /// `mean` gives the mean Laplacian, which a network that never changes does not need.
    pub fn of_cycle(cycle: &Cycle, mean: impl FnOnce() -> Matrix) -> Result<Self> {
        let Eigen { values, vectors } =
            if let [only] = &cycle.spectra[..] { only.clone() } else { transverse_eigen(mean())? };
        let (mut deviations, mut in_first_frame) = (vec![0.0f64; values.len()], None);
        for spectrum in &cycle.spectra {
            let in_frame = spectrum.vectors.transpose() * &vectors;
            for (mode, parts) in in_frame.column_iter().enumerate() {
                let squares =
                    parts.iter().zip(&spectrum.values).map(|(part, own)| (part * (own - values[mode])).powi(2));
                deviations[mode] = deviations[mode].max(squares.sum::<f64>().sqrt());
            }
            in_first_frame.get_or_insert(in_frame);
        }
        let vectors = in_first_frame.unwrap_or_default().into();
        let shapes =
            ModeShapes { vectors, deviations, networks: cycle.networks.len(), has_random_order: cycle.is_random() };
        Ok(Self { values, shapes: Some(shapes) })
    }
}
