//! Files with a parameter or a start for each node.

use crate::support::*;
use proptest::prelude::*;
use switchsync::{Backend, Error, Network, Source, Study};

fn study(labels: [&str; 3]) -> Study {
    let path = Network::from_edges([(labels[0], labels[1], 1.0), (labels[1], labels[2], 1.0)]).unwrap();
    Study::new([path]).members(1).time(0.1).transient(0.0).backend(Backend::Cpu)
}

fn omega(labels: [&str; 3], bytes: impl AsRef<[u8]>) -> Result<Vec<f64>, Error> {
    let sandbox = Sandbox::new();
    let study = study(labels).model("kuramoto").node_param("omega", sandbox.write("values", bytes));
    Ok(study.simulate()?.results[0].node_param["omega"].clone())
}

const NAMED: [&str; 3] = ["Ana", "Bo", "Zoë"];
const NUMBERED: [&str; 3] = ["1", "2", "10"];
const VALUES: [f64; 3] = [0.5, -1.25, 3.0];

#[test]
fn a_parameter_is_read_as_its_writers_save_it() {
    let named = [
        "node,omega\nZoë,3\nAna,0.5\nBo,-1.25\n",
        "omega\tlabel\n3\tZoë\n0.5\tAna\n-1.25\tBo\n",
        "Zoë 3\nAna 0.5\nBo -1.25\n",
        "# frequencies\nZoë;3,0\nAna;0,5\nBo;-1,25\n",
        ",omega\nZoë,3\nAna,0.5\nBo,-1.25\n",
        "\"omega\"\n\"Zoë\" 3\n\"Ana\" 0.5\n\"Bo\" -1.25\n",
        ",node,size,omega\n0,Zoë,7,3\n1,Ana,7,0.5\n2,Bo,7,-1.25\n3,Cy,7,9\n",
        "Details,Values\nnode,omega\n,rad/s\nZoë,3\nAna,0.5\nBo,-1.25\n",
        "Id,Frequency\nZoë,3\nAna,0.5\nBo,-1.25\n",
        "{\"Zoë\": 3, \"Ana\": 0.5, \"Bo\": -1.25}",
    ];
    for text in named {
        for (encoding, bytes) in encodings(text) {
            assert_eq!(omega(NAMED, bytes).unwrap(), VALUES, "{encoding}: {text}");
        }
        assert_eq!(omega(NAMED, gzip(text.as_bytes())).unwrap(), VALUES, "{text}");
    }
    let numbered = [
        "10,3\n2,-1.25\n1,0.5",
        "1.000e+01 3.0e+00\n2.000e+00 -1.25e+00\n1.000e+00 5.0e-01",
        "0.5\n-1.25\n3",
        "omega\n0.5\n-1.25\n3",
        "0.5,-1.25,3",
        "[0.5, -1.25, 3]",
    ];
    assert_eq!(omega(NUMBERED, "node;omega\n1;0,5\n2;1.200,5\n10;3").unwrap(), [0.5, 1200.5, 3.0]);
    for text in numbered {
        assert_eq!(omega(NUMBERED, text).unwrap(), VALUES, "{text}");
    }
}

#[test]
fn a_faulty_file_is_refused_with_its_line_or_its_node() {
    let cases = [
        ("", "is empty"),
        ("node,omega\n", "no row of numbers"),
        ("1,0.5\n2,1", "lacks the node `10`"),
        ("1,0.5\n2,1\n10,3\n2,4", "lines 2 and 4"),
        ("1,0.5\n2,nan\n10,3", "line 2"),
        ("1,0.5\n2,\n10,3", "line 2: a value is missing"),
        ("1,nan\n2,1\n10,3", "line 1"),
        ("0.5\n1", "2 rows and no labels, for 3 nodes"),
        ("node,a,b\n1,0,0\n2,0,0\n10,0,0", "no column `omega`"),
    ];
    for (text, expected) in cases {
        let fault = omega(NUMBERED, text).unwrap_err().to_string();
        assert!(fault.contains(expected) && fault.contains("values"), "{text}: {fault}");
    }
}

fn start(text: &str) -> Result<Vec<Option<f64>>, Error> {
    let sandbox = Sandbox::new();
    let study = study(NUMBERED).initial(Source::from(sandbox.write("start.csv", text))).trajectories([0]);
    Ok(study.simulate()?.results[0].trajectories[0].states[0].clone())
}

#[test]
fn the_columns_of_a_start_are_matched_by_name() {
    let expected = Vec::from_iter((1..=9).map(|value| Some(f64::from(value))));
    for text in ["z,node,x,y\n9,10,7,8\n3,1,1,2\n6,2,4,5", "1 2 3\n4 5 6\n7 8 9", "2,4,5,6\n1,1,2,3\n10,7,8,9"] {
        assert_eq!(start(text).unwrap(), expected, "{text}");
    }
    let fault = |text: &str| start(text).unwrap_err().to_string();
    assert!(fault("node,x,y,w\n1,0,0,0\n2,0,0,0\n10,0,0,0").contains("no column `z`"));
    assert!(fault("member,node,x,y,z\n1,1,0,0,0\n1,2,0,0,0\n1,10,0,0,0\n2,1,0,0,0").contains("member `2`"));
}

proptest! {
    #![proptest_config(seeded(200))]
    #[test]
    fn any_text_is_read_or_refused(text in "([12]|10|0\\.5|omega|node|[,; \t\n\"#]|\n){0,24}") {
        let read = omega(NUMBERED, &text);
        prop_assert!(read.as_ref().is_ok_and(|values| values.len() == 3) || matches!(read, Err(Error::Input(_))));
    }
}
