//! Hands out rows and turns expressions into pointwise operations.

use super::clusters::planes::ClusterPlanes;
use super::formulas::{Formulas, Writes, add_exactly};
use super::modes::layout::Layout;
use super::ops::{Op, Operand, Pointwise};
use super::past::columns::PastColumns;
use super::routine::Routine;
use super::scheme::Scheme;
use super::shared_inputs::SharedInputRows;
use super::tape::Tape;
use crate::model::{Expr, Function, Interaction, Model, Node};
use std::{collections::HashMap, ops::Range};

/// The first row of one plane for each variable.
pub type Planes = Vec<usize>;
pub struct Builder<'a> {
    pub model: &'a Model,
    pub scheme: Scheme,
    /// η, or each node's offset from the orbit.
    pub state: Planes,
    /// With clusters, the state holds the orbit of each node's cluster, and these the node's η or its offset from that.
    pub deviations: Planes,
    /// The planes that outlive a step run: those above, and then those of [`ClusterPlanes`].
    pub kept_planes: usize,
    pub alive: usize,
    pub shared_inputs: SharedInputRows,
    /// Of a map: what rounding took from each variable of the orbit, and then a number that stirs it.
    pub residues: Range<usize>,
    /// The same for the variables of the edges, whose steps can be below their last digit.
    pub edge_residues: Range<usize>,
    /// For each variable with a period: that, and the row that counts the turns taken out of the orbit.
    pub turns: Vec<Option<(f64, usize)>>,
    /// The vectors that η is kept orthogonal to, one after another.
    pub leading_vectors: Range<usize>,
    /// The vector of the control mode, if there is one.
    pub control: Range<usize>,
    pub past: PastColumns,
    pub rows: usize,
    /// The first row of every plane, of the state or of scratch.
    pub planes: Planes,
    pub routines: HashMap<Routine, Vec<Op>>,
    /// In node coordinates: where a pass ends within a routine other than the step, and the planes that it sends.
    pub pass_ends: HashMap<Routine, Vec<(usize, Planes)>>,
    pub layout: Layout,
    ends_so_far: Vec<(usize, Planes)>,
    ops: Vec<Op>,
    scratch: HashMap<(&'static str, usize), usize>,
}

impl<'a> Builder<'a> {
    pub fn new(model: &'a Model, scheme: Scheme) -> Self {
        let variables = model.dimension();
        let (deviations, further) =
            if scheme.clusters.is_some() { (model.moving(), ClusterPlanes::count(scheme.system)) } else { (0, 0) };
        let kept_planes = variables + deviations + further;
        let planes: Planes = (0..kept_planes).map(|plane| variables + plane * scheme.size).collect();
        let alive = variables + kept_planes * scheme.size;
        let shared_inputs = SharedInputRows::new(model, alive + 1, scheme.has_control);
        let residues = shared_inputs.end..shared_inputs.end + if model.is_map() { variables + 1 } else { 0 };
        let edge_residues = residues.end..residues.end + model.edge_places().len();
        let mut rows = edge_residues.end..;
        let turns =
            model.phases.iter().map(|phase| phase.and_then(|phase| Some((phase.period, rows.next()?)))).collect();
        let leading_vectors = rows.start..rows.start + scheme.leading_vectors * variables;
        let control = leading_vectors.end..leading_vectors.end + if scheme.has_control { variables } else { 0 };
        let past = PastColumns::new(model, scheme, control.end);
        Self {
            model,
            scheme,
            state: planes[..variables].to_vec(),
            deviations: planes[variables..][..deviations].to_vec(),
            kept_planes,
            planes,
            alive,
            rows: control.end + usize::from(past.scale.is_some()),
            past,
            control,
            shared_inputs,
            residues,
            edge_residues,
            turns,
            leading_vectors,
            routines: HashMap::new(),
            pass_ends: HashMap::new(),
            layout: Layout::default(),
            ends_so_far: Vec::new(),
            ops: Vec::new(),
            scratch: HashMap::new(),
        }
    }

    pub fn allocate(&mut self, count: usize) -> usize {
        self.rows += count;
        self.rows - count
    }

    pub fn scratch(&mut self, name: &'static str, variable: usize) -> usize {
        let next = self.rows;
        let plane = *self.scratch.entry((name, variable)).or_insert(next);
        if plane == next {
            self.planes.push(plane);
            self.rows += self.scheme.size;
        }
        plane
    }

    /// The same for a row that a member has once.
    pub fn scratch_row(&mut self, name: &'static str, variable: usize) -> usize {
        let row = *self.scratch.entry((name, variable)).or_insert(self.rows);
        self.rows = self.rows.max(row + 1);
        row
    }

