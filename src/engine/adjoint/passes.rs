//! Takes η forward through each lap, and then the adjoint vector backward through it.

use super::method::{Method, Step};
use super::task::AdjointTask;
use crate::engine::lanes::{Lanes, WideLanes};
use crate::engine::node_vector::{Direction, NodeVector, add_products_of_differences};
use crate::engine::sample_sums::{SampleSums, finite};
use crate::engine::sample_times::{SampleTime, SampleTimes};
use crate::engine::subnormals;
use crate::error::Result;
use crate::random::{Purpose, Stream};
use crate::statistics::sampled_mean::{NodeMeans, TIME_BLOCKS};
use std::iter::zip;

/// The steps between two checkpoints.
const SEGMENT: usize = 64;
/// In bytes, for those of one lap. The steps that do not fit are made a second time.
const ROOM_OF_SAMPLES: usize = 48 << 20;
const ROOM_OF_STEPS: usize = 64 << 20;
const FEWEST_SAMPLES: usize = 2 * TIME_BLOCKS;

/// About what the passes of one history group take, with their sums.
pub fn bytes_of_passes(nodes: usize, variables: usize, pairs: usize) -> usize {
    const OF_A_SUM: usize = 400;
    let vector = NodeVector::bytes(nodes, variables);
    let of_a_lap = if pairs == 0 { 0 } else { ROOM_OF_STEPS + ROOM_OF_SAMPLES.max(FEWEST_SAMPLES * vector) };
    16 * vector + of_a_lap + OF_A_SUM * (nodes + pairs)
}

pub struct GroupResult {
    pub means: NodeMeans,
    /// Of a probe: the squared sine of the angle between the two η on one orbit, averaged over time.
    pub twins_apart: f64,
    /// Of a probe: the shares and the derivatives in each lane.
    pub in_each_lane: [Vec<WideLanes>; 2],
}

fn sample_times(task: &AdjointTask) -> SampleTimes {
    /// In transients. The backward pass takes one more for each lap.
    const LONGEST_LAP: f64 = 5.0;
    /// In the model's steps.
    const USUAL_GAP: f64 = 50.0;
    let (model, most) = (task.model, ROOM_OF_SAMPLES / NodeVector::bytes(task.nodes(), task.model.moving()));
    let gap = if model.is_map() { 1.0 } else { USUAL_GAP * model.info.step };
    SampleTimes::new(
        task.schedule.joint_period().map_or(model.info.step, |(period, _)| period),
        [task.transient, task.time],
        LONGEST_LAP * task.transient.max(model.info.transient),
        |length| ((length / gap) as usize).max(1_024).min(most).max(FEWEST_SAMPLES),
    )
}

/// `report` gets the time that has been gone through since its last call, and may end the work.
pub fn run_passes(task: AdjointTask, method: impl Method, report: &dyn Fn(f64) -> Result<()>) -> Result<GroupResult> {
    subnormals::flushed(|| run_laps(task, method, report))
}

fn run_laps(task: AdjointTask, method: impl Method, report: &dyn Fn(f64) -> Result<()>) -> Result<GroupResult> {
    let (times, timetable) = (sample_times(&task), &task.schedule.timetable);
    let mut stream = Stream::new(timetable.seed, Purpose::Adjoint, timetable.draw, 1 + task.first_member);
    let mut start = NodeVector::random(task.nodes(), task.model.moving(), &mut stream);
    start.normalise();
    let mut eta = Moving::new(method.start_vector(start), Direction::Forward, times.start_of(0));
    let mut position = Position { orbits: method.start_orbits(), now: 0.0 };
    let mut passes = Passes {
        task,
        method,
        report,
        shares: SampleSums::new(task.nodes(), task.members),
        derivatives: SampleSums::new(task.pairs.len(), task.members),
        samples: Vec::new(),
        segments: Vec::new(),
        kept_bytes: 0,
        twins_apart: WideLanes::default(),
    };
    for lap in 0..times.laps {
        passes.forward(&mut position, &mut eta, &times.within(lap, stream.uniform()), 0.0)?;
        if !task.pairs.is_empty() {
            // The adjoint vector starts as η is a transient later, which makes the derivative that of ln |η|. A random
            // start could be at right angles to η, and would give long tails.
            let mut beyond = eta.clone();
            passes.forward(&mut position.clone(), &mut beyond, &[], position.now + task.transient)?;
            passes.backward(Moving::new(beyond.vector, Direction::Backward, f64::INFINITY))?;
        }
    }
    let Passes { mut shares, mut derivatives, twins_apart, .. } = passes;
    let has_a_random_history = task.schedule.is_random();
    Ok(GroupResult {
        means: NodeMeans {
            rate: finite(shares.members().into_iter().map(|lane| eta.growth[lane] / eta.time_of_growth)),
            shares: shares.means(has_a_random_history),
            derivatives: derivatives.means(has_a_random_history),
            remember_their_start: false,
        },
        twins_apart: finite(twins_apart).mean / (times.laps * times.count) as f64,
        in_each_lane: if task.is_probe { [shares.averages(), derivatives.averages()] } else { Default::default() },
    })
}

