//! `suny --lsp`. In a source, `‸` marks the cursor.

use std::path::Path;

use serde_json::{Value, json};

use super::Project;
use super::client::Client;
use crate::case::files_under;

struct Editor {
    client: Client,
    project: Project,
}

impl Editor {
    fn on(files: &[(&str, &str)]) -> Editor {
        let project = Project::of(files);
        let mut editor = Editor { client: Client::start(Path::new("."), "--lsp"), project };
        editor.ask("initialize", json!({"rootUri": editor.uri(""), "capabilities": {}}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        let path = self.project.path(name).to_str().unwrap().replace('\\', "/");
        format!("file:///{}", path.trim_start_matches('/').replace(' ', "%20").replace('é', "%C3%A9"))
    }

    fn ask(&mut self, method: &str, parameters: Value) -> Value {
        self.client.last_id += 1;
        let id = self.client.last_id;
        self.client.send(json!({"jsonrpc": "2.0", "id": id, "method": method, "params": parameters}));
        self.client.take(|message| message["id"] == id)
    }

    fn tell(&mut self, method: &str, parameters: Value) {
        self.client.send(
            json!({"jsonrpc": "2.0", "method": format!("textDocument/{method}"), "params": parameters}),
        );
    }

    fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let uri = self.uri(name);
        self.client.take(|message| message["params"]["uri"] == uri)["params"]["diagnostics"]
            .as_array()
            .unwrap()
            .clone()
    }

    fn open(&mut self, name: &str, text: &str) -> Vec<Value> {
        self.client.unread.clear();
        let document = json!({"uri": self.uri(name), "languageId": "suny", "version": 1, "text": text});
        self.tell("didOpen", json!({"textDocument": document}));
        self.diagnostics(name)
    }

    fn change(&mut self, name: &str, change: Value) -> Vec<Value> {
        self.tell(
            "didChange",
            json!({"textDocument": {"uri": self.uri(name), "version": 2}, "contentChanges": [change]}),
        );
        self.diagnostics(name)
    }

    fn at(&mut self, method: &str, marked: &str, mut parameters: Value) -> Value {
        let before = marked.split('‸').next().unwrap();
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        self.open("a.suny", &marked.replace('‸', ""));
        parameters["textDocument"] = json!({"uri": self.uri("a.suny")});
        parameters["position"] = json!({"line": before.matches('\n').count(), "character": column});
        self.ask(&format!("textDocument/{method}"), parameters)
    }

    fn result(&mut self, method: &str, marked: &str) -> Value {
        self.at(
            method,
            marked,
            json!({"context": {"includeDeclaration": true, "triggerKind": 1, "isRetrigger": false}}),
        )["result"]
            .take()
    }

    #[track_caller]
    fn offers(&mut self, marked: &str, wanted: &[&str], unwanted: &[&str]) {
        let items = self.result("completion", marked);
        let labels: Vec<_> =
            items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap()).collect();
        let has = |label: &&str| labels.contains(label);
        assert!(wanted.iter().all(has) && !unwanted.iter().any(has), "{labels:?}");
    }

    fn places(&mut self, method: &str, marked: &str) -> String {
        let locations = self.result(method, marked);
        let each = locations
            .as_array()
            .unwrap()
            .iter()
            .map(|one| place(one["uri"].as_str().unwrap(), &one["range"]));
        each.collect::<Vec<_>>().join(" ")
    }

    /// The places that change, or the reason why none do.
    fn rename(&mut self, marked: &str, name: &str) -> String {
        let answer = self.at("rename", marked, json!({"newName": name}));
        let Some(changes) = answer["result"]["changes"].as_object() else {
            return answer["error"]["message"].to_string();
        };
        let each = changes
            .iter()
            .flat_map(|(uri, edits)| edits.as_array().unwrap().iter().map(|edit| place(uri, &edit["range"])));
        each.collect::<Vec<_>>().join(" ")
    }
}

