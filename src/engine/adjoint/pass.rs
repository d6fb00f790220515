//! Takes η forward through each lap, and then the adjoint vector backward through it.

use super::coupling::written;
use super::lanes::{Lanes, ONES, WideLanes, ZEROS, add_product, add_widened, dot, each_lane};
use super::moving::Moving;
use super::orbit::{Orbit, SplitStep, felt_couplings};
use super::sample_times::{BLOCKS, SampleTimes};
use super::sums::{Sums, finite};
use super::task::{AdjointResult, AdjointTask};
use super::vector::{Direction, NodeVector};
use crate::error::Result;
use crate::random::{Purpose, Stream};
use fearless_simd::{Level, dispatch};

/// The splitting steps between two checkpoints. Only so many are held at once.
const BETWEEN_CHECKPOINTS: usize = 64;

/// `report` gets the time that has been gone through since its last call, and may end the work.
pub fn run_passes(task: AdjointTask, report: &dyn Fn(f64) -> Result<()>) -> Result<AdjointResult> {
    let (felt, times, timetable) = (felt_couplings(&task), SampleTimes::of(&task), &task.schedule.timetable);
    let mut stream = Stream::new(timetable.seed, Purpose::Adjoint, timetable.draw, 1 + task.first_member);
    let variables = [task.model.moving(), task.model.dimension()];
    let sums = |quantities: usize| Sums::new(quantities, task.members, times.count / BLOCKS);
    let mut passes = Passes {
        task,
        report,
        shares: sums(task.nodes()),
        derivatives: sums(task.pairs.len()),
        samples: Vec::new(),
        checkpoints: Vec::new(),
        growth: Default::default(),
        twins_apart: Default::default(),
    };
    let (mut orbit, mut eta) =
        (Orbit::new(task, &felt), Moving::new(&task, NodeVector::random(task.nodes(), variables, &mut stream)));
    let level = Level::new();
    for lap in 0..times.laps {
        let sampled = times.within(lap, stream.uniform());
        dispatch!(level, _simd => passes.forward(&mut orbit, &mut eta, &sampled, times.start_of(0)))?;
        if !task.pairs.is_empty() {
            dispatch!(level, _simd => passes.backward(orbit.clone(), eta.clone()))?;
        }
    }
    let (growth, time) = passes.growth;
    Ok(AdjointResult {
        rate: finite(growth.into_iter().take(task.members)).divided(time),
        shares: passes.shares.averages(),
        derivatives: passes.derivatives.averages(),
        twins_apart: finite(passes.twins_apart).divided((times.laps * times.count) as f64),
        in_each_lane: if task.has_twins {
            [passes.shares.means(), passes.derivatives.means()]
        } else {
            Default::default()
        },
    })
}

struct Passes<'a> {
    task: AdjointTask<'a>,
    report: &'a dyn Fn(f64) -> Result<()>,
    shares: Sums,
    derivatives: Sums,
    /// Of the lap: the time of each, and η then, with length 1.
    samples: Vec<(f64, Vec<Lanes>)>,
    checkpoints: Vec<Orbit<'a>>,
    /// That of ln |η| after the transient, and the time that it took.
    growth: (WideLanes, f64),
    twins_apart: WideLanes,
}

impl<'a> Passes<'a> {
    /// Through the last of `times`. Each lap begins with the splitting step after the last lap's end, so the few of
    /// its times that fall before that are sampled at its start.
    #[inline(always)]
    fn forward(&mut self, orbit: &mut Orbit<'a>, eta: &mut Moving, mut times: &[f64], first: f64) -> Result<()> {
        let (mut taken, mut reported) = (0usize, orbit.now());
        while !times.is_empty() {
            if taken.is_multiple_of(BETWEEN_CHECKPOINTS) {
                (self.report)(orbit.now() - std::mem::replace(&mut reported, orbit.now()))?;
                if self.samples.is_empty() {
                    self.checkpoints.clear();
                }
                self.checkpoints.extend((!self.task.pairs.is_empty()).then(|| orbit.clone()));
            }
            let step = orbit.advance()?;
            eta.move_freely(&step, Direction::Forward);
            while let Some(&time) = times.first().filter(|&&time| time < orbit.now()) {
                let time = time.max(step.stretch.start);
                let length = eta.look_within(&step, Direction::Forward, time - step.stretch.start);
                self.sample(time, &mut eta.within, length);
                times = &times[1..];
            }
            eta.couple(&step, Direction::Forward);
            let length = eta.renormalise();
            if step.stretch.start + step.stretch.length / 2.0 > first {
                add_widened(&mut self.growth.0, &length.map(f32::ln));
                self.growth.1 += step.stretch.length;
            }
            taken += 1;
        }
        Ok(())
    }

