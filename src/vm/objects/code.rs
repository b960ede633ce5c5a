//! A program as one instance runs it.
#![allow(unsafe_code)]

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use super::globals::{Global, Namespace};
use super::symbols::{Name, Symbol};
use crate::bytecode::{Program, Prototype};
use crate::syntax::{Position, Word};
use crate::value::{
    Boxable, Boxed, Closure, Entry, Kind, Payload, Ref, Reservation, Result, Str, TraceFrame, Value,
};
use crate::vm::Vm;

/// What the functions of one program share.
pub struct Unit {
    pub program: Rc<Program>,
    pub namespace: Rc<Namespace>,
    meanings: Box<[Meanings]>,
    pub(in crate::vm) warned_at: RefCell<BTreeSet<Position>>,
    _reservation: Reservation,
}

/// What one word of a program stands for, as far as its linked instructions need that.
#[derive(Clone, Default)]
struct Meanings {
    string: OnceCell<Value>,
    name: OnceCell<Name>,
    global: OnceCell<Rc<Global>>,
}

fn get_or_make<T>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(known) = cell.get() {
        return Ok(known);
    }
    let made = make()?;
    Ok(cell.get_or_init(|| made))
}

impl Unit {
    pub(in crate::vm) fn size_for(program: &Program) -> usize {
        program.size() + program.words.count() * size_of::<Meanings>()
    }

    pub(in crate::vm) fn create(vm: &Vm, program: Program, namespace: &Rc<Namespace>) -> Result<Rc<Unit>> {
        Ok(Rc::new(Unit {
            _reservation: Reservation::new(&vm.heap, Unit::size_for(&program))?,
            meanings: vec![Meanings::default(); program.words.count()].into(),
            program: Rc::new(program),
            namespace: namespace.clone(),
            warned_at: RefCell::default(),
        }))
    }

    pub(in crate::vm) fn string(&self, vm: &Vm, word: Word) -> Result<&Value> {
        let make = || Ok(Str::create(&vm.heap, self.program.words.bytes(word))?.into_fixture());
        get_or_make(&self.meanings[word.0 as usize].string, make)
    }

    pub(in crate::vm) fn symbol(&self, vm: &Vm, word: Word) -> Result<Symbol> {
        let make = || vm.intern(self.program.words.name(word));
        Ok(get_or_make(&self.meanings[word.0 as usize].name, make)?.symbol)
    }

    pub(in crate::vm) fn global(&self, vm: &Vm, word: Word) -> Result<&Rc<Global>> {
        let make = || vm.global(&self.namespace, vm.intern(self.program.words.name(word))?);
        get_or_make(&self.meanings[word.0 as usize].global, make)
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        let globals = self.meanings.iter_mut().filter_map(|meanings| meanings.global.take());
        globals.for_each(|global| self.namespace.release(global));
    }
}

/// An engine's own address for one instruction. Nothing else looks behind it.
pub type Point = *const ();

/// A function in the form that an engine runs.
pub trait Body {
    /// The offset of the instruction at a point; `None` if that is not in this function.
    fn offset_of(&self, point: Point) -> Option<usize>;

    fn point_at(&self, offset: usize) -> Point;

    /// Empties every cache that knows a shape by its number.
    fn forget_shapes(&self);
}

/// One function of a program. An engine gives it a body when it first runs.
pub struct Code {
    pub unit: Rc<Unit>,
    pub index: usize,
    pub(in crate::vm) entry: Cell<Entry>,
    /// From here to `most_saved`: what calls, errors and generators need to know of the prototype.
    pub(in crate::vm) parameters: u32,
    pub(in crate::vm) required: u32,
    pub(in crate::vm) has_handlers: bool,
    pub(in crate::vm) plain_stores: Option<u32>,
    pub(in crate::vm) most_saved: u32,
    body: OnceCell<Box<dyn Body>>,
    /// Null, or the closure that a call goes on in. Such a code never gets a body.
    pub(in crate::vm) forwards_to: RefCell<Value>,
    /// For each instruction, whether it starts a statement on one of these lines.
    #[cfg(feature = "debugger")]
    watched: RefCell<Option<Box<Watched>>>,
    /// What the native tier keeps of it.
    #[cfg(feature = "jit")]
    pub(in crate::vm) profile: OnceCell<Rc<dyn std::any::Any>>,
    /// Where machine code calls it, or 0.
    #[cfg(feature = "jit")]
    pub(in crate::vm) machine_code: Cell<usize>,
}

