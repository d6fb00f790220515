//! Times a back end on a benchmark of Rössler networks, without its preparation.

use super::ensemble::{Ensemble, Event, Motion, Observable, StageEnd};
use super::executor::Engine;
use super::job::Job;
use super::program::{LegTable, Program, Scheme};
use super::step_rule::{STABLE, StepRule};
use super::unit::{BLOCK, Coordinates, Mode, System, Unit};
use crate::error::Result;
use crate::inputs::{NetworkOptions, NetworkSet};
use crate::model::Model;
use crate::switching::{Cycle, Dwelling, Rules, Schedule, Timetable, Timing};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::time::Instant;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Speed {
    /// Seconds until the first step run has run, compiling included.
    pub start: f64,
    /// Seconds for one step of a few members.
    pub latency: f64,
    /// Member-steps a second, with enough members to fill the device.
    pub throughput: f64,
}

impl Speed {
    /// For `members` side by side, over `steps` steps.
    pub fn seconds(&self, members: f64, steps: f64) -> f64 {
        self.start + steps * self.latency.max(members / self.throughput)
    }
}

/// What a benchmark runs. Each has kernels of its own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum BenchmarkKind {
    /// A switching pair, in eigenframes.
    Pair,
    /// A small world in node coordinates. Its edges blink, which a device draws itself, or else the host rewires them.
    Nodes { host_makes_edges: bool, has_substeps: bool },
}

impl BenchmarkKind {
    /// For the name of a file.
    pub fn name(self) -> String {
        let Self::Nodes { host_makes_edges, has_substeps } = self else { return "pair".into() };
        format!(
            "{}{}",
            if host_makes_edges { "rewiring" } else { "blinking" },
            if has_substeps { "-seldom" } else { "" }
        )
    }
}

/// The benchmark at one size, which several back ends can run.
pub struct Benchmark {
    pub model: Arc<Model>,
    unit: Unit,
    scheme: Scheme,
    tables: Vec<Arc<LegTable>>,
}

impl Benchmark {
    pub fn new(kind: BenchmarkKind, nodes: usize) -> Result<Self> {
        let model = Arc::new(Model::named("rossler")?);
        let (coordinates, timing) = match kind {
            BenchmarkKind::Pair => Self::pair(nodes)?,
            BenchmarkKind::Nodes { host_makes_edges, has_substeps } => {
                Self::small_world(nodes, host_makes_edges, has_substeps)?
            }
        };
        let unit = Unit {
            coordinates,
            model: model.clone(),
            sigma: Self::SIGMA,
            mode: Mode::default(),
            control: None,
            start: None,
            given: None,
            timings: vec![timing],
            key: [0, 0],
            members: 0..BLOCK,
            group: 0,
        };
        if let Some(rule) = unit.step_rule() {
            return Ok(Self { model, scheme: Scheme::of_rule(System::Tangent, rule), unit, tables: Vec::new() });
        }
        let scheme = Scheme::choose(System::Tangent, &unit, BLOCK, f64::INFINITY, u64::MAX);
        let tables = vec![Arc::new(Program::new(&model, scheme).tables(&[&unit])?.remove(0))];
        Ok(Self { model, unit, scheme, tables })
    }

    const SIGMA: f64 = 0.1;

    fn pair(nodes: usize) -> Result<(Coordinates, Timing)> {
        let source = format!("er:n={nodes},p={},wmin=0.5,wmax=1.5", (8.0 / nodes as f64).min(0.5));
        let network_set =
            NetworkSet::open(&[source.into()], NetworkOptions { repeat: 2, ..NetworkOptions::default() })?;
        let cycle = Arc::new(Cycle::new(network_set.networks(0, 0)?, &Rules::default(), 0)?);
        let timing = Timing { hold: 0.1, switch: 0.1, hold_steps: 10, switch_steps: 10, legs: 2, run_steps: 32 };
        Ok((Coordinates::Cycle(cycle), timing))
    }

