//! The kernels in node coordinates, and the text of each.

use super::layout::{NodeLayout, gathered_planes, gathers_of};
use super::pass_code::{OwnPlanes, PassCode, PassWriter, register};
use super::shape::QUADS;
use crate::engine::HISTORY_GROUP;
use crate::engine::gpu::quads::IMAGE_WIDTH;
use crate::engine::gpu::wgsl::{constants, function, lines, shader, vector};
use crate::engine::program::{Pass, Program};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum NodeKernel {
    /// The staged kernels of one pass, in the order in which they run.
    Singles(usize),
    Segments(usize),
    Nodes(usize),
    /// Any passes, one after another.
    Resident,
    EdgeTrials,
    PackEdges,
}

/// A call has two quads of its own, one for each term, and then its further words.
pub fn command_quads(program: &Program) -> usize {
    2 + program.on_nodes.terms + program.on_nodes.words.div_ceil(4)
}

impl NodeKernel {
    /// Those that carry a pass out, where the kernels are staged.
    pub fn of_pass(program: &Program, layout: &NodeLayout, index: usize) -> Vec<Self> {
        let (pass, mut kernels) = (&program.on_nodes.passes[index], Vec::new());
        let code = PassWriter::new(program, layout, pass, OwnPlanes::InMemory).write();
        if !code.singles.is_empty() {
            kernels.push(Self::Singles(index));
        }
        if layout.shape.segments() > 0 && !gathers_of(program, pass).is_empty() {
            kernels.push(Self::Segments(index));
        }
        if !code.each.is_empty() {
            kernels.push(Self::Nodes(index));
        }
        kernels
    }

    /// Those that a job of this program needs, whatever its edges do.
    pub fn all(program: &Program, layout: &NodeLayout) -> Vec<Self> {
        if layout.shape.resident_across.is_some() {
            return vec![Self::Resident];
        }
        (0..program.on_nodes.passes.len()).flat_map(|index| Self::of_pass(program, layout, index)).collect()
    }

    pub fn source(self, program: &Program, layout: &NodeLayout, is_in_images: bool) -> String {
        let writer =
            |index: usize| PassWriter::new(program, layout, &program.on_nodes.passes[index], OwnPlanes::InMemory);
        let width = if let Self::Singles(_) = self { layout.shape.members_of_a_single() } else { 4 };
        let of_edges = |shader: &str| {
            let threads = constants(&[("THREADS", layout.shape.independent_threads())]);
            [&threads, shader!("nodes/trials"), shader].join("\n")
        };
        let of_passes = |own: String| {
            let sizes = [
                ("NODES", layout.nodes),
                ("ROWS", layout.rows()),
                ("CELLS", HISTORY_GROUP / width),
                ("COMMAND_QUADS", command_quads(program)),
                ("TERMS", program.on_nodes.terms),
                ("PAST_SLOTS", program.scheme.past_slots.max(1)),
                ("PAST_SINGLES", layout.past_singles_row(0)),
            ];
            let noise = if program.scheme.has_noise() { shader!("nodes/noise") } else { "" };
            [&constants(&sizes), shader!("random"), shader!("nodes/calls"), noise, &own].join("\n")
        };
        let own = match self {
            Self::Singles(index) => of_passes(singles(layout, &writer(index).write())),
            Self::Segments(index) => {
                of_passes(staged(program, layout, index, layout.shape.segments(), &writer(index).write_segments()))
            }
            Self::Nodes(index) => of_passes(staged(program, layout, index, layout.nodes, &writer(index).write())),
            Self::Resident => of_passes(resident(program, layout)),
            Self::EdgeTrials => of_edges(shader!("nodes/edge-trials")),
            Self::PackEdges => of_edges(shader!("nodes/pack-edges")),
        };
        let cell = format!("alias Cell = {};", vector(width, "f32"));
        let memory = if is_in_images { shader!("nodes/images") } else { shader!("nodes/buffers") };
        let shared = [shader!("common"), shader!("lanes"), memory, shader!("nodes/tasks")].join("\n");
        [cell, constants(&[("IMAGE_WIDTH", IMAGE_WIDTH)]), shared, own].join("\n")
    }
}

