//! An `Sobj`, and what the boundary knows about it.
//!
//! An object stays while C has retained it (`ref`), while a stack, list, map or slot has it (`holders`),
//! or while a pool or a running call has it (`pins`). Numbers, bools and null never belong to an instance.
//! Anything else is *bound* to a value once an instance has seen it.

use std::cell::Cell;
use std::mem::ManuallyDrop;

use super::keeper::Keeper;
use super::list::CList;
use super::map::CMap;
use crate::capi::layouts::{Sc_api_func, Sobj, Sobj_t, Sstr, Stype, SunyType, Suserdata, Svalue};
use crate::capi::pointers::{address, allocate, pointee};
use crate::value::{Value, seldom};

bitflags::bitflags! {
    #[derive(Clone, Copy, Default)]
    pub struct State: u8 {
        /// The runtime may free it. An object that C has made and handed to no one is C's to free.
        const DISPOSABLE = 1;
        /// It is bound, and keeps its value alive: with one reference for each holder, or with one if it has none.
        const ACTIVE = 1 << 1;
        /// Its value owns it, so that a list, a map or a userdata keeps one address.
        const ATTACHED = 1 << 2;
        /// It is an argument of a running native, which lets go of it by itself.
        const ARGUMENT = 1 << 3;
        /// A slot of a frame or an instance, which alone frees it.
        const SLOT = 1 << 4;
        const FINALIZED = 1 << 5;
        /// A slot that is in the instance's own frame's array.
        const LISTED = 1 << 6;
        /// A push has made it, and C has not popped it or looked at it, so C cannot know its address.
        const UNSEEN = 1 << 7;
    }
}

/// Each pointer in it is null, or leads to a part that it owns; a slot's lead into the value that it holds.
#[repr(C)]
#[derive(Default)]
pub struct Object {
    pub c: Sobj,
    pub number: Svalue,
    pub holders: Cell<u32>,
    pub pins: Cell<u32>,
    pub state: Cell<State>,
    pub is_invalidated: Cell<bool>,
    /// Its place among the keeper's bound objects.
    pub(super) index: Cell<u32>,
    /// Null unless it is bound. A spare object links to the next one here.
    pub(super) keeper: Cell<*const Keeper>,
    /// The bits of its value, while it is bound.
    pub(super) value: Cell<u64>,
    pub parts: Stype,
    /// A view of the value's own bytes.
    pub text: Sstr,
    pub userdata_type: Cell<*const SunyType>,
}

/// As `into`, by a branch, which is cheaper than the choice that that makes.
#[inline(always)]
fn number_value(number: f64) -> Value {
    if number.is_nan() { seldom(|| std::hint::black_box(f64::NAN).into()) } else { number.into() }
}

impl Object {
    #[inline(always)]
    pub unsafe fn from_c<'o>(pointer: *mut Sobj) -> Option<&'o Object> {
        pointee(pointer.cast())
    }

    #[inline(always)]
    pub fn to_c(&self) -> *mut Sobj {
        address(self).cast()
    }

    /// A new object, from the spares of `keeper` if it has any.
    #[inline(always)]
    pub fn create<'o>(keeper: Option<&Keeper>, kind: Sobj_t, number: f64) -> &'o Object {
        let object = keeper.and_then(|keeper| keeper.spares.take()).unwrap_or_else(Object::allocate);
        object.c.r#type.set(kind);
        object.number.value.set(number);
        object
    }

    #[inline(never)]
    fn allocate<'o>() -> &'o Object {
        let object = allocate(Object::default());
        object.point_to_itself();
        object
    }

    pub fn point_to_itself(&self) {
        self.c.value.set(address(&self.number));
        self.c.gc.set(self.to_c().cast());
    }

    pub fn with_parts<'o>(keeper: Option<&Keeper>, kind: Sobj_t) -> &'o Object {
        let object = Object::create(keeper, kind, 0.0);
        object.c.f_type.set(address(&object.parts));
        object
    }

    #[inline(always)]
    pub fn kind(&self) -> Sobj_t {
        self.c.r#type.get()
    }

    #[inline(always)]
    pub fn is(&self, state: State) -> bool {
        self.state.get().intersects(state)
    }

    #[inline(always)]
    pub fn mark(&self, state: State, is_set: bool) {
        self.state.set(if is_set { self.state.get() | state } else { self.state.get() - state });
    }

    /// A slot's value, or else the object itself.
    #[inline(always)]
    pub fn through_slot(&self) -> &Object {
        match self.kind() {
            Sobj_t::GLOBAL_OBJ | Sobj_t::LOCAL_OBJ => self.shown().unwrap_or(self),
            _ => self,
        }
    }

