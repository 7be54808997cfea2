//! Takes the GNU C out of glibc's `assert`, for a goal file in which it stays expanded.

use crate::c::Unit;
use crate::c::ast::Extent;
use crate::c::rewrite::edits::Edits;
use crate::c::tokens::TokenId;

/// Turns `__extension__ ({ if (C) ; else FAIL(…, __PRETTY_FUNCTION__); })` into `((C) ? (void)0 : FAIL(…, "f"))`.
pub fn simplify(unit: &Unit, assertion: Extent, edits: &mut Edits) {
    let is_at = |first: TokenId, words: &[&str]| {
        let mut found = first.until(assertion.last + 1).map(|token| unit.tokens.text(token));
        words.iter().all(|word| found.next() == Some(word.as_bytes()))
    };
    let find_last = |words: &[&str]| assertion.tokens().rfind(|&token| is_at(token, words));
    let opening = assertion.tokens().find(|&token| is_at(token, &["__extension__", "(", "{", "if"]));
    let parts = (opening, find_last(&[";", "else", "__assert_fail"]), find_last(&[";", "}", ")"]));
    if let (Some(opening), Some(middle), Some(closing)) = parts {
        for token in [opening, opening + 2, opening + 3, middle, closing, closing + 1] {
            edits.replace(token, "");
        }
        edits.replace(middle + 1, "? (void)0 :");
    }
    let function = unit
        .ast
        .functions
        .iter()
        .rfind(|function| unit.ast.stmt(function.body).extent.contains(assertion.first));
    if let (Some(token), Some(function)) = (find_last(&["__extension__", "__PRETTY_FUNCTION__"]), function) {
        edits.replace(token, "");
        edits.replace(token + 1, format!("\"{}\"", unit.tokens.name(unit.tokens.get(function.name).word)));
    }
}
