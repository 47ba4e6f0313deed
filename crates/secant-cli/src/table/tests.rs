use super::date::{DateOrder, parse_origin};
use super::number::Decimal;
use super::*;
use crate::names::Spelling;
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

/// The columns titled `t` and `y`, or else the first two; and the warnings.
fn read_as(bytes: &[u8], dialect: &Dialect) -> anyhow::Result<(Data, String)> {
    let (names, mut warnings) = (["t", "y"].map(Spelling::new), Vec::new());
    let text = decode(bytes.to_vec(), dialect.encoding, &mut warnings)?;
    let table = Table::open(&text, dialect, &names, &mut warnings)?;
    let columns = [0, 1].map(|k| {
        let is_named = |title: &String| names[k].likeness(&Spelling::new(title)).is_some();
        (table.titles().iter().position(is_named).unwrap_or(k) + 1).min(table.titles().len())
    });
    Ok((table.read(&columns, &mut warnings)?, warnings.join("\n")))
}

fn read(text: &str) -> (Data, String) {
    read_as(text.as_bytes(), &Dialect::default())
        .unwrap_or_else(|error| panic!("{text:?}: {error}"))
}

fn fault(text: &str) -> String {
    read_as(text.as_bytes(), &Dialect::default()).expect_err(text).to_string()
}

const VALUES: [f64; 6] = [0.5, 1234.5, 1.5, -8.25, 2.0, 6.0];

const SPELLINGS: &[&str] = &[
    "t,y\n0.5,1234.5\n1.5,-8.25\n2,6\n",
    "0.5,1234.5\n1.5,-8.25\n2,6",
    "\u{FEFF}T (s), Y [V] \r\n0.5, 1234.5\r\n\r\n1.5, -8.25\r  \n2, 6\n,\n\u{1A}",
    "sep=;\nt;y\n0,5;1.234,5\n1,5;-8,25\n2;6\n",
    "t\ty\n0,5\t1\u{A0}234,5\n1,5\t−8,25\n２\t6\n",
    "0,5 1234,5\n1,5 -8,25\n2 6\n",
    "\"t\",\"y\"\n\"0,5\",\"1234,5\"\n\"1,5\",\"-8,25\"\n\"2\",\"6\"\n",
    "t,y\n5e-1,\"1,234.5\"\n+1.5,-0.825D+01\n2.,6 # checked\n",
    "# y vs t\n#   y   t\n 1234.5 0.5\n-8.25\t1.5\n# a pause\n 6      2 # again\n",
    "# y t\n1234.5,0.5\n-8.25,1.5\n6,2\n",
    "y (a. u.) t (s)\n1234.5 0.5\n-8.25 1.5\n6 2\n",
    "Sample name   y  t\na 1234.5 0.5\nb -8.25 1.5\nc 6 2\n",
    "y\tt\n1234.5\t0.5\n-8.25\t\t1.5\n6\t\t2\n",
    "Run 7 of 9\nTemperature,25\nt,10:32\n\nInput,Output\nt,y\ns,V\n0.5,1234.5\n1.5,-8.25\n2,6\n",
    "Model: y = b1*t\n b1 = 1 0.7 7.6886E-01\nData:  y  t\n1234.5 0.5\n-8.25 1.5\n6 2\n",
    "\"t\" \"y\"\n\"1\" 0.5 1234.5\n\"2\" 1.5 -8.25\n\"3\" 2 6\n",
    "    t       y   kind\n0 0.5  1234.5      a\n1 1.5   -8.25      b\n2   2       6      c\n",
    "     z   t      y\nab   7 0.5 1234.5\ncd   8 1.5  -8.25\nef   9   2      6\n",
    "t y z\n0.5 1234.5 7 ok\n1.5 -8.25 8 ok\n2 6 9 ok\n",
    "id t y\n1 0.5 1234.5 ok\n2 1.5 -8.25 ok\n3 2 6 ok\n",
    "```\n| t | y |\n|---|--:|\n| 0.5 | 1234.5 |\n| 1.5 | -8.25 |\n| 2 | 6 |\n```\n",
    "t,y\n0.5 s,$1234.5\n1.5 s,$-8.25\n2s,$6\n",
    "note, t, y\n\"a, \"\"b\"\"\nc\", 0.5, 1234.5\n5\" pipe, 1.5, -8.25\n \"x;y\", 2, 6\n",
    "t,y,note\n0.5,1234.5,\"\n1.5,-8.25,\"\n2,6,see 10 20 30, and 40\n",
    "t y note\n0.5 1234.5 a long remark\n1.5 -8.25\n2 6 \"two words\"\n",
    "id,t,y,\na,0.5,1234.5,\nb,1.5,-8.25,\nc,2,6,\nTotal,4,1232.25,\n\nSource: a notebook\n",
    "sex,t,y\nTotal,0.5,1234.5\nMale,1.5,-8.25\nTotal,2,6\n",
    "note  t  y\n\"a b\"\t0.5  1234.5 \nc  1.5  -8.25\nd  2  6\n",
    "t,y,260,280\n0.5,1234.5,1,2\n1.5,-8.25,3,4\n2,6,5,6\n",
];

