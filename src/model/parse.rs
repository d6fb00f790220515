//! The text of an equation, turned into a graph. No character of it goes any further.

use super::graph::{Binary, Expr, Graph, Node, Unary};
use super::past_values::NamedPastValues;
use crate::error::{Result, invalid, printable, require};
use crate::limits;
use std::cell::RefCell;
use std::collections::HashMap;
use std::f64::consts::{E, FRAC_PI_2, LN_2, LN_10, PI};

pub type Names<'g> = HashMap<String, Expr<'g>>;

const FUNCTIONS: &str =
    "abs, sqrt, exp, log, ln, log2, log10, sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, pow, min, max";

/// What the observables of a model average over the nodes or the edges. Each mean is an input of the graph.
pub struct Means<'g> {
    pub first_input: usize,
    /// Each with whether its mean is over the edges.
    pub arguments: RefCell<Vec<(Expr<'g>, bool)>>,
}

impl<'g> Means<'g> {
    pub fn of(&self, argument: Expr<'g>, is_over_edges: bool) -> Expr<'g> {
        let mut arguments = self.arguments.borrow_mut();
        let place = arguments
            .iter()
            .position(|known| (known.0.id, known.1) == (argument.id, is_over_edges))
            .unwrap_or(arguments.len());
        if place == arguments.len() {
            arguments.push((argument, is_over_edges));
        }
        argument.graph.input(self.first_input + place)
    }
}

pub fn parse<'g>(graph: &'g Graph, text: &str, names: &Names<'g>) -> Result<Expr<'g>> {
    parse_with(graph, text, names, None, None)
}

pub fn parse_with_a_past<'g>(
    graph: &'g Graph,
    text: &str,
    names: &Names<'g>,
    past: &NamedPastValues<'g>,
) -> Result<Expr<'g>> {
    parse_with(graph, text, names, None, Some(past))
}

pub fn parse_observable<'g>(graph: &'g Graph, text: &str, names: &Names<'g>, means: &Means<'g>) -> Result<Expr<'g>> {
    parse_with(graph, text, names, Some(means), None)
}

fn parse_with<'g>(
    graph: &'g Graph,
    text: &str,
    names: &Names<'g>,
    means: Option<&Means<'g>>,
    past: Option<&NamedPastValues<'g>>,
) -> Result<Expr<'g>> {
    require!(
        text.chars().count() <= limits::EQUATION_CHARS,
        "is over the limit of {} characters. Move parts of it to [definitions]",
        limits::EQUATION_CHARS
    );
    let mut parser = FormulaParser { graph, names, means, past, text, at: 0, depth: 0 };
    let expression = parser.sum()?;
    match parser.peek() {
        None => Ok(expression),
        Some(')') => Err(parser.fault(parser.at, "this ) closes nothing")),
        Some(_) => Err(parser.fault(parser.at, "expected one of + - * / ^ here; a product needs its *")),
    }
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_') && text.chars().all(is_name_character)
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

struct FormulaParser<'a, 'g> {
    graph: &'g Graph,
    names: &'a Names<'g>,
    means: Option<&'a Means<'g>>,
    past: Option<&'a NamedPastValues<'g>>,
    text: &'a str,
    at: usize,
    depth: usize,
}

impl<'a, 'g> FormulaParser<'a, 'g> {
    fn fault(&self, at: usize, message: &str) -> crate::Error {
        let column = self.text[..at].chars().count();
        let skipped = column.saturating_sub(60);
        let shown =
            printable(&self.text.chars().skip(skipped).take(100).collect::<String>().replace(['\n', '\t'], " "));
        invalid!("column {}: {message}\n    {shown}\n    {}^", column + 1, " ".repeat(column - skipped))
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&mut self) -> Option<char> {
        self.at = self.text.len() - self.rest().trim_start().len();
        self.rest().chars().next()
    }

    fn eat(&mut self, spellings: &[&str]) -> bool {
        self.peek();
        let found = spellings.iter().find(|spelling| self.rest().starts_with(**spelling));
        self.at += found.map_or(0, |spelling| spelling.len());
        found.is_some()
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) {
        self.at = self.text.len() - self.rest().trim_start_matches(keep).len();
    }

