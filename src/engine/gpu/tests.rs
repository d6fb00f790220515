use super::context::{Context, lock};
use super::tuning::Tuning;
use super::{fused, held, records, wgsl};
use crate::engine::program::{Hold, Program, Routine, Switch};
use crate::engine::{Binning, Engine, Motion, Scheme, System};
use crate::model::Model;
use crate::study::check::{comparisons, fingerprint, largest_gap};
use crate::testing::on_engine;
use crate::{Backend, Error, Study};
use std::collections::BTreeSet;

/// How a test interferes with submissions.
#[derive(Default)]
pub struct Trial {
    pub strides_per_dispatch: Option<usize>,
    /// The submissions, by number, that lose their last dispatch, as when a watchdog strikes.
    killed: std::ops::Range<usize>,
    /// The submission before which the device is destroyed.
    lost: Option<usize>,
    submissions: usize,
}

impl Trial {
    /// Returns how many of the dispatches are to run.
    pub fn meddle(&mut self, context: &Context, dispatches: usize) -> usize {
        self.submissions += 1;
        if self.lost == Some(self.submissions) {
            context.device.destroy();
        }
        dispatches - usize::from(self.killed.contains(&self.submissions))
    }
}

fn under(study: &Study, trial: Trial) -> crate::Result<Vec<f64>> {
    on_engine(
        &study.clone().backend(Backend::Gpu),
        |engine: &mut Engine| *lock(&engine.gpu().trial) = trial,
        fingerprint,
    )
}

fn pair(nodes: usize) -> Study {
    Study::new(vec![format!("er:n={nodes},p=0.6,wmin=0.5,wmax=1.5"); 2])
        .sigma(0.1)
        .members(64)
        .time(4.0)
        .transient(2.0)
        .per_member(true)
        .explain(false)
}

#[test]
fn the_kernels_of_a_hardware_gpu_match_the_cpu() {
    for (name, study) in comparisons().into_iter().chain([("tall tiles", pair(131).time(0.8).transient(0.0))]) {
        let gpu =
            on_engine(&study.clone().backend(Backend::Gpu), |engine| engine.gpu().device.hardware = true, fingerprint)
                .unwrap();
        let cpu = on_engine(&study.backend(Backend::Cpu), |_| {}, fingerprint).unwrap();
        assert!(largest_gap(&gpu, &cpu) < 2e-4, "{name}: {}", largest_gap(&gpu, &cpu));
    }
}

#[test]
fn holds_in_registers_match_the_cpu_for_any_length_and_output() {
    let nonlinear = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/models/saturating-rossler.toml");
    // Several strides in a hold, a switch with steps of another length, and rows that fill no whole chunk.
    let long_hold = pair(44).hold(0.83).switch(0.03).time(1.0).transient(0.5);
    let studies = [long_hold.clone(), long_hold.clone().model(nonlinear), long_hold.model("stuart-landau").members(3)];
    for study in studies {
        let cpu = on_engine(&study.clone().backend(Backend::Cpu), |_| {}, fingerprint).unwrap();
        for hardware in [false, true] {
            let pose = |engine: &mut Engine| engine.gpu().device.hardware = hardware;
            let gpu = on_engine(&study.clone().backend(Backend::Gpu), pose, fingerprint).unwrap();
            assert!(largest_gap(&gpu, &cpu) < 2e-4, "{study:?}: {}", largest_gap(&gpu, &cpu));
        }
    }
    for name in ["rossler", "stuart-landau", nonlinear] {
        let program = program(&model(name), System::Tangent, 44, Hold::Diagonal, Switch::Tabled, true);
        let tuning = Tuning::new(&program, true, 0);
        assert!(!tuning.fused && tuning.holds_in_registers(&program, Routine::Hold), "{name}");
    }
}

