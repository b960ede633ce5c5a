//! Syntax errors and the linter's findings, for the documents that a change may bear on.

use std::ops::Range;
use std::path::PathBuf;

use Suny::internals::{self, Source};
use lsp_types::{Diagnostic, DiagnosticSeverity, DiagnosticTag, NumberOrString, PublishDiagnosticsParams};

use super::documents::{Document, Workspace};
use super::positions::{is_in_name, range_of};
use crate::tools::analysis::Project;
use crate::tools::lint::{self, Finding};

pub fn renew(workspace: &mut Workspace) -> Vec<PublishDiagnosticsParams> {
    let withdraw = |uri| PublishDiagnosticsParams::new(uri, Vec::new(), None);
    let mut reports: Vec<_> = workspace.closed.drain(..).map(withdraw).collect();
    let (mut changed, mut others, mut has_new_links) = (Vec::<PathBuf>::new(), Vec::new(), false);
    for (uri, document) in &mut workspace.documents {
        if document.has_diagnostics {
            others.push(uri.clone());
            continue;
        }
        let old_links = document.links.clone();
        let diagnostics = review(&workspace.project, document);
        reports.push(PublishDiagnosticsParams::new(uri.clone(), diagnostics, Some(document.version)));
        has_new_links |= old_links != document.links;
        changed.push(document.identity.clone());
    }
    if has_new_links {
        workspace.project.survey(&workspace.files);
    }
    let Workspace { project, documents, .. } = workspace;
    let bears_on_all =
        has_new_links || project.globals.as_ref().is_some_and(|globals| changed.contains(globals));
    for (uri, document) in documents.iter_mut().filter(|(uri, _)| !changed.is_empty() && others.contains(uri))
    {
        if bears_on_all || !document.links.is_empty() || !project.users_of(&document.identity).is_empty() {
            let diagnostics = review(project, document);
            reports.push(PublishDiagnosticsParams::new(uri.clone(), diagnostics, Some(document.version)));
        }
    }
    reports
}

fn review(project: &Project, document: &mut Document) -> Vec<Diagnostic> {
    let source = &document.source;
    let lint::Review { file, errors, findings } = lint::review(project, &document.identity, source, false);
    if let Some(file) = &file {
        document.links = file.index.links.iter().map(|link| link.name.clone()).collect();
    }
    (document.studied, document.has_diagnostics) = (file, true);
    let errors = errors.into_iter().map(|error| from_error(source, error));
    errors.chain(findings.into_iter().map(|finding| from_finding(source, finding))).collect()
}

fn from_error(source: &Source, error: internals::Diagnostic) -> Diagnostic {
    let offset = error.place.and_then(|place| {
        let line = *source.line_starts().get(place.line as usize - 1)? as usize;
        let starts = (line..).zip(&source.text()[line..]).filter(|(_, byte)| !(0x80..0xC0).contains(*byte));
        Some(starts.map(|start| start.0).nth(place.column as usize - 1).unwrap_or(source.text().len()))
    });
    let message = error.hint.iter().fold(error.message, |message, hint| format!("{message}\n{hint}"));
    let start = offset.unwrap_or(0);
    diagnostic(source, start..start, DiagnosticSeverity::ERROR, message)
}

fn from_finding(source: &Source, Finding { range, rule, message }: Finding) -> Diagnostic {
    Diagnostic {
        code: Some(NumberOrString::String(rule.into())),
        tags: matches!(rule, "unused-variable" | "unreachable").then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..diagnostic(source, range, DiagnosticSeverity::WARNING, message)
    }
}

/// An empty range grows over the word or the sign there.
fn diagnostic(
    source: &Source,
    mut range: Range<usize>,
    severity: DiagnosticSeverity,
    message: String,
) -> Diagnostic {
    if range.is_empty() {
        let rest = &source.text()[range.start..];
        let sign = usize::from(rest.first().is_some_and(|&byte| byte != b'\n'));
        range.end += rest.iter().take_while(|&&byte| is_in_name(byte)).count().max(sign);
    }
    Diagnostic::new(range_of(source, range), Some(severity), None, Some("suny".into()), message, None, None)
}
