//! From a value to the object that C sees.

use std::any::Any;

use foldhash::HashSet;

use super::attachment::Attachment;
use super::keeper::{InstanceServices, Keeper};
use super::list::{CList, SharedList};
use super::map::{CMap, Mirror};
use super::object::{Object, State};
use super::string::BORROWED;

use crate::capi::layouts::{Sobj, Sobj_t};
use crate::capi::pointers::{Link, address, pointee};
use crate::runtime::port::Port;
use crate::value::{Kind, List, Reservation, Result, Value, View};

/// The tie of a list or a map that C has seen.
pub fn attachment_of(value: &Value) -> Option<&Attachment> {
    match value.view() {
        View::List(list) => {
            (list.foreign()? as &dyn Any).downcast_ref().map(|SharedList(attachment)| attachment)
        }
        View::Map(map) => (map.mirror()? as &dyn Any).downcast_ref().map(|Mirror(attachment)| attachment),
        _ => None,
    }
}

/// The object of a userdata that C has made.
#[inline(always)]
pub fn face_of(value: &Value) -> Option<&Object> {
    // SAFETY: only `CUserdata` gives a userdata a face, which is the object that is attached to it.
    unsafe { pointee(Port::face_of(value).cast()) }
}

fn is_unseen_container(value: &Value) -> bool {
    value.as_list().is_some_and(|list| list.foreign().is_none())
        || value.as_map().is_some_and(|map| map.mirror().is_none())
}

/// A new object for a number, a bool or null.
#[inline(always)]
pub fn scalar_object<'o>(keeper: Option<&Keeper>, value: &Value) -> Option<&'o Object> {
    let (kind, number) = match (value.number_for_host(), value.as_bool()) {
        (Some(number), _) => (Sobj_t::NUMBER_OBJ, number),
        (_, Some(true)) => (Sobj_t::TRUE_OBJ, 1.0),
        (_, Some(false)) => (Sobj_t::FALSE_OBJ, 0.0),
        _ if value.is_null() => (Sobj_t::NULL_OBJ, 0.0),
        _ => return None,
    };
    Some(Object::create(keeper, kind, number))
}

/// A container's object, and the value that it has yet to get its items from.
type Unfilled<'o> = (&'o Object, Value);

impl Keeper {
    /// The object for a value. The caller must hold, pin or dispose of it.
    #[inline(always)]
    pub fn expose<'o>(&self, value: &Value) -> Result<&'o Object> {
        match scalar_object(Some(self), value) {
            Some(object) => {
                object.state.set(State::DISPOSABLE);
                Ok(object)
            }
            None => self.expose_counted(value),
        }
    }

    /// As `expose`, for a result that C gets to free.
    pub fn hand_over<'o>(&self, value: &Value) -> Result<&'o Object> {
        // A container that is new to C may hold itself, and is C's all the same.
        let (is_new, object) = (is_unseen_container(value), self.expose(value)?);
        if is_new || object.is_garbage() {
            object.mark(State::DISPOSABLE, false);
        }
        Ok(object)
    }

    pub unsafe fn with_exposed<T>(
        &self,
        value: &Value,
        work: impl FnOnce(&Object) -> Result<T>,
    ) -> Result<T> {
        let object = self.expose(value)?;
        object.pins.set(object.pins.get() + 1);
        let result = work(object);
        object.pins.set(object.pins.get() - 1);
        self.dispose(object);
        result
    }

    /// C reads nested containers directly, so all are exposed at once. The cost is checked first: a list
    /// that has given up its plain items must get them back.
    #[inline(never)]
    fn expose_counted<'o>(&self, value: &Value) -> Result<&'o Object> {
        let mut unfilled = Vec::new();
        if !is_unseen_container(value) {
            return self.expose_shallowly(value, &mut unfilled);
        }
        self.check_cost(value)?;
        self.port().heap().without_limits(|| {
            let object = self.expose_shallowly(value, &mut unfilled)?;
            while let Some((container, items)) = unfilled.pop() {
                self.fill(container, &items, &mut unfilled)?;
            }
            Ok(object)
        })
    }

