//! What users store must open in every later release. Never edit a fixture here; add one.

use secant::{
    Loss, Options, Outcome, Preset, Report, Side, SolveError, StoppingRule, Test, TrustRegion,
};
use serde_json::{Value, from_str, from_value, json, to_value};

const REPORT: &str = include_str!("report-v1.json");

#[test]
fn format_1_opens_whole() {
    let report: Report<f64> = from_str(REPORT).unwrap();
    assert_eq!(
        (report.x(), report.cost(), report.initial_cost()),
        (&[1.0, 0.1, -3e-200][..], 2.0, f64::INFINITY)
    );
    assert!(
        matches!(report.outcome(), Outcome::Undetermined(met) if met.test() == Test::PredictedDecrease)
    );
    assert_eq!(
        (report.undetermined(), report.active_bounds()),
        (&[1, 2][..], &[(0, Side::Upper)][..])
    );
    assert_eq!(to_value(&report).unwrap(), from_str::<Value>(REPORT).unwrap());
    let compact = include_bytes!("report-v1.postcard");
    assert_eq!(postcard::from_bytes::<Report<f64>>(compact).unwrap(), report);
}

#[test]
fn format_2_opens_whole() {
    let text = include_str!("report-v2.json");
    let report: Report<f64> = from_str(text).unwrap();
    assert_eq!((report.redundant(), report.ineffective()), (&[0, 1][..], &[2][..]));
    let search = report.search().unwrap();
    assert_eq!((search.descents(), search.best_descents(), search.is_rescue()), (12, 3, true));
    assert_eq!(to_value(&report).unwrap(), from_str::<Value>(text).unwrap());
    let compact = include_bytes!("report-v2.postcard");
    assert_eq!(postcard::from_bytes::<Report<f64>>(compact).unwrap(), report);
    assert_eq!(postcard::to_allocvec(&report).unwrap(), compact);
    let newer = from_str::<Report<f64>>(&text.replace("\"version\": 2", "\"version\": 3"));
    assert!(newer.unwrap_err().to_string().contains("format 3"));
}

/// With its feature `arbitrary_precision`, serde_json shows each number in this form.
#[test]
fn numbers_of_arbitrary_precision_are_read() {
    let mut stored: Value = from_str(REPORT).unwrap();
    stored["cost"] = json!({ "$serde_json::private::Number": "2.5e-1" });
    assert_eq!(from_value::<Report<f64>>(stored).unwrap().cost(), 0.25);
}

/// Text formats go by name, and compact ones by position.
#[test]
fn variants_keep_their_names_and_places() {
    macro_rules! check {
        ($type:ty: $($variant:tt),*) => {
            for (place, variant) in [$(json!($variant)),*].into_iter().enumerate() {
                let value: $type = from_value(variant).unwrap();
                assert_eq!(usize::from(postcard::to_allocvec(&value).unwrap()[0]), place, "{value:?}");
            }
        };
    }
    let met = json!({ "test": "Cost", "value": 0, "bound": 0 });
    check!(Outcome: { "Converged": met }, { "Undetermined": met }, { "Stalled": "Plateau" }, "Unbounded",
        { "OutOfBudget": "Time" }, "Stopped", "CallbackFailed");
    check!(Test: "PredictedDecrease", "Rounding", "RelativeStep", "RelativeGradient", "RelativeCost",
        "Gradient", "Step", "CostChange", "Cost");
    check!(secant::Stall: "NoDecrease", "NonFiniteValue", { "NonFiniteDerivative": { "parameter": 1 } },
        "Plateau", "AllOutliers", { "OutsidePattern": { "row": 1, "column": 2 } }, "Runaway");
    check!(secant::Budget: "Iterations", "Evaluations", "Time");
    check!(Side: "Lower", "Upper", "Both");
    check!(TrustRegion: "Adaptive", "LevenbergMarquardt", "GaussNewton");
    check!(StoppingRule: "Relative", "KhoshgamAshrafi", "AlBayatiHassan", "SadraddinLatif", "KinkinoKota",
        "MohammadWaziri");
    check!(Loss<'_, f64>: { "shape": "Huber", "scale": 1 }, { "shape": "SoftL1", "scale": 1 },
        { "shape": "Cauchy", "scale": 1 }, { "shape": "Tukey", "scale": 1 });
}

#[test]
fn presets_keep_their_names() {
    let stored: Vec<Preset> = from_str(include_str!("presets-v1.json")).unwrap();
    assert_eq!(stored, Preset::ALL[..stored.len()]);
    assert!(from_str::<Preset>(r#""BFSG""#).unwrap_err().to_string().contains("BFSG"));
}

#[test]
fn real_reports_round_trip() {
    let report = secant::least_squares(1, |x: &[f32], r: &mut [f32]| r[0] = x[0].exp() - 3.0)
        .solve(&[0.1])
        .unwrap();
    assert_eq!(from_value::<Report<f32>>(to_value(&report).unwrap()).unwrap(), report);
    let failed = secant::try_least_squares(1, |_: &[f64], _: &mut [f64]| Err(())).solve(&[1.0]);
    let Err(SolveError::Callback { report, .. }) = failed else { panic!("{failed:?}") };
    assert!(from_value::<Report<f64>>(to_value(&report).unwrap()).unwrap().cost().is_nan());
}

#[test]
fn newer_and_damaged_reports_are_refused() {
    for (old, new, cause) in [
        ("\"version\": 1", "\"version\": 2", "format 2"),
        ("[1, 2]", "[3]", "parameter 3"),
        ("\"inf\"", "\"much\"", "much"),
    ] {
        let error = from_str::<Report<f64>>(&REPORT.replace(old, new)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn options_come_from_partial_files() {
    let text =
        r#"{ "tolerance": 1e-6, "max_evaluations": 5, "time_limit": { "secs": 60, "nanos": 0 } }"#;
    let options: Options = from_str(text).unwrap();
    let report = secant::minimize(|x: &[f64]| x[0].cosh()).options(options).solve(&[9.0]).unwrap();
    assert_eq!(
        (report.counts().values(), options.tolerance, options.max_iterations),
        (5, Some(1e-6), None)
    );
    assert!(from_str::<Options>(r#"{ "max_iteration": 5 }"#).is_err());
    assert!(to_value(Loss::custom(&|s: f64| (s, 1.0), 1.0)).is_err());
}
