//! A study with its inputs read, its defaults filled in and every setting checked.

use super::outcome::GridPoint;
use super::run::Effort;
use super::settings::{Command, Settings, Study};
use crate::engine::{Backend, System};
use crate::error::{Result, require};
use crate::model::Model;
use crate::network::Supply;
use crate::switching::{Frames, Order, PathKind, Rules};
use crate::{Values, limits, text};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// A generator setting and a schedule.
#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    pub variant: usize,
    pub hold: f64,
    pub switch: f64,
}

#[derive(Default, Clone)]
pub struct Remarks {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

pub struct Plan {
    /// Its settings have no open default but `dt`.
    pub study: Study,
    pub model: Arc<Model>,
    /// `None` for the master stability function.
    pub supply: Option<Supply>,
    pub effort: Effort,
    pub schedules: Vec<Schedule>,
    remarks: Mutex<Remarks>,
}

impl Plan {
    pub fn new(study: &Study) -> Result<Self> {
        let mut study = study.clone();
        check_numbers(&study)?;
        let settings = &mut study.settings;
        let source = Model::source(&settings.model)?;
        let model = Model::new(&settings.model, &source, &settings.param, settings.coupling.as_deref())?;
        let supply = (settings.command != Command::Msf).then(|| open_supply(settings)).transpose()?;
        let effort = Effort {
            members: *settings.members.get_or_insert((1_024 / settings.draws).max(16)),
            time: *settings.time.get_or_insert(model.info.time),
            transient: *settings.transient.get_or_insert(model.info.transient),
            halvings: 0,
        };
        settings.version = Some(env!("CARGO_PKG_VERSION").into());
        settings.param = model.info.parameters.clone();
        if settings.command == Command::Simulate {
            settings
                .sync_threshold
                .get_or_insert(settings.perturbation.map_or(1e-6, |chi| text::round_to(chi / 1e3, 12).min(1e-6)));
        }
        let mut plan =
            Self { study, model: Arc::new(model), supply, effort, schedules: Vec::new(), remarks: Mutex::default() };
        plan.lay_out_grid()?;
        plan.check_size()?;
        plan.remark_on_inputs();
        Ok(plan)
    }

    pub fn settings(&self) -> &Settings {
        &self.study.settings
    }

    pub fn draws(&self) -> Range<usize> {
        self.settings().first_draw..self.settings().first_draw + self.settings().draws
    }

    /// What is integrated on the networks.
    pub fn system(&self) -> System {
        let Settings { perturbation, sync_threshold, .. } = *self.settings();
        sync_threshold.map_or(System::Tangent, |threshold| System::Network { perturbation, threshold })
    }

    pub fn keeps_members(&self) -> bool {
        self.study.out.is_some() || self.study.per_member
    }

    /// For the side computations that put a result in context.
    pub fn modest_effort(&self) -> Effort {
        let (asked, model) = (self.effort, &self.model.info);
        Effort {
            members: 32,
            time: asked.time.min(model.time),
            transient: asked.transient.min(model.transient),
            halvings: 0,
        }
    }

    /// The number of networks in a cycle.
    pub fn networks(&self) -> usize {
        self.supply.as_ref().map_or(1, |supply| supply.variants[0].slots.len())
    }

    pub fn most_nodes(&self) -> usize {
        let variants = self.supply.iter().flat_map(|supply| &supply.variants);
        variants.map(|variant| variant.labels.len()).max().unwrap_or(2)
    }

    pub fn variants(&self) -> usize {
        self.supply.as_ref().map_or(1, |supply| supply.variants.len())
    }

    pub fn rules(&self) -> Rules {
        /// A longer route would change the exponent by less than its error, and memory must not grow with time.
        const LONGEST_ROUTE: f64 = 16_384.0;
        let shortest_leg =
            self.schedules.iter().map(|schedule| schedule.hold + schedule.switch).fold(f64::INFINITY, f64::min);
        let legs = (self.effort.time + self.effort.transient) / shortest_leg + 3.0 * self.networks() as f64;
        let longest = if self.settings().tolerance.is_some() { LONGEST_ROUTE } else { legs.min(LONGEST_ROUTE) };
        Rules { random_legs: longest as usize, ..rules(self.settings()) }
    }

