//! The files that go into a paper.

use crate::support::Sandbox;

#[test]
fn each_figure_has_a_pdf_and_a_png_of_one_column_and_names_its_grid_point() {
    let sandbox = Sandbox::new();
    sandbox.succeed(
        "lyapunov a.csv b.csv --sigma log:0.1:0.4:5 --switch 1.00000001,1.00000002 --members 2 --time 20 --out out",
    );
    let names = std::fs::read_dir(sandbox.path("out")).unwrap().map(|entry| entry.unwrap().path());
    let figures = Vec::from_iter(names.filter(|path| path.extension().is_some_and(|ending| ending == "svg")));
    assert!(figures.len() > 5);
    for figure in figures {
        let [pdf, png] = ["pdf", "png"].map(|ending| std::fs::read(figure.with_extension(ending)).unwrap());
        // 8.6 cm in points, and in pixels at 300 to the inch.
        assert!(String::from_utf8_lossy(&pdf).contains("/MediaBox [0 0 243.7"), "{figure:?}");
        assert_eq!(png[16..20], 1016u32.to_be_bytes());
    }
    let curves = sandbox.read("out/lambda.svg");
    for words in ["hold = 0.1", "transverse exponent", "switch = 1.00000001", "switch = 1.00000002"] {
        assert!(curves.contains(words), "{words}");
    }
    assert!(!sandbox.read("out/network-1.svg").contains("hold ="));
}