/// A vector on its way, which is renormalised as often as f32 needs.
#[derive(Clone)]
struct Moving<Vector> {
    vector: Vector,
    direction: Direction,
    /// Since the last renormalisation.
    steps: usize,
    damping: f64,
    /// ln |η| is counted from the first renormalisation after this time. It then is the time of the last.
    counted_from: f64,
    is_counting: bool,
    growth: WideLanes,
    time_of_growth: f64,
}

impl<Vector> Moving<Vector> {
    fn new(vector: Vector, direction: Direction, counted_from: f64) -> Self {
        let (growth, is_counting) = (WideLanes::default(), false);
        Self { vector, direction, steps: 0, damping: 0.0, counted_from, is_counting, growth, time_of_growth: 0.0 }
    }

    fn take<M: Method<Vector = Vector>>(&mut self, method: &mut M, step: &Step<M::Linearised>, is_map: bool) {
        const MOST_STEPS: usize = 4;
        /// In e-folds. The synchronous mode is not damped, and what is left of it must not drown the rest.
        const MOST_DAMPING: f64 = 4.0;
        method.take(&mut self.vector, step, self.direction);
        (self.steps, self.damping) = (self.steps + 1, self.damping + step.damping);
        if !is_map && self.steps < MOST_STEPS && self.damping < MOST_DAMPING {
            return;
        }
        let lengths = method.renormalise(&mut self.vector);
        (self.steps, self.damping) = (0, 0.0);
        if self.is_counting {
            zip(&mut self.growth, lengths).for_each(|(growth, length)| *growth += f64::from((length as f32).ln()));
            self.time_of_growth += step.end - self.counted_from;
        }
        if step.end >= self.counted_from {
            (self.is_counting, self.counted_from) = (true, step.end);
        }
    }
}

#[derive(Clone)]
struct Position<Orbits> {
    orbits: Orbits,
    now: f64,
}

/// Some steps that the backward pass has yet to take.
struct Segment<M: Method> {
    checkpoint: Position<M::Orbits>,
    count: usize,
    /// Empty if there was no room for them.
    steps: Vec<Step<M::Linearised>>,
}

struct Passes<'a, M: Method> {
    task: AdjointTask<'a>,
    method: M,
    report: &'a dyn Fn(f64) -> Result<()>,
    shares: SampleSums,
    derivatives: SampleSums,
    /// Those of the lap so far, each with η at the length 1.
    samples: Vec<(SampleTime, NodeVector)>,
    segments: Vec<Segment<M>>,
    kept_bytes: usize,
    twins_apart: WideLanes,
}

