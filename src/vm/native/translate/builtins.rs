//! Calls of built-ins. A few are machine code themselves, and those with a role need no frame.

use super::Translator;
use super::calls::Window;
use super::facts::Kind;
use super::operand::{Operand, Span};
use super::state::{Held, Hold};
use crate::value::Value;
use crate::vm::frames::Return;
use crate::vm::native::feedback::{Marks, Types};
use crate::vm::native::ir::{Test, Unary};
use crate::vm::native::running::{Cause, helpers};
use crate::vm::objects::{Builtin, Role};

/// Those of `Role::Quick` that change nothing, with what they give.
const READERS: [(&str, Types); 5] = [
    ("isinstance", Types::BOOL),
    ("has", Types::BOOL),
    ("type", Types::STRING),
    ("get", Types::ANY),
    ("size", Types::NUMBER),
];

impl Translator<'_> {
    /// With the types to expect of it.
    pub(super) fn argument(&mut self, window: Window, index: usize) -> (Operand, Types) {
        let argument = self.read(window.argument(index));
        (argument, argument.expected(self.site().operands[index].get()))
    }

    /// Ends a call that has needed no frame.
    pub(super) fn finish_call(&mut self, window: Window, result: Held) {
        let slots = std::iter::once(window.callee).chain(window.argument(0)..window.argument(window.count));
        let released: Vec<_> = slots.map(|slot| self.take(slot)).collect();
        // A call that takes no receiver has a mark in its place.
        self.take(window.argument(0) - 1);
        if window.way == Return::DISCARD {
            self.release([released, vec![result]].concat());
            self.go_on();
        } else {
            self.finish(result, released);
        }
    }

    pub(super) fn call_builtin(&mut self, builtin: &'static Builtin, window: Window) {
        self.reserve_step();
        let expected: Types = (0..window.count.min(2)).map(|index| self.argument(window, index).1).collect();
        let has_numbers = expected.is(Types::NUMBER - Types::NAN);
        let result = match (builtin.role, window.count) {
            (Role::Numeric(function), 1) if has_numbers => {
                self.on_number(builtin.name, function, window).held(Hold::Lasting)
            }
            (Role::Binary(function), 2) if has_numbers => {
                self.on_pair(builtin.short_name(), function, window).held(Hold::Lasting)
            }
            (Role::Quick(_), count) if builtin.takes_quickly(count) => self.call_quick(builtin, window),
            _ => return self.run_alone(),
        };
        self.count_step();
        self.finish_call(window, result);
    }

    /// A built-in may refuse nan.
    fn number_argument(&mut self, window: Window, index: usize) -> Operand {
        let argument = self.read(window.argument(index));
        self.guard_not_nan(argument);
        self.assume(argument, Types::NUMBER - Types::NAN)
    }

    fn on_number(&mut self, name: &str, function: fn(f64) -> f64, window: Window) -> Operand {
        let argument = self.number_argument(window, 0);
        let number = self.double(argument);
        let operator = match name {
            "int" | "math.floor" | "math.ceil" | "math.round" if argument.span().is_some() => {
                return argument;
            }
            "int" if !self.site().has(Marks::WIDE) => {
                let word = self.ir.unary(Unary::Truncate, number);
                let any = Span { low: i64::MIN, high: i64::MAX };
                return Operand::integer(word, self.guard_span((word, any), Span::EXACT, Cause::Overflow));
            }
            "math.sqrt" => Unary::SquareRoot,
            "math.floor" => Unary::Floor,
            "math.ceil" => Unary::Ceiling,
            "abs" | "math.abs" => Unary::Absolute,
            _ => {
                let arguments = [self.ir.pointer(function as *const ()), self.boxed(argument)];
                let bits = self.ir.call(helpers::apply as *const (), &arguments);
                return Operand::double(self.ir.unary(Unary::DoubleOfBits, bits));
            }
        };
        Operand::double(self.ir.unary(operator, number))
    }

    fn on_pair(&mut self, name: &str, function: fn(f64, f64) -> f64, window: Window) -> Operand {
        let (first, second) = (self.number_argument(window, 0), self.number_argument(window, 1));
        let spans = first.span().zip(second.span()).filter(|_| matches!(name, "min" | "max"));
        let (test, first, second) = match spans {
            Some(_) => (Test::Less, first.value, second.value),
            None => (Test::LessDoubles, self.double(first), self.double(second)),
        };
        let takes_second = match name {
            "min" => test.of(second, first),
            "max" => test.of(first, second),
            _ => return Operand::double(self.apply_to_pair(function, first, second)),
        };
        let chosen = self.ir.select(takes_second, second, first);
        let pick = if name == "min" { i64::min } else { i64::max };
        spans.map_or(
            Operand { types: Types::NUMBER - Types::NAN, ..Operand::double(chosen) },
            |(one, other)| {
                Operand::integer(
                    chosen,
                    Span { low: pick(one.low, other.low), high: pick(one.high, other.high) },
                )
            },
        )
    }

    fn call_quick(&mut self, builtin: &'static Builtin, window: Window) -> Held {
        let (first, expected) = self.argument(window, 0);
        match (builtin.name, expected) {
            ("size", Types::LIST | Types::STRING | Types::MAP) => {
                let container = self.narrow(first, expected);
                Operand::integer(self.size_of(expected, container), Span::LENGTH).held(Hold::Lasting)
            }
            ("ord", Types::STRING) => self.code_point(first).held(Hold::Lasting),
            ("pop", Types::LIST) => {
                let list = self.narrow(first, Types::LIST);
                self.take_last(list)
            }
            ("push", Types::LIST) => {
                let list = self.narrow(first, Types::LIST);
                self.make_room(list);
                let item = self.take(window.argument(1));
                self.append(list, item);
                self.take(window.argument(0))
            }
            _ => self.call_quick_helper(builtin, window),
        }
    }

    fn code_point(&mut self, text: Operand) -> Operand {
        let text = self.narrow(text, Types::STRING);
        let (length, first) = (self.length_of(Types::STRING, text), self.ir.word(0));
        self.guard(Test::Below.of(first, length), Cause::Unusual);
        let (byte, ascii) = (self.byte(text, first), Span { low: 0, high: 127 });
        Operand::integer(byte, self.guard_span((byte, Span { low: 0, high: 255 }), ascii, Cause::Unusual))
    }

    fn call_quick_helper(&mut self, builtin: &'static Builtin, window: Window) -> Held {
        let types = READERS.iter().find(|reader| reader.0 == builtin.name).map(|reader| reader.1);
        if types.is_none() {
            self.protect();
        }
        let mut arguments = vec![self.vm_pointer(), self.ir.pointer(builtin)];
        for index in 0..3 {
            let argument = if index < window.count {
                self.read(window.argument(index))
            } else {
                self.constant(&Value::NULL)
            };
            arguments.push(self.boxed(argument));
        }
        let result = self.ir.call(helpers::quick as *const (), &arguments);
        let is_refused = self.ir.equals(result, Value::UNSET.bits());
        self.guard_outcome(!is_refused, Cause::Unusual);
        if types.is_none() {
            [Kind::Extent, Kind::Item].into_iter().for_each(|kind| self.forget(kind));
        }
        self.assume(Operand::boxed(result, Types::ANY), types.unwrap_or(Types::ANY)).held(Hold::Owned)
    }
}
