//! Where the nodes of a network go in a drawing: as far apart on the page as they are along its edges. The method is
//! stress majorization (Gansner, Koren and North 2004), begun from classical scaling.

use crate::linalg::Matrix;
use crate::network::Network;
use crate::random::{Purpose, Stream};
use crate::report::plot::PlotPoint;
use std::collections::VecDeque;

/// More would hide the edges.
pub const MOST_TRIANGLES: usize = 100;

/// In edges. Nodes that no way joins count as a little farther apart than any others.
fn distances(network: &Network) -> Matrix {
    let nodes = network.nodes().len();
    let mut neighbours = vec![Vec::new(); nodes];
    let sides = network.triangles.iter().flat_map(|triangle| triangle.sides());
    for (a, b, _) in network.edges().chain(sides) {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    for own in &mut neighbours {
        own.sort_unstable();
        own.dedup();
    }
    let mut distances = Matrix::from_element(nodes, nodes, -1.0);
    for start in 0..nodes {
        distances[(start, start)] = 0.0;
        let mut reached = VecDeque::from([start]);
        while let Some(node) = reached.pop_front() {
            for &next in &neighbours[node] {
                if distances[(next, start)] < 0.0 {
                    distances[(next, start)] = distances[(node, start)] + 1.0;
                    reached.push_back(next);
                }
            }
        }
    }
    let beyond = distances.max() + 1.0;
    distances.map(|distance| if distance < 0.0 { beyond } else { distance })
}

/// Along the two directions that keep the most of the distances. Nodes with the same neighbours are moved apart.
fn classical_scaling(distances: &Matrix) -> Vec<[f64; 2]> {
    let nodes = distances.nrows();
    let centring = Matrix::identity(nodes, nodes).add_scalar(-1.0 / nodes as f64);
    let eigen = (&centring * distances.map(|distance| -distance * distance / 2.0) * &centring).symmetric_eigen();
    let mut order = Vec::from_iter(0..nodes);
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let mut stream = Stream::new(0, Purpose::Generic, 0, 7);
    let mut along = |node: usize, axis: usize| {
        eigen.eigenvectors[(node, axis)] * eigen.eigenvalues[axis].max(0.0).sqrt() + 0.05 * stream.uniform()
    };
    (0..nodes).map(|node| [along(node, order[0]), along(node, order[1])]).collect()
}

/// They fill a box from −1 to 1 in height, and a little more in width, as far as their shape allows.
pub fn places(network: &Network) -> Vec<PlotPoint> {
    const ROUNDS: usize = 150;
    let distances = distances(network);
    let mut places = classical_scaling(&distances);
    for node in (0..ROUNDS).flat_map(|_| 0..distances.nrows()) {
        let (mut sum, mut weights) = ([0.0; 2], 0.0);
        for (other, there) in places.iter().enumerate().filter(|(other, _)| *other != node) {
            let (wanted, offset) = (distances[(other, node)], [0, 1].map(|axis| places[node][axis] - there[axis]));
            let (stretch, weight) = (wanted / offset[0].hypot(offset[1]).max(1e-9), wanted.powi(-2));
            sum = [0, 1].map(|axis| sum[axis] + weight * (there[axis] + stretch * offset[axis]));
            weights += weight;
        }
        places[node] = sum.map(|sum| sum / weights);
    }
    let [x, y] = [0, 1].map(|axis| crate::statistics::Moments::of(places.iter().map(|place| place[axis])));
    let reach = ((x.max - x.min) / 3.0).max((y.max - y.min) / 2.1);
    places
        .iter()
        .map(|place| ((place[0] - (x.min + x.max) / 2.0) / reach, (place[1] - (y.min + y.max) / 2.0) / reach))
        .collect()
}
