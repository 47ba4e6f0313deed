//! Which names are columns, and which are parameters.

use crate::{fit, refusal, run};

/// The columns as `name=number`, then the parameters.
fn roles(header: &str, formula: &str, options: &str) -> String {
    let table = format!("{header}\n1,2,7\n2,5,3\n3,7,4\n4,8,9\n");
    let fit = fit(&table, formula, options);
    let list = |key: &str| fit[key].as_array().unwrap().iter();
    let name = |item: &serde_json::Value| item["name"].as_str().unwrap().to_owned();
    let columns = list("columns").map(|column| format!("{}={}", name(column), column["number"]));
    columns.chain(list("parameters").map(name)).collect::<Vec<_>>().join(" ")
}

#[test]
fn names_find_their_columns() {
    for (header, formula, options, expected) in [
        ("Time (s),COUNTS/min,z", "counts ~ a*time", "", "time=1 counts=2 a"),
        (
            "Body Mass [g],Heart rate,z",
            "`heart rate` ~ a*body_mass",
            "",
            "body_mass=1 heart rate=2 a",
        ),
        ("time_ms,Temp °C,K_m", "temp ~ K*time", "", "time=1 temp=2 K"),
        ("T,Y,z", "y ~ a*t", "", "t=1 y=2 a"),
        ("t,y,z", "y ~ Y + t/T", "", "t=1 y=2 Y T"),
        ("x,y,A", "y ~ a*x", "", "x=1 y=2 a"),
        ("x,y,a", "y ~ a*x", "--start a=1", "x=1 y=2 a"),
        ("t,T,y", "y ~ a*t + b*T", "", "t=1 T=2 y=3 a b"),
        ("\u{B5},y,z", "y ~ a*\u{3BC}", "", "\u{3BC}=1 y=2 a"),
        ("x,pi,z", "pi ~ a*x*PI", "", "x=1 pi=2 a"),
        ("", "y ~ a*x + b*$3", "", "x=1 $3=3 y=2 a b"),
        ("", "n ~ a*t + b*$0^2", "--columns t,m,n", "t=1 $0=0 n=3 a b"),
    ] {
        assert_eq!(roles(header, formula, options), expected, "{header}: {formula}");
    }
}

#[test]
fn the_table_says_what_each_name_is() {
    let out = run(
        "Day,Cases\n2024-03-02,1\n2024-03-01,2\n2024-03-05,\n2024-03-09,4\n",
        "y ~ a*x + b",
        "",
    )
    .out;
    for line in [
        "data         standard input, 3 rows; 1 more skipped for a missing value\n",
        "columns      x = Day (days from 2024-03-01), y = Cases\n",
        "parameters   a, b\n",
    ] {
        assert!(out.contains(line), "{out}");
    }
}

#[test]
fn a_parameter_that_is_nearly_a_column_is_pointed_out() {
    let table = "x,y,pressure\n1,2,3\n2,3,5\n3,5,6\n";
    let err = run(table, "y ~ a*x + presure", "").err;
    assert!(err.contains("`presure` is taken as a parameter, though there is a column `pressure`"));
    assert_eq!(run(table, "y ~ a*x + p", "").err, "");
}

#[test]
fn names_that_do_not_work_are_explained() {
    let table = "time,counts,T (K),T (C)\n1,2,3,4\n2,3,5,6\n3,5,6,7\n";
    for (formula, words) in [
        ("conuts ~ a*time", "Did you mean `counts`?"),
        ("counts ~ a*exp(-x/tau)", "the right side has no column, only the parameters a, x, tau"),
        ("counts ~ time", "has no parameter"),
        ("counts ~ a*T", "write $3 or $4"),
        ("counts ~ a*$5", "the last is $4"),
        ("counts ~ a*'tim e2'", "there is no column `tim e2`"),
    ] {
        let message = refusal(table, formula, "");
        assert!(message.contains(words), "{formula}: {message}");
    }
    assert!(refusal("1,2\n3,4\n", "counts ~ a*t", "").contains("has no header"));
}
