//! The text of a generator, such as `er:n=20,p=0.1:0.5:5`, and the checks on its parameters.

use crate::error::{Result, invalid, quoted, require};
use crate::{Values, limits};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Family {
    ErdosRenyi,
    WattsStrogatz,
    BarabasiAlbert,
    Regular,
    Geometric,
    Ring,
    Star,
    Complete,
    Walkers,
}

const FAMILIES: [(&str, Family, &[&str]); 9] = [
    ("er", Family::ErdosRenyi, &["n"]),
    ("ws", Family::WattsStrogatz, &["n", "k", "p"]),
    ("ba", Family::BarabasiAlbert, &["n", "m"]),
    ("regular", Family::Regular, &["n", "k"]),
    ("geometric", Family::Geometric, &["n", "r"]),
    ("ring", Family::Ring, &["n", "k"]),
    ("star", Family::Star, &["n"]),
    ("complete", Family::Complete, &["n"]),
    ("walkers", Family::Walkers, &["n", "r", "v"]),
];

/// A family of graphs whose parameters may each take several values.
#[derive(Debug, Clone)]
pub struct Generator {
    family: Family,
    pub parameters: Vec<(String, Values)>,
}

/// A generator with one checked value for each parameter.
#[derive(Debug, Clone, Copy)]
pub struct Recipe {
    pub family: Family,
    pub nodes: usize,
    /// `k` or `m`.
    pub degree: usize,
    /// `p` or `r`.
    pub density: f64,
    pub weights: (f64, f64),
    /// `v`.
    pub speed: f64,
    pub is_directed: bool,
}

impl Generator {
    /// Tells a generator from a path, `C:\net.csv` and `\\?\C:\net.csv` included.
    pub fn is_named_by(text: &str) -> bool {
        text.split_once(':').is_some_and(|(name, rest)| {
            FAMILIES.iter().any(|family| family.0 == name)
                || name.len() > 1
                    && !name.contains(['/', '\\'])
                    && rest.contains('=')
                    && !std::path::Path::new(text).exists()
        })
    }

    pub fn parse(text: &str) -> Result<Self> {
        let (name, list) = text.split_once(':').unwrap_or((text, ""));
        let Some(&(_, family, needed)) = FAMILIES.iter().find(|family| family.0 == name) else {
            let names = FAMILIES.map(|family| family.0).join(", ");
            return Err(invalid!("is no file, and {} is no generator. Use one of {names}", quoted(name)));
        };
        let optional = if family == Family::ErdosRenyi { &["p", "k", "wmin", "wmax"][..] } else { &["wmin", "wmax"] };
        let parameters = parse_parameters(name, list, needed, optional)?;
        require!(
            family != Family::ErdosRenyi || parameters.iter().filter(|own| ["p", "k"].contains(&&*own.0)).count() == 1,
            "er needs p=VALUE, or else the mean degree k=VALUE. Give one of them"
        );
        let mut generator = Self { family, parameters };
        for place in 0..generator.parameters.len() {
            let name = &generator.parameters[place].0;
            if let Some(multiple) = generator.multiple_of(name).filter(|_| is_a_range(list, name)) {
                generator.parameters[place].1 = generator.parameters[place].1.rounded_to(multiple);
            }
        }
        Ok(generator)
    }

    /// What a whole-numbered parameter is a multiple of.
    pub fn multiple_of(&self, parameter: &str) -> Option<f64> {
        let may_be_odd = |name: &str| {
            self.parameters.iter().any(|own| own.0 == name && own.1.as_slice().iter().any(|value| value % 2.0 != 0.0))
        };
        let is_fixed = |name: &str| self.parameters.iter().any(|own| own.0 == name && own.1.as_slice().len() == 1);
        match (parameter, self.family) {
            ("k", Family::ErdosRenyi) => None,
            ("k", Family::Ring | Family::WattsStrogatz) => Some(2.0),
            ("k", Family::Regular) if may_be_odd("n") => Some(2.0),
            ("n", Family::Regular) if may_be_odd("k") && is_fixed("k") => Some(2.0),
            ("n" | "k" | "m", _) => Some(1.0),
            _ => None,
        }
    }

