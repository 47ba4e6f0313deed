use super::functions::FUNCTIONS;
use super::parser::{MOST_CHARACTERS, MOST_NESTING};
use super::*;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;
use secant::JacobianMut;

/// `x` is the data, and `a` and `b` are the parameters.
fn evaluator(expression: &Expression) -> Evaluator {
    let source = |name: &Name| match &name.text[..] {
        "x" => Source::Data(0),
        "a" => Source::Parameter(0),
        "b" => Source::Parameter(1),
        _ => Source::Constant(7.0),
    };
    Evaluator::new(expression, expression.names.iter().map(source).collect())
}

fn compile(text: &str) -> Evaluator {
    evaluator(&parse_expression(text).unwrap_or_else(|error| panic!("{text}: {error}")))
}

/// The values, and the Jacobian by columns.
fn differentiate(model: &mut Evaluator, xs: &[f64], p: [f64; 2]) -> (Vec<f64>, Vec<f64>) {
    let rows: Vec<&[f64]> = xs.chunks(1).collect();
    let (mut values, mut j) = (vec![0.0; xs.len()], vec![0.0; 2 * xs.len()]);
    model.evaluate(&rows, &p, &mut values, Some(&mut JacobianMut::from_columns(&mut j, xs.len())));
    (values, j)
}

fn fault(text: &str) -> String {
    parse_formula(text).unwrap_err().to_string()
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (text, expected) in [
        ("1 + 2*3 - 4/8", 6.5),
        ("-x^2", -9.0),
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2**-x*8", 1.0),
        ("8/4/2 - 1 - 1", -1.0),
        ("x^-2*18 + x^0", 3.0),
        ("−x² × 2 + 1.5e1 + .5 + 1.", -1.5),
        ("a.*x.^2 ./ 2", 9.0),
        ("np.sqrt[{x + 1}] + ABS(-1) + cos(PI())", 2.0),
        ("min(x, a, 5) + max(x, b) + pow(a, 3)", 15.0),
        ("(x > 2) + (x <= 2) + (x == 3) + (x != 3) + (x >= 3) + (x < 3)", 3.0),
        ("x < 1 ? 10 : x < 4 ? 20 : 30", 20.0),
        ("if(x > 1, 4, sqrt(-1))", 4.0),
        ("ln(e^(x)) + e^2", 52.0),
        ("p[0] + Sepal.Length + `two words` + τ₁ + $2", 35.0),
    ] {
        let value = compile(text).value(&[3.0], &[2.0, 5.0]);
        assert!((value - expected).abs() < 1e-14, "{text} is {value}");
    }
}

#[test]
fn special_functions_have_their_tabulated_values() {
    for (text, expected) in [
        ("erf(1)", 0.842_700_792_949_714_9),
        ("erfc(3)", 2.209_049_699_858_544e-5),
        ("erfcx(1)", 0.427_583_576_155_807),
        ("erfcx(100)", 5.641_613_782_989_433e-3),
        ("erfcx(25)/erfcx(25 - 1e-14)", 1.0),
        ("pnorm(1.959963984540054)", 0.975),
        ("gamma(5) + lgamma(1)", 24.0),
        ("sin(1e22)", -0.852_200_849_767_188_8),
        ("j0(1)", 0.765_197_686_557_966_6),
        ("log10(1000) + log2(8) + log(exp(1))", 7.0),
    ] {
        let value = compile(text).value(&[], &[]);
        assert!((value / expected - 1.0).abs() < 1e-14, "{text} is {value}");
    }
}

#[test]
fn every_derivative_agrees_with_central_differences() {
    let unary = FUNCTIONS[1..].iter().map(|function| format!("{}(a*x + b)", function.names[0]));
    let others = ["a/(b - x)", "(a*x)^b", "x^a - b^3", "atan2(a, b*x)", "hypot(a*x, b)", "-a*a*b"]
        .into_iter()
        .chain(["min(a*x, b)", "max(a*x, b)", "if(x < 1, a*b, b/a)", "(x > a)*b", "a"]);
    let p = [0.41, 0.23];
    for text in unary.chain(others.map(String::from)) {
        let (mut model, mut checked) = (compile(&text), 0);
        for x in [0.3, 1.2, 4.0, 70.0] {
            let (value, j) = differentiate(&mut model, &[x], p);
            for k in (0..2).filter(|_| value[0].is_finite()) {
                let mut at = |step: f64| {
                    let mut p = p;
                    p[k] += step;
                    model.value(&[x], &p)
                };
                let expected = (at(1e-6) - at(-1e-6)) / 2e-6;
                let tolerance = 1e-7 * expected.abs() + 1e-9 * value[0].abs();
                assert!(
                    (j[k] - expected).abs() <= tolerance,
                    "{text} at {x}: {}, {expected}",
                    j[k]
                );
                checked += 1;
            }
        }
        assert!(checked >= 4, "{text}");
    }
}