    pub fn grid_point(&self, schedule: Schedule) -> GridPoint {
        let generator = self
            .supply
            .iter()
            .flat_map(|supply| supply.axes.iter().cloned().zip(supply.variants[schedule.variant].values.clone()));
        GridPoint { hold: schedule.hold, switch: schedule.switch, generator: generator.collect() }
    }

    pub fn note(&self, note: impl Into<String>) {
        self.remark(note.into(), |remarks| &mut remarks.notes, |text| self.study.observer.note(text));
    }

    pub fn warn(&self, warning: impl Into<String>) {
        self.remark(warning.into(), |remarks| &mut remarks.warnings, |text| self.study.observer.warning(text));
    }

    fn remark(&self, text: String, list: impl FnOnce(&mut Remarks) -> &mut Vec<String>, tell: impl FnOnce(&str)) {
        let mut remarks = self.remarks.lock().unwrap_or_else(PoisonError::into_inner);
        let list = list(&mut remarks);
        if !list.contains(&text) {
            tell(&text);
            list.push(text);
        }
    }

    /// One warning for all the grid points that share a trouble, each given as (place, trouble).
    pub fn warn_at<'a>(&self, troubles: impl IntoIterator<Item = (String, &'a String)>, points: usize) {
        let mut grouped: Vec<(&String, String, usize)> = Vec::new();
        let kind = |trouble: &str| trouble.replace(|c: char| c.is_ascii_digit(), "");
        for (place, trouble) in troubles {
            match grouped.iter_mut().find(|group| kind(group.0) == kind(trouble)) {
                Some(group) => group.2 += 1,
                None => grouped.push((trouble, place, 1)),
            }
        }
        for (trouble, place, count) in grouped {
            self.warn(match count {
                _ if points == 1 => trouble.clone(),
                1 => format!("at {place}: {trouble}"),
                _ => format!("at {place} and {}: {trouble}", text::counted(count - 1, "more point")),
            });
        }
    }

    /// Names a grid point by the axes that vary.
    pub fn place(&self, sigma: Option<f64>, point: &GridPoint) -> String {
        let settings = self.settings();
        let varied = [("hold", point.hold, &settings.hold), ("switch", point.switch, &settings.switch)];
        let axes = varied.into_iter().filter(|axis| axis.2.as_slice().len() > 1).map(|(name, value, _)| (name, value));
        let all = sigma
            .map(|sigma| ("σ", sigma))
            .into_iter()
            .chain(axes)
            .chain(point.generator.iter().map(|(name, value)| (name.as_str(), *value)));
        all.map(|(name, value)| format!("{name} = {}", text::rounded(value, 4))).collect::<Vec<_>>().join(", ")
    }

    pub fn remarks(&self) -> Remarks {
        self.remarks.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn lay_out_grid(&mut self) -> Result<()> {
        if self.settings().path == PathKind::Jump {
            if self.settings().switch != Settings::default().switch && self.settings().switch != 0.0.into() {
                self.study.observer.note("--switch is ignored, since the jump path takes no time");
            }
            self.study.settings.switch = 0.0.into();
        }
        let settings = self.settings();
        let (holds, switches) = (settings.hold.as_slice(), settings.switch.as_slice());
        if self.networks() > 1 && settings.path == PathKind::Jump {
            require!(!holds.contains(&0.0), "--hold 0 leaves no time at all on the jump path. Give a hold above 0");
        } else if self.networks() > 1 {
            require!(
                !switches.contains(&0.0),
                "--switch 0 leaves no time for the {} path. For switches that take no time, use --path jump",
                settings.path
            );
        }
        let points = [self.variants(), holds.len(), switches.len(), self.couplings()]
            .map(|count| count as f64)
            .iter()
            .product::<f64>();
        require!(
            points <= limits::GRID_POINTS as f64,
            "the grid has {points} points, over the limit of {}. Use fewer values",
            limits::GRID_POINTS
        );
        let at = |variant| {
            holds.iter().flat_map(move |&hold| switches.iter().map(move |&switch| Schedule { variant, hold, switch }))
        };
        self.schedules = (0..self.variants()).flat_map(at).collect();
        Ok(())
    }

    /// How many values of σ or ν each schedule is first run at.
    pub fn couplings(&self) -> usize {
        let settings = self.settings();
        let given = settings.nu.as_ref().unwrap_or(&settings.sigma).as_slice().len();
        if settings.command == Command::Threshold && given == 2 { super::threshold::SCAN_POINTS } else { given }
    }

    fn check_size(&self) -> Result<()> {
        let (settings, Effort { members, time, transient, .. }) = (self.settings(), self.effort);
        let points = (self.schedules.len() * self.couplings()) as f64;
        let cases = points * settings.draws as f64;
        require!(
            cases <= limits::CASES as f64,
            "grid points times --draws make {cases}, over the limit of {}. Split the study",
            limits::CASES
        );
        let (counted, most) =
            if self.keeps_members() { (cases, limits::KEPT_MEMBERS) } else { (points, limits::MEMBERS_AT_ONCE) };
        require!(
            counted * members as f64 <= most,
            "the study has {:e} members, over the limit of {most:e}. Lower --members, or split the study",
            counted * members as f64
        );

        let nodes = self.most_nodes();
        let networks = self.networks();
        let legs = if settings.order == Order::Random {
            (networks * (networks - 1)).min(self.rules().random_legs).max(networks)
        } else {
            networks
        };
        require!(
            legs * nodes * nodes <= limits::CYCLE_ENTRIES,
            "{legs} switches among {nodes} nodes are over the limit of {:e} for switches times nodes squared. \
             Use fewer networks: a wider --window, a lower --repeat, or --order cycle",
            limits::CYCLE_ENTRIES as f64
        );
        let steps = (time + transient) / settings.dt.unwrap_or(self.model.info.step);
        super::run::check_work(steps, cases * (members * nodes) as f64)?;

        if let Some(member) = settings.trajectories.iter().find(|&&member| member >= members) {
            return Err(crate::error::invalid!(
                "--trajectories: there is no member {member}. Members count from 0 to {}",
                members - 1
            ));
        }
        let sampled =
            points * (settings.trajectories.len() * (settings.samples + 1) * nodes * self.model.dimension()) as f64;
        require!(
            sampled <= limits::TRAJECTORY_NUMBERS,
            "the trajectories hold {sampled:e} numbers, over the limit of {:e}. Lower --samples",
            limits::TRAJECTORY_NUMBERS
        );
        Ok(())
    }

    fn remark_on_inputs(&self) {
        let Some(supply) = &self.supply else { return };
        supply.notes.iter().for_each(|note| self.note(note));
        supply.warnings.iter().for_each(|warning| self.warn(warning));
        let settings = self.settings();
        let random_signs =
            settings.frames == Frames::Random && settings.path == PathKind::Rotation && self.networks() > 1;
        let is_random = supply.is_random() || random_signs || settings.order == Order::Random && self.networks() > 2;
        match (is_random, settings.draws) {
            (true, 1) => {
                self.note("this is one random draw, and the error bars hold for it alone; --draws K averages over many")
            }
            (false, 2..) => {
                self.note("nothing in these networks is random, so the draws differ only in their initial conditions")
            }
            _ => {}
        }
    }
}