#[test]
fn every_spelling_of_a_table_gives_its_values() {
    for text in SPELLINGS {
        let (data, _) = read(text);
        assert_eq!((&data.values[..], data.skipped.len()), (&VALUES[..], 0), "{text:?}");
    }
}

#[test]
fn encodings_are_recognised() {
    let text = "t (µs)\ty\r\n0.5\t1234.5\r\n1.5\t-8.25\r\n2\t6\r\n";
    let mut files = vec![encoding_rs::WINDOWS_1252.encode(text).0.into_owned()];
    for text in [text.to_owned(), format!("\u{FEFF}{text}")] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            files.push(text.encode_utf16().flat_map(order).collect());
        }
    }
    for file in files {
        assert!(decode(file.clone(), None, &mut Vec::new()).unwrap().starts_with("t (µs)\ty\n"));
        assert_eq!(read_as(&file, &Dialect::default()).unwrap().0.values, VALUES);
    }
    let russian = encoding("cp1251").ok();
    assert_eq!(decode(b"\xE2\xE5\xF1".to_vec(), russian, &mut Vec::new()).unwrap(), "вес");
}

#[test]
fn rows_with_a_missing_value_are_counted_with_their_lines() {
    let text =
        "t,y,z\nNA,NA,\n1,2,\n2,,5\n\n#N/A,3,\n3,nan,\n4,5,\"a\nb\"\n5\n6,-999.0,\nNA,NA,NA\n";
    let dialect = Dialect { missing: vec!["-999".into()], ..Dialect::default() };
    let (data, _) = read_as(text.as_bytes(), &dialect).unwrap();
    assert_eq!(data.values, [1.0, 2.0, 4.0, 5.0]);
    assert_eq!((data.lines, data.skipped), (vec![3, 8], vec![2, 4, 6, 7, 10, 11, 12]));
    // Between spaces, nothing shows which cell is absent.
    assert_eq!(read("t y z\n1 2 3\n4 5\n6 7 8\n").0.skipped, [3]);
    assert_eq!(read("t y z note\n1 2 3 a\n4 5 b\n6 7 8\n9 8 7 c\n").0.skipped, [3]);
}

#[test]
fn no_row_is_passed_over_in_silence() {
    for (text, words) in [
        ("id,t,y\na,1,2\nb,3,4\nMean,2,3\n", "ignored 1 line below the table: 4"),
        ("t,y\n1,2\n#3,4\n5,6\n", "1 row marked as a comment, on line 3"),
        ("1024,2\nt,y\n1,2\n3,4\n", "ignored 1 line above the table: 1"),
        ("1,2,3,4\n2,4,6,8\n", "more columns than rows"),
        ("heading\n1,2\n3,4\n", "ignored 1 line above the table: 1"),
    ] {
        let (data, warnings) = read(text);
        assert!(data.lines.len() == 2 && warnings.contains(words), "{text:?}: {warnings}");
    }
}

