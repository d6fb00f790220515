use super::coupling_formula::CouplingFormula;
use super::*;
use crate::testing::seeded;
use proptest::prelude::*;

/// Smooth almost everywhere, and bounded for arguments near 1.
fn expressions() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![
        Just("x".to_owned()),
        Just("y".to_owned()),
        (0.1..2.0).prop_map(|value: f64| format!("{value:.2}"))
    ];
    let unary = [
        "-(@)",
        "sin(@)",
        "cos(@)",
        "tanh(@)",
        "atan(@)",
        "exp(sin(@))",
        "log(1 + (@)^2)",
        "sqrt(2 + cos(@))",
        "abs(@)",
        "(@)^3",
        "(2 + sin(@))^1.7",
        "(3 + cos(@))**-2",
        "sinh(tanh(@))",
        "cosh(sin(@))",
        "tan(sin(@))",
        "asin(sin(@)/2)",
        "acos(cos(@)/2)",
        "log10(2 + sin(@))",
        "log2(3 + sin(@))",
    ];
    let binary =
        ["(@) + (#)", "(@) - (#)", "(@)*(#)", "(@)/(2 + sin(#))", "min(@, #)", "max(@, #)", "pow(2 + sin(@), cos(#))"];
    leaf.prop_recursive(4, 12, 2, move |inner| {
        prop_oneof![
            (prop::sample::select(unary.to_vec()), inner.clone()).prop_map(|(form, a)| form.replace('@', &a)),
            (prop::sample::select(binary.to_vec()), inner.clone(), inner)
                .prop_map(|(form, a, b)| form.replace('@', &a).replace('#', &b)),
        ]
    })
}

fn function(text: &str) -> Result<Function> {
    let graph = Graph::default();
    let names = [("x".into(), graph.input(0)), ("y".into(), graph.input(1))].into();
    Ok(Function::new(&graph, &[parse::parse(&graph, text, &names)?, graph.input(1)]))
}

/// Of one variable, which is x at the receiver and y at the sender.
fn pair_of(text: &str) -> Interaction {
    Interaction::new(function(text).unwrap().part(0..1, [2, 2]), 1)
}

/// As a function of (x, y, dx, dy).
fn difference(function: &Function, graph: &Graph) -> Function {
    Function::new(graph, &function.difference(&graph.inputs(0..2), &graph.inputs(2..4)))
}

fn close(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance * (1.0 + b.abs())
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn jacobians_match_finite_differences(text in expressions(), x in -1.2..1.2, y in -1.2..1.2) {
        let function = function(&text).unwrap();
        let jacobian = function.jacobian().at(&[x, y]);
        let slope = |dx: f64, dy: f64| (function.at(&[x + dx, y + dy])[0] - function.at(&[x - dx, y - dy])[0]) / 2e-6;
        prop_assert!(close(jacobian[0], slope(1e-6, 0.0), 1e-5) && close(jacobian[1], slope(0.0, 1e-6), 1e-5), "{jacobian:?}");
    }

    #[test]
    fn a_pair_is_linearised_as_finite_differences_have_it(text in expressions(), x in -1.2..1.2f64, by in 0.3..2.0f64) {
        // x is the receiver's, and y the sender's. The factor keeps corners away from equal states.
        let pair = pair_of(&text.replace('y', &format!("({by}*y + 0.01)")));
        let slope = |own: f64, sent: f64| {
            let at = |step: f64| pair.function.at(&[x + step * own, x + step * sent])[0];
            (at(1e-6) - at(-1e-6)) / 2e-6
        };
        prop_assert!(close(pair.output().jacobian().at(&[x])[0], slope(0.0, 1.0), 1e-5));
        prop_assert!(close(pair.on_equal_states.jacobian().at(&[x])[0], slope(1.0, 1.0), 1e-5));
        prop_assert!(close(pair.jacobian.at(&[x, x])[0], slope(1.0, 0.0), 1e-5));
    }

    #[test]
    fn products_add_up_to_their_pair(text in expressions(), own in -1.2..1.2, sent in -1.2..1.2) {
        for text in [text.clone(), format!("cos(x - 2*y + 1)*({text})")] {
            let pair = pair_of(&text);
            let Some(Products { senders, receivers }) = &pair.products else { continue };
            let changes = senders.at(&[sent]).into_iter().zip(senders.at(&[own])).map(|(sent, own)| sent - own);
            let sum: f64 = changes.zip(receivers.at(&[own])).map(|(change, factor)| change * factor).sum();
            prop_assert!(close(sum, pair.function.at(&[own, sent])[0] - pair.on_equal_states.at(&[own])[0], 1e-9));
        }
    }

    #[test]
    fn differences_are_exact_whether_large_or_tiny(text in expressions(), x in -1.2..1.2, y in -1.2..1.2, dx in -2.0..2.0, dy in -2.0..2.0) {
        let function = function(&text).unwrap();
        let (difference, jacobian) = (difference(&function, &Graph::default()), function.jacobian().at(&[x, y]));
        prop_assert!(close(difference.at(&[x, y, dx, dy])[0], function.at(&[x + dx, y + dy])[0] - function.at(&[x, y])[0], 1e-8));
        prop_assert!(close(difference.at(&[x, y, dx * 1e-20, dy * 1e-20])[0] * 1e20, jacobian[0] * dx + jacobian[1] * dy, 1e-8));
    }

    #[test]
    fn inputs_that_start_equal_may_move_apart(text in expressions(), x in -1.2..1.2f64, dx in -2.0..2.0, dy in -2.0..2.0) {
        let (function, graph) = (function(&format!("sin(x*y) + {text}")).unwrap(), Graph::default());
        let changes = function.difference(&[graph.input(0); 2], &graph.inputs(1..3));
        let found = Function::new(&graph, &changes).at(&[x, dx, dy])[0];
        prop_assert!(close(found, function.at(&[x + dx, x + dy])[0] - function.at(&[x, x])[0], 1e-8));
    }

    #[test]
    fn any_text_parses_or_is_refused(text in "[-+*/^(), .0-9exysincoπ−é]{0,24}") {
        prop_assert!(matches!(function(&text), Ok(_) | Err(crate::Error::Input(_))));
    }
}

