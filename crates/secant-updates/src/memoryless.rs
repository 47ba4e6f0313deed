//! The transformed memoryless Broyden update.

use crate::pair::Shape;
use crate::update::write_multiple;
use crate::{BroydenClass, OutOfMemory, Pair, Scalar, Skip, Status, Update};
use secant_linalg::ColumnPairs;

/// One [`BroydenClass`] update of H = (sᵀs/sᵀy)·I, made afresh from each pair (Al-Bayati and Hassan, 2009).
///
/// With a = yᵀHy and b = yᵀs it is evaluated in the transformed form
///
/// ```text
/// H₊/γ = (ρ/γ)(η/b)·vvᵀ + V·H·Vᵀ        v = s − αHy        V = I − (√μ/b)·vyᵀ
/// α = (η − √μ)/ω        ω = ρ/γ + ηa/b        μ = η + (1 − η)(ρ/γ)(b/a)
/// ```
///
/// which corrects the paper's garbled (15). It holds two vectors: pick it when [`Lbfgs`](crate::Lbfgs)
/// does not fit in memory. A pair without sᵀy > ε‖s‖‖y‖ is skipped, and the one before stays in use.
/// The default is memoryless BFGS.
#[doc(alias = "t-BFGS")]
#[derive(Clone, Debug, Default)]
pub struct Memoryless<T> {
    class: BroydenClass,
    /// The unit vectors (ŝ, ŷ) of the last usable pair, if there was one.
    last: ColumnPairs<T>,
    shape: Shape<T>,
}

impl<T: Scalar> Memoryless<T> {
    /// The update with this member of the class.
    pub fn new(class: BroydenClass) -> Self {
        Self { class, ..Self::default() }
    }

    /// Stores a pair, and returns its products with x.
    fn store(&mut self, pair: Pair<'_, T>, x: &[T]) -> Result<[T; 4], Skip> {
        self.shape = pair.measure()?.convex()?;
        let (columns, mut products) = ([pair.step(), pair.change()], [[T::zero(); 4]]);
        self.last.store_and_multiply(0, columns, self.shape.normalizers(), x, &mut products);
        Ok(products[0])
    }

    /// Writes −H₊g, given the pair's products with g.
    fn apply(&self, [.., sg, yg]: [T; 4], gradient: &[T], direction: &mut [T]) {
        // For the unit pair H = λI with λ = a = 1/b. The ratio of the lengths scales the result.
        let [eta, gamma, rho] = self.class.parameters::<T>();
        let (b, lambda, rho) = (self.shape.cosine, self.shape.cosine.recip(), rho / gamma);
        let omega = rho + eta * lambda / b;
        let root_mu = (eta + (T::one() - eta) * rho * b / lambda).sqrt();
        let v_of_y = -lambda * (eta - root_mu) / omega;
        let vg = sg + v_of_y * yg;

        // Vᵀg = g + w_of_y·ŷ, and H₊g/γ = λ·Vᵀg + of_v·v.
        let w_of_y = -root_mu / b * vg;
        let of_v = (rho * eta * vg - root_mu * lambda * (yg + w_of_y)) / b;
        let size = -gamma * self.shape.ratio();
        let weights = [size * of_v, size * (lambda * w_of_y + of_v * v_of_y)];
        self.last.combine(size * lambda, gradient, &[weights], direction);
    }
}

impl<T: Scalar> Update<T> for Memoryless<T> {
    fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.last.reset(n, 1)
    }

    fn update(&mut self, pair: Pair<'_, T>) -> Status {
        Status::of(self.store(pair, pair.change()).map(drop))
    }

    fn direction(&mut self, gradient: &[T], direction: &mut [T]) {
        if self.last.pair_count() == 0 {
            return write_multiple(-T::one(), gradient, direction);
        }
        let mut products = [[T::zero(); 4]];
        self.last.multiply(gradient, &mut products);
        self.apply(products[0], gradient, direction);
    }

    fn update_and_direction(
        &mut self,
        pair: Pair<'_, T>,
        gradient: &[T],
        direction: &mut [T],
    ) -> Status {
        let result = self.store(pair, gradient);
        match result {
            Ok(products) => self.apply(products, gradient, direction),
            Err(_) => self.direction(gradient, direction),
        }
        Status::of(result.map(drop))
    }
}
