//! One run through a timetable, made as it is needed. Its random numbers come from the seed, the draw,
//! its own number and that of the hold, so any part of it can be made again.

use super::DwellLaw;
use super::schedule::Schedule;
use super::sparse::Sparse;
use super::timetable::{ChangeKind, Timetable};
use super::triangle_rules::laplacian_of_triangles;
use crate::error::Result;
use crate::memory;
use crate::network::{DividedTriangles, Edge, Mean, Normalize, Present, ProcessState};
use crate::random::{Purpose, Stream};
use std::borrow::Cow;
use std::sync::Arc;

#[derive(Clone)]
pub enum NetworkState {
    Uncoupled,
    Held(Arc<Sparse>),
    /// Straight from each of these to the next, in equal times.
    Moving(Arc<[Arc<Sparse>]>),
}

/// The same in f64, and without chords in place of a switch's path.
pub enum ExactState {
    Uncoupled,
    /// `everywhere` is a further weight between all pairs.
    Held {
        edges: Arc<[Edge]>,
        everywhere: f64,
        triangles: DividedTriangles,
    },
    /// Between two networks of the cycle.
    Switching {
        from: usize,
        to: usize,
    },
}

/// A stretch of time with one state of the network.
#[derive(Clone)]
pub struct Interval<State> {
    pub start: f64,
    pub end: f64,
    pub state: State,
}

/// Which part of a leg it is.
enum Part {
    Hold,
    Switch,
    /// What `--duty` leaves of the hold.
    Pause,
}

/// A leg is a hold and its switch, or one interval of a contact list.
#[derive(Clone, Default)]
struct LegState {
    number: usize,
    /// The holds before it and its own, in multiples of `hold`. Whole weights add up exactly.
    dwelt: f64,
    dwell: f64,
    network: usize,
    next_network: usize,
    process_state: ProcessState,
    /// Of a contact list.
    present: Present,
}

#[derive(Clone)]
pub struct History {
    schedule: Schedule,
    number: usize,
    leg: Option<LegState>,
    /// Where it last went back to. A probe goes over each stretch three times.
    bookmark: Option<LegState>,
    /// That of the leg, once it has been asked for.
    laplacian: Option<Arc<Sparse>>,
    /// Unset if only its times are wanted.
    has_edges: bool,
}

/// In bytes. A larger Laplacian is made again for each step run, so that all 64 histories of a unit fit in a job.
fn largest_kept() -> usize {
    memory::job_room() / 64
}

impl History {
    /// About what one takes between its step runs, if its Laplacians have so many words.
    pub fn bytes(schedule: &Schedule, words: usize) -> usize {
        [schedule].into_iter().chain(&schedule.of_the_layer()).map(|own| Self::own_bytes(own, words)).sum()
    }

    fn own_bytes(schedule: &Schedule, words: usize) -> usize {
        let remembered = match &schedule.timetable.change_kind {
            _ if schedule.frozen.is_some() => return 0,
            ChangeKind::Cycle { .. } => return 0,
            ChangeKind::Contacts(_) => 0.0,
            ChangeKind::Changing(changing) => changing.change.remembered_bytes(changing.base.edges.len() as f64),
        };
        remembered as usize + (4 * words).min(largest_kept())
    }

    pub fn new(schedule: Schedule, number: usize) -> Self {
        Self { schedule, number, leg: None, bookmark: None, laplacian: None, has_edges: true }
    }

    /// That of its layer, if that changes.
    pub fn of_the_layer(schedule: &Schedule, number: usize) -> Option<Self> {
        Some(Self::new(schedule.of_the_layer()?, number))
    }

    /// For a device that draws the edges itself. It serves [`hold_at`](Self::hold_at) alone.
    pub fn without_edges(schedule: Schedule, number: usize) -> Self {
        Self { has_edges: false, ..Self::new(schedule, number) }
    }

    /// Holds and orders have streams apart from the edges, so the one does not change the other.
    /// `shaders/edge-trials.wgsl` counts on from the key of history 0, to other histories and legs.
    pub fn key(timetable: &Timetable, number: usize, leg: usize, is_for_edges: bool) -> [u64; 4] {
        let Timetable { seed, draw, purpose, .. } = *timetable;
        Stream::key(seed, purpose, draw + (number << 33), 2 * leg + usize::from(is_for_edges))
    }

    fn stream(&self, leg: usize, is_for_edges: bool) -> Stream {
        Stream::of_key(Self::key(&self.schedule.timetable, self.number, leg, is_for_edges))
    }

