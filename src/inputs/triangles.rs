//! The triangles of a network set: how many there are, and what they do not go with.

use super::set::NetworkSet;
use crate::error::{Result, require};
use crate::limits;
use crate::network::{Change, check_count_to_fill, count_to_fill};

impl NetworkSet {
    /// Whether any network can have one.
    pub fn has_triangles(&self) -> bool {
        self.options.fills_triangles || self.variants[0].triangles > 0.0
    }

    /// Whether `--fill-triangles` is left for each hold, since its edges differ from those of [`networks`](Self::networks).
    pub fn fills_each_hold(&self, variant: usize) -> bool {
        self.options.fills_triangles && (self.variants[variant].change.is_some() || self.options.read.keeps_times)
    }

    /// Returns how many a variant has, in its first draw.
    pub(super) fn check_triangles(&self, index: usize) -> Result<f64> {
        let variant = &self.variants[index];
        require!(
            variant.layer.as_ref().is_none_or(|layer| layer.listed_triangles() == 0),
            "--layer couples pairs, and its file has triangles. Give the hypergraph as the NETWORK instead"
        );
        let mut count: f64 = variant.entries.iter().map(|entry| entry.listed_triangles() as f64).sum();
        require!(
            count == 0.0 || !matches!(variant.change, Some(Change::Rewire { .. })),
            "--edges rewire moves edges, and the NETWORK has triangles. Use blink or markov, or give only edges and add \
             --fill-triangles"
        );
        require!(
            !(self.options.fills_triangles && self.options.read.is_directed),
            "triangles have no direction, so --fill-triangles does not go with --directed. Use --symmetrize"
        );
        // Contacts that are added up close far more triangles than any moment does.
        if self.options.fills_triangles && !self.options.read.keeps_times {
            let share = variant.change.map_or(1.0, |change| change.share_present().powi(3));
            for (place, entry) in variant.entries.iter().enumerate() {
                let network = self.network(variant, entry, 0, place)?;
                let own = share * count_to_fill(variant.labels.len(), &network.edges) as f64;
                check_count_to_fill(own.round() as u64).map_err(|fault| fault.about(self.name_of(entry)))?;
                count += own;
            }
        }
        require!(
            count <= 2.0 * limits::TRIANGLES as f64,
            "the cycle has {count:.0} triangles, over the limit of {}. Use fewer or sparser networks",
            2 * limits::TRIANGLES
        );
        Ok(count)
    }
}
