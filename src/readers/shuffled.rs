//! A contact list with the start times permuted among its contacts.

use super::assemble::assemble;
use super::links::{Link, Links};
use super::options::ReadOptions;
use super::reading::Reading;
use super::timeline::Span;
use crate::error::Result;
use crate::random::Stream;

/// As its file lists it, before any is merged with another.
pub struct ListedContacts(pub(super) Links);

impl ListedContacts {
    /// The record repeats, so a contact that comes to last past its end goes on at its start.
    pub fn shuffled(&self, options: &ReadOptions, stream: &mut Stream) -> Result<Reading> {
        let mut links = self.0.clone();
        let Some(timeline) = &mut links.timeline else { return assemble(links, options) };
        let ((first, last), given) = (timeline.extent()?, std::mem::take(&mut timeline.spans));
        let within = |time: f64| time.clamp(first, last);
        let mut starts = Vec::from_iter(given.iter().map(|(_, span)| within(span.start)));
        stream.shuffle(&mut starts);
        for ((link, span), start) in given.into_iter().zip(starts) {
            let length = within(span.end) - within(span.start);
            let beyond = start + length - last;
            if beyond <= 1e-9 * length {
                timeline.spans.push((link, Span { start, end: within(start + length) }));
                continue;
            }
            let mut of_the_rest = link;
            if timeline.shares_weight {
                let whole = links.links[link];
                links.links[link].weight *= 1.0 - beyond / length;
                of_the_rest = links.links.len();
                links.links.push(Link { weight: whole.weight * beyond / length, ..whole });
            }
            timeline.spans.extend((start < last).then_some((link, Span { start, end: last })));
            timeline.spans.push((of_the_rest, Span { start: first, end: first + beyond }));
        }
        timeline.spans.sort_by_key(|&(link, _)| link);
        timeline.covers = Some(Span { start: first, end: last });
        assemble(links, options)
    }
}
