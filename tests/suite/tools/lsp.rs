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
