//! From an object to its value. An object that C has made is bound when an instance first sees it.

use super::attachment::Attachment;
use super::keeper::{InstanceServices, Keeper};
use super::list::SharedList;
use super::map::Mirror;
use super::object::{Object, State};
use super::userdata::CUserdata;
use crate::capi::layouts::Sobj_t;
use crate::value::{List, Map, Result, Str, Value, fail, seldom};

impl Keeper {
    #[inline(always)]
    pub fn adopt(&self, object: &Object) -> Result<Value> {
        if object.kind() == Sobj_t::NUMBER_OBJ {
            return Ok(object.float().into());
        }
        match object.bound() {
            Some(value) if object.is_bound_to(self) => Ok(Value::clone(&value)),
            _ => self.adopt_other(object.through_slot()),
        }
    }

    /// Nested containers are bound from a work list.
    #[inline(never)]
    fn adopt_other(&self, object: &Object) -> Result<Value> {
        let mut unfilled = Vec::new();
        let value = self.adopt_shallowly(object, &mut unfilled)?;
        if unfilled.is_empty() {
            return Ok(value);
        }
        self.port().heap().without_limits(|| {
            let mut outcome = Ok(value);
            while let Some(container) = unfilled.pop() {
                outcome = self.adopt_items(container, &mut unfilled).and(outcome);
            }
            outcome
        })
    }

    fn adopt_items<'o>(&self, container: &'o Object, unfilled: &mut Vec<&'o Object>) -> Result<()> {
        if let Some(list) = container.list() {
            list.array().objects().for_each(Object::raise_count);
            for item in list.array().objects() {
                self.adopt_shallowly(item.through_slot(), unfilled)?;
            }
            return Ok(());
        }
        let (Some(map), Some(value)) = (container.map(), container.bound()) else { return Ok(()) };
        let Some(entries) = value.as_map() else { return Ok(()) };
        let mut pairs = Vec::new();
        for [key, item] in map.pairs() {
            pairs.push((self.adopt_shallowly(key, unfilled)?, self.adopt_shallowly(item, unfilled)?));
        }
        map.without_mirroring(|| pairs.into_iter().try_for_each(|(key, item)| entries.set(&key, item)))
    }

    fn adopt_shallowly<'o>(&self, object: &'o Object, unfilled: &mut Vec<&'o Object>) -> Result<Value> {
        let port = self.port();
        match (object.scalar(), object.bound(), object.bytes()) {
            (Some(scalar), ..) => return Ok(scalar),
            (_, Some(value), _) if object.is_bound_to(self) => {
                return Ok(Value::clone(&value));
            }
            (_, Some(_), Some(bytes)) => return Str::create(port.heap(), bytes),
            (_, Some(value), _) if !value.is_counted() => return Ok(Value::clone(&value)),
            (_, Some(value), _) => fail!("this {} belongs to another instance", value.type_name()),
            // One that only C has may still change, and may go to other instances on other threads.
            (.., Some(bytes)) if object.holders.get() == 0 => return Str::create(port.heap(), bytes),
            _ => {}
        }
        let value = if let Some(bytes) = object.bytes() {
            Str::create(port.heap(), bytes)?
        } else if let Some(items) = object.list() {
            if let Some(owner) = items.owner.get().filter(|&owner| !std::ptr::eq(owner, object)) {
                // C has put another object's list into this one.
                if let Some(parts) = object.current_parts() {
                    parts.f_list.set(std::ptr::null_mut());
                }
                return self.adopt_shallowly(owner, unfilled);
            }
            items.audit();
            let list = List::with_capacity(port.heap(), 0)?;
            // SAFETY: the attachment goes into the list, and the items are a part of the object.
            let attachment = unsafe {
                let attachment = Attachment::new(self, items.array().len())?;
                items.owner.set(object);
                attachment
            };
            attachment.attach(object);
            list.make_foreign(Box::new(SharedList(attachment)));
            unfilled.push(object);
            list.into()
        } else if let Some(pairs) = object.map() {
            let map = Map::with_capacity(port.heap(), pairs.len())?;
            // SAFETY: the attachment goes into the map, and the pairs are a part of the object.
            let attachment = unsafe {
                let attachment = Attachment::new(self, 2 * pairs.len())?;
                pairs.owner.set(object);
                attachment
            };
            attachment.attach(object);
            map.set_mirror(Box::new(Mirror(attachment)));
            unfilled.push(object);
            map.into()
        } else if object.kind() == Sobj_t::USER_DATA_OBJ {
            CUserdata::create(self, object)?
        } else if let Some(native) = object.native_part() {
            // SAFETY: the description is C's, which vouches for its pointers.
            return unsafe { self.native_value(native) };
        } else {
            fail!("an object of type {:?} lacks the part for that type", object.kind())
        };
        self.bind(object, value.clone());
        Ok(value)
    }

    /// The value of what C code has returned. From here on the object is the runtime's to free, unless it is
    /// an operand.
    #[inline(always)]
    pub unsafe fn adopt_result(&self, result: Option<&Object>) -> Result<Value> {
        self.settle();
        let Some(object) = result else { return Ok(Value::NULL) };
        if object.kind() == Sobj_t::NUMBER_OBJ && self.spares.reclaim_returned(object) {
            return Ok(object.own_number());
        }
        seldom(move || self.adopt_other_result(object))
    }

    #[inline(never)]
    unsafe fn adopt_other_result(&self, object: &Object) -> Result<Value> {
        let value = self.adopt(object);
        if object.pins.get() == 0 {
            object.mark(State::DISPOSABLE, true);
            object.collect(Some(&self.spares));
        }
        value
    }
}
