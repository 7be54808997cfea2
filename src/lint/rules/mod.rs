//! One file for each rule, with its explanation and its tests.

mod across_functions;
mod ambiguous_variable;
mod empty_filter;
mod empty_goal;
mod impossible_passing;
mod line_without_code;
mod many_goals;
mod mixed_operators;
mod never_adjacent;
mod no_goals;
mod no_query;
mod passing_excludes_goals;
mod predicate_assigns;
mod predicate_syntax;
mod redundant_alternative;
mod shadowed_name;
mod trivial_goal;
mod trivial_passing;
mod unknown_variable;
mod unused_name;

pub use predicate_assigns::PREDICATE_ASSIGNS;

use super::rule::Rule;

/// Causes come before their consequences, which then stay quiet.
pub(super) static RULES: [&Rule; 20] = [
    &empty_filter::RULE,
    &line_without_code::RULE,
    &ambiguous_variable::RULE,
    &no_query::RULE,
    &no_goals::RULE,
    &empty_goal::RULE,
    &across_functions::RULE,
    &never_adjacent::RULE,
    &impossible_passing::RULE,
    &passing_excludes_goals::RULE,
    &trivial_goal::RULE,
    &trivial_passing::RULE,
    &redundant_alternative::RULE,
    &mixed_operators::RULE,
    &predicate_syntax::RULE,
    &predicate_assigns::RULE,
    &unknown_variable::RULE,
    &unused_name::RULE,
    &shadowed_name::RULE,
    &many_goals::RULE,
];

pub(super) static ABOUT_SIZES: [&Rule; 3] = [&empty_filter::RULE, &no_goals::RULE, &many_goals::RULE];
