use crate::support::*;

#[test]
fn the_papers_first_example_has_four_goals() {
    let found = goals(r#"alphabet a,b,c,d; cover "Σ*" (a+b+c+d) "Σ*""#, &[]);
    assert_eq!(found, ["a", "b", "c", "d"].map(|letter| format!(r#""ID*" . {letter} . "ID*""#)));
}
