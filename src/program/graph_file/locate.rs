//! Finds the place of a mistake that shows only after parsing. The file is parsed again for it, so
//! that good files pay nothing for places.

use std::collections::HashMap;
use std::ops::Range;

use serde_json::value::RawValue;
use toml::de::{DeTable, DeValue};

use super::Syntax;

/// A part of a graph file.
#[derive(Clone, Copy, Debug)]
pub struct Location {
    /// A key of the top level.
    key: &'static str,
    /// A position in that key's list, or `None` for its whole value.
    position: Option<usize>,
}

impl Location {
    pub fn key(key: &'static str) -> Self {
        Self { key, position: None }
    }

    pub fn item(key: &'static str, position: usize) -> Self {
        Self { key, position: Some(position) }
    }

    pub fn has(self, message: impl Into<String>) -> Mistake {
        Mistake { location: self, message: message.into() }
    }
}

/// A way in which the parts of a graph file do not fit together.
pub struct Mistake {
    pub location: Location,
    pub message: String,
}

/// The bytes of `text` that a location stands for.
pub fn locate(text: &str, syntax: Syntax, Location { key, position }: Location) -> Option<Range<usize>> {
    match syntax {
        Syntax::Json => {
            let mut value = *serde_json::from_str::<HashMap<String, &RawValue>>(text).ok()?.get(key)?;
            if let Some(position) = position {
                value = serde_json::from_str::<Vec<&RawValue>>(value.get()).ok()?.get(position)?;
            }
            let start = value.get().as_ptr().addr() - text.as_ptr().addr();
            Some(start..start + value.get().len())
        }
        Syntax::Toml => {
            let table = DeTable::parse(text).ok()?;
            let value = table.get_ref().get(key)?;
            match (value.get_ref(), position) {
                (DeValue::Array(items), Some(position)) => items.get(position).map(|item| item.span()),
                _ => Some(value.span()),
            }
        }
    }
}
