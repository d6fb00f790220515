//! Which of the named values of an edge is its weight.

use super::ReadOptions;
use super::links::{Links, weight};
use crate::error::{Result, invalid, quoted, require};
use std::collections::HashMap;

/// Picks the weight among the named values of an edge; `numeric` are the plausible ones.
pub fn choose_weight(
    options: &ReadOptions,
    names: &[&str],
    numeric: &[usize],
    links: &mut Links,
) -> Result<Option<usize>> {
    let named = |wanted: &str| names.iter().position(|name| name.trim().eq_ignore_ascii_case(wanted));
    if let Some(wanted) = &options.weight_column {
        require!(
            named(wanted).is_some() || wanted == "none",
            "--weight-column: there is no `{wanted}` here. Name a column or edge attribute of the file, or `none`"
        );
        return Ok(named(wanted));
    }
    let usual = ["weight", "weights", "w", "wt", "edge_weight", "value", "strength"];
    if let Some(found) = usual.into_iter().find_map(named) {
        return Ok(Some(found));
    }
    let never = [
        "",
        "id",
        "index",
        "key",
        "label",
        "name",
        "type",
        "year",
        "date",
        "time",
        "timestamp",
        "layer",
        "color",
        "group",
        "book",
        "edge id",
        "edge_id",
    ];
    let plausible = |&&at: &&usize| !never.contains(&names[at].trim().to_lowercase().as_str());
    match numeric.iter().filter(plausible).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [&only] => {
            links.warnings.push(format!(
                "{} is taken as the weight. If it is not, add --weight-column none",
                quoted(names[only])
            ));
            Ok(Some(only))
        }
        [&first, &second, ..] => Err(invalid!(
            "either {} or {} could be the weight. Choose with --weight-column NAME, or --weight-column none",
            quoted(names[first]),
            quoted(names[second])
        )),
    }
}

/// Edges with named attributes, held until it is known which attribute is the weight.
#[derive(Default)]
pub struct Attributed {
    names: Vec<String>,
    /// (link, attribute, value)
    values: Vec<(usize, usize, String)>,
    /// Values for edges that lack the attribute.
    pub defaults: HashMap<String, String>,
}

impl Attributed {
    /// Sets an attribute of the link at `link`.
    pub fn set(&mut self, link: usize, name: &str, value: &str) {
        // Bounds the search; the weight is never the thousandth attribute of a real file.
        const ATTRIBUTES: usize = 1_000;
        let attribute = self.names.iter().position(|known| known == name).unwrap_or(self.names.len());
        if attribute == self.names.len() && attribute < ATTRIBUTES {
            self.names.push(name.into());
        }
        if attribute < self.names.len() {
            self.values.push((link, attribute, value.trim().into()));
        }
    }

    pub fn apply(mut self, links: &mut Links, options: &ReadOptions) -> Result<()> {
        let mut only_default: Vec<String> =
            self.defaults.keys().filter(|name| !self.names.contains(name)).cloned().collect();
        only_default.sort();
        let mut numeric = vec![true; self.names.len()];
        for (_, attribute, value) in &self.values {
            numeric[*attribute] &= value.parse::<f64>().is_ok();
        }
        let numeric: Vec<usize> = (0..numeric.len()).filter(|&at| numeric[at]).collect();
        self.names.extend(only_default);
        let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        let Some(chosen) = choose_weight(options, &names, &numeric, links)? else {
            links.layout = "no weight attribute, so every weight is 1".into();
            return Ok(());
        };
        links.layout = format!("weights from the attribute {}", quoted(names[chosen]));
        let mut given = vec![self.defaults.get(names[chosen]); links.links.len()];
        for (link, _, value) in self.values.iter().filter(|value| value.1 == chosen) {
            given[*link] = Some(value);
        }
        for (link, value) in std::mem::take(&mut links.links).into_iter().zip(&given) {
            let line = link.line as usize;
            let value = value.map_or(Ok(1.0), |value| weight(value, line))?;
            links.add((link.from as usize, link.to as usize), value, link.direction, line)?;
        }
        match given.iter().filter(|value| value.is_none()).count() {
            0 => {}
            missing => links.notes.push(format!("{missing} edges have no weight, and were given 1")),
        }
        Ok(())
    }
}
