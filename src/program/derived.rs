//! Values that later layers work out from a program, kept for as long as the program.
//!
//! An editor asks about one program after each keystroke, so what depends on the graph alone should
//! be built once. This layer cannot name those values' types, so it files each under its type.

use std::any::Any;
use std::panic::AssertUnwindSafe;
use std::sync::OnceLock;

/// A list that only grows, with at most one value of each type.
///
/// A panic while a value is built leaves the list as it was.
#[derive(Debug, Default)]
pub struct Derived(AssertUnwindSafe<OnceLock<Entry>>);

#[derive(Debug)]
struct Entry {
    value: Box<dyn Any + Send + Sync>,
    rest: Box<Derived>,
}

impl Derived {
    /// The value of type `T`, which `build` makes if there is none. `build` must not use this list.
    pub fn get_or_build<T: Any + Send + Sync>(&self, build: &dyn Fn() -> T) -> &T {
        let entry = self.0.get_or_init(|| Entry { value: Box::new(build()), rest: Box::default() });
        entry.value.downcast_ref().unwrap_or_else(|| entry.rest.get_or_build(build))
    }
}

#[test]
fn each_type_is_built_once() {
    let derived = Derived::default();
    assert_eq!((derived.get_or_build(&|| 1u8), derived.get_or_build(&|| 'a')), (&1, &'a'));
    assert_eq!((derived.get_or_build(&|| 2u8), derived.get_or_build(&|| 'b')), (&1, &'a'));
}
