//! `suny --lsp`. In a source, `‸` marks the cursor.

use std::path::Path;

use serde_json::{Value, json};

use super::Project;
use super::client::Client;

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