    /// Those of the state, and then any deviations.
    pub fn stepped_planes(&self) -> Planes {
        [&self.state[..], &self.deviations].concat()
    }

    /// Set if the edges of the scheme have variables.
    pub fn edge_rule(&self) -> Option<&'a Interaction> {
        self.model.edge_rule.as_deref().filter(|_| self.scheme.edge_places.is_some())
    }

    pub fn cluster_planes(&self) -> ClusterPlanes {
        ClusterPlanes::after(self.state.len() + self.deviations.len())
    }

    /// The stepped planes, with scratch planes in place of those of `variables`.
    pub fn scratch_planes(&mut self, name: &'static str, variables: &[usize]) -> Planes {
        let mut planes = self.stepped_planes();
        variables.iter().for_each(|&variable| planes[variable] = self.scratch(name, variable));
        planes
    }

    pub fn orbit<'k>(&self, formulas: &'k Formulas) -> Vec<Expr<'k>> {
        (0..self.state.len()).map(|row| formulas.row(row)).collect()
    }

    /// The inputs of the model's functions: the orbit, and then the shared inputs.
    pub fn point<'k>(&self, formulas: &'k Formulas) -> Vec<Expr<'k>> {
        [self.orbit(formulas), self.shared_inputs.at(formulas, formulas.constant(0.0))].concat()
    }

    /// The same at each node, whose offsets are in these planes.
    pub fn at_a_node<'k>(&self, formulas: &'k Formulas, offsets: &[usize]) -> Vec<Expr<'k>> {
        let mut inputs = self.point(formulas);
        for (input, offset) in inputs.iter_mut().zip(formulas.planes(&offsets[..self.state.len()])) {
            *input = *input + offset;
        }
        inputs
    }

    pub fn leading_vectors<'k>(&self, formulas: &'k Formulas) -> Vec<Vec<Expr<'k>>> {
        let rows = Vec::from_iter(self.leading_vectors.clone().map(|row| formulas.row(row)));
        rows.chunks(self.state.len()).map(<[_]>::to_vec).collect()
    }

    /// Of a row of the leading vectors or of the control mode.
    pub fn start_of_a_vector(&self, row: usize) -> f64 {
        crate::engine::random::for_leading_vectors(row - self.leading_vectors.start)
    }

    /// The start of all rows from `alive` up to `kept`, but for those that the host fills.
    pub fn start<'k>(&self, formulas: &'k Formulas, kept: usize) -> Writes<'k> {
        let vectors = self.leading_vectors.start..self.control.end;
        let value = |row: usize| if vectors.contains(&row) { self.start_of_a_vector(row) } else { 0.0 };
        let accumulators = (self.shared_inputs.end..kept).map(|row| (row, formulas.constant(value(row))));
        [(self.alive, formulas.constant(1.0))]
            .into_iter()
            .chain(accumulators)
            .chain(self.shared_inputs.set_clocks(formulas))
            .collect()
    }

    /// What ends a step run for the orbit: it moves by `shift`, loses whole turns, and has its clocks set.
    pub fn settle<'k>(&self, formulas: &'k Formulas, shift: Option<&[Expr<'k>]>) -> Writes<'k> {
        let mut once = self.shared_inputs.set_clocks(formulas);
        for (row, old) in self.orbit(formulas).into_iter().enumerate() {
            let shift = shift.and_then(|shift| shift.get(row).copied());
            let (mut new, lost) = add_exactly(old, shift.unwrap_or(formulas.constant(0.0)));
            if let Some(residue) = self.residues.clone().nth(row).filter(|_| shift.is_some()) {
                once.push((residue, formulas.row(residue) + lost));
            }
            if let Some((period, turns)) = self.turns[row] {
                let count = new.turns(period);
                new = new.less_periods(count, period);
                once.push((turns, formulas.row(turns) + count));
            }
            once.extend((new.id != old.id).then_some((row, new)));
        }
        once
    }

    pub fn routine(&mut self, routine: Routine, write: impl FnOnce(&mut Self)) {
        write(self);
        self.routines.insert(routine, std::mem::take(&mut self.ops));
        self.pass_ends.insert(routine, std::mem::take(&mut self.ends_so_far));
    }

    /// What follows may read these planes at other nodes.
    pub fn end_pass(&mut self, sends: &[usize]) {
        self.ends_so_far.push((self.ops.len(), sends.to_vec()));
    }

    /// In the routine that is being written.
    pub fn ops_so_far(&self) -> usize {
        self.ops.len()
    }

    /// Takes back the last operation.
    pub fn pop(&mut self) -> Option<Op> {
        self.ops.pop()
    }

    pub fn push(&mut self, op: Op) {
        self.ops.push(op);
    }

    /// Writes `each` for every row of a plane, and `once` once; all see the values from before.
    pub fn pointwise(&mut self, formulas: &Formulas, each: Writes, once: Writes) {
        self.push_pointwise(formulas, self.scheme.size, 1, each, once);
    }

    pub fn pointwise_on_rows(&mut self, formulas: &Formulas, rows: usize, each: Writes) {
        self.push_pointwise(formulas, rows, 1, each, Vec::new());
    }

    /// Writes `each` for rows 0 and 1, then for rows 2 and 3, and so on.
    pub fn pointwise_on_pairs(&mut self, formulas: &Formulas, pairs: usize, each: Writes) {
        self.push_pointwise(formulas, pairs, 2, each, Vec::new());
    }

    /// What does not depend on the row is moved to an operation on one row that runs first.
    fn push_pointwise(&mut self, formulas: &Formulas, rows: usize, pitch: usize, each: Writes, once: Writes) {
        let mut inputs = formulas.operands.borrow().clone();
        let nodes = formulas.graph.nodes();
        let changes = |&(row, value): &(usize, Expr)| !matches!(nodes[value.id], Node::Input(at) if inputs[at] == Operand::Rows(row));
        let (each_rows, each_values): (Vec<usize>, Vec<usize>) =
            each.into_iter().filter(changes).map(|(row, value)| (row, value.id)).unzip();
        let (mut once_rows, mut once_values): (Vec<usize>, Vec<usize>) =
            once.iter().map(|(row, value)| (*row, value.id)).unzip();

        let mut varies: Vec<bool> = Vec::new();
        for node in &nodes {
            varies.push(match *node {
                Node::Input(at) => matches!(inputs[at], Operand::Rows(_) | Operand::Table(_)),
                other => other.operands().any(|id| varies[id]),
            });
        }
        let is_written = |row: usize| once.iter().any(|write| write.0 == row);
        let mut row_nodes = nodes.clone();
        let mut needed = vec![false; nodes.len()];
        each_values.iter().for_each(|&id| needed[id] = true);
        for id in (0..nodes.len()).rev() {
            let stays = match nodes[id] {
                Node::Constant(_) => true,
                Node::Input(at) => !matches!(inputs[at], Operand::Row(row) if is_written(row)),
                _ => varies[id],
            };
            if needed[id] && stays {
                nodes[id].operands().for_each(|operand| needed[operand] = true);
            } else if needed[id] {
                let row = self.allocate(1);
                once_rows.push(row);
                once_values.push(id);
                row_nodes[id] = Node::Input(inputs.len());
                inputs.push(Operand::Row(row));
            }
        }
        for (rows, pitch, nodes, outputs, values) in
            [(1, 1, nodes, once_rows, once_values), (rows, pitch, row_nodes, each_rows, each_values)]
        {
            if rows > 0 && !outputs.is_empty() {
                self.ops.push(Op::Pointwise(Pointwise {
                    rows,
                    pitch,
                    inputs: inputs.clone(),
                    outputs,
                    tape: Tape::new(&Function::pruned(&nodes, values)),
                }));
            }
        }
    }

    /// Adds up an expression over the rows of a plane, and returns the row that holds the total.
    pub fn total(&mut self, formulas: &Formulas, term: Expr) -> usize {
        let (terms, to) = (self.scratch("terms", 0), self.allocate(1));
        self.pointwise(formulas, vec![(terms, term)], Vec::new());
        self.push(Op::Sum { to, from: terms, count: self.scheme.size });
        to
    }

    /// An offset between two nodes, less the whole turns that do not tell them apart.
    pub fn without_turns<'k>(&self, variable: usize, offset: Expr<'k>) -> Expr<'k> {
        let phase = self.model.phases[variable].filter(|phase| phase.joins_nodes);
        phase.map_or(offset, |phase| offset.less_periods((offset / phase.period).nearest(), phase.period))
    }

    /// Maps uniform numbers on [0, 1) into the model's initial region.
    pub fn in_region<'k>(&self, uniform: &[Expr<'k>]) -> Vec<Expr<'k>> {
        uniform.iter().zip(&self.model.region).map(|(&share, [low, high])| share * (high - low) + *low).collect()
    }

    /// The new value of the alive row. Sizes are read from the bits, which shows NaN too.
    pub fn still_alive<'k>(&self, formulas: &'k Formulas, orbit: &[Expr<'k>], excess: Expr<'k>) -> (usize, Expr<'k>) {
        let beyond = |&x: &Expr<'k>| x.unary(crate::model::Unary::Exponent) - (crate::model::ESCAPE.log2() - 0.5);
        let worst = orbit.iter().map(beyond).fold(excess, Expr::max);
        (self.alive, worst.if_negative(formulas.row(self.alive), formulas.constant(0.0)))
    }
}
