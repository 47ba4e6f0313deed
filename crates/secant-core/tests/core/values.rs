//! Scalars, boxes and matrix views against their definitions.

use secant_core::*;

#[test]
fn conversions_give_the_nearest_value() {
    assert_eq!((f32::of(0.1), f64::of(0.1)), (0.1, 0.1));
    assert_eq!((0.375_f32.widen(), 0.1_f64.widen()), (0.375, 0.1));
    assert_eq!((f32::of_usize((1 << 24) + 1), f64::of_usize(7)), (16_777_216.0, 7.0));
}

#[test]
fn a_bound_does_not_block_a_parameter_with_no_slope() {
    let bounds = Bounds::around(&[0.5], &[0.0], &[1.0]).unwrap();
    assert!(!bounds.blocks(0, 0.0, 0.0) && !bounds.blocks(0, 1.0, 0.0));
}

#[test]
fn every_dense_entry_has_a_place_of_its_own() {
    let mut values = [(0, 0); 12];
    let mut j = JacobianMut::new(&mut values, 3, 4).unwrap();
    assert_eq!((j.row_count(), j.column_count()), (3, 4));
    let entries: Vec<_> = (0..4).flat_map(|column| (0..3).map(move |row| (row, column))).collect();
    entries.iter().for_each(|&entry| j[entry] = entry);
    assert!(entries.iter().all(|&entry| j[entry] == entry));
    assert_eq!((j.as_slice(), j.column(2)), (&entries[..], &entries[6..9]));
}

#[test]
fn a_pattern_shows_its_compressed_rows() {
    let pattern = SparsityPattern::from_entries(3, 4, [(2, 3), (0, 1), (2, 0)]).unwrap();
    assert_eq!((pattern.row_count(), pattern.column_count(), pattern.entry_count()), (3, 4, 3));
    assert_eq!(pattern.row_starts(), [0, 1, 1, 3]);
    assert_eq!(pattern.column_indices(), [1, 0, 3]);
    let mut values = [0.0; 3];
    let mut j = SparseJacobianMut::new(&pattern, &mut values).unwrap();
    j.as_mut_slice().copy_from_slice(&[5.0, 6.0, 7.0]);
    assert_eq!([j[(0, 1)], j[(2, 0)], j[(2, 3)]], [5.0, 6.0, 7.0]);
}
