//! Which notes in a folder are the program.

use super::{MAIN, SIGN, built, cc, date, fqlc, shell};
use crate::support::Folder;

const TWO_WAYS: &str = "int f(int x) {\n#ifdef A\n  if (x > 1) return 1;\n#else\n  if (x > 2) return 2;\n#endif\n  return x > 3 ? 4 : 5;\n}\n";

#[track_caller]
fn count(folder: &Folder) -> String {
    let run = fqlc(folder, "count .");
    assert_eq!(run.stderr, "");
    run.ok().trim_end().into()
}

#[test]
fn code_counts_once_wherever_its_notes_are() {
    let folder = built();
    for step in
        ["ar rc libsign.a sign.o main.o", "rm app *.o", "cc libsign.a -s -Wl,--gc-sections -o app && rm *.a"]
    {
        shell(&folder, step).ok();
        assert_eq!(count(&folder), "2", "{step}");
    }
}

#[test]
fn a_file_has_the_goals_of_the_configurations_that_remain() {
    let folder = Folder::with(&[("f.c", TWO_WAYS)]);
    cc(&folder, "-c f.c -o a.o -DA");
    cc(&folder, "-c f.c -o b.o");
    shell(&folder, "ar rc lib.a a.o b.o").ok();
    assert_eq!(count(&folder), "6");
    cc(&folder, "-c f.c -o a.o");
    assert_eq!(count(&folder), "4");
}

#[test]
fn deleted_files_do_not_count() {
    let folder = built();
    folder.write("old.c", TWO_WAYS);
    cc(&folder, "-c old.c");
    assert_eq!(count(&folder), "6");
    shell(&folder, "rm old.c").ok();
    assert_eq!(count(&folder), "2");
    shell(&folder, "rm *.c").ok();
    fqlc(&folder, "count .").says(1, &["are gone"]);
}

#[test]
fn an_edited_file_asks_for_a_build() {
    let folder = built();
    folder.write("sign.c", SIGN.replace("x < 0", "x < 0 && x > -9"));
    date(&folder, "sign.c", 10);
    fqlc(&folder, "count .").says(1, &["`sign.c` has changed", "build again"]);

    cc(&folder, "-c main.c");
    date(&folder, "main.o", 20);
    fqlc(&folder, "count -e 'cover ID' .").says(0, &["`./app` was built before `sign.c` changed"]);

    cc(&folder, "-c sign.c");
    assert_eq!(count(&folder), "4");
}

#[test]
fn another_specification_replaces_the_old_only_where_it_is_compiled() {
    let folder = built();
    fqlc(&folder, "cc --criterion function -c sign.c").ok();
    fqlc(&folder, "count .").says(1, &["`main.c` was compiled for `--criterion condition`", "from clean"]);
    fqlc(&folder, "cc --criterion function -c main.c").ok();
    assert_eq!(fqlc(&folder, "compile .").ok(), fqlc(&folder, "compile --criterion function .").ok());
}

#[test]
fn a_folder_without_whole_notes_is_refused() {
    let folder = Folder::with(&[("sign.c", SIGN), ("main.c", MAIN)]);
    fqlc(&folder, "graph .").says(1, &["nothing in it was built with `fqlc cc`"]);
    cc(&folder, "-c sign.c");
    fqlc(&folder, "graph . main.c").says(1, &["cannot be combined"]);
    let mut object = std::fs::read(folder.path("sign.o")).unwrap();
    let start = object.windows(8).position(|bytes| bytes == b"FQLCNOTE").unwrap();
    object[start + 100] ^= 1;
    folder.write("sign.o", object);
    fqlc(&folder, "graph .").says(1, &["damaged-notes", "sign.o"]);
}

#[test]
fn a_build_of_one_program_has_the_goals_of_its_files() {
    let folder = built();
    let goals =
        |program| fqlc(&folder, &format!("compile -e 'cover @CONDITIONEDGE -> @EXIT(main)' {program}")).ok();
    assert_eq!(goals("."), goals("main.c sign.c"));
    let from_below = shell(&folder, "mkdir below && cd below && \"$FQLC\" graph ..").ok();
    assert!(from_below.contains(r#""file":"../sign.c""#), "{from_below}");
}

#[test]
fn a_build_follows_its_sources_when_both_are_copied() {
    let folder = Folder::with(&[("old/sign.c", SIGN), ("old/main.c", MAIN)]);
    let build = "cd old && \"$FQLC\" cc --criterion condition -c \"$PWD/sign.c\" main.c && ar rc lib.a sign.o && rm sign.o";
    shell(&folder, build).ok();
    for step in ["cp -R old new", "rm -r old"] {
        let graph = shell(&folder, &format!("{step} && \"$FQLC\" graph new")).ok();
        assert!(
            graph.contains(r#""new/sign.c""#) && graph.contains(r#""new/main.c""#) && !graph.contains("old/"),
            "{graph}"
        );
    }
}