pub fn rules(settings: &Settings) -> Rules {
    let Settings { path, orientation, frames, order, seed, .. } = *settings;
    Rules { path, orientation, frames, order, seed, random_legs: 0 }
}

pub fn open_supply(settings: &Settings) -> Result<Supply> {
    require!(
        (1..=limits::NETWORKS).contains(&settings.repeat),
        "--repeat must be from 1 to the limit of {}",
        limits::NETWORKS
    );
    Supply::open(&settings.networks, &settings.read, settings.repeat, settings.connected, settings.seed)
}

fn check_numbers(study: &Study) -> Result<()> {
    const LARGEST: f64 = 1e12;
    let settings = &study.settings;
    let lists = [
        ("--sigma", Some(&settings.sigma)),
        ("--nu", settings.nu.as_ref()),
        ("--hold", Some(&settings.hold)),
        ("--switch", Some(&settings.switch)),
    ];
    for (flag, values) in lists {
        let values = values.map_or(&[0.0][..], Values::as_slice);
        require!(!values.is_empty(), "{flag} has no value. Give one");
        require!(
            values.iter().all(|value| (0.0..=LARGEST).contains(value)),
            "{flag} takes finite numbers from 0 to the limit of 1e12"
        );
    }
    let positive = [
        ("--time", settings.time, 1e-9),
        ("--transient", settings.transient, 0.0),
        ("--dt", settings.dt, 1e-12),
        ("--tolerance", settings.tolerance, 1e-12),
        ("--perturbation", settings.perturbation, 1e-15),
        ("--sync-threshold", settings.sync_threshold, 1e-18),
    ];
    for (flag, value, least) in positive {
        require!(
            value.is_none_or(|value| (least..=LARGEST).contains(&value)),
            "{flag} must be a finite number from {} to the limit of 1e12",
            text::number(least)
        );
    }
    let counts = [
        ("--members", settings.members, limits::MEMBERS),
        ("--draws", Some(settings.draws), limits::DRAWS),
        ("--samples", Some(settings.samples), 100_000),
        ("--threads", study.threads, 4_096),
    ];
    for (flag, count, most) in counts {
        require!(count.is_none_or(|count| (1..=most).contains(&count)), "{flag} must be from 1 to the limit of {most}");
    }
    require!(settings.first_draw <= u32::MAX as usize, "--draw must be at most {}", u32::MAX);
    require!(study.shard.is_none() || study.out.is_some(), "--shard needs a folder to save its part in. Add --out DIR");
    check_command(settings)
}

