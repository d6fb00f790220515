//! Contacts in their own time, from the times of a file's links.

use super::links::{Direction, Links};
use crate::error::{Result, require};
use crate::network::{Contact, Contacts};
use crate::text;

/// `None` unless the links have times.
pub fn of(links: &mut Links, is_directed: bool) -> Result<Option<Contacts>> {
    let Some(timeline) = &links.timeline else { return Ok(None) };
    require!(
        !timeline.shares_weight,
        "--time-scale lets each contact last, so its duration is no weight. Drop --weight-column"
    );
    let (first, last) = timeline.extent()?;
    let has_instants = timeline.spans.iter().any(|(_, span)| span.start == span.end);
    let resolution = timeline.resolution()?;
    require!(resolution > 0.0, "all its contacts are at one time, so --time-scale has nothing to run. Drop it");
    // In whole resolutions, so that an end and the next start are one bound.
    let ticks = |time: f64| ((time.clamp(first, last) - first) / resolution).round();
    let lasts_past = timeline.spans.iter().any(|(_, span)| span.start == last);
    let end = ticks(last) + f64::from(lasts_past);
    let reach = |start: f64, until: f64| match until {
        f64::INFINITY => [ticks(start), end],
        _ => [ticks(start), ticks(until).max(ticks(start) + 1.0)],
    };
    let mut bounds: Vec<f64> =
        timeline.spans.iter().flat_map(|(_, span)| reach(span.start, span.end)).chain([0.0, end]).collect();
    bounds.sort_by(f64::total_cmp);
    bounds.dedup();

    let (mut contacts, mut triangles) = (Vec::new(), Vec::new());
    for &(link, span) in &timeline.spans {
        let ([a, b], link) = (links.ends(link), &links.links[link]);
        let [from, until] = reach(span.start, span.end).map(|tick| bounds.partition_point(|&bound| bound < tick));
        if let Some(edge) = link.triangle() {
            triangles.push(Contact { edge, from, until });
            continue;
        }
        let weight = if link.direction == Direction::OneWay && !is_directed { link.weight / 2.0 } else { link.weight };
        let ways = [(a, b), (b, a)].into_iter().take(1 + usize::from(is_directed && link.direction == Direction::Both));
        let ways = ways.map(|(a, b)| if is_directed { (a, b) } else { (a.min(b), a.max(b)) });
        contacts.extend(ways.filter(|_| a != b).map(|(a, b)| Contact { edge: (a, b, weight), from, until }));
    }
    // Fully, so that the order of the rows changes no bit of a result.
    contacts.sort_by_key(|&Contact { edge: (a, b, weight), from, until }| (from, a, b, until, weight.to_bits()));
    triangles.sort_by_key(|own| (own.from, own.edge.nodes(), own.until, own.edge.weight.to_bits()));
    bounds.iter_mut().for_each(|bound| *bound *= resolution);
    let lasting = if has_instants {
        format!(", and one without an end lasts {}", text::rounded(resolution, 6))
    } else {
        String::new()
    };
    links
        .notes
        .push(format!("its contacts repeat after {} of its time units{lasting}", text::rounded(end * resolution, 9)));
    Ok(Some(Contacts { bounds, contacts, triangles }))
}
