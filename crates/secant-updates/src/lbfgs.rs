//! Limited-memory BFGS.

use crate::constant::require;
use crate::pair::Shape;
use crate::update::write_multiple;
use crate::{InvalidConstant, OutOfMemory, Pair, Scalar, Skip, Status, Update};
use secant_core::memory::{refill, refill_matrix, reserve};
use secant_linalg::vector::{axpy, dot, masked_axpy, masked_products, scale};
use secant_linalg::{ColumnPairs, unrolled};

/// Vectors shorter than this cost less to recur on than the table of their products does.
const SHORT: usize = 16;

/// BFGS from the last m pairs alone, applied to H₀ = (sᵀy/yᵀy)·I of the newest (Liu and Nocedal).
///
/// Pick it from a few hundred variables on. It holds 2m vectors, and skips a pair unless
/// sᵀy > ε‖s‖‖y‖. The default has m = 10.
///
/// From 16 variables on, the two-loop recursion runs on the inner products of the pairs, not on the vectors. So
/// [`update_and_direction`](Update::update_and_direction) reads the history twice, in order: once for the
/// new products and once to sum the direction.
#[doc(alias = "L-BFGS")]
#[derive(Clone, Debug)]
pub struct Lbfgs<T> {
    memory: usize,
    scaled: bool,
    /// H₀ as a multiple of I.
    initial_scale: T,
    /// The unit vectors (ŝ, ŷ), in a ring that starts at slot `oldest`.
    history: ColumnPairs<T>,
    oldest: usize,
    /// From here on, pairs are numbered from the oldest.
    shapes: Vec<Quotients<T>>,
    /// Entry j·m + i is [ŝᵢᵀŷⱼ, ŷᵢᵀŷⱼ], for i ≤ j.
    table: Vec<[T; 2]>,
    /// Each pair's products with the newest ŷ and with the gradient.
    products: Vec<[T; 4]>,
    /// Each pair's share in the direction.
    weights: Vec<[T; 2]>,
}

/// What the recursion needs of a pair's shape.
#[derive(Clone, Copy, Debug)]
struct Quotients<T> {
    /// ‖s‖/‖y‖.
    ratio: T,
    /// 1/ŝᵀŷ.
    inverse_cosine: T,
}

impl<T: Scalar> Lbfgs<T> {
    /// Keeps the last `memory` pairs, at least one. From 3 to 20 is usual.
    pub fn new(memory: usize) -> Result<Self, InvalidConstant> {
        require("memory", memory as f64, "at least 1", memory > 0)?;
        Ok(Self { memory, ..Self::default() })
    }

    /// Keeps H₀ = I. Until the memory is full the method is then exactly plain BFGS.
    #[must_use]
    pub fn unscaled(self) -> Self {
        Self { scaled: false, initial_scale: T::one(), ..self }
    }

    /// The number of pairs held.
    pub fn pair_count(&self) -> usize {
        self.shapes.len()
    }

    /// Drops the oldest pair if the memory is full, and returns the slot for a new one.
    #[inline(always)]
    fn admit(&mut self, shape: Shape<T>) -> usize {
        let mut slot = self.shapes.len();
        if slot == self.memory {
            slot = self.oldest;
            self.oldest = self.slot(1);
            self.shapes.remove(0);
        }
        self.shapes.push(Quotients { ratio: shape.ratio(), inverse_cosine: shape.cosine.recip() });
        self.initial_scale = if self.scaled { shape.short_step() } else { T::one() };
        slot
    }

