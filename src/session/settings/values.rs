//! Reads the values of `fqlc.toml`, with an error that points at a wrong one.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::base::diagnostic::{Code, Diagnostic, Fallible, Severity, Span, closest, did_you_mean, excerpt};

pub static SETTINGS: Code = Code {
    name: "settings",
    severity: Severity::Error,
    explanation: "`fqlc.toml` cannot be read, or has a key or a value that fqlc does not know. \
        Its keys are `version`, `sources`, `target`, `include`, `define`, `cflags`, `entry`, `exclude`, `only`, \
        `exclude-marked` and `fail-under`, and its tables `[cc]`, `[limits]` and `[lints]`.",
};

pub type Value<'a> = Spanned<DeValue<'a>>;

pub fn wrong(value: &Value, expected: &str) -> Diagnostic {
    Diagnostic::new(&SETTINGS, format!("expected {expected}"))
        .at(Span::new(value.span()), "found this")
        .with_help(format!("replace it with {expected}"))
}

pub fn unknown(what: &str, key: &Spanned<impl AsRef<str>>, known: &[&str]) -> Diagnostic {
    let name = key.get_ref().as_ref();
    let all = format!("choose from `{}`", known.join("`, `"));
    Diagnostic::new(&SETTINGS, format!("there is no {what} `{}`", excerpt(name)))
        .at(Span::new(key.span()), "not known")
        .with_help(did_you_mean(closest(name, known.iter().copied()), &all))
}

pub fn string<'a>(value: &'a Value, expected: &str) -> Fallible<&'a str> {
    value.get_ref().as_str().filter(|text| !text.is_empty()).ok_or_else(|| wrong(value, expected).into())
}

pub fn integer(value: &Value) -> Option<usize> {
    let number = value.get_ref().as_integer()?;
    usize::from_str_radix(number.as_str(), number.radix()).ok()
}

pub fn table<'a>(value: &'a Value<'a>) -> Fallible<&'a DeTable<'a>> {
    value.get_ref().as_table().ok_or_else(|| wrong(value, "a table of keys and values").into())
}

pub fn each<T>(value: &Value, read: impl Fn(&Value) -> Fallible<T>) -> Fallible<Vec<T>> {
    value
        .get_ref()
        .as_array()
        .ok_or_else(|| wrong(value, "a list in `[` and `]`"))?
        .iter()
        .map(read)
        .collect()
}

/// A whole number or a fraction.
pub fn number(value: &Value) -> Option<f64> {
    let fraction = || value.get_ref().as_float()?.as_str().parse().ok();
    integer(value).map(|whole| whole as f64).or_else(fraction)
}

/// One string, or a list of them.
pub fn strings(value: &Value, expected: &str) -> Fallible<Vec<String>> {
    let one = |value: &Value| Ok(string(value, expected)?.to_owned());
    if value.get_ref().is_array() { each(value, one) } else { Ok(vec![one(value)?]) }
}
