//! `x.name`, on instances, classes and modules.

use super::Translator;
use super::facts::Kind;
use super::operand::Operand;
use super::state::{A, B, C};
use crate::value::machine::{bits_of, offset};
use crate::value::{Instance, Layout, Value};
use crate::vm::native::feedback::{Marks, Seen, Types};
use crate::vm::native::ir::{Address, Binary, Condition, Test, Val, Width};
use crate::vm::native::running::{Cause, helpers};
use crate::vm::objects::{Class, Module, Symbol, is_method};

impl<'t> Translator<'t> {
    fn name(&self) -> Symbol {
        // SAFETY: only an instruction that has a name asks, and that needs no frame.
        unsafe { self.cursor().name() }
    }

    pub(super) fn note_layout(&mut self, instance: Val, layout: Layout) {
        let (whole, shape) = (self.ir.bits(bits_of(layout)), self.ir.word(layout.shape.into()));
        self.remember_part(Kind::Layout, instance.at(offset::LAYOUT), whole);
        self.remember_part(Kind::Shape, instance.at(offset::LAYOUT), shape);
    }

    fn known_layout(&mut self, instance: Val) -> Option<Layout> {
        let bits = self.constant_part(Kind::Layout, instance.at(offset::LAYOUT))?;
        Some(Layout { shape: bits as u32, class: (bits >> 32) as u32 })
    }

    /// The layouts to expect of an instance, each with its class and its share.
    fn layouts_of(&mut self, instance: Val) -> Vec<(Layout, &'t Class, f32)> {
        if let Some(layout) = self.known_layout(instance) {
            return vec![(layout, self.classes[&layout.class], 1.0)];
        }
        let shape = self.constant_part(Kind::Shape, instance.at(offset::LAYOUT));
        let of_instance = |(seen, share): (Seen, f32)| match seen {
            // SAFETY: nothing is freed during a translation.
            Seen::Instance(layout, class) => Some((layout, unsafe { class.get() }?, share)),
            _ => None,
        };
        let mut layouts: Vec<_> = self.site().ranked().into_iter().filter_map(of_instance).collect();
        layouts.retain(|(layout, ..)| shape.is_none_or(|shape| shape == layout.shape.into()));
        self.classes.extend(layouts.iter().map(|&(layout, class, _)| (layout.class, class)));
        layouts
    }

    /// Whether a word is one of these. The same words give the same condition, so it is tested once.
    fn is_among(&mut self, word: Val, mut all: Vec<u64>) -> Condition {
        all.sort_unstable();
        all.dedup();
        let first = self.ir.bits(all[0]);
        let fold = |folded, &other: &u64| {
            let is_other = self.ir.equals(word, other);
            self.ir.select(is_other, first, folded)
        };
        Test::Equal.of(all[1..].iter().fold(word, fold), first)
    }