    /// Stores a pair in place of the oldest. Unless it is short, that leaves the products of all pairs with x.
    fn store(&mut self, pair: Pair<'_, T>, x: &[T]) -> Result<(), Skip> {
        let (n, columns) = (x.len(), [pair.step(), pair.change()]);
        if n < SHORT {
            return unrolled!(n => {
                assert_eq!(pair.step().len(), n);
                let shape = pair.measure()?.convex()?;
                let slot = self.admit(shape);
                self.history.store(slot, columns, shape.normalizers());
                Ok(())
            });
        }
        let (m, shape) = (self.memory, pair.measure()?.convex()?);
        if self.shapes.len() == m {
            self.table.copy_within((m + 1).min(m * m).., 0);
        }
        let slot = self.admit(shape);
        self.history.store_and_multiply(slot, columns, shape.normalizers(), x, &mut self.products);
        self.products.rotate_left(self.oldest);
        let row = &mut self.table[(self.shapes.len() - 1) * m..][..m];
        row.iter_mut().zip(&self.products).for_each(|(entry, &[sy, yy, ..])| *entry = [sy, yy]);
        Ok(())
    }

    /// Writes −Hg, given the products of all pairs with g.
    fn recur(&mut self, gradient: &[T], direction: &mut [T]) {
        let (count, gamma) = (self.shapes.len(), self.initial_scale);
        let (products, weights) = (&mut self.products[..count], &mut self.weights[..count]);
        let row = |j: usize| &self.table[j * self.memory..][..=j];

        // q = g − Σ αⱼŷⱼ, newest first. A pair's products follow q until its own turn is over.
        for j in (0..count).rev() {
            let alpha = products[j][2] * self.shapes[j].inverse_cosine;
            for (older, &[sy, yy]) in products.iter_mut().zip(row(j)) {
                older[2] -= alpha * sy;
                older[3] -= alpha * yy;
            }
            weights[j] = [self.shapes[j].ratio * alpha, gamma * alpha];
        }
        // d = −γq + Σ δⱼŝⱼ, oldest first. The sum for ŷⱼᵀd takes in the older αᵢŷᵢ as well.
        for j in 0..count {
            let older = weights[..j].iter().zip(row(j));
            let [of_s, of_y] = older.fold([T::zero(), -gamma * products[j][3]], |sums, (w, t)| {
                [sums[0] + w[0] * t[0], sums[1] + w[1] * t[1]]
            });
            let yd = of_s + of_y;
            weights[j][0] = -weights[j][0] - yd * self.shapes[j].inverse_cosine;
        }

        weights.rotate_right(self.oldest);
        self.history.combine(-gamma, gradient, weights, direction);
    }

    /// Writes −Hg by the two-loop recursion on the vectors themselves.
    #[inline(always)]
    fn recur_on_vectors(&mut self, gradient: &[T], direction: &mut [T]) {
        let n = direction.len();
        let q = &mut [T::zero(); SHORT][..n];
        write_multiple(-T::one(), gradient, q);
        let (history, count) = (&self.history, self.shapes.len());
        assert!(history.row_count() == n && history.pair_count() == count);
        let (shares, mut slot) = (&mut self.weights[..count], self.oldest);
        for (shape, [share, _]) in self.shapes.iter().zip(&mut *shares).rev() {
            slot = if slot == 0 { count } else { slot } - 1;
            let [s, y] = history.pair(slot);
            let alpha = short_dot(s, q) * shape.inverse_cosine;
            axpy(-alpha, y, q);
            *share = shape.ratio * alpha;
        }
        scale(self.initial_scale, q);
        for (shape, &[share, _]) in self.shapes.iter().zip(&*shares) {
            let [s, y] = history.pair(slot);
            axpy(share - short_dot(y, q) * shape.inverse_cosine, s, q);
            slot = if slot + 1 == count { 0 } else { slot + 1 };
        }
        direction.copy_from_slice(q);
    }

    #[inline(always)]
    fn slot(&self, j: usize) -> usize {
        let slot = self.oldest + j;
        if slot < self.memory { slot } else { slot - self.memory }
    }
}

