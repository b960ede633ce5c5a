//! A program as one instance runs it.
#![allow(unsafe_code)]

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use super::cursor::Linked;
use super::link::{Body, UNLINKED};
use super::{Namespace, Vm};
use crate::bytecode::{Program, Prototype};
use crate::syntax::Position;
use crate::value::{Boxable, Boxed, Closure, Entry, Kind, Payload, Ref, Reservation, Result, Value};

/// What the functions of one program share.
pub struct Unit {
    pub program: Rc<Program>,
    pub namespace: Rc<Namespace>,
    /// For each word, its string, once a linked instruction needs it.
    pub(super) strings: Box<[OnceCell<Value>]>,
    pub(super) warned_at: RefCell<BTreeSet<Position>>,
    _reservation: Reservation,
}

/// One function of a program. It is linked when it first runs.
pub struct Code {
    pub unit: Rc<Unit>,
    pub index: usize,
    pub(super) entry: Cell<Entry>,
    pub(super) body: OnceCell<Body>,
}

impl Payload for Code {}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Code {
    const KIND: Kind = Kind::Code;
}

#[inline(always)]
pub fn code_of(closure: &Closure) -> &Code {
    // SAFETY: a closure is only made with a `Code`.
    unsafe { closure.code().downcast_unchecked::<Boxed<Code>>() }
}

impl Code {
    pub(super) fn create(vm: &Vm, unit: Rc<Unit>, index: usize) -> Result<Ref<Boxed<Code>>> {
        let Prototype { parameters, has_rest, frame_size, .. } = unit.program.functions[index];
        let arity = if has_rest { u32::MAX } else { parameters };
        let entry = Cell::new(Entry { instruction: (&raw const UNLINKED).cast(), arity, frame_size });
        let code = Boxed::create(&vm.heap, Code { unit, index, entry, body: OnceCell::new() })?;
        code.as_value().mark_as_fixture();
        Ok(code)
    }

    #[inline(always)]
    pub fn prototype(&self) -> &Prototype {
        &self.unit.program.functions[self.index]
    }

    pub fn name(&self) -> Option<&str> {
        self.unit.program.function_name(self.index)
    }

    /// The offset of an instruction, if it is one of this function's.
    pub(super) fn offset_of(&self, instruction: *const Linked) -> Option<usize> {
        let instructions = &self.body.get()?.instructions;
        let offset = instruction.addr().checked_sub(instructions.as_ptr().addr())? / size_of::<Linked>();
        (offset < instructions.len()).then_some(offset)
    }
}

impl Vm {
    /// The function that runs a program's top level in `namespace`.
    pub fn load(&self, program: Program, namespace: &Rc<Namespace>) -> Result<Value> {
        let reservation = Reservation::new(&self.heap, program.size())?;
        for &name in &program.declared {
            self.global(namespace, self.symbol(program.words.name(name))?)?.is_declared.set(true);
        }
        let (index, strings) = (program.top_level(), vec![OnceCell::new(); program.words.count()].into());
        let unit = Unit {
            program: Rc::new(program),
            namespace: namespace.clone(),
            strings,
            warned_at: RefCell::default(),
            _reservation: reservation,
        };
        let code = Code::create(self, Rc::new(unit), index)?;
        let function = Closure::create(&self.heap, code.as_value(), code.entry.get(), std::iter::empty())?;
        Ok(Value::from(function).into_fixture())
    }
}
