//! Where a noisy curve changes sign.
//!
//! Only samples that differ from zero by more than their uncertainty count, so noise near zero
//! widens one crossing rather than making a string of them.

use super::edition::Edition;
use super::estimate::Estimate;
use super::first_edition;
use super::intervals::Verdict;
use serde::Serialize;

/// Rounds of refinement at most; each usually narrows a bracket sixfold, or halves a dip.
pub const ROUNDS: usize = 14;

/// A change of sign of Λ_max.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Crossing {
    /// The value of σ or of the axis that was searched, or of ν for the master stability function.
    #[serde(rename = "sigma")]
    pub at: f64,
    /// A 95% half-width.
    pub uncertainty: f64,
    /// What holds just above.
    pub becomes: Verdict,
    /// On an axis of whole numbers: the two values between which the sign changes. They are neighbours, unless the
    /// sign is undecided between them. `at` is their middle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub between: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub x: f64,
    pub value: Option<f64>,
    pub uncertainty: Option<f64>,
    /// It had fewer members than were asked for.
    pub is_rough: bool,
    pub edition: Edition,
    pub biases: RunBiases,
}

/// What a mean over draws needs to know of the biases of one. The fields are those of its [`Estimate`].
#[derive(Debug, Clone, Copy, Default)]
pub struct RunBiases {
    pub drift: f64,
    pub tail: f64,
    pub settling: f64,
    pub step: f64,
}

/// What may take a crossing off in the same way in every draw, as distances along x.
#[derive(Debug, Clone, Copy, Default)]
pub struct CrossingBiases {
    pub of_run: RunBiases,
    /// How far it would move from the chord to a parabola through the next sample below, and the next above.
    pub bends: [f64; 2],
    /// Its whole uncertainty, if the samples do not show how the curve runs through its bracket.
    pub unresolved: f64,
}

impl Sample {
    pub fn new(x: f64, estimate: &Estimate, is_rough: bool) -> Self {
        let biases = RunBiases {
            drift: estimate.drift.mean,
            tail: estimate.tail.mean,
            settling: estimate.settling.mean,
            step: estimate.parts().map_or(0.0, |parts| parts.step),
        };
        let (value, uncertainty) = (estimate.value(), estimate.uncertainty());
        Self { x, value, uncertainty, is_rough, edition: estimate.edition, biases }
    }

    pub fn verdict(&self) -> Verdict {
        Verdict::of(self.value, self.uncertainty)
    }
}

/// Samples in ascending order of x.
#[derive(Debug, Clone, Default)]
pub struct Curve(pub Vec<Sample>);

/// Decided samples of opposite sign, and the undecided ones between, as (x, value, uncertainty).
/// Values are negated if need be, so that the first is positive.
struct Bracket {
    points: Vec<(f64, f64, f64)>,
    becomes: Verdict,
    is_rough: bool,
    /// The least slope of the steeper gap beside it. A gentler chord hides a kink.
    slope_beside: f64,
    /// The curve heads back to zero just beyond it, and may already do so inside.
    turns: bool,
}

impl Curve {
    /// Replaces any sample at the same x.
    pub fn insert(&mut self, sample: Sample) {
        match self.0.binary_search_by(|known| known.x.total_cmp(&sample.x)) {
            Ok(at) => self.0[at] = sample,
            Err(at) => self.0.insert(at, sample),
        }
    }

    fn bracket_spans(&self) -> Vec<std::ops::RangeInclusive<usize>> {
        let decided: Vec<usize> = (0..self.0.len()).filter(|&at| self.0[at].verdict() != Verdict::Undecided).collect();
        decided
            .windows(2)
            .filter(|pair| self.0[pair[0]].verdict() != self.0[pair[1]].verdict())
            .map(|pair| pair[0]..=pair[1])
            .collect()
    }

