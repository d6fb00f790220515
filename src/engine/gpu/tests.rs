use super::dense::commands;
use super::dense::kernel::Kernel;
use super::device::bindings::Bindings;
use super::device::context::Context;
use super::device::interference::Interference;
use super::device::lock::lock;
use super::device::{adapters, context};
use super::records;
use super::sparse::{NodeKernel, NodeLayout};
use super::tuning::{KernelFamily, Shape, Tuning};
use crate::analysis::{fingerprint, largest_gap};
use crate::engine::program::{Hold, Program, Switch};
use crate::engine::{Engine, Motion, Scheme, System};
use crate::model::Model;
use crate::testing::on_engine;
use crate::{Backend, Command, Error, Order, PathKind, Study};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

const NONLINEAR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/models/saturating-rossler.toml");
const TWELVE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/twelve-variables.toml");

/// With a card's kernels. Returns what the interference saw, too.
pub fn watched(study: &Study, interference: Interference) -> (crate::Result<Vec<f64>>, Interference) {
    let interference = Arc::new(Mutex::new(interference));
    let adjust = |engine: &mut Engine| engine.gpu().interfere(Tuning::Hardware, interference.clone());
    let values = on_engine(&study.clone().backend(Backend::Gpu), adjust, fingerprint);
    (values, std::mem::take(&mut lock(&interference)))
}

pub fn under(study: &Study, interference: Interference) -> crate::Result<Vec<f64>> {
    watched(study, interference).0
}

fn pair(nodes: usize) -> Study {
    Study::new(vec![format!("er:n={nodes},p={},wmin=0.5,wmax=1.5", (12.0 / nodes as f64).min(0.6)); 2])
        .sigma(0.1)
        .members(64)
        .time(4.0)
        .transient(2.0)
        .per_member(true)
        .explain(false)
}

/// Too few members and cycles for a table of steps to pay.
fn table_free(nodes: usize) -> Study {
    pair(nodes).members(3).time(0.8).transient(0.0)
}

pub fn assert_matches_the_cpu(study: &Study, tuning: Tuning) {
    let pose = |engine: &mut Engine| engine.gpu().interfere(tuning, Arc::default());
    let gpu = on_engine(&study.clone().backend(Backend::Gpu), pose, fingerprint).unwrap();
    let cpu = on_engine(&study.clone().backend(Backend::Cpu), |_| {}, fingerprint).unwrap();
    assert!(largest_gap(&gpu, &cpu) < 2e-4, "{tuning:?}, {study:?}: {}", largest_gap(&gpu, &cpu));
}

#[test]
fn the_kernels_for_fxc_are_short_and_match_the_cpu() {
    for study in [pair(3), pair(6), pair(25).command(Command::Simulate), table_free(10), table_free(330)] {
        assert_matches_the_cpu(&study, Tuning::Fxc);
    }
    let longest = |nodes, tuning| {
        let program = program(&model("rossler"), System::Tangent, nodes, Hold::Diagonal, Switch::Tabled, 64);
        kernels(&program, tuning).iter().map(|source| hlsl(source).lines().count()).max().unwrap()
    };
    assert!(longest(25, Tuning::Hardware) > 5_000);
    for nodes in [2, 5, 10, 25, 100, 1_000] {
        assert!(longest(nodes, Tuning::Fxc) < 3_000, "{nodes}: {}", longest(nodes, Tuning::Fxc));
    }
}

#[test]
fn a_workgroup_matches_the_cpu_for_every_form_of_the_scheme() {
    // Several step runs in a hold, a switch with steps of another length, and rows that fill no whole tile.
    let long_hold = pair(44).hold(0.83).switch(0.03).time(1.0).transient(0.5);
    let studies = [
        long_hold.clone().model(NONLINEAR),
        long_hold.clone().model("forced-duffing").param_values("omega", [3.0, 1.0]),
        pair(60).model("henon").sigma(0.02).members(4),
        long_hold.clone().model("stuart-landau").members(2),
        pair(131).time(0.8).transient(0.0),
        pair(27).model(TWELVE).members(8),
        table_free(35).path(PathKind::Linear).members(1),
        table_free(30).command(Command::Simulate),
    ];
    studies.iter().for_each(|study| assert_matches_the_cpu(study, Tuning::Hardware));
    assert_matches_the_cpu(&long_hold.members(2), Tuning::Software);
}

