//! Notes for a debugger where statements start and where variables are. It adds no instruction.

use std::ops::Range;

use super::emitter::Emitter;
use crate::bytecode::Capture;
use crate::bytecode::landmarks::{Landmarks, Statement, Variable};
use crate::syntax::Position;
use crate::syntax::ast::VariableId;

const IS_WANTED: bool = cfg!(feature = "debugger");

/// The landmarks of a function that is being generated.
#[derive(Default)]
pub struct Notes {
    pub statements: Vec<Statement>,
    variables: Vec<Variable>,
    pub unassigned: Range<u32>,
}

impl Notes {
    pub fn landmarks(&self) -> Landmarks<'_> {
        Landmarks {
            statements: &self.statements,
            variables: &self.variables,
            unassigned: self.unassigned.clone(),
        }
    }
}

impl Emitter<'_> {
    /// For a function that is finished. The next one gets the room.
    pub fn file_notes(&mut self, mut notes: Notes) {
        if IS_WANTED {
            self.landmarks.add(notes.landmarks());
            notes.statements.clear();
            notes.variables.clear();
            self.spare_notes = Notes { unassigned: 0..0, ..notes };
        }
    }

    /// A statement starts here, unless one inside it does too. `end_statement` follows.
    pub fn start_statement(&mut self, position: Position) {
        self.position = position;
        self.end_statement();
        if IS_WANTED {
            let offset = self.here();
            self.function.notes.statements.push(Statement { offset, position });
        }
    }

    /// Forgets the last statement if it has no instruction.
    pub fn end_statement(&mut self) {
        let here = self.here();
        self.function.notes.statements.pop_if(|last| last.offset == here);
    }

    /// Makes a statement of the instructions from `offset` on, such as those of an `elif`.
    pub fn note_statement_from(&mut self, offset: u32) {
        if let Some(first) = self.code.get(self.function.code_start + offset as usize).filter(|_| IS_WANTED) {
            self.function.notes.statements.push(Statement { offset, position: first.position });
        }
    }

    /// The variable has its register from here on, until `end_variables`.
    pub fn place_variable(&mut self, id: VariableId, register: u32, is_assigned: bool) {
        self.registers[id.0 as usize] = register;
        if let Some((name, position)) = self.variable(id).name.filter(|_| IS_WANTED) {
            let (position, offsets) = (if is_assigned { 0 } else { position }, self.here()..u32::MAX);
            let variable = Variable { name, position, place: Capture::Register(register), offsets };
            self.function.notes.variables.push(variable);
        }
    }

    /// Ends the variables that have the registers from `floor` on.
    pub fn end_variables(&mut self, floor: u32) {
        let here = self.here();
        let variables = self.function.notes.variables.iter_mut().rev();
        for variable in variables.filter(|variable| variable.offsets.end == u32::MAX) {
            match variable.place {
                Capture::Register(register) if register >= floor => variable.offsets.end = here,
                _ => break,
            }
        }
    }

    /// For a function that ends here. Its own variables hide those that it has captured.
    pub fn note_captures(&mut self) {
        if !IS_WANTED || self.function.capture_indexes.is_empty() {
            return;
        }
        let captured = self.function.capture_indexes.iter().filter_map(|(&id, &index)| {
            let (name, position) = self.variable(id).name?;
            Some((
                position,
                Variable { name, position: 0, place: Capture::Outer(index), offsets: 0..u32::MAX },
            ))
        });
        let mut captured: Vec<_> = captured.collect();
        captured.sort_unstable_by_key(|noted| noted.0);
        self.function.notes.variables.splice(0..0, captured.into_iter().map(|noted| noted.1));
    }
}
