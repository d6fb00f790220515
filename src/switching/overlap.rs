//! How alike the neighbours in a cycle of networks are.

use crate::linalg::Eigen;
use crate::network::Network;
use crate::statistics::Moments;

/// The mean over each item and the next. `None` for one item, and if any two have no value.
fn over_neighbours<T>(items: &[T], value: impl Fn(&T, &T) -> Option<f64>) -> Option<f64> {
    let values: Option<Vec<f64>> = items.iter().zip(items.iter().cycle().skip(1)).map(|(a, b)| value(a, b)).collect();
    values.filter(|_| items.len() > 1).map(|values| Moments::of(values).mean)
}

/// The squared product of their unit Fiedler vectors, which are those of λ₂.
pub fn of_fiedler_vectors(spectra: &[Eigen]) -> Option<f64> {
    let is_unique = |own: &Eigen| own.values.get(1) != Some(&own.values[0]);
    over_neighbours(spectra, |a, b| {
        (is_unique(a) && is_unique(b)).then(|| a.vectors.column(0).dot(&b.vectors.column(0)).powi(2))
    })
}

/// The Jaccard index of their edges. Two networks without any are alike.
pub fn of_edges(networks: &[Network]) -> Option<f64> {
    over_neighbours(networks, |a, b| {
        let is_shared =
            |edge: &(usize, usize, f64)| b.edges.binary_search_by_key(&(edge.0, edge.1), |own| (own.0, own.1)).is_ok();
        let shared = a.edges().filter(is_shared).count();
        let either = a.edges.len() + b.edges.len() - shared;
        Some(if either == 0 { 1.0 } else { shared as f64 / either as f64 })
    })
}