#[test]
fn tiles_match_the_cpu_for_every_form_of_the_scheme() {
    let studies = [
        table_free(323).model("stuart-landau").hold(0.75).path(PathKind::Linear),
        table_free(321).model("forced-duffing").param_values("omega", [3.0, 1.0]),
        table_free(322).model(NONLINEAR).members(1).command(Command::Simulate),
        Study::new(["ring:n=340,k=4"]).members(5).time(2.0).transient(0.0).per_member(true).explain(false),
    ];
    studies.iter().for_each(|study| assert_matches_the_cpu(study, Tuning::Hardware));
}

#[test]
fn up_to_256_nodes_a_study_is_one_job_of_few_kernels() {
    let grid = pair(34).sigma([0.05, 0.2, 1.0, 4.0]).hold([0.03, 0.1, 0.5]);
    let pairs = [34, 256].map(|nodes| pair(nodes).members(32).time(1.2).transient(0.4));
    let others = [grid, pair(45).draws(64).members(4).time(20.0), pair(60).command(Command::Simulate)];
    let sweep = pair(26).param_values("c", [6.0, 8.0, 10.0]).param_values("a", [0.1, 0.165]);
    for study in pairs.into_iter().chain(others).chain([sweep]) {
        let (values, seen) = watched(&study, Interference::default());
        assert!(values.unwrap().iter().all(|value| value.is_finite()));
        assert_eq!((seen.jobs, seen.most_dispatches), (1, 1), "{study:?}");
        assert!((3..=4).contains(&seen.pipelines), "{study:?}: {}", seen.pipelines);
        assert_eq!(seen.most_queued, 2, "{study:?}");
    }
}

#[test]
fn tiles_take_at_most_two_dispatches_a_step() {
    for (switch, products) in [(Switch::Tabled, 1), (Switch::Rotating, 2), (Switch::Blending, 2)] {
        let program = program(&model("stuart-landau"), System::Tangent, 400, Hold::Diagonal, switch, 64);
        let step_run =
            crate::switching::StepRun { hold_steps: 12, switch_steps: 20, switch_done: 0, ..Default::default() };
        let dispatches = commands::of_dispatches(&program, Motion::Coupled, &[vec![step_run; 5]]);
        // Beside the products there is the sum that ends a step run, and the rotation's change of frame.
        let overhead = 1 + usize::from(switch == Switch::Rotating);
        assert_eq!(dispatches[0].len(), 5 * (20 * products + overhead) + 1, "{switch:?}");
    }
}

#[test]
fn bits_do_not_depend_on_how_work_is_cut() {
    for study in [pair(6).time(200.0), pair(30).members(200), table_free(330)] {
        let whole = under(&study, Interference::default()).unwrap();
        for commands in [1, 100] {
            assert_eq!(
                under(&study, Interference { commands_per_submission: Some(commands), ..Interference::default() })
                    .unwrap(),
                whole
            );
        }
        // A target of zero makes every workgroup's every command a submission of its own.
        assert_eq!(under(&study, Interference { seconds: Some(0.0), ..Interference::default() }).unwrap(), whole);
        assert_ne!(under(&study.seed(1), Interference::default()).unwrap(), whole);
    }
}

#[test]
fn bits_do_not_depend_on_what_shares_a_job() {
    let exponents = |study: Study| {
        let pose = |engine: &mut Engine| engine.gpu().interfere(Tuning::Hardware, Arc::default());
        let outcome = on_engine(&study.backend(Backend::Gpu), pose, crate::analysis::lyapunov).unwrap();
        outcome.results.iter().map(|result| (result.lambda_max, result.step_bias)).collect::<Vec<_>>()
    };
    let alone = [(0.1, 0.1), (4.0, 0.1), (0.1, 12.0), (4.0, 12.0)]
        .map(|(sigma, hold)| exponents(pair(30).sigma(sigma).hold(hold)));
    assert_eq!(exponents(pair(30).sigma([0.1, 4.0]).hold([0.1, 12.0])), alone.concat());
}

#[test]
fn streamed_tables_give_the_bits_of_resident_ones() {
    let cycle = |network: &str| {
        Study::new([network]).repeat(7).members(64).time(3.0).transient(1.0).per_member(true).explain(false)
    };
    let studies = [
        (cycle("er:n=8,p=0.6").order(Order::Random), 6_000),
        (cycle("er:n=30,p=0.3"), 12_000),
        (cycle("ba:n=200,m=3").path(PathKind::Jump).sigma(0.1).command(Command::Simulate), 6_000),
    ];
    for (study, room) in studies {
        let (values, seen) = watched(&study, Interference { room: Some(room), ..Interference::default() });
        assert!(seen.streamed_legs > 7, "{study:?}");
        assert_eq!(values.unwrap(), under(&study, Interference::default()).unwrap(), "{study:?}");
    }
}

