//! Freeing objects, and the parts that they own.

use std::mem::ManuallyDrop;
use std::ptr::null_mut;

use super::keeper::Keeper;
use super::list::CList;
use super::map::CMap;
use super::object::{Object, State};
use super::spares::Spares;
use super::userdata::finalize_unbound;
use crate::capi::layouts::{Sstr, Stype};
use crate::capi::pointers::{address, deallocate, pointee};

impl Object {
    /// Frees it if nothing has it. That may run a destructor, unless it is bound.
    #[inline(always)]
    pub unsafe fn collect(&self, spares: Option<&Spares>) {
        if !self.is_garbage() {
            return;
        }
        match spares {
            Some(spares) if self.is_bare() && spares.has_room() => spares.add(self),
            _ => self.release(),
        }
    }

    /// # Safety
    /// Nothing counts the object.
    #[inline(never)]
    unsafe fn release(&self) {
        match self.owner() {
            None => self.destroy(),
            Some(_) if self.is(State::ATTACHED) => self.deactivate(),
            Some(keeper) => {
                let value = self.bound().map(ManuallyDrop::into_inner);
                keeper.unbind(self);
                self.free_parts(Some(keeper), &mut Vec::new());
                drop(value);
            }
        }
    }

    /// Frees the object and what only it holds, without recursion.
    ///
    /// # Safety
    /// Nothing counts the object.
    pub unsafe fn destroy(&self) {
        let (mut pending, mut next) = (Vec::new(), Some(self));
        while let Some(object) = next {
            match object.owner() {
                Some(_) => object.release(),
                None => {
                    finalize_unbound(object);
                    object.free_parts(Keeper::at_hand(), &mut pending);
                }
            }
            next = pending.pop();
        }
    }

    /// Frees the object and its parts. The items that nothing else has go to `orphans`.
    ///
    /// # Safety
    /// The object is unbound, and is not used again.
    pub unsafe fn free_parts(&self, keeper: Option<&Keeper>, orphans: &mut Vec<&Object>) {
        let c = &self.c;
        if !self.is(State::SLOT) {
            let (parts, number) = (c.f_type.get(), c.value.get());
            // SAFETY: the object owns each of these, and C has them from our constructors.
            unsafe {
                if let Some(parts) = pointee(parts) {
                    parts.free_content(&self.text, orphans);
                }
                deallocate(if parts == address(&self.parts) { null_mut() } else { parts });
                deallocate(if number == address(&self.number) { null_mut() } else { number });
                deallocate(c.c_api_func.get());
                deallocate(c.meta.get());
            }
        }
        // SAFETY: nothing refers to the object any more.
        unsafe {
            match keeper.map(|keeper| &keeper.spares).filter(|spares| spares.has_room()) {
                Some(spares) => {
                    address(self).write(Object::default());
                    self.point_to_itself();
                    spares.add(self);
                }
                None => deallocate(address(self)),
            }
        }
    }
}

impl Stype {
    /// Frees the parts but for `view`, which lies in the object.
    ///
    /// # Safety
    /// They are not used again.
    pub unsafe fn free_content(&self, view: *const Sstr, orphans: &mut Vec<&Object>) {
        // SAFETY: the caller's promise.
        unsafe {
            if let Some(text) = pointee(self.f_str.get()) {
                text.free(std::ptr::eq(text, view));
            }
            if let Some(list) = pointee(self.f_list.get().cast::<CList>()) {
                list.free(orphans);
            }
            if let Some(map) = pointee(self.f_hashmap.get().cast::<CMap>()) {
                map.free(orphans);
            }
            deallocate(self.f_userdata.get());
        }
    }
}
