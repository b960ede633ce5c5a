//! `C(arguments)`, with the window that `fast/constructors.rs` draws.

use super::Translator;
use super::calls::Window;
use super::facts::Kind;
use super::operand::Operand;
use super::state::{Held, Hold};
use crate::value::machine::{bits_of, offset};
use crate::value::{self, Instance, List, Value};
use crate::vm::frames::Return;
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::Binary;
use crate::vm::native::running::Cause;
use crate::vm::objects::{Class, Special};

impl Translator<'_> {
    /// A field's default, guarded to be of the kind that it is now. `None` for an empty list, of which each gets a new
    /// one.
    fn default_at(&mut self, place: *mut Value, now: &Value) -> Option<Operand> {
        let address = self.ir.pointer(place);
        let default = self.load_value(Kind::Cell.of(address), address.at(0));
        if now.as_list().is_none() {
            let types = Types::of(now);
            return Some(
                self.speculate(default, if types == Types::BUILTIN { Types::UNCOUNTED } else { types }),
            );
        }
        let list = self.narrow(default, Types::LIST);
        let length = self.whole_length(list);
        let is_empty = self.ir.equals(length, 0);
        self.guard(is_empty, Cause::Unusual);
        None
    }

    pub(super) fn construct(&mut self, class: &Class, callee: Operand, window: Window) {
        let initializer = self.special_method(class, Special::Init);
        let fits = match initializer {
            Some((_, code)) => (code.required..=code.parameters).contains(&(window.count as u32 + 1)),
            None => class.place_of_special(Special::Init).is_null() && window.count == 0,
        };
        // SAFETY: nothing changes during a translation, and the class keeps its members.
        let template = unsafe {
            class.template(self.vm).map(|(layout, places)| {
                (layout, places.iter().map(|&place| (place, &*place)).collect::<Vec<_>>())
            })
        };
        let is_simple = |&(_, default): &(_, &Value)| match default.as_list() {
            Some(list) => list.plain_len() == 0 && self.vm.heap.has_pages(),
            None => !default.is_counted() || default.as_str().is_some(),
        };
        let room = class.room.get() as usize;
        let is_plain =
            |defaults: &[_]| defaults.len() < Class::DEFAULTS_PER_STEP && defaults.iter().all(is_simple);
        let Some((layout, defaults)) =
            template.filter(|(_, defaults)| fits && room <= Instance::MAX_INLINE && is_plain(defaults))
        else {
            return self.run_alone();
        };
        self.depend_on(class);
        // SAFETY: the class lives, and nothing is freed during a translation.
        self.classes.insert(class.id, unsafe { &*std::ptr::from_ref(class) });
        let defaults: Vec<_> = defaults.into_iter().map(|(place, now)| self.default_at(place, now)).collect();
        self.reserve_step();

        let lists = defaults
            .iter()
            .filter(|default| default.is_none())
            .map(|_| (size_of::<List>(), value::Kind::List));
        let sizes: Vec<_> =
            std::iter::once((size_of::<Instance>() + 8 * room, value::Kind::Instance)).chain(lists).collect();
        let mut blocks = match sizes[..] {
            [(size, kind)] => vec![self.allocate(size, kind)].into_iter(),
            _ => self.allocate_all(&sizes).into_iter(),
        };
        let object = blocks.next().expect("the first is the instance's");
        self.place_callee(callee, window);
        let class_held = self.take(window.callee);
        match self.virtual_word(object.at(offset::CLASS)) {
            // A global keeps it for as long as the instance can be virtual.
            Some((slot, _)) if window.apart.is_some() => self.put(slot, class_held),
            _ => self.initialize(Kind::Fixed.of(object), object.at(offset::CLASS), class_held),
        }
        let (slots, word) = (
            self.ir.with_word(Binary::Add, object, size_of::<Instance>() as i64),
            self.ir.bits(bits_of(layout)),
        );
        self.write_word(object.at(offset::SLOTS), slots);
        self.write_word(object.at(offset::LAYOUT), word);
        self.note_layout(object, layout);
        self.remember_part(Kind::Slots, object.at(offset::SLOTS), slots);
        let words = self.ir.word((sizes[0].0 / 8) as i64);
        self.remember_part(Kind::Room, object.at(offset::WORDS), words);
        for (slot, (default, name)) in defaults.iter().zip(self.vm.shapes.names(layout.shape)).enumerate() {
            let value: Held = match default {
                Some(default) => default.held(Hold::Borrowed),
                None => self.fill_list(blocks.next().expect("each list has one"), Vec::new()),
            };
            self.initialize(Kind::Field(name).of(object), slots.at(8 * slot), value);
        }
        let zero = self.ir.word(0);
        (defaults.len()..room).for_each(|slot| self.write_word(slots.at(8 * slot), zero));

        let instance = self.tagged(object, Types::INSTANCE);
        let Some((function, code)) = initializer else {
            return self.finish_call(window, instance.held(Hold::Owned));
        };
        self.shift_arguments(window.argument(0)..window.argument(window.count), 2);
        self.put(window.callee, instance.held(Hold::Owned));
        self.put(window.callee + 1, function.held(Hold::Anchored));
        self.put(window.argument(1), instance.held(Hold::Borrowed));
        self.leave_out(window.argument(window.count + 2)..window.argument(1 + code.parameters as usize));
        self.start_frame(
            window.callee + 1,
            code.parameters as usize,
            window.way | Return::INSTANCE,
            Some(code),
            1.0,
        );
    }
}
