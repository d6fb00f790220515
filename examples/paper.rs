//! The experiment of del Genio, Romance, Criado and Boccaletti (2015), on a stand-in pair.
//!
//! The paper gives its two networks only as a picture. These were picked from random pairs because
//! they land in its two regimes, so the agreement illustrates the paper and proves nothing.
//!
//! Usage: `cargo run --release --example paper [FOLDER]`

use std::path::{Path, PathBuf};
use switchsync::Study;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = std::env::args_os().nth(1).map_or("paper-stand-in".into(), PathBuf::from);
    let networks = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/networks");
    let study =
        Study::new(["ten-a.csv", "ten-b.csv"].map(|name| networks.join(name))).sigma([1.0, 0.1]).hold(0.1).switch(0.1);

    println!("A stand-in pair, not the paper's networks. The paper finds about -0.3 and 0.022.\n");
    println!("{}", study.clone().out(out.join("exponent")).lyapunov()?);
    println!("{}", study.out(out.join("error")).simulate()?);
    for (study, name, title) in [("exponent", "running", "Running estimate"), ("error", "chi", "Synchronization error")]
    {
        let (drawn, figure) = (out.join(study).join(name), out.join(name).with_extension("svg"));
        // A figure travels without its caption, so its title says what it shows.
        let svg = std::fs::read_to_string(drawn.with_extension("svg"))?;
        std::fs::write(&figure, svg.replacen(title, &format!("{title} (stand-in pair)"), 1))?;
        println!("{title}: {}, from {}", figure.display(), drawn.with_extension("csv").display());
    }
    Ok(())
}