    fn brackets(&self) -> impl Iterator<Item = Bracket> {
        self.bracket_spans().into_iter().map(|span| {
            let slope = |gap: &[Sample]| {
                let rise = (gap[1].value? - gap[0].value?).abs() - gap[0].uncertainty? - gap[1].uncertainty?;
                Some(rise / (gap[1].x - gap[0].x))
            };
            let beside = [span.start().checked_sub(1), Some(*span.end())].into_iter().flatten();
            let beside: Vec<&[Sample]> =
                beside.filter_map(|at| self.0.get(at..at + 2)).filter(|gap| gap[0].edition > Edition::First).collect();
            let slope_beside = beside.iter().filter_map(|gap| slope(gap)).fold(0.0, f64::max);
            let (becomes, samples) = (self.0[*span.end()].verdict(), &self.0[span]);
            let sign = if becomes == Verdict::Stable { 1.0 } else { -1.0 };
            let turns =
                beside.iter().any(|gap| gap[0].value.zip(gap[1].value).is_some_and(|(a, b)| sign * (b - a) > 0.0));
            let points = samples
                .iter()
                .filter_map(|sample| Some((sample.x, sign * sample.value?, sample.uncertainty?)))
                .collect();
            Bracket { points, becomes, is_rough: samples.iter().all(|sample| sample.is_rough), slope_beside, turns }
        })
    }

    /// Where to sample next, with all members. Empty when nothing more can be gained.
    pub fn wanted(&self, round: usize) -> Vec<f64> {
        let is_first_edition = self.0.iter().any(|sample| sample.edition == Edition::First);
        if is_first_edition && round > first_edition::ROUNDS {
            return Vec::new();
        }
        let is_unsure =
            |sample: &&Sample| sample.is_rough && sample.value.is_some() && sample.verdict() == Verdict::Undecided;
        let mut wanted: Vec<f64> = self.0.iter().filter(is_unsure).map(|sample| sample.x).collect();
        wanted.extend(self.brackets().flat_map(|bracket| bracket.wanted()));
        if !is_first_edition {
            wanted.extend((1..self.0.len()).filter_map(|end| self.dip_before(end)));
        }
        wanted
    }

    /// The same on the way to crossings that are known within a tolerance, each with the uncertainty that it needs.
    pub fn wanted_within(&self, tolerance: f64, round: usize) -> Vec<(f64, f64)> {
        let brackets: Vec<Bracket> = self.brackets().collect();
        let is_outside = |x: &f64| brackets.iter().all(|bracket| !(bracket.ends().0..=bracket.ends().1).contains(x));
        let finer_than_beside = |x: f64| {
            let at = self.0.partition_point(|sample| sample.x < x).min(self.0.len() - 1);
            Some((x, self.0[at].uncertainty? / if self.0[at].is_rough { 4.0 } else { 1.0 }))
        };
        let outside = self.wanted(round).into_iter().filter(is_outside).filter_map(finer_than_beside);
        outside.chain(brackets.iter().flat_map(|bracket| bracket.wanted_within(tolerance))).collect()
    }

    /// Forgets undecided samples in or next to a bracket of better ones, where they would only blur its crossing.
    pub fn forget_outdone(&mut self) {
        let bar = |sample: &Sample| sample.uncertainty.unwrap_or(0.0);
        let is_undecided = |sample: &&Sample| sample.verdict() == Verdict::Undecided;
        let mut outdone = Vec::new();
        for (first, last) in self.bracket_spans().into_iter().map(std::ops::RangeInclusive::into_inner) {
            let widest = 1.3 * bar(&self.0[first]).max(bar(&self.0[last]));
            let (before, after) = (self.0[..first].iter().rev(), self.0[last + 1..].iter());
            let near =
                before.take_while(is_undecided).chain(&self.0[first..last]).chain(after.take_while(is_undecided));
            outdone.extend(near.filter(|sample| bar(sample) > widest).map(|sample| sample.x));
        }
        self.0.retain(|sample| !outdone.contains(&sample.x));
    }