#[test]
fn what_is_ambiguous_or_damaged_is_refused() {
    for (text, words) in [
        (
            "t\ty\n1\t1,234\n2\t2,500\n",
            "line 2, column `y`: `1,234` may have decimals or thousands",
        ),
        ("t;y\n1;999\n2;1.234\n", "line 3, column `y`: `1.234` may have decimals or thousands"),
        ("t,y,ids\n1,1.234,\"1,2\"\n2,2.345,\"3,4\"\n", "`1.234` may have decimals or thousands"),
        ("t;y;id\n1;1,234;1.1\n2;2,345;1.2\n", "`1,234` may have decimals or thousands"),
        ("t;y\n1;1.5\n2;2,5\n", "line 3, column `y`: `2,5` has another decimal mark"),
        ("t,y\nabout 1,2\n3,4\n5,6\n", "line 2, column `t`: `about 1` is not a number"),
        ("about 1,2\n3,4\n5,6\n", "line 1, column 1: `about 1` is not a number"),
        ("t,y\n1,2\n3,inf\n", "`inf` is not finite"),
        ("t,y\n1,2\n3,1e999\n", "too large"),
        ("t,y\n1,2\n3,10²\n", "`10²` is not a number"),
        ("t,y\n1 s,2\n3 ms,4\n", "differ in their unit"),
        ("t,y\n0,5,1,5\n1,5,2,5\n", "line 2 has 4 cells, but the table has 2 columns"),
        ("t,y,note\n1,2,a\n3,1,234.5,b\n4,5,c\n", "line 3 has 4 cells"),
        ("t\ty\tkind\n1\t0.5\t7\ta\n2\t1.5\t8\tb\n", "nothing shows which column lacks one"),
        ("car z t y kind\nBig A 4 0.5 7 a\nSmall B 5 1.5 8 b\n", "line 2 has more cells"),
        ("t\ty\n1\t0.5\t7\n2\t1.5\t8\n", "Give every column a title"),
        ("t,y\n1,2\n3,4\nt,y\n5,6\n", "line 4"),
        ("t,y\n01/02/2024,1\n01/03/2024,2\n", "--dates dmy"),
        ("t,y\n2024-02-28,1\n2024-02-30,2\n", "line 3, column `t`: `2024-02-30` is not a date"),
        ("t,y\n23:59:00,1\n00:01:00,2\n", "the next day"),
        ("t,y\n10:30,1\n10:45,2\n", "h:mm:ss"),
        ("t,y\n1,\n2,\n", "column `y` has no values"),
        ("t,y\n", "no rows of numbers"),
        (" \n", "empty"),
        ("PK\u{3}\u{4}", "save the sheet as CSV"),
    ] {
        assert!(fault(text).contains(words), "{text:?}: {}", fault(text));
    }
}

#[test]
fn the_rest_of_the_file_tells_decimals_from_thousands() {
    for (text, y) in [
        ("t,y\n1,1.234\n", 1.234),
        ("t;y\n1;1,234\n", 1.234),
        ("t;y\n0.5;1.234\n", 1.234),
        ("t\ty\n0,5\t1,234\n", 1.234),
        ("t;y\n0,5;1.234\n", 1234.0),
        ("t,y\n0.5,\"1,234\"\n", 1234.0),
        ("t\ty\n1\t1,234\n2\t1,234,567\n", 1234.0),
    ] {
        assert_eq!(read(text).0.values[1], y, "{text:?}");
    }
}

#[test]
fn options_settle_what_the_file_leaves_open() {
    let second =
        |text: &str, dialect: Dialect| read_as(text.as_bytes(), &dialect).unwrap().0.values[2];
    let (commas, dates) = ("t\ty\n1\t1\n2,500\t2\n", "t,y\n01/02/2024,1\n01/03/2024,2\n");
    let plain = Dialect::default;
    assert_eq!(second(commas, Dialect { decimal: Some(Decimal::Comma), ..plain() }), 2.5);
    assert_eq!(second(commas, Dialect { decimal: Some(Decimal::Point), ..plain() }), 2500.0);
    assert_eq!(second(dates, Dialect { dates: Some(DateOrder::Dmy), ..plain() }), 29.0);
    let origin = parse_origin("2023-12-31").ok();
    assert_eq!(second(dates, Dialect { dates: Some(DateOrder::Mdy), origin, ..plain() }), 3.0);
    assert_eq!(second("9,9\n1,2\n3,4\n", Dialect { skip: 1, ..plain() }), 3.0);
}

