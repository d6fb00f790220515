//! Cuts a history into stretches of time, in each of which the coupling is taken to be steady.

use super::coupling::Wiring;
use super::laplacians::Links;
use super::task::AdjointTask;
use crate::error::Result;
use crate::network::{DividedTriangles, Edge};
use crate::switching::{ChangeKind, ExactState, History, Interval, Timing};
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

/// The orbit's steps in the longest stretch.
pub const STEPS_OF_A_STRETCH: u64 = 4;
/// In bytes, of the wirings that a pass keeps.
const MOST_KEPT: usize = 256 << 20;

/// The wirings of a cycle by their two networks and their place between those, and the bytes that they take.
#[derive(Default)]
struct Known(HashMap<([usize; 2], u64), Rc<Wiring>>, usize);

/// A copy goes on as the original does.
#[derive(Clone)]
pub struct Stretches<'a> {
    task: AdjointTask<'a>,
    history: History,
    layer_history: Option<History>,
    known: Rc<RefCell<Known>>,
    /// Set within a time in which neither network changes its state.
    span: Option<Span>,
    pub now: f64,
}

#[derive(Clone)]
struct Span {
    interval: Rc<Interval<ExactState>>,
    /// The edges of the layer, and whether they are directed.
    layer: (Rc<[Edge]>, bool),
    ends: [f64; 2],
    count: u64,
    done: u64,
    /// Unless it is a switch.
    held: Option<Rc<Wiring>>,
}

pub struct Stretch {
    pub start: f64,
    pub length: f64,
    pub wiring: Rc<Wiring>,
}

impl<'a> Stretches<'a> {
    pub fn new(task: AdjointTask<'a>) -> Self {
        let (history, layer_history) = (
            History::new(task.schedule.clone(), task.first_member),
            History::of_the_layer(task.schedule, task.first_member),
        );
        Self { task, history, layer_history, known: Rc::default(), span: None, now: 0.0 }
    }

    pub fn advance(&mut self) -> Result<Stretch> {
        let mut span = match self.span.take() {
            Some(span) => span,
            None => self.next_span()?,
        };
        let ([first, last], start) = (span.ends, self.now);
        let length = (last - first) / span.count as f64;
        let wiring = match &span.held {
            Some(held) => held.clone(),
            None => self.wiring(&span, [start + length / 2.0, length])?,
        };
        span.done += 1;
        self.now = if span.done == span.count { last } else { first + span.done as f64 * length };
        if span.done < span.count {
            span.held = (!matches!(span.interval.state, ExactState::Switching { .. })).then(|| wiring.clone());
            self.span = Some(span);
        }
        Ok(Stretch { start, length, wiring })
    }

    fn next_span(&mut self) -> Result<Span> {
        const FEWEST_IN_A_SWITCH: f64 = 5.0;
        /// Of a network that never changes.
        const MOST_IN_A_SPAN: f64 = 1024.0;
        let (task, timetable, is_map) = (self.task, &self.task.schedule.timetable, self.task.model.is_map());
        let within = self.now + if is_map { 0.5 } else { 1e-6 * task.step + 4.0 * f64::EPSILON * self.now };
        let interval = self.history.exact_interval_at(within)?;
        let mut longest = STEPS_OF_A_STRETCH as f64 * task.step;
        let mut end = if interval.end.is_finite() { interval.end } else { self.now + MOST_IN_A_SPAN * longest };
        let mut layer =
            timetable.layer.as_ref().map(|(own, _)| (Rc::from(&own.edges[..]), own.is_directed())).unwrap_or_default();
        if let (Some(history), Some(own)) = (&mut self.layer_history, &timetable.of_the_layer) {
            let of_the_layer = history.exact_interval_at(within)?;
            if let ExactState::Held { edges, .. } = of_the_layer.state {
                layer = (Rc::from(&edges[..]), own.has_directed_holds());
            }
            end = end.min(of_the_layer.end);
        }
        if let ExactState::Switching { .. } = interval.state {
            // A shorter step than the model's shortens these too.
            longest = longest.min(
                (interval.end - interval.start) / FEWEST_IN_A_SWITCH * (task.step / task.model.info.step).min(1.0),
            );
        }
        let mut count = task.parts as u64 * Timing::pieces(end - self.now - 4.0 * f64::EPSILON * end, longest).max(1);
        if is_map {
            (end, count) = (self.now + 1.0, 1);
        }
        Ok(Span { interval: Rc::new(interval), layer, ends: [self.now, end], count, done: 0, held: None })
    }

    fn wiring(&self, span: &Span, [middle, length]: [f64; 2]) -> Result<Rc<Wiring>> {
        let (timetable, interval) = (&self.task.schedule.timetable, &span.interval);
        let s = match interval.state {
            ExactState::Switching { .. } => {
                ((middle - interval.start) / (interval.end - interval.start)).clamp(0.0, 1.0)
            }
            _ => 0.0,
        };
        let repeats = matches!(timetable.change_kind, ChangeKind::Cycle { .. }) && self.layer_history.is_none();
        let key = match interval.state {
            ExactState::Held { .. } if repeats => ([self.history.networks()[0]; 2], 0),
            ExactState::Switching { from, to } if repeats => ([from, to], (s * f64::from(1u32 << 20) + 0.3) as u64),
            _ => return Ok(Rc::new(self.wire(span, s))),
        };
        let Known(known, bytes) = &mut *self.known.borrow_mut();
        if let Some(found) = known.get(&key) {
            return Ok(found.clone());
        }
        let mut wiring = self.wire(span, s);
        if *bytes > MOST_KEPT {
            return Ok(Rc::new(wiring));
        }
        if 8 * timetable.nodes().pow(2) < MOST_KEPT {
            wiring.tabulate(self.task.model, timetable.nodes(), length)?;
        }
        *bytes += wiring.bytes(timetable.nodes());
        Ok(known.entry(key).or_insert(Rc::new(wiring)).clone())
    }

    fn wire(&self, span: &Span, s: f64) -> Wiring {
        let (task, timetable) = (self.task, &self.task.schedule.timetable);
        let sides = |share: f64, triangles: &DividedTriangles| {
            Vec::from_iter(triangles.arcs().map(|(a, b, weight)| (a, b, share * weight)))
        };
        let (edges, everywhere, arcs) = match span.interval.state {
            ExactState::Uncoupled => Default::default(),
            ExactState::Held { ref edges, everywhere, ref triangles } => {
                (edges.to_vec(), everywhere, sides(1.0, triangles))
            }
            ExactState::Switching { from, to } => {
                let arcs = [sides(1.0 - s, &timetable.triangles_of(from)), sides(s, &timetable.triangles_of(to))];
                (timetable.edges_on_the_way([from, to], s), 0.0, arcs.concat())
            }
        };
        let [sigma, layer_sigma, triple_sigma] = task.sigmas;
        let mut links = [
            Links::new(task.nodes(), sigma, edges, timetable.has_directed_holds(), everywhere),
            Links::new(task.nodes(), layer_sigma, span.layer.0.to_vec(), span.layer.1, 0.0),
            Links::new(task.nodes(), triple_sigma, arcs, true, 0.0),
        ];
        Wiring::new(task.model, task.model.couplings().map(|own| std::mem::take(&mut links[own.connections])).collect())
    }
}
