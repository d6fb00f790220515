//! Every stated limit. `docs/inputs.md` and `docs/models.md` list them for users.

pub const NODES: usize = 1_000_000;
/// Wherever eigenvectors are needed.
pub const DENSE_NODES: usize = 2_000;
/// Of a generated graph.
pub const EDGES: usize = 20_000_000;
/// Of one network.
pub const TRIANGLES: usize = 10_000_000;
/// Nodes and edges, over all networks of a cycle.
pub const CYCLE_SIZE: usize = 100_000_000;
/// Of a network file, before and after unpacking.
pub const FILE_BYTES: u64 = 128 << 20;
/// Of a model or study file.
pub const SETTINGS_BYTES: u64 = 1 << 20;
pub const FILE_ROWS: usize = 10_000_000;
/// Of brackets, XML elements and expressions.
pub const NESTING: usize = 64;
pub const NETWORKS: usize = 10_000;
/// Networks (or pairs of them, in random order) times nodes squared, in one draw.
pub const CYCLE_ENTRIES: usize = 30_000_000;
/// Largest weight; the reciprocal is the smallest that the largest may be.
pub const WEIGHT: f64 = 1e12;
pub const AXIS_POINTS: usize = 100_000;
pub const GRID_POINTS: usize = 100_000;
pub const DRAWS: usize = 1_000_000;
/// Grid points times draws.
pub const CASES: usize = 20_000_000;
pub const MEMBERS: usize = 100_000_000;
/// Of one member.
pub const STEPS: f64 = 1e11;
/// Members times steps times nodes, over a whole study.
pub const WORK: f64 = 1e17;
pub const REDRAWS: usize = 1_000;
pub const VARIABLES: usize = 12;
pub const EQUATION_CHARS: usize = 2_000;
/// Distinct operations in all the equations of a model.
pub const MODEL_OPERATIONS: usize = 1_000;
/// Members times grid points, whose summaries are held at one time.
pub const MEMBERS_AT_ONCE: f64 = 1e9;
/// Members over a whole study, when each one's value is kept.
pub const KEPT_MEMBERS: f64 = 1e8;
pub const TRAJECTORY_NUMBERS: f64 = 2e7;
/// Of times and rates. f32 must hold their products with the least and the largest state.
pub const SHORTEST: f64 = 1e-24;
pub const LONGEST: f64 = 1e24;
/// Of the parameters that a study sweeps. Each gets trial orbits of its own.
pub const SETTINGS: usize = 10_000;
/// Those that differ from node to node, beside the most variables.
pub const NODE_PARAMETERS: usize = 4;
/// In a drawing of clusters.
pub const DRAWN_NODES: usize = 400;
pub const EDGE_VARIABLES: usize = 4;
/// Of finite-time exponents, in one run.
pub const WINDOWS: f64 = 1e4;
/// Such as x(t - tau), in one model.
pub const PAST_VALUES: usize = 6;
/// Of a spectrum. Only a model with a delay has more.
pub const EXPONENTS: usize = 16;
/// Of a past, in steps.
pub const PAST_SLOTS: usize = 1 << 26;