    /// Holds of 0.1, with five or six edges at a node.
    fn small_world(nodes: usize, host_makes_edges: bool, has_substeps: bool) -> Result<(Coordinates, Timing)> {
        let (degree, process) = if host_makes_edges { (6, "rewire:p=0.1") } else { (10, "blink:p=0.5") };
        let options = NetworkOptions { edges: Some(process.into()), ..NetworkOptions::default() };
        let network_set = NetworkSet::open(&[format!("ws:n={nodes},k={degree},p=0.3").into()], options)?;
        let timetable = Timetable::new(&network_set, 0, 0, &Rules::default(), &Dwelling::default())?.into();
        let rule = StepRule {
            self_couplings: Default::default(),
            schedule: Schedule { timetable, hold: 0.1, switch: 0.0, duty: 1.0, layer_hold: 0.0, frozen: None },
            clusters: None,
            noise: None,
            edge_delay: None,
            sigmas: [Self::SIGMA, 0.0, 0.0],
            gains: [1.0; 3],
            step: 0.01,
            coupling_interval: has_substeps.then_some(0.1),
            accurate: STABLE,
            floor: 0.0,
            usual_radius: (!host_makes_edges).then_some(25.0),
            words: 16 * nodes,
            widest: 20,
        };
        let steps = if has_substeps { 120 } else { 30 };
        let timing = Timing {
            hold: 0.01 * steps as f64,
            switch: 0.0,
            hold_steps: steps,
            switch_steps: 0,
            legs: 1,
            run_steps: steps,
        };
        Ok((Coordinates::Nodes(rule.into()), timing))
    }

    /// Of one leg, which is one step run.
    pub(super) fn leg_steps(&self) -> u64 {
        self.unit.timings[0].leg_steps()
    }

    /// Adds members until they no longer come free, and times each number of them for about `seconds`.
    /// The engine must be of [`model`](Self::model).
    pub fn time(&self, engine: &Engine, seconds: f64) -> Result<Speed> {
        let most = engine.footprint(self.scheme, &self.unit).lane_room;
        let (start, latency) = self.time_members(engine, BLOCK, seconds)?;
        let (mut members, mut step, mut throughput) = (BLOCK, latency, BLOCK as f64 / latency);
        // A leg is the least that can be timed, so a slow device is not given more.
        while members < most && step * (self.leg_steps() as f64) < seconds {
            let fewer = throughput;
            members = most.min(8 * members);
            step = self.time_members(engine, members, seconds)?.1;
            throughput = fewer.max(members as f64 / step);
            if throughput < 1.5 * fewer {
                break;
            }
        }
        Ok(Speed { start, latency, throughput })
    }

    pub(super) fn job(&self, engine: &Engine, members: usize) -> Job {
        let (program, units) = (engine.program(self.scheme), vec![Unit { members: 0..members, ..self.unit.clone() }]);
        Job { units, groups: std::iter::once(0..1).collect(), program, tables: self.tables.clone() }
    }

    /// The seconds until the first step run has run, and those of a step after that.
    fn time_members(&self, engine: &Engine, members: usize, seconds: f64) -> Result<(f64, f64)> {
        let job = self.job(engine, members);
        let started = Instant::now();
        let mut ensemble = engine.load(&job)?;
        ensemble.end_stage(&[StageEnd { events: &[Event::Start], ..StageEnd::default() }])?;
        self.run(&mut *ensemble, 1)?;
        Ok((started.elapsed().as_secs_f64(), self.time_a_step(&mut *ensemble, seconds)?))
    }

    fn time_a_step(&self, ensemble: &mut dyn Ensemble, seconds: f64) -> Result<f64> {
        let mut legs = 1;
        loop {
            let took = self.run(ensemble, legs)?;
            if took >= seconds / 2.0 {
                return Ok(took / (legs * self.leg_steps()) as f64);
            }
            legs = (legs as f64 * (seconds / took).min(8.0)) as u64;
        }
    }

    /// Returns the seconds that it took.
    pub(super) fn run(&self, ensemble: &mut dyn Ensemble, legs: u64) -> Result<f64> {
        let (timing, started) = (self.unit.timings[0], Instant::now());
        let span = 0..legs * timing.leg_steps();
        let step_runs = (0..legs).map(|leg| timing.step_run(&span, leg * timing.leg_steps())).collect();
        ensemble.advance(Motion::Coupled, &[step_runs])?;
        ensemble.values(Observable::Growth)?.wait()?;
        Ok(started.elapsed().as_secs_f64())
    }
}