#[test]
fn a_killed_submission_is_retried_and_never_averaged_in() {
    for study in [pair(6), pair(30), table_free(330)] {
        let whole = under(&study, Interference::default()).unwrap();
        for first in [1, 30] {
            let (values, seen) = watched(&study, Interference { killed: first..first + 2, ..Interference::default() });
            assert_eq!(values.unwrap(), whole);
            assert!(seen.jobs > 1);
        }
        let error = under(&study, Interference { killed: 9..usize::MAX, ..Interference::default() }).unwrap_err();
        assert!(matches!(&error, Error::Device(message) if message.contains("cut a submission short")), "{error}");
    }
}

#[test]
fn a_lost_device_is_waited_for_and_opened_again() {
    let (values, seen) = watched(&pair(6), Interference { lost: Some(10), away: 2, ..Interference::default() });
    assert_eq!(values.unwrap(), under(&pair(6), Interference::default()).unwrap());
    assert_eq!((seen.jobs, seen.away), (2, 0));
}

#[test]
fn a_lost_device_is_let_go_before_it_is_opened_again() {
    let mut gpu = super::Gpu::open(None).unwrap();
    gpu.interfere(Tuning::Hardware, Arc::new(Mutex::new(Interference { away: 1, ..Interference::default() })));
    let lost = Arc::downgrade(&gpu.context().unwrap());
    // The wait ends early only if nothing holds the lost device meanwhile.
    assert!(matches!(gpu.reopen(|| lost.strong_count() == 0), Err(Error::Interrupted)));
    assert!(gpu.context().is_err());
}

#[test]
fn a_kernel_that_does_not_compile_is_named_and_not_tried_again() {
    for study in [pair(6), Study::new(["ring:n=6,k=2"]).edges("blink:p=0.5").members(16).time(1.0)] {
        let (values, seen) = watched(&study, Interference { added_to_kernels: "nonsense", ..Interference::default() });
        let message = values.unwrap_err().to_string();
        assert!(message.contains("did not compile") && message.contains("parsing") && seen.jobs == 0, "{message}");
    }
}

/// lavapipe 22 really does end these loops early; other drivers finish them.
#[test]
fn a_loop_that_the_driver_ends_early_gives_an_error_or_the_right_bits() {
    let in_a_thread = Study::new(["complete:n=2"]).members(64).time(4_000.0).per_member(true);
    for study in [in_a_thread, pair(30).members(4).time(150.0)] {
        match under(&study, Interference { commands_per_submission: Some(30_000), ..Interference::default() }) {
            Ok(values) => assert_eq!(values, under(&study, Interference::default()).unwrap()),
            Err(error) => assert!(error.to_string().contains("cut a submission short"), "{error}"),
        }
    }
}

fn model(name: &str) -> Model {
    Model::named(name).unwrap()
}

const NETWORK: System = System::Network { perturbation: Some(1e-3), threshold: 1e-6 };

fn program(
    model: &Model,
    system: System,
    nodes: usize,
    hold: Hold,
    switch: Switch,
    members_per_table: usize,
) -> Program {
    let size = nodes - usize::from(system == System::Tangent);
    Program::new(
        model,
        Scheme {
            system,
            size,
            hold,
            switch,
            stiff: false,
            hubs: false,
            members_per_table,
            nodes: None,
            ..Scheme::in_nodes(system, 2, 0)
        },
    )
}

fn kernels(program: &Program, tuning: Tuning) -> Vec<String> {
    if program.scheme.nodes.is_some() {
        let layout = NodeLayout::new(program, tuning);
        let all = NodeKernel::all(program, &layout).into_iter().chain([NodeKernel::EdgeTrials, NodeKernel::PackEdges]);
        return all.map(|kernel| kernel.source(program, &layout, tuning == Tuning::Software)).collect();
    }
    Kernel::all(program).iter().map(|kernel| kernel.source(program, Shape::new(program, tuning))).collect()
}

