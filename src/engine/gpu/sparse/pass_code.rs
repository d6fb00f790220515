//! The WGSL of one pass, in two parts: what a member computes once, and what it computes at each node.
//!
//! The first part runs before the second, and posts each value that the nodes need of it. The shaders of the staged
//! kernels and of the resident one define the same functions, each for its own memory.

use super::layout::{Gather, NodeLayout, gathered_planes, gathers_of};
use crate::engine::brownian::{COUNTERS_OF_TWO_NODES, index_of};
use crate::engine::gpu::wgsl::{evaluate, lines, scope};
use crate::engine::program::{
    EdgeSum, EdgeVisit, Increments, NeighbourSum, Op, Operand, Pass, PastCopy, Pointwise, Program, Scalar,
    TERM_OF_STATE, Weighting,
};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct PassCode {
    /// Empty if the pass has no such part.
    pub singles: String,
    /// For a thread of nodes: ahead of its first, at each `node`, and after its last.
    pub before: String,
    pub each: String,
    pub after: String,
}

/// Where a thread has the planes of its own node.
#[derive(Clone, Copy)]
pub enum OwnPlanes {
    InMemory,
    /// Those of its first or its second node.
    InRegisters(usize),
}

pub fn register(plane: usize, own_node: usize) -> String {
    format!("plane{plane}_{own_node}")
}

pub struct PassWriter<'a> {
    program: &'a Program,
    layout: &'a NodeLayout,
    pass: &'a Pass,
    own_planes: OwnPlanes,
    /// A thread of nodes has this many of each value, whose names end in the number of their quad.
    quads: usize,
    code: PassCode,
    /// The name of the latest value of a single, or of a plane at this node.
    names: BTreeMap<usize, String>,
    written: BTreeSet<usize>,
    /// The names of the values that were posted.
    posts: Vec<String>,
    loaded_rows: BTreeSet<usize>,
    values: usize,
}

impl<'a> PassWriter<'a> {
    pub fn new(program: &'a Program, layout: &'a NodeLayout, pass: &'a Pass, own_planes: OwnPlanes) -> Self {
        let (code, names, written, posts, loaded_rows) = Default::default();
        let quads = layout.shape.quads(program, pass);
        Self { program, layout, pass, own_planes, quads, code, names, written, posts, loaded_rows, values: 0 }
    }

    pub fn write(mut self) -> PassCode {
        let gathers = gathers_of(self.program, self.pass);
        for term in BTreeSet::from_iter(gathers.iter().map(|gather| gather.term)) {
            self.gather(term, &gathers, false);
        }
        for (place, op) in self.pass.ops.clone().zip(self.program.ops_of(self.pass)) {
            match *op {
                Op::Pointwise(ref pointwise) if self.program.is_on_planes(op) => self.on_planes(pointwise),
                Op::Pointwise(ref pointwise) if self.pass.repeated == Some(place) => self.repeated(pointwise),
                Op::Pointwise(ref pointwise) => self.on_singles(pointwise),
                Op::NeighbourSum(sum) => self.neighbour_sum(sum, &gathers),
                Op::EdgeSum(ref sum) => self.edge_sum(sum, place),
                Op::EdgeVisit(ref visit) => self.edge_visit(visit, place),
                Op::Increments(increments) => self.increments(increments, place),
                Op::Past(copy) => self.copy_past(copy, place),
                Op::Sum { to, from, count } => self.sum(to, from, count),
                Op::Random { to, .. } => self.random(to),
                Op::Product(_) | Op::Sparse(_) => unreachable!("node coordinates have no table of matrices"),
            }
        }
        self.store_what_outlives_the_pass();
        self.code
    }

    /// The sums that the hubs will add up in this pass. Here `node` counts segments.
    pub fn write_segments(mut self) -> PassCode {
        let gathers = gathers_of(self.program, self.pass);
        for term in BTreeSet::from_iter(gathers.iter().map(|gather| gather.term)) {
            self.gather(term, &gathers, true);
        }
        for place in 0..gathers.len() {
            let row = self.layout.segments_row(place);
            self.code.each += &self.for_quads(&format!("store(cell_at({row}u + node, #u), gathered{place}_#);"));
        }
        self.code
    }

    /// A line for each quad, whose number stands in for `#`.
    fn for_quads(&self, line: &str) -> String {
        lines(0..self.quads, |quad| format!("    {}", line.replace('#', &quad.to_string())))
    }

