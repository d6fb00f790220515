//! The commands and their help.

use super::flags::{
    ClusterFlags, EnsembleFlags, MachineFlags, Networks, PathFlags, Questions, Running, Switching, named, with_spans,
};
use crate::Values;
use clap::{Parser, Subcommand};
use std::path::PathBuf;

/// Will oscillators synchronize on a network that switches between topologies?
#[derive(Parser)]
#[command(
    name = "switchsync",
    version,
    max_term_width = 110,
    after_help = "\
Examples:
  switchsync lyapunov a.csv b.csv --sigma 0.1,1 --out results
  switchsync threshold a.csv b.csv --sigma 0.01:2
  switchsync lyapunov er:n=20,p=0.3 er:n=20,p=0.3 --draws 500

VALUES is 0.1, a list 0.1,1, a range 0:2:41, or log:0.01:10:31. Several such flags make a grid.
Exit status: 0 done, 2 bad input, 1 any other failure, 130 interrupted."
)]
pub struct Cli {
    #[command(subcommand)]
    pub action: Action,
    /// Print one JSON object instead of a table
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Subcommand)]
pub enum Action {
    /// The largest transverse Lyapunov exponent: below zero, synchrony is stable
    #[command(
        allow_negative_numbers = true,
        after_help = "\
Examples:
  switchsync lyapunov a.csv b.csv --sigma 0.1,1
  switchsync lyapunov a.csv b.csv --sigma log:0.02:2:15 --switch 0.1,1,10 --out sweep
  switchsync lyapunov er:n=20,p=0.1:0.5:5 --repeat 2 --draws 500
  switchsync lyapunov contacts.dat --window 3600 --path jump --null-model windows

VALUES is 0.1, a list 0.1,1, a range 0:2:41, or log:0.01:10:31."
    )]
    Lyapunov {
        /// The coupling strength [default: 1]
        #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
        sigma: Option<Values>,
        /// Choose the members, time and step that bring the uncertainty below this soonest
        #[arg(long, value_name = "E")]
        tolerance: Option<f64>,
        /// The window of finite-time exponents, rounded up to whole cycles [default: a fiftieth of the time]
        #[arg(long, value_name = "T")]
        finite_time: Option<f64>,
        /// Skip the comparison with the frozen networks and their average
        #[arg(long)]
        no_explain: bool,
        #[command(flatten)]
        questions: Questions,
        #[command(flatten)]
        switching: Switching,
    },
    /// The full nonlinear network: χ(t), the share that synchronizes, and observables such as the order parameter
    #[command(
        allow_negative_numbers = true,
        after_help = "\
Examples:
  switchsync simulate a.csv b.csv --sigma 0.1,1 --out full
  switchsync simulate a.csv b.csv --perturbation 1e-4 --time 50 --json
  switchsync simulate a.csv b.csv --trajectories 0,1 --time 100 --out orbits
  switchsync simulate complete:n=200 --model kuramoto --node-param omega=normal:0:1 --normalize nodes --sigma 0:4:9"
    )]
    Simulate {
        /// The coupling strength [default: 1]
        #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
        sigma: Option<Values>,
        /// Start this far (as χ) off the synchronous state [default: independent points on the attractor]
        #[arg(long, value_name = "CHI")]
        perturbation: Option<f64>,
        /// The χ that counts as synchronized [default: 1e-6, or a thousandth of a smaller perturbation]
        #[arg(long, value_name = "CHI")]
        sync_threshold: Option<f64>,
        /// Start here, with no transient: a FILE with the columns node and each variable, or box, or box:x=LO:HI,…
        #[arg(long, value_name = "FILE|box")]
        initial: Option<String>,
        /// One more observable, as in "power=mean(x^2)"; may be repeated
        #[arg(long, value_name = "NAME=FORMULA", value_parser = named)]
        observe: Vec<(String, String)>,
        /// What counts as synchronized in place of χ, as in "order_parameter>0.9"
        #[arg(long, value_name = "TEST")]
        sync_when: Option<String>,
        /// Members whose trajectories go to the JSON and to trajectories.csv, as in 0,1
        #[arg(long, value_name = "MEMBERS", value_delimiter = ',')]
        trajectories: Option<Vec<usize>>,
        /// Keep the first member's nodes and edges at the end, and draw the edges' variables
        #[arg(long)]
        snapshot: bool,
        /// Equal intervals at which trajectories are sampled [default: 1000]
        #[arg(long, value_name = "K")]
        samples: Option<usize>,
        #[command(flatten)]
        switching: Switching,
    },
    /// Where Λ_max changes sign and where it is least, along σ or any other axis
    #[command(
        mut_args = with_spans,
        allow_negative_numbers = true,
        after_help = "\
Examples:
  switchsync threshold a.csv b.csv --sigma 0.01:2
  switchsync threshold a.csv b.csv --sigma 0.01:2 --hold 0.1,1,10 --switch 0.1,1,10 --out boundary
  switchsync threshold er:n=20,p=0.3 --connected --draws 100 --sigma 0.01:2
  switchsync threshold a.csv b.csv --sigma 0.15 --along hold --hold 0.05:20"
    )]
    Threshold {
        /// The range to search at 25 points; or VALUES, to choose the points. With --along it is an ordinary axis
        #[arg(long, value_name = "LO:HI", value_parser = Values::parse_span, allow_hyphen_values = true, required_unless_present = "along")]
        sigma: Option<Values>,
        /// Search this axis in place of σ, and give it as LO:HI: hold, switch, duty, time_scale, window, layer_sigma,
        /// delay, a generator's or a process's parameter, param_NAME, …
        #[arg(long, value_name = "AXIS")]
        along: Option<String>,
        /// Find each crossing to within this, along the axis, with the least work
        #[arg(long, value_name = "E")]
        tolerance: Option<f64>,
        #[command(flatten)]
        switching: Switching,
    },
    /// The master stability function Ψ(ν) and its zeros
    #[command(
        allow_negative_numbers = true,
        mut_arg("networks", |networks| networks.required(false).help("Networks whose σλ are marked").long_help(None)),
        after_help = "\
Examples:
  switchsync msf --nu 0:5:26
  switchsync msf arcs.csv --directed --sigma 0.3 --nu -1:5:25 --nu-imag 0:3:13 --members 64 --out plane
  switchsync msf --model lorenz --param beta=2 --coupling y:x --nu 0:30:31 --out lorenz-msf"
    )]
    Msf {
        /// σλ; zeros are sought between these values
        #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
        nu: Values,
        /// The imaginary part of ν, as a second axis [default: 0]
        #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
        nu_imag: Option<Values>,
        /// The coupling strength at which the networks are marked, and that of edges with variables [default: 1]
        #[arg(long, value_name = "S")]
        sigma: Option<f64>,
        /// Where edges have variables: the total weight that each node receives [default: 1]
        #[arg(long, value_name = "K")]
        degree: Option<f64>,
        /// The window of finite-time exponents, rounded up to whole cycles [default: a fiftieth of the time]
        #[arg(long, value_name = "T")]
        finite_time: Option<f64>,
        /// Choose the members, time and step that bring the uncertainty below this soonest
        #[arg(long, value_name = "E")]
        tolerance: Option<f64>,
        #[command(flatten)]
        ensemble: EnsembleFlags,
        #[command(flatten)]
        networks: Networks,
    },
    /// All Lyapunov exponents of the lone oscillator, and its Kaplan–Yorke dimension
    #[command(
        allow_negative_numbers = true,
        mut_arg("coupling", |coupling| coupling.hide(true)),
        after_help = "\
Examples:
  switchsync spectrum --model lorenz
  switchsync spectrum --model logistic --param r=2.8:4:121 --members 32 --out logistic"
    )]
    Spectrum {
        /// How many of the largest [default: all, or 4 for a model with a delay]
        #[arg(long, value_name = "K")]
        exponents: Option<usize>,
        /// Choose the members, time and step that bring the uncertainty below this soonest
        #[arg(long, value_name = "E")]
        tolerance: Option<f64>,
        /// The seed of all random numbers [default: 0]
        #[arg(long, value_name = "S")]
        seed: Option<u64>,
        #[command(flatten)]
        ensemble: EnsembleFlags,
    },
    /// The clusters of nodes that can be equal to each other in all the networks
    #[command(
        allow_negative_numbers = true,
        after_help = "\
Examples:
  switchsync clusters a.csv b.csv --out found
  switchsync clusters a.csv --layer b.csv --clusters mine.csv --json"
    )]
    Clusters {
        /// The folder for clusters.csv, which --clusters reads, and for a drawing of up to 400 nodes
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        #[command(flatten)]
        flags: ClusterFlags,
    },
    /// R, B₀, the angles and L_s between two networks
    #[command(allow_negative_numbers = true, after_help = "Example:\n  switchsync path a.csv b.csv --at 0:1:5 --json")]
    Path {
        /// Where to sample L_s [default: 0,0.5,1]
        #[arg(long, value_name = "VALUES")]
        at: Option<Values>,
        #[command(flatten)]
        networks: Networks,
        #[command(flatten)]
        path: PathFlags,
    },
    /// How each file was read, and its spectrum
    #[command(
        allow_negative_numbers = true,
        after_help = "Examples:\n  switchsync inspect a.csv b.graphml\n  switchsync inspect contacts.dat --window 3600"
    )]
    Inspect {
        #[command(flatten)]
        networks: Networks,
    },
    /// Write the networks of one draw as GraphML files, or as HIF if they have triangles
    #[command(
        allow_negative_numbers = true,
        mut_arg("networks", |networks| networks.help("Files or generators, or the output folder of a study").long_help(None)),
        after_help = "\
Examples:
  switchsync export results --draw 417 --out outlier
  switchsync export er:n=20,p=0.3 er:n=20,p=0.3 --draw 417 --out outlier"
    )]
    Export {
        /// The folder for network-1.graphml, network-2.graphml, …
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        #[command(flatten)]
        networks: Networks,
    },
    /// Repeat a study that --out recorded, or one written in an editor
    #[command(
        after_help = "Examples:\n  switchsync run results/study.toml --out again\n  switchsync run study.toml --shard 3/16 --out parts/3"
    )]
    Run {
        /// The study file; paths in it count from its folder
        #[arg(value_name = "STUDY.toml")]
        study: PathBuf,
        #[command(flatten)]
        running: Running,
    },
    /// Join the shards of a study
    #[command(after_help = "Example:\n  switchsync merge parts/* --out results")]
    Merge {
        /// The output folder of each shard
        #[arg(required = true, value_name = "DIR")]
        shards: Vec<PathBuf>,
        /// The folder for the whole study
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        #[command(flatten)]
        machine: MachineFlags,
    },
    /// List the built-in models, or print the file of one
    #[command(after_help = "Examples:\n  switchsync models\n  switchsync models rossler > mine.toml")]
    Models {
        /// The model to print
        name: Option<String>,
    },
    /// List the GPUs, or test them
    #[command(after_help = "Examples:\n  switchsync devices\n  switchsync devices --check --device 0")]
    Devices {
        /// Test each against the CPU and exact values, and measure its speed
        #[arg(long)]
        check: bool,
        /// Fail unless a hardware GPU is allocated and has its driver
        #[arg(long)]
        require: bool,
        /// Only the GPU with this index, or with this in its name
        #[arg(long, value_name = "TEXT|INDEX")]
        device: Option<String>,
    },
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  switchsync completions bash > ~/.local/share/bash-completion/completions/switchsync"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}