    /// The middle of the gap that ends at a sample, if the curve heads into it steeply enough to cross zero
    /// there and come back.
    fn dip_before(&self, end: usize) -> Option<f64> {
        /// How much steeper than beside it the curve may be within the gap.
        const STEEPENING: f64 = 2.0;
        let (left, right) = (&self.0[end - 1], &self.0[end]);
        let beyond = [end.checked_sub(2).map(|at| &self.0[at]), self.0.get(end + 1)];
        // With the other sign on one side, the gap is part of a crossing.
        let decided = |sample: &Sample| Some(sample.verdict()).filter(|&verdict| verdict != Verdict::Undecided);
        let side = self.0[..end].iter().rev().find_map(decided)?;
        if self.0[end..].iter().find_map(decided)? != side {
            return None;
        }
        let sign = if side == Verdict::Stable { -1.0 } else { 1.0 };
        let mut steepest = 0.0f64;
        for (edge, beyond) in [left, right].into_iter().zip(beyond) {
            if let Some(beyond) = beyond {
                let fall = sign * (beyond.value? - edge.value?);
                // It goes on falling beyond the gap, so the dip is elsewhere.
                if fall < -edge.uncertainty? {
                    return None;
                }
                steepest = steepest.max((fall - edge.uncertainty?) / (beyond.x - edge.x).abs());
            }
        }
        let depth = left.value?.abs() + right.value?.abs() + left.uncertainty?.min(right.uncertainty?);
        (depth < STEEPENING * steepest * (right.x - left.x)).then(|| crate::text::round_to((left.x + right.x) / 2.0, 9))
    }

    pub fn crossings(&self) -> Vec<Crossing> {
        self.brackets().map(|bracket| bracket.crossing()).collect()
    }

    /// The same on an axis of whole numbers.
    pub fn crossings_between_samples(&self) -> Vec<Crossing> {
        let of_span = |span: std::ops::RangeInclusive<usize>| {
            let (low, high, becomes) = (self.0[*span.start()].x, self.0[*span.end()].x, self.0[*span.end()].verdict());
            Crossing { at: (low + high) / 2.0, uncertainty: (high - low) / 2.0, becomes, between: Some([low, high]) }
        };
        self.bracket_spans().into_iter().map(of_span).collect()
    }

    /// The middles of the two outer gaps of each bracket.
    pub fn bisections(&self) -> Vec<f64> {
        let gaps = self.bracket_spans().into_iter().flat_map(|span| [*span.start(), span.end() - 1]);
        gaps.map(|gap| (self.0[gap].x + self.0[gap + 1].x) / 2.0).collect()
    }

    /// Whether a further run at x could not improve on its sample. `needed` is the uncertainty that is asked for.
    pub fn knows(&self, x: f64, needed: Option<f64>) -> bool {
        let is_enough = |sample: &Sample| needed.map_or(!sample.is_rough, |needed| sample.uncertainty <= Some(needed));
        self.0.iter().any(|sample| sample.x == x && is_enough(sample))
    }

    /// The first crossing of a kind.
    pub fn first_crossing(&self, becomes: Verdict) -> Option<(Crossing, CrossingBiases)> {
        let mut brackets = self.bracket_spans().into_iter().zip(self.brackets());
        let (span, bracket) = brackets.find(|(_, bracket)| bracket.becomes == becomes)?;
        let (crossing, slope) = (bracket.crossing(), bracket.slope());
        // An undecided sample has allowances for lying near zero, which say nothing of a bias.
        let [first, last] = [*span.start(), *span.end()].map(|end| self.0[end].biases);
        let along_x = |part: fn(&RunBiases) -> f64| (part(&first) + part(&last)) / 2.0 / slope;
        let of_run = RunBiases {
            drift: along_x(|biases| biases.drift),
            tail: along_x(|biases| biases.tail),
            settling: along_x(|biases| biases.settling),
            step: along_x(|biases| biases.step),
        };
        let biases = match self.bends(crossing.at, slope) {
            Some(bends) if bracket.is_tight() && !bracket.turns => CrossingBiases { of_run, bends, unresolved: 0.0 },
            _ => CrossingBiases { unresolved: crossing.uncertainty, ..CrossingBiases::default() },
        };
        Some((crossing, biases))
    }

