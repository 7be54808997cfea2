//! The formatter. It sets spacing, indentation and the case of keywords, and keeps the author's line breaks.
//!
//! It works on the file's tokens, since the tree has lost the macros and comments. Definitions and
//! uses of macros stay as written, as they may hold C, and so do Test-Comp properties, which other
//! tools compare as text.

use rustc_hash::{FxHashMap, FxHashSet};

use super::errors::Errors;
use super::parse::{Parsed, parse};
use super::token::{Kind, Token};
use super::{lexer, vocabulary};
use crate::base::diagnostic::{Diagnostic, Span, apply_edits};
use crate::base::limits::Limits;

const INDENT: usize = 4;
/// Deeper lines are indented no further, which keeps the output's size linear.
const WIDEST_INDENT: usize = 40;
/// Several empty lines become one.
const MOST_LINE_BREAKS: usize = 2;

/// The text in its standard form, or its errors.
pub fn format(text: &str, limits: &Limits) -> Result<String, Vec<Diagnostic>> {
    let parsed = parse(text, limits);
    if parsed.has_errors() {
        return Err(parsed.diagnostics);
    }
    // The parser's only fix for a text without errors is the one that replaces pasted characters.
    let pasted = parsed.diagnostics.iter().find_map(|diagnostic| diagnostic.fix.as_ref());
    let formatted = match pasted.map(|fix| apply_edits(text, &fix.edits)) {
        Some(plain) => lay_out(&plain, &parse(&plain, limits)),
        None => lay_out(text, &parsed),
    };
    // A last `\` would become a continuation if a line ended after it.
    let formatted =
        if formatted.trim_end().ends_with('\\') { formatted.trim_end().to_owned() } else { formatted };
    // Spacing can decide whether a word is a keyword. If it ever does here, the text is left as it was.
    let kinds = |parsed: &Parsed| parsed.tokens.iter().map(|token| token.kind).collect::<Vec<_>>();
    let after = parse(&formatted, limits);
    Ok(if !after.has_errors() && kinds(&after) == kinds(&parsed) { formatted } else { text.to_owned() })
}

/// The unit of layout: a token, a comment, or several tokens that stay as written.
#[derive(Clone, Copy)]
struct Piece {
    kind: Kind,
    span: Span,
    is_macro_use: bool,
}

/// The file as written, with the kinds that the parser gave to its tokens.
fn pieces(text: &str, parsed: &Parsed) -> Vec<Piece> {
    // The tokens that are still there after macro expansion, by their offset.
    let is_written = |token: &&Token| token.span.definition.is_none();
    let surviving: FxHashMap<u32, Kind> =
        parsed.tokens.iter().filter(is_written).map(|token| (token.span.start, token.kind)).collect();
    let definitions: FxHashMap<u32, Span> =
        parsed.macros.iter().map(|found| (found.span.start, found.span)).collect();
    let mut tokens = lexer::lex(text, &mut Errors::default())
        .into_iter()
        .filter(|token| token.kind != Kind::Continuation)
        .peekable();
    let mut pieces = Vec::new();
    while let Some(token) = tokens.next() {
        let parsed_kind = surviving.get(&token.span.start).copied();
        // A comma between a filter's arguments is spaced like any other.
        let kind = parsed_kind.filter(|_| token.kind != Kind::Comma).unwrap_or(token.kind);
        // What expansion took away is a macro's name, or the parentheses around its arguments.
        let is_macro_use = parsed_kind.is_none() && matches!(token.kind, Kind::Word | Kind::Open);
        let mut piece =
            Piece { kind: if is_macro_use { Kind::Word } else { kind }, span: token.span, is_macro_use };
        if let Some(&definition) = definitions.get(&token.span.start) {
            piece.span = definition;
            while tokens.next_if(|next| next.span.end <= definition.end).is_some() {}
        } else if is_macro_use || kind == Kind::Property {
            // The piece takes in the parentheses that belong to it, with all that they hold.
            let mut depth = usize::from(token.kind == Kind::Open);
            let belongs = |open: &Token, piece: &Piece| {
                let follows_property_keyword = kind == Kind::Property && piece.span == token.span;
                follows_property_keyword || !surviving.contains_key(&open.span.start)
            };
            while let Some(next) =
                tokens.next_if(|next| depth > 0 || (next.kind == Kind::Open && belongs(next, &piece)))
            {
                depth = depth + usize::from(next.kind == Kind::Open) - usize::from(next.kind == Kind::Close);
                piece.span = piece.span.to(next.span);
            }
        }
        pieces.push(piece);
    }
    pieces
}

/// The first line ending of `text`, which all lines get.
fn line_ending(text: &str) -> &'static str {
    match text.find(['\n', '\r']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}

