//! What becomes of the edges between step runs: their mean is taken off, their size is watched, and they are observed.

use super::visit::{Visit, planes, with_offsets};
use crate::engine::program::builder::Builder;
use crate::engine::program::doublings::FLOOR;
use crate::engine::program::formulas::{Formulas, Writes, writes};
use crate::engine::program::nodes::TERM_OF_STATE;
use crate::engine::program::ops::{Op, Scalar, Weighting};
use crate::model::{ESCAPE, Expr, Interaction, Unary};

/// The midpoint rule is unstable where a rate times the step is beyond this.
const UNSTABLE: f64 = 2.0;

/// The sum of each plane over the nodes.
fn totals<'k>(builder: &mut Builder, formulas: &'k Formulas, planes: &[usize]) -> Vec<Expr<'k>> {
    let total = |&from: &usize| {
        let to = builder.allocate(1);
        builder.push(Op::Sum { to, from, count: builder.scheme.size });
        formulas.row(to)
    };
    planes.iter().map(total).collect()
}

/// The mean of each over all edges.
fn means<'k>(
    builder: &mut Builder,
    formulas: &'k Formulas,
    visit: Visit<'k>,
    written: Writes<'k>,
    terms: &[Expr<'k>],
) -> Vec<Expr<'k>> {
    let sums = visit.finish(builder, written, &[terms, &[formulas.constant(1.0)]].concat(), Weighting::One);
    let all = totals(builder, formulas, &sums);
    all[..terms.len()].iter().map(|&total| total / all[terms.len()].max(formulas.constant(1.0))).collect()
}

fn planes_of_the_nodes(builder: &Builder) -> Vec<usize> {
    builder.state[builder.model.edge_places()].to_vec()
}

/// Each edge's offsets from the orbit.
fn from_the_orbit<'k>(builder: &mut Builder, formulas: &'k Formulas, visit: &mut Visit<'k>) -> Vec<Expr<'k>> {
    let of_the_target = formulas.planes(&planes_of_the_nodes(builder));
    visit.offsets(builder, false).into_iter().zip(of_the_target).map(|(own, target)| own + target).collect()
}

fn clear_the_nodes<'k>(builder: &Builder, formulas: &'k Formulas) -> Writes<'k> {
    planes_of_the_nodes(builder).into_iter().map(|plane| (plane, formulas.constant(0.0))).collect()
}

/// Sends the nodes, and returns the inputs of a function of both ends of an edge. Beside one orbit they are all its own.
fn both_ends<'k>(builder: &mut Builder, formulas: &'k Formulas, visit: &mut Visit<'k>) -> [Vec<Expr<'k>>; 2] {
    if !builder.scheme.has_unequal_nodes() {
        return [builder.point(formulas), builder.point(formulas)];
    }
    let sent =
        Vec::from_iter((0..builder.model.edge_places().start).map(|place| builder.scratch("sent to the edges", place)));
    builder.pointwise(formulas, writes(sent.clone(), formulas.planes(&builder.state)), Vec::new());
    builder.end_pass(&sent);
    let mut sender = builder.point(formulas);
    for (input, plane) in sender.iter_mut().zip(sent) {
        *input = *input + visit.at_the_sender(builder, plane);
    }
    let offsets = visit.offsets(builder, false);
    [with_offsets(builder, &builder.at_a_node(formulas, &builder.state), &offsets), sender]
}

/// The largest sum of the sizes in some columns of a Jacobian, over some of its rows.
fn largest_row<'k>(rows: &[&[Expr<'k>]], columns: impl Iterator<Item = usize> + Clone) -> Expr<'k> {
    let sums = rows.iter().map(|row| row[0].graph.sum(columns.clone().map(|column| row[column].abs())));
    sums.fold(rows[0][0].constant(0.0), Expr::max)
}

/// Stops a member whose edges have made the step too long, and sets its row `outgrown` to 1.
pub fn watch(builder: &mut Builder, rule: &Interaction, outgrown: usize) {
    let (formulas, size, moving, places) =
        (&Formulas::new(), builder.state.len(), builder.model.moving(), builder.model.edge_places());
    let mut visit = Visit::new(builder, formulas);
    let [receiver, sender] = both_ends(builder, formulas, &mut visit);
    let jacobian = rule.jacobian.apply(&rule.inputs(&receiver, |_| &sender));
    let rows = Vec::from_iter(jacobian.chunks(2 * size));
    let (of_nodes, of_edges, in_nodes) =
        (&rows[..moving], &rows[places.clone()], (0..moving).chain(size..size + moving));
    // By Gershgorin: how the nodes act on each other, and through the edges on themselves.
    let (dt, sigma) = (formulas.scalar(Scalar::EdgeTime), formulas.scalar(Scalar::Strength));
    let through_edges = largest_row(of_nodes, places.clone()) * largest_row(of_edges, in_nodes.clone()) * dt;
    let own_excess = (largest_row(of_edges, places) * dt - UNSTABLE).max(formulas.constant(0.0));
    let terms = [(largest_row(of_nodes, in_nodes) + through_edges) * sigma, own_excess];
    let sums =
        formulas.planes(&visit.finish(builder, Vec::new(), &terms, Weighting::Terms(TERM_OF_STATE..TERM_OF_STATE + 1)));
    let excess = (sums[0] - UNSTABLE).max(formulas.constant(0.0)) + sums[1];
    let (total, alive) = (formulas.row(builder.total(formulas, excess)), formulas.row(builder.alive));
    // Read from the bits, which also shows a number that has overflowed.
    let stops = (total.unary(Unary::Exponent) + 100.0).if_negative(formulas.constant(0.0), alive);
    builder.pointwise(
        formulas,
        Vec::new(),
        vec![(outgrown, formulas.row(outgrown) + stops), (builder.alive, alive - stops)],
    );
}

