//! Turns a function's instructions into the form that runs: each gets the handler that fits its operands,
//! and its constants, globals and names resolved for this instance.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::caches::{AttributeSite, MethodSite};
use super::cursor::Cursor;
use super::fast::{Operands, arguments, tables};
use super::linked::{Linked, Plain, Resolved, Stub};
use super::tier::Tier;
use crate::bytecode::{Constant, Effects, Instruction, Op, Role};
use crate::platform::FAST_PATHS;
use crate::syntax::Word;
use crate::value::{Map, Reservation, Result, Value};
use crate::vm::Vm;
use crate::vm::objects::{Body, Code, Point};

/// The first instruction of a function that has not run yet.
// SAFETY: a function's entry is only ever the point of a frame that has just been started.
pub static UNLINKED: Stub = Stub::new(|at, vm, _| unsafe { at.slowly(vm, |at, vm| link_and_start(at, vm)) });

/// A linked function, and what its instructions point to.
struct LinkedBody {
    /// After them comes one for each table, which never runs.
    instructions: Vec<Linked>,
    /// The offsets of those that have an `AttributeSite`.
    attributes: Vec<u32>,
    /// It never grows beyond its first capacity, so the sites stay where they are.
    methods: Vec<MethodSite>,
    /// The code of its children, and then its tables.
    children: Vec<Value>,
    _reservation: Reservation,
}

impl Body for LinkedBody {
    fn offset_of(&self, point: Point) -> Option<usize> {
        let offset = point.addr().checked_sub(self.instructions.as_ptr().addr())? / size_of::<Linked>();
        (offset < self.instructions.len()).then_some(offset)
    }

    fn point_at(&self, offset: usize) -> Point {
        assert!(offset < self.instructions.len());
        self.instructions.as_ptr().wrapping_add(offset).cast()
    }

    fn forget_shapes(&self) {
        for &offset in &self.attributes {
            // SAFETY: the linker has listed only instructions that have one.
            unsafe { self.instructions[offset as usize].resolved.attribute.forget() };
        }
        self.methods.iter().for_each(MethodSite::forget);
    }
}

/// # Safety
/// The frame has just been started.
pub unsafe fn link_and_start(at: Cursor, vm: &Vm) -> Result<Cursor> {
    // SAFETY: the caller's promise.
    let (closure, code) = unsafe { (at.closure(), at.code()) };
    let successor = code.forwards_to.borrow().clone();
    if let Some(point) = successor.as_closure().map(|successor| successor.entry.get().point) {
        // SAFETY: it takes the same parameters, in a frame of the same size.
        drop(unsafe { at.place_of_function().replace(successor) });
        return Ok(at.at_point(point));
    }
    if code.body().is_none() {
        code.set_body(Box::new(vm.heap.for_code(|| Linker::link(vm, code))?));
        // SAFETY: the caller's promise, and that is the function's first point.
        unsafe { vm.tier.note_link(vm, at.at_point(code.entry.get().point)) };
    }
    closure.entry.set(code.entry.get());
    Ok(at.at_point(code.entry.get().point))
}

struct Linker<'l> {
    vm: &'l Vm,
    code: &'l Code,
    body: LinkedBody,
}