fn singles(layout: &NodeLayout, code: &PassCode) -> String {
    let shape = layout.shape;
    let uniform = match shape.members_of_a_single() {
        1 => "    return uniform_of_lane(home % CELLS, index);\n",
        _ => "    return uniform_quad(index, 0u);\n",
    };
    [
        &constants(&[("THREADS", shape.independent_threads()), ("PARTS", shape.parts())]),
        shader!("nodes/singles"),
        &function("uniform_single(index: u32) -> Cell", uniform),
        &function("perform()", &code.singles),
    ]
    .join("\n")
}

/// Over `count` nodes or segments.
fn staged(program: &Program, layout: &NodeLayout, index: usize, count: usize, code: &PassCode) -> String {
    let (shape, pass) = (layout.shape, &program.on_nodes.passes[index]);
    let (quads, chunk_nodes) = (shape.quads(program, pass), shape.chunk_nodes(program, pass));
    let sizes = [
        ("QUADS", quads),
        ("ACROSS", QUADS / quads),
        ("DOWN", shape.down),
        ("EXCHANGED", shape.down * QUADS / quads),
        ("PARTS_OF_A_CHUNK", shape.parts_of_a_chunk()),
    ];
    let PassCode { before, each, after, .. } = code;
    let body = format!(
        "{before}    let last = min({count}u, (chunk + 1u) * {chunk_nodes}u);\n    \
         var node = chunk * {chunk_nodes}u + own_row;\n    \
         for (; node < last; node += DOWN) {{\n{each}    }}\n    whole &= node >= last;\n{after}"
    );
    [&constants(&sizes), shader!("nodes/threads"), shader!("nodes/staged"), &function("perform()", &body)].join("\n")
}

fn resident(program: &Program, layout: &NodeLayout) -> String {
    let (passes, down) = (&program.on_nodes.passes, layout.shape.down);
    let across = layout.shape.resident_across.unwrap_or(1);
    let gathered = passes.iter().map(|pass| gathered_planes(program, pass).len()).max().unwrap_or(0);
    let sizes = [
        ("ACROSS", across),
        ("DOWN", down),
        ("EXCHANGED", across * down.max(gathered * layout.nodes)),
        ("SINGLES", layout.plane_row(0)),
    ];
    let planes = 0..layout.planes.len();
    let mut text = [&constants(&sizes), shader!("nodes/threads"), shader!("nodes/resident")].join("\n");
    for own_node in 0..layout.nodes.div_ceil(down) {
        text += &lines(planes.clone(), |plane| format!("var<private> {}: vec4<f32>;", register(plane, own_node)));
    }
    let cell = |plane: usize| format!("cell_at({}u + node, 0u)", layout.plane_row(plane));
    let loads =
        |own: usize| lines(planes.clone(), |plane| format!("    {} = load({});", register(plane, own), cell(plane)));
    let stores =
        |own: usize| lines(planes.clone(), |plane| format!("    store({}, {});", cell(plane), register(plane, own)));
    text += &function("load_planes()", &at_own_nodes(layout, loads));
    text += &function("store_planes()", &at_own_nodes(layout, stores));
    for (index, pass) in passes.iter().enumerate() {
        text += &function(&format!("pass{index}()"), &resident_pass(program, layout, pass));
    }
    let cases = lines(0..passes.len(), |index| format!("        case {index}u: {{ pass{index}(); }}"));
    text + &function("perform()", &format!("    switch call.number {{\n{cases}        default: {{}}\n    }}\n"))
}

fn resident_pass(program: &Program, layout: &NodeLayout, pass: &Pass) -> String {
    let code = |own_node: usize| PassWriter::new(program, layout, pass, OwnPlanes::InRegisters(own_node)).write();
    let sends = at_own_nodes(layout, |own_node| {
        lines(gathered_planes(program, pass).into_iter().enumerate(), |(place, plane)| {
            let plane = layout.plane_number(plane).unwrap_or_default();
            format!("    send({place}u, node, {});", register(plane, own_node))
        })
    });
    let PassCode { singles, before, after, .. } = code(0);
    let each = at_own_nodes(layout, |own_node| code(own_node).each);
    format!("{sends}    if own_thread < LANES {{\n{singles}    }}\n    workgroupBarrier();\n{before}{each}{after}")
}

/// The code for each `node` of a resident thread.
fn at_own_nodes(layout: &NodeLayout, code: impl Fn(usize) -> String) -> String {
    lines(0..layout.nodes.div_ceil(layout.shape.down), |own_node| {
        let node = format!("own_row + {own_node}u * DOWN");
        format!("    if {node} < NODES {{\n    let node = {node};\n{}    }}", code(own_node))
    })
}
