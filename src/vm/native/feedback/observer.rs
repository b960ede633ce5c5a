//! The tap that notes what an instruction is about to work on, and then runs it. It takes itself away after a while.
//! An instruction that has never run keeps it, so the first run of a rare branch is seen whenever that comes.
#![allow(unsafe_op_in_unsafe_fn)]

use std::ops::Range;
use std::rc::Rc;

use super::profile::{Door, Profile, WATCHES};
use super::site::{Marks, Seen, Site, WeakClass};
use super::types::Types;
use crate::bytecode::{Flags, Instruction, LOOP_STATE, Op, Role};
use crate::syntax::ast::{Arithmetic, Comparison};
use crate::value::{Str, Value, View, whole};
use crate::vm::Vm;
use crate::vm::interpreter::parts::{
    CURSOR, Cursor, Handler, OF_CELLS, OF_NUMBERED_CELLS, VERSION, Window, alone, range_in,
};
use crate::vm::native::policy;
use crate::vm::objects::{Bound, Builtin, Class, Generator, Special, Userdata, code_of};
use crate::vm::operations::special_for;

/// A function may have several addresses. This is the one by which the tap is known.
// SAFETY: only a profile puts it on an instruction, and what it gives is a handler for that one.
pub static OBSERVE: Handler = |at, vm, latest| unsafe { observe(at, vm)(at, vm, latest) };

#[inline(never)]
unsafe fn observe(at: Cursor, vm: &Vm) -> Handler {
    let profile = Profile::of(at.code()).expect("only a profile taps an instruction");
    let offset = profile.offset_of(at.point);
    let (site, code) = (&profile.sites[offset], &profile.function().code);
    vm.tier.credit.pay_for_observing();
    site.runs.set(site.runs.get().saturating_add(1));
    site.watches_left.set(site.watches_left.get().saturating_sub(1));
    if site.watches_left.get() == 0 || !vm.tier.is_on(vm) {
        site.watches_left.set(0);
        profile.update_tap(offset);
    }
    if let Some(door) = site.door.map(usize::from) {
        // A function that starts with a loop has two doors here.
        let own = Some(0).filter(|_| offset == 0 && door != 0);
        own.into_iter().chain([door]).for_each(|door| note_door(at, &profile.doors[door]));
    }
    let around = profile.doors[usize::from(site.door_around)].runs.get().max(1);
    if site.runs.get() <= WATCHES {
        site.frequency.set(f32::from(site.runs.get()) / f32::from(around));
    }
    if let Some(register) = offset.checked_sub(1).and_then(|before| code[before].output()) {
        profile.sites[offset - 1].note_result(Types::of(at.get(register)));
    }
    Observer { at, vm, site, instruction: &code[offset] }.note();
    if let Some(door) = site.door {
        policy::note_door(vm, at.code(), door.into());
    }
    site.single
}

unsafe fn note_door(at: Cursor, door: &Door) {
    door.runs.set(door.runs.get().saturating_add(1));
    let function = at.code().prototype();
    let count = if door.loop_offsets.is_some() {
        at.size()
    } else {
        function.parameters + u32::from(function.has_rest)
    };
    let mut registers = door.registers.borrow_mut();
    registers.resize(count as usize, Types::empty());
    registers.iter_mut().zip(at.registers(0, count)).for_each(|(types, value)| *types |= Types::of(value));
}

struct Observer<'o> {
    at: Cursor,
    vm: &'o Vm,
    site: &'o Site,
    instruction: &'o Instruction,
}

