//! Cuts a history into stretches of time, in each of which the coupling is taken to be steady.

use super::exponential::Exponential;
use super::wiring::{Links, Wiring};
use crate::engine::adjoint::{AdjointTask, Histories, JointInterval};
use crate::error::Result;
use crate::limits::DENSE_NODES;
use crate::network::{Connections, DividedTriangles, Edge};
use crate::switching::{ChangeKind, ExactState, Interval, Timing};
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

/// In the orbit's steps: the longest stretch where the coupling is strong, and where it is weak.
const STEPS_OF_A_STRETCH: [f64; 2] = [4.0, 10.0];
/// Between those, the radius of the coupling times the length is at most this.
const MILD: f64 = 0.8;
/// In bytes, of the wirings that are kept. It holds a probe's for the rotation between two of the largest networks.
const MOST_KEPT: usize = 3 << 29;
/// The stretches in a switch: on the rotation path, whose weights swing widely, and on the linear one.
const FEWEST_IN_A_SWITCH: [usize; 2] = [10, 5];

/// The wirings of a cycle, by their two networks and their place between those. History groups that meet them in the
/// same order can share them.
#[derive(Default)]
pub struct KnownWirings(Mutex<Known>);

#[derive(Default)]
struct Known {
    wirings: HashMap<([usize; 2], u64), Arc<Wiring>>,
    bytes: usize,
}

impl KnownWirings {
    /// About what those of a cycle take, if they are all full matrices.
    pub fn bytes(nodes: usize, networks: usize, rotates: bool) -> usize {
        let of_a_network = if rotates && networks > 1 { 1 + 2 * FEWEST_IN_A_SWITCH[0] } else { 1 };
        let of_one = if nodes > DENSE_NODES { 0 } else { Exponential::bytes(nodes) };
        (networks * of_a_network * of_one).min(MOST_KEPT)
    }
}

/// A copy goes on as the original does.
#[derive(Clone)]
pub struct Stretches<'a> {
    task: AdjointTask<'a>,
    histories: Histories,
    known: &'a KnownWirings,
    /// Set within one.
    span: Option<Rc<Span>>,
    done: u64,
    now: f64,
}

/// A time in which neither network changes its state.
struct Span {
    interval: Interval<ExactState>,
    layer: Arc<[Edge]>,
    ends: [f64; 2],
    /// Of its stretches, and of the orbit's steps in each.
    count: u64,
    substeps: u64,
    /// Unless it is a switch.
    held: Option<Arc<Wiring>>,
}

pub struct Stretch {
    pub ends: [f64; 2],
    pub wiring: Arc<Wiring>,
    /// The bytes of its wiring, if no earlier stretch has that.
    pub bytes: usize,
    pub substeps: u64,
    pub dt: f64,
    /// The start of its span, and the orbit's steps since then.
    origin: (f64, u64),
}

impl Stretch {
    /// It has the same bits however many stretches the span has, so that both runs of a probe follow one orbit.
    pub fn time_of(&self, substep: u64) -> f64 {
        self.origin.0 + (self.origin.1 + substep) as f64 * self.dt
    }
}

impl<'a> Stretches<'a> {
    pub fn new(task: AdjointTask<'a>, known: &'a KnownWirings) -> Self {
        Self { task, histories: Histories::new(&task), known, span: None, done: 0, now: 0.0 }
    }

    pub fn advance(&mut self) -> Result<Stretch> {
        let span = match self.span.take() {
            Some(span) => span,
            None => Rc::new(self.next_span()?),
        };
        let ([first, last], start, done) = (span.ends, self.now, self.done);
        let length = (last - first) / span.count as f64;
        let wiring = match &span.held {
            Some(held) => held.clone(),
            None => {
                let Interval { start: from, end: to, .. } = span.interval;
                self.wiring(&span, ((start + length / 2.0 - from) / (to - from)).clamp(0.0, 1.0), |_| length)?
            }
        };
        let is_new = !self.repeats() && (done == 0 || span.held.is_none());
        let bytes = if is_new { wiring.bytes(self.task.nodes()) } else { 0 };
        let (substeps, dt) = (span.substeps, (last - first) / (span.count * span.substeps) as f64);
        (self.done, self.now) = (0, last);
        if done + 1 < span.count {
            (self.done, self.now, self.span) = (done + 1, first + (done + 1) as f64 * length, Some(span));
        }
        Ok(Stretch { ends: [start, self.now], wiring, bytes, substeps, dt, origin: (first, done * substeps) })
    }