#[test]
fn every_size_up_to_256_nodes_stays_in_a_workgroup() {
    let model = model("rossler");
    for nodes in (26..256).step_by(23).chain([256]) {
        for (system, hold) in [(System::Tangent, Hold::Diagonal), (NETWORK, Hold::Dense), (NETWORK, Hold::Sparse)] {
            for (switch, members_per_table) in [(Switch::Tabled, 64), (Switch::Rotating, 4), (Switch::Blending, 1)] {
                let shape =
                    Shape::new(&program(&model, system, nodes, hold, switch, members_per_table), Tuning::Hardware);
                assert_eq!(shape.family, KernelFamily::Workgroup, "{nodes}, {system:?}, {hold:?}, {switch:?}");
            }
        }
    }
}

fn parsed(source: &str) -> naga::Module {
    naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)))
}

fn validated(source: &str) -> (naga::Module, naga::valid::ModuleInfo) {
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    let module = parsed(source);
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
    (module, info)
}

/// For shader model 5.1, which both of DX12's compilers take.
fn hlsl(source: &str) -> String {
    use naga::back::hlsl::{Options, PipelineOptions, Writer};
    let ((module, info), mut text) = (validated(source), String::new());
    let (options, pipeline) = (Options::default(), PipelineOptions::default());
    let translated = Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
    assert!(translated.entry_point_names.iter().all(Result::is_ok));
    text
}

#[test]
fn every_kernel_of_every_model_translates_to_spirv_msl_and_hlsl() {
    use naga::back::{msl, spv};
    let mut sources = BTreeSet::new();
    for (index, model) in crate::models().unwrap().iter().map(|info| model(&info.name)).enumerate() {
        let seldom = Scheme { has_substeps: !model.is_map(), ..Scheme::in_nodes(System::Tangent, 30, 0) };
        sources.extend(kernels(&Program::new(&model, seldom), Tuning::Hardware));
        let staged = Scheme { switch: Switch::Blending, ..Scheme::in_nodes(NETWORK, 3_000, 1_000 * (index % 2)) };
        sources.extend(kernels(
            &Program::new(&model, staged),
            if index % 3 == 0 { Tuning::Software } else { Tuning::Fxc },
        ));
        let forms = [(Switch::Jump, 64), (Switch::Tabled, 64), (Switch::Rotating, 2), (Switch::Blending, 1)];
        // The first model gets every form, and the others take turns.
        for (switch, members_per_table) in forms.into_iter().skip(index % 4).take(if index == 0 { 4 } else { 1 }) {
            let tangents = [6, 70, 400].map(|nodes| (System::Tangent, Hold::Diagonal, nodes));
            let networks = [(NETWORK, Hold::Dense, 5), (NETWORK, Hold::Sparse, 50), (NETWORK, Hold::Dense, 401)];
            for (system, hold, nodes) in tangents.into_iter().chain(networks) {
                let program = program(&model, system, nodes, hold, switch, members_per_table);
                sources.extend(kernels(
                    &program,
                    if members_per_table == 2 { Tuning::Software } else { Tuning::Hardware },
                ));
            }
        }
    }
    assert!(sources.len() > 15 * 6, "each model, switch and size has a kernel of its own");
    for source in sources {
        let (module, info) = validated(&source);
        spv::write_vec(&module, &info, &Default::default(), None).unwrap();
        let (_, translated) = msl::write_string(
            &module,
            &info,
            &msl::Options { lang_version: (2, 0), ..Default::default() },
            &Default::default(),
        )
        .unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok));
        hlsl(&source);
    }
}

#[test]
fn records_have_the_layout_of_their_wgsl_structs() {
    let of_size = |nodes| program(&model("rossler"), System::Tangent, nodes, Hold::Diagonal, Switch::Tabled, 64);
    let in_nodes = Program::new(&model("rossler"), Scheme::in_nodes(System::Tangent, 9, 0));
    let sources = [of_size(4), of_size(400), in_nodes].map(|program| kernels(&program, Tuning::Hardware)).concat();
    let modules: Vec<_> = sources.iter().map(|source| parsed(source)).collect();
    let in_wgsl = |name: &str| {
        let found = modules
            .iter()
            .flat_map(|module| module.types.iter())
            .find(|(_, kind)| kind.name.as_deref() == Some(name))
            .unwrap();
        let naga::TypeInner::Struct { members, span } = &found.1.inner else { panic!("{name} is no struct") };
        (
            members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect::<Vec<_>>(),
            *span as usize,
        )
    };
    macro_rules! compare {
        ($($record:ident { $($field:ident)+ })+) => {$(
            let fields = vec![$((stringify!($field).to_owned(), std::mem::offset_of!(records::$record, $field))),+];
            assert_eq!(in_wgsl(stringify!($record)), (fields, size_of::<records::$record>()));
        )+};
    }
    compare! {
        LaneInfo { group table member key_low key_high }
        Params { pitch first_block zero first_command command_count observable alive shift first_bin first_task tasks }
        TrialsCommand {
            key_low key_high at_first if_off if_on holds skipped bookmarked begins remembers start latest bookmark
            blocks base rows first size histories
        }
        Call { switch_step step position now lag }
        TiledCommand { leg resumes resumed holds hold hold_dt begins begun bank is_last }
        StageEnd { closes closing starts measures begins observes samples ends_window }
        Status { finished truncated }
        StepRun { leg hold_steps switch_steps switch_done enters leaves lead hold_dt switch_dt ds now lag }
        CommandRange { first end steps }
        LaneRange { first end }
    }
}

