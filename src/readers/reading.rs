//! What a file was understood to hold.

use super::activity::Activity;
use super::options::{Format, Reader};
use crate::error::Result;
use crate::network::{Contacts, Network};
use std::collections::HashMap;

pub struct Reading {
    pub format: Format,
    /// Which columns or attributes were used.
    pub layout: String,
    /// One for each layer or window, with its name, all on the same labels.
    pub networks: Vec<(Option<String>, Network)>,
    /// The file gives its nodes an order but no labels.
    pub positional: bool,
    /// It is one entry of a file that may hold several.
    pub is_entry: bool,
    /// Its edges are the entries of a matrix.
    pub is_matrix: bool,
    /// Its edges have times.
    pub is_timed: bool,
    pub activity: Option<Activity>,
    /// Under `--time-scale`.
    pub contacts: Option<Contacts>,
    /// Set if this is the reading of a recorded study, and today's differs.
    pub kept_from: Option<Reader>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Reading {
    pub fn summary(&self) -> String {
        if self.layout.is_empty() { self.format.to_string() } else { format!("{}: {}", self.format, self.layout) }
    }

    pub fn has_triangles(&self) -> bool {
        self.networks.iter().any(|(_, network)| network.triangles().len() > 0)
    }

    /// Whether its one network is the sum of contacts whose times are not used.
    pub fn is_sum_of_contacts(&self) -> bool {
        self.is_timed && self.contacts.is_none() && matches!(self.networks[..], [(None, _)])
    }

    /// Whether it is a matrix whose transpose would be another network.
    pub fn is_asymmetric_matrix(&self) -> bool {
        let is_asymmetric = |network: &Network| {
            let weights: HashMap<_, _> = network.edges().map(|(from, to, weight)| ((from, to), weight)).collect();
            network.edges().any(|(from, to, weight)| weights.get(&(to, from)) != Some(&weight))
        };
        self.is_matrix && self.networks.iter().any(|(_, network)| network.is_directed() && is_asymmetric(network))
    }

    pub fn has_networks_of(&self, other: &Self) -> bool {
        self.positional == other.positional && self.networks == other.networks && self.contacts == other.contacts
    }

    /// This recorded reading, with a warning of how today's differs.
    pub(super) fn kept_despite(mut self, today: &Result<Self>, reader: Reader) -> Self {
        const OPENING: &str = "is read as the version that recorded this study read it";
        let today = match today {
            Ok(today) => format!("finds other networks in it ({})", today.summary()),
            Err(fault) => format!("refuses it ({fault})"),
        };
        // A stored reading may carry the warning of the version that stored it.
        self.warnings.retain(|warning| !warning.starts_with(OPENING));
        self.warnings.push(format!(
            "{OPENING} ({}), which may be wrong. The file reads differently now: this version {today}. For that \
             reading, delete the `version` line and any `reader` line from a copy of study.toml, and run it into a \
             new folder",
            self.summary()
        ));
        Self { kept_from: Some(reader), ..self }
    }
}
