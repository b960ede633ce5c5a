//! `suny --lint`

use std::path::{Path, PathBuf};

use Suny::{Error, Place};

use super::analysis::Project;
use super::files::{self, identity};
use super::lint::{self, Review};
use crate::streams::{report_diagnostics, report_error, show};

pub fn run(paths: &[PathBuf], globals: Option<&Path>, is_for_csuny: bool) -> Result<bool, Error> {
    let (files, mut is_well) = files::gather(paths, ".suny");
    let mut project = Project::default();
    if let Some(path) = globals {
        let errors = &project.study(&identity(path), &project.source_of(path)?).errors;
        if !errors.is_empty() {
            report_diagnostics(errors);
            return Ok(false);
        }
        project.globals = Some(identity(path));
    }
    project.survey(&files::with_neighbours(&files));
    for path in &files {
        let Ok(source) = project.source_of(path).inspect_err(report_error) else {
            is_well = false;
            continue;
        };
        let Review { errors, findings, .. } = lint::review(&project, &identity(path), &source, is_for_csuny);
        report_diagnostics(&errors);
        for finding in &findings {
            let Place { file, line, column, .. } = source.place_of(finding.range.start as u32);
            show(format!("{file}:{line}:{column}: warning: {} [{}]\n", finding.message, finding.rule))?;
        }
        is_well &= errors.is_empty() && findings.is_empty();
    }
    Ok(is_well)
}