/// Of a network: the orbit and all nodes get the middle of each range, and the edges keep the offsets from that.
pub fn start_a_network(builder: &mut Builder) {
    let formulas = Formulas::new();
    let usual = writes(builder.model.edge_places(), builder.model.usual_edge().map(|value| formulas.constant(value)));
    builder.pointwise(&formulas, clear_the_nodes(builder, &formulas), usual);
}

pub fn start_eta(builder: &mut Builder) {
    let formulas = Formulas::new();
    builder.pointwise(&formulas, clear_the_nodes(builder, &formulas), Vec::new());
}

/// Of a network: moves the orbit's values to the mean of the edges. Until the row `has_begun` is 1, they stay at their
/// start.
pub fn centre_a_network(builder: &mut Builder, has_begun: usize) {
    let formulas = &Formulas::new();
    let mut visit = Visit::new(builder, formulas);
    let mut terms = from_the_orbit(builder, formulas, &mut visit);
    terms.push(formulas.graph.sum(terms.iter().map(|offset| offset.abs())));
    let mut shifts = means(builder, formulas, visit, Vec::new(), &terms);
    let mut size = shifts.remove(terms.len() - 1);

    let once_begun = |after, before| (formulas.row(has_begun) - 0.5).if_negative(before, after);
    let mut visit = Visit::new(builder, formulas);
    let (offsets, of_the_target) = (visit.offsets(builder, false), formulas.planes(&planes_of_the_nodes(builder)));
    let centred =
        (0..offsets.len()).map(|at| offsets[at] + once_begun(of_the_target[at] - shifts[at], formulas.constant(0.0)));
    let centred = writes(planes(builder, false), centred);
    visit.finish(builder, centred, &[], Weighting::One);

    let mut once = Vec::new();
    for ((row, usual), shift) in builder.model.edge_places().zip(builder.model.usual_edge()).zip(shifts) {
        once.push((row, once_begun(formulas.row(row) + shift, formulas.constant(usual))));
        size = size + formulas.row(row).abs();
    }
    let excess = once_begun(size, formulas.constant(0.0)).unary(Unary::Exponent) - (ESCAPE.log2() - 0.5);
    once.push(builder.still_alive(formulas, &[], excess));
    builder.pointwise(formulas, clear_the_nodes(builder, formulas), once);
}

/// Takes the mean off the edges' part of η. Returns its squared length, in which all edges count as much as all nodes.
pub fn centre_eta<'k>(builder: &mut Builder, formulas: &'k Formulas) -> Expr<'k> {
    let mut visit = Visit::new(builder, formulas);
    let terms = from_the_orbit(builder, formulas, &mut visit);
    let shifts = means(builder, formulas, visit, Vec::new(), &terms);

    let mut visit = Visit::new(builder, formulas);
    let offsets = from_the_orbit(builder, formulas, &mut visit);
    let centred = Vec::from_iter(offsets.into_iter().zip(shifts).map(|(offset, shift)| offset - shift));
    let (square, written) =
        (formulas.graph.sum(centred.iter().map(|&part| part * part)), writes(planes(builder, false), centred));
    let mean_square = means(builder, formulas, visit, written, &[square])[0];
    builder.pointwise(formulas, clear_the_nodes(builder, formulas), Vec::new());
    mean_square * builder.scheme.nodes.unwrap_or_default() as f64
}

pub fn scale_eta<'k>(builder: &mut Builder, formulas: &'k Formulas, scale: Expr<'k>) {
    let mut visit = Visit::new(builder, formulas);
    let scaled = visit.offsets(builder, false).into_iter().map(|offset| offset * scale + FLOOR);
    let scaled = writes(planes(builder, false), scaled);
    visit.finish(builder, scaled, &[], Weighting::One);
}

/// One for each mean of the observables, and 0 for those over the nodes.
pub fn observed_means<'k>(builder: &mut Builder, formulas: &'k Formulas) -> Vec<Expr<'k>> {
    let (function, size) = (&builder.model.observables.of_an_edge, builder.state.len());
    let mut all = vec![formulas.constant(0.0); function.outputs.len()];
    if !builder.model.observables.has_edge_means() {
        return all;
    }
    let mut visit = Visit::new(builder, formulas);
    let [receiver, sender] = both_ends(builder, formulas, &mut visit);
    let terms = function.apply(&[&receiver[..size], &sender].concat());
    let places = Vec::from_iter((0..terms.len()).filter(|&place| terms[place].value() != Some(0.0)));
    let found = means(builder, formulas, visit, Vec::new(), &Vec::from_iter(places.iter().map(|&place| terms[place])));
    places.into_iter().zip(found).for_each(|(place, mean)| all[place] = mean);
    all
}
