use super::compile::Compiled;
use super::compiler::CompiledOp;
use super::native::cranelift::Cranelift;
use super::native::{CodeGenerator, CodeLayout, Operation};
use crate::engine::program::{Hold, Program, Routine, Switch};
use crate::engine::{Scheme, System};
use crate::model::Model;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Compiles for another processor and keeps the code from being run.
struct Foreign(Cranelift, AtomicUsize);

impl CodeGenerator for Foreign {
    fn name(&self) -> &'static str {
        "foreign"
    }

    fn lanes(&self) -> usize {
        self.0.lanes()
    }

    fn assemble(&self, operations: &[Operation], layout: CodeLayout) -> Option<Vec<u8>> {
        const RETURNS: [u8; 4] = 0xd65f_03c0u32.to_le_bytes();
        let code = self.0.assemble(operations, layout).expect("Cranelift refused a map");
        assert!(code.as_chunks().0.contains(&RETURNS) && code.len() > 4 * operations.len() / 2);
        self.1.fetch_add(1, Ordering::Relaxed);
        None
    }
}

#[test]
fn every_built_in_model_compiles_for_aarch64() {
    let network = System::Network { perturbation: None, threshold: 1e-6 };
    let forms = [(System::Tangent, Hold::Diagonal, Switch::Rotating), (network, Hold::Dense, Switch::Blending)];
    for triple in ["aarch64-unknown-linux-gnu", "aarch64-apple-darwin", "aarch64-pc-windows-msvc"] {
        let target = cranelift_codegen::isa::lookup_by_name(triple).unwrap();
        let foreign = Foreign(Cranelift::new(target, true).unwrap(), AtomicUsize::new(0));
        for info in crate::models().unwrap() {
            let model = Model::named(&info.name).unwrap();
            for (system, hold, switch) in forms {
                let scheme = Scheme {
                    system,
                    size: 9,
                    hold,
                    switch,
                    stiff: false,
                    hubs: false,
                    members_per_table: 64,
                    nodes: None,
                    ..Scheme::in_nodes(system, 2, 0)
                };
                let program = Program::new(&model, scheme);
                let compiled = Compiled::new(&program, Some(&foreign));
                assert!(foreign.1.swap(0, Ordering::Relaxed) > 10, "{triple}, {}", info.name);
                assert!(!compiled.routine(Routine::Hold).iter().any(|step| matches!(step, CompiledOp::Native(_))));
            }
        }
    }
}

/// An operation that a generator refuses is interpreted, which no comparison of bits would show.
#[test]
fn every_generator_takes_every_map() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/every-function.toml");
    let model = Model::named(path).unwrap();
    let (system, hold, switch) = (System::Tangent, Hold::Diagonal, Switch::Rotating);
    let program = Program::new(
        &model,
        Scheme {
            system,
            size: 5,
            hold,
            switch,
            stiff: true,
            hubs: false,
            members_per_table: 1,
            nodes: None,
            ..Scheme::in_nodes(system, 2, 0)
        },
    );
    for generator in super::Processor::all().concat().iter().filter_map(|processor| processor.generator) {
        let compiled = Compiled::new(&program, Some(generator));
        let steps = [Routine::Hold, Routine::Switch, Routine::Renormalise].map(|routine| compiled.routine(routine));
        assert!(
            !steps.into_iter().flatten().any(|step| matches!(step, CompiledOp::Pointwise(_))),
            "{}",
            generator.name()
        );
    }
}
