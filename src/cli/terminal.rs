//! Standard error: remarks, the progress bar, and signals.

use crate::Observer;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

pub const INTERRUPTED: u8 = 130;

struct Task {
    name: String,
    /// When it was first heard of, and how far it was then: resumed work took no time.
    since: (Instant, f64),
    last_heard: Instant,
    stalls: usize,
}

/// Lines thin out, so that a log of days stays short.
fn line_after(last: Duration) -> Duration {
    last + (last / 4).clamp(Duration::from_secs(20), Duration::from_secs(1_800))
}

pub struct Terminal {
    bar: ProgressBar,
    task: Mutex<Option<Task>>,
    started: Instant,
    /// In a log: how long after the start the next line of progress is due.
    next_line: Mutex<Duration>,
    stop: AtomicBool,
}

impl Terminal {
    pub fn new() -> Arc<Self> {
        // It draws nothing unless standard error is a terminal.
        let bar = ProgressBar::new(1_000);
        if let Ok(style) = ProgressStyle::with_template("{prefix} {wide_bar} {percent:>3}%  {msg:16}") {
            bar.set_style(style);
        }
        let next_line = Mutex::new(Duration::from_secs(10));
        Arc::new(Self { bar, task: Mutex::new(None), next_line, started: Instant::now(), stop: AtomicBool::new(false) })
    }

    /// With work to save, a signal asks for a stop; otherwise, or if that takes long, it ends the process.
    pub fn catch_signals(self: &Arc<Self>, is_saving: bool) {
        const PATIENCE: Duration = Duration::from_secs(5);
        let terminal = self.clone();
        let handler = move || {
            terminal.stop.store(true, Ordering::Relaxed);
            // Files are replaced atomically, so leaving at any moment is safe.
            std::thread::sleep(if is_saving { PATIENCE } else { Duration::ZERO });
            terminal.clear();
            std::process::exit(INTERRUPTED.into());
        };
        if let Err(cause) = super::signals::on_request(handler) {
            self.warning(&format!("signals cannot be caught ({cause}), so one would lose the last seconds of work"));
        }
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }

    pub fn error(&self, text: &str) {
        self.say("error", "1;31", text);
    }

    fn say(&self, label: &str, colour: &str, text: &str) {
        let is_plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_none_or(|term| term == "dumb");
        let label = if is_plain || !std::io::stderr().is_terminal() {
            format!("{label}:")
        } else {
            format!("\x1b[{colour}m{label}:\x1b[0m")
        };
        // If standard error is closed there is nobody left to tell.
        self.bar.suspend(|| writeln!(std::io::stderr(), "{label} {text}").ok());
    }
}

impl Observer for Terminal {
    fn progress(&self, name: &str, done: f64) {
        let mut task = self.task.lock().unwrap_or_else(PoisonError::into_inner);
        let task = match &mut *task {
            Some(task) if task.name == name && task.since.1 <= done => task,
            other => other.insert(Task {
                name: name.into(),
                since: (Instant::now(), done),
                last_heard: Instant::now(),
                stalls: 0,
            }),
        };
        // A stall near the start is a kernel being compiled, which tells nothing of the time left.
        let silence = std::mem::replace(&mut task.last_heard, Instant::now()).elapsed();
        if task.stalls < 3 && silence > Duration::from_secs(2).max(task.since.0.elapsed() / 2) {
            (task.since, task.stalls) = ((Instant::now(), done), task.stalls + 1);
        }
        if self.started.elapsed() < Duration::from_millis(500) {
            return;
        }
        let (elapsed, gained) = (task.since.0.elapsed().as_secs_f64(), done - task.since.1);
        let left = Duration::try_from_secs_f64(elapsed * (1.0 - done) / gained).ok().filter(|_| elapsed > 1.0);
        let mut next_line = self.next_line.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(left) = left.filter(|_| self.started.elapsed() >= *next_line && !std::io::stderr().is_terminal()) {
            *next_line = line_after(self.started.elapsed());
            self.say(
                "progress",
                "1",
                &format!("{name}, {:.0}% done, {} left", (100.0 * done).floor(), HumanDuration(left)),
            );
        }
        self.bar.set_prefix(task.name.clone());
        self.bar.set_message(left.map_or(String::new(), |left| format!("{:#} left", HumanDuration(left))));
        self.bar.set_position((1_000.0 * done) as u64);
    }

    fn note(&self, text: &str) {
        self.say("note", "1", text);
    }

    fn warning(&self, text: &str) {
        self.say("warning", "1;33", text);
    }

    fn interrupted(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}
