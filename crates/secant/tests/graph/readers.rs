//! The examples' readers of BAL and g2o files.

use crate::bundle::bal;
use crate::poses::g2o::{self, File};
use crate::poses::model;
use crate::support::assert_near;
use crate::text;

const BAL: &str = "1 2 2\n0 0 1.5 -2\n0 1 3e1 4\n1 2 3 4 5 6 7 8 9\n1 2 3\n4 5 6\n";
const G2O: &str = "# Ids need not be in order.\nVERTEX_SE2 7 0 0 0\nEDGE_SE2 7 3 1 0 0.5 4 1 0 5 0 6\n\n\
                   VERTEX_SE2 3 1 2 0.25\nFIX 3\n";

#[test]
fn files_are_read_in_any_common_encoding() {
    let scene = bal::parse(BAL).unwrap();
    assert_eq!(scene.observations, [(0, 0, [1.5, -2.0]), (0, 1, [30.0, 4.0])]);
    assert_eq!((scene.cameras[0][8], scene.points[1]), (9.0, [4.0, 5.0, 6.0]));
    let File::Planar(map) = g2o::parse(G2O).unwrap() else { panic!("not planar") };
    assert_eq!((map.poses[1].translation(), &map.fixed[..]), ([1.0, 2.0], &[1][..]));
    assert_eq!(map.edges[0].information, [[4.0, 1.0, 0.0], [1.0, 5.0, 0.0], [0.0, 0.0, 6.0]]);

    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("encoded.txt");
    let marked = format!("\u{feff}{}", BAL.replace('\n', "\r\n"));
    for bytes in [marked.encode_utf16().flat_map(u16::to_le_bytes).collect(), marked.into_bytes()] {
        std::fs::write(&path, bytes).unwrap();
        assert_eq!(bal::parse(&text::read(&path).unwrap()).unwrap(), scene);
    }
}

#[test]
fn a_file_of_edges_alone_starts_from_their_chain() {
    let unit = "1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 1 0 0 1 0 1";
    let text =
        format!("EDGE_SE3:QUAT 0 1 1 0 0 0 0 1 1 {unit}\nEDGE_SE3:QUAT 2 1 -2 0 0 0 0 0 1 {unit}");
    let File::Spatial(map) = g2o::parse(&text).unwrap() else { panic!("not spatial") };
    assert_near(&map.poses[2].translation(), &[1.0, 2.0, 0.0], 1e-14);
}

#[test]
fn damage_is_reported_with_its_line() {
    let bal = [
        ("0 1 3e1", "0 2 3e1", 3),
        ("0 0 1.5", "1 0 1.5", 2),
        ("1.5", "1,5", 2),
        (" 8 ", " nan ", 4),
    ];
    let ends =
        [("4 5 6\n", "4 5\n", 6), ("4 5 6\n", "4 5 6\n7", 7), (BAL, "", 1), ("1 2 2", "1 2 -2", 1)];
    for (from, to, line) in bal.into_iter().chain(ends) {
        let error = bal::parse(&BAL.replace(from, to)).unwrap_err().to_string();
        assert!(error.starts_with(&format!("line {line}:")), "{to}: {error}");
    }
    let g2o = [
        ("5 0 6", "5 0", 3),
        ("5 0 6", "5 0 6 7", 3),
        ("5 0 6", "5 0 -6", 3),
        ("7 3 1", "7 4 1", 3),
        ("7 3 1", "7 7 1", 3),
        ("SE2 3 1", "SE2 7 1", 5),
        ("VERTEX_SE2 3", "VERTEX_XY 3", 5),
        ("0.25", "inf", 5),
        ("FIX 3", "FIX 8", 6),
    ];
    for (from, to, line) in g2o {
        let error = match g2o::parse(&G2O.replace(from, to)) {
            Ok(File::Planar(map)) => model::build(&map, None).unwrap_err(),
            other => other.unwrap_err(),
        };
        assert!(format!("{error:#}").starts_with(&format!("line {line}:")), "{to}: {error:#}");
    }
}
