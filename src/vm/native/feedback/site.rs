//! What one instruction has seen. It keeps nothing alive.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::profile::Profile;
use super::types::Types;
use crate::value::Layout;
use crate::vm::interpreter::parts::Handler;
use crate::vm::objects::{Builtin, Class};

/// A class, for as long as it lives.
#[derive(Clone)]
pub struct WeakClass {
    class: *const Class,
    life: Weak<()>,
    id: u32,
}

impl WeakClass {
    pub fn of(class: &Class) -> WeakClass {
        WeakClass { class, life: Rc::downgrade(class.life.get_or_init(Rc::default)), id: class.id }
    }

    /// # Safety
    /// Nothing is freed while the reference is in use.
    pub unsafe fn get<'c>(&self) -> Option<&'c Class> {
        // SAFETY: the class has the only strong reference, and never moves.
        (self.life.strong_count() > 0).then(|| unsafe { &*self.class })
    }
}

/// A callee, or the owner of an attribute, a method or an operator.
#[derive(Clone)]
pub enum Seen {
    Instance(Layout, WeakClass),
    Userdata(WeakClass),
    Class(WeakClass),
    Function(Weak<Profile>),
    Builtin(&'static Builtin),
}

impl Seen {
    fn lives(&self) -> bool {
        match self {
            Seen::Instance(_, class) | Seen::Userdata(class) | Seen::Class(class) => {
                class.life.strong_count() > 0
            }
            Seen::Function(profile) => profile.strong_count() > 0,
            Seen::Builtin(_) => true,
        }
    }

    fn is(&self, other: &Seen) -> bool {
        match (self, other) {
            (Seen::Instance(one, _), Seen::Instance(other, _)) => one == other,
            (Seen::Userdata(one), Seen::Userdata(other)) | (Seen::Class(one), Seen::Class(other)) => {
                one.id == other.id
            }
            (Seen::Function(one), Seen::Function(other)) => one.ptr_eq(other),
            (Seen::Builtin(one), Seen::Builtin(other)) => std::ptr::eq(*one, *other),
            _ => false,
        }
    }
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Default)]
    pub struct Marks: u16 {
        /// Guards do not pay here: where one fails, the instruction runs alone.
        const GENERAL = 1;
        /// It has seen more than `seen` can tell.
        const MANY = 1 << 1;
        /// Its numbers are too large for integers, or to be their own hashes.
        const WIDE = 1 << 2;
        /// It has stored just past the end of a list.
        const APPENDS = 1 << 3;
        /// A loop that has counted, walked rows, or walked a generator.
        const COUNTS = 1 << 4;
        const ROWS = 1 << 5;
        const NUMBERED_ROWS = 1 << 6;
        const GENERATOR = 1 << 7;
        /// It has called a function that came with one first argument, and one that did not.
        const BOUND = 1 << 8;
        const UNBOUND = 1 << 9;
        /// It has taken a slice that is not `[i:i + 1]`.
        const ANY_SLICE = 1 << 10;
    }
}

pub struct Site {
    /// The handler that a tap has displaced, and one that does the work of this instruction only.
    pub own: Cell<Handler>,
    pub single: Handler,
    /// How many more of its runs are observed, and how many have been.
    pub watches_left: Cell<u16>,
    pub runs: Cell<u16>,
    /// How often it runs for each start of its loop's round, or else of its function.
    pub frequency: Cell<f32>,
    /// The index of the door that is at this instruction, and of the one for the innermost loop or function around it.
    pub door: Option<u16>,
    pub door_around: u16,
    /// Of `a`, `b` and `c`.
    pub operands: [Cell<Types>; 3],
    /// Of its result; for a store, of the value that it has replaced.
    pub result: Cell<Types>,
    pub marks: Cell<Marks>,
    /// How often a region has been compiled again because a guard of its own kept failing.
    pub setbacks: Cell<u8>,
    /// Each with how often it was seen.
    pub seen: RefCell<Vec<(Seen, u16)>>,
}

impl Site {
    pub const MOST_SEEN: usize = 6;

    pub fn has(&self, marks: Marks) -> bool {
        self.marks.get().intersects(marks)
    }

    pub fn mark(&self, marks: Marks) {
        self.marks.set(self.marks.get() | marks);
    }

    pub fn note_result(&self, types: Types) {
        self.result.set(self.result.get() | types);
    }

    pub fn note(&self, new: Seen) {
        let mut seen = self.seen.borrow_mut();
        seen.retain(|(known, _)| known.lives());
        match seen.iter().position(|(known, _)| known.is(&new)) {
            Some(index) => seen[index].1 = seen[index].1.saturating_add(1),
            None if seen.len() < Site::MOST_SEEN => seen.push((new, 1)),
            None => self.mark(Marks::MANY),
        }
    }

    /// The most frequent first, each with its share of the runs.
    pub fn ranked(&self) -> Vec<(Seen, f32)> {
        let mut seen = self.seen.borrow().clone();
        seen.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let total: f32 = seen.iter().map(|&(_, count)| f32::from(count)).sum();
        seen.into_iter().map(|(one, count)| (one, f32::from(count) / total)).collect()
    }
}
