//! The names that a model file has defined so far, and the reading of its formulas with them.

use super::function::Function;
use super::graph::{Expr, Graph};
use super::parse::{Names, is_name, parse, parse_with_a_past};
use super::past_values::NamedPastValues;
use crate::error::{Result, quoted, require};
use crate::{limits, text};
use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;

pub type TomlTable<T> = BTreeMap<String, Spanned<T>>;

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number, or an expression in quotes")]
pub enum Formula {
    Number(f64),
    Text(String),
}

pub fn in_order<T>(section: &TomlTable<T>) -> Vec<(&String, &Spanned<T>)> {
    let mut entries: Vec<_> = section.iter().collect();
    entries.sort_by_key(|(_, value)| value.span().start);
    entries
}

pub struct NameScope<'a, 'g> {
    pub source: &'a str,
    pub graph: &'g Graph,
    pub names: Names<'g>,
    /// Set while formulas may name a node's past.
    pub past: Option<&'a NamedPastValues<'g>>,
}

impl<'g> NameScope<'_, 'g> {
    pub fn define(&mut self, name: &str, value: Expr<'g>) -> Result<()> {
        require!(is_name(name), "{} is no name. Use letters, digits and _, and start with a letter", quoted(name));
        require!(self.names.insert(name.into(), value).is_none(), "`{name}` is defined twice. Rename one");
        require!(
            self.names.len() <= limits::MODEL_OPERATIONS,
            "is over the limit of {} names",
            limits::MODEL_OPERATIONS
        );
        Ok(())
    }

    pub fn parse(&self, formula: &Formula) -> Result<Expr<'g>> {
        match formula {
            Formula::Number(value) => parse(self.graph, &text::number(*value), &self.names),
            Formula::Text(written) => match self.past {
                Some(past) => parse_with_a_past(self.graph, written, &self.names, past),
                None => parse(self.graph, written, &self.names),
            },
        }
    }

    pub fn place(&self, what: &str, name: &str, formula: &Spanned<Formula>) -> String {
        format!("line {}, {what} {}", text::line_at(self.source, formula.span().start), quoted(name))
    }

    /// A formula for each variable, and 0 where the table has none.
    pub fn each(&self, what: &str, table: &TomlTable<Formula>, variables: &[String]) -> Result<Vec<Expr<'g>>> {
        let zero = || Ok(self.graph.constant(0.0));
        variables.iter().map(|name| table.get(name).map_or_else(zero, |own| self.formula(what, name, own))).collect()
    }

    /// With each name also as that of the receiver and of one or two senders. Their variables follow the receiver's.
    pub fn with_senders(&self, variables: usize, senders: usize) -> Self {
        let mut known = Vec::from_iter(self.names.iter().map(|(name, &value)| (name, value)));
        known.sort_by_key(|(name, _)| *name);
        let all = Function::new(self.graph, &Vec::from_iter(known.iter().map(|(_, value)| *value)));
        let mut names = self.names.clone();
        for (name, own) in &known {
            names.entry(format!("{name}_i")).or_insert(*own);
        }
        for (node, letter) in (1..=senders).zip(['j', 'k']) {
            let input =
                |index: usize| self.graph.input(if index < variables { index + node * variables } else { index });
            for ((name, _), sent) in known.iter().zip(all.apply(&Vec::from_iter((0..all.inputs()).map(input)))) {
                names.entry(format!("{name}_{letter}")).or_insert(sent);
            }
        }
        Self { names, ..*self }
    }

    pub fn formula(&self, what: &str, name: &str, formula: &Spanned<Formula>) -> Result<Expr<'g>> {
        let place = || self.place(what, name, formula);
        let value = self.parse(formula.get_ref()).map_err(|fault| fault.about(place()))?;
        require!(
            self.graph.size() <= limits::MODEL_OPERATIONS,
            "{}: the model is over the limit of {} operations. Simplify it",
            place(),
            limits::MODEL_OPERATIONS
        );
        Ok(value)
    }
}
