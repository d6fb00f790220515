//! As many calls as the device has room for at once, as the quads that the kernels read.

use super::edges::{DeviceRows, Place};
use super::histories::{CallList, Histories, MOST_HOLDS};
use super::rows::{Extent, Quad};
use crate::engine::ensemble::clock;
use crate::engine::gpu::records::TrialsCommand;
use crate::engine::program::{Laplacian, PassCall, Term};
use std::ops::Range;

pub struct Upload {
    /// The edges that the host sends. They go to the start of the room, and those that the device draws to its end.
    pub edges: Vec<Quad>,
    free: Range<usize>,
    pub commands: Vec<Quad>,
    pub trials: Vec<TrialsCommand>,
    pub shares: Vec<UploadShare>,
    /// The most of any of its Laplacians.
    pub extent: Extent,
}

/// That of some [`Histories`].
pub struct UploadShare {
    pub history_groups: Range<usize>,
    /// Where the command of its first call is. The others follow.
    pub first_command: usize,
    pub calls: Vec<SentCall>,
    /// The place of its trials among those of the upload.
    pub trials: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct SentCall {
    pub pass: usize,
    pub repeats: usize,
    /// The most of any of its terms.
    pub segments: usize,
}

/// The next calls of a list that fit, and the holds that the device must draw for them.
#[derive(Clone, Default)]
struct Fitting {
    calls: usize,
    holds: Range<usize>,
}

impl Upload {
    pub fn new(room: Range<usize>) -> Self {
        let (edges, commands, trials, shares, extent) = Default::default();
        Self { edges, free: room, commands, trials, shares, extent }
    }

    /// Takes the next calls of a list, as far as their edges fit in `allowed` quads. The first may take all that is free.
    pub fn add(&mut self, histories: &mut Histories, list: &mut CallList, most_calls: usize, allowed: usize) {
        let Fitting { mut calls, holds } = self.fitting(histories, list, most_calls, allowed);
        if calls == 0 {
            return;
        }
        let (history_groups, mut drawn) = (histories.history_groups.clone(), None);
        if let Some(trials) = histories.trials.as_mut().filter(|_| !holds.is_empty()) {
            if trials.is_far_from(holds.start) {
                calls = 0;
            }
            let command = trials.command(holds.clone(), history_groups.len());
            self.free.end -= holds.len() * history_groups.len() * trials.size();
            let command = TrialsCommand { base: self.place(&trials.base), first: self.free.end as u32, ..command };
            drawn = Some((command, trials.base.extent.segments as u32));
        }
        let mut share = UploadShare {
            history_groups,
            first_command: self.commands.len(),
            calls: Vec::with_capacity(calls),
            trials: drawn.map(|_| self.trials.len()),
        };
        self.trials.extend(drawn.map(|(command, _)| command));
        let mut places = vec![None; list.laplacians.len()];
        for (call, terms) in list.calls.starting_at(list.next).take(calls) {
            self.push_call(call);
            let mut most_segments = 0;
            for &Term { laplacian, scale } in terms {
                let [at, pitch, segments] = match (laplacian, drawn) {
                    (Laplacian::Listed(index), _) if scale != 0.0 => {
                        let rows = &list.laplacians[index];
                        [*places[index].get_or_insert_with(|| self.place(rows)), 0, rows.extent.segments as u32]
                    }
                    (Laplacian::OfHold(hold), Some((command, segments))) if scale != 0.0 => {
                        let further = (hold - holds.start) as u32 * command.histories * command.size;
                        [command.first + further, command.size, segments]
                    }
                    _ => [0; 3],
                };
                self.commands.push([at, pitch, segments, (scale as f32).to_bits()]);
                most_segments = most_segments.max(segments as usize);
            }
            let words = list.calls.words_from(call);
            for first in (0..list.words).step_by(4) {
                self.commands.push(std::array::from_fn(|at| words.get(first + at).copied().unwrap_or(0)));
            }
            share.calls.push(SentCall { pass: call.pass, repeats: call.repeats, segments: most_segments });
        }
        list.next += calls;
        self.shares.push(share);
    }

    fn fitting(&self, histories: &Histories, list: &CallList, most_calls: usize, allowed: usize) -> Fitting {
        let mut fitting = Fitting::default();
        let mut sent = histories.trials.as_ref().map_or(0, |trials| trials.base.sent_quads());
        let mut is_counted = vec![false; list.laplacians.len()];
        for (_, terms) in list.calls.starting_at(list.next).take(most_calls) {
            let mut holds = fitting.holds.clone();
            for term in terms.iter().filter(|term| term.scale != 0.0) {
                match term.laplacian {
                    Laplacian::Listed(index) if is_counted[index] => {}
                    Laplacian::Listed(index) => {
                        is_counted[index] = true;
                        sent += list.laplacians[index].sent_quads();
                    }
                    Laplacian::OfHold(hold) => holds = if holds.is_empty() { hold } else { holds.start }..hold + 1,
                }
            }
            let room = if fitting.calls == 0 { self.free.len() } else { self.free.len().min(allowed) };
            if sent + holds.len() * histories.quads_of_a_hold() > room || holds.len() > MOST_HOLDS {
                break;
            }
            fitting = Fitting { calls: fitting.calls + 1, holds };
        }
        fitting
    }

    /// Where the kernels will find some rows.
    fn place(&mut self, DeviceRows { extent, place }: &DeviceRows) -> u32 {
        self.extent = Extent {
            quads: self.extent.quads.max(extent.quads),
            segments: self.extent.segments.max(extent.segments),
            widest: self.extent.widest.max(extent.widest),
        };
        match place {
            Place::Lasting(at) => *at as u32,
            Place::Sent(quads) => {
                self.edges.extend_from_slice(quads);
                self.free.start += quads.len();
                (self.free.start - quads.len()) as u32
            }
        }
    }

    /// As `take_call` reads it, in `shaders/nodes/calls.wgsl`.
    fn push_call(&mut self, call: PassCall) {
        let [now, lag] = clock(call.now, 0.0);
        let [of_edges, of_layer, of_triangles] = call.strengths.map(f32::to_bits);
        self.commands.push([(call.repeats << 8 | call.pass) as u32, of_edges, of_layer, of_triangles]);
        self.commands.push([call.step as f32, now, lag, call.all_to_all].map(f32::to_bits));
    }
}
