//! Finding out what a call calls.

use std::mem::offset_of;

use super::Translator;
use super::facts::Kind;
use super::operand::Operand;
use super::state::{Held, Hold};
use crate::bytecode::{FRAME_HEADER, Flags, Op};
use crate::value::machine::{self, offset, tag};
use crate::value::{self, List, Value};
use crate::vm::frames::Return;
use crate::vm::native::feedback::{Marks, Seen, Types};
use crate::vm::native::ir::{Address, Binary, Test, Val, Width};
use crate::vm::native::running::{Cause, helpers};
use crate::vm::objects::{Builtin, Class, Code, Special, code_of};

/// A call that has seen more functions than this does not tell them apart.
const MOST_FUNCTIONS: usize = 3;

/// A call's window.
#[derive(Clone, Copy)]
pub struct Window {
    /// The slot for the callee, which is there unless it is `apart`.
    pub callee: usize,
    pub apart: Option<Hold>,
    /// What a bound callee puts before the arguments. It is among the `count`, but not yet in the window.
    pub first: Option<Operand>,
    pub count: usize,
    pub way: Return,
}

impl Window {
    pub fn argument(self, index: usize) -> usize {
        self.callee + FRAME_HEADER as usize + index
    }
}

impl<'t> Translator<'t> {
    pub(super) fn call(&mut self) {
        let instruction = self.instruction();
        let way = if self.has(Flags::DISCARD) { Return::DISCARD } else { Return::empty() };
        let mut window = Window {
            callee: self.slot(instruction.b),
            apart: None,
            first: None,
            count: instruction.c as usize,
            way,
        };
        if instruction.op == Op::CallMethod {
            match self.read(window.argument(0)).types {
                Types::UNSET => window.callee += 1,
                types if types.contains(Types::UNSET | Types::INSTANCE) => return self.run_alone(),
                _ => window.count += 1,
            }
        }
        let callee = if instruction.op == Op::CallGlobal {
            let global = self.global_value();
            window.apart = Some(global.hold);
            global.operand
        } else {
            self.read(window.callee)
        };
        match self.known_value(callee) {
            Some(value) => self.call_known(&value, callee, window),
            None => self.call_unknown(callee, window),
        }
    }

    fn call_known(&mut self, value: &Value, callee: Operand, window: Window) {
        if let Some(closure) = value.as_closure() {
            self.call_function(code_of(closure), callee, window, self.share);
        } else if let Some(builtin) = Builtin::of(value) {
            self.call_builtin(builtin, window);
        } else if let Some(class) = value.as_boxed::<Class>() {
            self.construct(class, callee, window);
        } else {
            self.run_alone();
        }
    }

    fn call_unknown(&mut self, callee: Operand, window: Window) {
        let seen = self.site().ranked();
        if self.site().has(Marks::BOUND) {
            return self.call_bound(callee, &seen, window);
        }
        let has = |is_wanted: fn(&Seen) -> bool| seen.iter().any(|(one, _)| is_wanted(one));
        if has(|one| matches!(one, Seen::Builtin(_))) && !has(|one| !matches!(one, Seen::Builtin(_))) {
            let case = |this: &mut Self, one: &Seen| match *one {
                Seen::Builtin(builtin) => {
                    Some((this.ir.equals(callee.value, builtin.value().bits()), builtin))
                }
                _ => None,
            };
            let callee_is_boxed = callee.types.contains(Types::BUILTIN);
            let cases: Vec<_> =
                seen.iter().filter(|_| callee_is_boxed).filter_map(|(one, _)| case(self, one)).collect();
            self.fall_back_if_many();
            return self.choose(&cases, &mut |this, builtin| this.call_builtin(builtin, window));
        }
        let mut expected = Types::empty();
        expected.set(
            Types::CLOSURE,
            has(|one| matches!(one, Seen::Function(_)))
                || !self.site().has(Marks::GENERAL) && seen.is_empty(),
        );
        expected.set(Types::OTHER, has(|one| matches!(one, Seen::Class(_))));
        expected.set(Types::BUILTIN, has(|one| matches!(one, Seen::Builtin(_))));
        self.by_type(
            (callee, expected),
            &[Types::CLOSURE, Types::OTHER],
            |this, types, callee| match types {
                Types::CLOSURE => this.call_closure(callee, &seen, window),
                _ => this.by_class(callee, |this, class, callee| this.construct(class, callee, window)),
            },
        );
    }

