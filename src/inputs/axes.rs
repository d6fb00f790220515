//! The axes of a grid along which the networks themselves differ.

use super::source::{Input, Origin};
use crate::error::Result;
use crate::network::Process;
use crate::scan::Lattice;
use crate::{Values, limits};

pub(super) type Parameter = (String, Values);

pub struct NetworkAxis {
    /// A second parameter of the same name gets a number.
    pub name: String,
    /// As the user gave it.
    pub(super) parameter: Parameter,
    pub values: Vec<f64>,
    /// Set if `threshold` searches it.
    pub lattice: Option<Lattice>,
}

/// Those of the generators and processes, and then those of some flags. The same range under the same name in several
/// generators is one axis.
pub(super) fn axes<'a>(
    inputs: &[Input],
    processes: impl Iterator<Item = &'a Process>,
    of_flags: &[Parameter],
    searched: Option<&str>,
) -> Result<Vec<NetworkAxis>> {
    let generators =
        || inputs.iter().filter_map(|input| if let Origin::Generator(own) = &input.origin { Some(own) } else { None });
    let parameters =
        generators().flat_map(|own| &own.parameters).cloned().chain(processes.flat_map(|own| own.parameters.clone()));
    let mut axes: Vec<NetworkAxis> = Vec::new();
    for parameter in parameters.chain(of_flags.iter().cloned()) {
        if parameter.1.as_slice().len() > 1 && axes.iter().all(|axis| axis.parameter != parameter) {
            let name = match axes.iter().filter(|axis| axis.parameter.0 == parameter.0).count() {
                0 => parameter.0.clone(),
                earlier => format!("{}_{}", parameter.0, earlier + 1),
            };
            axes.push(NetworkAxis { name, values: parameter.1.as_slice().to_vec(), parameter, lattice: None });
        }
    }
    let size: f64 = axes.iter().map(|axis| axis.values.len() as f64).product();
    if let Some(axis) = axes.iter_mut().find(|axis| Some(&*axis.name) == searched) {
        let users = generators().filter(|own| own.parameters.contains(&axis.parameter));
        let multiple = users.filter_map(|own| own.multiple_of(&axis.parameter.0)).reduce(f64::max);
        let room = limits::GRID_POINTS as f64 / 2.0 / size * axis.values.len() as f64;
        let lattice =
            Lattice::new(&axis.name, &axis.parameter.1, multiple, most_values(&axis.parameter).min(room) as usize)?;
        (axis.values, axis.lattice) = (lattice.values.clone(), Some(lattice));
    }
    Ok(axes)
}

/// Of a search. Each window is a reading of the file, and each size has labels of its own.
fn most_values((name, given): &Parameter) -> f64 {
    match name.as_str() {
        "window" => 96.0,
        "time_scale" => 1_536.0,
        "n" => (4e6 / given.largest_size()).min(1_536.0),
        _ => 384.0,
    }
}
