//! The options of a fit, against closed forms and published values.

use crate::{ENZYME, MICHAELIS_MENTEN, assert_near, fit, parameter, refusal, run};

#[test]
fn osborne_needs_no_start() {
    let formula = "y ~ a*exp(-k*t) + a1*exp(-((t-t1)/w1)^2) + a2*exp(-((t-t2)/w2)^2) + a3*exp(-((t-t3)/w3)^2)";
    let fit = fit(include_str!("../../data/osborne.csv"), formula, "");
    // Moré, Garbow and Hillstrom (1981).
    assert_near(&fit["sum_of_squares"], 4.01377e-2, 1e-5);
}

#[test]
fn no_start_some_and_all_give_the_published_fit() {
    for (options, searched) in [
        ("", true),
        ("--start Km=0.1", true),
        ("--start Km=1/10,Vmax=200", false),
        ("-s Km=0.1 -s Vmax=200 --search --seed 5", true),
        ("--bound Km>0,0<=Vmax<1e3", true),
    ] {
        let fit = fit(ENZYME, MICHAELIS_MENTEN, options);
        assert_eq!(fit["searched"], searched);
        assert_near(&parameter(&fit, "Vmax")["value"], 212.684, 1e-5);
        assert_near(&parameter(&fit, "Km")["standard_error"], 8.281e-3, 1e-4);
    }
}

#[test]
fn bounds_and_fixed_values_hold() {
    for (options, status) in [
        ("--fix Km=0.1", "fixed"),
        ("--bound Km=0.1:", "at_lower_bound"),
        ("--bound 5>Km>=0.1", "at_lower_bound"),
        ("--bound Km=0.1..inf -s Km=1,Vmax=1", "at_lower_bound"),
    ] {
        let fit = fit(ENZYME, MICHAELIS_MENTEN, options);
        let km = parameter(&fit, "Km");
        assert!(km["value"] == 0.1 && km["status"] == status, "{options}: {km}");
    }
    // A power of a negative number has no derivative by its exponent, which a fixed one does not need.
    let fit = fit("x,y\n-2,8\n-1,2\n3,18\n", "y ~ a*x^n", "--fix n=2");
    assert_near(&parameter(&fit, "a")["value"], 2.0, 1e-12);
}

#[test]
fn standard_deviations_give_the_weighted_mean() {
    let table = "y,Error (mV)\n10,1\n13,2\n";
    let absolute = fit(table, "y ~ m", "--sigma error");
    assert_near(&parameter(&absolute, "m")["value"], 10.6, 1e-12);
    assert_near(&parameter(&absolute, "m")["standard_error"], 0.8_f64.sqrt(), 1e-12);
    assert_near(&absolute["sum_of_squares"], 1.8, 1e-12);
    assert_near(&absolute["residual_sum_of_squares"], 6.12, 1e-12);
    let relative = fit(table, "y ~ m", "--sigma 10*$2 --relative");
    assert_near(&parameter(&relative, "m")["standard_error"], 1.2, 1e-12);
}

#[test]
fn a_poisson_rate_is_the_counts_over_the_time() {
    let fit = fit("t,n\n1,0\n2,3\n3,1\n4,5\n", "n ~ rate*t", "--poisson");
    assert_near(&parameter(&fit, "rate")["value"], 0.9, 1e-7);
    assert_near(&parameter(&fit, "rate")["standard_error"], 0.3, 1e-6);
    assert_eq!(fit["objective"], "deviance");
}

#[test]
fn intervals_have_the_level_asked_for() {
    // The mean is 3 with an error of 1/√2, and Student's t for 90% and 4 degrees of freedom is 2.131847.
    let fit = fit("y\n1\n2\n3\n4\n5\n", "y ~ m", "--level 90% --profile");
    for interval in ["interval", "profile_interval"] {
        assert_near(&parameter(&fit, "m")[interval][1], 3.0 + 2.131847 * 0.5_f64.sqrt(), 1e-4);
    }
    assert!(run(ENZYME, MICHAELIS_MENTEN, "--level 0.9").out.contains("90% from"));
}

#[test]
fn every_loss_resists_an_outlier() {
    let table = "t,y\n0,0.1\n1,1.9\n2,4.1\n3,60\n4,7.9\n5,10.1\n6,12\n7,13.9\n";
    for loss in ["huber", "soft-l1", "cauchy", "tukey", "cauchy --loss-scale 0.3"] {
        let fit = fit(table, "y ~ a*t", &format!("--loss {loss}"));
        assert_near(&parameter(&fit, "a")["value"], 2.0, 0.01);
        assert!(fit["loss"]["scale"].as_f64().unwrap() < 1.0);
    }
}

