//! The end of an instance, for the objects that C still has: they become plain C objects again. That also
//! lets a function that has no instance borrow one for a moment.

use foldhash::HashSet;

use super::expose::attachment_of;
use super::object::{Object, State};
use super::string::{BORROWED, c_copy};
use super::userdata::CUserdata;
use crate::capi::instance::{Bridge, Failure, Outcome};
use crate::capi::layouts::Sobj_t;
use crate::runtime::port::Port;
use crate::value::{Result, Value};

impl Bridge {
    /// Lets go of all that the frames, the slots and the pools hold.
    fn release_roots(&'static self) {
        self.follow_pool();
        self.settle();
        self.root.empty();
        self.uncount_popped();
        self.slots.clear(self);
        // Freeing may fill the pools again.
        while !(self.popped.is_empty()
            && self.added.is_empty()
            && self.pools.borrow().iter().all(|pool| pool.is_empty()))
        {
            self.settle();
            self.popped.sweep(Some(&self.spares));
            self.sweep_pools();
        }
    }

    /// Frees what only cycles keep, and gives C the rest.
    pub fn shut_down(&'static self) {
        self.release_roots();
        if !self.bound.borrow().is_empty() {
            self.port().heap().collect_cycles();
            self.port().run_finalizers();
        }
        self.detach_all();
    }

    fn detach_all(&'static self) {
        self.release_roots();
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

    /// The instance that any of the objects, or anything in them, is bound to.
    fn owner_among(objects: &[&'static Object]) -> Option<&'static Bridge> {
        let direct = objects.iter().find_map(|object| object.owner()).or_else(Bridge::current);
        direct.or_else(|| {
            let (mut pending, mut seen) = (objects.to_vec(), HashSet::default());
            while let Some(object) = pending.pop() {
                if object.owner().is_some() {
                    return object.owner();
                }
                if (object.list().is_some() || object.map().is_some()) && seen.insert(object.to_c()) {
                    pending.extend(object.list().into_iter().flat_map(|list| list.array().objects()));
                    pending.extend(object.map().into_iter().flat_map(|map| map.pairs()).flatten());
                }
            }
            None
        })
    }

    /// Runs `work` on the objects' values: in their instance, the running one, or one made for the purpose.
    pub fn with_values<T, const N: usize>(
        objects: [&'static Object; N],
        work: impl FnOnce(&'static Bridge, &Port, &[Value; N]) -> Result<T>,
    ) -> Outcome<T> {
        let serve = |bridge: &'static Bridge| {
            bridge.serve(|port| {
                let mut values = [Value::NULL; N];
                for (value, object) in values.iter_mut().zip(objects) {
                    *value = bridge.adopt(object)?;
                }
                work(bridge, port, &values)
            })
        };
        match Bridge::owner_among(&objects) {
            Some(bridge) => serve(bridge),
            None => Bridge::with_temporary(serve),
        }
    }

    pub fn with_temporary<T>(work: impl FnOnce(&'static Bridge) -> Outcome<T>) -> Outcome<T> {
        let bridge = Bridge::create();
        let outcome = work(bridge);
        // No cycle is collected: C may have one as an operand or as the result, and need not have retained it.
        let detached = bridge.port().run(|| {
            bridge.detach_all();
            Ok(())
        });
        detached.map_err(Failure::Finished)?;
        bridge.with_idle_runtime(|runtime| *runtime = None).and(outcome)
    }
}
