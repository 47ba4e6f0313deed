//! Generic code that is compiled in its own crate, and not again in each user's.

/// A pointer to a function that is generic over the scalar `T`, compiled here for `f32` and for `f64`.
///
/// A generic function is compiled in every crate that calls it. Behind this macro it is named only by two
/// statics, and those belong to the crate that defines them. The choice between them costs nothing at run time.
///
/// ```
/// # use secant_linalg::Scalar;
/// pub fn sum<T: Scalar>(x: &[T]) -> T {
///     secant_run::compile_once!(fn(&[T]) -> T = |x| x.iter().copied().sum())(x)
/// }
/// assert_eq!((sum(&[1.0_f32, 2.0]), sum(&[4.0_f64])), (3.0, 4.0));
/// ```
#[macro_export]
macro_rules! compile_once {
    ($pointer:ty = $function:expr) => {{
        let single: &dyn ::std::any::Any = {
            type T = f32;
            static FUNCTION: $pointer = $function;
            &FUNCTION
        };
        let double: &dyn ::std::any::Any = {
            type T = f64;
            static FUNCTION: $pointer = $function;
            &FUNCTION
        };
        *single
            .downcast_ref::<$pointer>()
            .or(double.downcast_ref())
            .expect("a scalar is `f32` or `f64`")
    }};
}
