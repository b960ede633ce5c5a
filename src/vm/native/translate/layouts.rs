//! What shape and class an instance has, and so where its fields are.

use super::Translator;
use super::facts::Kind;
use super::operand::Operand;
use crate::value::Layout;
use crate::value::machine::{bits_of, offset};
use crate::vm::native::feedback::{Marks, Seen};
use crate::vm::native::ir::{Address, Binary, Condition, Test, Val, Width};
use crate::vm::native::running::{Cause, helpers};
use crate::vm::objects::Class;

impl<'t> Translator<'t> {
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

    /// Takes a way for each answer that `meaning` has for the layouts that are expected of an instance, with its share
    /// of the runs. For any other layout the instruction runs alone.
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
    pub(super) fn shapes_of(&mut self, instance: Val) -> Vec<u32> {
        match self.constant_part(Kind::Shape, instance.at(offset::LAYOUT)) {
            Some(shape) => vec![shape as u32],
            None => self.layouts_of(instance).into_iter().map(|(layout, ..)| layout.shape).collect(),
        }
    }

    /// Guards that an instance has the field, and gives its place. It takes no branch for the shapes that it has seen.
    pub(super) fn place_of_field(&mut self, instance: Val) -> Address {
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

    pub(super) fn change_shape(&mut self, instance: Val, old: u32, new: u32) {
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
