//! Response files: a word `@FILE` stands for the words in that file, which may name further ones.

use std::path::{Path, PathBuf};

use crate::base::text;
use crate::c::files::{self, resolve};

/// GCC's own limit for one command. It also ends a file that names itself.
const MOST_FILES: usize = 2000;

/// For all response files of one command. Real ones have a few kilobytes.
const MOST_BYTES: u64 = 16 << 20;

/// Reads the response files of one command.
pub struct ResponseFiles<'a> {
    /// Where the compiler runs. Every name starts there, also one inside a response file.
    folder: &'a Path,
    files: Vec<PathBuf>,
    bytes_left: u64,
}

impl<'a> ResponseFiles<'a> {
    pub fn new(folder: &'a Path) -> Self {
        Self { folder, files: Vec::new(), bytes_left: MOST_BYTES }
    }

    /// `words` with each response file replaced by its words. One that cannot be read stays as it is.
    pub fn expand(&mut self, mut words: Vec<String>) -> Vec<String> {
        let mut expanded = Vec::with_capacity(words.len());
        words.reverse();
        while let Some(word) = words.pop() {
            match word.strip_prefix('@').and_then(|name| self.read(name)) {
                Some(text) => words.extend(split(&text).into_iter().rev()),
                None => expanded.push(word),
            }
        }
        expanded
    }

    fn read(&mut self, name: &str) -> Option<String> {
        let path = resolve(self.folder, name);
        let size = path.metadata().ok().filter(|metadata| metadata.is_file())?.len();
        self.bytes_left = self.bytes_left.checked_sub(size).filter(|_| self.files.len() < MOST_FILES)?;
        // The kernel's files claim to be empty, and some of them never end.
        let bytes = if size == 0 { Vec::new() } else { files::read(&path).ok()? };
        self.files.push(path);
        Some(text::decode(&bytes))
    }

    pub fn into_files(self) -> Vec<PathBuf> {
        self.files
    }
}

/// The words of a response file. These are not a shell's rules: there are no comments, and a backslash
/// escapes any character, also within single quotes.
fn split(text: &str) -> Vec<String> {
    let (mut words, mut word, mut open_quote) = (Vec::new(), None::<String>, None);
    let mut characters = text.chars().take_while(|&character| character != '\0');
    while let Some(character) = characters.next() {
        match character {
            '\\' => word.get_or_insert_default().extend(characters.next()),
            _ if open_quote == Some(character) => open_quote = None,
            '"' | '\'' if open_quote.is_none() => {
                open_quote = Some(character);
                word.get_or_insert_default();
            }
            ' ' | '\t'..='\r' if open_quote.is_none() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_split_as_compilers_do() {
        let text = "-DA='x y'\r\n\t\"-DB=\\\"it's\\\"\" a\\ b 'c\\'d' '' #e 'open";
        assert_eq!(split(text), ["-DA=x y", "-DB=\"it's\"", "a b", "c'd", "", "#e", "open"]);
    }

    #[test]
    fn nested_files_start_from_the_compilers_folder_and_circles_end() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("sub")).unwrap();
        for (name, text) in [("sub/outer", "a @inner d"), ("inner", "b c"), ("twice", "@twice @twice")] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let expand = |word: &str| ResponseFiles::new(folder.path()).expand(vec![word.into(), "z".into()]);
        assert_eq!(expand("@sub/outer"), ["a", "b", "c", "d", "z"]);
        assert_eq!(expand("@sub"), ["@sub", "z"]);
        assert_eq!(expand("@twice").len(), MOST_FILES + 2);
    }
}