    fn stream_of_triangles(&self, leg: usize) -> Stream {
        let Timetable { seed, draw, .. } = *self.schedule.timetable;
        Stream::new(seed, Purpose::TriangleHistory, draw + (self.number << 33), leg)
    }

    fn start_of(&self, number: usize, dwelt: f64) -> f64 {
        let Schedule { timetable, hold, switch, .. } = &self.schedule;
        let ChangeKind::Contacts(contacts) = &timetable.change_kind else {
            return dwelt * hold + number as f64 * switch;
        };
        let (rounds, interval) = (number / contacts.intervals(), number % contacts.intervals());
        (rounds as f64 * contacts.length() + contacts.bounds[interval]) * timetable.dwelling.time_scale
    }

    fn bounds(&self, leg: &LegState) -> (f64, f64) {
        (self.start_of(leg.number, leg.dwelt), self.start_of(leg.number + 1, leg.dwelt + leg.dwell))
    }

    fn following(&self, previous: Option<LegState>) -> LegState {
        let (timetable, is_first) = (&self.schedule.timetable, previous.is_none());
        let next = |leg: LegState| LegState {
            number: leg.number + 1,
            dwelt: leg.dwelt + leg.dwell,
            network: leg.next_network,
            ..leg
        };
        let mut leg = previous.map_or_else(LegState::default, next);
        let (count, mut stream) = (timetable.networks.len(), None);
        let mut uniform = || stream.get_or_insert_with(|| self.stream(leg.number, false)).uniform();
        let factor = if timetable.dwelling.law == DwellLaw::Exponential { -(1.0 - uniform()).ln() } else { 1.0 };
        leg.dwell = timetable.dwell(leg.network) * factor;
        match &timetable.change_kind {
            ChangeKind::Cycle { in_random_order, .. } => {
                let skipped = if *in_random_order { (uniform() * (count - 1) as f64) as usize } else { 0 };
                leg.next_network = (leg.network + 1 + skipped) % count;
            }
            ChangeKind::Changing(changing) if self.has_edges && changing.remembers() => {
                let mut stream = self.stream(leg.number, true);
                changing.advance(&mut leg.process_state, is_first, self.schedule.hold, &mut stream);
                if changing.base.triangles().len() > 0 {
                    let mut stream = self.stream_of_triangles(leg.number);
                    changing.advance_triangles(&mut leg.process_state, is_first, &mut stream);
                }
            }
            ChangeKind::Changing(_) => {}
            ChangeKind::Contacts(contacts) => contacts.enter(leg.number % contacts.intervals(), &mut leg.present),
        }
        leg
    }

    fn seek(&mut self, time: f64) -> LegState {
        let mut leg = self.leg.take();
        let goes_back = leg.as_ref().is_some_and(|leg| time < self.bounds(leg).0);
        if goes_back {
            (leg, self.laplacian) = (self.bookmark.take().filter(|marked| self.bounds(marked).0 <= time), None);
        }
        loop {
            match leg {
                Some(found) if time < self.bounds(&found).1 => {
                    self.bookmark = goes_back.then(|| found.clone()).or(self.bookmark.take());
                    return found;
                }
                passed => (leg, self.laplacian) = (Some(self.following(passed)), None),
            }
        }
    }

    /// Moves to the leg that holds a time, and finds the part of it that does.
    fn locate(&mut self, time: f64) -> Interval<Part> {
        let leg = self.seek(time);
        let Schedule { hold, switch, duty, .. } = self.schedule;
        let (start, end) = self.bounds(&leg);
        let held_until = if duty == 1.0 && switch == 0.0 { end } else { end.min(start + duty * leg.dwell * hold) };
        self.leg = Some(leg);
        if time < held_until {
            return Interval { start, end: held_until, state: Part::Hold };
        }
        Interval {
            start: held_until,
            end,
            state: if self.schedule.has_switches() { Part::Switch } else { Part::Pause },
        }
    }

    /// The network of the leg that was located, and the next one.
    pub fn networks(&self) -> [usize; 2] {
        self.leg.as_ref().map_or([0; 2], |leg| [leg.network, leg.next_network])
    }

