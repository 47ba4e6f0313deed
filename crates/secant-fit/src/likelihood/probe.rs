//! Second derivatives of a negative log-likelihood along lines through its minimum.

use crate::runaway::NEGLIGIBLE;
use secant_core::Bounds;
use secant_linalg::Scalar;
use secant_run::Halt;

/// The function, with each call booked.
pub(crate) trait Likelihood<T> {
    fn value(&mut self, x: &[T]) -> Result<T, Halt>;

    fn has_gradient(&self) -> bool;

    fn gradient(&mut self, x: &[T], g: &mut [T]) -> Result<(), Halt>;
}

/// The weights of f(node) − f(0) in a derivative at 0: from the polynomial through all six nodes, and from
/// that through the first four. The two differ by more than the error of the former.
struct Formula {
    nodes: [f64; 6],
    slope: [[f64; 6]; 2],
    curvature: [[f64; 6]; 2],
    /// The factor by which the better curvature magnifies noise.
    gain: f64,
}

impl Formula {
    fn new(two_sided: bool) -> Self {
        let nodes = if two_sided {
            [1.0, -1.0, 2.0, -2.0, 3.0, -3.0]
        } else {
            [0.5, 1.0, 1.5, 2.0, 2.5, 3.0]
        };
        let (mut slope, mut curvature) = ([[0.0; 6]; 2], [[0.0; 6]; 2]);
        for (formula, count) in [6, 4].into_iter().enumerate() {
            for i in 0..count {
                // Lagrange's polynomial is (t/tᵢ)·Π(t − tⱼ)/(tᵢ − tⱼ).
                let others = || (0..count).filter(|&j| j != i).map(|j| nodes[j]);
                let weight = others().map(|t| t / (t - nodes[i])).product::<f64>() / nodes[i];
                slope[formula][i] = weight;
                curvature[formula][i] = -2.0 * weight * others().map(f64::recip).sum::<f64>();
            }
        }
        let gain =
            curvature[0].iter().fold(curvature[0].iter().sum(), |norm: f64, &w| norm.hypot(w));
        Self { nodes, slope, curvature, gain }
    }
}

/// The farthest node, in steps.
const REACH: f64 = 3.0;

/// The most lengths that are tried for one step: enough to cross 30 decades, and bisect.
const MOST_TRIALS: usize = 40;

/// The most by which a length changes from one trial to the next.
const LEAP: f64 = 100.0;

/// A figure, and a bound on its error.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub(super) value: f64,
    pub(super) error: f64,
}

impl Estimate {
    /// It is infinite for NaN.
    fn relative_error(self) -> f64 {
        (self.error / self.value.abs()).min(f64::INFINITY)
    }
}

/// A step from the minimum, with what f does along it.
#[derive(Clone, Debug)]
pub(super) struct Line {
    pub(super) step: Vec<f64>,
    pub(super) two_sided: bool,
    /// stepᵀ·H·step.
    pub(super) curvature: Estimate,
    /// A bound on the size of stepᵀ·∇f.
    pub(super) slope: f64,
    /// How far the second difference over the whole reach is from that.
    pub(super) excess: f64,
    /// Whether f changes at all.
    pub(super) moves: bool,
}

impl Line {
    /// Whether the curvature is positive, and known to two digits.
    pub(super) fn is_resolved(&self) -> bool {
        self.curvature.value > 0.0 && self.curvature.relative_error() <= 1e-2
    }
}

pub(super) struct Probe<'p, T> {
    f: &'p mut dyn Likelihood<T>,
    x: &'p [T],
    bounds: Bounds<'p, T>,
    least: f64,
    noise: f64,
    /// The most noise that any line has shown. Next to x there may be far less: beside a large constant, the terms of
    /// small parameters round alike until those have moved far.
    scatter: f64,
    point: Vec<T>,
    /// One-sided, and two-sided.
    formulas: [Formula; 2],
}

impl<'p, T: Scalar> Probe<'p, T> {
    pub(super) fn new(
        f: &'p mut dyn Likelihood<T>,
        x: &'p [T],
        bounds: Bounds<'p, T>,
    ) -> Result<Self, Halt> {
        let (least, mut point) = (f.value(x)?.widen(), x.to_vec());
        let noise = secant_diff::noise(|x: &[T]| f.value(x), x, bounds, &mut point)?.widen();
        // A likelihood has its own unit, so it is taken to have terms of size 1 even where they cancel.
        let noise = noise.max(0.5 * T::epsilon().widen() * least.abs().max(1.0));
        Ok(Self {
            f,
            x,
            bounds,
            least,
            noise,
            scatter: 0.0,
            point,
            formulas: [false, true].map(Formula::new),
        })
    }

