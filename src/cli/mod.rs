//! Flags in, one library call, output. It is no part of the library's interface.

mod commands;
mod devices;
mod flags;
mod signals;
mod terminal;

use crate::{Command, Error, Observer, Result, Study};
use clap::{CommandFactory, Parser};
use commands::{Action, Cli};
use flags::{Running, apply};
use serde::Serialize;
use serde_json::json;
use std::io::{ErrorKind, Write};
use std::{ffi::OsString, fmt::Display, path::Path, sync::Arc};
use terminal::Terminal;

/// The whole command, for the binary and for the Python package's script. Returns the exit status.
///
/// # Safety
///
/// No other thread may use the environment meanwhile.
pub unsafe fn main(arguments: Vec<OsString>) -> u8 {
    // Without a session, a Mesa layer prints "error: XDG_RUNTIME_DIR is invalid" while it looks for
    // a display. The layer only reorders adapters, which we sort ourselves, so it is turned off.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none_or(|folder| folder.is_empty()) {
        // SAFETY: the caller sees to it that nothing else is reading the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    signals::survive_large_files();
    // Windows gives the main thread 1 MiB of stack, and a driver's compiler may want more.
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, || run(&arguments)) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => run(&arguments),
        }
    })
}

fn run(arguments: &[OsString]) -> u8 {
    let Cli { action, json } = Cli::parse_from(arguments);
    let session = Session { terminal: Terminal::new(), json };
    let outcome = session.perform(action);
    session.terminal.clear();
    match outcome {
        Ok(()) => 0,
        Err(Error::Interrupted) => {
            session.terminal.note("interrupted; with --out, the same command resumes from what was saved");
            terminal::INTERRUPTED
        }
        Err(error) => {
            session.terminal.error(&error.to_string());
            if matches!(error, Error::Input(_)) { 2 } else { 1 }
        }
    }
}

struct Session {
    terminal: Arc<Terminal>,
    json: bool,
}

