//! The language server, over standard input and output.

mod clients;

use serde_json::{Value, json};

use crate::editor::Editor;
use crate::support::Folder;

const PROGRAM: &str = "int total;\n/* 😀 */ int step(int n) {\n  if (n) total++;\nout: return n;\n}\nint main(void) { return step(1); }\n";
const SLOW: &str = "alphabet a, b\nassert equal(\"SETMINUS(ID*, ID* . a . ID == 40)\", \"ID*\")\n";

fn open(folder: &Folder, text: &str) -> Editor {
    let mut editor = Editor::start(&folder.path("a spec.fql"));
    editor.set_text(text);
    editor
}

fn with_program() -> Folder {
    Folder::with(&[("src/p.c", PROGRAM), ("fqlc.toml", "sources = ['src/p.c']")])
}

fn at(line: u32, character: u32) -> Value {
    json!({ "position": { "line": line, "character": character } })
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

fn result(editor: &mut Editor, method: &str, params: Value) -> Value {
    let response = editor.request(&format!("textDocument/{method}"), params);
    assert!(response["error"].is_null(), "{response}");
    response["result"].clone()
}

fn each(list: &Value, key: &str) -> Vec<Value> {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

fn codes(editor: &mut Editor) -> Vec<Value> {
    each(&editor.results().1.into(), "code")
}

#[test]
fn diagnostics_follow_edits_and_have_quick_fixes() {
    let folder = with_program();
    let mut editor = open(&folder, "/* 😀 */ cover @CALS");
    assert_eq!(editor.results().1[0]["range"], range(0, 15, 20));
    let actions = result(
        &mut editor,
        "codeAction",
        json!({ "range": range(0, 16, 16), "context": { "diagnostics": [] } }),
    );
    let edit = &actions[0]["edit"]["changes"].as_object().unwrap().values().next().unwrap()[0];
    assert_eq!(edit["range"], range(0, 15, 20));
    editor.change(json!({ "range": edit["range"], "text": "@CALLS +" }));
    assert_eq!(codes(&mut editor), ["syntax"]);
    editor.change(json!({ "range": range(0, 21, 23), "text": "" }));
    assert_eq!(editor.results(), (vec!["1 goal".to_owned()], vec![]));
    editor.finish();
}

#[test]
fn hints_and_hovers_show_counts_goals_and_documentation() {
    let folder = with_program();
    let mut editor =
        open(&folder, "let C = @CONDITIONEDGE\ncover C -> C\ncover (C +\nlet S = C*\nassert member(EPS, S)");
    assert_eq!(editor.hints(), ["2 goals", "4 goals", "a starred set"]);
    let mut hover =
        |line, character| result(&mut editor, "hover", at(line, character))["contents"]["value"].to_string();
    let (query, filter, name) = (hover(1, 2), hover(0, 12), hover(1, 6));
    assert!(
        query.contains("**4 goals**") && query.contains("@EDGE(step#") && query.contains("p.c:3"),
        "{query}"
    );
    assert!(filter.contains("atomic condition") && filter.contains("**2 edges**"), "{filter}");
    assert!(name.contains("**2 goals**"), "{name}");
}

#[test]
fn completion_knows_the_language_and_the_program() {
    let folder = with_program();
    let mut editor = open(&folder, "");
    for (text, expected, absent) in [
        ("let Mine = ID; cov", &["cover", "Mine", "SETMINUS", "@CALLS"][..], "step"),
        ("cover @CON", &["@CONDITIONEDGE"], "cover"),
        ("cover @func(s", &["step", "main"], "total"),
        ("cover @LABEL(", &["out"], "step"),
        ("cover @DEF(", &["total", "n"], "step"),
        ("cover { n > t", &["total"], "cover"),
        ("cover @FILE('sr", &["src/p.c"], "step"),
        ("cover FOR(v IN L", &["LOCALS", "FUNCTIONS"], "cover"),
        ("cover FOR(f IN FUNCTIONS(ID), FOR(v IN LOCALS(ID), @KILL(", &["v", "total"], "f"),
        ("cover FOR(d IN EDGES(ID), d) + FOR(e IN EDGES(ID), ", &["e", "MCDC", "per call"], "d"),
        ("// cov", &[], "cover"),
    ] {
        editor.set_text(text);
        let labels = each(&result(&mut editor, "completion", at(0, 99)), "label");
        assert!(
            expected.iter().all(|&label| labels.contains(&json!(label))) && !labels.contains(&json!(absent)),
            "{text}: {labels:?}"
        );
    }
    editor.set_text("cover @CON");
    assert_eq!(result(&mut editor, "completion", at(0, 10))[0]["textEdit"]["range"], range(0, 6, 10));
}

#[test]
fn names_can_be_followed_listed_and_renamed() {
    let folder = with_program();
    let mut editor = open(&folder, "let X = @FUNC(step)\n#define M X + X\nlet Y = M\ncover X . Y");
    assert_eq!(result(&mut editor, "definition", at(3, 6))["range"], range(0, 4, 5));
    assert_eq!(result(&mut editor, "definition", at(2, 8))["range"], range(1, 8, 9));
    let function = result(&mut editor, "definition", at(0, 16));
    assert!(function["uri"].as_str().unwrap().ends_with("/src/p.c"));
    assert_eq!(function["range"], range(1, 13, 13));

    let with = |key: &str, value: Value| json!({ "position": at(0, 4)["position"], key: value });
    let uses = [range(1, 10, 11), range(1, 14, 15), range(3, 6, 7)];
    assert_eq!(
        each(
            &result(&mut editor, "references", with("context", json!({ "includeDeclaration": false }))),
            "range"
        ),
        uses
    );
    assert_eq!(result(&mut editor, "prepareRename", at(3, 7)), uses[2]);
    let renamed = result(&mut editor, "rename", with("newName", json!("Step")));
    assert_eq!(
        each(renamed["changes"].as_object().unwrap().values().next().unwrap(), "newText"),
        ["Step"; 4]
    );
    for taken in ["Y", "M", "cover", "a b"] {
        assert!(
            editor.request("textDocument/rename", with("newName", json!(taken)))["error"].is_object(),
            "{taken}"
        );
    }
    assert_eq!(
        each(&result(&mut editor, "documentSymbol", json!({})), "name"),
        ["X", "M", "Y", "cover X . Y"]
    );
}

#[test]
fn a_bound_name_is_known_within_its_for() {
    let folder = with_program();
    let pairs = "cover FOR(v IN LOCALS(ID), @DEF(v) . \"NOT(@KILL(v))*\" . @USE(v)) per call as 'pairs'";
    let mut editor = open(&folder, &format!("{pairs}\ncover FOR(w IN GLOBALS(ID), @DEF(w) + @DEF(total))"));
    let mut hover =
        |character| result(&mut editor, "hover", at(0, character))["contents"]["value"].to_string();
    let (name, domain, query) = (hover(32), hover(17), hover(2));
    assert!(name.contains("**1 variable**") && name.contains("n in step, line 2"), "{name}");
    assert!(domain.contains("automatic variables") && query.contains("n: written at"), "{domain}{query}");
    assert_eq!(result(&mut editor, "definition", at(0, 48))["range"], range(0, 10, 11));

    let mut rename = |line, name| {
        editor
            .request("textDocument/rename", json!({ "position": at(line, 10)["position"], "newName": name }))
    };
    let renamed = rename(0, "w");
    let edits = renamed["result"]["changes"].as_object().unwrap().values().next().unwrap();
    assert_eq!(each(edits, "range"), [10, 32, 48, 61].map(|start| range(0, start, start + 1)));
    assert!(rename(1, "total")["error"].is_object());
    assert_eq!(result(&mut editor, "documentSymbol", json!({}))[0]["name"], "pairs");
}

#[test]
fn text_is_formatted_and_highlighted() {
    let mut editor = open(&Folder::new(), "alphabet set /*😀\n*/ cover set+@calls");
    let options = json!({ "options": { "tabSize": 4, "insertSpaces": true } });
    assert_eq!(
        result(&mut editor, "formatting", options.clone())[0]["newText"],
        "alphabet set /*😀\n*/\ncover set + @CALLS\n"
    );
    let expected = [
        [0, 0, 8, 0],
        [0, 9, 3, 3],
        [0, 4, 4, 9],
        [1, 0, 2, 9],
        [0, 3, 5, 0],
        [0, 6, 3, 3],
        [0, 3, 1, 8],
        [0, 1, 6, 1],
    ];
    let expected: Vec<u32> = expected.iter().flat_map(|token| token.iter().copied().chain([0])).collect();
    assert_eq!(result(&mut editor, "semanticTokens/full", json!({}))["data"], json!(expected));
    editor.set_text("cover (");
    assert!(result(&mut editor, "formatting", options).is_null());
}

#[test]
fn changed_files_are_loaded_again() {
    let folder = Folder::with(&[("p.c", "#include \"h.h\"\nint main(int n) { return TEST; }")]);
    let mut editor = open(&folder, "add sourcecode 'p.c'\ncover @CONDITIONEDGE");
    let mut after = |name: &str, text: &str, is_expected: &dyn Fn(&[String], &[Value]) -> bool| {
        editor.hints();
        folder.write(name, text);
        loop {
            editor.wait_for(|message| message["method"] == "workspace/inlayHint/refresh");
            let (hints, diagnostics) = editor.results();
            if is_expected(&hints, &diagnostics) {
                return;
            }
        }
    };
    after("h.h", "#define TEST n ? 1 : 2", &|hints, diagnostics| {
        hints == ["2 goals"] && diagnostics.is_empty()
    });
    after("h.h", "#define TEST n && n > 1 ? 1 : 2", &|hints, _| hints == ["4 goals"]);
    after("fqlc.toml", "entri = 'f'", &|_, diagnostics| {
        diagnostics.iter().any(|found| found["code"] == "settings")
    });
    after("p.c", "int main(void) {\n return 1 +; }", &|_, diagnostics| {
        diagnostics
            .iter()
            .any(|found| found["relatedInformation"][0]["location"]["range"]["start"]["line"] == 1)
    });
}

#[test]
fn a_stray_byte_in_the_saved_file_is_shown_until_it_is_mended() {
    let (folder, text) = (Folder::new(), "alphabet a; cover Σ\n// café\n");
    folder.write("a spec.fql", b"alphabet a; cover \xce\xa3\n// caf\xe9\n");
    let mut editor = open(&folder, text);
    let warning = editor.results().1.remove(0);
    assert_eq!((&warning["code"], &warning["range"]), (&json!("stray-byte"), &range(1, 0, 7)));
    folder.write("a spec.fql", text);
    editor.notify("textDocument/didSave", json!({}));
    assert_eq!(editor.results(), (vec!["1 goal".to_owned()], vec![]));
}

#[test]
fn a_slow_analysis_blocks_nothing_and_ends_with_the_next_edit() {
    let folder = Folder::with(&[("fqlc.toml", "[limits]\nseconds = 1000\nstates = 1000000000")]);
    let mut editor = open(&folder, &format!("{SLOW}cover ("));
    let [cancelled, outdated] = [0, 1].map(|_| editor.ask("textDocument/hover", at(1, 0)));
    assert_eq!(each(&result(&mut editor, "documentSymbol", json!({})), "name")[0], "a");
    editor.wait_for(|message| message["params"]["diagnostics"][0]["code"] == "syntax");
    editor.notify("$/cancelRequest", json!({ "id": cancelled }));
    editor.set_text("alphabet a, b\ncover ID");
    assert_eq!(editor.results(), (vec!["2 goals".to_owned()], vec![]));
    let errors = [cancelled, outdated]
        .map(|id| editor.wait_for(|message| message["id"] == id)["error"]["code"].clone());
    assert_eq!(errors, [-32800, -32801]);
    editor.finish();
}

#[test]
fn bad_messages_never_end_the_server() {
    let mut editor = open(&Folder::new(), "alphabet a; cover a");
    assert_eq!(editor.request("no/such", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!({ "position": "here" }))["error"]["code"], -32602);
    assert_eq!(result(&mut editor, "definition", at(u32::MAX, u32::MAX))["range"], range(0, 9, 10));
    for body in [
        "{",
        "[]",
        "",
        r#"{"id": 1.5, "method": "shutdown"}"#,
        r#"{"method": "textDocument/didChange", "params": 3}"#,
    ] {
        editor.send(body);
    }
    editor.wait_for(|message| message.to_string().contains("-32700"));
    editor.change(json!({ "range": range(0, 19, 18), "text": "\"a*\" + a" }));
    assert_eq!(editor.hints(), ["2 goals"]);
    editor.finish();
}

#[test]
fn extreme_specifications_get_an_answer_or_a_refusal() {
    let folder = Folder::with(&[("fqlc.toml", "[limits]\nstates = 5000\nspec-bytes = 500000")]);
    let doubling = |line: &str| {
        (0..60)
            .map(|n| line.replace('<', &n.to_string()).replace('>', &(n + 1).to_string()))
            .collect::<String>()
    };
    let mut editor = open(&folder, "");
    for (text, code) in [
        (format!("cover {}a{}", "(".repeat(200_000), ")".repeat(200_000)), Some("limit")),
        (format!("#define M0 a\n{}cover M60", doubling("#define M> M< . M<\n")), Some("limit")),
        (format!("let L0 = a\n{}cover L60", doubling("let L> = L< . L<\n")), Some("limit")),
        ("cover a == 4000000000".into(), Some("limit")),
        (SLOW.replace("alphabet a, b", ""), Some("limit")),
        ("\0\u{1}\u{2}".into(), Some("not-text")),
        (format!("cover a{}", " + b".repeat(10_000)), None),
    ] {
        editor.set_text(&format!("alphabet a, b\n{text}"));
        let (hints, diagnostics) = editor.results();
        match code {
            Some(code) => assert!(diagnostics.iter().any(|found| found["code"] == code), "{diagnostics:?}"),
            None => assert_eq!(hints, ["2 goals"]),
        }
        result(&mut editor, "hover", at(1, 8));
    }
    editor.finish();
}

#[cfg(unix)]
#[test]
fn no_program_that_the_folder_names_is_run() {
    let folder = Folder::with(&[("p.c", PROGRAM), ("fqlc.toml", "sources = ['compile_commands.json']")]);
    let (compiler, marker) = (folder.path("gcc"), folder.path("was-run"));
    folder.write("gcc", format!("#!/bin/sh\ntouch '{}'\n", marker.display()));
    std::fs::set_permissions(&compiler, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    let arguments = json!([compiler, "-wrapper", compiler, "-c", "p.c"]);
    folder.write(
        "compile_commands.json",
        json!([{ "directory": folder.path(""), "file": "p.c", "arguments": arguments }]).to_string(),
    );
    assert_eq!(open(&folder, "cover @CONDITIONEDGE").hints(), ["2 goals"]);
    assert!(!marker.exists());
}
