//! Every update against its textbook formula, its identities and bad input.

/// Runs generic functions of a dimension and a seed as property tests, in both scalar types.
macro_rules! properties {
    ($($name:ident),* $(,)?) => {
        mod properties {
            $(#[test]
            fn $name() {
                crate::support::for_all(|n, seed| {
                    super::$name::<f32>(n, seed);
                    super::$name::<f64>(n, seed);
                });
            })*
        }
    };
}

mod corrections;
mod dense;
mod every_update;
mod limited;
mod naive;
mod restricted;
mod spectral;
mod support;
