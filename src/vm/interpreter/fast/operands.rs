//! Where an operand is, as a type that a handler is generic over.

use crate::bytecode::{Flags, Instruction};
use crate::value::{Value, unlikely};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;

/// What the linker knows when it picks a handler.
pub struct Operands<'o> {
    pub instruction: &'o Instruction,
    /// The whole function, and where the instruction is in that.
    pub code: &'o [Instruction],
    pub offset: usize,
    /// The register whose value the instruction before hands on.
    pub latest: Option<u32>,
    pub constant: Option<&'o Value>,
    pub is_backward: bool,
    /// The function has a `try` or a `defer`.
    pub has_handlers: bool,
}

#[derive(Clone, Copy)]
pub struct Whereabouts {
    pub is_constant: bool,
    pub is_consumed: bool,
    pub is_latest: bool,
}

impl Operands<'_> {
    pub fn has(&self, flag: Flags) -> bool {
        self.instruction.flags.intersects(flag)
    }

    /// The instructions after this one.
    pub fn following(&self) -> &[Instruction] {
        &self.code[self.offset + 1..]
    }

    /// Whether this instruction's result is a temporary that `next` consumes as its `b`.
    pub fn feeds_b(&self, next: &Instruction) -> bool {
        self.has(Flags::FRESH) && next.flags.contains(Flags::CONSUME_B) && next.b == self.instruction.a
    }

    fn whereabouts(&self, register: u32, consume: Flags, constant: Flags) -> Whereabouts {
        let is_constant = self.has(constant);
        Whereabouts {
            is_constant,
            is_consumed: self.has(consume),
            is_latest: !is_constant && self.latest == Some(register),
        }
    }

    pub fn a(&self) -> Whereabouts {
        self.whereabouts(self.instruction.a, Flags::CONSUME_A, Flags::empty())
    }

    pub fn b(&self) -> Whereabouts {
        self.whereabouts(self.instruction.b, Flags::CONSUME_B, Flags::CONSTANT_B)
    }

    pub fn c(&self) -> Whereabouts {
        self.whereabouts(self.instruction.c, Flags::CONSUME_C, Flags::CONSTANT_C)
    }
}

/// Picks the instance of a generic handler. Each argument after the first gives one type parameter:
/// `flag(bool)` a `Flag`, `number(whereabouts)` a `Number`, `source(whereabouts)` a `Source`,
/// `register(whereabouts)` one that is no constant, `stored(whereabouts)` a `Source` that may be `Latest`, and
/// `exactly(Type)` that type.
macro_rules! pick {
    ($($path:ident)::+ $(, $kind:ident($($choice:tt)*))*) => { pick!(@ [$($path)::+] [] $($kind($($choice)*))*) };
    (@ [$($path:ident)::+] [$($type:ty)*]) => { $($path)::+::<$($type),*> as $crate::vm::interpreter::linked::Handler };
    (@ $handler:tt [$($type:ty)*] exactly($next:ty) $($rest:tt)*) => { pick!(@ $handler [$($type)* $next] $($rest)*) };
    (@ $handler:tt $types:tt flag($is_set:expr) $($rest:tt)*) => {
        pick!(@ $handler $types either($is_set => Yes, true => No) $($rest)*)
    };
    (@ $handler:tt $types:tt number($place:expr) $($rest:tt)*) => {
        pick!(@ $handler $types either($place.is_constant => Constant, $place.is_latest => Latest, true => Register) $($rest)*)
    };
    (@ $handler:tt $types:tt source($place:expr) $($rest:tt)*) => {
        pick!(@ $handler $types either($place.is_constant => Constant, $place.is_consumed => Consumed, true => Register) $($rest)*)
    };
    (@ $handler:tt $types:tt register($place:expr) $($rest:tt)*) => {
        pick!(@ $handler $types either($place.is_consumed => Consumed, true => Register) $($rest)*)
    };
    (@ $handler:tt $types:tt stored($place:expr) $($rest:tt)*) => {
        if $place.is_latest && $place.is_consumed {
            pick!(@ $handler $types exactly($crate::vm::interpreter::fast::operands::Latest) $($rest)*)
        } else {
            pick!(@ $handler $types source($place) $($rest)*)
        }
    };
    (@ $handler:tt $types:tt either(true => $last:ident) $($rest:tt)*) => {
        pick!(@ $handler $types exactly($crate::vm::interpreter::fast::operands::$last) $($rest)*)
    };
    (@ $handler:tt $types:tt either($test:expr => $first:ident, $($others:tt)*) $($rest:tt)*) => {
        if $test {
            pick!(@ $handler $types either(true => $first) $($rest)*)
        } else {
            pick!(@ $handler $types either($($others)*) $($rest)*)
        }
    };
}

