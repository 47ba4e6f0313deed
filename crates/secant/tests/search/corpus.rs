//! Seeded fits of common models, with x and y in any units from 1e-12 to 1e12, or x a Unix time.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use std::f64::consts::TAU;

/// Where a model's predictor lies.
#[derive(Clone, Copy, PartialEq)]
enum Axis {
    /// From zero. A Unix time has its origin taken off by the model.
    Elapsed,
    /// Anywhere, since the model has places among its parameters.
    Anywhere,
    /// From just above zero.
    Positive,
    /// Even in the logarithm, over four decades.
    Logarithmic,
}

/// Draws true parameters in the units of a case.
pub struct Units {
    random: ChaCha8Rng,
    origin: f64,
    span: f64,
    height: f64,
}

impl Units {
    fn number(&mut self, low: f64, high: f64) -> f64 {
        self.random.random_range(low..high)
    }

    fn decades(&mut self, low: f64, high: f64) -> f64 {
        self.number(low.ln(), high.ln()).exp()
    }

    fn y(&mut self, low: f64, high: f64) -> f64 {
        self.height * self.number(low, high)
    }

    /// An amplitude of either sign.
    fn signed(&mut self) -> f64 {
        self.y(0.5, 2.0) * if self.random.random_bool(0.7) { 1.0 } else { -1.0 }
    }

    fn place(&mut self, low: f64, high: f64) -> f64 {
        self.origin + self.span * self.number(low, high)
    }

    fn width(&mut self, low: f64, high: f64) -> f64 {
        self.span * self.decades(low, high)
    }

    fn rate(&mut self, low: f64, high: f64) -> f64 {
        self.decades(low, high) / self.span
    }

    /// The height, centre and width of a peak in this part of the data.
    fn peak(&mut self, low: f64, high: f64) -> [f64; 3] {
        [self.y(0.5, 2.0), self.place(low, high), self.width(0.015, 0.08)]
    }
}

type Model = fn(f64, &[f64]) -> f64;

/// A model, and how its cases are made.
pub struct Kind {
    pub family: &'static str,
    pub name: &'static str,
    axis: Axis,
    model: Model,
    truth: fn(&mut Units) -> Vec<f64>,
}

fn gaussian(x: f64, p: &[f64]) -> f64 {
    p[0] * (-0.5 * ((x - p[1]) / p[2]).powi(2)).exp()
}

fn lorentzian(x: f64, p: &[f64]) -> f64 {
    p[0] / (1.0 + ((x - p[1]) / p[2]).powi(2))
}

fn decays(x: f64, p: &[f64]) -> f64 {
    p.chunks(2).map(|term| term[0] * term.get(1).map_or(1.0, |rate| (-rate * x).exp())).sum()
}

macro_rules! kinds {
    ($($family:literal { $($name:literal, $axis:ident, $model:expr, |$u:ident| $truth:expr;)* })*) => {
        &[$($(Kind { family: $family, name: $name, axis: Axis::$axis, model: $model, truth: |$u| $truth.to_vec() },)*)*]
    };
}

