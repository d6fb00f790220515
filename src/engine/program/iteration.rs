//! One iteration of a map.
//!
//! In plain f32 a chaotic map falls into a short cycle or onto a fixed point. So the orbit keeps a residue,
//! and is iterated as a coarse point plus an exact difference, whose last bits are stirred.

use super::builder::Builder;
use super::formulas::{Formulas, Writes, add_exactly, writes};
use super::response::{Moved, shifted};
use super::{control, local_field};
use crate::engine::System;
use crate::model::{Expr, GOLDEN, Unary};

/// Of the coarse point, whose image under a quadratic map is then exact.
const BITS: f64 = 11.0;
const DITHER: f64 = 1.0 / (1u64 << 21) as f64;
/// Towards where the orbit was, which keeps it off an exact fixed point and within its bounds.
const PULL: f64 = 1.0 / (1u64 << 44) as f64;
/// The same for a node, for each width of the initial region that it is away. It must outweigh rounding.
const PULL_OF_A_NODE: f64 = 1.0 / (1u64 << 18) as f64;
/// Stands in for a slope that rounds to zero.
const LEAST_SLOPE: f64 = 1.0 / (1u64 << 26) as f64;

/// Near 0 the grid is no finer than near 1, or 1 − x² would be rounded.
fn coarse(x: Expr<'_>) -> Expr<'_> {
    let grain = x.unary(Unary::Exponent).clamp(0.0, 100.0) - (BITS - 1.0);
    (x * (-grain).unary(Unary::PowerOfTwo)).nearest() * grain.unary(Unary::PowerOfTwo)
}

fn width(builder: &Builder) -> f64 {
    builder.model.region[..builder.model.moving()].iter().map(|[low, high]| high - low).sum()
}

/// The next orbit, and the writes of all that goes with it.
fn next_orbit<'k>(builder: &Builder, formulas: &'k Formulas) -> (Vec<Expr<'k>>, Writes<'k>) {
    let (point, size) = (builder.point(formulas), builder.model.moving());
    let (residues, dither_row) = (builder.residues.start, builder.residues.end - 1);
    let base: Vec<Expr> = point[..size].iter().map(|&x| coarse(x)).chain(point[size..].iter().copied()).collect();
    let offset = |at: usize| (point[at] - base[at]).max(formulas.constant(-1e30)) + formulas.row(residues + at);
    let offsets = Vec::from_iter((0..size).map(offset));
    let changes = local_field::combined(builder, formulas, |function| function.difference(&base, &offsets));
    let (images, plain) = (local_field::at(builder, formulas, &base), local_field::at(builder, formulas, &point));
    let dither = formulas.row(dither_row) + GOLDEN;
    let dither = dither - dither.unary(Unary::Floor);
    let next = |at: usize| {
        let change = changes[at] + changes[at] * (dither * DITHER) + (point[at] - images[at]) * ((dither + 1.0) * PULL);
        let (sum, residue) = add_exactly(images[at], change);
        // The coarse point may be one where the map has no value.
        let doubt = (sum - plain[at]).abs() - (plain[at].abs() + point[at].abs() + width(builder)) * 1e-5;
        (doubt.if_negative(sum, plain[at]), doubt.if_negative(residue, formulas.constant(0.0)))
    };
    let (orbit, rests): (Vec<Expr>, Vec<Expr>) = (0..size).map(next).unzip();
    (orbit.clone(), [writes(0.., orbit), writes(residues.., rests), vec![(dither_row, dither)]].concat())
}

/// The image of an η.
fn never_zero<'k>(eta: &[Expr<'k>], image: &[Expr<'k>]) -> Vec<Expr<'k>> {
    image.iter().zip(eta).map(|(&moved, &before)| moved + before * LEAST_SLOPE).collect()
}

/// The image of a node's offset from a base, which moves from `before` to `after`.
fn pulled_back<'k>(
    builder: &Builder,
    [before, after]: [&[Expr<'k>]; 2],
    offset: &[Expr<'k>],
    image: &[Expr<'k>],
) -> Vec<Expr<'k>> {
    let moving = builder.model.moving();
    let distance = offset[0].graph.sum(offset[..moving].iter().map(|part| part.abs()));
    let pull = (distance / width(builder)).clamp(0.0, 1.0) * PULL_OF_A_NODE;
    (0..moving).map(|at| image[at] + pull * ((before[at] - after[at]) + (offset[at] - image[at]))).collect()
}

pub fn iterate<'k>(builder: &Builder, formulas: &'k Formulas) -> Moved<'k> {
    let (moving, system, point) = (builder.model.moving(), builder.scheme.system, builder.point(formulas));
    let (orbit, mut once) = next_orbit(builder, formulas);
    let image = |stepped: &[Expr<'k>]| -> Vec<Expr<'k>> {
        let moved = local_field::change(builder, formulas, &point, stepped);
        let ((offset, deviation), (of_offset, of_deviation)) =
            (stepped.split_at(builder.state.len()), moved.split_at(builder.state.len()));
        if !builder.scheme.has_unequal_nodes() {
            return never_zero(offset, of_offset);
        }
        let mut images = pulled_back(builder, [&point, &orbit], offset, of_offset);
        images.extend(&offset[moving..]);
        if system == System::Tangent {
            images.extend(never_zero(deviation, of_deviation));
        } else if !deviation.is_empty() {
            let clusters = [shifted(&point, offset), shifted(&orbit, of_offset)];
            images.extend(pulled_back(builder, [&clusters[0], &clusters[1]], deviation, of_deviation));
        }
        images
    };
    once.extend(builder.shared_inputs.advance(formulas, formulas.constant(1.0)));
    once.extend(writes(
        builder.leading_vectors.clone(),
        builder.leading_vectors(formulas).iter().flat_map(|leading_vector| image(leading_vector)),
    ));
    if builder.scheme.has_control {
        once.extend(control::iterate(builder, formulas, image));
    }
    Moved { once, planes: image(&formulas.planes(&builder.stepped_planes())) }
}
