//! Which nodes leave synchrony, and which edge would change Λ_max most.

use crate::statistics::Estimate;
use crate::store::AdjointRecord;
use serde::{Serialize, Serializer};

/// `labels` are those of the nodes, and `exponent` is the result that these belong to.
pub fn summarise(
    record: AdjointRecord,
    labels: &[String],
    exponent: &Estimate,
    doubts: &mut Vec<String>,
) -> (Vec<NodeShare>, Vec<EdgeDerivative>) {
    /// In the mean squared sine between two η. Two modes that are exactly alike give a half.
    const APART: f64 = 0.05;
    if record.twins_apart > APART {
        doubts.push(
            "two or more modes lead together, or nearly so, as on a ring. Λ_max then has a corner, and neither the \
             shares nor the derivatives are unique: these are means over random starts. If the modes differ a little, \
             a longer --transient tells them apart"
                .into(),
        );
    }
    if let ((Some(own), Some(own_bar)), Some(value), Some(bar)) =
        (record.rate, exponent.value(), exponent.uncertainty())
        && (own - value).abs() > 2.0 * (own_bar + bar) + 0.02 * value.abs()
    {
        doubts.push(format!(
            "the run for the shares and the derivatives has the exponent {own:.4}, so those may belong to another mode or \
             attractor than Λ_max does. Check them with --layer"
        ));
    }
    let of_a_node = |(label, (share, uncertainty)): (&String, _)| NodeShare { node: label.clone(), share, uncertainty };
    let mut edges = Vec::new();
    for ([source, target], occurs, (derivative, uncertainty)) in record.pairs {
        let (source, target) = (labels[source].clone(), labels[target].clone());
        edges.extend(derivative.map(|derivative| EdgeDerivative { source, target, derivative, uncertainty, occurs }));
    }
    edges.sort_by(|a, b| a.derivative.total_cmp(&b.derivative));
    (labels.iter().zip(record.shares).map(of_a_node).collect(), edges)
}

pub fn both_ends<S: Serializer>(edges: &[EdgeDerivative], serializer: S) -> Result<S::Ok, S::Error> {
    const AT_EACH_END: usize = 50;
    let (first, rest) = edges.split_at(AT_EACH_END.min(edges.len()));
    serializer.collect_seq(first.iter().chain(&rest[rest.len().saturating_sub(AT_EACH_END)..]))
}

/// How much of a departure from synchrony lies on one node.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct NodeShare {
    /// Its label.
    pub node: String,
    /// The mean of |ηᵢ|² / Σ|ηⱼ|² over time and members; `None` if all diverged.
    pub share: Option<f64>,
    /// A 95% half-width.
    pub uncertainty: Option<f64>,
}

/// What a static, undirected edge between two nodes would do.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct EdgeDerivative {
    /// The label of one node.
    pub source: String,
    /// That of the other.
    pub target: String,
    /// That of Λ_max by the weight of the edge, at weight 0. If it is negative, the edge helps synchrony.
    pub derivative: f64,
    /// A 95% half-width.
    pub uncertainty: Option<f64>,
    /// The two are joined in one of the given networks.
    pub occurs: bool,
}