    fn call_bound(&mut self, callee: Operand, seen: &[(Seen, f32)], window: Window) {
        let expected =
            if self.site().has(Marks::UNBOUND) { Types::OTHER | Types::CLOSURE } else { Types::OTHER };
        self.by_type((callee, expected), &[Types::OTHER, Types::CLOSURE], |this, types, callee| {
            if types == Types::CLOSURE {
                return this.call_closure(callee, seen, window);
            }
            let (vm, scratch) = (this.vm_pointer(), this.ir.pointer(this.vm.tier.runner.scratch.as_ptr()));
            let place = this.ir.call(helpers::unbind as *const (), &[vm, callee.value]);
            let is_refused = this.ir.equals(place, 0);
            this.guard(!is_refused, Cause::Unusual);
            let function = Operand::boxed(this.ir.load(Width::Word, place.at(0)), Types::CLOSURE);
            let first = Some(Operand::boxed(this.ir.load(Width::Word, scratch.at(0)), Types::ANY));
            this.call_closure(function, seen, Window { first, count: window.count + 1, ..window });
        });
    }

    pub(super) fn fall_back_if_many(&mut self) {
        if self.site().has(Marks::MANY) {
            self.fall_back();
        }
    }

    /// Takes a way for each class that the instruction has seen, with that class as a constant.
    pub(super) fn by_class(&mut self, value: Operand, mut way: impl FnMut(&mut Self, &'t Class, Operand)) {
        let class_of = |(seen, _): (Seen, f32)| match seen {
            // SAFETY: nothing is freed during a translation.
            Seen::Class(class) => unsafe { class.get() },
            _ => None,
        };
        let classes: Vec<&Class> = self.site().ranked().into_iter().filter_map(class_of).collect();
        if classes.is_empty() {
            return self.run_alone();
        }
        self.fall_back_if_many();
        self.guard_kind(value, value::Kind::Class);
        let object = self.object(value);
        let id =
            self.ir.load_fixed(Width::Half, object.at(machine::content::<Class>() + offset_of!(Class, id)));
        let cases: Vec<_> =
            classes.into_iter().map(|class| (self.ir.equals(id, class.id.into()), class)).collect();
        self.choose(&cases, &mut |this, class| {
            let object = std::ptr::from_ref(class).addr() - machine::content::<Class>();
            let constant =
                Operand::boxed(this.ir.bits(tag::OTHER << tag::SHIFT | object as u64), Types::OTHER);
            this.state.refine(value, constant);
            way(this, class, constant);
        });
    }

    fn code_of_closure(&mut self, closure: Operand) -> Val {
        let object = self.object(closure);
        self.load_part(Kind::Fixed, Width::Word, object.at(offset::CODE))
    }

    pub(super) fn place_of_machine_code(&mut self, function: usize) -> Address {
        let closure = self.read(function);
        let code = self.code_of_closure(closure);
        let code = self.object(Operand::boxed(code, Types::OTHER));
        code.at(machine::content::<Code>() + offset_of!(Code, machine_code))
    }

    fn call_closure(&mut self, callee: Operand, seen: &[(Seen, f32)], window: Window) {
        let own = self.code_of_closure(callee);
        if let Some(known) = self.known_value(Operand::boxed(own, Types::OTHER)) {
            return self.call_function(known.as_boxed().expect("a closure has code"), callee, window, 1.0);
        }
        let profile_of = |(seen, share): &(Seen, f32)| match seen {
            Seen::Function(profile) => Some((profile.upgrade()?, *share)),
            _ => None,
        };
        let profiles: Vec<_> = seen.iter().filter_map(profile_of).collect();
        if profiles.is_empty()
            || profiles.len() > MOST_FUNCTIONS
            || self.site().has(Marks::MANY | Marks::GENERAL)
        {
            return self.call_any_closure(callee, window);
        }
        let mut cases = Vec::new();
        for (profile, share) in &profiles {
            self.depend_on(&**profile);
            let object = std::ptr::from_ref(profile.code()).addr() - machine::content::<Code>();
            cases.push((
                self.ir.equals(own, tag::OTHER << tag::SHIFT | object as u64),
                (profile.code(), *share),
            ));
        }
        self.choose(&cases, &mut |this, (code, share)| this.call_function(code, callee, window, share));
    }

    pub(super) fn call_any_closure(&mut self, callee: Operand, window: Window) {
        let object = self.object(callee);
        let arity = self.ir.load_fixed(Width::Half, object.at(offset::ARITY));
        let takes_them = self.ir.equals(arity, window.count as u64);
        self.guard(takes_them, Cause::Unusual);
        let size = self.ir.load_fixed(Width::Half, object.at(offset::FRAME_SIZE));
        let (base, size) =
            (self.address_of_slot(window.argument(0)), self.ir.with_word(Binary::ShiftLeft, size, 3));
        let (top, end) =
            (self.ir.binary(Binary::Add, base, size), self.ir.pointer(self.vm.stack.end.as_ptr()));
        let end = self.ir.load(Width::Word, end.at(0));
        self.guard(!Test::Below.of(end, top), Cause::Passing);
        self.reserve_step();
        self.place_callee(callee, window);
        self.start_frame(window.callee, window.count, window.way, None, 1.0);
    }

    /// After the call's last guard.
    pub(super) fn place_callee(&mut self, callee: Operand, window: Window) {
        self.drop_dead_registers(self.offset());
        let held = window.apart.map_or_else(|| self.take(window.callee), |hold| callee.held(hold));
        let Some(first) = window.first else { return self.put(window.callee, held) };
        self.shift_arguments(window.argument(0)..window.argument(window.count - 1), 1);
        self.put(window.argument(0), first.held(Hold::Borrowed));
        self.put(window.callee, callee.held(Hold::Borrowed));
        self.release(vec![held]);
    }

    pub(super) fn shift_arguments(&mut self, slots: std::ops::Range<usize>, places: usize) {
        for slot in slots.rev() {
            let argument = self.take(slot);
            self.put(slot + places, argument);
        }
    }

    fn call_function(&mut self, code: &Code, callee: Operand, window: Window, share: f32) {
        let (parameters, has_rest) = (code.parameters as usize, code.prototype().has_rest);
        let extra = window.count.saturating_sub(parameters);
        if window.count < code.required as usize
            || extra > if has_rest && window.first.is_none() { List::MAX_INLINE } else { 0 }
        {
            return self.run_alone();
        }
        self.reserve_step();
        let rest = has_rest.then(|| self.list_of(window.argument(parameters), extra));
        self.place_callee(callee, window);
        self.leave_out(window.argument(window.count)..window.argument(parameters));
        rest.inspect(|&rest| self.put(window.argument(parameters), rest));
        self.start_frame(window.callee, parameters + usize::from(has_rest), window.way, Some(code), share);
    }

    pub(super) fn leave_out(&mut self, parameters: std::ops::Range<usize>) {
        let unset = self.constant(&Value::UNSET).held(Hold::Lasting);
        parameters.for_each(|slot| self.put(slot, unset));
    }

    /// A class's special method, if that is a script's function with no rest parameter.
    pub(super) fn special_method(&mut self, class: &Class, special: Special) -> Option<(Operand, &'t Code)> {
        let place = class.place_of_special(special);
        // SAFETY: the class keeps its members, and nothing changes during a translation.
        let method: &Value = unsafe { place.as_ref() }?;
        let code = Some(code_of(method.as_closure()?)).filter(|code| !code.prototype().has_rest)?;
        self.depend_on(class);
        self.depend_on(place);
        Some((self.constant(method), code))
    }

    /// Calls the special method of the first of these operands, which is an instance, with all of them.
    pub(super) fn call_special(&mut self, special: Special, operands: &[usize], way: Return) {
        let owner = self.operand(operands[0]);
        let owner = self.narrow(owner, Types::INSTANCE);
        let method_of = |this: &mut Self, _, class: &Class| {
            this.special_method(class, special)
                .filter(|(_, code)| code.parameters as usize == operands.len())
                .map(|found| found.0)
        };
        self.by_layout(owner, method_of, |this, method, share| {
            this.reserve_step();
            this.drop_dead_registers(this.offset());
            // Its frame lies above the caller's, as in the interpreter.
            let function = this.slot(this.profile().function().frame_size);
            let arguments: Vec<Held> = operands.iter().map(|&index| this.fetch(index)).collect();
            this.put(function, method.held(Hold::Anchored));
            (function + FRAME_HEADER as usize..)
                .zip(arguments)
                .for_each(|(slot, argument)| this.put(slot, argument));
            let method = this.known_value(method).expect("it is a constant");
            this.start_frame(function, operands.len(), way, method.as_closure().map(code_of), share);
        });
    }
}