    /// Takes the error of a line that no shorter step improves for noise.
    pub(super) fn note_scatter(&mut self, line: &Line) {
        let gain = self.formulas[usize::from(line.two_sided)].gain;
        self.scatter = self.scatter.max(line.curvature.error / gain);
    }

    /// Raises the noise to the scatter, if that is far more. Returns whether it is.
    pub(super) fn admit_scatter(&mut self) -> bool {
        let is_more = self.scatter > LEAP * self.noise;
        self.noise = if is_more { self.scatter } else { self.noise };
        is_more
    }

    pub(super) fn has_gradient(&self) -> bool {
        self.f.has_gradient()
    }

    /// The curvature that a step aims at. Truncation goes as its square and rounding as its inverse, so
    /// they balance at ∛noise; but rounding is allowed no more than the fourth digit.
    pub(super) fn target(&self) -> f64 {
        self.noise.cbrt().max(1e4 * self.noise)
    }

    /// The same for a line that may be one-sided, whose formula magnifies noise far more.
    fn target_of(&self, two_sided: bool) -> f64 {
        self.target().max(1e3 * self.formulas[usize::from(two_sided)].gain * self.noise)
    }

    fn place(&mut self, step: &[f64], node: f64) {
        for (k, point) in self.point.iter_mut().enumerate() {
            let moved = T::of(self.x[k].widen() + node * step[k]).min(T::max_value());
            *point = self.bounds.clamp(k, moved.max(T::min_value()));
        }
    }

    fn rise(&mut self, step: &[f64], node: f64) -> Result<f64, Halt> {
        self.place(step, node);
        Ok(self.f.value(&self.point)?.widen() - self.least)
    }

    /// Whether parameter `k` is on its way to infinity, as the degrees of freedom of a t distribution may be. A tenth
    /// of the way back to zero is then of no statistical account, and all of it costs far more than a parabola would.
    /// The way out tells nothing, since the terms of f often cancel there.
    pub(super) fn has_run_off(&mut self, k: usize) -> Result<bool, Halt> {
        let mut back = vec![0.0; self.x.len()];
        back[k] = -self.x[k].widen();
        let (near, whole) = (self.rise(&back, 0.1)?.abs().max(self.noise), self.rise(&back, 1.0)?);
        Ok(near < NEGLIGIBLE && (whole.is_nan() || whole > 1e3 * near))
    }

    /// `length` times `direction`, rounded so that all nodes are floats.
    fn step(&self, direction: &[f64], length: f64) -> Vec<f64> {
        let round = |(&x, &part): (&T, &f64)| {
            let (size, change) = (x.abs(), length * part);
            (2.0 * (size + T::of(0.5 * change.abs()) - size).widen()).copysign(change)
        };
        self.x.iter().zip(direction).map(round).collect()
    }

    /// The multiples of `direction` that fit in the box, backwards and forwards.
    fn room(&self, direction: &[f64]) -> [f64; 2] {
        [-1.0, 1.0].map(|sign| {
            let room = |(k, &part): (usize, &f64)| {
                let bound =
                    if sign * part > 0.0 { self.bounds.upper(k) } else { self.bounds.lower(k) };
                ((bound.widen() - self.x[k].widen()) / part).abs()
            };
            direction.iter().enumerate().map(room).fold(f64::INFINITY, f64::min)
        })
    }

    /// The line along `direction` whose second difference meets the target, or comes as near as a step
    /// of at most `longest` times the direction can. Unless it `may_lean` to one side, a bound shortens it.
    pub(super) fn line(
        &mut self,
        direction: &[f64],
        [mut length, longest]: [f64; 2],
        may_lean: bool,
    ) -> Result<Line, Halt> {
        // The sum of two steps must fit as well.
        let mut room = self.room(direction).map(|room| room / (2.0 * REACH));
        let (mut short, mut long, mut found) = (0.0, f64::INFINITY, (0.0, true));
        for _ in 0..MOST_TRIALS {
            let two_sided = !may_lean || length.min(longest) <= room[0].min(room[1]);
            let most = longest.min(if two_sided && !may_lean {
                room[0].min(room[1])
            } else {
                room[0].max(room[1])
            });
            length = length.min(most);
            let signed = if two_sided || room[1] >= room[0] { length } else { -length };
            let (step, nodes) = (self.step(direction, signed), outer_nodes(two_sided));
            let rises = [self.rise(&step, nodes[0])?, self.rise(&step, nodes[1])?];
            if let Some(wall) = rises.iter().position(|rise| !rise.is_finite()) {
                room[usize::from(signed * nodes[wall] > 0.0)] = length / (2.0 * REACH);
                continue;
            }
            found = (signed, two_sided);
            let factor = (self.target_of(two_sided) / second_difference(nodes, rises).abs()).sqrt();
            *(if factor > 1.0 { &mut short } else { &mut long }) = length;
            if (0.5..2.0).contains(&factor) || long <= 2.0 * short || short >= most {
                break;
            }
            let next = length * factor.clamp(1.0 / LEAP, LEAP);
            length = if short < next && next < long { next } else { (short * long).sqrt() };
        }
        self.measure(self.step(direction, found.0), found.1)
    }

