//! The program as a user meets it.

use std::process::{Command, Output};

fn bench(arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_secant-bench"));
    command.args(arguments.split(' ')).env_remove("NIST_STRD_DIR").output().unwrap()
}

fn complaint(arguments: &str) -> String {
    let output = bench(arguments);
    assert!(!output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_study_without_its_data_says_how_to_get_them() {
    let text = complaint("nist");
    assert!(text.contains("NIST_STRD_DIR") && text.contains("download"), "{text}");
}

#[test]
fn filters_that_keep_nothing_are_an_error() {
    for study in ["mgh", "sbfgs", "tbfgs", "dfp-bfgs", "ssgm", "minimize"] {
        assert!(complaint(&format!("{study} --problem no-such")).contains("filters keep nothing"));
    }
}

/// Kinkino and Kota print this first step; their later rows come from a faulty program.
#[test]
fn the_iteration_table_starts_as_the_paper_does() {
    let text = String::from_utf8(bench("dfp-bfgs").stdout).unwrap();
    let first_steps = text
        .lines()
        .filter(|line| line.contains("| 0.9680 | 0.3600 |") && line.contains("1.2008e0"));
    assert_eq!(first_steps.count(), 2, "{text}");
}