    fn next_span(&mut self) -> Result<Span> {
        let JointInterval { of_the_network: interval, layer, ends } =
            self.histories.interval_from(&self.task, self.now)?;
        let mut span = Span { interval, layer, ends, count: 1, substeps: 1, held: None };
        if !matches!(span.interval.state, ExactState::Switching { .. }) {
            let length = |wiring: &Wiring| (ends[1] - ends[0]) / self.cut(&span, Some(wiring.radius))[0] as f64;
            span.held = Some(self.wiring(&span, 0.0, length)?);
        }
        [span.count, span.substeps] = self.cut(&span, span.held.as_ref().map(|held| held.radius));
        Ok(span)
    }

    /// The stretches of a span, and the orbit's steps in each. A switch has no one radius.
    fn cut(&self, span: &Span, radius: Option<f64>) -> [u64; 2] {
        let (task, [first, last]) = (self.task, span.ends);
        let fewest_in_a_switch = FEWEST_IN_A_SWITCH[usize::from(task.schedule.timetable.cycle.is_none())] as f64;
        if task.model.is_map() {
            return [1, 1];
        }
        let [strong, weak] = STEPS_OF_A_STRETCH.map(|steps| steps * task.step);
        // A shorter step than the model's shortens these too.
        let refinement = (task.step / task.model.info.step).min(1.0);
        let longest = match radius {
            Some(radius) => (refinement * MILD / radius).clamp(strong, weak),
            None => strong.min(refinement * (span.interval.end - span.interval.start) / fewest_in_a_switch),
        };
        let length = last - first - 4.0 * f64::EPSILON * last;
        let count = Timing::pieces(length, longest).max(1) << task.halvings;
        let substeps = task.substeps(Timing::pieces(length / count as f64, task.step));
        [count * task.parts as u64, substeps / task.parts as u64]
    }

    fn repeats(&self) -> bool {
        matches!(self.task.schedule.timetable.change_kind, ChangeKind::Cycle { .. })
            && self.histories.of_the_layer.is_none()
    }

    /// `s` is the place in a switch, and `length` gives that of its usual stretch.
    fn wiring(&self, span: &Span, s: f64, length: impl Fn(&Wiring) -> f64) -> Result<Arc<Wiring>> {
        let nodes = self.task.nodes();
        let key = match span.interval.state {
            _ if !self.repeats() => return Ok(Arc::new(self.wire(span, s))),
            ExactState::Uncoupled => ([usize::MAX; 2], 0),
            ExactState::Held { .. } => ([self.histories.of_the_network.networks()[0]; 2], 0),
            ExactState::Switching { from, to } => ([from, to], (s * f64::from(1u32 << 20) + 0.3) as u64),
        };
        let mut known = self.known.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = known.wirings.get(&key) {
            return Ok(found.clone());
        }
        if known.bytes > MOST_KEPT {
            drop(known);
            return Ok(Arc::new(self.wire(span, s)));
        }
        let mut wiring = self.wire(span, s);
        if nodes <= DENSE_NODES {
            wiring.tabulate(self.task.model, nodes, length(&wiring))?;
        }
        known.bytes += wiring.bytes(nodes);
        Ok(known.wirings.entry(key).or_insert(Arc::new(wiring)).clone())
    }

    fn wire(&self, span: &Span, s: f64) -> Wiring {
        let (task, timetable) = (self.task, &self.task.schedule.timetable);
        let sides = |share: f64, triangles: &DividedTriangles| {
            Vec::from_iter(triangles.arcs().map(|(a, b, weight)| (a, b, share * weight)))
        };
        let (edges, everywhere, arcs): (Arc<[Edge]>, f64, Vec<Edge>) = match span.interval.state {
            ExactState::Uncoupled => Default::default(),
            ExactState::Held { ref edges, everywhere, ref triangles } => {
                (edges.clone(), everywhere, sides(1.0, triangles))
            }
            ExactState::Switching { from, to } => {
                let arcs = [sides(1.0 - s, &timetable.triangles_of(from)), sides(s, &timetable.triangles_of(to))];
                (timetable.edges_on_the_way([from, to], s).into(), 0.0, arcs.concat())
            }
        };
        let links = |connections: Connections| {
            let (nodes, sigma) = (task.nodes(), task.sigmas[connections]);
            match connections {
                Connections::Edges => Links::new(nodes, sigma, &edges, timetable.has_directed_holds(), everywhere),
                Connections::Layer => Links::new(nodes, sigma, &span.layer, timetable.has_a_directed_layer(), 0.0),
                Connections::Triangles => Links::new(nodes, sigma, &arcs, true, 0.0),
            }
        };
        Wiring::new(task.model, task.model.couplings().map(|own| links(own.connections)).collect())
    }
}