    fn check_cost(&self, container: &Value) -> Result<()> {
        let (port, mut seen, mut pending) = (self.port(), HashSet::default(), vec![container.clone()]);
        let cost = Reservation::empty(port.heap());
        while let Some(container) = pending.pop() {
            let objects =
                container.as_map().map_or(container.as_list().map_or(0, List::len), |map| 2 * map.len());
            cost.grow(Attachment::cost(objects))?;
            port.for_each(&container, &mut |item| {
                // A map gives its keys, and no key is a container.
                let item = match container.as_map() {
                    Some(map) => map.get(&item)?.unwrap_or(item),
                    None => item,
                };
                if is_unseen_container(&item) && seen.insert(item.bits()) {
                    pending.push(item);
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    fn fill<'o>(&self, container: &Object, items: &Value, unfilled: &mut Vec<Unfilled<'o>>) -> Result<()> {
        let mut expose = |item: &Value| {
            scalar_object(Some(self), item).map_or_else(|| self.expose_shallowly(item, unfilled), Ok)
        };
        if let (Some(list), Some(items)) = (container.list(), items.as_tuple()) {
            items.items().iter().try_for_each(|item| list.insert(usize::MAX, expose(item)?))?;
        } else if let (Some(map), Some(entries)) = (container.map(), items.as_map()) {
            for (key, value) in entries.entries() {
                map.put(expose(&key)?, expose(&value)?)?;
            }
        }
        Ok(())
    }

    fn expose_shallowly<'o>(&self, value: &Value, unfilled: &mut Vec<Unfilled<'o>>) -> Result<&'o Object> {
        let known = match attachment_of(value) {
            Some(attachment) => attachment.object.get(),
            None => face_of(value),
        };
        if let Some(object) = known {
            if !object.state.replace(object.state.get() | State::ACTIVE).contains(State::ACTIVE) {
                object.mark(State::DISPOSABLE, true);
                object.retain_value();
            }
            // SAFETY: an active object keeps its value, and so stays until it is collected.
            return Ok(unsafe { &*std::ptr::from_ref(object) });
        }
        let (object, value) = match value.view() {
            View::Str(string) => {
                let string = string.terminated(self.port().heap())?;
                let bytes = string.as_bytes().unwrap_or_default();
                // SAFETY: the object is bound to the string below, and gets a copy of the bytes if it outlives that.
                let object = unsafe {
                    Object::with_text(Some(self), bytes.as_ptr().cast_mut().cast(), bytes.len(), BORROWED)
                };
                (object, string)
            }
            View::List(list) => (self.share_list(list, unfilled)?, value.clone()),
            View::Map(map) => {
                // SAFETY: it goes into the map.
                let attachment = unsafe { Attachment::new(self, 2 * map.len()) }?;
                let object = CMap::create().put_in_object(Some(self));
                attachment.attach(object);
                map.set_mirror(Box::new(Mirror(attachment)));
                unfilled.push((object, value.clone()));
                (object, value.clone())
            }
            _ => (self.opaque_object(value)?, value.clone()),
        };
        object.mark(State::DISPOSABLE, true);
        self.bind(object, value);
        Ok(object)
    }

    fn share_list<'o>(&self, list: &List, unfilled: &mut Vec<Unfilled<'o>>) -> Result<&'o Object> {
        // SAFETY: it goes into the list.
        let (attachment, items) = (unsafe { Attachment::new(self, list.len()) }?, list.to_tuple()?);
        let shared = CList::create(list.len())?;
        shared.unseen_moves.set(Some(0));
        let object = shared.put_in_object(Some(self));
        attachment.attach(object);
        list.make_foreign(Box::new(SharedList(attachment)));
        unfilled.push((object, items.into()));
        Ok(object)
    }

