//! Quantities of a whole network, such as the order parameter: formulas in means over its nodes.

use super::edge_rule::reads_any;
use super::function::Function;
use super::graph::{Expr, Graph, Unary};
use super::parse::{Means, Names, is_name, parse_observable};
use crate::error::{Result, quoted, require};
use std::cell::RefCell;
use std::ops::Range;

/// In all observables together. Each takes a number for every node of every member.
pub const MOST_MEANS: usize = 24;
pub const ORDER_PARAMETER: &str = "order_parameter";
pub const SYNC_ERROR: &str = "sync_error";

#[derive(Debug, Clone, Default)]
pub struct Observables {
    pub names: Vec<String>,
    /// What is averaged, as a function of one node or else of both ends of an edge. The other function has 0 there.
    pub of_a_node: Function,
    pub of_an_edge: Function,
    /// Its inputs are the means of those, and then the shared inputs.
    pub of_the_means: Function,
}

impl Observables {
    pub fn has_edge_means(&self) -> bool {
        self.of_an_edge.constants().any(|constant| constant != Some(0.0))
    }

    pub fn has_a_phase(&self) -> bool {
        self.names.first().is_some_and(|name| name == ORDER_PARAMETER)
    }

    /// From 0 to 2π, for the inputs of one node. The order parameter's two means come first.
    pub fn phase_at(&self, inputs: &[f64]) -> Option<f64> {
        let [cos, sin, ..] = self.has_a_phase().then(|| self.of_a_node.at(inputs))?[..] else { return None };
        Some(sin.atan2(cos).rem_euclid(std::f64::consts::TAU)).filter(|phase| phase.is_finite())
    }

    /// In f64, from the variables of each node in turn, and those of both ends of each edge.
    pub fn at(
        &self,
        (nodes, variables): (&[f64], usize),
        edges: impl ExactSizeIterator<Item = Vec<f64>>,
        shared: &[f64],
    ) -> Vec<f64> {
        let (count, mut means) = ((nodes.len() / variables) as f64, vec![0.0; self.of_a_node.outputs.len()]);
        for node in nodes.chunks_exact(variables) {
            for (mean, term) in means.iter_mut().zip(self.of_a_node.at(&[node, shared].concat())) {
                *mean += term / count;
            }
        }
        let count = edges.len() as f64;
        for ends in edges.take(if self.has_edge_means() { usize::MAX } else { 0 }) {
            for (mean, term) in means.iter_mut().zip(self.of_an_edge.at(&[&ends, shared].concat())) {
                *mean += term / count;
            }
        }
        self.of_the_means.at(&[&means, shared].concat())
    }
}

/// The observables of a model while its formulas are read.
pub struct ObservableFormulas<'g> {
    graph: &'g Graph,
    /// They end the state of a node.
    edge_places: Range<usize>,
    means: Means<'g>,
    pub names: Vec<String>,
    pub values: Vec<Expr<'g>>,
}

impl<'g> ObservableFormulas<'g> {
    /// The means are the inputs of the graph from `first_input` on.
    pub fn new(graph: &'g Graph, edge_places: Range<usize>, first_input: usize) -> Self {
        let means = Means { first_input, arguments: RefCell::default() };
        Self { graph, edge_places, means, names: Vec::new(), values: Vec::new() }
    }

    /// Over the nodes, and over the edges. Each mean is 0 in one of the lists.
    pub fn averaged(&self) -> [Vec<Expr<'g>>; 2] {
        let (arguments, zero) = (self.means.arguments.borrow(), self.graph.constant(0.0));
        [false, true]
            .map(|kind| arguments.iter().map(|&(argument, own)| if own == kind { argument } else { zero }).collect())
    }

    /// |mean of exp(iφ)|.
    pub fn add_order_parameter(&mut self, phase: Expr<'g>) {
        let [cos, sin] = [Unary::Cos, Unary::Sin].map(|wave| self.means.of(phase.unary(wave), false));
        self.names.push(ORDER_PARAMETER.into());
        self.values.push((cos * cos + sin * sin).unary(Unary::Sqrt));
    }

    pub fn add(&mut self, name: &str, formula: &str, names: &Names<'g>) -> Result<()> {
        require!(is_name(name), "{} is no name. Use letters, digits and _, and start with a letter", quoted(name));
        require!(
            name != SYNC_ERROR && !self.names.iter().any(|known| known == name),
            "there is already an observable `{name}`. Choose another name"
        );
        let value = parse_observable(self.graph, formula, names, &self.means)?;
        let ([over_nodes, over_edges], Range { start, end: size }) = (self.averaged(), self.edge_places.clone());
        let inside = Function::new(self.graph, &[&over_nodes[..], &over_edges].concat());
        require!(
            start < size || self.means.arguments.borrow().iter().all(|own| !own.1),
            "edge_mean is over the edges that have variables, and there are none. Use a model with [edge], and its [pair]"
        );
        require!(
            !reads_any(self.graph, &[&over_nodes[..], &[value]].concat(), start..2 * size)
                && !reads_any(self.graph, &over_edges, size + start..2 * size),
            "each edge has its own variables and its own sender. Put them inside edge_mean(…), and write only the \
             sender's with _j"
        );
        require!(
            !reads_any(self.graph, &[value], 0..size),
            "each node has its own variables and per-node parameters. Put them inside mean(…), as in mean(x^2)"
        );
        let first = self.means.first_input;
        require!(
            !(first..first + MOST_MEANS).any(|mean| inside.reads(mean)),
            "a mean cannot stand inside another. Multiply it out, as in mean(x^2) - mean(x)^2"
        );
        require!(over_nodes.len() <= MOST_MEANS, "the observables are over the limit of {MOST_MEANS} means. Drop some");
        self.names.push(name.into());
        self.values.push(value);
        Ok(())
    }
}
