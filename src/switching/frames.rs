//! Canonical eigenframes for a pair of Laplacians, by the rules in `docs/method.md`.
//!
//! The paper leaves the signs and the order of eigenvectors open, and they change Λ_max.

use super::Orientation;
use super::spectrum::{REPEATED, magnitude};
use crate::error::Result;
use crate::linalg::{self, Eigen, Matrix};
use crate::random::{Purpose, Stream};
use std::ops::Range;

/// Overlaps closer than this are a tie.
pub const TIE: f64 = 1e-8;
/// Unit vectors closer than this are the same.
const SAME_VECTOR: f64 = 1e-9;

/// Column j of `from` turns into column j of `to`. The first `moving` columns do move.
pub struct FramePair {
    pub from: Eigen,
    pub to: Eigen,
    pub moving: usize,
    /// No tie had to be broken.
    pub unique: bool,
}

pub fn pair(first: &Eigen, second: &Eigen, orientation: Orientation, signs: Option<Stream>) -> Result<FramePair> {
    let ([mut from, mut to], [common_from, common_to]) = set_aside_common(first, second)?;
    let free_from = split_repeated(&mut from, second)?;
    let free_to = split_repeated(&mut to, first)?;
    let mut unique = bring_near(&mut from.vectors, &free_from, &mut to.vectors, &free_to)?;
    unique &= orient(&from, &mut to, orientation, signs);
    Ok(FramePair { moving: from.values.len(), from: join(from, &common_from), to: join(to, &common_to), unique })
}

/// The largest change of eigenvalue among the eigenvectors that two Laplacians share.
pub fn common_shift(first: &Eigen, second: &Eigen) -> f64 {
    let shifts =
        |(_, [from, to]): (_, [Eigen; 2])| from.values.into_iter().zip(to.values).map(|(from, to)| (from - to).abs());
    set_aside_common(first, second).into_iter().flat_map(shifts).fold(0.0, f64::max)
}

fn select(eigen: &Eigen, columns: &[usize]) -> Eigen {
    Eigen {
        values: columns.iter().map(|&at| eigen.values[at]).collect(),
        vectors: eigen.vectors.select_columns(columns),
    }
}

fn join(head: Eigen, tail: &Eigen) -> Eigen {
    let count = head.values.len();
    let mut vectors = head.vectors.resize_horizontally(count + tail.values.len(), 0.0);
    vectors.columns_range_mut(count..).copy_from(&tail.vectors);
    Eigen { values: [head.values, tail.values.clone()].concat(), vectors }
}

fn overlap(from: &Matrix, rows: &Range<usize>, to: &Matrix, columns: &Range<usize>) -> Matrix {
    from.columns_range(rows.clone()).transpose() * to.columns_range(columns.clone())
}

/// Returns the eigenvectors that each Laplacian has alone, and then those they share, in matching order.
fn set_aside_common(first: &Eigen, second: &Eigen) -> Result<([Eigen; 2], [Eigen; 2])> {
    let (mut from, mut to) = (first.clone(), second.clone());
    let overlaps = from.vectors.transpose() * &to.vectors;
    let (spaces_from, spaces_to) = (linalg::clusters(&from.values, 0.0), linalg::clusters(&to.values, 0.0));
    // What is left of each eigenspace once its common vectors are taken from the front.
    let (mut left_from, mut left_to) = (spaces_from.clone(), spaces_to.clone());
    let (mut common_from, mut common_to) = (Vec::new(), Vec::new());
    for (space_from, rows) in spaces_from.iter().zip(&mut left_from) {
        for (space_to, columns) in spaces_to.iter().zip(&mut left_to) {
            let may_intersect = overlaps.view_range(space_from.clone(), space_to.clone()).norm_squared() > 1.0 - 1e-9;
            if !may_intersect || Range::is_empty(rows) || Range::is_empty(columns) {
                continue;
            }
            let principal = linalg::svd(&overlap(&from.vectors, rows, &to.vectors, columns))?;
            linalg::remix(&mut from.vectors, rows.clone(), &principal.left);
            linalg::remix(&mut to.vectors, columns.clone(), &principal.right);
            for _ in &principal.values {
                if from.vectors.column(rows.start).metric_distance(&to.vectors.column(columns.start)) > SAME_VECTOR {
                    break;
                }
                common_from.extend(rows.next());
                common_to.extend(columns.next());
            }
        }
    }
    let own = |eigen: &Eigen, left: Vec<Range<usize>>| select(eigen, &left.into_iter().flatten().collect::<Vec<_>>());
    let shared = select(&from, &common_from);
    let shared_to = Eigen { values: select(&to, &common_to).values, vectors: shared.vectors.clone() };
    Ok(([own(&from, left_from), own(&to, left_to)], [shared, shared_to]))
}

/// Within each repeated eigenvalue, diagonalises the other Laplacian. Returns the groups of
/// columns, of one or more, that this leaves free to mix.
fn split_repeated(own: &mut Eigen, other: &Eigen) -> Result<Vec<Range<usize>>> {
    let mut free = Vec::new();
    for space in linalg::clusters(&own.values, 0.0) {
        if space.len() == 1 {
            free.push(space);
            continue;
        }
        let seen = overlap(&own.vectors, &space, &other.vectors, &(0..other.values.len()));
        let projected = linalg::symmetric_eigen(&linalg::compose(&seen, &other.values))?;
        linalg::remix(&mut own.vectors, space.clone(), &projected.vectors);
        let groups = linalg::clusters(&projected.values, 10.0 * REPEATED * magnitude(&other.values));
        free.extend(groups.into_iter().map(|group| space.start + group.start..space.start + group.end));
    }
    fix_by_node_order(&mut own.vectors, &free)?;
    Ok(free)
}