impl<M: Method> Passes<'_, M> {
    /// Through all of some samples, and at least to a time. Each lap begins with the step after the last lap's end, so
    /// the few of its samples that fall before that are taken at its start.
    fn forward(
        &mut self,
        position: &mut Position<M::Orbits>,
        eta: &mut Moving<M::Vector>,
        mut samples: &[SampleTime],
        until: f64,
    ) -> Result<()> {
        let is_map = self.task.model.is_map();
        while !samples.is_empty() || position.now < until {
            let mut segment = Segment { checkpoint: position.clone(), count: 0, steps: Vec::new() };
            let (keeps_steps, mut bytes) = (!self.task.pairs.is_empty() && self.kept_bytes < ROOM_OF_STEPS, 0);
            while segment.count < SEGMENT && (!samples.is_empty() || position.now < until) {
                let step = self.method.advance(&mut position.orbits)?;
                for sample in
                    samples.split_off(..samples.partition_point(|own| own.time < step.end)).unwrap_or_default()
                {
                    let time = if is_map { step.start } else { sample.time.max(step.start) };
                    let values = self.method.look(&eta.vector, &step, Direction::Forward, time);
                    self.sample_shares(SampleTime { time, ..*sample }, values);
                }
                eta.take(&mut self.method, &step, is_map);
                (position.now, segment.count) = (step.end, segment.count + 1);
                if keeps_steps {
                    bytes += step.bytes;
                    segment.steps.push(step);
                }
            }
            (self.report)(position.now - segment.checkpoint.now)?;
            if !self.samples.is_empty() {
                self.kept_bytes += bytes;
                self.segments.push(segment);
            }
        }
        Ok(())
    }

    fn sample_shares(&mut self, sample: SampleTime, mut eta: NodeVector) {
        eta.normalise();
        let condition = eta.dot(&eta);
        eta.add_squares_to(self.shares.begin_a_sample(sample.time_block, condition));
        if self.task.is_probe {
            let of_the_twin = |variable: usize, node: usize| Lanes::of(|lane| eta.planes[variable][node].0[lane ^ 1]);
            let cosines = eta.dot(&NodeVector::of(eta.nodes, eta.planes.len(), of_the_twin));
            Lanes(cosines.0.map(|cosine| 1.0 - cosine * cosine)).add_to(&mut self.twins_apart);
        }
        if !self.task.pairs.is_empty() {
            self.samples.push((sample, eta));
        }
    }

    fn backward(&mut self, mut adjoint: Moving<M::Vector>) -> Result<()> {
        while let Some(Segment { mut checkpoint, count, mut steps }) = self.segments.pop() {
            while steps.len() < count {
                steps.push(self.method.advance(&mut checkpoint.orbits)?);
            }
            for step in steps.iter().rev() {
                while let Some((sample, eta)) = self.samples.pop_if(|(sample, _)| sample.time >= step.start) {
                    self.sample_derivatives(sample, &eta, &adjoint.vector, step);
                }
                adjoint.take(&mut self.method, step, self.task.model.is_map());
            }
            (self.report)(steps[count - 1].end - checkpoint.now)?;
        }
        self.kept_bytes = 0;
        Ok(())
    }

    /// Of −σ (aᵢ − aⱼ) · Jh (ηᵢ − ηⱼ) / a·η.
    fn sample_derivatives(
        &mut self,
        sample: SampleTime,
        eta: &NodeVector,
        adjoint: &M::Vector,
        step: &Step<M::Linearised>,
    ) {
        let mut a = self.method.look(adjoint, step, Direction::Backward, sample.time);
        let (length, product) = (a.centre(), a.dot(eta));
        if self.task.model.is_map() {
            // What an edge adds is there only after the iteration.
            a = self.method.look(adjoint, step, Direction::Backward, step.end);
        }
        let mut jacobian = self.method.output_jacobian(step, sample.time);
        for entry in &mut jacobian.values {
            *entry = Lanes::of(|lane| -self.task.sigmas[0] as f32 * entry.0[lane] / product.0[lane]);
        }
        let condition = Lanes::of(|lane| length.0[lane] / product.0[lane].abs());
        let (sums, mut outputs) =
            (self.derivatives.begin_a_sample(sample.time_block, condition), eta.planes[0].clone());
        for variable in (0..eta.planes.len()).filter(|&variable| jacobian.writes(Direction::Forward, variable)) {
            jacobian.multiply((Direction::Forward, variable), &|read| &eta.planes[read], &mut outputs);
            add_products_of_differences([&a.planes[variable], &outputs], self.task.pairs, sums);
        }
    }
}
