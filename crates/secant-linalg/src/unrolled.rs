//! Code for each small size.

/// Runs `$body` with `$n` a constant if it is small, so that its loops unroll.
#[doc(hidden)]
#[macro_export]
macro_rules! unrolled {
    ($n:ident => $body:expr) => {
        $crate::unrolled!($n => $body; 2 3 4 5 6 7 8 9 10)
    };
    ($n:ident => $body:expr; $($small:literal)*) => {
        match $n {
            $($small => {
                let $n: usize = $small;
                $body
            })*
            _ => $body,
        }
    };
}