    /// Refuses constant parts such as 1/0, which no back end could hold.
    fn checked(&self, expression: Expr<'g>, at: usize) -> Result<Expr<'g>> {
        match expression.value() {
            Some(value) if value.is_nan() || value.abs() > 1e30 => {
                Err(self.fault(at, "this is not a finite number within the limit of 1e30"))
            }
            _ => Ok(expression),
        }
    }

    fn sum(&mut self) -> Result<Expr<'g>> {
        let mut sum = self.product()?;
        loop {
            if self.eat(&["+"]) {
                sum = sum + self.product()?;
            } else if self.eat(&["-", "−"]) {
                sum = sum - self.product()?;
            } else {
                return Ok(sum);
            }
        }
    }

    fn product(&mut self) -> Result<Expr<'g>> {
        let mut product = self.signed()?;
        loop {
            let at = self.at;
            if self.eat(&["*", "·", "×"]) {
                product = product * self.signed()?;
            } else if self.eat(&["/"]) {
                let divisor = self.signed()?;
                self.checked(1.0 / divisor, at)?;
                product = product / divisor;
            } else {
                return self.checked(product, at);
            }
        }
    }

    /// Every cycle of the grammar passes through here, so this is where depth is counted.
    fn signed(&mut self) -> Result<Expr<'g>> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(self.fault(self.at, &format!("nesting is over the limit of {} levels", limits::NESTING)));
        }
        let value = if self.eat(&["-", "−"]) {
            -self.signed()?
        } else if self.eat(&["+"]) {
            self.signed()?
        } else {
            let base = self.atom()?;
            let at = self.at;
            let raised = if self.eat(&["^", "**"]) { power(base, self.signed()?) } else { base };
            self.checked(raised, at)?
        };
        self.depth -= 1;
        Ok(value)
    }

    fn atom(&mut self) -> Result<Expr<'g>> {
        let first = self.peek();
        let start = self.at;
        match first {
            Some('(') => match self.arguments()?[..] {
                [inner] => Ok(inner),
                _ => Err(self
                    .fault(start, "a comma belongs only between a function's arguments; write decimals with a point")),
            },
            Some('0'..='9' | '.') => self.number(),
            Some(letter) if letter.is_alphabetic() || letter == '_' => {
                self.take_while(is_name_character);
                let name = &self.text[start..self.at];
                if self.peek() == Some('(') { self.call(name, start) } else { self.name(name, start) }
            }
            _ => Err(self.fault(start, "expected a number, a name or ( here")),
        }
    }

    fn number(&mut self) -> Result<Expr<'g>> {
        let start = self.at;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        if let Some(exponent) =
            self.rest().strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest))
            && exponent.starts_with(|c: char| c.is_ascii_digit())
        {
            self.at = self.text.len() - exponent.len();
            self.take_while(|c| c.is_ascii_digit());
        }
        let value = self.text[start..self.at].parse().map_err(|_| self.fault(start, "this is not a number"))?;
        self.checked(self.graph.constant(value), start)
    }

    fn name(&self, name: &str, start: usize) -> Result<Expr<'g>> {
        match (self.names.get(name), name) {
            (Some(&known), _) => Ok(known),
            (None, "pi" | "π") => Ok(self.graph.constant(PI)),
            (None, "e") => Ok(self.graph.constant(E)),
            (None, "t") => {
                Err(self
                    .fault(start, "time belongs in [definitions], [equations], [output], [pair], [triple] and [noise]"))
            }
            (None, _) => {
                let mut known: Vec<&str> = self.names.keys().map(String::as_str).collect();
                known.sort_unstable();
                Err(self.fault(start, &format!("`{name}` is not defined. Known here: {}", known.join(", "))))
            }
        }
    }

    fn arguments(&mut self) -> Result<Vec<Expr<'g>>> {
        let opening = self.at;
        self.at += 1;
        let mut arguments = vec![self.sum()?];
        while self.eat(&[","]) {
            arguments.push(self.sum()?);
        }
        match self.peek() {
            _ if self.eat(&[")"]) => Ok(arguments),
            None => Err(self.fault(opening, "this ( is never closed")),
            Some(_) => Err(self.fault(self.at, "expected ) or one of + - * / ^ here; a product needs its *")),
        }
    }

    /// What a known name with arguments can stand for.
    fn past_value(&self, name: &str, arguments: &[Expr<'g>], start: usize) -> Result<Expr<'g>> {
        let product = format!("write {name}*(…) for a product");
        let fault = match (self.past, self.names[name].node(), arguments) {
            (Some(past), Node::Input(variable), &[time]) if variable < past.moving => match past.at(variable, time) {
                Ok(value) => return Ok(value),
                Err(fault) => format!("{fault}; {product}"),
            },
            _ => format!("{product}. Only variables have a past, and only in [equations] and [definitions]"),
        };
        Err(self.fault(start, &fault))
    }

    fn call(&mut self, name: &str, start: usize) -> Result<Expr<'g>> {
        let asin = |x: Expr<'g>| (x / ((1.0 - x * x).unary(Unary::Sqrt) + 1.0)).unary(Unary::Atan) * 2.0;
        let arguments = self.arguments()?;
        let value = match (name, &arguments[..]) {
            ("abs", &[x]) => x.abs(),
            ("sqrt", &[x]) => x.unary(Unary::Sqrt),
            ("exp", &[x]) => x.unary(Unary::Exp),
            ("log" | "ln", &[x]) => x.unary(Unary::Ln),
            ("log2", &[x]) => x.unary(Unary::Ln) / LN_2,
            ("log10", &[x]) => x.unary(Unary::Ln) / LN_10,
            ("sin", &[x]) => x.unary(Unary::Sin),
            ("cos", &[x]) => x.unary(Unary::Cos),
            ("tan", &[x]) => x.unary(Unary::Sin) / x.unary(Unary::Cos),
            ("asin", &[x]) => asin(x),
            ("acos", &[x]) => FRAC_PI_2 - asin(x),
            ("atan", &[x]) => x.unary(Unary::Atan),
            ("atan2", &[y, x]) => atan2(y, x),
            (mean @ ("mean" | "edge_mean"), arguments) => match (self.means, arguments) {
                (Some(means), &[x]) => means.of(x, mean == "edge_mean"),
                (Some(_), _) => return Err(self.fault(start, &format!("{mean} takes one argument"))),
                (None, _) => {
                    return Err(
                        self.fault(start, "a mean over the nodes or edges belongs in [observables] or --observe")
                    );
                }
            },
            ("sinh", &[x]) => (x.unary(Unary::ExpM1) - (-x).unary(Unary::ExpM1)) * 0.5,
            ("cosh", &[x]) => (x.unary(Unary::Exp) + (-x).unary(Unary::Exp)) * 0.5,
            ("tanh", &[x]) => x.unary(Unary::Tanh),
            ("pow", &[x, y]) => power(x, y),
            ("min", &[x, y]) => x.binary(Binary::Min, y),
            ("max", &[x, y]) => x.max(y),
            _ if FUNCTIONS.split(", ").any(|known| known == name) => {
                return Err(
                    self.fault(start, "atan2, pow, min and max take two arguments, and the other functions one")
                );
            }
            _ if self.names.contains_key(name) => self.past_value(name, &arguments, start)?,
            ("sign" | "sgn" | "heaviside" | "step" | "floor", _) => {
                return Err(
                    self.fault(start, "a jump has no Jacobian, so the exponent would be wrong; smooth it with tanh")
                );
            }
            _ => return Err(self.fault(start, &format!("`{name}` is not a function. There are {FUNCTIONS}"))),
        };
        self.checked(value, start)
    }
}

