//! The serialised form of a report.
//!
//! What one release writes, every later one reads. So a field or a variant is never renamed, removed or
//! moved, as compact formats go by position, and a new field takes a new version.
//!
//! | Version | Fields |
//! |---|---|
//! | 1 | The first nine of [`FIELDS`] |
//! | 2 | Those, and `details` |
//!
//! A report is written in the lowest version that holds it, so that earlier releases read as much as they can.

use crate::number::Number;
use crate::{Counts, Details, Outcome, Record, Report};
use secant_core::{Real, Side};
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize, Serializer};
use std::fmt;

const NEWEST: u32 = 2;

const FIELDS: &[&str] = &[
    "version",
    "method",
    "outcome",
    "x",
    "cost",
    "initial_cost",
    "counts",
    "undetermined",
    "active_bounds",
    "details",
];

/// The version field, which refuses a newer report before its other fields can be misread.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
struct Version(u32);

impl From<Version> for u32 {
    fn from(version: Version) -> u32 {
        version.0
    }
}

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        let newer =
            || format!("the report has format {version}, and this release reads up to {NEWEST}");
        (1..=NEWEST).contains(&version).then_some(Self(version)).ok_or_else(newer)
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    details: Option<Details>,
}

/// Reads a [`Stored`] by name, or by position as far as its version goes.
struct StoredVisitor;

impl<'de> Visitor<'de> for StoredVisitor {
    type Value = Stored;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a report")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Stored, A::Error> {
        Stored::deserialize(MapAccessDeserializer::new(map))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Stored, A::Error> {
        fn next<'de, V: Deserialize<'de>, A: SeqAccess<'de>>(seq: &mut A) -> Result<V, A::Error> {
            seq.next_element()?.ok_or_else(|| de::Error::custom("the report is cut short"))
        }
        let (version, seq): (Version, _) = (next(&mut seq)?, &mut seq);
        Ok(Stored {
            version,
            method: next(seq)?,
            outcome: next(seq)?,
            x: next(seq)?,
            cost: next(seq)?,
            initial_cost: next(seq)?,
            counts: next(seq)?,
            undetermined: next(seq)?,
            active_bounds: next(seq)?,
            details: if version.0 >= 2 { next(seq)? } else { None },
        })
    }
}

impl<T: Real> Serialize for Report<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let record = Record::of(self);
        let details = (record.details != Details::default()).then(|| record.details.clone());
        let stored = Stored {
            version: Version(if details.is_some() { 2 } else { 1 }),
            method: record.method.to_string(),
            outcome: record.outcome,
            x: record.x.iter().map(|x| Number(x.widen())).collect(),
            cost: Number(record.cost.widen()),
            initial_cost: Number(record.initial_cost.widen()),
            counts: record.counts,
            undetermined: record.undetermined.clone(),
            active_bounds: record.active_bounds.clone(),
            details,
        };
        stored.serialize(serializer)
    }
}

impl<'de, T: Real> Deserialize<'de> for Report<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = deserializer.deserialize_struct("Report", FIELDS, StoredVisitor)?;
        if stored.version.0 >= 2 && stored.details.is_none() {
            return Err(de::Error::custom("the report has format 2, but lacks its `details`"));
        }
        let details = stored.details.unwrap_or_default();
        let lists = [&stored.undetermined, &details.redundant, &details.ineffective];
        let named = lists.into_iter().flatten().chain(stored.active_bounds.iter().map(|(k, _)| k));
        if let Some(k) = named.copied().max().filter(|&k| k >= stored.x.len()) {
            return Err(de::Error::custom(format!(
                "the report names parameter {k}, which x lacks"
            )));
        }
        let record = Record {
            method: stored.method.into(),
            x: stored.x.iter().map(|x| T::of(x.0)).collect(),
            cost: T::of(stored.cost.0),
            initial_cost: T::of(stored.initial_cost.0),
            outcome: stored.outcome,
            counts: stored.counts,
            undetermined: stored.undetermined,
            active_bounds: stored.active_bounds,
            details,
        };
        Ok(record.into_report())
    }
}
