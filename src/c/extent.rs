//! Finds the text of an edge in its source file.
//!
//! That text has lost its comments and line breaks, so the two are compared token by token. It starts at the
//! edge's place, unless it is an argument of the macro that is called there.

use std::ops::Range;

use crate::base::c_tokens::{Kind, Lexeme, Scanner};

/// The bytes of `source` that an edge's `text` stands for. `source` is the file from the edge's place on.
pub fn extent_of(text: &str, source: &str) -> Option<Range<usize>> {
    let (text, source) = (text.as_bytes(), source.as_bytes());
    let wanted: Vec<&[u8]> = Scanner::new(text).map(|token| token.text(text)).collect();
    let mut code = Code { scanner: Scanner::new(source), has_passed_directive: false };
    let mut seen: Vec<Lexeme> = code.by_ref().take(wanted.len()).collect();
    let bytes = |first: &Lexeme, last: &Lexeme| first.start as usize..last.end as usize;
    let mut depth = 0;
    for start in 0.. {
        let candidate = seen.get(start..start + wanted.len())?;
        let (first, last) = (candidate.first()?, candidate.last()?);
        if candidate.iter().map(|token| token.text(source)).eq(wanted.iter().copied()) {
            return Some(bytes(first, last));
        }
        depth += first.kind.nesting();
        if start > 0 && depth <= 0 {
            break;
        }
        seen.extend(code.next());
    }
    // `#if` may have left out some of the tokens in between.
    let first = *seen.first().filter(|first| code.has_passed_directive && first.text(source) == wanted[0])?;
    let mut tokens = seen.into_iter().chain(code);
    let last =
        wanted.iter().try_fold(first, |_, wanted| tokens.find(|token| token.text(source) == *wanted))?;
    Some(bytes(&first, &last))
}

/// The tokens outside directives.
struct Code<'a> {
    scanner: Scanner<'a>,
    has_passed_directive: bool,
}

impl Iterator for Code<'_> {
    type Item = Lexeme;

    fn next(&mut self) -> Option<Lexeme> {
        loop {
            let token = self.scanner.next()?;
            if token.kind != Kind::Hash || !token.starts_line {
                return Some(token);
            }
            self.scanner.finish_line();
            self.has_passed_directive = true;
        }
    }
}

#[test]
fn finds_a_text_however_it_is_laid_out() {
    let cases = [
        ("a && b", "a /* why */ &&\n  b) return;", Some("a /* why */ &&\n  b")),
        ("b > 0", "CHECK(a && b>0); b > 0;", Some("b>0")),
        ("F(x)", "F(F(x) && y);", Some("F(x)")),
        ("a && c", "a\n#if 0\n&& b\n#endif\n&& c) {}", Some("a\n#if 0\n&& b\n#endif\n&& c")),
        ("b", "CHECK(a); b; c;", None),
        ("", "a", None),
    ];
    for (text, source, found) in cases {
        assert_eq!(extent_of(text, source).map(|bytes| &source[bytes]), found, "{text}");
    }
}