    /// Shortens a line for as long as that makes its curvature more accurate.
    pub(super) fn sharpen(&mut self, mut line: Line) -> Result<Line, Halt> {
        while line.curvature.relative_error() > 100.0 * self.noise / self.target() {
            let shorter = self.shorten(&line)?;
            let errors = [&shorter, &line].map(|line| line.curvature.relative_error());
            if errors[0] >= 0.5 * errors[1] {
                break;
            }
            line = shorter;
        }
        Ok(line)
    }

    /// The same line with a quarter of the step.
    pub(super) fn shorten(&mut self, line: &Line) -> Result<Line, Halt> {
        self.measure(self.step(&line.step, 0.25), line.two_sided)
    }

    /// The curvature along the sum of two steps.
    pub(super) fn measure_sum(&mut self, u: &Line, v: &Line) -> Result<Estimate, Halt> {
        let sum = u.step.iter().zip(&v.step).map(|(u, v)| u + v).collect();
        Ok(self.measure(sum, u.two_sided && v.two_sided)?.curvature)
    }

    /// Takes the curvature along `step` from six values.
    fn measure(&mut self, step: Vec<f64>, two_sided: bool) -> Result<Line, Halt> {
        let (nodes, mut rises) = (self.formulas[usize::from(two_sided)].nodes, [0.0; 6]);
        for (rise, node) in rises.iter_mut().zip(nodes) {
            *rise = self.rise(&step, node)?;
        }
        let Formula { curvature: weights, gain, .. } = &self.formulas[usize::from(two_sided)];
        let [value, rough] =
            weights.map(|w| w.iter().zip(rises).map(|(w, rise)| w * rise).sum::<f64>());
        let curvature = Estimate { value, error: (value - rough).abs() + gain * self.noise };
        let whole = second_difference([nodes[4], nodes[5]], [rises[4], rises[5]]);
        let moves = rises.iter().any(|rise| rise.abs() > LEAP * self.noise);
        let weights = self.formulas[usize::from(two_sided)].slope[0];
        let slope =
            weights.iter().zip(rises).map(|(w, rise)| w * rise).sum::<f64>().abs() + self.noise;
        Ok(Line { step, two_sided, curvature, slope, excess: (whole - value).abs(), moves })
    }

    /// H times the step of `line`, from the gradient: by the better formula, and by the rougher.
    pub(super) fn product(&mut self, line: &Line) -> Result<[Vec<f64>; 2], Halt> {
        let n = self.x.len();
        let (mut g, mut products) = (vec![T::zero(); n], [vec![0.0; n], vec![0.0; n]]);
        let Formula { nodes, slope, .. } = self.formulas[usize::from(line.two_sided)];
        for i in 0..nodes.len() + usize::from(!line.two_sided) {
            // The weight of the centre makes the sum of all zero.
            self.place(&line.step, nodes.get(i).copied().unwrap_or(0.0));
            g.fill(T::zero());
            self.f.gradient(&self.point, &mut g)?;
            for (product, weights) in products.iter_mut().zip(slope) {
                let weight = weights.get(i).copied().unwrap_or(-weights.iter().sum::<f64>());
                product.iter_mut().zip(&g).for_each(|(sum, g)| *sum += weight * g.widen());
            }
        }
        Ok(products)
    }
}

fn outer_nodes(two_sided: bool) -> [f64; 2] {
    [REACH, if two_sided { -REACH } else { 0.5 * REACH }]
}

/// The second derivative of the parabola through the origin and two points.
fn second_difference([a, b]: [f64; 2], [at_a, at_b]: [f64; 2]) -> f64 {
    2.0 * (at_a / a - at_b / b) / (a - b)
}
