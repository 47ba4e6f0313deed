//! The serialised forms of reports and presets.
//!
//! What one release writes, every later one reads. So a field or a variant is never renamed, removed or
//! moved (compact formats go by position), and a change to [`Stored`] takes a new [`VERSION`].

use crate::{Counts, Outcome, Preset, Report, Side};
use secant_core::Real;
use serde::de::{self, Deserializer, Visitor};
use serde::{Deserialize, Serialize, Serializer};
use std::fmt;

const VERSION: u32 = 1;

/// A float that survives formats such as JSON, which have no NaN or ∞: there these become strings.
#[derive(Clone, Copy)]
struct Number(f64);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() || !serializer.is_human_readable() {
            serializer.serialize_f64(self.0)
        } else {
            serializer.collect_str(&self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(NumberVisitor)
        } else {
            f64::deserialize(deserializer).map(Self)
        }
    }
}

struct NumberVisitor;

impl Visitor<'_> for NumberVisitor {
    type Value = Number;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"a number, "NaN", "inf" or "-inf""#)
    }

    fn visit_f64<E>(self, value: f64) -> Result<Number, E> {
        Ok(Number(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Number, E> {
        Ok(Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Number, E> {
        Ok(Number(value as f64))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Number, E> {
        text.parse().map(Number).map_err(|_| E::invalid_value(de::Unexpected::Str(text), &self))
    }
}

/// For `#[serde(with)]`: an `f64` as a [`Number`].
pub(crate) mod number {
    use super::*;

    pub(crate) fn serialize<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        Number(*value).serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        Number::deserialize(deserializer).map(|number| number.0)
    }
}

/// The version field, which refuses a newer report before its other fields can be misread.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
struct Version;

impl From<Version> for u32 {
    fn from(_: Version) -> u32 {
        VERSION
    }
}

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        let newer =
            || format!("the report has format {version}, and this release reads up to {VERSION}");
        (version == VERSION).then_some(Self).ok_or_else(newer)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Report")]
struct Stored {
    version: Version,
    method: String,
    outcome: Outcome,
    x: Vec<Number>,
    cost: Number,
    initial_cost: Number,
    counts: Counts,
    undetermined: Vec<usize>,
    active_bounds: Vec<(usize, Side)>,
}

impl<T: Real> Serialize for Report<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = Stored {
            version: Version,
            method: self.method.to_string(),
            outcome: self.outcome,
            x: self.x.iter().map(|x| Number(x.widen())).collect(),
            cost: Number(self.cost.widen()),
            initial_cost: Number(self.initial_cost.widen()),
            counts: self.counts,
            undetermined: self.undetermined.clone(),
            active_bounds: self.active_bounds.clone(),
        };
        stored.serialize(serializer)
    }
}

impl<'de, T: Real> Deserialize<'de> for Report<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::deserialize(deserializer)?;
        let mut named =
            stored.undetermined.iter().chain(stored.active_bounds.iter().map(|(k, _)| k));
        if let Some(k) = named.find(|&&k| k >= stored.x.len()) {
            return Err(de::Error::custom(format!(
                "the report names parameter {k}, which x lacks"
            )));
        }
        Ok(Self {
            method: stored.method.into(),
            x: stored.x.iter().map(|x| T::of(x.0)).collect(),
            cost: T::of(stored.cost.0),
            initial_cost: T::of(stored.initial_cost.0),
            outcome: stored.outcome,
            counts: stored.counts,
            undetermined: stored.undetermined,
            active_bounds: stored.active_bounds,
        })
    }
}

/// A preset is stored as its name.
impl Serialize for Preset {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Preset {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        let preset = Self::ALL.iter().find(|preset| preset.name() == name);
        preset.copied().ok_or_else(|| de::Error::custom(format!("no preset is named {name:?}")))
    }
}
