//! Where breakpoints go, and which statements they stop at.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use foldhash::HashMap;

use super::evaluation::compile;
use crate::bytecode::{Op, Program, Role};
use crate::compiler::Goal;
use crate::library::search;
use crate::syntax::Source;
use crate::vm::Statement;

/// A larger file is not compiled just to place its breakpoints.
const LARGEST_PLACED: u64 = 64 << 20;

#[derive(Clone)]
pub struct Breakpoint {
    pub line: usize,
    pub condition: Option<String>,
}

/// A file goes by its identity, and any other source by what its host calls it.
#[derive(Clone, PartialEq)]
pub struct SourceName(PathBuf);

impl SourceName {
    pub fn of(name: impl AsRef<Path>) -> SourceName {
        SourceName(search::identity(name.as_ref()))
    }
}

pub fn path_of(source: &Source) -> &Path {
    source.origin.as_ref().map_or(source.name.as_ref(), |origin| origin.absolute())
}

/// `None` if the file cannot be read or compiled.
pub fn lines_with_statements(SourceName(path): &SourceName) -> Option<BTreeSet<usize>> {
    path.metadata().ok().filter(|found| found.is_file() && found.len() < LARGEST_PLACED)?;
    let program = compile(std::fs::read(path).ok()?, Goal::Program, &|_| false).ok()?;
    let statements = program.landmarks.all_statements().iter();
    Some(statements.map(|statement| program.sources.line(statement.position) as usize).collect())
}

pub fn check_condition(condition: &str) -> Result<(), String> {
    compile(condition.into(), Goal::Expression, &|_| false)
        .map(drop)
        .map_err(|error| format!("in the condition: {error}"))
}

/// A call that has stopped on a line, and has not left that line yet.
struct Visit {
    /// Its task and its depth.
    call: (Option<u64>, usize),
    program: Rc<Program>,
    function: usize,
    offset: u32,
}

#[derive(Default)]
pub struct Breakpoints {
    by_line: HashMap<usize, Vec<(SourceName, Option<String>)>>,
    /// Finding a name asks the system.
    names: HashMap<PathBuf, SourceName>,
    visits: Vec<Visit>,
}

impl Breakpoints {
    pub fn replace(&mut self, all: &[(SourceName, Vec<Breakpoint>)]) {
        self.by_line.clear();
        self.names.clear();
        for (name, breakpoints) in all {
            for Breakpoint { line, condition } in breakpoints {
                self.by_line.entry(*line).or_default().push((name.clone(), condition.clone()));
            }
        }
    }

    pub fn lines(&self) -> Rc<[u32]> {
        self.by_line.keys().filter_map(|&line| line.try_into().ok()).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.by_line.is_empty()
    }

    pub fn note_stop(&mut self, statement: &Statement, call: (Option<u64>, usize)) {
        let Statement { program, function, offset, .. } = statement;
        self.visits.retain(|visit| visit.call != call);
        self.visits.push(Visit { call, program: program.clone(), function: *function, offset: *offset });
    }

    pub fn forget_stops(&mut self) {
        self.visits.clear();
    }

    /// The condition of each breakpoint at a statement. A line with several statements stops once, and again only when a
    /// loop goes back.
    pub fn at(&mut self, statement: &Statement, call: (Option<u64>, usize)) -> Vec<Option<String>> {
        let (source, offset) = statement.program.sources.locate(statement.position);
        let (line, mut has_stopped) = (source.line_of(offset), false);
        self.visits.retain_mut(|visit| {
            if visit.call != call {
                return visit.call.0 != call.0 || visit.call.1 < call.1;
            }
            has_stopped = Rc::ptr_eq(&visit.program, &statement.program)
                && visit.function == statement.function
                && follows_on_its_line(statement, std::mem::replace(&mut visit.offset, statement.offset));
            has_stopped
        });
        let Some(candidates) =
            self.by_line.get(&(line as usize)).filter(|_| !has_stopped && !defines_on_its_line(statement))
        else {
            return Vec::new();
        };
        let name = self.names.entry(path_of(source).into()).or_insert_with_key(|path| SourceName::of(path));
        candidates
            .iter()
            .filter(|candidate| candidate.0 == *name)
            .map(|candidate| candidate.1.clone())
            .collect()
    }
}

/// Whether it comes after the statement at an offset, with no other line in between.
fn follows_on_its_line(Statement { program, function, offset, position }: &Statement, earlier: u32) -> bool {
    let statements = program.landmarks.of(*function).statements;
    let later = &statements[statements.partition_point(|statement| statement.offset < earlier)..];
    let mut between = later.iter().take_while(|statement| statement.offset < *offset);
    earlier < *offset
        && between
            .all(|statement| program.sources.line(statement.position) == program.sources.line(*position))
}

/// A breakpoint on `function f() do return 1 end` is meant for the call.
fn defines_on_its_line(Statement { program, function, offset, position }: &Statement) -> bool {
    let function = &program.functions[*function];
    let child = Some(&function.code[*offset as usize])
        .filter(|first| first.op == Op::Closure)
        .and_then(|first| first.field(Role::Child));
    let first = child.and_then(|child| {
        program.landmarks.of(function.children[child as usize] as usize).statements.first()
    });
    first.is_some_and(|first| program.sources.line(first.position) == program.sources.line(*position))
}