    /// Gives `build` the edges and the triangles of the hold that was located.
    fn with_the_hold<T>(&self, build: impl FnOnce(&[Edge], DividedTriangles) -> T) -> Result<T> {
        let (timetable, first_leg) = (&self.schedule.timetable, LegState::default());
        let leg = self.leg.as_ref().unwrap_or(&first_leg);
        let edges: Cow<[Edge]> = match &timetable.change_kind {
            ChangeKind::Cycle { .. } => Cow::Borrowed(&timetable.networks[leg.network].edges),
            ChangeKind::Contacts(contacts) => contacts.edges(&leg.present).into(),
            ChangeKind::Changing(changing) => changing.edges(&leg.process_state, || self.stream(leg.number, true))?,
        };
        let triangles = match (timetable.triangle_rules, &timetable.change_kind) {
            (None, _) | (_, ChangeKind::Cycle { .. }) => timetable.triangles_of(leg.network),
            (Some(rules), ChangeKind::Contacts(contacts)) => {
                rules.in_a_hold(timetable.nodes(), &edges, contacts.triangles(&leg.present))?
            }
            (Some(rules), ChangeKind::Changing(changing)) => {
                let listed = changing.triangles(&leg.process_state, self.stream_of_triangles(leg.number));
                rules.in_a_hold(timetable.nodes(), &edges, listed)?
            }
        };
        Ok(match timetable.in_each_hold {
            Normalize::None => build(&edges, triangles),
            normalize => build(&normalize.edges(timetable.nodes(), &edges, timetable.is_directed()), triangles),
        })
    }

    fn held_laplacian(&mut self) -> Result<Arc<Sparse>> {
        let timetable = &self.schedule.timetable;
        if let ChangeKind::Cycle { held, .. } = &timetable.change_kind {
            return Ok(held[self.networks()[0]].clone());
        }
        if let Some(known) = &self.laplacian {
            return Ok(known.clone());
        }
        let laplacian = self.with_the_hold(|edges, triangles| {
            let mut laplacian = timetable.laplacian(edges);
            laplacian.triangles = laplacian_of_triangles(timetable.nodes(), &triangles);
            Arc::new(laplacian)
        })?;
        let of_triangles = laplacian.triangles.as_ref().map_or(0, |triangles| size_of_val(triangles.words()));
        if size_of_val(laplacian.words()) + of_triangles <= largest_kept() {
            self.laplacian = Some(laplacian.clone());
        }
        Ok(laplacian)
    }

    pub fn interval_at(&mut self, time: f64) -> Result<Interval<NetworkState>> {
        if let Some(frozen) = &self.schedule.frozen {
            return Ok(Interval::forever(NetworkState::Held(frozen.laplacian.clone())));
        }
        if self.schedule.is_static() {
            return Ok(Interval::forever(NetworkState::Held(self.held_laplacian()?)));
        }
        let Interval { start, end, state } = self.locate(time);
        let state = match state {
            Part::Hold => NetworkState::Held(self.held_laplacian()?),
            Part::Switch => NetworkState::Moving(self.schedule.timetable.chord_ends(self.networks())),
            Part::Pause => NetworkState::Uncoupled,
        };
        Ok(Interval { start, end, state })
    }

    /// The same with the number of the hold in place of its edges, and none in a pause.
    pub fn hold_at(&mut self, time: f64) -> Interval<Option<usize>> {
        let Interval { start, end, state } = self.locate(time);
        let hold = if let Part::Hold = state { self.leg.as_ref().map(|leg| leg.number) } else { None };
        Interval { start, end, state: hold }
    }

    /// The same for the reference back end.
    pub fn exact_interval_at(&mut self, time: f64) -> Result<Interval<ExactState>> {
        if let Some(frozen) = &self.schedule.frozen {
            let Mean { network, everywhere } = &frozen.mean;
            let (edges, triangles) = (network.edges.clone(), DividedTriangles::default());
            return Ok(Interval::forever(ExactState::Held { edges, everywhere: *everywhere, triangles }));
        }
        let is_static = self.schedule.is_static();
        let Interval { start, end, state } = if is_static { Interval::forever(Part::Hold) } else { self.locate(time) };
        let ([from, to], everywhere) = (self.networks(), self.schedule.timetable.everywhere);
        let state = match state {
            Part::Hold => {
                self.with_the_hold(|edges, triangles| ExactState::Held { edges: edges.into(), everywhere, triangles })?
            }
            Part::Switch => ExactState::Switching { from, to },
            Part::Pause => ExactState::Uncoupled,
        };
        Ok(Interval { start, end, state })
    }
}

impl<State> Interval<State> {
    fn forever(state: State) -> Self {
        Self { start: 0.0, end: f64::INFINITY, state }
    }
}