/// From −π to π, and 0 at the origin. The larger of the two is the divisor.
fn atan2<'g>(y: Expr<'g>, x: Expr<'g>) -> Expr<'g> {
    let (is_steep, half_turn) = (x.abs() - y.abs(), y.if_negative(y.constant(-PI), y.constant(PI)));
    let divisor = is_steep.if_negative(y, (x.abs() - 1e-30).if_negative(x.constant(1.0), x));
    let base = is_steep.if_negative(half_turn * 0.5, x.if_negative(half_turn, x.constant(0.0)));
    base + (is_steep.if_negative(-x, y) / divisor).unary(Unary::Atan)
}

/// Whole powers become products, so a negative base is fine there.
fn power<'g>(base: Expr<'g>, exponent: Expr<'g>) -> Expr<'g> {
    match (base.value(), exponent.value()) {
        (Some(base), Some(value)) => exponent.constant(base.powf(value)),
        (_, Some(0.0)) => base.constant(1.0),
        (_, Some(0.5)) => base.unary(Unary::Sqrt),
        (_, Some(value)) if value < 0.0 => 1.0 / power(base, -exponent),
        (_, Some(value)) if value.fract() == 0.0 => {
            let half = power(base, base.constant((value / 2.0).floor()));
            if value % 2.0 == 0.0 { half * half } else { half * half * base }
        }
        _ => (exponent * base.unary(Unary::Ln)).unary(Unary::Exp),
    }
}