    /// See [`CrossingBiases::bends`]. With one further sample it serves for both sides, and `None` means none.
    fn bends(&self, root: f64, slope: f64) -> Option<[f64; 2]> {
        let points = Vec::from_iter(self.0.iter().filter_map(|sample| Some((sample.x, sample.value?))));
        let above = points.partition_point(|point| point.0 <= root).clamp(1, points.len() - 1);
        let (left, right) = (points[above - 1], points[above]);
        let (width, chord) = (right.0 - left.0, |a: (f64, f64), b: (f64, f64)| (b.1 - a.1) / (b.0 - a.0));
        let shift = |third: &(f64, f64)| {
            let curvature = (chord(left, *third) - chord(left, right)) / (third.0 - right.0);
            (curvature * (root - left.0) * (right.0 - root) / slope).clamp(-width, width)
        };
        // A sample close by would show mostly its noise.
        let below = points[..above - 1].iter().rfind(|point| left.0 - point.0 > width / 4.0).map(shift);
        let beyond = points[above + 1..].iter().find(|point| point.0 - right.0 > width / 4.0).map(shift);
        Some([below.or(beyond)?, beyond.or(below)?])
    }

    /// Each reaches to a crossing, or else to the outermost decided sample.
    pub fn stable_ranges(&self) -> Vec<[f64; 2]> {
        let decided = Vec::from_iter(self.0.iter().filter(|sample| sample.verdict() != Verdict::Undecided));
        let if_stable = |end: Option<&&Sample>| end.filter(|end| end.verdict() == Verdict::Stable).map(|end| end.x);
        let mut ends = Vec::from_iter(if_stable(decided.first()));
        ends.extend(self.crossings().iter().map(|crossing| crossing.at));
        ends.extend(if_stable(decided.last()));
        ends.chunks_exact(2).map(|range| [range[0], range[1]]).collect()
    }

    /// Whether a sample that is undecided, or has no value, leaves room for a crossing that was not found.
    pub fn may_hide_a_crossing(&self) -> bool {
        self.doubt().is_some() || self.0.iter().any(|sample| sample.value.is_none())
    }

    /// Where a sign change could hide: the first undecided sample outside every bracket.
    pub fn doubt(&self) -> Option<f64> {
        let spans = self.bracket_spans();
        let is_stray = |&(at, sample): &(usize, &Sample)| {
            sample.x != 0.0
                && sample.value.is_some()
                && sample.verdict() == Verdict::Undecided
                && !spans.iter().any(|span| span.contains(&at))
        };
        self.0.iter().enumerate().find(is_stray).map(|(_, sample)| sample.x)
    }
}

fn root((x0, y0): (f64, f64), (x1, y1): (f64, f64)) -> f64 {
    x0 + (x1 - x0) * y0 / (y0 - y1)
}

impl Bracket {
    fn ends(&self) -> (f64, f64) {
        (self.points[0].0, self.points[self.points.len() - 1].0)
    }

    fn root(&self) -> f64 {
        let changes = self.points.windows(2).filter(|pair| (pair[0].1 > 0.0) != (pair[1].1 > 0.0));
        let roots: Vec<f64> = changes.map(|pair| root((pair[0].0, pair[0].1), (pair[1].0, pair[1].1))).collect();
        roots[roots.len() / 2]
    }

    /// That of the chord between its ends, without its sign.
    fn slope(&self) -> f64 {
        let (first, last) = (self.points[0], self.points[self.points.len() - 1]);
        (first.1 - last.1) / (last.0 - first.0)
    }

    /// How far from the root the sign stays undecided, at best.
    fn blur(&self) -> f64 {
        let (first, last) = (self.points[0], self.points[self.points.len() - 1]);
        let least = self.points.iter().map(|point| point.2).fold(f64::INFINITY, f64::min);
        let by_chord = least * (last.0 - first.0) / (first.1 - last.1);
        if self.is_rough { by_chord / 3.0 } else { by_chord.min(1.2 * least / self.slope_beside) }
    }