    /// `values` holds one number for each parameter, in order.
    pub fn recipe(&self, values: &[f64], is_directed: bool) -> Result<Recipe> {
        let get = |key: &str| self.parameters.iter().position(|(name, _)| name == key).map(|at| values[at]);
        let nodes = get("n").unwrap_or(0.0);
        require!(nodes <= limits::NODES as f64, "n={nodes} is over the limit of {} nodes. Lower it", limits::NODES);
        require!(nodes >= 2.0 && nodes.fract() == 0.0, "n={nodes} must be a whole number from 2");
        let mean_degree = get("k").filter(|_| self.family == Family::ErdosRenyi);
        require!(
            mean_degree.is_none_or(|k| (0.0..=nodes - 1.0).contains(&k)),
            "the mean degree k must be from 0 to n − 1"
        );
        let degree = get("k").filter(|_| mean_degree.is_none()).or(get("m")).unwrap_or(0.0);
        let (letter, least) = if get("m").is_some() { ("m", 1.0) } else { ("k", 0.0) };
        require!(
            degree.fract() == 0.0 && (least..nodes).contains(&degree),
            "{letter}={degree} must be a whole number from {least} to n − 1"
        );
        match self.family {
            Family::Ring | Family::WattsStrogatz => {
                require!(degree % 2.0 == 0.0, "k={degree} is the degree on a ring, so it must be even");
            }
            Family::Regular => {
                require!(nodes * degree % 2.0 == 0.0, "no regular graph has an odd n·k. Change n or k");
            }
            _ => {}
        }
        require!(get("p").is_none_or(|p| (0.0..=1.0).contains(&p)), "p is a probability. Give one from 0 to 1");
        require!(get("r").is_none_or(|r| r >= 0.0), "r is a distance. Give one from 0");
        let weights = (get("wmin").unwrap_or(1.0), get("wmax").unwrap_or(1.0));
        require!(
            0.0 <= weights.0 && weights.0 <= weights.1 && (1.0 / limits::WEIGHT..=limits::WEIGHT).contains(&weights.1),
            "weights need 0 ≤ wmin ≤ wmax, with wmax from 1e-12 to 1e12; each is 1 unless given"
        );
        let density = get("p").or(get("r")).or(mean_degree.map(|k| k / (nodes - 1.0))).unwrap_or(0.0);
        let speed = get("v").unwrap_or(0.0);
        require!((0.0..=1e12).contains(&speed), "v is a speed. Give one from 0 to the limit of 1e12");
        Ok(Recipe {
            family: self.family,
            nodes: nodes as usize,
            degree: degree as usize,
            density,
            weights,
            speed,
            is_directed,
        })
    }
}

fn is_a_range(list: &str, parameter: &str) -> bool {
    let mut parts = list.split(',').filter_map(|part| part.split_once('='));
    parts.any(|(name, values)| name.trim() == parameter && values.contains(':'))
}

impl Recipe {
    pub fn check_size(&self) -> Result<()> {
        let (edges, most) = (self.expected_edges(), limits::EDGES);
        require!(
            edges <= most as f64,
            "about {edges:.1e} edges are over the limit of {:e}. Make the graph smaller or sparser",
            most as f64
        );
        Ok(())
    }
}

/// A list such as `n=20,p=0.1,0.2`, for the generator or process of this name.
pub fn parse_parameters(name: &str, list: &str, needed: &[&str], optional: &[&str]) -> Result<Vec<(String, Values)>> {
    let mut written: Vec<(String, String)> = Vec::new();
    for part in list.split(',').filter(|part| !part.trim().is_empty()) {
        match (part.split_once('='), written.last_mut()) {
            (Some((key, value)), _) => written.push((key.trim().into(), value.into())),
            (None, Some((_, values))) => *values = format!("{values},{part}"),
            (None, None) => {
                return Err(invalid!("write parameters as NAME=VALUE, such as {}=0.5", needed.last().unwrap_or(&"p")));
            }
        }
    }
    let mut parameters: Vec<(String, Values)> = Vec::new();
    for (key, values) in written {
        require!(
            needed.iter().chain(optional).any(|known| *known == key),
            "{name} has no parameter {}. It takes {}",
            quoted(&key),
            if needed.is_empty() { "none".into() } else { [needed, optional].concat().join(", ") }
        );
        require!(parameters.iter().all(|(seen, _)| *seen != key), "{key} is given twice. Keep one");
        let values = values.parse::<Values>().map_err(|fault| fault.about(&key))?;
        parameters.push((key, values));
    }
    for key in needed {
        require!(parameters.iter().any(|(seen, _)| seen == key), "{name} needs {key}=VALUE. Add it");
    }
    Ok(parameters)
}
