//! The end of an instance, for the objects that C still has: they become plain C objects again.

use super::expose::attachment_of;
use super::keeper::Keeper;
use super::object::{Object, State};
use super::string::{BORROWED, c_copy};
use super::userdata::CUserdata;
use crate::capi::layouts::Sobj_t;
use crate::capi::pointers::Link;
use crate::runtime::port::Port;
use crate::value::Value;

impl Keeper {
    pub unsafe fn detach_all(&self) {
        // Every value stays until no object points into one.
        let mut bound = Vec::new();
        for object in self.bound.borrow().iter().filter_map(Link::get) {
            bound.extend(object.bound().map(|value| (object.to_c(), Value::clone(&value))));
        }
        let mut unused = Vec::new();
        for (object, value) in &bound {
            let Some(object) = Object::from_c(*object) else { continue };
            if !object.is(State::ACTIVE) {
                unused.push(object);
            }
            self.detach(object, value);
        }
        unused.into_iter().for_each(|object| object.destroy());
    }

    unsafe fn detach(&self, object: &Object, value: &Value) {
        if object.is(State::ACTIVE) {
            (0..object.holders.get().max(1)).for_each(|_| object.release_value());
        }
        self.unbind(object);

        if let Some(attachment) = attachment_of(value) {
            attachment.object.clear();
        } else if let Some(hooks) = Port::userdata::<CUserdata>(value) {
            Port::skip_finalizer(value);
            Port::set_face(value, std::ptr::null());
            hooks.object.clear();
        } else if object.text.is_owned.get() == BORROWED {
            let copy = c_copy(object.text.bytes()).ok();
            object.text.set(copy.unwrap_or_default(), copy.map_or(0, |_| object.text.bytes().len()), 1);
        } else if object.bytes().is_none() {
            object.c.r#type.set(Sobj_t::NULL_OBJ);
        }
    }
}
