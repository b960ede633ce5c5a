//! The linter's rules. A false alarm is a fault, so each keeps quiet where it cannot be sure.

mod calls;
mod csuny;
mod forms;
mod variables;

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use Suny::internals::{Diagnostic, Position, Source};

use super::analysis::{File, Names, Project};

/// Past this many, more would help nobody.
const MOST_FINDINGS: usize = 5000;

pub struct Finding {
    /// In bytes. It is empty where only the start is known.
    pub range: Range<usize>,
    pub rule: &'static str,
    pub message: String,
}

#[derive(Default)]
struct Findings(Vec<Finding>);

impl Findings {
    fn add(&mut self, range: Range<usize>, rule: &'static str, message: impl Into<String>) {
        self.0.push(Finding { range, rule, message: message.into() });
    }

    fn add_at(&mut self, position: Position, rule: &'static str, message: impl Into<String>) {
        self.add(position as usize..position as usize, rule, message);
    }
}

pub struct Review {
    /// `None` after a syntax error.
    pub file: Option<Rc<File>>,
    pub errors: Vec<Diagnostic>,
    /// In the order of the source. A file with syntax errors has none.
    pub findings: Vec<Finding>,
}

pub fn review(project: &Project, identity: &Path, source: &Rc<Source>, is_for_csuny: bool) -> Review {
    let mut findings = Findings::default();
    let file = project.check(identity, source, &mut |tree, workspace| {
        forms::check(tree, workspace.words(), source, &mut findings);
        if is_for_csuny {
            csuny::check(tree, workspace, source, &mut findings);
        }
    });
    let file = match file {
        Ok(file) => file,
        Err(errors) => return Review { file: None, errors, findings: Vec::new() },
    };
    let names = Names::new(project, file.clone());
    variables::check(&names, &mut findings);
    calls::check(&names, &mut findings);
    let Findings(mut findings) = findings;
    findings.sort_by_key(|finding| finding.range.start);
    let allowances = allowances(source);
    findings.retain(|finding| {
        !allowances.contains(&(source.line_of(finding.range.start as u32), finding.rule.as_bytes()))
    });
    findings.truncate(MOST_FINDINGS);
    Review { errors: project.errors_of_includes(&file), file: Some(file), findings }
}

/// The line and the rule of each `# lint: allow rule, ...`.
fn allowances(source: &Source) -> foldhash::HashSet<(u32, &[u8])> {
    const MARK: &[u8] = b"lint: allow ";
    let rules_at = |offset: usize| {
        let rest = source.text()[offset + MARK.len()..]
            .split(|byte| b"\n#".contains(byte))
            .next()
            .unwrap_or_default();
        rest.split(|byte| b" ,\t".contains(byte)).map(move |rule| (source.line_of(offset as u32), rule))
    };
    let is_in_comment = |&offset: &usize| source.text()[..offset].trim_ascii_end().ends_with(b"#");
    memchr::memmem::find_iter(source.text(), MARK).filter(is_in_comment).flat_map(rules_at).collect()
}