impl Session {
    fn perform(&self, action: Action) -> Result<()> {
        match action {
            Action::Lyapunov { sigma, tolerance, finite_time, no_explain, questions, switching } => self.compute(
                apply!(questions.apply(switching.study()?); sigma, tolerance, finite_time).explain(!no_explain),
                switching.running(),
            ),
            Action::Simulate {
                sigma,
                perturbation,
                sync_threshold,
                initial,
                observe,
                sync_when,
                trajectories,
                snapshot,
                samples,
                switching,
            } => {
                for (flag, is_given) in [("--trajectories", trajectories.is_some()), ("--snapshot", snapshot)] {
                    if is_given && !self.json && switching.running().out.is_none() {
                        return Err(Error::Input(format!("{flag} has nowhere to go. Add --out DIR or --json")));
                    }
                }
                let mut study = apply!(switching.study()?.snapshot(snapshot); sigma, perturbation, sync_threshold, initial, sync_when, trajectories, samples);
                for (name, formula) in flags::each_once("--observe", &observe)? {
                    study = study.observe(name, formula);
                }
                self.compute(study.command(Command::Simulate), switching.running())
            }
            Action::Threshold { sigma, along, tolerance, switching } => self.compute(
                apply!(switching.study()?; sigma, along, tolerance).command(Command::Threshold),
                switching.running(),
            ),
            Action::Msf { nu, nu_imag, sigma, degree, finite_time, tolerance, ensemble, networks } => {
                let study = apply!(networks.study(); nu_imag, sigma, degree, finite_time, tolerance).nu(nu);
                self.compute(ensemble.apply(study.command(Command::Msf)), &ensemble.running)
            }
            Action::Spectrum { exponents, tolerance, seed, ensemble } => {
                let study = apply!(Study::default(); exponents, tolerance, seed).command(Command::Spectrum);
                self.compute(ensemble.apply(study), &ensemble.running)
            }
            Action::Run { study, running } => self.compute(running.apply(Study::load(study)?), &running),
            Action::Merge { shards, out, machine } => {
                self.run(machine.apply(Study::merge(shards, &out)?), Some(&out), true)
            }
            Action::Path { at, networks, path } => {
                let at = at.unwrap_or([0.0, 0.5, 1.0].into());
                self.show(&self.observed(path.apply(networks.study()), false).switch_path(at.as_slice())?)
            }
            Action::Clusters { out, flags } => self.clusters(self.observed(flags.study()?, false), out.as_deref()),
            Action::Inspect { networks } => self.show(&self.observed(networks.study(), false).inspect()?),
            Action::Export { out, networks } => self.export(self.observed(networks.study(), false), &out),
            Action::Models { name } => self.models(name),
            Action::Devices { check, require, device } => {
                require.then(crate::find_card).transpose()?;
                self.devices(check, device.as_deref())
            }
            Action::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "switchsync", &mut script);
                self.print(|out| out.write_all(&script))
            }
        }
    }

    fn observed(&self, study: Study, is_saving: bool) -> Study {
        self.terminal.catch_signals(is_saving);
        study.observer(self.terminal.clone())
    }

    fn compute(&self, study: Study, running: &Running) -> Result<()> {
        self.run(study, running.out.as_deref(), running.shard.is_none())
    }

    fn run(&self, study: Study, out: Option<&Path>, is_whole: bool) -> Result<()> {
        self.show(&self.observed(study, out.is_some()).run()?)?;
        if let Some(out) = out.filter(|_| is_whole) {
            self.terminal.note(&format!("the report is {}", out.join("report.html").display()));
        }
        Ok(())
    }

    fn clusters(&self, study: Study, out: Option<&Path>) -> Result<()> {
        let found = study.find_clusters()?;
        let saved = out.map(|out| found.save(out)).transpose()?;
        self.show(&found)?;
        match saved.as_deref() {
            Some([table, drawing]) => {
                self.terminal.note(&format!("wrote {} and {}", table.display(), drawing.display()))
            }
            Some([table]) => {
                self.terminal.note(&format!("wrote {}; the network is too large to draw", table.display()))
            }
            _ => {}
        }
        Ok(())
    }

    fn export(&self, study: Study, out: &Path) -> Result<()> {
        let paths = Vec::from_iter(study.export(out)?.iter().map(|path| path.display().to_string()));
        self.show_either(&json!({ "format": 1, "files": paths }), &lines(paths.iter()))
    }

    fn models(&self, name: Option<String>) -> Result<()> {
        let mut models = crate::models()?;
        let names = models.iter().map(|model| model.name.as_str()).collect::<Vec<_>>().join(", ");
        models.retain(|model| name.as_ref().is_none_or(|name| *name == model.name));
        let describe = |model: &crate::ModelInfo| {
            let parameters: Vec<String> =
                model.parameters.iter().map(|(name, value)| format!("{name}={}", *value as f32)).collect();
            let (variables, parameters) = (model.variables.join(", "), parameters.join(" "));
            format!(
                "{:17}{}\n{:17}variables {variables}; {parameters}; coupled through {}",
                model.name, model.description, "", model.coupling
            )
        };
        let text = match (&name, models.first()) {
            (None, _) => lines(models.iter().map(describe)),
            (Some(_), Some(model)) => model.source.clone(),
            (Some(name), None) => {
                return Err(Error::Input(format!("there is no built-in model `{name}`. Use one of {names}")));
            }
        };
        self.show_either(&json!({ "format": 1, "models": models }), &text)
    }

    fn devices(&self, check: bool, wanted: Option<&str>) -> Result<()> {
        self.terminal.catch_signals(false);
        let devices = if wanted.is_some() { vec![crate::find_device(wanted)?] } else { crate::devices() };
        if !check {
            return self.show_either(&json!({ "format": 1, "devices": devices }), &devices::listing(&devices));
        }
        crate::find_device(wanted)?;
        let check = |device: &crate::Device| {
            self.terminal.note(&format!("checking {}", device.name));
            crate::check_device(device)
        };
        let checks: Vec<_> = devices.iter().filter(|device| device.allocated || wanted.is_some()).map(check).collect();
        self.show_either(&json!({ "format": 1, "devices": checks }), &lines(&checks))?;
        match checks.iter().find(|check| !check.passed) {
            Some(failed) => Err(Error::Device(format!(
                "{} failed its check. Use another --device, or --backend cpu",
                failed.device.name
            ))),
            None => Ok(()),
        }
    }

    fn show(&self, result: &(impl Serialize + Display)) -> Result<()> {
        self.show_either(result, result)
    }

    fn show_either(&self, data: &impl Serialize, text: &impl Display) -> Result<()> {
        self.print(|out| {
            if self.json {
                serde_json::to_writer(&mut *out, data).map_err(Into::into).and_then(|()| writeln!(out))
            } else {
                write!(out, "{text}")
            }
        })
    }

    fn print(&self, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
        self.terminal.clear();
        let mut out = std::io::BufWriter::new(std::io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            // A reader such as `head` has seen all that it wants.
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
                let remedy = if cause.kind() == ErrorKind::FileTooLarge { ". Raise `ulimit -f`" } else { "" };
                Err(Error::Storage(format!("cannot write to standard output: {cause}{remedy}")))
            }
            _ => Ok(()),
        }
    }
}

fn lines(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| format!("{item}\n")).collect()
}
