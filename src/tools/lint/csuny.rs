//! `csuny`: the differences of `docs/migrating.md`, where the source alone shows them.

use std::rc::Rc;

use Suny::internals::ast::{
    Arithmetic, Binding, Block, Comparison, Expression, Name, Pattern, Statement, StatementKind, SuffixKind,
};
use Suny::internals::{Position, Source, TokenKind, Word, Words, Workspace};
use foldhash::{HashMap, HashSet};

use super::Findings;
use super::forms::{escapes, for_each_string};
use crate::tools::tree::{Node, for_each_token, start_of};

pub fn check(tree: Block, workspace: &Workspace, source: &Rc<Source>, findings: &mut Findings) {
    let mut checker = Checker {
        words: workspace.words(),
        findings,
        globals: HashMap::default(),
        statements: HashSet::default(),
        position: 0,
        discarded: None,
    };
    for statement in tree {
        let name = match statement.kind {
            StatementKind::Let((Pattern::Name(name), _)) => Some(name),
            StatementKind::Assign(assignment) => assignment.target.as_name(),
            StatementKind::Class(class) => Some(&class.name),
            _ => None,
        };
        name.into_iter().for_each(|name| _ = checker.globals.entry(name.word).or_insert(name.position));
    }
    Node::Block(tree).walk(&mut |node| checker.visit(node));
    checker.tokens(source);
    for_each_string(source, |range| {
        if let Some((backslash, ..)) = escapes(source.text(), range).find(|escape| escape.1 == b"0") {
            checker.note(backslash as u32, "reads \\0 as the digit 0");
        }
    });
}

struct Checker<'c, 'a> {
    words: &'c Words,
    findings: &'c mut Findings,
    /// What the top level defines, and where.
    globals: HashMap<Word, Position>,
    statements: HashSet<Position>,
    /// Of the current statement.
    position: Position,
    /// The expression that is the current statement.
    discarded: Option<&'a Expression<'a>>,
}

fn has_fraction(value: &Expression) -> bool {
    match value {
        Expression::Number(number) => number.fract() != 0.0,
        Expression::Arithmetic(chain) => {
            let mut kept =
                chain.steps.iter().rev().take_while(|step| step.operator != Arithmetic::FloorDivide);
            kept.any(|step| step.operator == Arithmetic::Divide || has_fraction(&step.operand))
        }
        _ => false,
    }
}

