//! The stages of a compiler that a word of its command line can be meant for.

/// The stage of the compiler that reads an argument. The preprocessor gets them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Route {
    Driver,
    /// Behind `-Wp,` or `-Xpreprocessor`.
    Preprocessor,
    /// Behind `-Xclang`.
    FrontEnd,
}

impl Route {
    /// The words that make the driver pass `words` on to this stage.
    pub fn wrap(self, words: impl IntoIterator<Item = String>) -> Vec<String> {
        let wrapper = match self {
            Self::Driver => None,
            Self::Preprocessor => Some("-Xpreprocessor"),
            Self::FrontEnd => Some("-Xclang"),
        };
        words.into_iter().flat_map(|word| wrapper.map(String::from).into_iter().chain([word])).collect()
    }
}