fn check_command(settings: &Settings) -> Result<()> {
    let command = settings.command;
    let simulating =
        settings.perturbation.is_some() || settings.sync_threshold.is_some() || !settings.trajectories.is_empty();
    require!(
        !simulating || command == Command::Simulate,
        "perturbation, sync_threshold and trajectories belong to simulate. Drop them from {command}"
    );
    require!(
        settings.nu.is_some() == (command == Command::Msf),
        "--nu belongs to msf, and msf needs it, as in --nu 0:10:41"
    );
    require!(
        settings.tolerance.is_none() || matches!(command, Command::Lyapunov | Command::Msf),
        "--tolerance belongs to lyapunov and msf. For {command}, raise --members or --time"
    );
    match command {
        Command::Msf => {
            let plain = Settings::default();
            let has_schedule =
                settings.sigma != plain.sigma || settings.hold != plain.hold || settings.switch != plain.switch;
            require!(
                settings.networks.is_empty() && settings.draws == 1 && !has_schedule,
                "msf takes no networks, draws, sigma, hold or switch. Drop them"
            );
        }
        Command::Threshold => {
            let sigma = settings.sigma.as_slice();
            require!(
                sigma.len() >= 2 && sigma.is_sorted_by(|a, b| a < b),
                "threshold needs a rising range to search. Give --sigma LO:HI, such as 0.01:2"
            );
        }
        Command::Simulate => {
            let threshold = settings.sync_threshold.or(settings.perturbation.map(|chi| chi / 1e3));
            require!(
                settings.perturbation.zip(threshold).is_none_or(|(start, end)| end < start),
                "--sync-threshold must be below --perturbation, or members start out synchronized"
            );
            require!(
                settings.backend != Backend::Reference || threshold.is_none_or(|chi| chi >= 1e-11),
                "the reference back end resolves χ down to 1e-11. Raise --sync-threshold and --perturbation"
            );
        }
        Command::Lyapunov => {}
    }
    Ok(())
}
