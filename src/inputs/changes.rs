//! How the one network of a study, or its layer, changes by itself: by a process, by walkers, or as its contacts did.

use super::set::NetworkSet;
use super::source::Origin;
use super::variant::{CycleEntry, EntryContent};
use crate::error::{Result, invalid, require};
use crate::limits;
use crate::network::{Change, Changing, Contacts, Family, Network, places};

impl NetworkSet {
    /// Returns how the one network changes by itself, if it does.
    pub(super) fn check_change(
        &self,
        asked: Option<Change>,
        entries: &[CycleEntry],
        layer: Option<&CycleEntry>,
    ) -> Result<Option<Change>> {
        let walks = |entry: &CycleEntry| matches!(&entry.content, EntryContent::Drawn(recipe, _) if recipe.family == Family::Walkers);
        require!(
            !layer.is_some_and(walks),
            "--layer changes only by --layer-edges, and walkers move. Use geometric for the layer"
        );
        let has_walkers = entries.iter().any(walks);
        let ways =
            [("--edges", asked.is_some()), ("walkers", has_walkers), ("--time-scale", self.options.read.keeps_times)];
        match Vec::from_iter(ways.into_iter().filter(|way| way.1).map(|way| way.0))[..] {
            [first, second, ..] => {
                return Err(invalid!("{first} and {second} each change the network. Keep one of them"));
            }
            [way] => {
                let others = if self.options.repeat > 1 { "--repeat makes" } else { "the NETWORKs make" };
                require!(entries.len() == 1, "{way} changes one network, and {others} {}. Give one", entries.len());
            }
            [] => {}
        }
        require!(
            !self.options.read.keeps_times || self.contacts_as_read().is_some(),
            "--time-scale runs a contact list, and the NETWORK was not read as one. Drop it, or name the times with --time-column"
        );
        require!(
            asked != Some(Change::Fresh) || matches!(entries[0].content, EntryContent::Drawn(..)),
            "--edges fresh needs a generator, and the NETWORK is a file. Use one such as er:n=20,p=0.3, or --edges rewire:p=1"
        );
        require!(
            !(has_walkers && self.options.connected),
            "--connected redraws graphs, and walkers only move. Drop it"
        );
        Ok(if has_walkers { Some(Change::Walk) } else { asked })
    }

    fn contacts_as_read(&self) -> Option<(&Contacts, &[String])> {
        let Origin::File { reading, .. } = &self.inputs[0].origin else { return None };
        Some((reading.contacts.as_ref()?, reading.networks[0].1.nodes()))
    }

    /// Under `--time-scale`.
    pub fn contacts(&self, variant: usize) -> Option<Contacts> {
        let (contacts, own) = self.contacts_as_read()?;
        Some(contacts.moved(&places(own, &self.variants[variant].labels)))
    }

    /// Under `--edges`, or for walkers. `base` is the draw's one network.
    pub fn changing(&self, variant: usize, base: &Network) -> Option<Changing> {
        let variant = &self.variants[variant];
        Some(self.changing_by(variant.change?, &variant.entries[0], base.clone()))
    }

    /// Under `--layer-edges`. Its weights are still to be divided in each hold.
    pub fn changing_layer(&self, variant: usize, draw: usize) -> Result<Option<Changing>> {
        let variant = &self.variants[variant];
        let Some((entry, change)) = variant.layer.as_ref().zip(variant.layer_change) else { return Ok(None) };
        Ok(Some(self.changing_by(change, entry, self.network(variant, entry, draw, limits::NETWORKS)?)))
    }

    fn changing_by(&self, change: Change, entry: &CycleEntry, base: Network) -> Changing {
        let source = match &entry.content {
            EntryContent::Drawn(recipe, own) => Some((*recipe, places(own, base.nodes()))),
            EntryContent::Fixed(_) | EntryContent::AllToAll(_) => None,
        };
        Changing { base, change, source, connected: self.options.connected }
    }
}
