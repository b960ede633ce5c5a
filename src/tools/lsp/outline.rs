//! A document's globals, with the members of its classes.

use lsp_types::{DocumentSymbol, DocumentSymbolParams, SymbolKind};

use super::Answer;
use super::documents::Workspace;
use super::positions::range_of;
use crate::tools::analysis::{File, Home, Known, Origin};

pub fn of(workspace: &Workspace, request: DocumentSymbolParams) -> Answer<Vec<DocumentSymbol>> {
    let file = workspace.studied(&request.text_document.uri)?;
    Ok(entries(&file, file.globals().map(|global| global.1)))
}

fn entries(file: &File, symbols: impl Iterator<Item = usize>) -> Vec<DocumentSymbol> {
    let mut entries: Vec<_> = symbols.filter_map(|id| entry(file, id)).collect();
    entries.sort_by_key(|entry| entry.selection_range.start);
    entries
}

fn entry(file: &File, id: usize) -> Option<DocumentSymbol> {
    let symbol = Some(&file.index.symbols[id]).filter(|symbol| symbol.origin != Origin::Import)?;
    let name = Some(file.range_of(symbol.word, symbol.position)).filter(|name| !name.is_empty())?;
    let (is_member, mut children) = (matches!(symbol.home, Home::Member(_)), None);
    let (kind, end) = match &symbol.known {
        Known::Function(method) if is_member => (SymbolKind::METHOD, method.end),
        Known::Function(function) => (SymbolKind::FUNCTION, function.end),
        &Known::Class(class) => {
            let class = &file.index.classes[class];
            children = Some(entries(file, class.members.values().copied()));
            (SymbolKind::CLASS, class.end)
        }
        _ => (if is_member { SymbolKind::FIELD } else { SymbolKind::VARIABLE }, symbol.position),
    };
    let (last_line, last_start) = file.line_at(end.max(symbol.position));
    let whole = file.line_at(symbol.position).1..(last_start + last_line.len()).max(name.end);
    #[expect(deprecated, reason = "the struct has no other way to be made")]
    Some(DocumentSymbol {
        name: file.name(symbol.word).into(),
        detail: None,
        kind,
        tags: None,
        deprecated: None,
        range: range_of(&file.source, whole),
        selection_range: range_of(&file.source, name),
        children,
    })
}