    fn new_name(&mut self, row: usize) -> String {
        self.values += 1;
        self.written.insert(row);
        self.names.insert(row, format!("new{row}_{}", self.values));
        self.names[&row].clone()
    }

    fn read_single(&mut self, row: usize) -> String {
        if !self.names.contains_key(&row) {
            let value = match self.layout.parts_row(row) {
                Some(parts) => format!("total({parts}u)"),
                None => format!("single({}u)", self.layout.single_row(row)),
            };
            self.code.singles += &format!("    let old{row} = {value};\n");
            self.names.insert(row, format!("old{row}"));
        }
        self.names[&row].clone()
    }

    /// At the nodes. A single that this pass leaves as it is needs no post.
    fn read_posted(&mut self, row: usize) -> String {
        let is_changed = self.program.ops_of(self.pass).iter().any(|op| op.writes().contains(&row));
        let mut at = self.layout.single_row(row);
        if is_changed || self.written.contains(&row) || self.layout.parts_row(row).is_some() {
            let name = self.read_single(row);
            let post = self.posts.iter().position(|known| *known == name).unwrap_or(self.posts.len());
            at = self.layout.post_row(post);
            if post == self.posts.len() {
                self.code.singles += &format!("    set_single({at}u, {name});\n");
                self.posts.push(name);
            }
        }
        if self.loaded_rows.insert(at) {
            self.code.before += &self.for_quads(&format!("let posted{at}_# = posted({at}u, #u);"));
        }
        format!("posted{at}")
    }

    fn read_plane(&mut self, row: usize) -> String {
        if !self.names.contains_key(&row) {
            let Some(plane) = self.layout.plane_number(row) else { unreachable!("it was written before this pass") };
            let value = match self.own_planes {
                OwnPlanes::InMemory => format!("load(cell_at({}u + node, #u))", self.layout.plane_row(plane)),
                OwnPlanes::InRegisters(own_node) => register(plane, own_node),
            };
            self.code.each += &self.for_quads(&format!("let old{row}_# = {value};"));
            self.names.insert(row, format!("old{row}"));
        }
        self.names[&row].clone()
    }

    fn set_plane(&mut self, row: usize, value: &str) {
        let name = self.new_name(row);
        self.code.each += &self.for_quads(&format!("let {name}_# = {value};"));
    }

