//! The structured secant vector, from products alone.

use secant_linalg::Scalar;

/// A product of the Jacobian at one end of a step with the residuals at the other.
///
/// The enum is exhaustive: a step has two ends, and a caller must serve both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CrossProduct {
    /// Jᵀr₊.
    OldJacobianNewResiduals,
    /// J₊ᵀr.
    NewJacobianOldResiduals,
}

/// Writes z = J₊ᵀ(r₊ − r) + (J₊ − J)ᵀr₊ = 2g₊ − J₊ᵀr − Jᵀr₊, where `gradient` is g₊ = J₊ᵀr₊.
///
/// Its two terms estimate C₊s and S₊s, so z can stand for y in any secant update. It takes two calls of
/// `product`, which writes the product asked for, and J is never formed. Source: Mohammad and Waziri (2018).
///
/// # Errors
///
/// The error of `product`.
///
/// # Panics
///
/// If the slices differ in length.
#[doc(alias = "z_k")]
pub fn structured_vector<T: Scalar, E>(
    mut product: impl FnMut(CrossProduct, &mut [T]) -> Result<(), E>,
    gradient: &[T],
    z: &mut [T],
    scratch: &mut [T],
) -> Result<(), E> {
    assert!(z.len() == gradient.len() && scratch.len() == gradient.len());
    // The new point comes first, while whatever the problem has cached for it is still there.
    product(CrossProduct::NewJacobianOldResiduals, z)?;
    product(CrossProduct::OldJacobianNewResiduals, scratch)?;
    for (z, (&g, &other)) in z.iter_mut().zip(gradient.iter().zip(&*scratch)) {
        *z = (g - *z) + (g - other);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::array::{uniform3, uniform5};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

        #[test]
        fn it_equals_its_dense_definition(
            [old_j, new_j] in prop::array::uniform2(uniform3(uniform5(-3.0..3.0_f64))),
            [old_r, new_r] in prop::array::uniform2(uniform5(-3.0..3.0_f64)),
        ) {
            let times = |j: [[f64; 5]; 3], r: [f64; 5]| j.map(|column| (0..5).map(|i| column[i] * r[i]).sum());
            let product = |which, out: &mut [f64]| {
                out.copy_from_slice(&match which {
                    CrossProduct::OldJacobianNewResiduals => times(old_j, new_r),
                    CrossProduct::NewJacobianOldResiduals => times(new_j, old_r),
                });
                Ok::<(), ()>(())
            };
            let mut z = [0.0; 3];
            structured_vector(product, &times(new_j, new_r), &mut z, &mut [0.0; 3]).unwrap();
            for k in 0..3 {
                let term = |i: usize| new_j[k][i] * (new_r[i] - old_r[i]) + (new_j[k][i] - old_j[k][i]) * new_r[i];
                prop_assert!((z[k] - (0..5).map(term).sum::<f64>()).abs() < 1e-12);
            }
        }
    }
}