#[test]
fn series_reach_f32_accuracy() {
    let wide = |index: i32| f64::from(index) * 0.0831;
    let positive = |index: i32| 1.07f64.powi(index);
    let tiny = |index: i32| f64::from(index) * 7e-4;
    let cases = [
        (Unary::Exp, wide as fn(i32) -> f64),
        (Unary::ExpM1, wide),
        (Unary::ExpM1, tiny),
        (Unary::Sin, wide),
        (Unary::Cos, wide),
        (Unary::Tanh, wide),
        (Unary::Atan, wide),
        (Unary::Atan, tiny),
        (Unary::Ln, positive),
        (Unary::Ln1P, tiny),
    ];
    for (operation, argument) in cases {
        let graph = Graph::for_f32();
        let series = Function::new(&graph, &[graph.input(0).unary(operation)]);
        for x in (-1000..=1000).map(argument) {
            let (found, exact) = (series.at(&[x])[0], operation.apply(x));
            assert!((found - exact).abs() <= 1e-7 * exact.abs(), "{operation:?}({x}) = {found}, not {exact}");
        }
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (text, value) in [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("x - y - 1", 0.0),
        ("12/x/y", 2.0),
        ("(-y)^3", -8.0),
        ("y**-1", 0.5),
        ("1e1*.5", 5.0),
        ("x*-y", -6.0),
    ] {
        assert_eq!(function(text).unwrap().at(&[3.0, 2.0])[0], value, "{text}");
    }
}

#[test]
fn mistakes_are_pointed_at() {
    let deep = format!("{}x{}", "(".repeat(500), ")".repeat(500));
    for (text, expected) in [
        ("x + q*y", "column 5: `q` is not defined"),
        ("2x", "column 2: expected one of"),
        ("x*(y + 1", "column 3: this ( is never closed"),
        ("x +", "column 4: expected a number"),
        ("sign(x)", "no Jacobian"),
        ("x/0", "not a finite number"),
        ("min(x)", "two arguments"),
        (&deep, "limit of 64 levels"),
        (&"x+".repeat(2_000), "limit of 2000 characters"),
    ] {
        let message = function(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn the_usual_pairs_are_split_into_products() {
    let senders = |text: &str| pair_of(text).products.map(|products| products.senders.outputs.len());
    let pairs =
        ["sin(y - x - 0.3)", "(2 - x)/(1 + exp(-y))", "sin(y - x) + sin(2*(y - x))", "tanh(y - x)", "(y - x)^3"];
    assert_eq!(pairs.map(senders), [Some(2), Some(1), Some(4), None, None]);
}

#[test]
fn a_stiffer_parameter_lowers_the_step() {
    let step = |name: &str, parameter: &str, value: f64| {
        let parameters = [(parameter.into(), Values::from(value))].into();
        let choices = Choices::with_parameters(&parameters);
        Sweep::new(name, &Model::source(name).unwrap(), choices).unwrap()[0].info.step
    };
    assert_eq!(step("lorenz", "sigma", 10.0), 0.005);
    assert!(step("lorenz", "sigma", 1_000.0) <= 0.0005);
    assert_eq!(
        models().unwrap().iter().map(|model| model.step).collect::<Vec<_>>(),
        [0.01, 0.005, 0.0025, 0.005, 0.02, 0.005, 0.02, 0.01, 0.01, 0.01, 1.0, 1.0, 0.01, 0.01, 0.2, 0.01]
    );
}

/// Of one variable x, after the 0/0 is taken out.
fn mended(text: &str) -> Function {
    let text = format!("coupling = 'x'\n[equations]\nx = '{text}'\n[initial]\nx = [0, 1]");
    file::define(&text, Choices::with_parameters(&BTreeMap::new())).unwrap().field
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn removable_forms_are_smooth_through_their_zero(x in -2.0..2.0f64, change in -2.0..2.0f64) {
        for (text, root, limit, slope) in [
            ("x/(1 - exp(-x))", 0.0, 1.0, 0.5),
            ("0.1*(25 - x)/(exp(2.5 - 0.1*x) - 1)", 25.0, 1.0, 0.05),
            ("(-1 + exp(2*x))/x*3", 0.0, 6.0, 6.0),
            ("2/(1 - exp(x - 1))*(x - 1)*x", 1.0, -2.0, -1.0),
            ("(sin(x)/x)^2", 0.0, 1.0, 0.0),
            ("x/sinh(2*x) + atan(x)/tanh(x)", 0.0, 1.5, 0.0),
            ("log(1 + x/5)/x", 0.0, 0.2, -0.02),
        ] {
            let (smooth, plain, at) = (mended(text), function(text).unwrap(), root + x);
            prop_assert!(close(smooth.at(&[root])[0], limit, 1e-9) && close(smooth.jacobian().at(&[root])[0], slope, 1e-9), "{text}");
            prop_assert!(close(smooth.at(&[at])[0], plain.at(&[at, 0.0])[0], 1e-7), "{text}");
            let graph = Graph::default();
            let difference = Function::new(&graph, &smooth.difference(&[graph.input(0)], &[graph.input(1)]));
            prop_assert!(close(difference.at(&[at, change])[0], smooth.at(&[at + change])[0] - smooth.at(&[at])[0], 1e-8), "{text}");
        }
        prop_assert!(mended("(x + 0.01)/(1 - exp(-x))").at(&[0.0])[0].is_infinite());
    }

    #[test]
    fn time_and_swept_parameters_keep_their_meaning(text in expressions(), x in -1.2..1.2, time in 0.0..1.2, c in 0.5..1.5f64) {
        let with = |y: &str| text.replace('y', y);
        let equation = format!("{} + {} + cos(x - (t + 1)/c)", with("(c*t)"), with("(1/c)"));
        let source = format!("coupling = 'x'\n[parameters]\nc = 1\n[equations]\nx = '{equation}'\n[initial]\nx = [0, 1]");
        let model = file::define(&source, Choices::with_parameters(&[("c".into(), [1.0, c].into())].into())).unwrap();
        let shared_inputs = model.shared_inputs.at(&[c]);
        let mut evaluator = Evaluator::new(&shared_inputs);
        evaluator.time = time;
        let at = |y: f64| function(&text).unwrap().at(&[x, y])[0];
        prop_assert!(close(evaluator.at(&model.field, &[x])[0], at(c * time) + at(1.0 / c) + (x - (time + 1.0) / c).cos(), 1e-7));
        prop_assert!(shared_inputs.contains(&SharedInput::Angle(-1.0 / c)));
    }
}

#[test]
fn no_built_in_model_needs_a_guard_against_overflow() {
    for (name, source) in BUILT_IN {
        let (model, written) =
            (Model::named(name).unwrap(), file::define(source, Choices::with_parameters(&BTreeMap::new())).unwrap());
        assert!(*model.field == written.field, "{name}");
        if let CouplingFormula::Output(output) = &written.couplings[0].1 {
            assert!(*model.coupling.output == *output, "{name}");
        }
    }
}
