//! Finding out what a call calls, where that is no constant.

use std::mem::offset_of;

use super::Translator;
use super::calls::Window;
use super::facts::Kind;
use super::operand::Operand;
use crate::value::machine::{self, offset, tag};
use crate::value::{self};
use crate::vm::native::feedback::{Marks, Seen, Types};
use crate::vm::native::ir::{Address, Binary, Test, Val, Width};
use crate::vm::native::running::{Cause, helpers};
use crate::vm::objects::{Class, Code};

/// A call that has seen more functions than this does not tell them apart.
const MOST_FUNCTIONS: usize = 3;

impl<'t> Translator<'t> {
    pub(super) fn call_unknown(&mut self, callee: Operand, window: Window) {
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
        // A call that has once been given a new function will be given more.
        if self.site().setbacks.get() > 0 {
            return self.switch(&cases, &mut |this, case| match case {
                Some((code, share)) => this.call_function(code, callee, window, share),
                None => this.call_any_closure(callee, window),
            });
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
}
