//! What runs together: many units, and where each sits among the lanes.

use super::cluster_start;
use super::ensemble::ClusterObservable;
use super::program::{LegTable, Program, swept_parameters};
use super::unit::Unit;
use crate::error::Result;
use rayon::prelude::*;
use std::{iter::repeat_n, ops::Range, sync::Arc};

pub struct Job {
    pub units: Vec<Unit>,
    /// Runs of units that share their group.
    pub groups: Vec<Range<usize>>,
    pub(super) program: Arc<Program>,
    /// One for each unit, shared within a case. The reference back end has none, nor have nodes.
    pub(super) tables: Vec<Arc<LegTable>>,
}

impl Job {
    pub(super) fn new(program: Arc<Program>, units: Vec<Unit>, with_tables: bool) -> Result<Self> {
        let mut groups: Vec<Range<usize>> = Vec::new();
        for group in units.chunk_by(|a, b| a.group == b.group) {
            let start = groups.last().map_or(0, |last| last.end);
            groups.push(start..start + group.len());
        }
        let families: Vec<&[Unit]> = units.chunk_by(Unit::shares_frames).filter(|_| with_tables).collect();
        let of_family = |family: &&[Unit]| -> Result<Vec<Arc<LegTable>>> {
            let cases = || family.chunk_by(Unit::shares_a_table);
            let tables = program.tables(&Vec::from_iter(cases().map(|case| &case[0])))?;
            Ok(cases().zip(tables).flat_map(|(case, table)| repeat_n(Arc::new(table), case.len())).collect())
        };
        let tables = families.par_iter().map(of_family).collect::<Result<Vec<_>>>()?.concat();
        Ok(Self { units, groups, program, tables })
    }

    /// For each of the program's rows of swept parameters, the number of each of some units.
    pub(super) fn swept_parameters(
        &self,
        units: impl Iterator<Item = usize> + Clone,
    ) -> impl Iterator<Item = (usize, Vec<f32>)> {
        let all: Vec<Vec<f32>> = self.units.iter().map(swept_parameters).collect();
        let rows = self.program.swept_parameters.clone().enumerate();
        rows.map(move |(parameter, row)| (row, units.clone().map(|unit| all[unit][parameter]).collect()))
    }

    /// What the host gives a member before its start: some planes, each as its first row and its numbers. The orbit
    /// comes as if it were a plane, at row 0.
    pub(super) fn given_planes(&self, unit: usize, member: usize) -> Vec<(usize, Vec<f32>)> {
        let (unit, program) = (&self.units[unit], &self.program);
        if let Some(start) = &unit.start {
            return vec![(program.state(0), start.of_member(unit.key, member, program.state(0)))];
        }
        let Some(given) = &unit.given else { return Vec::new() };
        let mut nodes = given.of_member(&unit.model, unit.key, member);
        let mut of_clusters = Vec::new();
        if let Some(measured) = unit.clusters() {
            of_clusters = cluster_start::planes(unit, measured, program.scheme.system, member, &mut nodes);
        }
        let first = &nodes[..program.variables];
        let mut planes = vec![(0, first.iter().map(|&value| value as f32).collect())];
        for variable in 0..program.variables {
            // Subtracted in f64, so that a slight mismatch keeps its digits.
            let offsets = nodes.chunks_exact(first.len()).map(|node| (node[variable] - first[variable]) as f32);
            planes.push((program.state(variable), offsets.collect()));
        }
        planes.extend((program.variables..).map(|plane| program.state(plane)).zip(of_clusters));
        planes
    }

    /// For each unit, the nodes at which an observable of its clusters is read.
    pub(super) fn nodes_of(&self, observable: ClusterObservable) -> Vec<Vec<usize>> {
        self.units.iter().map(|unit| unit.clusters().map_or_else(Vec::new, |own| observable.nodes(own))).collect()
    }

    /// Places units at multiples of their `alignment`, and groups at multiples of `block`.
    pub(super) fn lanes(&self, block: usize, alignment: impl Fn(&Unit) -> usize) -> Lanes {
        let mut lanes = Lanes { units: Vec::new(), groups: Vec::new(), owners: Vec::new() };
        for group in &self.groups {
            let first = lanes.owners.len();
            for index in group.clone() {
                let unit = &self.units[index];
                lanes.pad(alignment(unit));
                let start = lanes.owners.len();
                lanes.owners.extend(unit.members.clone().map(|member| (index, member)));
                lanes.units.push(start..lanes.owners.len());
                lanes.pad(alignment(unit));
            }
            lanes.pad(block);
            lanes.groups.push(first..lanes.owners.len());
        }
        lanes
    }
}

pub(super) struct Lanes {
    pub units: Vec<Range<usize>>,
    pub groups: Vec<Range<usize>>,
    /// The unit and the member in each lane. Spare lanes repeat the one before, so they are harmless.
    pub owners: Vec<(usize, usize)>,
}

impl Lanes {
    fn pad(&mut self, multiple: usize) {
        if let Some(&last) = self.owners.last() {
            self.owners.resize(self.owners.len().next_multiple_of(multiple), last);
        }
    }

    pub fn of_groups(&self, groups: Range<usize>) -> Range<usize> {
        self.groups[groups.start].start..self.groups[groups.end - 1].end
    }

    /// Picks each unit's values from a row, given whether each lane is still alive.
    pub fn gather(&self, value_and_alive: impl Fn(usize) -> (f32, f32)) -> Vec<Vec<Option<f64>>> {
        let value =
            |lane| Some(value_and_alive(lane)).filter(|(_, alive)| *alive > 0.5).map(|(value, _)| f64::from(value));
        self.units.iter().map(|lanes| lanes.clone().map(value).collect()).collect()
    }
}

/// What a unit takes up, and how much a job of such units can hold. Tables are counted in floats.
#[derive(Clone, Copy)]
pub struct Footprint {
    pub lanes: usize,
    pub lane_room: usize,
    /// Groups start at multiples of this many lanes.
    pub block: usize,
    pub table: usize,
    pub table_room: usize,
}
