//! The edges of a job on the device: those that stay for all of it, and room for those that pass.

use super::layout::NodeLayout;
use super::room::LASTING;
use super::rows::{Extent, Quad, Rows};
use crate::engine::StepRule;
use crate::switching::{Sparse, Timetable};
use std::collections::HashMap;
use std::sync::Arc;

/// A Laplacian, or the base of a process.
pub struct DeviceRows {
    pub extent: Extent,
    pub place: Place,
}

pub enum Place {
    Lasting(usize),
    /// It goes with each upload that needs it.
    Sent(Vec<Quad>),
}

impl DeviceRows {
    pub fn sent(Rows { quads, extent }: Rows) -> Self {
        Self { extent, place: Place::Sent(quads) }
    }

    /// Those that it adds to an upload.
    pub fn sent_quads(&self) -> usize {
        if let Place::Sent(quads) = &self.place { quads.len() } else { 0 }
    }
}

/// Those that stay, as far as there is room. The job holds their originals, which are known here by their addresses.
pub struct LastingEdges {
    nodes: usize,
    segments: usize,
    /// All of them, until they are on the device.
    pub quads: Vec<Quad>,
    by_address: HashMap<usize, Arc<DeviceRows>>,
}

impl LastingEdges {
    pub fn new(layout: &NodeLayout) -> Self {
        Self { nodes: layout.nodes, segments: layout.shape.segments(), quads: Vec::new(), by_address: HashMap::new() }
    }

    fn keep(&mut self, address: usize, rows: Rows) -> Arc<DeviceRows> {
        let at = self.quads.len();
        let kept = if at + rows.quads.len() <= LASTING {
            self.quads.extend(rows.quads);
            DeviceRows { extent: rows.extent, place: Place::Lasting(at) }
        } else {
            DeviceRows::sent(rows)
        };
        self.by_address.entry(address).or_insert(kept.into()).clone()
    }

    pub fn keep_laplacians(&mut self, rule: &StepRule) {
        for laplacian in rule.schedule.lasting_laplacians().into_iter().chain(rule.group_matrices()) {
            let (address, quads) = (Arc::as_ptr(laplacian).addr(), laplacian.words().len() / 4 + self.nodes);
            if !self.by_address.contains_key(&address) && self.quads.len() + quads <= LASTING {
                self.keep(address, Rows::of_laplacian(laplacian, self.nodes, self.segments));
            }
        }
    }

    pub fn keep_base(&mut self, timetable: &Arc<Timetable>) -> Arc<DeviceRows> {
        let address = Arc::as_ptr(timetable).addr();
        if let Some(known) = self.by_address.get(&address) {
            return known.clone();
        }
        self.keep(address, Rows::of_base(&timetable.base_edges(), timetable.is_directed(), self.nodes, self.segments))
    }

    /// Any Laplacian, whether it was kept or not.
    pub fn rows_of(&self, laplacian: &Arc<Sparse>) -> Arc<DeviceRows> {
        match self.by_address.get(&Arc::as_ptr(laplacian).addr()) {
            Some(known) => known.clone(),
            None => DeviceRows::sent(Rows::of_laplacian(laplacian, self.nodes, self.segments)).into(),
        }
    }
}
