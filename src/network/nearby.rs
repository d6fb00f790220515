//! Which points of the unit square, or of the unit torus, are near each other.

pub type Point = [f64; 2];

/// Those closer than `radius`, sorted, with the lower index first.
pub fn near_pairs(points: &[Point], radius: f64, wraps: bool) -> Vec<(usize, usize)> {
    let is_near = |&(a, b): &(usize, usize)| {
        let gap = |axis: usize| {
            let gap = (points[a][axis] - points[b][axis]).abs();
            if wraps { gap.min(1.0 - gap) } else { gap }
        };
        gap(0).powi(2) + gap(1).powi(2) < radius * radius
    };
    // Cells are wider than the radius, so near points are in neighbouring ones.
    let side = (0.999 / radius).min((points.len() as f64).sqrt()) as usize;
    if side < 8 {
        return (0..points.len()).flat_map(|a| (a + 1..points.len()).map(move |b| (a, b))).filter(is_near).collect();
    }
    let cell_of = |point: &Point| point.map(|place| ((place * side as f64) as usize).min(side - 1));
    // The last point of each cell, and for each point the one before it there.
    let (mut last, mut before) = (vec![None; side * side], Vec::with_capacity(points.len()));
    for (index, [x, y]) in points.iter().map(cell_of).enumerate() {
        before.push(last[x * side + y].replace(index));
    }
    let mut pairs = Vec::new();
    for (a, [x, y]) in points.iter().map(cell_of).enumerate() {
        let (first, around) = (pairs.len(), |at: usize| [at + side - 1, at, at + 1].map(|at| at % side));
        for cell in around(x).into_iter().flat_map(|x| around(y).map(|y| x * side + y)) {
            let later = std::iter::successors(last[cell], |&b| before[b]).take_while(|&b| b > a);
            pairs.extend(later.map(|b| (a, b)).filter(is_near));
        }
        pairs[first..].sort_unstable();
    }
    pairs
}
