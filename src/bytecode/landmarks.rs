//! What a debugger needs to know of a program's functions. It is empty without the feature.
#![cfg_attr(not(feature = "debugger"), allow(dead_code))]

use std::ops::Range;

use super::Capture;
use crate::syntax::{Position, Word};

/// The functions share its tables, so that compiling one allocates nothing for a debugger that may never come.
#[derive(Default)]
pub struct Atlas {
    statements: Vec<Statement>,
    variables: Vec<Variable>,
    /// By the function's index.
    extents: Vec<Extent>,
}

struct Extent {
    statements: Range<u32>,
    variables: Range<u32>,
    unassigned: Range<u32>,
}

/// Those of one function.
pub struct Landmarks<'a> {
    /// By offset, with at most one at each. A loop's test counts as one.
    pub statements: &'a [Statement],
    /// Of two that have one name, the later hides the earlier.
    pub variables: &'a [Variable],
    /// The registers of variables that have what an earlier call has left there, whenever the first instruction runs.
    pub unassigned: Range<u32>,
}

#[derive(Clone, Copy)]
pub struct Statement {
    /// Of its first instruction.
    pub offset: u32,
    pub position: Position,
}

#[derive(Clone)]
pub struct Variable {
    pub name: Word,
    /// It is shown once a statement beyond this has been reached; if 0, at once.
    pub position: Position,
    /// It may be in a cell there.
    pub place: Capture,
    pub offsets: Range<u32>,
}

impl Atlas {
    /// Adds those of the next function.
    pub fn add(&mut self, Landmarks { statements, variables, unassigned }: Landmarks) {
        let statements = append(&mut self.statements, statements);
        let variables = append(&mut self.variables, variables);
        self.extents.push(Extent { statements, variables, unassigned });
    }

    pub fn of(&self, function: usize) -> Landmarks<'_> {
        let Extent { statements, variables, unassigned } = &self.extents[function];
        Landmarks {
            statements: &self.statements[statements.start as usize..statements.end as usize],
            variables: &self.variables[variables.start as usize..variables.end as usize],
            unassigned: unassigned.clone(),
        }
    }

    pub fn all_statements(&self) -> &[Statement] {
        &self.statements
    }

    pub fn size(&self) -> usize {
        size_of_val(&*self.statements) + size_of_val(&*self.variables) + size_of_val(&*self.extents)
    }
}

fn append<T: Clone>(table: &mut Vec<T>, items: &[T]) -> Range<u32> {
    let start = table.len() as u32;
    table.extend_from_slice(items);
    start..table.len() as u32
}

impl<'a> Landmarks<'a> {
    pub fn statement_at(&self, offset: u32) -> Option<Statement> {
        let index = self.statements.binary_search_by_key(&offset, |statement| statement.offset).ok()?;
        Some(self.statements[index])
    }

    pub fn variables_at(self, offset: u32) -> impl DoubleEndedIterator<Item = &'a Variable> {
        let begun = self.statements.iter().take_while(|statement| statement.offset <= offset);
        let reached = begun.map(|statement| statement.position).max().unwrap_or(0);
        self.variables.iter().filter(move |variable| {
            variable.offsets.contains(&offset) && variable.position <= reached.saturating_sub(1)
        })
    }
}