#[test]
fn a_model_that_is_constant_at_a_row_has_no_slope_there() {
    for text in [
        "sqrt(a*x)*b",
        "(a*x)^0.7 + x^b",
        "1/(1 + (a/x)^b)",
        "1/(1 + exp(b*(ln(a) - ln(x))))",
        "1/(1 + exp(1000*a + b))",
        "exp(-a/x)*b",
        "if(x > a, (x - a)^b, 0)",
    ] {
        assert_eq!(
            differentiate(&mut compile(text), &[0.0], [2.0, 0.5]),
            (vec![0.0], vec![0.0; 2])
        );
    }
}

#[test]
fn an_undefined_value_is_not_hidden() {
    for text in ["min(ln(x), 1)", "max(1, ln(x))", "ln(x) < 1", "if(ln(x), 1, 2)", "step(ln(x))"] {
        assert!(compile(text).value(&[-1.0], &[]).is_nan(), "{text}");
    }
}

#[test]
fn blocks_give_what_single_rows_give() {
    let mut model = compile("a*exp(-x/b) + sin(a*b)*x^2 + if(x < 3, b, a)");
    let xs: Vec<f64> = (0..301).map(|i| f64::from(i) / 50.0).collect();
    let (values, j) = differentiate(&mut model, &xs, [1.5, 2.5]);
    for (i, &x) in xs.iter().enumerate() {
        let expected = (vec![values[i]], vec![j[i], j[xs.len() + i]]);
        assert_eq!(differentiate(&mut model, &[x], [1.5, 2.5]), expected);
    }
}

#[test]
fn the_left_side_may_be_an_expression_or_name_its_argument() {
    for (text, response) in [("ln(y) ~ a", "ln(y)"), ("I(t) = a", "I"), ("'a b'/c = a", "'a b'/c")]
    {
        assert_eq!(parse_formula(text).unwrap().response.text, response);
    }
}

#[test]
fn an_error_points_at_its_place() {
    let expected =
        "at character 9: a number, a name or `(` is missing here\n    τ ~ a + * x\n            ^";
    assert_eq!(fault("τ ~ a + * x"), expected);
    for (text, words) in [
        ("y ~ a*epx(x)", "character 7: there is no function `epx`. Did you mean `exp`?"),
        ("y ~ a(x + 1)", "write `a*(…)`"),
        ("y ~ 2x", "character 6: an operator is missing"),
        ("y ~ (a + x", "character 11: expected `)`"),
        ("y ~ a + x)", "character 10: this bracket was never opened"),
        ("y ~ exp(a, x)", "`exp` takes one argument, not 2"),
        ("y ~ 0,5*x", "take a point"),
        ("y ~ \"x", "never closed"),
        ("y ~ 1e999*x", "too large"),
        ("a*x + b", "there is no `~`"),
    ] {
        assert!(fault(text).contains(words), "{}", fault(text));
    }
}

#[test]
fn the_limits_hold_exactly() {
    let nested = |depth: usize| format!("y ~ {}a{}", "exp(".repeat(depth), ")".repeat(depth));
    assert!(parse_formula(&nested(MOST_NESTING)).is_ok());
    assert!(fault(&nested(MOST_NESTING + 1)).contains("levels of nesting"));
    for repeated in ["-", "a^", "(", "a?a:", "e^"] {
        assert!(fault(&format!("y ~ {}a", repeated.repeat(4000))).contains("levels of nesting"));
    }
    let long = format!("y ~a{}", "+x".repeat(MOST_CHARACTERS / 2 - 2));
    let value = evaluator(&parse_formula(&long).unwrap().model).value(&[1.0], &[2.0]);
    assert_eq!(value, (MOST_CHARACTERS / 2) as f64);
    assert!(fault(&(long + " ")).contains("the limit is 20000"));
}

/// `FUZZ_ROUNDS` makes the run longer.
#[test]
fn mutated_formulas_are_evaluated_or_refused() {
    let pieces: Vec<&str> =
        "a b x e pi 1 0 .5 1e 2e-3 + - * / ^ ** ( ) [ ] , ~ = < >= ? : ' \" ` $ $1 . ² τ − \
        \u{301} exp( min( if( gamma( j1( erfcx( np. 1e308 \n"
            .split(' ')
            .collect();
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(20_000, |rounds| rounds.parse().unwrap());
    let (mut rng, mut accepted) = (ChaCha8Rng::seed_from_u64(1), 0);
    for _ in 0..rounds {
        let mut parts: Vec<&str> = "y ~ a * exp( - x / b ) + min( x ^ 2 , 1 )".split(' ').collect();
        for _ in 0..rng.random_range(1..5) {
            let at = rng.random_range(0..parts.len());
            let (removed, added) = (rng.random_range(0..2), rng.random_range(0..3));
            parts.splice(at..at + removed, pieces.choose_multiple(&mut rng, added).copied());
        }
        match parse_formula(&parts.concat()) {
            Ok(formula) => {
                let mut model = evaluator(&formula.model);
                let (values, _) = differentiate(&mut model, &[0.0, -2.0], [1.0, 3.0]);
                assert_eq!(values[1].to_string(), model.value(&[-2.0], &[1.0, 3.0]).to_string());
                accepted += 1;
            }
            Err(error) => assert!(error.to_string().starts_with("at character")),
        }
    }
    assert!(accepted > rounds / 20 && accepted < rounds / 2, "{accepted}");
}
