//! Finding out what type a value has.

use super::Translator;
use super::operand::{Form, Operand};
use crate::value::machine::{offset, tag};
use crate::value::{Kind, Value};
use crate::vm::native::feedback::{Marks, Types};
use crate::vm::native::ir::{Binary, Condition, Test, Width};
use crate::vm::native::running::Cause;

/// The sets that one test tells from all else, each before any that contains it.
const TESTABLE: [Types; 11] = [
    Types::NUMBER,
    Types::NULL,
    Types::BOOL,
    Types::STRING,
    Types::LIST,
    Types::MAP,
    Types::INSTANCE,
    Types::CLOSURE,
    Types::TUPLE,
    Types::NULL.union(Types::BOOL),
    Types::UNCOUNTED,
];

impl Translator<'_> {
    /// For a tuple it tells only the tag, which all `OTHER` objects have too.
    pub(super) fn type_test(&mut self, operand: Operand, types: Types) -> Condition {
        let shares_tag = Types::TUPLE | Types::OTHER;
        let accepted = if types.intersects(shares_tag) { types | shares_tag } else { types };
        if operand.types.is(accepted) || !operand.types.intersects(accepted) {
            return self.ir.always(operand.types.intersects(accepted));
        }
        let bits = self.boxed(operand);
        let (first, count) = match types {
            Types::NULL => return self.ir.equals(bits, Value::NULL.bits()),
            Types::UNSET => return self.ir.equals(bits, Value::UNSET.bits()),
            Types::BOOL => (Value::FALSE.bits(), 2),
            _ if types == Types::NULL | Types::BOOL => (Value::NULL.bits(), 3),
            _ => {
                let own = self.ir.with_word(Binary::ShiftRight, bits, tag::SHIFT.into());
                let (test, tag) = match types {
                    Types::NUMBER => (Test::Below, tag::IMMEDIATE),
                    Types::UNCOUNTED => (Test::Below, tag::STRING),
                    Types::STRING => (Test::Equal, tag::STRING),
                    Types::LIST => (Test::Equal, tag::LIST),
                    Types::MAP => (Test::Equal, tag::MAP),
                    Types::INSTANCE => (Test::Equal, tag::INSTANCE),
                    Types::CLOSURE => (Test::Equal, tag::CLOSURE),
                    Types::TUPLE | Types::OTHER => (Test::Equal, tag::OTHER),
                    _ => unreachable!("no one test tells {types:?}"),
                };
                return self.ir.test(test, own, tag as i64);
            }
        };
        let index = self.ir.with_word(Binary::Subtract, bits, first as i64);
        self.ir.test(Test::Below, index, count)
    }

    /// For a value that is known to have one of these types.
    pub(super) fn assume(&mut self, operand: Operand, types: Types) -> Operand {
        let mut known = Operand { types: operand.expected(types), ..operand };
        if !operand.types.intersects(types) {
            // The code cannot be reached, but must still make sense.
            return Operand::boxed(self.boxed(operand), types);
        } else if known.types.is(Types::NUMBER) && known.form == Form::Boxed {
            known = Operand { types: known.types, ..Operand::double(self.double(operand)) };
        } else if known.types == Types::NULL {
            known = self.constant(&Value::NULL);
        }
        self.state.refine(operand, known);
        known
    }

    /// Guards that it has one of these types, which one test must tell.
    pub(super) fn narrow(&mut self, operand: Operand, types: Types) -> Operand {
        let has_type = self.type_test(operand, types);
        self.guard(has_type, Cause::Type);
        self.after_type_test(operand, types)
    }

    fn after_type_test(&mut self, operand: Operand, types: Types) -> Operand {
        match types {
            Types::TUPLE if operand.types != Types::TUPLE => self.guard_kind(operand, Kind::Tuple),
            Types::OTHER => return self.assume(operand, Types::OTHER | Types::TUPLE),
            _ => {}
        }
        self.assume(operand, types)
    }

    /// For any object.
    pub(super) fn guard_kind(&mut self, operand: Operand, kind: Kind) {
        let object = self.object(operand);
        let own = self.ir.load_fixed(Width::Byte, object.at(offset::KIND));
        let has_kind = self.ir.equals(own, kind as u64);
        self.guard(has_kind, Cause::Type);
    }

    /// Guards that it is a number. The quicker test, which refuses nan too, is made unless that has been `seen`.
    pub(super) fn number(&mut self, operand: Operand, seen: Types) -> Operand {
        if operand.types.is(Types::NUMBER) || seen.contains(Types::NAN) {
            return self.narrow(operand, Types::NUMBER);
        }
        self.guard_not_nan(operand);
        self.assume(operand, Types::NUMBER - Types::NAN)
    }

    pub(super) fn guard_not_nan(&mut self, operand: Operand) {
        if !operand.types.is(Types::NUMBER - Types::NAN) {
            let number = self.double(operand);
            self.guard(Test::Ordered.of(number, number), Cause::Type);
        }
    }

    /// Guards that it is like what has been `seen`, where that is worth knowing.
    pub(super) fn speculate(&mut self, operand: Operand, seen: Types) -> Operand {
        match TESTABLE.into_iter().find(|&types| seen.is(types)) {
            Some(Types::NUMBER) if operand.types.intersects(Types::NUMBER) => self.number(operand, seen),
            Some(types) if operand.types.intersects(types) => self.narrow(operand, types),
            _ => operand,
        }
    }

    pub(super) fn speculate_on_result(&mut self, operand: Operand) -> Operand {
        if self.site().has(Marks::GENERAL) {
            operand
        } else {
            self.speculate(operand, self.site().result.get())
        }
    }

    /// Takes both ways, unless the condition is known.
    pub(super) fn branch(&mut self, condition: Condition, mut way: impl FnMut(&mut Self, bool)) {
        if let Some(holds) = self.ir.decide(condition) {
            return way(self, holds);
        }
        let (otherwise, state) = (self.ir.branch(condition), self.state.clone());
        way(self, true);
        (self.ir.current, self.state) = (otherwise, state);
        way(self, false);
    }

    /// Takes the way of the first case whose condition holds, or that of `None`.
    pub(super) fn switch<T: Copy>(
        &mut self,
        cases: &[(Condition, T)],
        way: &mut dyn FnMut(&mut Self, Option<T>),
    ) {
        let Some((&(condition, case), rest)) = cases.split_first() else {
            return way(self, None);
        };
        self.branch(
            condition,
            |this, holds| if holds { way(this, Some(case)) } else { this.switch(rest, way) },
        );
    }

    /// As `switch`, and guards that one holds. With no cases, the instruction runs alone.
    pub(super) fn choose<T: Copy>(&mut self, cases: &[(Condition, T)], way: &mut dyn FnMut(&mut Self, T)) {
        let Some((&(is_last, last), others)) = cases.split_last() else {
            return self.run_alone();
        };
        self.switch(others, &mut |this, case| {
            if case.is_none() {
                this.guard(is_last, Cause::Type);
            }
            way(this, case.unwrap_or(last));
        });
    }

    /// Takes a way for each of the `handled` types that is `expected`. For any other the instruction runs alone.
    pub(super) fn by_type(
        &mut self,
        (operand, expected): (Operand, Types),
        handled: &[Types],
        mut way: impl FnMut(&mut Self, Types, Operand),
    ) {
        if !handled.iter().fold(Types::empty(), |all, &types| all | types).contains(expected) {
            self.fall_back();
        }
        let wanted = handled.iter().filter(|types| types.intersects(expected));
        let cases: Vec<_> = wanted.map(|&types| (self.type_test(operand, types), types)).collect();
        self.choose(&cases, &mut |this, types| {
            let operand = this.after_type_test(operand, types);
            way(this, types, operand);
        });
    }
}