fn lay_out(text: &str, parsed: &Parsed) -> String {
    let newline = line_ending(text);
    let starts: FxHashSet<u32> =
        parsed.spec.statements.iter().map(|statement| statement.span.start).collect();
    let starts_statement = |piece: &Piece| {
        matches!(piece.kind, Kind::Directive | Kind::Property) || starts.contains(&piece.span.start)
    };
    let macros: FxHashSet<&str> = parsed.macros.iter().map(|found| found.name.text.as_str()).collect();
    let pieces = pieces(text, parsed);
    let mut layout = Layout::default();
    let mut output = String::new();
    // The first piece from the current one on that is no comment.
    let mut next_code = 0;
    for (index, piece) in pieces.iter().enumerate() {
        while next_code < index || pieces.get(next_code).is_some_and(|next| next.kind == Kind::Comment) {
            next_code += 1;
        }
        if let Some(previous) = pieces[..index].last() {
            let blanks = &text[previous.span.end as usize..piece.span.start as usize];
            let written = blanks.matches('\n').count().max(blanks.matches('\r').count());
            let needed = usize::from(layout.line_has_code && starts_statement(piece));
            let breaks = written.clamp(needed, MOST_LINE_BREAKS);
            if breaks > 0 {
                // A comment is indented like the code that it stands before.
                let continuation = pieces.get(next_code).filter(|code| !starts_statement(code));
                layout.start_line(piece.kind, continuation.map(|code| code.kind));
                output.extend([newline.repeat(breaks), " ".repeat(layout.indent)]);
            } else if layout.needs_space(previous, piece, blanks) {
                output.push(' ');
            }
        }
        let written = text[piece.span.range()].trim_end();
        // A keyword keeps its case if the standard one is the name of a macro.
        let standard =
            standard_case(piece.kind, written).filter(|standard| !macros.contains(standard.as_str()));
        output.push_str(standard.as_deref().unwrap_or(written));
        if starts_statement(piece) && piece.kind != Kind::Directive {
            layout.start_statement(piece.kind);
        }
        layout.wrote(piece.kind);
    }
    if !output.is_empty() {
        output.push_str(newline);
    }
    output
}

fn standard_case(kind: Kind, written: &str) -> Option<String> {
    use Kind::*;
    match kind {
        For | ForIn | Domain | Mcdc => Some(written.to_ascii_uppercase()),
        Filter | FilterCall | Operator | Paths | AllEdges | Epsilon | Nothing if written.is_ascii() => {
            vocabulary::lookup(written).map(|word| word.name().to_owned())
        }
        // `COVER` and `PASSING` are the style of CPAtiger and Test-Comp.
        _ if kind.is_statement_word() && written.contains(|c: char| c.is_lowercase()) => {
            Some(written.to_lowercase())
        }
        _ => None,
    }
}

/// What the text written so far means for the spacing of the rest.
#[derive(Default)]
struct Layout {
    indent: usize,
    /// For each open parenthesis, the indentation of its line.
    open: Vec<usize>,
    line_has_code: bool,
    /// Within `add sourcecode`, where `=` takes no spaces.
    in_add: bool,
    /// Within a filter's parentheses, where only a comma has a space after it.
    in_filter: bool,
}

impl Layout {
    /// `first` starts the line. `continuation` is the next piece of code, unless that starts a statement.
    fn start_line(&mut self, first: Kind, continuation: Option<Kind>) {
        self.line_has_code = false;
        self.indent = match (continuation, self.open.last()) {
            (None, _)
            | (Some(Kind::Cover | Kind::Per | Kind::As | Kind::Passing | Kind::Semicolon), None) => 0,
            (_, Some(&opened)) if first == Kind::Close => opened,
            (_, opened) => (opened.unwrap_or(&0) + INDENT).min(WIDEST_INDENT),
        };
    }

    fn needs_space(&self, previous: &Piece, next: &Piece, blanks: &str) -> bool {
        use Kind::*;
        match (previous.kind, next.kind) {
            (Comment, _) | (_, Comment) => true,
            (Open | Quote, _) | (_, Close | CloseQuote | Comma | Semicolon | Star) => false,
            (FilterCall | Member | Subset | Equal, Open) => false,
            (word, Open) if word.is_applied() => false,
            (Assign, _) | (_, Assign) => !self.in_add,
            (_, Open) if previous.is_macro_use => !blanks.is_empty(),
            _ => !self.in_filter || previous.kind == Comma,
        }
    }

    fn start_statement(&mut self, first: Kind) {
        self.open.clear();
        self.in_add = first == Kind::Add;
    }

