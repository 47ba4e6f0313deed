//! The serialised form of a preset, which is its name.

use crate::Preset;
use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer};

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