    fn single_type(&self) -> &'static str {
        if self.layout.shape.members_of_a_single() == 1 { "f32" } else { "vec4<f32>" }
    }

    fn values_of_singles(&mut self, pointwise: &Pointwise) -> String {
        evaluate(&pointwise.tape, self.layout.shape.members_of_a_single(), |input| match pointwise.inputs[input] {
            Operand::Rows(row) | Operand::Row(row) => self.read_single(row),
            other => of_the_call(other),
        })
    }

    fn on_singles(&mut self, pointwise: &Pointwise) {
        let mut body = self.values_of_singles(pointwise);
        for (&row, id) in pointwise.outputs.iter().zip(&pointwise.tape.outputs) {
            let name = self.new_name(row);
            self.code.singles += &format!("    var {name}: {};\n", self.single_type());
            body += &format!("    {name} = t{id};\n");
        }
        self.code.singles += &scope(&body);
    }

    /// Each of its outputs is also one of its inputs.
    fn repeated(&mut self, pointwise: &Pointwise) {
        for &row in &pointwise.outputs {
            let (before, name) = (self.read_single(row), self.new_name(row));
            self.code.singles += &format!("    var {name} = {before};\n");
        }
        let mut body = self.values_of_singles(pointwise);
        for (row, id) in pointwise.outputs.iter().zip(&pointwise.tape.outputs) {
            body += &format!("    {} = t{id};\n", self.names[row]);
        }
        self.code.singles += &format!(
            "    var done = 0u;\n    for (; done < call.repeats; done++) {{\n{body}    }}\n    whole &= done == call.repeats;\n"
        );
    }

    fn on_planes(&mut self, pointwise: &Pointwise) {
        let mut body = evaluate(&pointwise.tape, 4, |input| match pointwise.inputs[input] {
            Operand::Rows(row) => self.read_plane(row) + "_#",
            Operand::Row(row) => self.read_posted(row) + "_#",
            other => of_the_call(other),
        });
        for (&row, id) in pointwise.outputs.iter().zip(&pointwise.tape.outputs) {
            let name = self.new_name(row);
            self.code.each += &self.for_quads(&format!("var {name}_#: vec4<f32>;"));
            body += &format!("    {name}_# = t{id};\n");
        }
        self.code.each += &self.for_quads(scope(&body).trim());
    }

    /// One walk along a row of a term's Laplacian serves all planes that it acts on. `sparse/rows.rs` lays that out.
    fn gather(&mut self, term: usize, gathers: &[Gather], is_segment: bool) {
        let has_hubs = self.layout.shape.segments() > 0 && !is_segment;
        let (mut first, mut of_a_pair, mut of_a_segment) = (String::new(), String::new(), String::new());
        for (place, gather) in gathers.iter().enumerate().filter(|(_, gather)| gather.term == term) {
            let (sum, segments) = (format!("gathered{place}_#"), self.layout.segments_row(place));
            self.code.each += &self.for_quads(&format!("var {sum} = vec4(0.0);"));
            of_a_segment += &self.for_quads(&format!("{sum} += load(cell_at({segments}u + at, #u));"));
            let Some(gathered) = gather.plane else {
                first += &self.for_quads(&format!("{sum} = vec4(bitcast<f32>(head.z));"));
                continue;
            };
            let plane = self.sent_plane(gathered);
            let own = if is_segment { format!("sent({plane}u, head.w, #u)") } else { self.read_plane(gathered) + "_#" };
            first += &self.for_quads(&format!("{sum} = -bitcast<f32>(head.z) * {own};"));
            for (source, weight) in [("x", "y"), ("z", "w")] {
                of_a_pair += &self.for_quads(&format!(
                    "{sum} = fma(vec4(bitcast<f32>(pair.{weight})), sent({plane}u, pair.{source}, #u), {sum});"
                ));
            }
        }
        let (row, acts) = if is_segment {
            ("NODES + node", format!("node < term{term}.segments"))
        } else {
            ("node", format!("term{term}.scale != 0.0"))
        };
        let (end, rest) = if has_hubs {
            (
                "select(head.y, head.x, head.w == HUB)",
                format!("    for (; at < head.y; at++) {{\n{of_a_segment}    }}\n"),
            )
        } else {
            ("head.y", String::new())
        };
        self.code.before += &format!("    let term{term} = term_at({term}u);\n");
        self.code.each += &format!(
            "    if {acts} {{\n    let head = edge_quad(term{term}.laplacian + {row});\n{first}    var at = head.x;\n    \
             for (; at < {end}; at++) {{\n    let pair = edge_quad(term{term}.laplacian + at);\n{of_a_pair}    }}\n\
             {rest}    whole &= at == head.y;\n    }}\n"
        );
    }

    /// What the shader's `sent` knows a plane by.
    fn sent_plane(&self, plane: usize) -> usize {
        match self.own_planes {
            OwnPlanes::InMemory => self.layout.plane_row(self.layout.plane_number(plane).unwrap_or_default()),
            OwnPlanes::InRegisters(_) => {
                gathered_planes(self.program, self.pass).partition_point(|&other| other < plane)
            }
        }
    }

    fn neighbour_sum(&mut self, NeighbourSum { to, base, from, term }: NeighbourSum, gathers: &[Gather]) {
        let place = gathers.iter().position(|&gather| gather == Gather { term, plane: from }).unwrap_or_default();
        let base = self.read_plane(base);
        self.set_plane(to, &format!("fma(vec4(term{term}.scale), gathered{place}_#, {base}_#)"));
    }

    /// It walks along the row one entry at a time, so that the function's code is there just once. The two entries of a
    /// triangle share a quad.
    fn edge_sum(&mut self, sum: &EdgeSum, place: usize) {
        let function = &sum.function;
        let mut body = evaluate(&function.tape, 4, |input| match function.inputs[input] {
            Operand::Rows(copy) => {
                let original = |planes: &[[usize; 2]]| planes.iter().find(|pair| pair[1] == copy).map(|pair| pair[0]);
                let at_a_sender =
                    sum.from.iter().zip(["entry.x", "pair.z"]).find_map(|(own, node)| Some((original(own)?, node)));
                match at_a_sender {
                    Some((plane, node)) => format!("sent({}u, {node}, #u)", self.sent_plane(plane)),
                    None => self.read_plane(original(&sum.own).unwrap_or(copy)) + "_#",
                }
            }
            Operand::Row(row) => self.read_posted(row) + "_#",
            other => of_the_call(other),
        });
        for (&to, id) in sum.to.iter().zip(&function.tape.outputs) {
            let (before, name) = (self.read_plane(to), self.new_name(to));
            self.code.each += &self.for_quads(&format!("var {name}_# = {before}_#;"));
            body += &format!("    {name}_# = fma(vec4(factor), t{id}, {name}_#);\n");
        }
        let (term, body) = (format!("edges{place}"), self.for_quads(scope(&body).trim()));
        let senders = sum.from.len();
        self.code.before += &format!("    let {term} = term_at({}u);\n", sum.term);
        self.code.each += &format!(
            "    if {term}.scale != 0.0 {{\n    let head = edge_quad({term}.laplacian + node);\n    var at = 2u * head.x;\n    \
             for (; at < 2u * head.y; at += {senders}u) {{\n    let pair = edge_quad({term}.laplacian + at / 2u);\n    \
             let entry = select(pair.xy, pair.zw, at % 2u == 1u);\n    let factor = {term}.scale * bitcast<f32>(entry.y);\n    \
             if factor != 0.0 {{\n{body}    }}\n    }}\n    whole &= at == 2u * head.y;\n    }}\n"
        );
    }

    /// All Laplacians of the changing network have their entries where the pattern has its own.
    fn edge_visit(&mut self, visit: &EdgeVisit, place: usize) {
        let (function, layout) = (&visit.function, self.layout);
        let original =
            |pairs: &[[usize; 2]], copy: usize| pairs.iter().find(|pair| pair[1] == copy).map(|pair| pair[0]);
        let cell = |plane: usize| format!("cell_at({}u + at - 2u * NODES, #u)", layout.edge_row(plane));
        let mut body = evaluate(&function.tape, 4, |input| match function.inputs[input] {
            Operand::Rows(copy) => match original(&visit.from, copy) {
                Some(plane) => format!("sent({}u, entry.x, #u)", self.sent_plane(plane)),
                None => format!("load({})", cell(original(&visit.state, copy).unwrap_or_default())),
            },
            Operand::Row(row) => match original(&visit.own, row) {
                Some(plane) => self.read_plane(plane) + "_#",
                None => self.read_posted(row) + "_#",
            },
            other => of_the_call(other),
        });
        let (new_values, terms) = function.tape.outputs.split_at(visit.written.len());
        for (&plane, id) in visit.written.iter().zip(new_values) {
            body += &format!("    store({}, t{id});\n", cell(plane));
        }
        for (&to, id) in visit.to.iter().zip(terms) {
            let (before, name) = (self.read_plane(to), self.new_name(to));
            self.code.each += &self.for_quads(&format!("var {name}_# = {before}_#;"));
            body += &format!("    if factor != 0.0 {{ {name}_# = fma(vec4(factor), t{id}, {name}_#); }}\n");
        }
        let (pattern, body) = (format!("pattern{place}"), self.for_quads(scope(&body).trim()));
        self.code.before += &format!("    let {pattern} = term_at({TERM_OF_STATE}u);\n");
        let mut factor = format!("    var factor = {:.1};\n", f32::from(visit.weighting == Weighting::One));
        for term in if let Weighting::Terms(terms) = &visit.weighting { terms.clone() } else { 0..0 } {
            let name = format!("weights{place}_{term}");
            self.code.before += &format!("    let {name} = term_at({term}u);\n");
            factor += &format!(
                "    if {name}.scale != 0.0 {{ factor += {name}.scale * bitcast<f32>(entry_of({name}, at).y); }}\n"
            );
        }
        self.code.each += &format!(
            "    if {pattern}.scale != 0.0 {{\n    let head = edge_quad({pattern}.laplacian + node);\n    var at = 2u * head.x;\n    \
             for (; at < 2u * head.y; at++) {{\n    let entry = entry_of({pattern}, at);\n    if entry.y != 0u {{\n{factor}{body}    }}\n    \
             }}\n    whole &= at == 2u * head.y;\n    }}\n"
        );
    }

    /// A sum of one row takes the first node alone.
    fn sum(&mut self, to: usize, from: usize, count: usize) {
        let (term, counts) = (self.read_plane(from), if count == 1 { "node == 0u" } else { "true" });
        let row = self.layout.parts_row(to).unwrap_or(self.layout.single_row(to));
        self.code.before += &self.for_quads(&format!("var sum{to}_# = vec4(0.0);"));
        self.code.each += &self.for_quads(&format!("sum{to}_# += select(vec4(0.0), {term}_#, {counts});"));
        self.code.after += &self.for_quads(&format!("keep_sum({row}u, #u, sum{to}_#);"));
    }

    /// Fills a plane for each variable from the row `to` on, after the orbit if that is 0.
    fn random(&mut self, to: usize) {
        for variable in 0..self.program.drawn_variables() {
            let first = self.program.variables + variable * self.layout.nodes;
            let plane = to.max(self.program.state(0)) + variable * self.program.scheme.size;
            self.set_plane(plane, &format!("uniform_quad({first}u + node, #u)"));
            if to <= variable {
                let name = self.new_name(variable);
                self.code.singles += &format!("    let {name} = uniform_single({variable}u);\n");
            }
        }
    }

    fn increments(&mut self, Increments { to, variable, rows }: Increments, place: usize) {
        if rows > 1 {
            let index = format!("{COUNTERS_OF_TWO_NODES}u * (node / 2u) + {variable}u");
            let drawn = format!("let drawn{place}_# = increments(4u * (home % CELLS + #u), {index}, node % 2u == 1u);");
            self.code.each += &self.for_quads(&drawn);
            return self.set_plane(to, &format!("drawn{place}_#"));
        }
        let (name, index) = (self.new_name(to), index_of(None, variable));
        let members = if self.layout.shape.members_of_a_single() == 1 { ".x" } else { "" };
        self.code.singles +=
            &format!("    let {name} = increments(lane_of_the_singles(), {index}u, false){members};\n");
    }

    fn copy_past(&mut self, PastCopy { row, rows, column, slot, is_kept }: PastCopy, place: usize) {
        let slot = format!("slot_of_the_past({}u, {}u, {}u)", slot.word, slot.part, slot.parts);
        if rows == 1 {
            let at = format!("{column}u * PAST_SLOTS + {slot}");
            let line = match is_kept {
                true => format!("    keep_single({at}, {});\n", self.read_single(row)),
                false => format!("    let {} = past_single({at});\n", self.new_name(row)),
            };
            return self.code.singles += &line;
        }
        self.code.before +=
            &format!("    let past{place} = {}u + {slot} * NODES;\n", self.layout.past_planes_row(column));
        let cell = format!("cell_at(past{place} + node, #u)");
        if is_kept {
            let name = self.read_plane(row);
            self.code.each += &self.for_quads(&format!("store({cell}, {name}_#);"));
        } else {
            self.set_plane(row, &format!("load({cell})"));
        }
    }

    fn store_what_outlives_the_pass(&mut self) {
        for &row in self.written.iter().filter(|&&row| self.program.outlives_a_pass(row)) {
            let name = &self.names[&row];
            let line = match (self.layout.plane_number(row), self.own_planes) {
                (Some(plane), OwnPlanes::InMemory) => {
                    format!("store(cell_at({}u + node, #u), {name}_#);", self.layout.plane_row(plane))
                }
                (Some(plane), OwnPlanes::InRegisters(own_node)) => format!("{} = {name}_#;", register(plane, own_node)),
                (None, _) => {
                    self.code.singles += &format!("    set_single({}u, {name});\n", self.layout.single_row(row));
                    continue;
                }
            };
            self.code.each += &self.for_quads(&line);
        }
    }
}

fn of_the_call(operand: Operand) -> String {
    match operand {
        Operand::Scalar(Scalar::Step) => "call.step",
        Operand::Scalar(Scalar::Now) => "call.now",
        Operand::Scalar(Scalar::Lag) => "call.lag",
        Operand::Scalar(Scalar::Strength) => "call.strengths.x",
        Operand::Scalar(Scalar::LayerStrength) => "call.strengths.y",
        Operand::Scalar(Scalar::TriangleStrength) => "call.strengths.z",
        Operand::Scalar(Scalar::AllToAll) => "call.all_to_all",
        Operand::Scalar(Scalar::Word(word)) => return format!("number({word}u)"),
        Operand::Scalar(Scalar::EdgeTime) => return format!("term_at({TERM_OF_STATE}u).scale"),
        _ => unreachable!("node coordinates have no table, and the terms of a call hold all that it needs of a switch"),
    }
    .into()
}
