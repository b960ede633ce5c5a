//! Cranelift's instructions for each node.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, MemFlags, TrapCode};

use super::{Lowering, signature};
use crate::value::machine::offset;
use crate::vm::native::ir::{Address, Binary, Call, Condition, Node, Test, Unary, Val, Width};

pub(super) const TRUSTED: MemFlags = MemFlags::trusted();

impl Lowering<'_> {
    pub(super) fn word(&mut self, word: usize) -> clif::Value {
        self.out.ins().iconst(I64, word as i64)
    }

    pub(super) fn value(&mut self, value: Val) -> clif::Value {
        match *self.graph.node(value) {
            Node::Word(word) => self.word(word as usize),
            Node::Double(bits) => self.out.ins().f64const(f64::from_bits(bits)),
            _ => self.values[value.0 as usize].expect("a value is made before it is used"),
        }
    }

    /// Without its negation.
    fn test(&mut self, Condition { test, left, right, .. }: Condition) -> clif::Value {
        let (left, right) = (self.value(left), self.value(right));
        let out = self.out.ins();
        match test {
            Test::Equal => out.icmp(IntCC::Equal, left, right),
            Test::Less => out.icmp(IntCC::SignedLessThan, left, right),
            Test::Below => out.icmp(IntCC::UnsignedLessThan, left, right),
            Test::EqualDoubles => out.fcmp(FloatCC::Equal, left, right),
            Test::LessDoubles => out.fcmp(FloatCC::LessThan, left, right),
            Test::AtMostDoubles => out.fcmp(FloatCC::LessThanOrEqual, left, right),
            Test::Ordered => out.fcmp(FloatCC::Ordered, left, right),
        }
    }

    /// The arguments are for `otherwise`.
    pub(super) fn branch(
        &mut self,
        when: Condition,
        then: clif::Block,
        otherwise: clif::Block,
        arguments: &[BlockArg],
    ) {
        let truth = self.test(when);
        match when.is_negated {
            false => self.out.ins().brif(truth, then, &[], otherwise, arguments),
            true => self.out.ins().brif(truth, otherwise, arguments, then, &[]),
        };
    }

    pub(super) fn call_helper(&mut self, function: usize, arguments: &[clif::Value]) -> clif::Value {
        let signature = *self.helper_signatures[arguments.len()].get_or_insert_with(|| {
            self.out.func.import_signature(signature(self.helper_convention, arguments.len(), 1))
        });
        let function = self.word(function);
        let call = self.out.ins().call_indirect(signature, function, arguments);
        self.out.func.dfg.first_result(call)
    }

    fn call(&mut self, call: &Call) -> clif::Value {
        let arguments: Vec<_> = call.arguments.iter().map(|&value| self.value(value)).collect();
        self.call_helper(call.function, &arguments)
    }

    pub(super) fn lower_node(&mut self, value: Val) {
        let result = match self.graph.node(value) {
            Node::Word(_) | Node::Double(_) | Node::Parameter { .. } | Node::Placeholder => return,
            Node::StackPointer => self.out.ins().get_stack_pointer(I64),
            &Node::Unary(operator, input) => self.unary(operator, input),
            &Node::Binary(operator, left, right) => self.binary(operator, left, right),
            &Node::Select(when, then, otherwise) => {
                let (then, otherwise, truth) = (self.value(then), self.value(otherwise), self.test(when));
                let (first, second) = if when.is_negated { (otherwise, then) } else { (then, otherwise) };
                self.out.ins().select(truth, first, second)
            }
            &Node::Load(width, address) => self.load(width, address),
            &Node::Store(width, address, value) => return self.store(width, address, value),
            Node::Call(call) => self.call(call),
            Node::Seldom(when, call, usual) => self.seldom(*when, call, *usual),
            Node::CallRegion(code, arguments) => {
                let (code, arguments) = (self.value(*code), arguments.map(|value| self.value(value)));
                let call = self.out.ins().call_indirect(self.region_signature, code, &arguments);
                self.out.func.dfg.first_result(call)
            }
            &Node::StepsAfter(call) => {
                let result = self.value(call);
                self.out.func.dfg.inst_results(self.out.func.dfg.value_def(result).unwrap_inst())[1]
            }
            &Node::Guard(condition, exit) => return self.guard(condition, exit),
            &Node::Retain(when, object) => return self.change_count(when, object, None),
            Node::Release(when, object, call) => return self.change_count(*when, *object, Some(call)),
        };
        self.values[value.0 as usize] = Some(result);
    }

    fn unary(&mut self, operator: Unary, input: Val) -> clif::Value {
        let (value, is_double) = (self.value(input), self.graph.is_double(input));
        let out = self.out.ins();
        match operator {
            Unary::ToDouble => out.fcvt_from_sint(F64, value),
            Unary::Truncate => out.fcvt_to_sint_sat(I64, value),
            Unary::DoubleOfBits if is_double => value,
            Unary::DoubleOfBits => out.bitcast(F64, MemFlags::new(), value),
            Unary::BitsOfDouble => out.bitcast(I64, MemFlags::new(), value),
            Unary::Negate => out.fneg(value),
            Unary::Absolute => out.fabs(value),
            Unary::SquareRoot => out.sqrt(value),
            Unary::Floor => out.floor(value),
            Unary::Ceiling => out.ceil(value),
        }
    }

    fn binary(&mut self, operator: Binary, left: Val, right: Val) -> clif::Value {
        let (left, right) = (self.value(left), self.value(right));
        let out = self.out.ins();
        match operator {
            Binary::Add => out.iadd(left, right),
            Binary::Subtract => out.isub(left, right),
            Binary::Multiply => out.imul(left, right),
            Binary::MultiplyHigh => out.umulhi(left, right),
            Binary::Divide => out.sdiv(left, right),
            Binary::Remainder => out.srem(left, right),
            Binary::And => out.band(left, right),
            Binary::Or => out.bor(left, right),
            Binary::Xor => out.bxor(left, right),
            Binary::ShiftLeft => out.ishl(left, right),
            Binary::ShiftRight => out.ushr(left, right),
            Binary::ShiftRightSigned => out.sshr(left, right),
            Binary::AddDoubles => out.fadd(left, right),
            Binary::SubtractDoubles => out.fsub(left, right),
            Binary::MultiplyDoubles => out.fmul(left, right),
            Binary::DivideDoubles => out.fdiv(left, right),
            Binary::CopySign => out.fcopysign(left, right),
        }
    }

    fn load(&mut self, width: Width, Address { base, offset }: Address) -> clif::Value {
        let base = self.value(base);
        let out = self.out.ins();
        match width {
            Width::Byte => out.uload8(I64, TRUSTED, base, offset),
            Width::Half => out.uload32(TRUSTED, base, offset),
            Width::Word => out.load(I64, TRUSTED, base, offset),
            Width::Double => out.load(F64, TRUSTED, base, offset),
        }
    }

    fn store(&mut self, width: Width, Address { base, offset }: Address, value: Val) {
        let (base, value) = (self.value(base), self.value(value));
        let out = self.out.ins();
        match width {
            Width::Byte => out.istore8(TRUSTED, value, base, offset),
            Width::Half => out.istore32(TRUSTED, value, base, offset),
            Width::Word | Width::Double => out.store(TRUSTED, value, base, offset),
        };
    }

    fn seldom(&mut self, when: Condition, call: &Call, usual: Val) -> clif::Value {
        let (aside, after) = (self.new_block(true), self.new_block(self.is_in_the_cold()));
        let usual = self.value(usual);
        self.branch(when, aside, after, &[usual.into()]);
        self.out.goto_bottom(aside);
        let result = self.call(call);
        self.out.ins().jump(after, &[result.into()]);
        self.out.goto_bottom(after);
        self.out.func.dfg.append_block_param(after, I64)
    }

    /// Retains; or releases, and makes the call for the last reference.
    fn change_count(&mut self, when: Option<Condition>, object: Val, for_last: Option<&Call>) {
        let is_cold = self.is_in_the_cold();
        let after = (when.is_some() || for_last.is_some()).then(|| self.new_block(is_cold));
        if let Some((when, after)) = when.zip(after) {
            let counted = self.new_block(is_cold);
            self.branch(when, counted, after, &[]);
            self.out.goto_bottom(counted);
        }
        let object = self.value(object);
        let count = self.out.ins().load(I32, TRUSTED, object, offset::COUNT as i32);
        let one = self.out.ins().iconst(I32, 1);
        let count = if for_last.is_some() {
            self.out.ins().isub(count, one)
        } else {
            self.out.ins().iadd(count, one)
        };
        self.out.ins().store(TRUSTED, count, object, offset::COUNT as i32);
        if let Some((call, after)) = for_last.zip(after) {
            let last = self.new_block(true);
            self.out.ins().brif(count, after, &[], last, &[]);
            self.out.goto_bottom(last);
            self.call(call);
        } else {
            // As `Header::retain` does.
            self.out.ins().trapz(count, TrapCode::INTEGER_OVERFLOW);
        }
        if let Some(after) = after {
            self.out.ins().jump(after, &[]);
            self.out.goto_bottom(after);
        }
    }
}