impl Linker<'_> {
    fn link(vm: &Vm, code: &Code) -> Result<LinkedBody> {
        let prototype = code.prototype();
        let count_of = |role| prototype.code.iter().filter(|one| one.field(role).is_some()).count();
        let (attributes, methods) = (count_of(Role::Name), count_of(Role::Method));
        let runs = if FAST_PATHS { tables::runs(&prototype.code, &code.unit.program) } else { Vec::new() };
        let size = (prototype.code.len() + runs.len()) * size_of::<Linked>()
            + attributes * size_of::<u32>()
            + methods * size_of::<MethodSite>();
        let mut body = LinkedBody {
            _reservation: Reservation::new(&vm.heap, size)?,
            instructions: Vec::with_capacity(prototype.code.len() + runs.len()),
            attributes: Vec::with_capacity(attributes),
            methods: Vec::with_capacity(methods),
            children: Vec::with_capacity(prototype.children.len()),
        };
        for &child in &prototype.children {
            body.children.push(Code::create(vm, code.unit.clone(), child as usize, UNLINKED.point())?.into());
        }
        let mut linker = Linker { vm, code, body };
        let mut latest = None;
        for (instruction, is_target) in prototype.code.iter().zip(prototype.jump_targets()) {
            // A jump that leads here hands nothing on.
            linker.add(instruction, if is_target { None } else { latest })?;
            latest = instruction.output();
        }
        runs.iter().try_for_each(|run| linker.add_table(run))?;
        Ok(linker.body)
    }

    fn add_table(&mut self, run: &[tables::Case]) -> Result<()> {
        let (code, start) = (&self.code.prototype().code, run[0].offset);
        let distance_to = |offset: usize| (offset - start) * size_of::<Linked>();
        let table = Map::with_capacity(&self.vm.heap, run.len())?;
        // Of equal constants, the first counts.
        for case in run.iter().rev() {
            table.set(&self.constant(code[case.offset].c)?, distance_to(case.if_equal).into())?;
        }
        let (table, instructions) = (Value::from(table).into_fixture(), &mut self.body.instructions);
        let handler = tables::handler(code, &self.code.unit.program, run);
        instructions[start].handler.set(handler);
        // SAFETY: a comparison's `d` is a target. The copy of the table is never dropped, and the body keeps that.
        let constant = unsafe {
            instructions[start].resolved.plain.hint.set((instructions.len() - start) as u32);
            Value::from_bits(table.bits())
        };
        let distance = distance_to(run[run.len() - 1].otherwise) as i32;
        let plain = ManuallyDrop::new(Plain { constant, distance, hint: Cell::new(0) });
        instructions.push(Linked::without_operands(handler, Resolved { plain }));
        self.body.children.push(table);
        Ok(())
    }

    /// `latest` is the register whose value the instruction before hands on.
    fn add(&mut self, instruction: &Instruction, latest: Option<u32>) -> Result<()> {
        let offset = self.body.instructions.len();
        let constant = instruction.constant().map(|index| self.constant(index)).transpose()?;
        let is_backward = instruction.target().is_some_and(|target| target <= offset);
        let code = &self.code.prototype().code;
        let operands = Operands {
            instruction,
            code,
            offset,
            latest,
            constant: constant.as_ref(),
            is_backward,
            has_handlers: self.code.has_handlers,
        };
        let fast = if FAST_PATHS { super::fast::handler(&operands) } else { None };
        let handler = fast.unwrap_or_else(|| super::slow::of(instruction).handler);
        let resolved = self.resolve(instruction, constant.as_ref())?;
        let Instruction { a, b, c, flags, .. } = *instruction;
        self.body.instructions.push(Linked {
            handler: Cell::new(handler),
            a,
            b,
            c,
            flags,
            note: Cell::new(arguments::moves_before(&code[..=offset]) as u8),
            line: self.line_of(instruction),
            resolved,
        });
        Ok(())
    }

    fn resolve(&mut self, instruction: &Instruction, constant: Option<&Value>) -> Result<Resolved> {
        let (vm, unit, offset) = (self.vm, &self.code.unit, self.body.instructions.len());
        let [.., d] = instruction.fields();
        Ok(match d.role {
            Role::Global => Resolved::for_global(Rc::as_ptr(unit.global(vm, Word(d.value))?)),
            _ if instruction.field(Role::Window).is_some() => Resolved::for_global(std::ptr::null()),
            Role::Name => {
                let site = AttributeSite::new(unit.symbol(vm, Word(d.value))?);
                self.body.attributes.push(offset as u32);
                Resolved { attribute: ManuallyDrop::new(site) }
            }
            Role::Method => {
                let (name, methods) = (unit.symbol(vm, Word(d.value))?, &mut self.body.methods);
                methods.push(MethodSite::new(name, vm.builtin_function(name)?));
                Resolved { method: methods.as_ptr().wrapping_add(methods.len() - 1) }
            }
            role => {
                let child = instruction.field(Role::Child).map(|index| &self.body.children[index as usize]);
                // SAFETY: the copy is never dropped, and the unit or the body keeps the value.
                let constant = unsafe { Value::from_bits(constant.or(child).map_or(0, Value::bits)) };
                let ahead = if role == Role::Target { d.value as isize - offset as isize } else { 0 };
                let distance = (ahead * size_of::<Linked>() as isize) as i32;
                Resolved { plain: ManuallyDrop::new(Plain { constant, distance, hint: Cell::new(0) }) }
            }
        })
    }

    fn line_of(&self, instruction: &Instruction) -> u16 {
        let is_call = instruction.field(Role::Window).is_some() && instruction.op.may(Effects::CALLS);
        let may_be_property = matches!(instruction.op, Op::GetAttribute | Op::SetAttribute);
        let line = if is_call || may_be_property {
            self.code.unit.program.sources.line(instruction.position)
        } else {
            0
        };
        line.try_into().unwrap_or(0)
    }

    fn constant(&self, index: u32) -> Result<Value> {
        let unit = &self.code.unit;
        Ok(match unit.program.constants[index as usize] {
            Constant::Null => Value::NULL,
            Constant::Bool(truth) => truth.into(),
            Constant::Number(number) => number.into(),
            Constant::Text(word) => unit.string(self.vm, word)?.clone(),
        })
    }
}