#[test]
fn dates_count_in_days_from_the_earliest() {
    for (later, earlier, days) in [
        ("2024-03-13", "2024-02-01", 41.0),
        ("13/03/2024", "01/02/2024", 41.0),
        ("3/13/24", "2/1/24", 41.0),
        ("13.03.2024", "1.2.2024", 41.0),
        ("13 Mar 2024", "1 February 2024", 41.0),
        ("\"Mar 13, 2024\"", "\"Feb 1, 2024\"", 41.0),
        ("2024-03", "2024-02", 29.0),
        ("Mar 2024", "Feb 2024", 29.0),
        ("2024-02-02T08:00:00+02:00", "2024-02-01T00:00:00Z", 1.25),
        ("2/13/2024 6:00 PM", "2/1/2024", 12.75),
    ] {
        let (data, _) = read(&format!("t,y\n{later},1\n{earlier},2\n"));
        assert_eq!(data.values, [days, 1.0, 0.0, 2.0], "{later}");
        assert_eq!(data.units[0].as_deref(), Some("days from 2024-02-01"));
    }
    assert!(read("t,y\n20240131,1\n20240201,2\n").1.contains("`t` is read as numbers"));
    assert_eq!(read("t,y\n9:59:30,1\n10:01:00.5,2\n").0.values[2], 90.5);
}

#[test]
fn random_tables_come_back_as_they_were_written() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..1000 {
        let separator = *[",", ", ", ";", "\t", " ", "   ", "|"].choose(&mut rng).unwrap();
        let mark = if separator.starts_with(',') || rng.random() { "." } else { "," };
        let end = *["\n", "\r\n", "\r", "\n\n"].choose(&mut rng).unwrap();
        let preamble = ["", "# 12 runs, 3 failed", "Results of 4 May"].choose(&mut rng).unwrap();
        let mut text = format!("{preamble}{end}t{separator}y{separator}note{end}");
        let mut values = Vec::new();
        for _ in 0..rng.random_range(2..12) {
            for _ in 0..2 {
                values.push(f64::from(rng.random_range(-900_000..900_000)) / 100.0);
                text += &(values[values.len() - 1].to_string().replace('.', mark) + separator);
            }
            text += ["ok", "\"a, b; c\"", "é", "7", "n/a"].choose(&mut rng).unwrap();
            text += end;
        }
        assert_eq!(read(&text).0.values, values, "{text:?}");
    }
}

/// `FUZZ_ROUNDS` makes the run longer.
#[test]
fn mutated_files_are_read_or_refused() {
    let dates = ["t;y\n1/2/2024 10:00 PM;1\n13/2/2024;2\n", "t,y\n2024-01-01T10:00:00+01,1\n"];
    let files = [SPELLINGS, &dates, &["t,y\n1:00:00,1\n2:00:00,3\n"]].concat();
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(5000, |rounds| rounds.parse().unwrap());
    let (mut rng, mut accepted) = (ChaCha8Rng::seed_from_u64(3), 0);
    for _ in 0..rounds {
        let mut bytes = files.choose(&mut rng).unwrap().as_bytes().to_vec();
        for _ in 0..rng.random_range(1..6) {
            let donor = files.choose(&mut rng).unwrap().as_bytes();
            let (at, from) = (rng.random_range(0..=bytes.len()), rng.random_range(0..donor.len()));
            let mut added: Vec<u8> =
                donor[from..].iter().take(rng.random_range(0..5)).copied().collect();
            added.extend(rng.random_bool(0.1).then(|| rng.random::<u8>()));
            bytes.splice(at..bytes.len().min(at + rng.random_range(0..4)), added);
        }
        if let Ok((data, _)) = read_as(&bytes, &Dialect::default()) {
            assert!(data.values.iter().all(|value| value.is_finite()));
            assert!(data.values.len() == 2 * data.lines.len() && data.lines.is_sorted());
            accepted += 1;
        }
    }
    assert!(accepted > rounds / 10, "{accepted}");
}