pub const KINDS: &[Kind] = kinds! {
    "Decays" {
        "one decay", Elapsed, decays, |u| [u.signed(), u.rate(1.0, 20.0), u.y(-1.0, 3.0)];
        "two decays", Elapsed, decays, |u| [u.signed(), u.rate(1.0, 4.0), u.y(0.5, 2.0), u.rate(10.0, 30.0), u.y(0.0, 1.0)];
        "three decays", Logarithmic, decays,
            |u| [u.y(0.5, 2.0), u.rate(1.0, 4.0), u.signed(), u.rate(20.0, 60.0), u.y(0.5, 2.0), u.rate(300.0, 2000.0)];
        "two lifetimes", Elapsed, |x, p| p[0] * (p[1] * (-x / p[2]).exp() + (1.0 - p[1]) * (-x / p[3]).exp()),
            |u| [u.y(0.5, 2.0), u.number(0.2, 0.8), u.width(0.02, 0.08), u.width(0.3, 1.0)];
        "stretched decay", Positive, |x, p| p[0] * (-(x / p[1]).powf(p[2])).exp() + p[3],
            |u| [u.signed(), u.width(0.05, 0.5), u.number(0.4, 2.5), u.y(0.0, 1.0)];
        "absorption", Elapsed, |x, p| p[0] * p[1] / (p[1] - p[2]) * ((-p[2] * x).exp() - (-p[1] * x).exp()),
            |u| [u.y(0.5, 2.0), u.rate(8.0, 30.0), u.rate(1.0, 4.0)];
    }
    "Peaks" {
        "one peak", Anywhere, |x, p| gaussian(x, p) + p[3], |u| [&u.peak(0.1, 0.9)[..], &[u.y(-1.0, 5.0)]].concat();
        "dip on a slope", Anywhere, |x, p| p[3] + p[4] * x - lorentzian(x, p),
            |u| { let slope = u.signed() / u.span; [&u.peak(0.1, 0.9)[..], &[u.y(2.0, 3.0) - slope * u.origin, slope]].concat() };
        "two peaks", Anywhere, |x, p| gaussian(x, p) + gaussian(x, &p[3..]) + p[6],
            |u| [&u.peak(0.1, 0.5)[..], &u.peak(0.5, 0.9), &[u.y(0.0, 1.0)]].concat();
        "three peaks", Anywhere, |x, p| p[..9].chunks(3).map(|p| lorentzian(x, p)).sum::<f64>() + p[9],
            |u| [&u.peak(0.1, 0.35)[..], &u.peak(0.35, 0.65), &u.peak(0.65, 0.9), &[u.y(0.0, 1.0)]].concat();
        "four peaks", Anywhere, |x, p| p[..12].chunks(3).map(|p| gaussian(x, p)).sum::<f64>() + p[12],
            |u| [&u.peak(0.1, 0.25)[..], &u.peak(0.3, 0.45), &u.peak(0.5, 0.7), &u.peak(0.75, 0.9), &[u.y(0.0, 1.0)]].concat();
        "pseudo-Voigt", Anywhere, |x, p| p[3] * lorentzian(x, p) + (1.0 - p[3]) * gaussian(x, p) + p[4],
            |u| [&u.peak(0.2, 0.8)[..], &[u.number(0.1, 0.9), u.y(0.0, 1.0)]].concat();
        "peak on a decay", Positive, |x, p| gaussian(x, p) + decays(x, &p[3..]),
            |u| [&u.peak(0.2, 0.8)[..], &[u.y(1.0, 5.0), u.rate(1.0, 6.0)]].concat();
        "log-normal", Logarithmic, |x, p| gaussian(x.ln(), p),
            |u| [u.y(0.5, 2.0), u.width(1e-3, 0.1).ln(), u.number(0.3, 1.5)];
    }
    "Sigmoids" {
        "logistic", Anywhere, |x, p| p[0] / (1.0 + (-p[1] * (x - p[2])).exp()),
            |u| [u.y(0.5, 2.0), u.rate(5.0, 50.0), u.place(0.2, 0.8)];
        "logistic by intercept", Positive, |x, p| p[0] / (1.0 + (p[1] - p[2] * x).exp()),
            |u| { let rate = u.rate(5.0, 40.0); [u.y(0.5, 2.0), rate * u.place(0.2, 0.8), rate] };
        "population", Elapsed, |x, p| p[0] * p[1] / (p[1] + (p[0] - p[1]) * (-p[2] * x).exp()),
            |u| [u.y(0.5, 2.0), u.y(0.005, 0.1), u.rate(6.0, 20.0)];
        "two steps", Anywhere, |x, p| p[0] * ((x - p[1]) / p[2]).tanh() + p[3] * ((x - p[4]) / p[5]).tanh() + p[6],
            |u| [&u.peak(0.15, 0.4)[..], &u.peak(0.6, 0.85), &[u.y(0.0, 1.0)]].concat();
        "4PL", Logarithmic, |x, p| p[3] + (p[0] - p[3]) / (1.0 + (x / p[2]).powf(p[1])),
            |u| [u.y(0.0, 0.3), u.number(0.6, 3.0), u.width(1e-3, 0.1), u.y(1.0, 2.0)];
        "5PL", Logarithmic, |x, p| p[3] + (p[0] - p[3]) / (1.0 + (x / p[2]).powf(p[1])).powf(p[4]),
            |u| [u.y(0.0, 0.3), u.number(0.8, 2.5), u.width(2e-3, 0.05), u.y(1.0, 2.0), u.decades(0.5, 2.0)];
        "Gompertz", Elapsed, |x, p| p[0] * (-p[1] * (-p[2] * x).exp()).exp(),
            |u| [u.y(0.5, 2.0), u.decades(2.0, 50.0), u.rate(5.0, 15.0)];
        "hinge", Anywhere, |x, p| p[0] + p[1] * (x - p[3]).min(0.0) + p[2] * (x - p[3]).max(0.0),
            |u| [u.y(0.0, 1.0), u.y(1.0, 3.0) / u.span, u.y(-3.0, 0.0) / u.span, u.place(0.2, 0.8)];
    }
    "Sines" {
        "sine", Elapsed, |x, p| p[0] * (TAU * p[1] * x + p[2]).sin() + p[3],
            |u| [u.y(0.5, 2.0), u.rate(1.0, 25.0), u.number(-3.0, 3.0), u.y(-1.0, 5.0)];
        "damped sine", Elapsed, |x, p| p[0] * (-p[1] * x).exp() * (p[2] * x + p[3]).cos() + p[4],
            |u| [u.y(0.5, 2.0), u.rate(0.5, 6.0), TAU * u.rate(2.0, 25.0), u.number(-3.0, 3.0), u.y(-1.0, 1.0)];
        "period and epoch", Anywhere, |x, p| p[0] * (TAU * (x - p[1]) / p[2]).sin() + p[3],
            |u| [u.y(0.5, 2.0), u.place(0.0, 0.1), u.width(0.04, 0.7), u.y(-1.0, 1.0)];
        "two sines", Elapsed, |x, p| p.chunks(3).map(|p| p[0] * (p[1] * x + p[2]).sin()).sum(),
            |u| [u.y(0.5, 2.0), TAU * u.rate(1.0, 8.0), u.number(-3.0, 3.0), u.y(0.5, 2.0), TAU * u.rate(9.0, 25.0), u.number(-3.0, 3.0)];
        "wave packet", Anywhere, |x, p| gaussian(x, p) * (p[3] * (x - p[1]) + p[4]).cos(),
            |u| [u.y(0.5, 2.0), u.place(0.3, 0.7), u.width(0.08, 0.2), TAU * u.rate(6.0, 20.0), u.number(-3.0, 3.0)];
    }
    "Powers" {
        "power law", Positive, |x, p| p[0] * x.powf(p[1]) + p[2],
            |u| { let power = u.number(0.2, 3.0); [u.signed() / u.span.powf(power), power, u.y(0.0, 1.0)] };
        "falling power", Positive, |x, p| p[0] * (x + p[1]).powf(-p[2]),
            |u| { let (shift, power) = (u.width(0.03, 0.5), u.number(0.5, 2.5)); [u.y(0.5, 2.0) * shift.powf(power), shift, power] };
        "cut-off power", Positive, |x, p| p[0] * x.powf(p[1]) * (-x / p[2]).exp(),
            |u| { let (cut, power) = (u.width(0.05, 0.3), u.number(0.5, 3.0)); [u.y(0.5, 2.0) / cut.powf(power), power, cut] };
        "critical power", Anywhere, |x, p| p[0] * (p[1] - x).powf(p[2]),
            |u| { let power = u.number(0.2, 0.7); [u.y(0.5, 2.0) / u.span.powf(power), u.place(1.01, 1.2), power] };
    }
    "Rationals" {
        "Michaelis-Menten", Positive, |x, p| p[0] * x / (p[1] + x), |u| [u.y(0.5, 2.0), u.width(0.03, 1.0)];
        "inhibition", Positive, |x, p| p[0] * x / (p[1] + x + x * x / p[2]),
            |u| [u.y(0.5, 2.0), u.width(0.03, 0.2), u.width(0.2, 1.0)];
        "reciprocal", Elapsed, |x, p| 1.0 / (p[0] + p[1] * x + p[2] * x * x),
            |u| [1.0 / u.y(0.5, 2.0), -u.rate(0.2, 1.0) / u.height, u.rate(2.0, 4.0).powi(2) / u.height];
        "quadratics", Elapsed, |x, p| (p[0] + x * (p[1] + x * p[2])) / (1.0 + x * (p[3] + x * p[4])),
            |u| [u.signed(), u.signed() * u.rate(1.0, 5.0), u.signed() * u.rate(2.0, 5.0).powi(2), -u.rate(1.0, 4.0), u.rate(2.5, 5.0).powi(2)];
        "resonance", Positive, |x, p| p[0] / ((p[1] * p[1] - x * x).powi(2) + (p[2] * x).powi(2)).sqrt(),
            |u| [u.y(0.5, 2.0) * (0.1 * u.span).powi(2), u.place(0.2, 0.8), u.width(0.02, 0.2)];
    }
};