impl Observer<'_> {
    unsafe fn note(&self) {
        let (at, Instruction { a, b, c, .. }) = (self.at, *self.instruction);
        // Before a range starts, its state has only what earlier instructions have left there.
        let has_state = self.instruction.op != Op::StartRange;
        for (field, seen) in self.instruction.fields().into_iter().zip(&self.site.operands) {
            if matches!(field.role, Role::Kept | Role::Input | Role::Operand)
                || field.role == Role::LoopState && has_state
            {
                let value = if field.is_constant { at.constant() } else { at.get(field.value) };
                seen.set(seen.get() | Types::of(value));
            }
        }
        match self.instruction.op {
            Op::SetGlobal => {
                // Its first value may well be its last.
                at.global().varies.set(at.global().varies.get() || at.global().is_assigned());
                self.site.note_result(Types::of(&*at.global().slot()));
            }
            Op::SetCell => self.site.note_result(Types::of(&*at.cell(a).slot())),
            Op::SetCapturedCell => self.site.note_result(Types::of(&*at.captured_cell().slot())),
            Op::Arithmetic(operator) => self.note_arithmetic(operator),
            Op::Unary(_) => self.note_overload(at.peek_b(), Some(Special::Negate)),
            Op::JumpIfCompares(operator) => self.note_comparison(operator),
            Op::GetIndex => self.note_index(at.peek_b(), at.peek_c(), Special::Index),
            Op::SetIndex => self.note_index(at.get(a), at.peek_b(), Special::Store),
            Op::Slice => self.note_slice(at.get(b), at.get(b + 1), at.get(b + 2)),
            Op::GetAttribute | Op::GetField | Op::Method => self.note_object(at.peek_b()),
            Op::SetAttribute => self.note_store(at.get(a)),
            Op::Call => self.note_callee(at.get(b)),
            Op::CallGlobal => self.note_callee(&*at.global().slot()),
            Op::CallMethod => self.note_callee(at.get(Window::of(at, true).callee)),
            Op::StartRange => {
                self.note_object(at.get(b + LOOP_STATE));
                self.note_arguments(Window { callee: b + LOOP_STATE, count: c, hidden: 0 });
            }
            Op::NextNumber | Op::NextItem => self.note_round(at.get(b)),
            _ => {}
        }
        if self.instruction.field(Role::Window).is_some() {
            self.note_arguments(Window::of(at, self.instruction.op == Op::CallMethod));
        }
    }

    /// A call has no operands, so it keeps the types of its first arguments in their place.
    unsafe fn note_arguments(&self, window: Window) {
        for (argument, seen) in window.arguments(self.at).iter().zip(&self.site.operands) {
            seen.set(seen.get() | Types::of(argument));
        }
    }

    fn note_object(&self, value: &Value) {
        let seen = if let Some(instance) = value.as_instance() {
            Seen::Instance(instance.layout(), WeakClass::of(Class::of(instance)))
        } else if let Some(class) = value.as_boxed::<Class>() {
            Seen::Class(WeakClass::of(class))
        } else if let Some(class) = value.as_boxed::<Userdata>().and_then(Userdata::class) {
            Seen::Userdata(WeakClass::of(class))
        } else if let Some(builtin) = Builtin::of(value) {
            Seen::Builtin(builtin)
        } else {
            return;
        };
        self.site.note(seen);
    }

    /// A function that observed code calls is observed too, so that it can be inlined.
    fn profile_of(&self, function: &Value) -> Option<Rc<Profile>> {
        Profile::get_or_make(self.vm, code_of(function.as_closure()?))
    }

    fn note_special(&self, class: &Class, special: Special) {
        class.special(special).and_then(|method| self.profile_of(&method));
    }

    fn note_callee(&self, callee: &Value) {
        let takes_one = |bound: &&Bound| bound.fixed_arguments().is_some_and(|first| first.len() == 1);
        let behind = callee
            .as_boxed()
            .filter(takes_one)
            .map(Bound::callee)
            .filter(|behind| behind.as_closure().is_some());
        self.site.mark(if behind.is_some() { Marks::BOUND } else { Marks::UNBOUND });
        let callee = behind.unwrap_or(callee);
        if let Some(profile) = self.profile_of(callee) {
            return self.site.note(Seen::Function(Rc::downgrade(&profile)));
        }
        match callee.as_boxed::<Class>() {
            Some(class) => self.note_special(class, Special::Init),
            // A function that has not run yet will be seen next time.
            None if Builtin::of(callee).is_some() || callee.as_closure().is_some() => {}
            None => return self.site.mark(Marks::GENERAL),
        }
        self.note_object(callee);
    }

    fn note_overload(&self, owner: &Value, special: Option<Special>) {
        if let Some((instance, special)) = owner.as_instance().zip(special) {
            self.note_object(owner);
            self.note_special(Class::of(instance), special);
        }
    }

    unsafe fn note_arithmetic(&self, operator: Arithmetic) {
        let (left, right) = (self.at.peek_b(), self.at.peek_c());
        let is_wide = |factor: &Value| factor.as_float().abs() >= f64::from(i32::MAX);
        if operator == Arithmetic::Multiply && (is_wide(left) || is_wide(right)) {
            self.site.mark(Marks::WIDE);
        }
        if left.as_str().is_some_and(|text| !text.is_short())
            || left.as_list().is_some_and(|list| operator == Arithmetic::Multiply && list.plain_len() != 1)
        {
            self.site.mark(Marks::GENERAL);
        }
        self.note_overload(left, special_for(operator));
    }

    unsafe fn note_comparison(&self, operator: Comparison) {
        let (left, right) = (self.at.peek_b(), self.at.peek_c());
        if self.instruction.flags.contains(Flags::CONSTANT_C) && right.is_null() {
            return;
        }
        match operator {
            Comparison::Less => self.note_overload(left, Some(Special::Less)),
            Comparison::LessEqual => self.note_overload(left, Some(Special::LessEqual)),
            Comparison::Greater => self.note_overload(right, Some(Special::Less)),
            Comparison::GreaterEqual => self.note_overload(right, Some(Special::LessEqual)),
            _ => self.note_overload(left, Some(Special::Equal)),
        }
        if alone::compare_quickly(self.vm, operator, left, right).is_none() {
            self.site.mark(Marks::MANY);
        }
    }

    fn note_index(&self, container: &Value, key: &Value, special: Special) {
        let (is_store, index) = (special == Special::Store, whole(key.as_float()));
        let size = match container.view() {
            View::Map(map) => {
                let probe = map.probe(key, &self.vm.heap).or_else(|| map.probe_tuple(key, &self.vm.heap));
                match probe.map(|probe| probe.slot()) {
                    // SAFETY: the map has just given the place.
                    Some(Some(slot)) => self.site.note_result(Types::of(unsafe { &*slot })),
                    Some(None) => self.site.note_result(Types::NULL),
                    None => self.site.mark(Marks::GENERAL),
                }
                if index.is_some_and(|index| index as usize > 4 * map.len()) {
                    self.site.mark(Marks::WIDE);
                }
                return;
            }
            View::Instance(_) => return self.note_overload(container, Some(special)),
            _ => container.plain_size().unwrap_or(0) as i64,
        };
        match index.map(|index| if index < 0 { index.saturating_add(size) } else { index }) {
            Some(index) if (0..size).contains(&index) => {
                if let Some(slot) =
                    container.as_list().filter(|_| is_store).and_then(|list| list.slot(index as usize))
                {
                    // SAFETY: the list has just given the place.
                    self.site.note_result(Types::of(unsafe { &*slot }));
                }
            }
            Some(index) if index == size && is_store => self.site.mark(Marks::APPENDS),
            _ => self.site.mark(Marks::GENERAL),
        }
    }

    fn note_slice(&self, sequence: &Value, start: &Value, end: &Value) {
        let seen = &self.site.operands[1];
        seen.set(seen.get() | Types::of(sequence));
        let range = sequence.as_str().and_then(|text| range_in(text, start, end));
        let is_one_byte = |range: &Range<usize>| {
            range.len() == 1 && [start, end].map(Value::as_float) == [range.start as f64, range.end as f64]
        };
        if !range.as_ref().is_some_and(is_one_byte) {
            self.site.mark(Marks::ANY_SLICE);
        }
        if !range.is_some_and(|range| Str::is_quietly_made(range.len())) {
            self.site.mark(Marks::GENERAL);
        }
    }

    unsafe fn note_store(&self, owner: &Value) {
        self.note_object(owner);
        let old = match owner.as_boxed::<Class>() {
            Some(class) => class.cell(self.at.name()).map(|cell| cell.get()),
            None => owner.as_instance().and_then(|instance| self.vm.field(instance, self.at.name())),
        };
        old.inspect(|old| self.site.note_result(Types::of(old)));
    }

    unsafe fn note_round(&self, iterable: &Value) {
        let [version, cursor] = [VERSION, CURSOR].map(|part| self.at.get(self.instruction.b + part).bits());
        let items = match iterable.view() {
            _ if !iterable.is_counted() => return self.site.mark(Marks::COUNTS),
            View::List(_) if version == OF_CELLS.into() => return self.site.mark(Marks::ROWS),
            View::List(_) if version == OF_NUMBERED_CELLS.into() => {
                return self.site.mark(Marks::NUMBERED_ROWS);
            }
            View::List(list) => list.plain_items(),
            View::Tuple(tuple) => tuple.items(),
            _ if iterable.as_boxed::<Generator>().is_some() => return self.site.mark(Marks::GENERATOR),
            _ => return,
        };
        items.get(cursor as usize).inspect(|item| self.site.note_result(Types::of(item)));
    }
}
