//! Quantities of a whole network, such as the order parameter: formulas in means over its nodes.

use super::function::Function;
use super::graph::{Expr, Graph, Unary};
use super::parse::{Means, Names, is_name, parse_observable};
use crate::error::{Result, quoted, require};
use std::cell::RefCell;

/// In all observables together. Each takes a number for every node of every member.
pub const MOST_MEANS: usize = 24;
pub const ORDER_PARAMETER: &str = "order_parameter";
pub const SYNC_ERROR: &str = "sync_error";

#[derive(Debug, Clone, Default)]
pub struct Observables {
    pub names: Vec<String>,
    /// What is averaged, as a function of one node.
    pub of_a_node: Function,
    /// Its inputs are the means of those, and then the shared inputs.
    pub of_the_means: Function,
}

impl Observables {
    /// In f64, from the variables of each node in turn.
    pub fn at(&self, nodes: &[f64], variables: usize, shared: &[f64]) -> Vec<f64> {
        let (count, mut means) = ((nodes.len() / variables) as f64, vec![0.0; self.of_a_node.outputs.len()]);
        for node in nodes.chunks_exact(variables) {
            for (mean, term) in means.iter_mut().zip(self.of_a_node.at(&[node, shared].concat())) {
                *mean += term / count;
            }
        }
        self.of_the_means.at(&[&means, shared].concat())
    }
}

/// The observables of a model while its formulas are read.
pub struct ObservableFormulas<'g> {
    graph: &'g Graph,
    variables: usize,
    means: Means<'g>,
    pub names: Vec<String>,
    pub values: Vec<Expr<'g>>,
}

impl<'g> ObservableFormulas<'g> {
    /// The means are the inputs of the graph from `first_input` on.
    pub fn new(graph: &'g Graph, variables: usize, first_input: usize) -> Self {
        let means = Means { first_input, arguments: RefCell::default() };
        Self { graph, variables, means, names: Vec::new(), values: Vec::new() }
    }

    pub fn averaged(&self) -> Vec<Expr<'g>> {
        self.means.arguments.borrow().clone()
    }

    /// |mean of exp(iφ)|.
    pub fn add_order_parameter(&mut self, phase: Expr<'g>) {
        let [cos, sin] = [Unary::Cos, Unary::Sin].map(|wave| self.means.of(phase.unary(wave)));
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
        let (outside, inside) = (Function::new(self.graph, &[value]), Function::new(self.graph, &self.averaged()));
        require!(
            !(0..self.variables).any(|variable| outside.reads(variable)),
            "each node has its own variables and per-node parameters. Put them inside mean(…), as in mean(x^2)"
        );
        let first = self.means.first_input;
        require!(
            !(first..first + MOST_MEANS).any(|mean| inside.reads(mean)),
            "a mean cannot stand inside another. Multiply it out, as in mean(x^2) - mean(x)^2"
        );
        require!(
            inside.outputs.len() <= MOST_MEANS,
            "the observables are over the limit of {MOST_MEANS} means. Drop some"
        );
        self.names.push(name.into());
        self.values.push(value);
        Ok(())
    }
}