/// aᵀb in two interleaved sums, since each step of the recursion waits for one.
#[inline(always)]
fn short_dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<2>(), b.as_chunks::<2>());
    let mut sums = [-T::zero(); 2];
    for (a, b) in a.iter().zip(b) {
        sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1]];
    }
    a_rest.iter().zip(b_rest).fold(sums[0] + sums[1], |sum, (&a, &b)| sum + a * b)
}

impl<T: Scalar> Default for Lbfgs<T> {
    fn default() -> Self {
        Self {
            memory: 10,
            scaled: true,
            initial_scale: T::one(),
            history: ColumnPairs::default(),
            oldest: 0,
            shapes: Vec::new(),
            table: Vec::new(),
            products: Vec::new(),
            weights: Vec::new(),
        }
    }
}

impl<T: Scalar> Update<T> for Lbfgs<T> {
    fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        let (m, zero) = (self.memory, T::zero());
        (self.oldest, self.initial_scale) = (0, T::one());
        self.shapes.clear();
        self.history.reset(n, m)?;
        let tabled = if n < SHORT { 0 } else { m };
        refill_matrix(&mut self.table, tabled, m, [zero; 2])?;
        refill(&mut self.products, tabled, [zero; 4])?;
        refill(&mut self.weights, m, [zero; 2])?;
        reserve(&mut self.shapes, m)
    }

    fn update(&mut self, pair: Pair<'_, T>) -> Status {
        Status::of(self.store(pair, pair.change()))
    }

    fn direction(&mut self, gradient: &[T], direction: &mut [T]) {
        let n = self.history.row_count();
        assert!(gradient.len() == n && direction.len() == n);
        if n < SHORT {
            return unrolled!(n => self.recur_on_vectors(&gradient[..n], &mut direction[..n]));
        }
        self.history.multiply(gradient, &mut self.products);
        self.products.rotate_left(self.oldest);
        self.recur(gradient, direction);
    }

    fn update_and_direction(
        &mut self,
        pair: Pair<'_, T>,
        gradient: &[T],
        direction: &mut [T],
    ) -> Status {
        let result = self.store(pair, gradient);
        match result {
            Ok(()) if gradient.len() >= SHORT => self.recur(gradient, direction),
            _ => self.direction(gradient, direction),
        }
        Status::of(result)
    }

    /// L-BFGS on the free entries of the pairs, without those pairs whose free part lacks curvature.
    ///
    /// It takes O(mn) work and leads downhill. Once the same variables have stood still for m steps, it
    /// is exactly L-BFGS on the problem in the others.
    fn restricted_direction(&mut self, gradient: &[T], free: &[bool], direction: &mut [T]) {
        if !free.contains(&false) {
            return self.direction(gradient, direction);
        }
        write_multiple(-T::one(), gradient, direction);
        // The plain two-loop recursion. A pair's weights carry its share of ŝ and its ŝᵀŷ to the second loop.
        let mut gamma = None;
        for j in (0..self.shapes.len()).rev() {
            let [s, y] = self.history.pair(self.slot(j));
            let [ss, yy, sy] = masked_products(s, y, free);
            let ratio = self.shapes[j].ratio;
            // A square that is normal keeps the divisions by ŝᵀŷ and ŷᵀŷ in range.
            let usable = sy > T::epsilon() * ss.sqrt() * yy.sqrt() && (sy * sy).is_normal();
            self.weights[j] = [T::zero(); 2];
            if usable {
                let alpha = dot(s, direction) / sy;
                masked_axpy(-alpha, y, free, direction);
                self.weights[j] = [ratio * alpha, sy];
                gamma = gamma.or(Some(ratio * (sy / yy)));
            }
        }
        scale(gamma.filter(|_| self.scaled).unwrap_or(self.initial_scale), direction);
        for (j, &[share, sy]) in self.weights[..self.shapes.len()].iter().enumerate() {
            if sy > T::zero() {
                let [s, y] = self.history.pair(self.slot(j));
                masked_axpy(share - dot(y, direction) / sy, s, free, direction);
            }
        }
    }
}
