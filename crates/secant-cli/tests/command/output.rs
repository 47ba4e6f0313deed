//! The JSON, the CSV, the plot, and the files that they go to.

use crate::{ENZYME, MICHAELIS_MENTEN, fit, is_near, run, run_in};
use serde_json::Value;
use std::fs;

/// Whether `today` has every field of `stored`, with its value.
fn assert_holds(today: &Value, stored: &Value, path: &str) {
    match stored {
        Value::Object(fields) => fields.iter().for_each(|(key, stored)| {
            assert_holds(today.get(key).expect(key), stored, &format!("{path}.{key}"));
        }),
        Value::Array(items) => {
            assert_eq!(today.as_array().map(Vec::len), Some(items.len()), "{path}");
            items.iter().enumerate().for_each(|(k, item)| assert_holds(&today[k], item, path));
        }
        Value::Number(n) => assert!(is_near(today, n.as_f64().unwrap(), 1e-3), "{path}: {today}"),
        // Its wording is for people, and may change.
        _ if path == ".outcome" => assert!(today.is_string()),
        _ => assert_eq!(today, stored, "{path}"),
    }
}

#[test]
fn the_json_keeps_every_field_of_version_1() {
    let stored = serde_json::from_str(include_str!("../fixtures/fit-v1.json")).unwrap();
    assert_holds(&fit(ENZYME, MICHAELIS_MENTEN, "--profile"), &stored, "");
}

#[test]
fn an_infinite_error_is_null() {
    let fit = fit("x,y\n1,2\n2,4.1\n3,5.9\n", "y ~ a*b*x", "--start a=1,b=1");
    assert!(fit["parameters"][0]["standard_error"].is_null());
    assert_eq!(fit["warnings"][0], "the data do not determine a, b");
}

#[test]
fn the_csv_has_each_row_with_its_line() {
    let out =
        run("x,y,s\n1,3,1\n2,,1\n\n2,3.5,1\n", "y ~ a*x", "--fix a=2 --sigma s/2 --csv -").out;
    assert_eq!(
        out,
        "line,x,y,fitted,residual,sigma\n2,1.0,3.0,2.0,1.0,0.5\n5,2.0,3.5,4.0,-0.5,0.5\n"
    );
}

/// The plot of a table, which is parsed as XML.
fn plot(table: &str, formula: &str, options: &[&str]) -> (Vec<String>, usize) {
    let folder = tempfile::tempdir().unwrap();
    let run = run_in(folder.path(), &[&["-", formula, "--plot", "p.svg"], options].concat(), table);
    assert_eq!(run.status, 0, "{run:#?}");
    let svg = fs::read_to_string(folder.path().join("p.svg")).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let tagged = |tag: &'static str| document.descendants().filter(move |n| n.has_tag_name(tag));
    assert!(tagged("script").count() == 0 && tagged("polyline").count() > 0);
    let texts = tagged("text").filter_map(|node| Some(node.text()?.trim().to_owned()));
    (texts.collect(), tagged("circle").count())
}

#[test]
fn the_plot_has_its_labels_and_each_point_twice() {
    let (texts, points) = plot(ENZYME, MICHAELIS_MENTEN, &[]);
    assert_eq!(points, 24);
    for text in [MICHAELIS_MENTEN, "s", "v", "residual", "0.2", "200"] {
        assert!(texts.iter().any(|found| found == text), "{text} in {texts:?}");
    }
    let (texts, points) =
        plot("x,y\n0,1\n1,2\n10,-1\n100,9\n", "y ~ a + b*x", &["--log-x", "--log-y"]);
    assert!(points == 5 && texts.iter().any(|text| text.contains("2 points cannot be shown")));
    let (texts, _) = plot("u,v,y\n0,1,1\n1,2,3\n2,1,4\n", "y ~ a*u + b*v", &[]);
    assert!(texts.contains(&"fitted y".into()));
    assert_eq!(plot("x,y\n1,0\n", "y ~ a*x", &[]).1, 2);
}

#[test]
fn a_title_stays_text_in_every_output() {
    let table = "<script>&\u{1B}]]>,\"=1+1;@A1\"\"\"\n1,2\n2,5\n";
    let (texts, _) = plot(table, "$2 ~ a*$1", &[]);
    assert!(texts.contains(&"<script>& ]]>".into()), "{texts:?}");
    assert_eq!(fit(table, "$2 ~ a*$1", "")["columns"][1]["title"], "=1+1;@A1\"");
    let csv = run(table, "$2 ~ a*$1", "--csv -").out;
    assert!(csv.starts_with("line,<script>& ]]>,\"'=1+1;'@A1\"\"\",fitted"), "{csv}");
    assert!(!run(table, "$2 ~ a*$1", "").out.contains('\u{1B}'));
}

#[test]
fn only_a_run_that_succeeds_replaces_files() {
    let folder = tempfile::tempdir().unwrap();
    let files = [("data.csv", ENZYME), ("fit.csv", "old"), ("fit.svg", "old")];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    let status = |formula: &str, options: &str| {
        let arguments: Vec<&str> =
            ["data.csv", formula].into_iter().chain(options.split(' ')).collect();
        run_in(folder.path(), &arguments, "").status
    };
    for (formula, options, expected) in [
        ("w ~ a*s", "--csv fit.csv --plot fit.svg", 2),
        (MICHAELIS_MENTEN, "--csv fit.csv --plot fit.svg -s Vmax=1,Km=1 --max-iterations 1", 1),
        (MICHAELIS_MENTEN, "--csv fit.csv --plot absent/fit.svg", 2),
        (MICHAELIS_MENTEN, "--csv fit.svg --plot fit.svg", 2),
        (MICHAELIS_MENTEN, "--csv ./data.csv", 2),
        (MICHAELIS_MENTEN, "--plot fit.png", 2),
    ] {
        assert_eq!(status(formula, options), expected, "{options}");
        assert!(files.iter().all(|(name, text)| read(name) == *text), "{options}");
    }
    assert_eq!(status(MICHAELIS_MENTEN, "--csv fit.csv --plot fit.svg"), 0);
    assert!(read("fit.csv").starts_with("line,s,v,") && read("fit.svg").starts_with("<svg"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), files.len());
}
