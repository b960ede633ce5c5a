//! `x.name`, on instances, classes and modules.

use super::Translator;
use super::facts::Kind;
use super::operand::Operand;
use super::state::{A, B, C};
use crate::value::machine::offset;
use crate::value::{Instance, Value};
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Test, Width};
use crate::vm::native::running::Cause;
use crate::vm::objects::{Class, Module, Symbol, is_assumable};

impl<'t> Translator<'t> {
    pub(super) fn name(&self) -> Symbol {
        // SAFETY: only an instruction that has a name asks, and that needs no frame.
        unsafe { self.cursor().name() }
    }

    fn field_of(&mut self, instance: Operand) -> Operand {
        let instance = self.object(instance);
        let place = Kind::Field(self.name()).of(instance);
        self.recall(place).unwrap_or_else(|| {
            let address = self.place_of_field(instance);
            self.load_value(place, address)
        })
    }

    /// Where a class keeps a member, and the member as it is now.
    pub(super) fn member(&mut self, class: &Class, name: Symbol) -> Option<(*mut Value, &'t Value)> {
        let place = class.slot_at(class.index_of(name)?)?;
        self.depend_on(class);
        // SAFETY: the class keeps it, and nothing changes during a translation.
        Some((place, unsafe { &*place }))
    }

    pub(super) fn load_member(&mut self, place: *mut Value) -> Operand {
        let address = self.ir.pointer(place);
        self.load_value(Kind::Cell.of(address), address.at(0))
    }

    fn get_from_class(&mut self, class: &Class) {
        let Some((place, _)) = self.member(class, self.name()) else { return self.run_alone() };
        let member = self.load_member(place);
        self.finish_read(member, &[B]);
    }

    /// Takes a way for a constant class, or for each that the instruction has seen.
    pub(super) fn by_owning_class(&mut self, owner: Operand, mut way: impl FnMut(&mut Self, &Class)) {
        match self.known_value(owner) {
            Some(known) => match known.as_boxed() {
                Some(class) => way(self, class),
                None => self.run_alone(),
            },
            None => self.by_class(owner, |this, class, _| way(this, class)),
        }
    }

    pub(super) fn get_attribute(&mut self) {
        let owner = self.expected_operand(B);
        if let Some(known) = self.known_value(owner.0)
            && let Some(global) =
                known.as_boxed::<Module>().and_then(|module| self.vm.export(module, self.name()))
        {
            let value = self.value_of_global(&global);
            let (value, released) = (self.bound(value), self.consume(&[B]));
            return self.finish(value, released);
        }
        self.by_type(owner, &[Types::INSTANCE, Types::OTHER], |this, types, owner| match types {
            Types::INSTANCE => {
                let field = this.field_of(owner);
                this.finish_read(field, &[B]);
            }
            _ => this.by_owning_class(owner, Self::get_from_class),
        });
    }

    /// One name of `let {a, b} =`.
    pub(super) fn get_field(&mut self) {
        let owner = self.expected_operand(B);
        self.by_type(owner, &[Types::INSTANCE, Types::MAP], |this, types, owner| {
            let part = if types == Types::MAP { this.value_in_map(owner, C) } else { this.field_of(owner) };
            if types == Types::MAP {
                // A missing key is for the interpreter to judge.
                let is_null = this.type_test(part, Types::NULL);
                this.guard(!is_null, Cause::Unusual);
            }
            this.finish_read(part, &[C]);
        });
    }

    pub(super) fn set_attribute(&mut self) {
        let owner = self.expected_operand(A);
        self.by_type(owner, &[Types::INSTANCE, Types::OTHER], |this, types, owner| match types {
            Types::INSTANCE => this.set_in_instance(owner),
            _ => this.by_owning_class(owner, Self::set_in_class),
        });
    }

    /// A member that may be taken for granted, now or afterwards, is for the interpreter to change.
    fn set_in_class(&mut self, class: &Class) {
        let Some((place, _)) = self.member(class, self.name()).filter(|(_, now)| !is_assumable(now)) else {
            return self.run_alone();
        };
        let (value, expected) = self.expected_operand(B);
        let assumable = Types::CLOSURE | Types::BUILTIN | Types::OTHER;
        if expected.intersects(assumable) || self.speculate(value, expected).types.intersects(assumable) {
            return self.run_alone();
        }
        let (old, address) = (self.load_member(place), self.ir.pointer(place));
        self.finish_store(Kind::Cell.of(address), address.at(0), old, B, &[A]);
    }

    fn set_in_instance(&mut self, owner: Operand) {
        let (name, instance) = (self.name(), self.object(owner));
        let (place, mut shapes) = (Kind::Field(name).of(instance), self.shapes_of(instance));
        if shapes.iter().all(|&shape| self.vm.shapes.slot_of(shape, name).is_some()) {
            let address = self.place_of_field(instance);
            let old = self.load_value(place, address);
            return self.finish_store(place, address, old, B, &[A]);
        }
        self.fall_back_if_many();
        shapes.sort_unstable();
        shapes.dedup();
        let own = self.load_part(Kind::Shape, Width::Half, instance.at(offset::LAYOUT));
        let case = |shape: u32| {
            Some((self.ir.equals(own, shape.into()), (shape, self.vm.shapes.known_place(shape, name)?)))
        };
        let cases: Vec<_> = shapes.into_iter().filter_map(case).collect();
        self.choose(&cases, &mut |this, (shape, field)| {
            let address = this.slots_of_instance(instance).at(8 * field.slot as usize);
            if field.shape == shape {
                let old = this.load_value(place, address);
                return this.finish_store(place, address, old, B, &[A]);
            }
            let words = this.load_part(Kind::Room, Width::Byte, instance.at(offset::WORDS));
            let is_too_small = this.ir.test(
                Test::Below,
                words,
                (size_of::<Instance>() / 8) as i64 + i64::from(field.slot) + 1,
            );
            this.guard(!is_too_small, Cause::Unusual);
            this.change_shape(instance, shape, field.shape);
            let value = this.fetch(B);
            this.initialize(place, address, value);
            let released = this.consume(&[A]);
            this.release(released);
            this.go_on();
        });
    }
}
