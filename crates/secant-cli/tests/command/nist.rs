//! NIST's certified fits, with no start. Set `NIST_STRD_DIR`, and run with `--ignored`.

use crate::{is_near, parameter, run};
use secant_problems::nist::{self, Dataset};
use serde_json::Value;

fn formula(name: &str) -> &'static str {
    match name {
        "Bennett5" => "y ~ b1*(b2 + x)^(-1/b3)",
        "BoxBOD" | "Misra1a" => "y ~ b1*(1 - exp(-b2*x))",
        "Chwirut1" | "Chwirut2" => "y ~ exp(-b1*x)/(b2 + b3*x)",
        "DanWood" => "y ~ b1*x^b2",
        "ENSO" => {
            "y ~ b1 + b2*cos(2*pi*x/12) + b3*sin(2*pi*x/12) + b5*cos(2*pi*x/b4) + b6*sin(2*pi*x/b4) \
                + b8*cos(2*pi*x/b7) + b9*sin(2*pi*x/b7)"
        }
        "Eckerle4" => "y ~ b1/b2*exp(-0.5*((x - b3)/b2)^2)",
        "Gauss1" | "Gauss2" | "Gauss3" => {
            "y ~ b1*exp(-b2*x) + b3*exp(-(x - b4)^2/b5^2) + b6*exp(-(x - b7)^2/b8^2)"
        }
        "Hahn1" | "Thurber" => "y ~ (b1 + b2*x + b3*x^2 + b4*x^3)/(1 + b5*x + b6*x^2 + b7*x^3)",
        "Kirby2" => "y ~ (b1 + b2*x + b3*x^2)/(1 + b4*x + b5*x^2)",
        "Lanczos1" | "Lanczos2" | "Lanczos3" => "y ~ b1*exp(-b2*x) + b3*exp(-b4*x) + b5*exp(-b6*x)",
        "MGH09" => "y ~ b1*(x^2 + x*b2)/(x^2 + x*b3 + b4)",
        "MGH10" => "y ~ b1*exp(b2/(x + b3))",
        "MGH17" => "y ~ b1 + b2*exp(-x*b4) + b3*exp(-x*b5)",
        "Misra1b" => "y ~ b1*(1 - (1 + b2*x/2)^-2)",
        "Misra1c" => "y ~ b1*(1 - (1 + 2*b2*x)^-0.5)",
        "Misra1d" => "y ~ b1*b2*x/(1 + b2*x)",
        "Nelson" => "ln(y) ~ b1 - b2*x*exp(-b3*x2)",
        "Rat42" => "y ~ b1/(1 + exp(b2 - b3*x))",
        "Rat43" => "y ~ b1/(1 + exp(b2 - b3*x))^(1/b4)",
        "Roszman1" => "y ~ b1 - b2*x - atan(b3/(x - b4))/pi",
        _ => panic!("no formula for {name}"),
    }
}

fn csv(dataset: &Dataset) -> String {
    // Nelson's responses are loaded as logarithms.
    let is_nelson = dataset.name() == "Nelson";
    let row = |(x, &y): (&[f64], &f64)| {
        let y = if is_nelson { y.exp() } else { y };
        format!("{y},{},{}\n", x[0], x.get(1).unwrap_or(&0.0))
    };
    "y,x,x2\n".to_owned() + &dataset.points().zip(dataset.responses()).map(row).collect::<String>()
}

/// Terms of one form may come in any order, so the errors are compared by size.
fn has_certified_errors(fit: &Value, dataset: &Dataset) -> bool {
    let mut certified = dataset.certified_deviations().to_vec();
    let error = |k| &parameter(fit, &format!("b{k}"))["standard_error"];
    let mut found: Vec<&Value> = (1..=certified.len()).map(error).collect();
    certified.sort_by(f64::total_cmp);
    found.sort_by(|a, b| a.as_f64().partial_cmp(&b.as_f64()).unwrap());
    found.iter().zip(certified).all(|(found, certified)| is_near(found, certified, 1e-4))
}

#[test]
#[ignore = "needs NIST's files"]
fn all_reach_the_certified_sum_and_errors() {
    let (datasets, mut failures) = (nist::load_from_env().unwrap(), Vec::new());
    for dataset in &datasets {
        let run = run(&csv(dataset), formula(dataset.name()), "--json");
        let fit: Value = serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{run:?}"));
        let sum = &fit["sum_of_squares"];
        // Lanczos1's residuals are rounding errors, and its standard errors follow from them.
        let right = if dataset.name() == "Lanczos1" {
            is_near(sum, dataset.certified_rss(), 0.05)
        } else {
            is_near(sum, dataset.certified_rss(), 1e-8) && has_certified_errors(&fit, dataset)
        };
        if run.status != 0 || !right {
            failures.push((dataset.name(), sum.clone(), dataset.certified_rss(), run.err));
        }
    }
    assert!(datasets.len() == 27 && failures.is_empty(), "{failures:#?}");
}
