//! Predictors as numbers.

/// A predictor made of numbers, from which [`CurveFit::search`](crate::CurveFit::search) takes the scales of
/// places, widths and rates.
///
/// Numbers have it, and so do arrays, slices, vectors and tuples of them. For a type of your own, list the
/// numbers that the model computes with, and leave out labels:
///
/// ```
/// #[derive(Clone)]
/// struct Reading {
///     time: f64,
///     sensor: usize,
/// }
///
/// impl secant::Predictor for Reading {
///     fn dimension(&self) -> usize {
///         1
///     }
///
///     fn coordinate(&self, _: usize) -> f64 {
///         self.time
///     }
/// }
/// ```
pub trait Predictor {
    /// How many numbers it has.
    fn dimension(&self) -> usize;

    /// Number `k`, for `k` below the dimension.
    fn coordinate(&self, k: usize) -> f64;
}

macro_rules! numbers {
    ($($number:ty)*) => {$(
        impl Predictor for $number {
            fn dimension(&self) -> usize {
                1
            }

            fn coordinate(&self, _: usize) -> f64 {
                *self as f64
            }
        }
    )*};
}

numbers!(f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

/// Implements the trait for a type whose numbers are those of its `$parts`, in turn.
macro_rules! compound {
    ($([$($generics:tt)*] $type:ty: $this:ident => $parts:expr;)*) => {$(
        impl<$($generics)*> Predictor for $type {
            fn dimension(&self) -> usize {
                let $this = self;
                $parts.into_iter().map(|part| part.dimension()).sum()
            }

            fn coordinate(&self, mut k: usize) -> f64 {
                let $this = self;
                for part in $parts {
                    match k.checked_sub(part.dimension()) {
                        Some(later) => k = later,
                        None => return part.coordinate(k),
                    }
                }
                f64::NAN
            }
        }
    )*};
}

compound! {
    [P: Predictor + ?Sized] &P: this => [&**this];
    [P: Predictor] [P]: this => this;
    [P: Predictor] Vec<P>: this => this;
    [P: Predictor, const N: usize] [P; N]: this => this;
    [A: Predictor] (A,): this => [&this.0];
    [A: Predictor, B: Predictor] (A, B): this => [&this.0 as &dyn Predictor, &this.1];
    [A: Predictor, B: Predictor, C: Predictor] (A, B, C): this => [&this.0 as &dyn Predictor, &this.1, &this.2];
    [A: Predictor, B: Predictor, C: Predictor, D: Predictor] (A, B, C, D):
        this => [&this.0 as &dyn Predictor, &this.1, &this.2, &this.3];
    [A: Predictor, B: Predictor, C: Predictor, D: Predictor, E: Predictor] (A, B, C, D, E):
        this => [&this.0 as &dyn Predictor, &this.1, &this.2, &this.3, &this.4];
    [A: Predictor, B: Predictor, C: Predictor, D: Predictor, E: Predictor, F: Predictor] (A, B, C, D, E, F):
        this => [&this.0 as &dyn Predictor, &this.1, &this.2, &this.3, &this.4, &this.5];
}

/// The values of each coordinate. A predictor that is shorter than the first has NaN for what it lacks.
pub(super) fn columns<X: Predictor>(predictors: &[X]) -> Vec<Vec<f64>> {
    let value = |t: &X, k: usize| if k < t.dimension() { t.coordinate(k) } else { f64::NAN };
    let dimension = predictors.first().map_or(0, X::dimension);
    (0..dimension).map(|k| predictors.iter().map(|t| value(t, k)).collect()).collect()
}