    fn wrote(&mut self, kind: Kind) {
        self.line_has_code |= kind != Kind::Comment;
        match kind {
            Kind::FilterCall => self.in_filter = true,
            Kind::Open => self.open.push(self.indent),
            Kind::Close => {
                self.open.pop();
                self.in_filter = false;
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::tests::{outline, soup};
    use super::*;

    fn formatted(text: &str) -> String {
        format(text, &Limits::default()).unwrap()
    }

    #[test]
    fn spacing_case_and_indentation_are_set() {
        let text = "\n\nAlphabet a ,b;let X=(a+b) *.\"id*\"// why\n\n\n\n  IN @func( f )COVER^not (a)->@stmttype(if,?:)\n\
            +union(\n// first\na,\nb\n)==2$\n   passing{x>1}a add sourcecode -DX = '1'   'f.c'";
        insta::assert_snapshot!(formatted(text), @r#"
        alphabet a, b;
        let X = (a + b)* . "ID*" // why

        IN @FUNC(f) COVER ^ NOT(a) -> @STMTTYPE(if, ?:)
            + UNION(
                // first
                a,
                b
            ) == 2 $
        passing {x>1} a
        add sourcecode -DX='1' 'f.c'
        "#);
    }

    #[test]
    fn criteria_get_their_standard_form() {
        let text = "cover for (v in locals ( id,x ),@def( v )->mcdc (@line(1 - 2)))Per Call\n  As'all'";
        let standard = "cover FOR(v IN LOCALS(ID, x), @DEF(v) -> MCDC(@LINE(1-2))) per call\nas 'all'\n";
        assert_eq!(formatted(text), standard);
    }

    #[test]
    fn macros_and_properties_stay_as_written() {
        for text in [
            "#define P(x)  {x}.id \\\n   +a // why\ncover P(a->b[1]+2) . c\n",
            "#define ID a\ncover id\n",
            "COVER( init(main()), FQL(COVER EDGES(@CALL(f))) )\n",
            "// a\r\ncover a\r\n",
            "",
        ] {
            assert_eq!(formatted(text), text);
        }
        assert_eq!(formatted("cover “a”→b"), "cover \"a\" -> b\n");
    }

    #[test]
    fn errors_are_returned() {
        assert_eq!(format("cover (a", &Limits::default()).unwrap_err()[0].code.name, "syntax");
    }

    /// Valid specifications, in which `~` stands for any blanks or comment.
    fn template() -> impl Strategy<Value = String> {
        let leaves = [
            "a",
            "not",
            "id",
            "Σ",
            "eps",
            "@calls",
            "@7",
            "@line(~1~-~2~)",
            "@func~(~cover~)",
            "@file('a  b')",
            "{x>1 }",
            "M",
            "F~(~a+b~)",
        ];
        let expression =
            prop::sample::select(leaves.to_vec()).prop_map(String::from).prop_recursive(3, 12, 2, |inner| {
                let forms = [
                    "A~+~B",
                    "A~.~B",
                    "A ~B",
                    "A~->~B",
                    "(~A~)~*",
                    "(A)~>=~2 ",
                    "(A)~&~(B)",
                    "union~(~A~,~B~)",
                    "paths(A,~1)",
                    "for~(~v ~in ~locals~(A)~,~@kill(v)~.~B)",
                    "mcdc~(A)",
                ];
                (prop::sample::select(forms.to_vec()), inner.clone(), inner)
                    .prop_map(|(form, a, b)| fill(form, &a, &b))
            });
        let forms = [
            "cover ~A",
            "IN A Cover~^~\"~B~\"~$~passing ~A~;",
            "cover ~A ~per ~Call ~as ~'n'~passing ~B",
            "let X~=~A",
            "assert not equal~(A~,~B)",
            "set entry f",
            ";quit",
        ];
        let statement = (prop::sample::select(forms.to_vec()), expression.clone(), expression)
            .prop_map(|(form, a, b)| fill(form, &a, &b));
        prop::collection::vec(statement, 1..4)
            .prop_map(|statements| format!("#define M  a+b\n#define F(x) {{x}}.x\n{}", statements.join(" ~")))
    }

    fn fill(form: &str, a: &str, b: &str) -> String {
        form.chars()
            .map(|c| match c {
                'A' => a.into(),
                'B' => b.into(),
                _ => c.to_string(),
            })
            .collect()
    }

    fn check_promises(text: &str, once: &str) -> Result<(), TestCaseError> {
        let [before, after] = [text, once].map(|text| parse(text, &Limits::default()));
        prop_assert_eq!(outline(&before), outline(&after));
        let comments = |text: &str, parsed: &Parsed| -> Vec<String> {
            parsed.comments.iter().map(|span| text[span.range()].trim_end().to_owned()).collect()
        };
        prop_assert_eq!(comments(text, &before), comments(once, &after));
        prop_assert_eq!(before.macros.len(), after.macros.len());
        prop_assert_eq!(formatted(once), once);
        Ok(())
    }

    proptest! {
        #![proptest_config(crate::base::testing::seeded(400))]

        #[test]
        fn meaning_and_comments_stay_and_twice_is_once(
            template in template(),
            fillers in prop::collection::vec(prop::sample::select(&["", "", " ", "\t ", "\n", "\n\n\n ", "/* c\n*/", " // d \n"][..]), 40),
        ) {
            let text: String = template.split('~').zip(fillers.iter().cycle()).flat_map(|(part, filler)| [part, filler]).collect();
            let parsed = parse(&text, &Limits::default());
            prop_assume!(!parsed.has_errors());
            // Without the last check of `format`, which would hide a fault here.
            check_promises(&text, &lay_out(&text, &parsed))?;
        }

        #[test]
        fn odd_text_is_refused_or_keeps_the_promises(start in "(#define M(\\(a\\))? )?cover ", rest in soup()) {
            let text = start + &rest;
            if let Ok(once) = format(&text, &Limits::default()) {
                check_promises(&text, &once)?;
            }
        }
    }
}