pub trait Flag {
    const IS_SET: bool;
}

pub struct Yes;
pub struct No;

impl Flag for Yes {
    const IS_SET: bool = true;
}

impl Flag for No {
    const IS_SET: bool = false;
}

/// An instruction's `c`, which is a constant where a loop is to be unrolled.
pub trait Count {
    unsafe fn of(at: Cursor) -> u32;
}

pub struct Exactly<const COUNT: u32>;
pub struct InC;

impl<const COUNT: u32> Count for Exactly<COUNT> {
    #[inline(always)]
    unsafe fn of(_: Cursor) -> u32 {
        COUNT
    }
}

impl Count for InC {
    #[inline(always)]
    unsafe fn of(at: Cursor) -> u32 {
        at.c()
    }
}

/// In a register that keeps it.
pub struct Register;
/// In a temporary.
pub struct Consumed;
/// In the instruction.
pub struct Constant;
/// The result of the instruction before, which is still in a machine register. As a `Source` it is only picked for
/// a temporary.
pub struct Latest;

/// An operand of a fast path for numbers. It reads as a NaN if it is no number, and needs no release if it is one.
pub trait Number {
    unsafe fn read(at: Cursor, register: u32, latest: f64) -> f64;
}

impl Number for Register {
    #[inline(always)]
    unsafe fn read(at: Cursor, register: u32, _: f64) -> f64 {
        at.get(register).as_float()
    }
}

impl Number for Constant {
    #[inline(always)]
    unsafe fn read(at: Cursor, _: u32, _: f64) -> f64 {
        at.constant().as_float()
    }
}

impl Number for Latest {
    #[inline(always)]
    unsafe fn read(_: Cursor, _: u32, latest: f64) -> f64 {
        latest
    }
}

/// An operand of any type.
pub trait Source {
    const IS_CONSTANT: bool = false;
    const IS_CONSUMED: bool = false;

    #[inline(always)]
    unsafe fn peek<'v>(at: Cursor, register: u32) -> &'v Value {
        if Self::IS_CONSTANT { at.constant() } else { at.get(register) }
    }

    /// The operand as an owned value.
    #[inline(always)]
    unsafe fn fetch(at: Cursor, register: u32, _latest: f64) -> Value {
        if Self::IS_CONSUMED { at.take(register) } else { Self::peek(at, register).clone() }
    }

    /// Is done with an operand that was only peeked at, and tells whether it died.
    #[inline(always)]
    #[must_use]
    unsafe fn release(at: Cursor, vm: &Vm, register: u32) -> bool {
        Self::IS_CONSUMED && at.take(register).release_later(&vm.heap)
    }
}

impl Source for Register {}

impl Source for Consumed {
    const IS_CONSUMED: bool = true;
}

impl Source for Constant {
    const IS_CONSTANT: bool = true;
}

impl Source for Latest {
    const IS_CONSUMED: bool = true;

    #[inline(always)]
    unsafe fn fetch(at: Cursor, register: u32, latest: f64) -> Value {
        let bits = at.take(register).into_bits();
        debug_assert_eq!(bits, latest.to_bits());
        // SAFETY: `latest` is what the register held, and the register has given that up.
        unsafe { Value::from_bits(latest.to_bits()) }
    }
}

impl Cursor {
    /// Ends a fast path: writes its result and goes on. `died` tells whether an operand has.
    #[inline(always)]
    pub(super) unsafe fn put<Fresh: Flag>(self, vm: &Vm, result: Value, died: bool) -> Flow {
        let latest = result.as_float();
        if Fresh::IS_SET {
            self.write(self.a(), result);
            return self.next().proceed(vm, latest, died);
        }
        let old = self.replace(self.a(), result);
        if old.is_counted() {
            unlikely();
        }
        let old_died = old.release_later(&vm.heap);
        self.next().proceed(vm, latest, died | old_died)
    }
}