#[test]
fn several_predictors_and_an_expression_on_the_left() {
    let table = "u,v,z\n1,1,3\n2,1,12\n1,4,6\n3,9,81\n";
    let fit = fit(table, "ln(z) = ln(c) + p*ln(u) + q*ln(v)", "");
    for (name, value) in [("c", 3.0), ("p", 2.0), ("q", 0.5)] {
        assert_near(&parameter(&fit, name)["value"], value, 1e-9);
    }
}

#[test]
fn a_fit_that_does_not_converge_says_so() {
    let run = run(ENZYME, MICHAELIS_MENTEN, "--start Vmax=1,Km=1 --max-iterations 1");
    assert!(run.status == 1 && run.out.contains("NOT CONVERGED"), "{run:#?}");
    assert!(
        run.out.contains("--max-iterations") && run.err.contains("--max-iterations"),
        "{run:#?}"
    );
}

/// The best break is at the third point.
#[test]
fn a_stall_at_a_kink_gives_advice_that_works() {
    let (table, formula) = ("x,y\n0,0\n1,0\n2,-1\n3,1\n4,2\n5,3\n", "y ~ a + b*max(x - k, 0)");
    let run = run(table, formula, "");
    assert!(
        run.status == 1 && run.out.contains("--fix a break") && !run.out.contains("secant::"),
        "{run:#?}"
    );
    assert_eq!(fit(table, formula, "--fix k=2")["converged"], true);
}

#[test]
fn a_poor_start_is_rescued_on_the_scales_of_the_columns() {
    let row =
        |year: i32| format!("{year},{}\n", f64::from(year) + (f64::from(year) - 1980.5).max(0.0));
    let table: String = (1950..2000).map(row).collect();
    let fit = fit(&table, "y ~ a + b*x + c*max(x - k, 0)", "--start a=1,b=1,c=1,k=3000");
    assert_near(&parameter(&fit, "k")["value"], 1980.5, 1e-9);
}

#[test]
fn a_count_that_the_model_cannot_give_is_named() {
    for options in ["--poisson", "--poisson --start a=1"] {
        let message = refusal("x,y\n1,3\n0,2\n2,5\n", "y ~ a*x", options);
        assert!(message.contains("line 3: the count is 2"), "{options}: {message}");
    }
}

/// The factor underflows long before the power is high enough.
#[test]
fn a_stall_is_reported_though_the_scale_of_a_loss_is_yet_to_settle() {
    let row = |year: i32| format!("{year},{}\n", (f64::from(year) / 1960.0).powi(200));
    let run = run(&(1960..1990).map(row).collect::<String>(), "y ~ a*x^b", "--loss huber");
    assert!(run.status == 1 && run.out.contains("floating-point range"), "{run:#?}");
}

#[test]
fn bad_options_and_data_are_named() {
    let table = "x,y,s\n\n1,2,1\n0,-1,0\n3,5,1\n";
    for (formula, options, words) in [
        ("y ~ a*x", "--start b=1", "`b` is not one of the parameters, which are a"),
        ("y ~ a*x", "--start a", "NAME=VALUE"),
        ("y ~ a*x", "--start a=1,a=2", "given twice"),
        ("y ~ a*x", "--start a=one", "`one` is not a number"),
        ("y ~ a*x", "--start a=5 --bound a<2", "outside its bounds"),
        ("y ~ a*x", "--bound a=2:1", "no value of `a`"),
        ("y ~ a*x", "--bound a", "NAME=LOW:HIGH"),
        ("y ~ a*x", "--level 1", "between 0 and 1"),
        ("y ~ a*x", "--sigma s", "line 4: the standard deviation is 0"),
        ("y ~ a*x", "--poisson", "line 4: `y` is -1"),
        ("ln(y) ~ a*x", "", "line 4: `ln(y)` is NaN"),
        ("y ~ a/x", "--start a=1", "line 4: the model is inf at the start"),
        ("y ~ a/x", "", "on line 4"),
        ("y ~ a + b*x + c*x^2 + d*x^3", "", "3 rows cannot determine 4 parameters"),
    ] {
        let message = refusal(table, formula, options);
        assert!(message.contains(words), "{formula} {options}: {message}");
    }
}
