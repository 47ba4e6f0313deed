//! A fit in print.

use crate::support::*;
use secant::{Fit, curve_fit};

/// The rows of the table, with single spaces.
fn rows(text: &str) -> Vec<String> {
    text.lines().map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

/// The mean of two values, whose standard error is `error`. Its 95% interval is ±12.706 errors.
fn mean(value: f64, error: f64) -> Fit<f64> {
    curve_fit(|(), p: &[f64]| p[0], &[(); 2], &[value - error, value + error])
        .solve(&[value])
        .unwrap()
}

#[test]
fn values_have_the_digits_that_their_errors_warrant() {
    for (value, error, expected) in [
        (212.6837, 6.947, "p[0] 212.68 6.95 124.41 300.95"),
        (-0.064121, 0.00828, "p[0] -0.06412 0.00828 -0.16933 0.04109"),
        (4.224978e-16, 2.5e-19, "p[0] 4.22498e-16 2.50e-19 4.19321e-16 4.25674e-16"),
        (3.1e100, 2e98, "p[0] 3.1000e100 2.00e98 2.8459e100 3.3541e100"),
        (7.0, 0.0, "p[0] 7.00000 0 7.00000 7.00000"),
    ] {
        assert_eq!(rows(&mean(value, error).to_string())[1], expected);
    }
    assert!(rows(&format!("{:.7}", mean(212.6837, 6.947)))[1].starts_with("p[0] 212.6837 6.9470"));
}

#[test]
fn the_table_names_and_flags_its_parameters() {
    let (t, y) = decay_data(20);
    let model = |t: &f64, p: &[f64]| decay(t, p) + p[2];
    let fit = curve_fit(model, &t, &y)
        .names(["height", "λ", "offset", "unused"])
        .bounds(&[0.0, 0.75, 0.0, -1.0], &[9.0, 9.0, 0.0, 1.0]);
    let text = fit.solve(&[1.0, 1.0, 0.0, 0.0]).unwrap().to_string();
    let rows = rows(&text);
    assert!(rows[2].starts_with("λ 0.750") && rows[2].ends_with("on its lower bound"), "{text}");
    assert_eq!(rows[3..5], ["offset 0 0 0 0 fixed", "unused 0 inf -1.00000 1.00000 UNDETERMINED"]);
    assert!(rows.contains(&"degrees of freedom 18".into()), "{text}");
    assert!(text.contains("between height and λ") && !text.contains("NOT CONVERGED"), "{text}");
}
