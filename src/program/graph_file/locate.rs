//! Finds the place of a mistake that shows only after parsing. The file is parsed again for it, so
//! that good files pay nothing for places.

use std::collections::HashMap;
use std::ops::Range;

use serde_json::value::RawValue;
use toml::de::{DeTable, DeValue};

use super::Syntax;

/// A top-level key, and perhaps a position in its list.
#[derive(Clone, Copy, Debug)]
pub struct Location(pub &'static str, pub Option<usize>);

pub fn locate(text: &str, syntax: Syntax, Location(key, position): Location) -> Option<Range<usize>> {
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
