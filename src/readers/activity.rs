//! When a contact list has contacts, and when it has none.

use super::time::TimeUnit;
use super::timeline::Timeline;
use serde::Serialize;

/// The equal parts of a record in its timeline.
const PARTS: usize = 300;
const LISTED_GAPS: usize = 5;

/// The times of a contact list, in its own unit. Dates count as seconds since 1970.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Activity {
    /// That of the file.
    pub name: String,
    /// How many it lists.
    pub contacts: usize,
    /// The first time that it names.
    pub start: f64,
    /// From there to the end of its last contact.
    pub span: f64,
    /// The longest time that all its times are whole multiples of. A contact without an end lasts so long.
    pub resolution: f64,
    /// The stretches without any contact.
    pub gaps: usize,
    /// Their share of the span.
    pub gap_share: f64,
    /// The start and the end of the five longest, longest first.
    pub longest_gaps: Vec<[f64; 2]>,
    /// The seconds in its unit, if it names one.
    pub seconds: Option<f64>,
    /// The mean number of contacts that go on, in each of some equal parts of the span.
    #[serde(skip)]
    pub(crate) timeline: Vec<f64>,
}

impl Activity {
    /// `None` unless some time passes.
    pub(super) fn of(timeline: &Timeline) -> Option<Self> {
        let ((first, last), resolution) =
            (timeline.extent().ok()?, timeline.resolution().ok().filter(|own| *own > 0.0)?);
        let ticks = |time: f64| ((time.clamp(first, last) - first) / resolution).round();
        let mut spans = Vec::from_iter(
            timeline.spans.iter().map(|(_, own)| [ticks(own.start), ticks(own.end).max(ticks(own.start) + 1.0)]),
        );
        spans.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        let end = spans.iter().map(|span| span[1]).fold(ticks(last), f64::max);
        let (mut gaps, mut reached) = (Vec::new(), 0.0);
        for &[start, until] in spans.iter().chain(&[[end; 2]]) {
            gaps.extend((start > reached).then_some([reached, start]));
            reached = until.max(reached);
        }
        gaps.sort_by(|a, b| (b[1] - b[0]).total_cmp(&(a[1] - a[0])));
        Some(Self {
            name: String::new(),
            contacts: spans.len(),
            start: first,
            span: end * resolution,
            resolution,
            gaps: gaps.len(),
            gap_share: gaps.iter().map(|gap| gap[1] - gap[0]).sum::<f64>() / end + 0.0,
            longest_gaps: gaps.iter().take(LISTED_GAPS).map(|gap| gap.map(|tick| first + tick * resolution)).collect(),
            seconds: match timeline.unit {
                TimeUnit::Seconds(seconds) => Some(seconds),
                TimeUnit::Dates => Some(1.0),
                TimeUnit::Unstated | TimeUnit::Steps => None,
            },
            timeline: mean_counts(&spans, end),
        })
    }
}

fn mean_counts(spans: &[[f64; 2]], end: f64) -> Vec<f64> {
    let parts = PARTS.min(end as usize);
    // What a start or an end adds to its own part, and to all later ones.
    let (mut own, mut later) = (vec![0.0; parts + 1], vec![0.0; parts + 1]);
    for (time, change) in spans.iter().flat_map(|&[start, until]| [(start, 1.0), (until, -1.0)]) {
        let place = time / end * parts as f64;
        own[place as usize] += change * (1.0 - place.fract());
        later[place as usize] += change;
    }
    let mut going_on = 0.0;
    let mean = |part: usize| {
        going_on += later[part];
        (going_on - later[part] + own[part]).max(0.0)
    };
    (0..parts).map(mean).collect()
}