/// One fit.
pub struct Case {
    pub t: Vec<f64>,
    pub y: Vec<f64>,
    pub truth: Vec<f64>,
    model: Model,
    /// What the model takes off its predictor.
    epoch: f64,
}

impl Case {
    pub fn model(&self) -> impl Fn(&f64, &[f64]) -> f64 + Copy + use<> {
        let Self { model, epoch, .. } = *self;
        move |t, p| model(t - epoch, p)
    }

    /// Whether `cost` is no higher than that of a plain solve from the true parameters.
    pub fn is_solved_by(&self, cost: f64) -> bool {
        let fit =
            secant::curve_fit(self.model(), &self.t, &self.y).rescue(false).solve(&self.truth);
        cost <= fit.expect("the true parameters are a good start").report().cost() * (1.0 + 1e-6)
    }
}

impl Kind {
    /// From 80 to 200 points, evenly spaced or not, with noise of 0.1% to 5% of the curve's range.
    pub fn case(&self, seed: u64) -> Case {
        let seed = self
            .name
            .bytes()
            .fold(seed, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into()));
        let mut u =
            Units { random: ChaCha8Rng::seed_from_u64(seed), origin: 0.0, span: 1.0, height: 1.0 };
        (u.span, u.height) = (u.decades(1e-12, 1e12), u.decades(1e-12, 1e12));
        let mut epoch = 0.0;
        if matches!(self.axis, Axis::Elapsed | Axis::Anywhere) && u.random.random_bool(0.3) {
            u.span = u.decades(1e2, 1e7);
            *(if self.axis == Axis::Elapsed { &mut epoch } else { &mut u.origin }) = 1.7e9;
        } else if self.axis == Axis::Anywhere {
            u.origin = u.span * u.number(-1.5, 3.0);
        }
        let (m, even) = (u.random.random_range(80..=200), u.random.random_bool(0.7));
        let mut shares: Vec<f64> = (1..=m)
            .map(|i| if even { f64::from(i) / f64::from(m) } else { u.number(0.0, 1.0) })
            .collect();
        shares.sort_by(f64::total_cmp);
        let stretch = |share: f64| {
            if self.axis == Axis::Logarithmic { 1e4_f64.powf(share - 1.0) } else { share }
        };
        let t: Vec<f64> =
            shares.into_iter().map(|share| epoch + u.origin + u.span * stretch(share)).collect();
        let truth = (self.truth)(&mut u);
        let mut y: Vec<f64> = t.iter().map(|t| (self.model)(t - epoch, &truth)).collect();
        let range =
            y.iter().copied().fold(f64::MIN, f64::max) - y.iter().copied().fold(f64::MAX, f64::min);
        let noise = range * u.decades(1e-3, 5e-2);
        y.iter_mut().for_each(|y| *y += noise * u.random.sample::<f64, _>(StandardNormal));
        Case { t, y, truth, model: self.model, epoch }
    }
}
