//! Blocks, branches and imports.

use super::emitter::{Emitter, Label, Target};
use super::exits::Exit;
use crate::bytecode::{Flags, Instruction, Op};
use crate::syntax::ast::{
    Block, Comparison, Expression, If, Import, ImportForm, Match, Pattern, Statement, StatementKind,
};

impl Emitter<'_> {
    pub fn block(&mut self, block: Block) {
        if self.guard.enter() {
            for statement in block {
                let floor = self.top();
                self.statement(statement);
                self.end_statement();
                self.set_top(floor);
            }
            self.guard.leave();
        }
    }

    fn statement(&mut self, statement: &Statement) {
        let floor = self.top();
        self.start_statement(statement.position);
        match statement.kind {
            StatementKind::Expression(ref expression) => {
                let result = self.expression(expression, Target::Nowhere);
                self.discard(result);
            }
            StatementKind::Let((Pattern::Name(name), value)) => self.assign(name, value),
            StatementKind::Let((Pattern::Items(names), value)) => {
                self.assign_each(&Vec::from_iter(names.iter().cloned().map(Expression::Name)), value)
            }
            StatementKind::AssignEach(targets, value) => self.assign_each(targets, value),
            StatementKind::Let((pattern, value)) => {
                let value = self.operand(value);
                self.position = statement.position;
                self.destructure(pattern, value);
            }
            StatementKind::Assign(assignment) => self.assignment(assignment),
            StatementKind::Class(class) => {
                let value = self.class(class, None);
                self.store(&class.name, value);
            }
            StatementKind::If(statement) => self.if_statement(statement),
            StatementKind::Match(statement) => self.match_statement(statement),
            StatementKind::While(statement) => self.while_loop(statement),
            StatementKind::For(statement) => self.for_loop(statement),
            StatementKind::Times(statement) => self.times_loop(statement),
            StatementKind::Do(body, ref scope) => {
                self.allocate(self.variables_of(scope.get()));
                self.block(body);
                self.end_variables(floor);
                self.clear(floor, self.top());
            }
            StatementKind::Try(statement) => self.try_statement(statement),
            StatementKind::Break => self.leave(Exit::Break),
            StatementKind::Continue => self.leave(Exit::Continue),
            StatementKind::Return(ref value) => {
                let value = self.operand(value);
                self.set_top(floor);
                self.leave(Exit::Return(value));
            }
            StatementKind::Raise(ref value) => self.hand_over(Instruction::new(Op::Raise), value),
            StatementKind::Yield(ref value) => {
                self.hand_over(Instruction::new(Op::Yield).with_count(floor as usize), value)
            }
            StatementKind::Defer(call) => self.defer(call),
            StatementKind::Include(body) => self.block(body),
            StatementKind::Import(import) => self.import(import),
        }
    }

    fn hand_over(&mut self, instruction: Instruction, value: &Expression) {
        let position = self.position;
        let value = self.register_operand(value);
        self.position = position;
        self.emit(instruction.with_b(value));
    }

    fn if_statement(&mut self, statement: &If) {
        let mut end = Label::default();
        for (index, branch) in statement.branches.iter().enumerate() {
            let (mut next, test) = (Label::default(), self.here());
            self.jump_if(&branch.condition, false, &mut next);
            if index > 0 {
                self.note_statement_from(test);
            }
            self.block(branch.body);
            if index + 1 < statement.branches.len() || !statement.otherwise.is_empty() {
                self.jump(&mut end);
            }
            self.bind(&mut next);
        }
        self.block(statement.otherwise);
        self.bind(&mut end);
    }

    fn match_statement(&mut self, statement: &Match) {
        let mut end = Label::default();
        let subject = self.register_operand(&statement.subject);
        let floor = self.top();
        for case in statement.cases {
            let (mut body, mut next) = (Label::default(), Label::default());
            for (index, candidate) in case.candidates.iter().enumerate() {
                let operands = [subject.borrowed(), self.operand(candidate)];
                let is_last = index + 1 == case.candidates.len();
                self.position = case.position;
                self.jump_if_compares(
                    Comparison::Matches,
                    operands,
                    !is_last,
                    if is_last { &mut next } else { &mut body },
                );
                self.set_top(floor);
            }
            self.bind(&mut body);
            self.discard(subject);
            self.block(case.body);
            self.jump(&mut end);
            self.bind(&mut next);
        }
        self.discard(subject);
        self.block(statement.otherwise);
        self.bind(&mut end);
    }

    fn import(&mut self, import: &Import) {
        let is_global = matches!(import.form, ImportForm::Globally);
        let load = Instruction::new(Op::Import).with_name(import.module).with_flag(Flags::DISCARD, is_global);
        let module = self.emit_into(load, self.top(), Target::Any);
        match import.form {
            ImportForm::Globally => {}
            ImportForm::As(ref name) => self.store(name, module),
            ImportForm::All => self.emit(Instruction::new(Op::ImportAll).with_b(module)),
            ImportForm::Names(names) => {
                let floor = self.top();
                for (exported, name) in names {
                    self.position = name.position;
                    let read =
                        Instruction::new(Op::GetAttribute).with_b(module.borrowed()).with_name(exported.word);
                    let value = self.emit_into(read, floor, self.target_for(name));
                    self.store(name, value);
                }
                self.discard(module);
            }
        }
    }
}
