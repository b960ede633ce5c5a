//! The end of an instance, for the objects that C still has: they become plain C objects again.

use super::expose::attachment_of;
use super::keeper::Keeper;
use super::object::{Object, State};
use super::string::{BORROWED, c_copy};
use super::userdata::CUserdata;
use crate::capi::layouts::Sobj_t;
use crate::runtime::port::Port;
use crate::value::Value;

impl Keeper {
    pub fn detach_all(&'static self) {
        // Every value stays until no object points into one.
        let objects = self.bound.borrow().clone();
        let values: Vec<Value> =
            objects.iter().filter_map(|object| object.bound()).map(|value| Value::clone(&value)).collect();
        let unused: Vec<&Object> =
            objects.iter().copied().filter(|object| !object.is(State::ACTIVE)).collect();
        objects.iter().zip(&values).for_each(|(object, value)| self.detach(object, value));
        unused.into_iter().for_each(Object::destroy);
    }

    fn detach(&self, object: &Object, value: &Value) {
        if object.is(State::ACTIVE) {
            (0..object.holders.get().max(1)).for_each(|_| object.count_value(false));
        }
        self.unbind(object);

        if let Some(attachment) = attachment_of(value) {
            attachment.object.take();
        } else if let Some(hooks) = Port::userdata::<CUserdata>(value) {
            Port::skip_finalizer(value);
            hooks.object.take();
        } else if object.text.is_owned.get() == BORROWED {
            let copy = c_copy(object.text.bytes()).ok();
            object.text.set(copy.unwrap_or_default(), copy.map_or(0, |_| object.text.bytes().len()), 1);
        } else if object.bytes().is_none() {
            object.c.r#type.set(Sobj_t::NULL_OBJ);
        }
    }
}
