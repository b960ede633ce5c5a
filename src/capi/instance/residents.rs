//! A *resident* is a frame's object for one of a native's first arguments, if that is a number. It stays pinned, and
//! the next call uses it again.

use std::ffi::c_int;

use super::frame::Frame;
use crate::capi::layouts::{Sobj, Sobj_t};
use crate::capi::pointers::Link;
use crate::capi::views::{Object, State};
use crate::platform::FAST_PATHS;
use crate::value::Value;

pub const RESIDENTS: usize = 8;

impl Frame {
    /// Pushes argument number `index` without making an object for it, and tells whether it could.
    ///
    /// # Safety
    /// The stack has `index` items, and room for one more.
    #[inline(always)]
    pub unsafe fn push_resident(&self, index: usize, number: f64) -> bool {
        let Some(resident) = self.residents.get(index).filter(|_| FAST_PATHS) else { return false };
        let object = resident.get().unwrap_or_else(|| new_resident(resident));
        // SAFETY: the caller has made room.
        unsafe { self.c.f_stack.get().add(index).write(as_argument(object, number)) };
        self.stack().set_len(index + 1);
        true
    }

    /// Pushes a native's arguments from `first` on, if all are numbers and their residents are at hand. It makes no
    /// call. The places before are left to the caller.
    #[inline(always)]
    pub fn try_push_residents(&self, first: usize, arguments: &[Value]) -> bool {
        if !FAST_PATHS || arguments.len() > RESIDENTS || self.c.f_stack_size.get() < RESIDENTS as c_int {
            return false;
        }
        let stack = self.c.f_stack.get();
        for (index, argument) in arguments.iter().enumerate().skip(first) {
            let Some((number, object)) =
                argument.number_for_host().and_then(|number| Some((number, self.residents[index].get()?)))
            else {
                self.residents[first..index].iter().filter_map(Link::get).for_each(Object::forget_holder);
                return false;
            };
            // SAFETY: the stack has room for them all.
            unsafe { stack.add(index).write(as_argument(object, number)) };
        }
        self.stack().set_len(arguments.len());
        true
    }

    /// Fills the first place, which `try_push_residents` has left, with the object of a userdata.
    ///
    /// # Safety
    /// `Object::end_loan` follows, once the stack has let go of it.
    #[inline(always)]
    pub unsafe fn lend_receiver(&self, receiver: &Object) {
        receiver.start_loan();
        // SAFETY: the stack has that place.
        unsafe { self.c.f_stack.get().write(receiver.to_c()) };
    }

    /// Empties the frame if C has popped all of its arguments or none, has not kept or changed a resident, and has
    /// left nothing else.
    ///
    /// # Safety
    /// The `count` arguments were the receiver, if there is one, and residents.
    #[inline(always)]
    pub unsafe fn try_take_back(&self, receiver: Option<&Object>, count: usize) -> bool {
        // SAFETY: the caller's promise, and only `empty_after_call` gives a resident up.
        let resident = |index: usize| unsafe { self.residents.get_unchecked(index).get().unwrap_unchecked() };
        let (mut numbers, left) = (usize::from(receiver.is_some())..count, self.c.f_stack_index.get());
        if left | self.count_of_slots() == 0 {
            return numbers.all(|index| is_as_lent(resident(index), 0));
        }
        // SAFETY: C keeps the count within the stack.
        let is_at =
            |index: usize, object: &Object| unsafe { *self.c.f_stack.get().add(index) } == object.to_c();
        let is_untouched = left as usize == count
            && self.count_of_slots() == 0
            && receiver.is_none_or(|receiver| is_at(0, receiver))
            && numbers.clone().all(|index| is_at(index, resident(index)) && is_as_lent(resident(index), 1));
        if is_untouched {
            numbers.for_each(|index| resident(index).forget_holder());
            receiver.inspect(|receiver| receiver.unhold());
            self.stack().set_len(0);
        }
        is_untouched
    }

    /// `empty`, after a call with `count` arguments. It gives up the residents that C has kept or changed.
    #[inline(never)]
    pub unsafe fn empty_after_call(&self, count: usize) {
        self.empty();
        for resident in self.residents.iter().take(count) {
            if let Some(object) = resident.get().filter(|object| !is_as_lent(object, 0)) {
                self.evict(resident, object);
            }
        }
    }

    #[cold]
    fn evict(&self, resident: &Link<Object>, object: &Object) {
        resident.clear();
        self.bridge().popped.add(object);
        object.pins.set(object.pins.get() - 1);
    }
}

#[inline(always)]
fn as_argument(resident: &Object, number: f64) -> *mut Sobj {
    resident.number.value.set(number);
    resident.c.r#ref.set(1);
    resident.holders.set(1);
    resident.to_c()
}

/// Whether a resident is still a number that has this many holders, and nothing else.
#[inline(always)]
fn is_as_lent(resident: &Object, holders: u32) -> bool {
    resident.c.r#ref.get() <= holders as c_int
        && (resident.holders.get() ^ holders) | (resident.pins.get() ^ 1) | resident.kind() as u32 == 0
}

#[cold]
fn new_resident<'o>(resident: &Link<Object>) -> &'o Object {
    let object = Object::create(None, Sobj_t::NUMBER_OBJ, 0.0);
    object.pins.set(1);
    object.state.set(State::ARGUMENT | State::DISPOSABLE);
    // SAFETY: it stays pinned for as long as it is the resident.
    unsafe { resident.set(object) };
    object
}
