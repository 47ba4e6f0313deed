//! The reader, on a made-up file.

use secant_core::Residuals;
use secant_problems::nist::{self, Dataset, LoadError, Model};
use std::path::PathBuf;

const TEXT: &str = include_str!("data/made-up.dat");

fn sample() -> Dataset {
    TEXT.parse().unwrap()
}

fn write(folder: &str, name: &str, bytes: &[u8]) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(folder);
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join(name), bytes).unwrap();
    folder.join(name)
}

#[test]
fn every_field_is_read() {
    let dataset = sample();
    assert_eq!(dataset.model(), Model::DanWood);
    assert_eq!(dataset.starts(), [[1.0, 5.0], [2.5, 1.5]]);
    assert_eq!(dataset.certified_values(), [3.0, 2.0]);
    assert_eq!(dataset.certified_deviations(), [0.1, 0.02]);
    assert_eq!((dataset.certified_rss(), dataset.certified_residual_deviation()), (0.5, 0.5));
    assert_eq!(dataset.predictors(), [1.0, 2.0, 3.0, 12.5]);
    assert_eq!(dataset.responses(), [3.5, 11.5, 27.0, 468.75]);
}

#[test]
fn files_saved_in_other_ways_read_the_same() {
    let marked = format!("\u{feff}{}", &TEXT[TEXT.find("Dataset").unwrap()..]);
    let variants: [Vec<u8>; 9] = [
        TEXT.replace('\n', " \r\n").into(),
        TEXT.replace('\n', "\r").into(),
        TEXT.replace('\n', "\n\n").into(),
        TEXT.replace(' ', "\t").into(),
        TEXT.trim_end().into(),
        [b"caf\xe9\n", TEXT.as_bytes(), b"\x1a"].concat(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
    ];
    for bytes in variants {
        assert_eq!(nist::load(write("saved", "variant.dat", &bytes)).unwrap(), sample());
    }
}

#[test]
fn damage_is_reported_with_its_line() {
    for (from, to, line, cause) in [
        (TEXT, " \n", 1, "is empty"),
        ("Dataset Name", "Name", 1, "not one of NIST's .dat files"),
        ("DanWood", "Norris", 2, "\"Norris\" is not one of"),
        ("DanWood", "Rat42", 12, "`b3 =`"),
        ("2.5 ", "", 9, "expected 4 numbers"),
        (" 4\n", " 0\n", 15, "positive whole number"),
        (" 4\n", " 3\n", 21, "goes on after its 3"),
        (" 4\n", " 99999999999999\n", 21, "ends after 4 of"),
        ("y          x", "x y", 17, "`Data: y`"),
        ("11.5E0", "11,5", 19, "\"11,5\" is not a finite number"),
        ("27.0E0", "NaN", 20, "not a finite number"),
    ] {
        let error = TEXT.replace(from, to).parse::<Dataset>().unwrap_err();
        assert!(error.line() == line && error.to_string().contains(cause), "{to}: {error}");
    }
}

#[test]
fn a_cut_anywhere_is_an_error() {
    for end in 0..TEXT.trim_end().len() {
        assert!(TEXT[..end].parse::<Dataset>().is_err(), "cut at byte {end}");
    }
}

#[test]
fn a_wrong_folder_is_explained() {
    let error = nist::load_all("no-such-folder").unwrap_err().to_string();
    assert!(error.contains("Bennett5.dat") && error.contains("download"), "{error}");
    let path = write("misnamed", "Bennett5.dat", TEXT.as_bytes());
    let error = nist::load_all(path.parent().unwrap()).unwrap_err();
    assert!(matches!(error, LoadError::Misnamed { found: Model::DanWood, .. }));
}

#[test]
fn wrong_lengths_give_nan() {
    let mut r = [0.0_f64; 4];
    let Ok(()) = sample().problem().residuals(&[1.0], &mut r);
    assert!(r.iter().all(|r| r.is_nan()));
    assert!(Model::Nelson.value(&[1.0_f64], &[1.0; 3]).is_nan());
}

#[test]
fn correct_digits_are_those_of_the_worst_parameter() {
    let dataset = sample();
    assert!((dataset.correct_digits(&[3.000_003, 2.002]) - 3.0).abs() < 1e-9);
    assert_eq!(dataset.correct_digits(&[3.0, 2.0]), 11.0);
    assert_eq!(dataset.correct_digits(&[3.0, f64::NAN]), 0.0);
    assert_eq!(dataset.correct_digits(&[3.0]), 0.0);
}
