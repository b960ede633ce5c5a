//! Finding the method of a call. Where there are several, all up to the call is translated once for each, so that each
//! call knows its callee.

use std::mem::offset_of;

use super::Translator;
use super::facts::Kind;
use super::operand::Operand;
use super::state::{B, Held, Hold};
use crate::bytecode::{FRAME_HEADER, Flags, Role};
use crate::value::machine::{self, offset};
use crate::value::{self, Layout, Value};
use crate::vm::interpreter::parts::MethodSite;
use crate::vm::native::feedback::{Marks, Seen, Types};
use crate::vm::native::ir::Width;
use crate::vm::native::running::{Cause, helpers};
use crate::vm::objects::{Class, Module, Userdata, code_of, is_assumable, is_method, takes_receiver};

/// What a name means on an instance.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Method(Operand),
    /// A function that does not take the instance.
    Plain(Operand),
    Field(u32),
}

impl<'t> Translator<'t> {
    fn method_site(&self) -> &'t MethodSite {
        // SAFETY: the instruction is a `Method`, whose site its function keeps.
        unsafe { self.cursor().method_site() }
    }

    /// A member of a class that is a method, as a constant; and whether it takes its receiver.
    fn method_of(&mut self, class: &Class) -> Option<(Operand, &'t Value)> {
        let (place, method) =
            self.member(class, self.method_site().name).filter(|(_, member)| is_assumable(member))?;
        self.depend_on(place);
        Some((self.constant(method), method))
    }

    /// Ends the instruction, and goes on to its call.
    fn ready_window(&mut self, callee: Held, takes_receiver: bool, share: f32) {
        let (instruction, window) = (self.instruction(), self.slot(self.instruction().a));
        let receiver = window + FRAME_HEADER as usize;
        let released = if takes_receiver && !self.has(Flags::VARIANT) {
            let held = self.fetch(B);
            self.put(receiver, held);
            Vec::new()
        } else {
            self.consume(&[B])
        };
        if !takes_receiver {
            self.leave_out(receiver..receiver + 1);
        }
        self.put(window + usize::from(!takes_receiver), callee);
        self.release(released);

        let (next, code) = (self.offset() + 1, &self.profile().function().code);
        let call = code[next..].iter().position(|later| later.field(Role::Window) == Some(instruction.a));
        let outer = std::mem::replace(&mut self.share, share);
        self.wait_at(next);
        self.walk(next..call.map_or(next, |call| next + call + 1));
        self.share = outer;
    }

    pub(super) fn find_method(&mut self) {
        let (receiver, expected) = self.expected_operand(B);
        if let Some(known) = self.known_value(receiver)
            && let Some(global) =
                known.as_boxed::<Module>().and_then(|module| self.vm.export(module, self.method_site().name))
        {
            let callee = self.value_of_global(&global);
            self.guard_is_set(callee.operand);
            return self.ready_window(callee, false, 1.0);
        }
        let handled = [Types::INSTANCE, Types::OTHER, Types::LIST, Types::STRING, Types::MAP, Types::TUPLE];
        self.by_type((receiver, expected), &handled, |this, types, receiver| match types {
            Types::INSTANCE => this.find_on_instance(receiver),
            Types::OTHER
                if this.site().ranked().iter().any(|(seen, _)| matches!(seen, Seen::Userdata(_))) =>
            {
                this.find_on_userdata(receiver);
            }
            Types::OTHER => this.by_owning_class(receiver, Self::find_on_class),
            _ => match &this.method_site().builtin {
                Some(builtin) => {
                    let callee = this.constant(builtin);
                    this.ready_window(callee.held(Hold::Lasting), true, 1.0);
                }
                None => this.run_alone(),
            },
        });
    }

    /// `C.name(...)`, or `super.name(...)` with the class of the parents.
    fn find_on_class(&mut self, class: &Class) {
        let Some((callee, method)) = self.method_of(class) else { return self.run_alone() };
        // A call that is one argument short gets the class first.
        let is_short =
            method.as_closure().is_some_and(|closure| code_of(closure).required > self.instruction().c);
        let hold = self.fetch_hold_of_owner();
        match self.has(Flags::VARIANT) {
            true if is_method(method) && takes_receiver(method) => {
                self.ready_window(callee.held(hold), true, 1.0)
            }
            false if !is_short => self.ready_window(callee.held(hold), false, 1.0),
            _ => self.run_alone(),
        }
    }

    /// A class keeps its methods for as long as it is kept itself.
    fn fetch_hold_of_owner(&mut self) -> Hold {
        self.borrow(self.slot(self.instruction().b)).hold.min(Hold::Anchored)
    }

    fn find_on_instance(&mut self, receiver: Operand) {
        let (name, instance) = (self.method_site().name, self.object(receiver));
        let is_known = self.constant_part(Kind::Layout, instance.at(offset::LAYOUT)).is_some();
        if self.site().has(Marks::MANY | Marks::GENERAL) && !is_known {
            return self.find_in_cache(receiver);
        }
        let meaning = |this: &mut Self, layout: Layout, class: &Class| {
            this.vm.shapes.slot_of(layout.shape, name).map(Meaning::Field).or_else(|| {
                let (callee, method) = this.method_of(class).filter(|(_, method)| is_method(method))?;
                Some(if takes_receiver(method) { Meaning::Method(callee) } else { Meaning::Plain(callee) })
            })
        };
        self.by_layout(receiver, meaning, |this, meaning, share| match meaning {
            Meaning::Method(callee) => this.ready_window(callee.held(Hold::Anchored), true, share),
            Meaning::Plain(callee) => this.ready_window(callee.held(Hold::Borrowed), false, share),
            Meaning::Field(slot) => {
                let address = this.slots_of_instance(instance).at(8 * slot as usize);
                let callee = this.load_value(Kind::Field(name).of(instance), address);
                this.ready_window(callee.held(Hold::Borrowed), false, share);
            }
        });
    }

    /// For a call that sees many classes. Running it alone fills the interpreter's cache.
    fn find_in_cache(&mut self, receiver: Operand) {
        self.fall_back();
        let arguments = [self.ir.pointer(self.method_site()), self.object(receiver)];
        let callee = self.ir.call(helpers::find_method as *const (), &arguments);
        let is_missing = self.ir.equals(callee, 0);
        self.guard(!is_missing, Cause::Unusual);
        self.ready_window(Operand::boxed(callee, Types::CLOSURE).held(Hold::Borrowed), true, 1.0);
    }

    fn find_on_userdata(&mut self, receiver: Operand) {
        self.fall_back_if_many();
        self.guard_kind(receiver, value::Kind::Userdata);
        let object = self.object(receiver);
        // It turns to 0 when the host destroys the object.
        let id = self
            .ir
            .load(Width::Half, object.at(machine::content::<Userdata>() + offset_of!(Userdata, class_id)));
        let mut cases = Vec::new();
        for (seen, _) in self.site().ranked() {
            // SAFETY: nothing is freed during a translation.
            let class = if let Seen::Userdata(class) = seen { unsafe { class.get() } } else { None };
            match class.and_then(|class| Some((class.id, self.method_of(class)?.0))) {
                Some((own, callee)) => cases.push((self.ir.equals(id, own.into()), callee)),
                None => self.fall_back(),
            }
        }
        self.choose(&cases, &mut |this, callee| this.ready_window(callee.held(Hold::Anchored), true, 1.0));
    }
}