    /// The object for a value whose insides C does not see.
    fn opaque_object<'o>(&self, value: &Value) -> Result<&'o Object> {
        let kind = match value.kind() {
            Some(Kind::Closure) if Port::is_inner_function(value) => Sobj_t::CLOSURE_OBJ,
            Some(Kind::Closure | Kind::Bound) => Sobj_t::FUNC_OBJ,
            Some(Kind::Instance | Kind::Class) => Sobj_t::CLASS_OBJ,
            Some(Kind::Tuple) => Sobj_t::SUNY_TUPLE_OBJ,
            Some(Kind::Generator) => Sobj_t::SUNY_GENERATOR_OBJ,
            Some(Kind::Task) => Sobj_t::SUNY_TASK_OBJ,
            Some(Kind::Module) => Sobj_t::SUNY_MODULE_OBJ,
            Some(Kind::Userdata) => return Ok(Object::userdata(Some(self), std::ptr::null_mut())),
            _ => Sobj_t::BUILTIN_OBJ,
        };
        let description = (kind == Sobj_t::BUILTIN_OBJ).then(|| self.describe_native(value)).transpose()?;
        let object = Object::with_parts(Some(self), kind);
        match kind {
            Sobj_t::FUNC_OBJ | Sobj_t::CLOSURE_OBJ => object.parts.f_func.set(object.to_c().cast()),
            Sobj_t::CLASS_OBJ => object.parts.f_class.set(object.to_c().cast()),
            _ => object.c.c_api_func.set(description.map_or(std::ptr::null_mut(), address)),
        }
        Ok(object)
    }

    pub fn has_bound_objects(&self) -> bool {
        !self.bound.borrow().is_empty()
    }

    /// Gives back most of the room of a list of bound objects that was once much longer.
    pub fn shrink_bound(&self) {
        let mut bound = self.bound.borrow_mut();
        if bound.capacity() > 4 * bound.len().max(512) {
            bound.shrink_to_fit();
        }
    }

    /// Ties an object to a value, which it gets a reference to for each of its holders.
    pub fn bind(&self, object: &Object, value: Value) {
        let mut bound = self.bound.borrow_mut();
        object.index.set(bound.len() as u32);
        // SAFETY: an object is unbound, which takes it off this list, before it is freed.
        bound.push(unsafe { Link::to(object) });
        object.keeper.set(self);
        object.value.set(value.into_bits());
        object.mark(State::ACTIVE, true);
        (1..object.holders.get()).for_each(|_| object.retain_value());
    }

    /// Cuts the tie. The references to the value are the caller's to give up.
    pub fn unbind(&self, object: &Object) {
        let mut bound = self.bound.borrow_mut();
        bound.swap_remove(object.index.get() as usize);
        if let Some(moved) = bound.get(object.index.get() as usize).and_then(Link::get) {
            moved.index.set(object.index.get());
        }
        object.keeper.set(std::ptr::null());
        object.mark(State::ACTIVE | State::ATTACHED, false);
    }

    /// The object for an argument of a native or a hook. It stays until the scope closes.
    #[inline(always)]
    pub fn lend<'o>(&self, argument: &Value) -> Result<&'o Object> {
        let object = self.expose(argument)?;
        object.mark(State::ARGUMENT, true);
        self.popped.add(object);
        Ok(object)
    }

    /// The object for a result that C borrows: until the next run or call, or until the running native returns.
    pub fn lend_to_host(&self, value: &Value) -> Result<*mut Sobj> {
        let object = self.expose(value)?;
        self.pool().add(object);
        Ok(object.to_c())
    }

    /// Looks for what C has written directly into the lists that it was given.
    #[inline(never)]
    pub fn audit_arguments(&self, arguments: &[Value]) {
        for attachment in arguments.iter().filter_map(attachment_of) {
            if let Some(list) = attachment.object.get().and_then(Object::list) {
                list.audit_after_call();
            }
        }
    }
}
