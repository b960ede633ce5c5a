//! The documents' examples run, and the references leave nothing out.

use Suny::{Runtime, tools};

use crate::case::{check, entries, value_of};

fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn every_example_does_what_it_says() {
    let mut count = 0;
    for path in entries("docs").into_iter().chain(["README.md".into()]) {
        let page = std::fs::read_to_string(&path).unwrap();
        for (offset, fence) in page.match_indices("```suny\n") {
            let source = page[offset + fence.len()..].split("```").next().unwrap();
            let name = format!("{}:{}", path.display(), page[..offset].lines().count() + 1);
            check(&name, source, |runtime| runtime.eval(source, "example.suny"));
            count += 1;
        }
    }
    assert!(count >= 20, "only {count} examples were found");
}

#[test]
fn the_library_page_names_every_built_in() {
    let (runtime, page) = (Runtime::new(), read("docs/library.md"));
    let mut names = runtime.global_names();
    for module in ["math", "random", "json", "re", "time", "csv", "fs", "os", "mathlib", "OS", "HashMap"] {
        names.extend(runtime.eval(format!("import {module}\n{module}"), "test").unwrap().attribute_names());
    }
    names.retain(|name| !["`", "("].iter().any(|end| page.contains(&format!("`{name}{end}"))));
    assert_eq!(names, [""; 0]);
}

#[test]
fn the_man_page_names_every_option() {
    let (help, page) =
        (crate::command::suny(["--help"], "").stdout, read("packaging/suny.1").replace('\\', ""));
    let is_setting =
        |word: &&str| word.starts_with('-') || word.starts_with(['S', 'N']) && word.contains('_');
    let missing = help.split([' ', ',', ':', '\n']).filter(is_setting).find(|word| !page.contains(word));
    assert_eq!(missing, None);
}

#[test]
fn the_grammar_for_editors_is_json_and_has_every_keyword() {
    let source =
        "import json import fs json.parse(fs.read('editors/vscode/suny.tmLanguage.json'))['repository']";
    let rules = value_of(&Runtime::new(), source);
    let words: Vec<&str> = rules.split(['(', '|', ')']).collect();
    assert_eq!(tools::keywords().find(|keyword| !words.contains(keyword)), None);
}