/// Compiles the hot kernels and runs nothing, so that a driver can print what it made of them.
#[test]
#[ignore = "`benches/registers` runs it under a stand-in for a Radeon"]
fn compile_hot_kernels() {
    let (adapter, device) = adapters::find(None).unwrap();
    assert!(device.hardware, "{} is not the stand-in", device.name);
    let context = context::Context::open(&adapter, Tuning::Hardware).unwrap();
    let variants = [
        ("lyapunov", System::Tangent, Hold::Diagonal, Switch::Tabled, 64),
        ("lyapunov, a pair for each draw", System::Tangent, Hold::Diagonal, Switch::Tabled, 4),
        ("lyapunov, table-free", System::Tangent, Hold::Diagonal, Switch::Rotating, 64),
        ("lyapunov, static", System::Tangent, Hold::Diagonal, Switch::Never, 64),
        ("simulate", NETWORK, Hold::Dense, Switch::Tabled, 64),
    ];
    for nodes in [10, 25, 26, 34, 45, 60, 100, 256, 1_000] {
        for (name, system, hold, switch, members_per_table) in variants {
            let program = program(&model("rossler"), system, nodes, hold, switch, members_per_table);
            let shape = Shape::new(&program, Tuning::Hardware);
            let Shape { family, rows, members, unroll, .. } = shape;
            let round =
                if family == KernelFamily::Thread || switch == Switch::Never { 0 } else { rows * members * unroll };
            eprintln!("\nkernel\t{nodes}\t{name}\t{family:?} {rows}×{members}\t{round}");
            // The comment keeps an equal kernel of another variant from being taken from the cache.
            let source = Kernel::Advance(Motion::Coupled).source(&program, shape);
            context.pipeline(Bindings::Dense, format!("// {name}\n{source}")).unwrap();
        }
    }
    for (nodes, widest) in [(100, 0), (450, 0), (10_000, 0), (10_000, 1_000)] {
        for (name, system) in [("lyapunov", System::Tangent), ("simulate", NETWORK)] {
            let scheme = Scheme { has_substeps: system == System::Tangent, ..Scheme::in_nodes(system, nodes, widest) };
            let program = Program::new(&model("rossler"), scheme);
            let layout = NodeLayout::new(&program, Tuning::Hardware);
            let mut hot = NodeKernel::all(&program, &layout);
            hot.retain(|kernel| match *kernel {
                NodeKernel::Singles(pass) | NodeKernel::Nodes(pass) => pass < 2 && widest == 0,
                NodeKernel::Segments(pass) => pass == 0,
                _ => true,
            });
            if (nodes, system) == (100, System::Tangent) {
                hot.extend([NodeKernel::EdgeTrials, NodeKernel::PackEdges]);
            }
            for kernel in hot {
                eprintln!("\nkernel\t{nodes}\t{name}\t{kernel:?}\t0");
                let source = format!("// {name}\n{}", kernel.source(&program, &layout, false));
                context.pipeline(Bindings::Sparse, source).unwrap();
            }
        }
    }
}

impl super::Gpu {
    pub fn interfere(&mut self, tuning: Tuning, interference: Arc<Mutex<Interference>>) {
        *lock(&self.target) = lock(&interference).seconds.unwrap_or(tuning.submission_seconds());
        self.room = lock(&interference).room.unwrap_or(self.room);
        let context = Context::open(&adapters::find(None).unwrap().0, tuning).unwrap();
        self.tuning = tuning;
        *lock(&self.context) = Some(Arc::new(context.with_interference(interference)));
    }
}
