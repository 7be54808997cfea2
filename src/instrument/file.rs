//! One file of the output folder.

pub struct File {
    pub name: String,
    pub text: String,
}