#[test]
fn bits_do_not_depend_on_how_work_is_cut() {
    let study = pair(6).time(200.0);
    let whole = under(&study, Trial::default()).unwrap();
    for strides in [1, 7, 1_000] {
        assert_eq!(under(&study, Trial { strides_per_dispatch: Some(strides), ..Trial::default() }).unwrap(), whole);
    }
    assert_ne!(under(&study.seed(1), Trial::default()).unwrap(), whole);
    // A target of zero makes every dispatch of a large network a submission of its own.
    let large = pair(30).backend(Backend::Gpu);
    let paced = |seconds: f64| on_engine(&large, |engine| *lock(&engine.gpu().target) = seconds, fingerprint).unwrap();
    assert_eq!(paced(0.0), paced(10.0));
}

#[test]
fn a_killed_submission_is_retried_and_never_averaged_in() {
    for study in [pair(6), pair(30)] {
        let whole = under(&study, Trial::default()).unwrap();
        for first in [1, 4, 9, 30] {
            assert_eq!(under(&study, Trial { killed: first..first + 2, ..Trial::default() }).unwrap(), whole);
        }
        let error = under(&study, Trial { killed: 9..usize::MAX, ..Trial::default() }).unwrap_err();
        assert!(matches!(&error, Error::Device(message) if message.contains("cut a submission short")), "{error}");
    }
}

#[test]
fn a_lost_device_is_opened_again() {
    let study = pair(6);
    assert_eq!(
        under(&study, Trial { lost: Some(10), ..Trial::default() }).unwrap(),
        under(&study, Trial::default()).unwrap()
    );
}

/// lavapipe 22 really does end this loop early; other drivers finish it.
#[test]
fn a_loop_that_the_driver_ends_early_gives_an_error_or_the_right_bits() {
    let study = Study::new(["complete:n=2"]).members(64).time(40_000.0).per_member(true);
    match under(&study, Trial { strides_per_dispatch: Some(30_000), ..Trial::default() }) {
        Ok(values) => assert_eq!(values, under(&study, Trial::default()).unwrap()),
        Err(error) => assert!(error.to_string().contains("cut a submission short"), "{error}"),
    }
}

fn model(name: &str) -> Model {
    Model::new(name, &Model::source(name).unwrap(), &Default::default(), None).unwrap()
}

const NETWORK: System = System::Network { perturbation: Some(1e-3), threshold: 1e-6 };

fn program(model: &Model, system: System, nodes: usize, hold: Hold, switch: Switch, wide: bool) -> Program {
    Program::new(
        model,
        Scheme { system, size: nodes - usize::from(system == System::Tangent), hold, switch, stiff: false, wide },
    )
}

fn held_kernels(program: &Program, tuning: Tuning) -> Vec<String> {
    [Routine::Hold, Routine::Free]
        .into_iter()
        .filter(|&routine| tuning.holds_in_registers(program, routine))
        .flat_map(|routine| held::Part::IN_ORDER.map(|part| held::kernel(program, tuning, routine, part)))
        .collect()
}

fn kernels(program: &Program, tuning: Tuning) -> Vec<String> {
    let operations = program.routines.values().flatten().map(|op| wgsl::operation(program, tuning, op));
    let fused = [Motion::Coupled, Motion::Free]
        .into_iter()
        .filter(|_| tuning.fused)
        .map(|motion| fused::kernel(program, tuning, motion));
    operations
        .chain(fused)
        .chain(held_kernels(program, tuning))
        .chain([None, Some(Binning::new(3, 1e9))].map(|binning| wgsl::summary(program, tuning, 0, binning)))
        .collect()
}

fn parsed(source: &str) -> naga::Module {
    naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)))
}

