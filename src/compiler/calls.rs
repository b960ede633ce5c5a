//! Calls, and the other steps of an access: attributes, items and slices.

use super::emitter::{Emitter, Operand, Target};
use crate::bytecode::{Constant, FRAME_HEADER, Flags, Instruction, NAMELESS, Op};
use crate::platform::FAST_PATHS;
use crate::syntax::Word;
use crate::syntax::ast::{Binding, Chain, Expression, Name, Suffix, SuffixKind, VariableId};

/// How deep `is_quiet` looks.
const QUIET_DEPTH: u32 = 3;

/// The name and the arguments, if an access starts by calling a global.
pub fn global_call<'e, 'a>(
    first: &'e Expression,
    steps: &[Suffix<'a>],
) -> Option<(&'e Name, &'a [Expression<'a>])> {
    match (first, &steps.first()?.kind) {
        (Expression::Name(name), SuffixKind::Call(arguments)) if name.binding.get() == Binding::Global => {
            Some((name, arguments))
        }
        _ => None,
    }
}

/// The name and the arguments, if an expression is a call of the global `range` and no more.
pub fn range_call<'e, 'a>(expression: &'e Expression<'a>) -> Option<(&'e Name, &'a [Expression<'a>])> {
    let Expression::Access(chain) = expression else { return None };
    global_call(&chain.first, chain.steps)
        .filter(|(name, _)| name.word == Word::RANGE && chain.steps.len() == 1)
}

impl Emitter<'_> {
    /// The right side of `in`, which nothing else reads.
    pub fn searched_operand(&mut self, container: &Expression) -> Operand {
        let Some((name, arguments)) = range_call(container) else { return self.operand(container) };
        let window = self.top();
        self.read(name, Target::Any);
        let call = self.call(Op::Call, window, FRAME_HEADER, arguments);
        self.position = name.position;
        self.emit_into(call.with_name(name.word).with_flag(Flags::VARIANT, true), window, Target::Any)
    }

    pub fn access(&mut self, first: &Expression, steps: &[Suffix], target: Target) -> Operand {
        let floor = self.top();
        let mut value = self.orphan_call(first, steps);
        let steps = &steps[value.iter().len()..];
        for (index, step) in steps.iter().enumerate() {
            let instruction = match value {
                Some(value) => self.step(value, step, floor, None),
                None => self
                    .witnessed_assertion(first, steps)
                    .or_else(|| self.fused_call(first, steps))
                    .unwrap_or_else(|| {
                        let value = self.operand(first);
                        let instruction = self.step(value, step, floor, self.receiver_of_super(first));
                        match first.as_name() {
                            Some(callee) if instruction.op == Op::Call => instruction.with_name(callee.word),
                            _ => instruction,
                        }
                    }),
            };
            let target = if index + 1 == steps.len() { target } else { Target::Any };
            let is_call = matches!(instruction.op, Op::Call | Op::CallGlobal | Op::CallMethod | Op::Push);
            let discards = is_call && target == Target::Nowhere;
            let result = self.emit_into(instruction.with_flag(Flags::DISCARD, discards), floor, target);
            value = Some(if discards { result.borrowed() } else { result });
        }
        value.unwrap_or_else(|| self.operand(first))
    }

    /// `super.__init__(...)` in a class with no parents only evaluates its arguments, unless `super` is a global.
    fn orphan_call(&mut self, first: &Expression, steps: &[Suffix]) -> Option<Operand> {
        let name = first.as_name().filter(|name| name.word == Word::SUPER)?;
        let SuffixKind::MethodCall(_, arguments) = steps.first()?.kind else { return None };
        let is_global = self.resolution.globals[name.word.0 as usize].is_bound;
        if is_global || !self.resolution.orphan_calls.contains(&name.position) {
            return None;
        }
        let floor = self.top();
        self.push_all(arguments);
        self.clear(floor, self.top());
        self.set_top(floor);
        Some(self.constant(Constant::Null))
    }

    fn receiver_of_super(&self, first: &Expression) -> Option<VariableId> {
        match first {
            Expression::Name(name) if name.word == Word::SUPER => {
                self.resolution.receivers.get(&name.position).copied()
            }
            _ => None,
        }
    }

    /// Generates a step's operands, and gives the instruction that applies it to `value`.
    pub fn step(
        &mut self,
        value: Operand,
        step: &Suffix,
        floor: u32,
        receiver: Option<VariableId>,
    ) -> Instruction {
        let window = Operand::Kept(floor);
        let instruction = match step.kind {
            SuffixKind::Attribute(name) => {
                Instruction::new(Op::GetAttribute).with_b(self.in_register(value)).with_name(name)
            }
            SuffixKind::Index(index) => {
                let container = self.in_register(value);
                Instruction::new(Op::GetIndex).with_b(container).with_c(self.operand(index))
            }
            SuffixKind::Slice(bounds) => {
                self.in_temporary(value);
                self.push_all(bounds);
                Instruction::new(Op::Slice).with_b(window)
            }
            SuffixKind::Call(arguments) => {
                self.in_temporary(value);
                Instruction { d: NAMELESS, ..self.call(Op::Call, floor, FRAME_HEADER, arguments) }
            }
            SuffixKind::MethodCall(name, arguments) => {
                let value = self.in_register(value);
                if let Some(receiver) = receiver {
                    self.set_top(floor + FRAME_HEADER);
                    let receiver = self.read_variable(receiver, Target::Any);
                    self.in_temporary(receiver);
                }
                self.position = step.position;
                let method = Instruction::new(Op::Method).with_a(window).with_b(value).with_name(name);
                self.emit(method.with_count(arguments.len()).with_flag(Flags::VARIANT, receiver.is_some()));
                self.call(Op::CallMethod, floor, FRAME_HEADER + 1, arguments)
            }
        };
        self.position = step.position;
        instruction
    }

    fn call(&mut self, op: Op, window: u32, first_argument: u32, arguments: &[Expression]) -> Instruction {
        self.set_top(window + first_argument);
        self.push_all(arguments);
        Instruction::new(op).with_b(Operand::Kept(window)).with_count(arguments.len())
    }

    /// A call of a global as one instruction. That reads the global after the arguments and not before,
    /// so it is used only where the arguments cannot change the global.
    fn fused_call(&mut self, first: &Expression, steps: &[Suffix]) -> Option<Instruction> {
        let (name, arguments) = global_call(first, steps)?;
        let usage = self.resolution.globals[name.word.0 as usize];
        let instruction = match (name.word, arguments) {
            _ if usage.is_assigned_in_function || !FAST_PATHS => return None,
            (Word::SIZE | Word::POP, [container]) if !usage.is_bound => {
                let op = if name.word == Word::SIZE { Op::Size } else { Op::Pop };
                Instruction::new(op).with_b(self.register_operand(container))
            }
            (Word::PUSH, [list, item]) if !usage.is_bound => Instruction::new(Op::Push)
                .with_b(self.register_operand(list))
                .with_c(self.register_operand(item)),
            _ if arguments.iter().all(|argument| self.is_quiet(argument, QUIET_DEPTH)) => {
                self.call(Op::CallGlobal, self.top(), FRAME_HEADER, arguments)
            }
            _ => return None,
        };
        self.position = name.position;
        Some(instruction.with_name(name.word))
    }

    /// Whether an expression plainly holds no call, and no name that the program never binds.
    fn is_quiet(&self, expression: &Expression, depth: u32) -> bool {
        let is_quiet = |inner| depth > 0 && self.is_quiet(inner, depth - 1);
        match expression {
            Expression::Null | Expression::Bool(_) | Expression::Number(_) | Expression::Text(_) => true,
            Expression::Function(_) => true,
            Expression::Name(name) => {
                name.binding.get() != Binding::Global
                    || self.resolution.globals[name.word.0 as usize].is_bound
            }
            Expression::Unary(_, operand, _) => is_quiet(operand),
            Expression::Arithmetic(chain) => {
                is_quiet(&chain.first) && chain.steps.iter().all(|step| is_quiet(&step.operand))
            }
            Expression::Access(chain) => {
                is_quiet(&chain.first)
                    && chain.steps.iter().all(|step| match step.kind {
                        SuffixKind::Attribute(_) => true,
                        SuffixKind::Index(index) => is_quiet(index),
                        _ => false,
                    })
            }
            _ => false,
        }
    }

    pub fn defer(&mut self, chain: &Chain<Suffix>) {
        let floor = self.top();
        let (before, call) = chain.split_last();
        let callee = self.access(&chain.first, before, Target::Any);
        let receiver = self.receiver_of_super(&chain.first).filter(|_| before.is_empty());
        let call = self.step(callee, call, floor, receiver);
        let defer = Instruction { op: Op::Defer, a: self.function.deferred, d: 0, ..call };
        self.emit(defer.with_flag(Flags::VARIANT, call.op == Op::CallMethod));
    }
}
