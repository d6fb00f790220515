//! The coupling as a model file or a flag gives it: by variables, as an output h, or as a function g or g₃.

use super::function::Function;
use super::graph::{Expr, Graph};
use super::name_scope::{Formula, NameScope, TomlTable};
use crate::error::{Result, invalid, quoted, require};

#[derive(Debug, Clone)]
pub enum CouplingFormula {
    /// h.
    Output(Function),
    /// g or g₃, whose inputs are the receiver's variables, each sender's, and then the shared inputs.
    Interaction(Function),
}

/// The ways in which a file may give it.
pub struct CouplingKeys<'a> {
    pub coupling: Option<&'a str>,
    pub output: &'a TomlTable<Formula>,
    pub pair: &'a TomlTable<Formula>,
    pub triple: &'a TomlTable<Formula>,
}

/// The formula of each equation, and whether that is a g. `chosen` is what a flag says.
pub fn read_coupling<'g>(
    file: &CouplingKeys,
    scope: &NameScope<'_, 'g>,
    (variables, size): (&[String], usize),
    (flag, chosen): (&str, Option<&str>),
) -> Result<(Vec<Expr<'g>>, bool)> {
    let names_the_pair = chosen == Some("pair") && !variables.iter().any(|name| name == "pair");
    require!(!names_the_pair || !file.pair.is_empty(), "{flag} pair: the model has no [pair]. Name a variable instead");
    let (mut formulas, is_pair) = match chosen.or(file.coupling) {
        Some(pairs) if !names_the_pair => {
            (linear_output(scope.graph, variables, pairs).map_err(|fault| fault.about(flag))?, false)
        }
        _ if file.pair.is_empty() => (scope.each("output into", file.output, variables)?, false),
        _ => (scope.with_senders(size, 1).each("[pair] into", file.pair, variables)?, true),
    };
    let (function, sender) = (Function::new(scope.graph, &formulas), if is_pair { size } else { 0 });
    let is_coupled = (0..variables.len()).any(|variable| function.reads(sender + variable));
    require!(
        is_coupled || !is_pair,
        "[pair] uses no variable of the neighbour, so nothing couples the nodes. Write one with _j, such as {}_j",
        variables[0]
    );
    require!(
        is_coupled || file.output.is_empty() && !file.triple.is_empty(),
        "nothing couples the nodes. Add coupling = \"{}\" or an [output] table that uses a variable",
        variables[0]
    );
    formulas.resize(size, scope.graph.constant(0.0));
    Ok((formulas, is_pair))
}

/// The formula of g₃ in each equation.
pub fn read_triple<'g>(
    file: &CouplingKeys,
    scope: &NameScope<'_, 'g>,
    (variables, size): (&[String], usize),
) -> Result<Vec<Expr<'g>>> {
    require!(
        !file.triple.is_empty(),
        "the networks have triangles, and the model has no [triple] to say how they act. Add one, such as \
         {0} = \"{0}_j + {0}_k - 2*{0}_i\", to a model file",
        variables[0]
    );
    let mut formulas = scope.with_senders(size, 2).each("[triple] into", file.triple, variables)?;
    let function = Function::new(scope.graph, &formulas);
    require!(
        (0..variables.len()).any(|variable| function.reads(size + variable) || function.reads(2 * size + variable)),
        "[triple] uses no variable of a neighbour, so it couples nothing. Write one with _j or _k, such as {}_j",
        variables[0]
    );
    formulas.resize(size, scope.graph.constant(0.0));
    Ok(formulas)
}

/// `y`, `x,y`, or `y:x` for the neighbours' y in the equation of x.
fn linear_output<'g>(graph: &'g Graph, variables: &[String], pairs: &str) -> Result<Vec<Expr<'g>>> {
    let find = |name: &str| {
        let found = variables.iter().position(|variable| variable == name.trim());
        found.ok_or_else(|| invalid!("{} is not a variable. Use {}", quoted(name), variables.join(", ")))
    };
    let mut output = vec![graph.constant(0.0); variables.len()];
    let mut seen = Vec::new();
    for pair in pairs.split(',') {
        let (sent, received) = pair.split_once(':').unwrap_or((pair, pair));
        let (sent, received) = (find(sent)?, find(received)?);
        require!(!seen.contains(&(sent, received)), "{} is given twice. Keep one", quoted(pair));
        seen.push((sent, received));
        output[received] = output[received] + graph.input(sent);
    }
    Ok(output)
}