#[test]
fn every_kernel_of_every_model_translates_to_spirv_msl_and_hlsl() {
    use naga::back::{hlsl, msl, spv};
    let mut sources = BTreeSet::new();
    for model in crate::models().unwrap().iter().map(|info| model(&info.name)) {
        for (switch, wide) in
            [(Switch::Jump, true), (Switch::Tabled, true), (Switch::Rotating, false), (Switch::Blending, false)]
        {
            for (system, hold, nodes) in
                [(System::Tangent, Hold::Diagonal, 6), (NETWORK, Hold::Dense, 5), (NETWORK, Hold::Sparse, 50)]
            {
                let program = program(&model, system, nodes, hold, switch, wide);
                sources.extend(kernels(&program, Tuning::new(&program, true, 0)));
            }
        }
    }
    assert!(sources.len() > 300);
    for source in sources {
        let module = parsed(&source);
        let info = naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::empty())
            .validate(&module)
            .unwrap();
        spv::write_vec(&module, &info, &Default::default(), None).unwrap();
        let (_, translated) = msl::write_string(
            &module,
            &info,
            &msl::Options { lang_version: (2, 0), ..Default::default() },
            &Default::default(),
        )
        .unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok));
        let (mut text, options, pipeline) = (String::new(), hlsl::Options::default(), hlsl::PipelineOptions::default());
        let translated = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
        assert!(translated.entry_point_names.iter().all(Result::is_ok));
    }
}

#[test]
fn records_have_the_layout_of_their_wgsl_structs() {
    let program = program(&model("rossler"), System::Tangent, 4, Hold::Diagonal, Switch::Tabled, true);
    let modules: Vec<_> =
        kernels(&program, Tuning::new(&program, true, 0)).iter().map(|source| parsed(source)).collect();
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
        Seat { table member key_low key_high }
        Params { first_lane lanes pitch leg switch_step step position now hold_steps hold_dt }
        Status { finished truncated }
        Stride { leg hold_steps switch_steps switch_done enters leaves lead hold_dt switch_dt ds now }
        Itinerary { first end steps }
        Span { first end }
    }
}

/// Compiles the hot kernels and runs nothing, so that a driver can print what it made of them.
#[test]
#[ignore = "`benches/registers` runs it under a stand-in for a Radeon"]
fn compile_hot_kernels() {
    use crate::engine::program::Op;
    let (context, device) = Context::open(None).unwrap();
    assert!(device.hardware, "{} is not the stand-in", device.name);
    let variants = [
        ("lyapunov", System::Tangent, Hold::Diagonal, Switch::Tabled, true),
        ("lyapunov, a pair for each draw", System::Tangent, Hold::Diagonal, Switch::Tabled, false),
        ("lyapunov, table-free", System::Tangent, Hold::Diagonal, Switch::Rotating, true),
        ("lyapunov, static", System::Tangent, Hold::Diagonal, Switch::Never, true),
        ("simulate", NETWORK, Hold::Dense, Switch::Tabled, true),
    ];
    for nodes in [10, 16, 24, 25, 32, 100, 256] {
        for (name, system, hold, switch, wide) in variants {
            let program = program(&model("rossler"), system, nodes, hold, switch, wide);
            let tuning = Tuning::new(&program, true, 0);
            let ops = [Routine::Hold, Routine::Enter, Routine::Switch, Routine::Leave, Routine::Tidy]
                .into_iter()
                .flat_map(|routine| program.ops(routine));
            let in_memory = |op: &Op| {
                (if matches!(op, Op::Product(_)) { "product" } else { "rows" }, wgsl::operation(&program, tuning, op))
            };
            let hot: Vec<_> = if tuning.fused {
                vec![("fused", fused::kernel(&program, tuning, Motion::Coupled))]
            } else {
                ops.map(in_memory)
                    .chain(held_kernels(&program, tuning).into_iter().map(|source| ("held", source)))
                    .collect()
            };
            for (kind, source) in hot {
                eprintln!("\nkernel\t{nodes}\t{name}\t{kind}");
                // The comment keeps an equal kernel of another variant from being taken from the cache.
                context.pipeline(format!("// {name}\n{source}")).unwrap();
            }
        }
    }
}
