//! How a graph file names its nodes and edges.

use std::fmt;

use schemars::JsonSchema;
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// A node or an edge, by a number or a name.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Key {
    Number(i64),
    Name(String),
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

impl From<u32> for Key {
    fn from(number: u32) -> Self {
        Self::Number(number.into())
    }
}

/// By hand, for an error message in the user's terms, and so that `1` and `"1"` are one key.
impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct KeyVisitor;
        impl Visitor<'_> for KeyVisitor {
            type Value = Key;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a name or a whole number")
            }

            fn visit_i64<E: de::Error>(self, number: i64) -> Result<Key, E> {
                Ok(Key::Number(number))
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Key, E> {
                self.visit_str(&number.to_string())
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Key, E> {
                let number = name.parse().ok().filter(|number: &i64| number.to_string() == name);
                Ok(number.map_or_else(|| Key::Name(name.into()), Key::Number))
            }
        }
        deserializer.deserialize_any(KeyVisitor)
    }
}

/// For a key that is left out when it has its default.
pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