    #[inline(always)]
    fn sample(&mut self, time: f64, eta: &mut NodeVector, length: Lanes) {
        let scale = each_lane(|lane| 1.0 / length[lane]);
        let mut with_the_twin = ZEROS;
        for plane in eta.values.chunks_exact_mut(eta.nodes) {
            for (value, share) in plane.iter_mut().zip(&mut self.shares.of_the_block) {
                *value = each_lane(|lane| value[lane] * scale[lane]);
                add_product(share, value, value);
                add_product(&mut with_the_twin, value, &each_lane(|lane| value[lane ^ 1]));
            }
        }
        self.shares.end_a_sample(&ONES);
        add_widened(&mut self.twins_apart, &with_the_twin.map(|cosine| 1.0 - cosine * cosine));
        if !self.task.pairs.is_empty() {
            self.samples.push((time, eta.values.clone()));
        }
    }

    /// From a transient beyond where `orbit` and η stand. The adjoint vector starts as η is there, which makes the
    /// derivative that of ln |η|. A random start could be at right angles to η, and would give long tails.
    #[inline(always)]
    fn backward(&mut self, mut orbit: Orbit<'a>, mut moving: Moving) -> Result<()> {
        let (mut end, last) = (orbit.now(), orbit.now() + self.task.transient);
        while end < last {
            (self.report)(0.0)?;
            self.checkpoints.push(orbit.clone());
            for _ in 0..BETWEEN_CHECKPOINTS {
                let step = orbit.advance()?;
                moving.move_freely(&step, Direction::Forward);
                moving.couple(&step, Direction::Forward);
                moving.renormalise();
            }
            end = orbit.now();
        }
        while let Some(mut orbit) = self.checkpoints.pop() {
            let (start, mut steps) = (orbit.now(), Vec::with_capacity(BETWEEN_CHECKPOINTS));
            while orbit.now() < end {
                steps.push(orbit.advance()?);
            }
            for step in steps.iter().rev() {
                self.go_back(step, &mut moving);
            }
            (self.report)(std::mem::replace(&mut end, start) - start)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn go_back(&mut self, step: &SplitStep, adjoint: &mut Moving) {
        if adjoint.is_map {
            adjoint.move_freely(step, Direction::Backward);
        }
        while let Some((time, stored)) = self.samples.pop_if(|sample| sample.0 >= step.stretch.start) {
            let length =
                adjoint.look_within(step, Direction::Backward, step.stretch.start + step.stretch.length - time);
            let [eta, outputs, _] = &mut adjoint.scratch;
            eta.values = stored;
            // For a map a·η is taken before the iteration, and the sum over the edge after it.
            let product =
                dot(if adjoint.is_map { &adjoint.vector.values } else { &adjoint.within.values }, &eta.values);
            let entries = &step.jacobians[0];
            outputs.set_to_product(
                &each_lane(|lane| -self.task.sigmas[0] as f32 / product[lane]),
                entries,
                Direction::Forward,
                eta,
            );
            for variable in written(entries.iter(), Direction::Forward, eta.variables()) {
                let (a, b) = (adjoint.within.plane(variable), outputs.plane(variable));
                for (&[i, j], sum) in self.task.pairs.iter().zip(&mut self.derivatives.of_the_block) {
                    let (a, b) = ([&a[i], &a[j]], [&b[i], &b[j]]);
                    *sum = each_lane(|lane| sum[lane] + (a[0][lane] - a[1][lane]) * (b[0][lane] - b[1][lane]));
                }
            }
            self.derivatives.end_a_sample(&each_lane(|lane| length[lane] / product[lane].abs()));
        }
        if !adjoint.is_map {
            adjoint.couple(step, Direction::Backward);
            adjoint.move_freely(step, Direction::Backward);
        }
        adjoint.renormalise();
    }
}
