//! Other people's files, which are not part of the project. `SWITCHSYNC_NETWORKS` names their folder,
//! whose `INDEX.tsv` gives the counts and spectrum of each.

use crate::support::*;
use std::io::Write;
use std::path::PathBuf;
use switchsync::{Backend, Study, Symmetrize};

pub fn folder() -> Option<PathBuf> {
    let folder = std::env::var_os("SWITCHSYNC_NETWORKS").map(PathBuf::from);
    if folder.is_none() {
        // Straight to standard error, which the test harness does not capture.
        std::io::stderr()
            .write_all(b"SWITCHSYNC_NETWORKS is not set, so the published networks were not checked\n")
            .unwrap();
    }
    folder
}

#[test]
fn each_file_has_the_counts_and_spectrum_of_its_index() {
    let Some(folder) = folder() else { return };
    for line in std::fs::read_to_string(folder.join("INDEX.tsv")).unwrap().lines().skip(1) {
        let [file, _, nodes, edges, symmetric, lambda_2, lambda_n, ..] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!()
        };
        let mut study = Study::new([folder.join(file)]).aggregate(true);
        if symmetric.starts_with("NO") {
            assert!(study.inspect().unwrap_err().to_string().contains("--symmetrize"), "{file}");
            study = study.symmetrize(Symmetrize::Mean);
        }
        let network = study.inspect().unwrap().networks.remove(0);
        assert_eq!(
            [network.nodes, network.edges],
            [nodes, edges].map(|count| count.parse::<usize>().unwrap()),
            "{file}"
        );
        assert_near(network.lambda_2, lambda_2.parse().unwrap(), 1e-7);
        assert_near(network.lambda_n, lambda_n.parse().unwrap(), 1e-8 * network.lambda_n);
    }
}

#[test]
fn real_pairs_have_their_exponents() {
    let Some(folder) = folder() else { return };
    for (files, sigma, expected) in [
        (&["ZACKC.csv"][..], 0.1, 0.0313),
        (&["karate.edgelist"], 0.1, 0.0313),
        (&["padgm.csv", "padgb.csv"], 1.0, 0.0926),
        (&["asnr_swallow_contact.graphml", "asnr_swallow_social.graphml"], 0.03, -0.1607),
        (&["asnr_beetle_C1_period1.graphml", "asnr_beetle_C1_period2.graphml"], 1.0, -0.1889),
    ] {
        assert_near(
            lambda(
                Study::new(files.iter().map(|file| folder.join(file))).sigma(sigma).members(256).backend(Backend::Cpu),
            ),
            expected,
            0.003,
        );
    }
}

#[test]
fn contact_lists_and_layers_run_as_cycles() {
    let Some(folder) = folder() else { return };
    let timed = ["tij_InVS.dat", "hospital_lyon_contacts.dat.gz"]
        .into_iter()
        .flat_map(|file| [3_600.0, 86_400.0].map(|window| (file, Some(window))));
    for (file, window) in timed.chain([("CS-Aarhus_multiplex.edges", None)]) {
        let study = window.into_iter().fold(Study::new([folder.join(file)]), Study::window);
        assert!(study.inspect().unwrap().networks.len() >= 5);
        let result = exponent(study.sigma(0.01).members(8).time(100.0).backend(Backend::Cpu));
        assert!(result.diverged == 0 && (-0.2..0.12).contains(&result.lambda_max.unwrap()), "{file}");
    }
}