    /// The value that a slot shows.
    #[inline(always)]
    pub fn shown(&self) -> Option<&Object> {
        // SAFETY: a slot's value is held.
        unsafe { Object::from_c(self.c.f_value.get()) }
    }

    #[inline(always)]
    pub fn float(&self) -> f64 {
        // SAFETY: the number is a part of the object.
        unsafe { pointee(self.c.value.get()) }.map_or(0.0, |number| number.value.get())
    }

    /// The value of a number whose part is its own.
    #[inline(always)]
    pub fn own_number(&self) -> Value {
        number_value(self.number.value.get())
    }

    /// The value of a number, a bool or null.
    #[inline(always)]
    pub fn scalar(&self) -> Option<Value> {
        if self.kind() == Sobj_t::NUMBER_OBJ {
            return Some(number_value(self.float()));
        }
        match self.kind() {
            Sobj_t::NULL_OBJ | Sobj_t::NONE => Some(Value::NULL),
            Sobj_t::TRUE_OBJ => Some(Value::TRUE),
            Sobj_t::FALSE_OBJ => Some(Value::FALSE),
            _ => None,
        }
    }

    /// Its parts: its own `parts`, or those that C has given it.
    pub fn current_parts(&self) -> Option<&Stype> {
        // SAFETY: the object owns them.
        unsafe { pointee(self.c.f_type.get()) }
    }

    fn parts_as(&self, kinds: &[Sobj_t]) -> Option<&Stype> {
        self.current_parts().filter(|_| kinds.contains(&self.kind()))
    }

    pub fn bytes(&self) -> Option<&[u8]> {
        let parts = self.parts_as(&[Sobj_t::STRING_OBJ, Sobj_t::CHAR_OBJ])?;
        // SAFETY: the object owns the string.
        unsafe { pointee(parts.f_str.get()) }.map(Sstr::bytes)
    }

    pub fn list(&self) -> Option<&CList> {
        // SAFETY: the object owns the list, and every `Slist` is the start of a `CList`.
        unsafe { pointee(self.parts_as(&[Sobj_t::LIST_OBJ])?.f_list.get().cast()) }
    }

    pub fn map(&self) -> Option<&CMap> {
        // SAFETY: the object owns the map, and every `Shashmap` is the start of a `CMap`.
        unsafe { pointee(self.parts_as(&[Sobj_t::MAP_OBJ])?.f_hashmap.get().cast()) }
    }

    pub fn userdata_part(&self) -> Option<&Suserdata> {
        // SAFETY: the object owns the part.
        unsafe { pointee(self.parts_as(&[Sobj_t::USER_DATA_OBJ])?.f_userdata.get()) }
    }

    pub fn native_part(&self) -> Option<&Sc_api_func> {
        // SAFETY: the object owns the description.
        unsafe { pointee(self.c.c_api_func.get()) }.filter(|_| self.kind() == Sobj_t::BUILTIN_OBJ)
    }

    pub fn data(&self) -> Option<*mut std::ffi::c_void> {
        self.userdata_part().map(|userdata| userdata.data.get())
    }

    #[inline(always)]
    pub fn owner(&self) -> Option<&Keeper> {
        // SAFETY: an instance unbinds every object before it ends, and only `Spares` has a spare one.
        unsafe { pointee(self.keeper.get()) }
    }

    #[inline(always)]
    pub fn is_bound_to(&self, keeper: &Keeper) -> bool {
        std::ptr::eq(self.keeper.get(), keeper)
    }

    /// The value that it is bound to.
    #[inline(always)]
    pub fn bound(&self) -> Option<ManuallyDrop<Value>> {
        // SAFETY: a bound object either has a reference to its value or is owned by it, and this copy is
        // never dropped.
        self.owner().map(|_| ManuallyDrop::new(unsafe { Value::from_bits(self.value.get()) }))
    }

    /// Its value, if that can be had without adopting it.
    pub fn known_value(&self) -> Option<Value> {
        self.scalar().or_else(|| self.bound().map(|value| Value::clone(&value)))
    }

    /// Whether it has nothing to free but itself, and nothing to reset but its counts.
    #[inline(always)]
    pub fn is_bare(&self) -> bool {
        let c = &self.c;
        (c.f_type.get().addr() | c.meta.get().addr() | c.c_api_func.get().addr() | c.f_value.get().addr())
            == 0
            && c.value.get() == address(&self.number)
    }

    /// Whether it is a number that only its stack knows of.
    #[inline(always)]
    pub fn is_unseen_number(&self) -> bool {
        let other_counts = (self.c.r#ref.get() as u32 ^ 1) | (self.holders.get() ^ 1) | self.pins.get();
        other_counts | (self.kind() as u32 ^ Sobj_t::NUMBER_OBJ as u32) == 0 && self.is(State::UNSEEN)
    }
}
