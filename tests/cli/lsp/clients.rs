//! Editors differ in how they spell URIs, and in what they can be sent.

use serde_json::{Value, json};

use super::{PROGRAM, at, each, range, result, with_program};
use crate::editor::Editor;
use crate::support::Folder;

const URI: &str = "untitled:Untitled-1";
/// It has an unused name, a name that hides a letter, and a misspelt filter on its last line.
const FLAWED: &str = "alphabet a, b\nlet X = a\nlet b = a\ncover b + @CALS";

fn editor_with(capabilities: Value, text: &str) -> Editor {
    let mut editor = Editor::start_with(URI.into(), json!({ "capabilities": capabilities }));
    editor.set_text(text);
    editor
}

fn fixes(editor: &mut Editor, diagnostics: &[Value]) -> Value {
    result(
        editor,
        "codeAction",
        json!({ "range": range(3, 12, 12), "context": { "diagnostics": diagnostics } }),
    )
}

#[test]
fn a_uri_comes_back_as_it_was_sent_and_leads_to_its_folder() {
    for (name, spelled) in [("a[1]^ é|", "a[1]^ é|"), ("c:+100%", "c%3a%2B100%"), ("C#", "C#")] {
        let folder = Folder::with(&[(&format!("{name}/p.c"), PROGRAM)]);
        let uri = format!("file://{}{spelled}/x.fql", folder.path("").display());
        let mut editor = Editor::start(&folder.path(""));
        editor.uri.clone_from(&uri);
        editor.set_text("add sourcecode 'p.c'\nlet X = ID\nlet X = @CONDITIONEDGE\ncover X + @CALS\ncover X");
        let (hints, diagnostics) = editor.results();
        assert_eq!(hints.last().unwrap(), "2 goals");
        assert_eq!(editor.wait_for(|message| message["params"]["uri"].is_string())["params"]["uri"], uri);
        assert!(fixes(&mut editor, &diagnostics)[0]["edit"]["changes"][&uri].is_array());
        editor.uri = uri.replace("file://", "file://localhost");
        assert_eq!(result(&mut editor, "definition", at(4, 6))["uri"], uri);
    }
}

#[test]
fn a_document_that_is_no_file_has_the_program_of_the_workspace() {
    let folder = with_program();
    let root = format!("file://{}", folder.path("").display());
    for uri in [URI, "git:/x.fql?{\"ref\":\"~\"}", "vscode-vfs://github/a/x.fql"] {
        let mut editor = Editor::start_with(uri.into(), json!({ "rootUri": root }));
        editor.set_text("cover @CONDITIONEDGE");
        assert_eq!(editor.results(), (vec!["2 goals".to_owned()], vec![]));
    }
}

#[test]
fn an_editor_without_capabilities_gets_only_the_oldest_forms() {
    let mut editor = editor_with(json!({}), FLAWED);
    assert_eq!(editor.offered["renameProvider"], true);
    assert_eq!(fixes(&mut editor, &[]), json!([]));
    editor.set_text(&FLAWED.replace("@CALS", "a"));
    let diagnostics = Value::from(editor.results().1);
    assert_eq!(each(&diagnostics, "code")[..2], ["unused-name", "shadowed-name"]);
    assert!(
        [each(&diagnostics, "tags"), each(&diagnostics, "relatedInformation")]
            .concat()
            .iter()
            .all(Value::is_null)
    );
    assert!(diagnostics[1]["message"].as_str().unwrap().contains("\nline 1: "));

    let symbols = result(&mut editor, "documentSymbol", json!({}));
    assert_eq!(
        symbols[0],
        json!({ "name": "a", "kind": 14, "location": { "uri": URI, "range": range(0, 9, 10) } })
    );
    let items = result(&mut editor, "completion", at(3, 6));
    assert!(
        [each(&symbols, "kind"), each(&items, "kind")]
            .concat()
            .iter()
            .all(|kind| kind.as_u64().unwrap() <= 18)
    );
    assert!(!each(&items, "documentation").iter().any(Value::is_object));
    assert_eq!(
        result(&mut editor, "hover", at(1, 4))["contents"],
        json!({ "kind": "plaintext", "value": "1 goal\na" })
    );
}

#[test]
fn an_editor_gets_the_newer_forms_that_it_asks_for() {
    let capabilities = json!({
        "workspace": { "workspaceEdit": { "documentChanges": true } },
        "textDocument": {
            "codeAction": { "codeActionLiteralSupport": {}, "isPreferredSupport": true },
            "completion": {
                "completionItem": { "documentationFormat": ["html", "markdown"] },
                "completionItemKind": { "valueSet": [20] },
            },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true, "symbolKind": { "valueSet": [22] } },
            "publishDiagnostics": { "relatedInformation": true, "tagSupport": { "valueSet": [1] } },
            "rename": { "prepareSupport": true },
        },
    });
    let mut editor = editor_with(capabilities, FLAWED);
    assert_eq!(editor.offered["renameProvider"]["prepareProvider"], true);
    let fix = fixes(&mut editor, &[])[0].take();
    assert_eq!(fix["edit"]["documentChanges"][0]["textDocument"], json!({ "uri": URI, "version": 1 }));
    assert_eq!(fix["isPreferred"], false);
    editor.set_text(&FLAWED.replace("@CALS", "a"));
    let diagnostics = editor.results().1;
    assert_eq!(
        diagnostics[1]["relatedInformation"][0]["location"],
        json!({ "uri": URI, "range": range(0, 12, 13) })
    );
    assert_eq!(diagnostics[0]["tags"], json!([1]));
    let letter = result(&mut editor, "documentSymbol", json!({}))[0].take();
    assert_eq!((&letter["kind"], &letter["selectionRange"]), (&json!(22), &range(0, 9, 10)));
    let items = result(&mut editor, "completion", at(3, 6));
    assert_eq!(items[0]["kind"], 20);
    assert!(each(&items, "documentation").iter().any(|text| text["kind"] == "markdown"));
}

#[test]
fn without_code_actions_a_fix_is_a_command() {
    let mut editor = editor_with(json!({ "workspace": { "applyEdit": true } }), FLAWED);
    let command = fixes(&mut editor, &[])[0].take();
    assert_eq!(editor.offered["executeCommandProvider"]["commands"][0], command["command"]);
    assert!(editor.request("workspace/executeCommand", command)["error"].is_null());
    let asked = editor.wait_for(|message| message["method"] == "workspace/applyEdit");
    assert_eq!(
        asked["params"]["edit"]["changes"][URI],
        json!([{ "range": range(3, 10, 15), "newText": "@CALL" }])
    );
}

#[test]
fn columns_count_what_the_editor_prefers() {
    for (offered, chosen, width) in [
        (json!(["utf-8", "utf-16"]), "utf-8", 4),
        (json!(["latin-1", "utf-32"]), "utf-32", 1),
        (json!([]), "utf-16", 2),
    ] {
        let mut editor =
            editor_with(json!({ "general": { "positionEncodings": offered } }), "/*😀*/ cover @CALS");
        let place = range(0, width + 11, width + 16);
        assert_eq!(editor.offered["positionEncoding"], chosen);
        assert_eq!(editor.results().1[0]["range"], place);
        editor.change(json!({ "range": place, "text": "EPS" }));
        assert_eq!(result(&mut editor, "documentSymbol", json!({}))[0]["name"], "cover EPS");
    }
}
