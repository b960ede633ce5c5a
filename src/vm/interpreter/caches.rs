//! What an instruction remembers of the objects that it has seen.

use std::cell::Cell;
use std::ptr::NonNull;

use crate::value::{Layout, Value};
use crate::vm::objects::{Place, Symbol, Userdata, id_of};

/// No instance has this shape.
const NO_SHAPE: u32 = u32::MAX;
/// Nor this one. It says that a site has seen a class or a userdata, and keeps the id of the class in `shape_after`.
const MEMBER_OF_CLASS: u32 = NO_SHAPE - 1;

/// A name, and where the last instance that the instruction saw has that field.
#[repr(C)]
pub struct AttributeSite {
    pub name: Symbol,
    pub shape: Cell<u32>,
    pub slot: Cell<u32>,
    /// The instance's shape after a store: the same one, unless that adds the field.
    pub shape_after: Cell<u32>,
}

impl AttributeSite {
    pub fn new(name: Symbol) -> AttributeSite {
        AttributeSite {
            name,
            shape: Cell::new(NO_SHAPE),
            slot: Cell::new(0),
            shape_after: Cell::new(NO_SHAPE),
        }
    }

    #[inline(always)]
    pub fn remember(&self, shape: u32, place: Place) {
        self.shape.set(shape);
        self.slot.set(place.slot);
        self.shape_after.set(place.shape);
    }

    /// The index of the member in a class, if that is what the instruction saw last.
    #[inline(always)]
    pub fn member_of(&self, class_id: u32) -> Option<u32> {
        (self.shape.get() == MEMBER_OF_CLASS && self.shape_after.get() == class_id).then(|| self.slot.get())
    }

    pub fn remember_member(&self, class_id: u32, index: u32) {
        self.remember(MEMBER_OF_CLASS, Place { slot: index, shape: class_id });
    }

    pub fn forget(&self) {
        self.shape.set(NO_SHAPE);
    }
}

/// How many kinds of receiver a call site remembers.
const WAYS: usize = 8;

#[derive(Clone, Copy)]
#[repr(C)]
struct Home {
    receiver: Layout,
    /// Where the receiver's class or module keeps the method.
    method: NonNull<Value>,
}

/// No class has the id 0.
const NO_HOME: Home = Home { receiver: Layout { shape: 0, class: 0 }, method: NonNull::dangling() };

/// A name, and where the last few kinds of receiver keep that method.
#[repr(C)]
pub struct MethodSite {
    homes: [Cell<Home>; WAYS],
    pub name: Symbol,
    /// The built-in that the name means on a string, a list and their kin.
    pub builtin: Option<Value>,
}

impl MethodSite {
    pub fn new(name: Symbol, builtin: Option<Value>) -> MethodSite {
        MethodSite { homes: [const { Cell::new(NO_HOME) }; WAYS], name, builtin }
    }

    /// What stands for the layout of a receiver that is a class or a module.
    #[inline(always)]
    pub fn key_of_owner(owner: &Value) -> Option<Layout> {
        id_of(owner).map(|class| Layout { shape: NO_SHAPE, class })
    }

    /// What stands for the layout of a userdata.
    #[inline(always)]
    pub fn key_of_userdata(receiver: &Value) -> Option<Layout> {
        receiver
            .as_boxed()
            .map(|userdata: &Userdata| Layout { shape: MEMBER_OF_CLASS, class: userdata.class_id() })
    }

    /// # Safety
    /// A receiver with this layout is alive, and its member does not change, while the reference is in use.
    #[inline(always)]
    pub unsafe fn callee(&self, receiver: Layout) -> Option<&Value> {
        let home = self.homes[receiver.class as usize % WAYS].get();
        if home.receiver != receiver {
            return None;
        }
        // SAFETY: ids are never reused, so the receiver's class or module is the one that keeps this place alive.
        Some(unsafe { home.method.as_ref() })
    }

    /// # Safety
    /// The receiver's class or module keeps `method` in place for as long as it lives.
    pub unsafe fn remember(&self, receiver: Layout, method: *mut Value) {
        if let Some(method) = NonNull::new(method) {
            self.homes[receiver.class as usize % WAYS].set(Home { receiver, method });
        }
    }

    pub fn forget(&self) {
        self.homes.iter().for_each(|home| home.set(NO_HOME));
    }
}