    /// Takes a way for each answer that `meaning` has for the layouts that are expected of an instance, with its share of
    /// the runs. For any other layout the instruction runs alone.
    pub(super) fn by_layout<T: Copy + PartialEq>(
        &mut self,
        instance: Operand,
        mut meaning: impl FnMut(&mut Self, Layout, &'t Class) -> Option<T>,
        mut way: impl FnMut(&mut Self, T, f32),
    ) {
        let instance = self.object(instance);
        let mut groups: Vec<(T, Vec<Layout>, f32)> = Vec::new();
        for (layout, class, share) in self.layouts_of(instance) {
            let Some(answer) = meaning(self, layout, class) else {
                self.fall_back();
                continue;
            };
            match groups.iter_mut().find(|group| group.0 == answer) {
                Some((_, layouts, total)) => {
                    layouts.push(layout);
                    *total += share;
                }
                None => groups.push((answer, vec![layout], share)),
            }
        }
        let own = self.load_part(Kind::Layout, Width::Word, instance.at(offset::LAYOUT));
        let mut case = |index: usize| {
            (self.is_among(own, groups[index].1.iter().map(|&layout| bits_of(layout)).collect()), index)
        };
        let cases: Vec<_> = (0..groups.len()).map(&mut case).collect();
        self.choose(&cases, &mut |this, index| {
            let (answer, ref layouts, share) = groups[index];
            if let [layout] = layouts[..] {
                this.note_layout(instance, layout);
            } else if layouts.iter().all(|layout| layout.shape == layouts[0].shape) {
                let shape = this.ir.word(layouts[0].shape.into());
                this.remember_part(Kind::Shape, instance.at(offset::LAYOUT), shape);
            }
            way(this, answer, share);
        });
    }

    pub(super) fn slots_of_instance(&mut self, instance: Val) -> Val {
        self.load_part(Kind::Slots, Width::Word, instance.at(offset::SLOTS))
    }

    /// The shapes to expect of an instance.
    fn shapes_of(&mut self, instance: Val) -> Vec<u32> {
        match self.constant_part(Kind::Shape, instance.at(offset::LAYOUT)) {
            Some(shape) => vec![shape as u32],
            None => self.layouts_of(instance).into_iter().map(|(layout, ..)| layout.shape).collect(),
        }
    }

    /// Guards that an instance has the field, and gives its place. It takes no branch for the shapes that it has seen.
    fn place_of_field(&mut self, instance: Val) -> Address {
        let (name, shapes) = (self.name(), self.shapes_of(instance));
        let mut slots: Vec<_> =
            shapes.iter().filter_map(|&shape| Some((shape, self.vm.shapes.slot_of(shape, name)?))).collect();
        if slots.len() < shapes.len() {
            self.fall_back();
        }
        let is_known = self.constant_part(Kind::Shape, instance.at(offset::LAYOUT)).is_some();
        if slots.is_empty() || !is_known && self.site().has(Marks::MANY | Marks::GENERAL) {
            let arguments = [self.vm_pointer(), instance, self.ir.word(name.0.into())];
            let place = self.ir.call(helpers::find_field as *const (), &arguments);
            let is_missing = self.ir.equals(place, 0);
            self.guard(!is_missing, Cause::Unusual);
            return place.at(0);
        }
        let only_layout = Some(self.layouts_of(instance)).filter(|layouts| layouts.len() == 1 && !is_known);
        if let Some(&[(layout, ..)]) = only_layout.as_deref() {
            // Knowing its class too saves a check for its methods.
            let own = self.load_part(Kind::Layout, Width::Word, instance.at(offset::LAYOUT));
            let has_layout = self.ir.equals(own, bits_of(layout));
            self.guard(has_layout, Cause::Type);
            self.note_layout(instance, layout);
        }
        slots.sort_unstable();
        slots.dedup();
        let own = self.load_part(Kind::Shape, Width::Half, instance.at(offset::LAYOUT));
        let has_shape = self.is_among(own, slots.iter().map(|&(shape, _)| shape.into()).collect());
        self.guard(has_shape, Cause::Type);
        if let [(shape, _)] = slots[..] {
            let shape = self.ir.word(shape.into());
            self.remember_part(Kind::Shape, instance.at(offset::LAYOUT), shape);
        }
        let mut slot = self.ir.word(slots[0].1.into());
        for &(shape, other) in slots.iter().filter(|other| other.1 != slots[0].1) {
            let (has_shape, other) = (self.ir.equals(own, shape.into()), self.ir.word(other.into()));
            slot = self.ir.select(has_shape, other, slot);
        }
        let first = self.slots_of_instance(instance);
        self.ir.item(first.at(0), slot)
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

    /// A member that is a method, or becomes one, is for the interpreter to change.
    fn set_in_class(&mut self, class: &Class) {
        let Some((place, _)) = self.member(class, self.name()).filter(|(_, now)| !is_method(now)) else {
            return self.run_alone();
        };
        let (value, expected) = self.expected_operand(B);
        let callable = Types::CLOSURE | Types::BUILTIN;
        if expected.intersects(callable) || self.speculate(value, expected).types.intersects(callable) {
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

    fn change_shape(&mut self, instance: Val, old: u32, new: u32) {
        let (layout, address) = (self.known_layout(instance), instance.at(offset::LAYOUT));
        // Any instance that may have the old shape may be this one.
        let ir = &self.ir;
        let is_other = |value: Val| ir.as_word(value).is_some_and(|word| word as u32 != old);
        self.state.facts.retain(|fact| {
            !matches!(fact.place.kind, Kind::Shape | Kind::Layout) || is_other(fact.operand.value)
        });
        if let Some(layout) = layout.map(|layout| Layout { shape: new, ..layout }) {
            let word = self.ir.bits(bits_of(layout));
            self.write_word(address, word);
            return self.note_layout(instance, layout);
        }
        // Half of the word would stall the next load of the whole.
        let whole = self.ir.load(Width::Word, address);
        let (whole, shape) =
            (self.ir.with_word(Binary::Xor, whole, (old ^ new).into()), self.ir.word(new.into()));
        self.ir.store(Width::Word, address, whole);
        self.remember_part(Kind::Shape, address, shape);
    }
}
