//! Turns a function's instructions into the form that runs: each gets the handler that fits its operands,
//! and its constants, globals and names resolved for this instance.

use std::cell::UnsafeCell;
use std::rc::Rc;

use super::cursor::{Cursor, Linked};
use super::handlers::{MethodSite, Operands, handler};
use crate::bytecode::{Constant, Instruction, Op, Role};
use crate::syntax::Word;
use crate::value::{Entry, Reservation, Result, Value};
use crate::vm::Vm;
use crate::vm::objects::{Code, Symbol};

/// The first instruction of a function that has not run yet.
pub static UNLINKED: Linked = Linked::bare(|at, vm, _| at.slowly(vm, link_and_start));

/// A linked function, and what its instructions point to.
pub struct Body {
    pub instructions: Box<[UnsafeCell<Linked>]>,
    children: Vec<Value>,
    pub sites: Vec<MethodSite>,
    _reservation: Reservation,
}

fn link_and_start(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let code = at.code();
    if code.body.get().is_none() {
        let body = vm.heap.for_code(|| Linker { vm, code }.link())?;
        let instruction = code.body.get_or_init(|| body).instructions.as_ptr().cast();
        code.entry.set(Entry { instruction, ..code.entry.get() });
    }
    at.closure().entry.set(code.entry.get());
    Ok(Cursor { instruction: code.entry.get().instruction.cast_mut().cast(), ..at })
}

struct Linker<'l> {
    vm: &'l Vm,
    code: &'l Code,
}

impl Linker<'_> {
    fn link(&self) -> Result<Body> {
        let prototype = self.code.prototype();
        let site_count = prototype.code.iter().filter(|instruction| instruction.op == Op::Method).count();
        let size = prototype.code.len() * size_of::<Linked>() + site_count * size_of::<MethodSite>();
        let mut body = Body {
            _reservation: Reservation::new(&self.vm.heap, size)?,
            instructions: Box::default(),
            children: Vec::with_capacity(prototype.children.len()),
            // Never grown, so that the sites stay where they are.
            sites: Vec::with_capacity(site_count),
        };
        for &child in &prototype.children {
            body.children.push(Code::create(self.vm, self.code.unit.clone(), child as usize)?.into());
        }
        let is_target = prototype.jump_targets();

        let mut instructions = Vec::with_capacity(prototype.code.len());
        let mut latest = None;
        for (offset, instruction) in prototype.code.iter().enumerate() {
            let constant = self.constant_of(instruction)?;
            let is_backward = instruction.field(Role::Target).is_some_and(|target| target as usize <= offset);
            let latest_here = latest.filter(|_| !is_target[offset]);
            let operands =
                Operands { instruction, latest: latest_here, constant: constant.as_ref(), is_backward };
            let Instruction { a, b, c, flags, .. } = *instruction;
            let k = constant.as_ref().map_or(0, Value::bits);
            let mut linked = Linked { handler: handler(&operands), a, b, c, d: flags.bits().into(), k };
            self.resolve(instruction, offset, &mut linked, &mut body)?;
            instructions.push(UnsafeCell::new(linked));
            latest = instruction.output();
        }
        Ok(Body { instructions: instructions.into(), ..body })
    }

    /// Fills in the fields that differ from the compiler's.
    fn resolve(
        &self,
        instruction: &Instruction,
        offset: usize,
        linked: &mut Linked,
        body: &mut Body,
    ) -> Result<()> {
        let address = |pointer: *const ()| pointer.expose_provenance() as u64;
        let distance = ((instruction.d as isize - offset as isize) * size_of::<Linked>() as isize) as u32;
        if matches!(instruction.op, Op::Call | Op::CallGlobal | Op::CallMethod) {
            let line = self.code.unit.program.sources.line(instruction.position);
            linked.d |= line.checked_mul(1 << 8).unwrap_or(0);
        }
        match instruction.op {
            Op::NextNumber | Op::NextItem | Op::RunDeferred => linked.c = distance,
            _ if instruction.field(Role::Target).is_some() => linked.a = distance,
            Op::GetGlobal | Op::SetGlobal | Op::CallGlobal | Op::Size | Op::Push | Op::Pop => {
                linked.k = address(Rc::as_ptr(self.code.unit.global(self.vm, Word(instruction.d))?).cast());
            }
            Op::GetAttribute | Op::SetAttribute | Op::GetField | Op::NewClass | Op::AddMember => {
                linked.d |= self.symbol(instruction)?.0 << 8;
                linked.k = u64::MAX;
            }
            Op::Method => {
                let name = self.symbol(instruction)?;
                linked.d |= name.0 << 8;
                body.sites.push(MethodSite::new(self.vm.builtin_function(name)?));
                linked.k = address(body.sites.as_ptr().wrapping_add(body.sites.len() - 1).cast());
            }
            Op::Closure => linked.k = body.children[instruction.c as usize].bits(),
            _ => {}
        }
        Ok(())
    }

    fn symbol(&self, instruction: &Instruction) -> Result<Symbol> {
        self.code.unit.symbol(self.vm, Word(instruction.d))
    }

    fn constant_of(&self, instruction: &Instruction) -> Result<Option<Value>> {
        let Some(index) = instruction.constant() else { return Ok(None) };
        let unit = &self.code.unit;
        Ok(Some(match unit.program.constants[index as usize] {
            Constant::Null => Value::NULL,
            Constant::Bool(truth) => truth.into(),
            Constant::Number(number) => number.into(),
            Constant::Text(word) => unit.string(self.vm, word)?.clone(),
        }))
    }
}
