//! Results that a limit may cut short.

use crate::base::limits::LimitExceeded;

/// The result of a computation that stops at a limit.
pub type Limited<T> = Result<T, LimitExceeded>;

/// Turns running out of states into `None`, for an attempt that has an alternative.
pub fn unless_too_large<T>(attempt: Limited<T>) -> Limited<Option<T>> {
    match attempt {
        Err(LimitExceeded::States(_)) => Ok(None),
        other => other.map(Some),
    }
}
