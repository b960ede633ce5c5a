//! What the manual says of a built-in.

use Suny::internals::Builtin;

const MANUAL: &str = include_str!("../../../docs/library.md");

/// In Markdown: the text of its row in a table, or else the paragraph that names it.
pub fn line_on(builtin: &Builtin) -> Option<String> {
    let sections = || MANUAL.split("\n## ");
    let own: Vec<&str> = match builtin.module {
        None => sections().take_while(|section| !section.starts_with(char::is_lowercase)).collect(),
        Some(module) => {
            let named = sections().find(|section| section.lines().next() == Some(module));
            Vec::from_iter(named.or(sections().last()))
        }
    };
    let mentions = [format!("`{}(", builtin.name), format!("`{}`", builtin.name)];
    let names_it = |text: &str| mentions.iter().any(|mention| text.contains(mention));
    let rows = || {
        own.iter()
            .flat_map(|section| section.lines())
            .filter_map(|line| line.strip_prefix("| ")?.split_once(" |"))
    };
    let paragraphs =
        own.iter().flat_map(|section| section.split("\n\n")).filter(|text| !text.starts_with(['|', '\n']));
    let row = rows().find(|row| names_it(row.0)).map(|(names, text)| match text.trim_matches([' ', '|']) {
        "" => names.to_owned(),
        text if names.contains("`, `") => format!("{names}: {text}"),
        text => text.to_owned(),
    });
    let paragraph = || paragraphs.into_iter().find(|text| names_it(text)).map(str::to_owned);
    let mention = || rows().find(|row| names_it(row.1)).map(|row| row.1.trim_matches([' ', '|']).to_owned());
    row.or_else(paragraph).or_else(mention).map(|text| without_links(&text))
}

/// They lead to pages that an editor does not have.
fn without_links(text: &str) -> String {
    let link = text
        .split_once("](")
        .and_then(|(start, rest)| Some((start.rsplit_once('[')?, rest.split_once(')')?)));
    match link {
        Some(((before, label), (page, after))) => {
            format!("{before}{label} (in {page}){}", without_links(after))
        }
        None => text.into(),
    }
}
