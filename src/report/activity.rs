//! How the times of a contact list are shown.

use super::digits::percent;
use super::plot::{Figure, Layer, PlotAxis};
use super::scale::SERIES;
use crate::readers::Activity;
use crate::text::{counted, rounded};

/// The unit that suits a length of time, and how many of the file's are in it. It has no name if the file's has none.
fn unit(activity: &Activity, length: f64) -> (&'static str, f64) {
    let Some(seconds) = activity.seconds else { return ("", 1.0) };
    let units = [("days", 86_400.0), ("hours", 3_600.0), ("minutes", 60.0)];
    let (name, size) = units.into_iter().find(|(_, size)| length * seconds >= 2.0 * size).unwrap_or(("seconds", 1.0));
    (name, size / seconds)
}

pub fn in_words(activity: &Activity) -> String {
    let length = |length: f64| match unit(activity, length) {
        ("", _) => rounded(length, 9),
        (name, size) => format!("{} {name}", rounded(length / size, 4)),
    };
    let gaps = match activity.longest_gaps.first() {
        None => "There are no gaps.".into(),
        Some([from, to]) => format!(
            "Without any contact is {} of that, in {}. The longest lasts {}, from {} after the start.",
            percent(activity.gap_share),
            counted(activity.gaps, "gap"),
            length(to - from),
            length(from - activity.start)
        ),
    };
    let (span, resolution) = (length(activity.span), length(activity.resolution));
    format!(
        "{}: {} over a span of {span}, with a resolution of {resolution}.\n{gaps}",
        activity.name,
        counted(activity.contacts, "contact")
    )
}

/// `index` counts the contact lists of the study.
pub fn timeline(index: usize, activity: &Activity) -> Figure {
    let (name, size) = unit(activity, activity.span);
    let x = format!("time from the start, in {}", if name.is_empty() { "the file's unit" } else { name });
    let stem = if index == 0 { "timeline".into() } else { format!("timeline-{}", index + 1) };
    let caption = in_words(activity).replace('\n', " ");
    let mut figure = Figure::new(
        &stem,
        "Timeline of the contacts",
        caption,
        PlotAxis::linear(&x),
        PlotAxis::linear("contacts at one time"),
    );
    let width = activity.span / size / activity.timeline.len() as f64;
    let steps = activity
        .timeline
        .iter()
        .zip(0u32..)
        .flat_map(|(&count, part)| [part, part + 1].map(|end| (width * f64::from(end), count)));
    figure
        .layers
        .push(Layer::Band { points: steps.clone().map(|(x, count)| (x, 0.0, count)).collect(), colour: SERIES[0] });
    figure.layers.push(Layer::Line { points: steps.collect(), colour: SERIES[0], width: 1.0 });
    figure
}