#[cfg(feature = "debugger")]
type Watched = (Rc<[u32]>, Vec<bool>);

#[cfg(feature = "debugger")]
impl Code {
    pub(in crate::vm) fn landmarks(&self) -> crate::bytecode::landmarks::Landmarks<'_> {
        self.unit.program.landmarks.of(self.index)
    }

    #[inline]
    pub(in crate::vm) fn is_watched(&self, offset: usize, lines: &Rc<[u32]>) -> bool {
        let mut watched = self.watched.borrow_mut();
        watched.take_if(|watched| !Rc::ptr_eq(&watched.0, lines));
        let find = || {
            let mut marks = vec![false; self.prototype().code.len()];
            for statement in self.landmarks().statements {
                let is_on_one = lines.contains(&self.unit.program.sources.line(statement.position));
                marks.get_mut(statement.offset as usize).into_iter().for_each(|mark| *mark = is_on_one);
            }
            Box::new((lines.clone(), marks))
        };
        watched.get_or_insert_with(find).1[offset]
    }
}

impl Payload for Code {
    fn clear(&self) {
        self.forwards_to.take();
    }
}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Code {
    const KIND: Kind = Kind::Code;
}

#[inline(always)]
pub fn code_of(closure: &Closure) -> &Code {
    // SAFETY: `Closure::create` requires it.
    unsafe { closure.code().downcast_unchecked::<Boxed<Code>>() }
}

impl TraceFrame {
    fn code(&self) -> &Code {
        self.code.as_boxed().expect("a trace is made of closures' code")
    }

    pub fn program(&self) -> &Program {
        &self.code().unit.program
    }

    #[cfg(feature = "debugger")]
    pub fn namespace(&self) -> &Rc<Namespace> {
        &self.code().unit.namespace
    }

    /// Where its function is defined.
    #[cfg(feature = "debugger")]
    pub fn position_of_function(&self) -> Position {
        self.code().prototype().position
    }

    pub fn position(&self) -> Position {
        self.code().position_of(self.point())
    }

    pub fn file(&self) -> &str {
        &self.program().sources.locate(self.position()).0.name
    }

    pub fn line(&self) -> u32 {
        self.program().sources.line(self.position())
    }

    pub fn describe_function(&self) -> &str {
        self.program().describe_function(self.code().index)
    }
}

impl Code {
    /// Calls of it start at `point` until it has a body.
    pub(in crate::vm) fn create(
        vm: &Vm,
        unit: Rc<Unit>,
        index: usize,
        point: Point,
    ) -> Result<Ref<Boxed<Code>>> {
        let prototype = &unit.program.functions[index];
        let Prototype { parameters, required, has_rest, frame_size, .. } = *prototype;
        let arity = if has_rest { u32::MAX } else { parameters };
        let code = Code {
            index,
            entry: Cell::new(Entry { point, arity, frame_size }),
            parameters,
            required,
            has_handlers: !prototype.handlers.is_empty(),
            plain_stores: prototype.plain_stores(),
            most_saved: prototype.most_saved().unwrap_or(0),
            body: OnceCell::new(),
            forwards_to: RefCell::default(),
            #[cfg(feature = "debugger")]
            watched: RefCell::default(),
            #[cfg(feature = "jit")]
            profile: OnceCell::new(),
            #[cfg(feature = "jit")]
            machine_code: Cell::new(0),
            unit,
        };
        let code = Boxed::create(&vm.heap, code)?;
        code.as_value().mark_as_fixture();
        Ok(code)
    }

    #[inline(always)]
    pub fn prototype(&self) -> &Prototype {
        &self.unit.program.functions[self.index]
    }

    /// Where the instruction at a point comes from; at a point that is the engine's own, where the function does.
    pub(in crate::vm) fn position_of(&self, point: Point) -> Position {
        let offset = self.body().and_then(|body| body.offset_of(point));
        offset.map_or(self.prototype().position, |offset| self.prototype().code[offset].position)
    }

    pub fn name(&self) -> Option<&str> {
        self.unit.program.function_name(self.index)
    }

    #[inline]
    pub(in crate::vm) fn body(&self) -> Option<&dyn Body> {
        self.body.get().map(|body| &**body)
    }

    /// Gives it a body, unless it has one, and has new closures start there.
    pub(in crate::vm) fn set_body(&self, body: Box<dyn Body>) {
        let point = self.body.get_or_init(|| body).point_at(0);
        self.entry.set(Entry { point, ..self.entry.get() });
    }
}