fn place(uri: &str, range: &Value) -> String {
    let name = uri.rsplit('/').next().unwrap().trim_end_matches(".suny");
    format!("{name}:{}:{}", range["start"]["line"], range["start"]["character"])
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

const SHAPES: (&str, &str) = (
    "shapes.suny",
    "# The area of a box.\n# In <square> units.\nfunction area(width, height = 1) do return width * height end\n_hidden = area(1)",
);

#[test]
fn diagnostics_follow_edits_in_utf16_units() {
    let mut editor = Editor::on(&[]);
    let found = editor.open("a.suny", "x = 1\r\nprint('😀é', y)\r\n");
    assert_eq!(
        (&found[0]["range"], &found[0]["code"], &found[0]["severity"]),
        (&range(1, 13, 14), &json!("undefined-name"), &json!(2))
    );
    assert!(editor.change("a.suny", json!({"range": range(1, 13, 14), "text": "x"})).is_empty());
    let found = editor.change("a.suny", json!({"range": range(1, 13, 999), "text": "*)"}));
    assert_eq!((&found[0]["range"], &found[0]["severity"]), (&range(1, 13, 14), &json!(1)));
    assert_eq!(editor.change("a.suny", json!({"text": "print(a, b)"})).len(), 2);
    editor.tell("didClose", json!({"textDocument": {"uri": editor.uri("a.suny")}}));
    assert!(editor.diagnostics("a.suny").is_empty());
}

#[test]
fn unsaved_edits_of_a_module_and_the_hosts_declarations_count() {
    let mut editor = Editor::on(&[SHAPES, ("globals.suny", "function spawn() do end")]);
    editor.open("shapes.suny", SHAPES.1);
    assert!(editor.open("a.suny", "from shapes import area\nspawn()\narea(1)").is_empty());
    editor.ask("barrier", json!({}));
    editor.client.unread.clear();
    editor.change("shapes.suny", json!({"text": "function area() do end"}));
    assert_eq!(editor.diagnostics("a.suny")[0]["code"], "argument-count");
}

#[test]
fn completion_works_on_half_written_source() {
    let mut editor = Editor::on(&[SHAPES]);
    let functions = "top = 1\nfunction other(hidden) do end\nfunction f(given) do\n    let own = 1\n";
    for ending in ["    ‸\nend", "    print(g‸", "    if own > ‸", "    for n in [1] do\n        x = f\"{o‸"]
    {
        editor.offers(
            &format!("{functions}{ending}"),
            &["top", "given", "own", "print", "while"],
            &["hidden"],
        );
    }
    editor.offers("import math\nmath.‸", &["sqrt", "pi"], &["print"]);
    editor.offers("import shapes\nprint(shapes.a‸\nx = 1", &["area"], &["_hidden", "print"]);
    editor.offers("from shapes import ‸", &["area"], &["print"]);
    editor.offers("import ‸", &["json"], &["print"]);
    let class = "class Base do\n    legs = 4\nend\nclass Dog extends Base do\n    function __init__(self) do self.name = 1 end\n";
    editor.offers(
        &format!("{class}    function bark(self) do\n        self.‸\n    end\nend"),
        &["legs", "name", "bark"],
        &["print"],
    );
    editor.offers(&format!("{class}end\nDog().‸"), &["legs", "name"], &["print"]);
    editor.offers("'a'.‸", &["upper"], &["while"]);
    editor.offers("# pri‸\n", &[], &["print"]);
    editor.offers("x = 'pri‸'", &[], &["print"]);
}

#[test]
fn hover_shows_the_comments_or_the_manual() {
    let mut editor = Editor::on(&[SHAPES]);
    assert_eq!(
        editor.result("hover", "import shapes\nshapes.ar‸ea(1)")["contents"],
        json!({"kind": "plaintext", "value": "function area(width, height?)\n\nThe area of a box.\nIn <square> units."})
    );
    let text = editor.result("hover", "'a'.spl‸it()")["contents"]["value"].to_string();
    assert!(
        text.contains("split(text, separator?, limit?)") && text.contains("the parts between separators"),
        "{text}"
    );
    assert!(editor.result("hover", "x = 1 ‸+ 2").is_null());
}

#[test]
fn the_manual_has_a_line_on_every_builtin() {
    let mut editor = Editor::on(&[]);
    let modules: std::collections::BTreeSet<_> =
        Suny::internals::builtins().filter_map(|one| one.module).collect();
    for source in modules.iter().map(|module| format!("import {module}\n{module}.‸")).chain(["‸".into()])
    {
        let items = editor.result("completion", &source);
        let is_bare = |item: &&Value| item["documentation"].is_null() && item["kind"] != 14;
        let bare: Vec<_> =
            items.as_array().unwrap().iter().filter(is_bare).map(|item| &item["label"]).collect();
        assert!(bare.is_empty() && items[0].is_object(), "{source}: {bare:?}");
    }
}

#[test]
fn signature_help_knows_the_parameter_at_the_cursor() {
    let mut editor = Editor::on(&[SHAPES]);
    let class =
        "class P do\n    function __init__(self, x) do end\n    function move(self, dx, dy) do end\nend\n";
    for (marked, label, active) in [
        ("from shapes import area\narea([1, 2], size('a,b') + ‸", "function area(width, height?)", 1),
        ("print(1, 2, [3, ‸])", "print(values...)", 0),
        ("'a'.replace(‸)", "replace(old, new)", 0),
        (&format!("{class}P(‸"), "class P(x)", 0),
        (&format!("{class}p = P(1)\np.move(1,‸"), "function move(dx, dy)", 1),
    ] {
        let help = editor.result("signatureHelp", marked);
        assert_eq!(
            (&help["signatures"][0]["label"], &help["activeParameter"]),
            (&json!(label), &json!(active)),
            "{marked}"
        );
    }
    assert!(editor.result("signatureHelp", "print(1)‸").is_null());
}

#[test]
fn definitions_and_references_cross_files() {
    let user = ("user.suny", "import shapes as s\nfunction f(area) do return s.area(area) end");
    let mut editor = Editor::on(&[SHAPES, user, ("part.suny", "function g() do limit = 2 end")]);
    assert_eq!(editor.places("definition", "from shapes import area\nar‸ea(1)"), "shapes:2:9");
    assert_eq!(editor.places("definition", "import shapes\nsh‸apes.area(1)"), "shapes:0:0");
    assert_eq!(editor.places("definition", "include 'pa‸rt'"), "part:0:0");
    assert_eq!(editor.places("definition", "x = 1\nfunction f(x) do\n    print(x‸"), "a:1:11");
    assert_eq!(
        editor.places("references", "from shapes import area\nar‸ea(1)"),
        "a:0:19 a:1:0 shapes:2:9 shapes:3:10 user:1:29"
    );
    assert_eq!(editor.places("references", "li‸mit = 1\ninclude 'part'"), "a:0:0 part:0:16");
}

#[test]
fn renaming_changes_just_the_one_thing() {
    let mut editor = Editor::on(&[SHAPES]);
    assert_eq!(editor.rename("from shapes import area as a\na‸(1)", "b"), "a:0:27 a:1:0");
    assert_eq!(editor.rename("from shapes import ar‸ea as a\na(1)", "b"), "a:0:19 shapes:2:9 shapes:3:10");
    assert_eq!(editor.rename("x = 1\nfunction f(x‸) do return f'😀{x}' + 'x' end", "y"), "a:1:11 a:1:29");
    let classes = "class A do function g‸o(self) do end end\nclass B extends A do function go(self) do super.go() end end\n";
    assert_eq!(
        editor.rename(&format!("{classes}function f(x) do x.go() end"), "run"),
        "a:0:20 a:1:30 a:1:48 a:2:19"
    );
}

#[test]
fn a_renaming_that_might_change_the_program_is_refused() {
    let mut editor = Editor::on(&[SHAPES, ("globals.suny", "function spawn() do end")]);
    for (marked, name, reason) in [
        ("x‸ = 1", "end", "cannot be a name"),
        ("x‸ = 1", "a b", "cannot be a name"),
        ("x‸ = 1\ny = 2", "y", "would clash"),
        ("x‸ = 1\nprint(x)", "print", "would clash"),
        ("y = 1\nfunction f(x‸) do return y end", "y", "would clash"),
        ("import shapes\nshapes.ar‸ea(1)", "_area", "would clash"),
        ("pri‸nt(1)", "y", "built in"),
        ("spa‸wn()", "y", "the host's"),
        ("import sha‸pes", "y", "module's file"),
        ("let {x‸} = args", "y", "takes a field"),
        ("class A do g‸o = 1 end\nclass B do go = 2 end\nargs[0].go", "y", "could be of either"),
    ] {
        let answer = editor.rename(marked, name);
        assert!(answer.contains(reason), "{marked}: {answer}");
    }
}

#[test]
fn a_document_has_an_outline_and_can_be_formatted() {
    let mut editor = Editor::on(&[]);
    let symbols = editor.result(
        "documentSymbol",
        "‸n=1\nclass A do\n  function f(self) do self.x = 1 end\nend\nfunction g() do",
    );
    let brief = |symbol: &Value| {
        format!("{} {} {}", symbol["name"].as_str().unwrap(), symbol["kind"], symbol["range"]["end"]["line"])
    };
    let all = symbols.as_array().unwrap().iter().chain(symbols[1]["children"].as_array().unwrap());
    assert_eq!(Vec::from_iter(all.map(brief)), ["n 13 0", "A 5 3", "g 12 4", "f 6 2", "x 8 2"]);
    assert_eq!(
        editor.result("formatting", "‸n='😀'"),
        json!([{"range": range(0, 0, 6), "newText": "n = '😀'\n"}])
    );
    assert_eq!(editor.result("formatting", "‸n = 1\r\n"), json!([]));
    assert!(editor.result("formatting", "‸n = (").is_null());
}

#[test]
fn no_request_fails_on_a_source_that_is_cut_anywhere() {
    let (mut editor, mut random) = (Editor::on(&[]), fastrand::Rng::with_seed(1));
    let paths = files_under(Path::new("tests/cases"), "suny");
    for text in
        paths.iter().filter_map(|path| std::fs::read_to_string(path).ok()).filter(|text| text.len() < 9000)
    {
        let letters: Vec<char> = text.chars().collect();
        let start = random.usize(..=letters.len());
        let end = letters.len().min(start + random.usize(..200));
        let marked = String::from_iter(letters[..start].iter().chain(&['‸']).chain(&letters[end..]));
        let methods =
            ["completion", "hover", "signatureHelp", "definition", "references", "rename", "documentSymbol"];
        for method in random.choose_multiple(methods, 3) {
            let parameters = json!({"newName": "z", "context": {"includeDeclaration": true}});
            assert_ne!(editor.at(method, &marked, parameters)["error"]["code"], -32603, "{method}: {marked}");
        }
    }
    editor.ask("shutdown", Value::Null);
    editor.client.vanish().prints("");
}

#[test]
fn huge_and_deep_sources_get_answers() {
    let mut editor = Editor::on(&[]);
    for source in [
        "(".repeat(200_000),
        "if x then\n".repeat(50_000),
        "a.b".repeat(100_000),
        "print(x)\n".repeat(50_000),
    ] {
        assert!(!editor.open("a.suny", &source).is_empty());
        assert!(editor.result("completion", &(source + "‸")).is_array());
    }
}

#[test]
fn a_malformed_message_gets_an_error_and_the_session_goes_on() {
    let mut editor = Editor::on(&[]);
    let deep = "[".repeat(100_000);
    for (message, code) in
        [("{", -32700), (&*deep, -32700), ("[]", -32600), (r#"{"id": 7, "method": 1}"#, -32600)]
    {
        editor.client.send(message);
        assert_eq!(editor.client.take(|_| true)["error"]["code"], code);
    }
    assert_eq!(editor.ask("textDocument/hover", json!({"position": 1}))["error"]["code"], -32602);
    assert_eq!(editor.ask("nothing", json!({}))["error"]["code"], -32601);
    editor.tell(
        "didChange",
        json!({"textDocument": {"uri": "file:///none", "version": 1}, "contentChanges": []}),
    );
    assert!(editor.client.take(|_| true)["params"]["message"].to_string().contains("is not open"));
    assert!(editor.ask("shutdown", Value::Null)["error"].is_null());
    editor.client.send(json!({"jsonrpc": "2.0", "method": "exit"}));
    editor.client.await_end().prints("");
}

#[test]
fn a_broken_stream_ends_the_server() {
    for (bytes, reason) in [
        ("", ""),
        ("hello\r\n", "does not start with a header"),
        ("Content-Length: -1\r\n\r\n", "no valid Content-Length"),
        ("Content-Length: 99999999999999\r\n\r\n", "longer than"),
        ("Content-Length: 9\r\n\r\n{", "ends early"),
    ] {
        let mut client = Client::start(Path::new("."), "--lsp");
        client.send_bytes(bytes.as_bytes());
        client.vanish().fails(1, reason);
    }
}