/// Fixes bases and signs from the order of the nodes, so that no tie falls to the eigensolver.
fn fix_by_node_order(vectors: &mut Matrix, groups: &[Range<usize>]) -> Result<()> {
    let mut stream = Stream::new(0, Purpose::Signs, usize::MAX, 0);
    let probe: Vec<f64> = (0..vectors.nrows()).map(|_| stream.uniform()).collect();
    for group in groups.iter().filter(|group| group.len() > 1) {
        let probed = linalg::compose(&vectors.columns_range(group.clone()).transpose(), &probe);
        linalg::remix(vectors, group.clone(), &linalg::symmetric_eigen(&probed)?.vectors);
    }
    for mut column in vectors.column_iter_mut() {
        if column.iter().zip(&probe).map(|(entry, weight)| entry * weight).sum::<f64>() < 0.0 {
            column.neg_mut();
        }
    }
    Ok(())
}

/// Turns each free group to the basis nearest to its partners. Returns whether that is unique.
fn bring_near(
    from: &mut Matrix,
    free_from: &[Range<usize>],
    to: &mut Matrix,
    free_to: &[Range<usize>],
) -> Result<bool> {
    let holds = |outer: &Range<usize>, inner: &Range<usize>| outer.start <= inner.start && inner.end <= outer.end;
    let mut unique = true;
    for group in free_to.iter().filter(|group| group.len() > 1 && !free_from.iter().any(|other| holds(other, group))) {
        unique &= procrustes(to, from, group)?;
    }
    for group in free_from.iter().filter(|group| group.len() > 1) {
        if !free_to.iter().any(|other| other != group && holds(other, group)) {
            unique &= procrustes(from, to, group)?;
        }
    }
    for (ours, theirs) in free_from.iter().flat_map(|ours| free_to.iter().map(move |theirs| (ours, theirs))) {
        let both = ours.start.max(theirs.start)..ours.end.min(theirs.end);
        // Staggered groups have no closed-form nearest pair.
        unique &= both.is_empty() || holds(ours, theirs) || holds(theirs, ours);
        if both.len() > 1 {
            // Turning both frames together leaves the path alone, but decides which overlap is least.
            let block = overlap(from, &both, to, &both);
            let axes = linalg::symmetric_eigen(&(&block + block.transpose()))?.vectors;
            linalg::remix(from, both.clone(), &axes);
            linalg::remix(to, both, &axes);
        }
    }
    Ok(unique)
}

fn procrustes(own: &mut Matrix, partner: &Matrix, group: &Range<usize>) -> Result<bool> {
    let block = overlap(own, group, partner, group);
    let mut svd = linalg::svd(&block)?;
    let determined = svd.values.iter().all(|&value| value > TIE);
    if !determined {
        // Lean towards the basis in hand, which does not depend on the eigensolver.
        let lean = Matrix::from_fn(group.len(), group.len(), |row, column| {
            f64::from(row == column) + 0.3 / (1 + row + 2 * column) as f64
        });
        svd = linalg::svd(&(block + lean * 1e-6))?;
    }
    linalg::remix(own, group.clone(), &(svd.left * svd.right.transpose()));
    Ok(determined)
}

/// Chooses signs, and mends a determinant of −1. Returns whether no tie was broken.
fn orient(from: &Eigen, to: &mut Eigen, orientation: Orientation, mut signs: Option<Stream>) -> bool {
    let count = from.values.len();
    for (partner, mut column) in from.vectors.column_iter().zip(to.vectors.column_iter_mut()) {
        let at_random = signs.as_mut().is_some_and(|stream| stream.below(2) == 1);
        if (column.dot(&partner) < -TIE) != at_random {
            column.neg_mut();
        }
    }
    let overlaps = from.vectors.transpose() * &to.vectors;
    let zeros = overlaps.diagonal().iter().filter(|value| value.abs() <= TIE).count();
    if count == 0 || overlaps.determinant() > 0.0 {
        return zeros < 2;
    }
    // The sign of a vector with no overlap is free, so flipping it needs no swap.
    if orientation == Orientation::Flip || zeros > 0 || count < 2 {
        let (weakest, alone) = least((0..count).map(|at| overlaps[(at, at)].abs()));
        to.vectors.column_mut(weakest).neg_mut();
        return alone;
    }
    let crossed = |at: usize| overlaps[(at, at + 1)] + overlaps[(at + 1, at)];
    let trace_lost = |at: usize| overlaps[(at, at)] + overlaps[(at + 1, at + 1)] - crossed(at).abs();
    let (at, alone) = least((0..count - 1).map(trace_lost));
    to.vectors.swap_columns(at, at + 1);
    to.values.swap(at, at + 1);
    if crossed(at) < -TIE {
        to.vectors.columns_mut(at, 2).neg_mut();
    }
    alone && crossed(at).abs() > TIE
}

/// The first of the values that tie for least, and whether it is the only one.
fn least(values: impl Iterator<Item = f64> + Clone) -> (usize, bool) {
    let lowest = values.clone().fold(f64::INFINITY, f64::min);
    let mut tied = values.enumerate().filter(|(_, value)| *value <= lowest + TIE);
    (tied.next().map_or(0, |(at, _)| at), tied.next().is_none())
}