impl<'a> Checker<'_, 'a> {
    fn note(&mut self, position: Position, what: &str) {
        self.findings.add_at(position, "csuny", format!("CSuny {what}"));
    }

    fn visit(&mut self, node: Node<'a>) {
        match node {
            Node::Block(block) => self.block(block),
            Node::Statement(statement) => self.statement(statement),
            Node::Condition(&Expression::Text(word)) if !self.words.bytes(word).is_empty() => {
                self.note(self.position, "takes every string as false")
            }
            Node::Condition(&Expression::List([_, ..], position)) => {
                self.note(position, "takes every list as false")
            }
            Node::Expression(expression) | Node::Condition(expression) => self.expression(expression),
        }
    }

    fn block(&mut self, block: Block) {
        for pair in block.windows(2) {
            if let (StatementKind::Return(Expression::Null), StatementKind::Expression(_)) =
                (&pair[0].kind, &pair[1].kind)
            {
                self.note(pair[0].position, "returns the expression on the next line");
            }
        }
    }

    fn statement(&mut self, statement: &'a Statement<'a>) {
        self.position = statement.position;
        self.statements.insert(statement.position);
        match &statement.kind {
            StatementKind::Expression(expression) => self.discarded = Some(expression),
            StatementKind::Let((pattern, _)) => pattern.names().iter().for_each(|name| self.binding(name)),
            StatementKind::Times(times) if times.counter.is_none() => {
                times
                    .count
                    .as_name()
                    .into_iter()
                    .for_each(|name| self.note(name.position, "counts this variable down to 0"));
            }
            StatementKind::For(walk) if self.is_wide_text(&walk.header.iterable) => {
                self.note(walk.header.iterable_position, "walks a string's bytes")
            }
            _ => {}
        }
    }

    fn binding(&mut self, name: &Name) {
        if matches!(name.binding.get(), Binding::Variable(_))
            && self.globals.get(&name.word).is_some_and(|&global| global < name.position)
        {
            self.note(name.position, &format!("overwrites the global '{}' here", self.words.name(name.word)));
        }
    }

    fn is_wide_text(&self, value: &Expression) -> bool {
        matches!(*value, Expression::Text(word) if !self.words.bytes(word).is_ascii())
    }

    /// The name and the arguments, if it starts by calling a built-in.
    fn builtin_call<'e>(&self, expression: &'e Expression<'a>) -> Option<(&'e Name, &'a [Expression<'a>])> {
        let Expression::Access(chain) = expression else { return None };
        let (Expression::Name(name), &SuffixKind::Call(arguments)) = (&chain.first, &chain.steps[0].kind)
        else {
            return None;
        };
        (name.binding.get() == Binding::Global && !self.globals.contains_key(&name.word))
            .then_some((name, arguments))
    }

    fn expression(&mut self, expression: &'a Expression<'a>) {
        use Expression::*;
        if let Some((name, arguments)) = self.builtin_call(expression) {
            let is_used = !self.discarded.is_some_and(|discarded| std::ptr::eq(discarded, expression));
            self.call(self.words.name(name.word), arguments, is_used)
                .into_iter()
                .for_each(|what| self.note(name.position, what));
        }
        match *expression {
            Function(function) => {
                function.parameters.iter().for_each(|parameter| self.binding(&parameter.name));
                if let [.., Statement { kind: StatementKind::Return(value), position }] = function.body
                    && function.name == Some(Word::INIT)
                    && value.as_name().map(|name| name.word)
                        != function.parameters.first().map(|first| first.name.word)
                {
                    self.note(*position, "gives what __init__ returns, in place of the instance");
                }
            }
            And(operands) | Or(operands) => {
                if let Some(position) = operands[1..].iter().find_map(|operand| self.effect_in(operand)) {
                    self.note(position, "always runs the right side of 'and' and 'or'");
                }
            }
            Arithmetic(chain) => {
                let lefts = [&chain.first].into_iter().chain(chain.steps.iter().map(|step| &step.operand));
                for (index, (left, step)) in lefts.zip(chain.steps).enumerate() {
                    let is_cut = has_fraction(&step.operand) || (index == 0 && has_fraction(left));
                    if step.operator == self::Arithmetic::Modulo && is_cut && !matches!(chain.first, Text(_))
                    {
                        self.note(step.position, "cuts both operands of '%' to whole numbers");
                    }
                }
            }
            Comparison(chain) => match (&chain.first, chain.steps[0].operator, &chain.steps[0].operand) {
                (_, self::Comparison::Is, Null) => {
                    self.note(chain.steps[0].position, "finds 'is null' always false")
                }
                (Number(_), self::Comparison::Equal | self::Comparison::NotEqual, Text(_))
                | (Text(_), self::Comparison::Equal | self::Comparison::NotEqual, Number(_)) => self
                    .note(chain.steps[0].position, "compares a number with a string, which is an error here"),
                _ => {}
            },
            _ => {}
        }
    }

    /// The first call that may do more than give a value.
    fn effect_in(&self, operand: &'a Expression<'a>) -> Option<Position> {
        match operand {
            Expression::Access(chain)
                if chain
                    .steps
                    .iter()
                    .any(|step| matches!(step.kind, SuffixKind::Call(_) | SuffixKind::MethodCall(..))) =>
            {
                let builtin = self.builtin_call(operand).map(|call| self.words.name(call.0.word));
                start_of(operand).filter(|_| {
                    builtin.is_none_or(|name| {
                        matches!(name, "print" | "puts" | "push" | "pop" | "read" | "exit" | "system")
                    })
                })
            }
            Expression::Not(inner) => self.effect_in(inner),
            Expression::Comparison(chain) => {
                self.effect_in(&chain.first).or_else(|| self.effect_in(&chain.steps[0].operand))
            }
            _ => None,
        }
    }

    fn call(&self, name: &str, arguments: &[Expression], is_used: bool) -> Option<&'static str> {
        use Expression::*;
        let is_whole_number = |word| self.words.name(word).trim().parse::<f64>().is_ok();
        Some(match (name, arguments) {
            ("range", _) if arguments.iter().any(has_fraction) => {
                "cuts the bounds of range to whole numbers; write '//'"
            }
            ("range", [Number(start), Number(end)]) if start > end => "swaps the bounds of this range",
            ("print", [_, _, ..]) => "prints only the last argument",
            ("print" | "puts" | "string", [Map([_, ..], _)]) => {
                "prints a map without quotes, in the order of its hashes"
            }
            ("print" | "puts", [Number(number)]) if number.abs() >= 1e6 => "prints only 6 digits",
            ("pop", [_]) if is_used => "gives the list from pop, not the item",
            ("list", [List(..)]) => "gives the same list, not a copy",
            ("list", [text]) if self.is_wide_text(text) => "lists a string's bytes",
            ("size", [Map([_, ..], _) | Number(_)]) => "gives 0 as the size of a map or a number",
            ("int", [Text(word)]) if !is_whole_number(*word) => {
                "reads what digits it can, where this is an error"
            }
            ("float", [Text(_)]) => "gives 0 for any string",
            ("exit", [Number(0.0)]) => "does nothing for exit(0)",
            ("exit", [_]) => "ends with status 0",
            _ => return None,
        })
    }

    /// What the tree does not show: digits, parentheses and line ends.
    fn tokens(&mut self, source: &Rc<Source>) {
        use TokenKind::*;
        // For each open bracket, whether the expression so far has an `and`, and a `not`.
        let (mut levels, mut previous) = (vec![(false, false)], Eof);
        for_each_token(source, |token, _| {
            let (starts_statement, last) = (self.statements.contains(&token.position), levels.len() - 1);
            if starts_statement
                || token.kind.is_assignment()
                || matches!(token.kind, Comma | Colon | Do | Then | If | Elif | Else | For)
            {
                levels[last] = (false, false);
            }
            match (token.kind, levels[last]) {
                (Or, (true, _)) | (And | Or, (_, true)) => {
                    self.note(token.position, "groups 'and', 'or' and 'not' to the right; add parentheses");
                    levels[last] = (false, false);
                }
                (And, _) => levels[last].0 = true,
                (Not, _) if !matches!(previous, Is | Name | Number | Text) && !previous.closes_bracket() => {
                    levels[last].1 = true
                }
                (Number, _) => {
                    let number = f64::from_bits(token.payload);
                    if (number as f32).to_string().parse() != Ok(number) {
                        self.note(token.position, &format!("rounds this number to {}", number as f32));
                    }
                }
                (OpenParen | OpenBracket, _)
                    if starts_statement
                        && token.starts_line
                        && (matches!(previous, Name | Number | Text) || previous.closes_bracket()) =>
                {
                    self.note(
                        token.position,
                        "continues the line before with this bracket; end that line with ';'",
                    )
                }
                _ => {}
            }
            if token.kind.opens_bracket() {
                levels.push((false, false));
            } else if token.kind.closes_bracket() && last > 0 {
                levels.pop();
            }
            previous = token.kind;
        });
    }
}
