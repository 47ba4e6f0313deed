//! Known minima.

/// A value of f at which a solver is known to end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Minimum {
    value: f64,
    kind: MinimumKind,
}

/// What is known about a [`Minimum`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MinimumKind {
    /// No lower value is known.
    Lowest,
    /// A local minimum.
    Local,
    /// A limit that f approaches as some variables go to infinity.
    AtInfinity,
    /// A stationary point that traps some methods, but may be no minimum.
    Stationary,
}

impl Minimum {
    /// The value of f; for least squares, ½‖r‖².
    ///
    /// A [`Lowest`](MinimumKind::Lowest) value has at least 9 correct digits, the others at least 5.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// What is known about it.
    pub fn kind(&self) -> MinimumKind {
        self.kind
    }
}

/// A minimum as a definition lists it: with the sizes at which it holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Known {
    kind: MinimumKind,
    value: Value,
    n: Option<usize>,
    m: Option<usize>,
    holds: fn(usize, usize) -> bool,
}

#[derive(Clone, Copy, Debug)]
enum Value {
    Constant(f64),
    OfSize(fn(f64, f64) -> f64),
}

pub(crate) const ZERO: Known = lowest(0.0);

const fn known(kind: MinimumKind, value: Value) -> Known {
    Known { kind, value, n: None, m: None, holds: |_, _| true }
}

pub(crate) const fn lowest(value: f64) -> Known {
    known(MinimumKind::Lowest, Value::Constant(value))
}

/// The lowest value, as a function of n and m.
pub(crate) const fn lowest_by(value: fn(f64, f64) -> f64) -> Known {
    known(MinimumKind::Lowest, Value::OfSize(value))
}

pub(crate) const fn local(value: f64) -> Known {
    known(MinimumKind::Local, Value::Constant(value))
}

pub(crate) const fn local_by(value: fn(f64, f64) -> f64) -> Known {
    known(MinimumKind::Local, Value::OfSize(value))
}

pub(crate) const fn at_infinity(value: f64) -> Known {
    known(MinimumKind::AtInfinity, Value::Constant(value))
}

pub(crate) const fn stationary(value: f64) -> Known {
    known(MinimumKind::Stationary, Value::Constant(value))
}

impl Known {
    pub(crate) const fn for_n(self, n: usize) -> Self {
        Self { n: Some(n), ..self }
    }

    pub(crate) const fn for_m(self, m: usize) -> Self {
        Self { m: Some(m), ..self }
    }

    /// Keeps the minimum for those n and m for which `holds` is true.
    pub(crate) const fn when(self, holds: fn(usize, usize) -> bool) -> Self {
        Self { holds, ..self }
    }

    pub(super) fn at(&self, n: usize, m: usize) -> Option<Minimum> {
        let holds = self.n.unwrap_or(n) == n && self.m.unwrap_or(m) == m && (self.holds)(n, m);
        holds.then(|| Minimum {
            kind: self.kind,
            value: match self.value {
                Value::Constant(value) => value,
                Value::OfSize(value) => value(n as f64, m as f64),
            },
        })
    }
}
