//! The numbers in predictors of unknown type.

use castaway::cast;

/// The values of each coordinate of `predictors`, if they are of a common numeric type, and otherwise nothing.
///
/// `solve` puts no bound on that type, so its rescue cannot ask for them by a trait.
pub fn columns_if_numbers<X>(predictors: &[X]) -> Vec<Vec<f64>> {
    macro_rules! first_of {
        ($($type:ty: $pattern:pat => $($number:ident)+;)*) => {$(
            if let Ok(all) = cast!(predictors, &[$type]) {
                return transpose(all.iter().map(|&$pattern| [$($number as f64),+]));
            }
        )*};
    }
    first_of! {
        f64: a => a;
        f32: a => a;
        i32: a => a;
        i64: a => a;
        usize: a => a;
        [f64; 1]: [a] => a;
        [f64; 2]: [a, b] => a b;
        [f64; 3]: [a, b, c] => a b c;
        (f64, f64): (a, b) => a b;
        (f64, f64, f64): (a, b, c) => a b c;
    }
    Vec::new()
}

fn transpose<const N: usize>(rows: impl Iterator<Item = [f64; N]> + Clone) -> Vec<Vec<f64>> {
    (0..N).map(|k| rows.clone().map(|row| row[k]).collect()).collect()
}