    fn is_tight(&self) -> bool {
        let (low, high) = self.ends();
        !self.is_rough && high - low <= 6.0 * self.blur()
    }

    fn wanted(&self) -> Vec<f64> {
        if self.is_tight() {
            return Vec::new();
        }
        let ((low, high), root) = (self.ends(), self.root());
        let reach = (2.0 * self.blur()).clamp((high - low) / 12.0, (high - low) / 3.0);
        // Where the chord lands near an end the curve may bend, and the middle keeps progress sure.
        let middle = (low + high) / 2.0;
        let candidates =
            [Some(root - reach), Some(root + reach), ((root - middle).abs() > 2.0 * reach).then_some(middle)];
        let is_new =
            |x: &f64| (low..high).contains(x) && self.points.iter().all(|point| (point.0 - x).abs() > reach / 4.0);
        let mut wanted: Vec<f64> = candidates.into_iter().flatten().filter(is_new).collect();
        if wanted.is_empty() {
            wanted = self.closing_in();
        }
        wanted.into_iter().map(|x| crate::text::round_to(x, 9)).collect()
    }

    /// Where those about the root came out undecided, samples next to the decided ends.
    fn closing_in(&self) -> Vec<f64> {
        let outer_gaps = [&self.points[..2], &self.points[self.points.len() - 2..]].into_iter();
        let wide = outer_gaps.filter(|gap| gap[1].0 - gap[0].0 > self.blur());
        let mut middles: Vec<f64> = wide.map(|gap| (gap[0].0 + gap[1].0) / 2.0).collect();
        middles.dedup();
        middles
    }

    /// Two samples about the root, just good enough to be decided. Early ones are far apart, and so cheap.
    fn wanted_within(&self, tolerance: f64) -> Vec<(f64, f64)> {
        let Crossing { at, uncertainty, .. } = self.crossing();
        if uncertainty <= tolerance {
            return Vec::new();
        }
        let (first, last) = (self.points[0], self.points[self.points.len() - 1]);
        let (width, middle) = (last.0 - first.0, (first.0 + last.0) / 2.0);
        let blur = (0.8 * tolerance).min(self.blur()).max(width / 20.0);
        // Undecided samples show that the last pair missed the root, so this one is set wider.
        let reach = (blur * if self.points.len() > 2 { 2.7 } else { 2.0 }).min(0.45 * width);
        let inside = |x: f64| x.clamp(first.0, last.0);
        let bends = (at - middle).abs() > 2.0 * reach;
        let places = [inside(at - reach), inside(at + reach)].into_iter().chain(bends.then_some(middle));
        let for_the_sign = (0.8 * tolerance).max(width / 20.0) * (first.1 - last.1) / width;
        let least = self.points.iter().map(|point| point.2).fold(f64::INFINITY, f64::min);
        // Close to the end, only better samples bring progress.
        let needed = if width < 6.0 * tolerance { for_the_sign.min(0.85 * least) } else { for_the_sign };
        let is_known = |x: f64| self.points.iter().any(|point| (point.0 - x).abs() < reach / 8.0 && point.2 <= needed);
        let new: Vec<f64> = places.filter(|&x| !is_known(x)).collect();
        let places = if new.is_empty() { self.closing_in() } else { new };
        places.into_iter().map(|x| (x, needed)).collect()
    }

    fn crossing(&self) -> Crossing {
        let (points, at) = (&self.points, self.root());
        let edge = |pair: &[(f64, f64, f64)], side: f64| {
            root((pair[0].0, pair[0].1 + side * pair[0].2), (pair[1].0, pair[1].1 + side * pair[1].2))
        };
        // The band may be interpolated only where the bracket is too short to bend.
        let (low, high) = if self.is_tight() && !self.turns {
            (edge(&points[..2], -1.0), edge(&points[points.len() - 2..], 1.0))
        } else {
            self.ends()
        };
        Crossing { at, uncertainty: (at - low).max(high - at), becomes: self.becomes, between: None }
    }
}
