//! The end of an instance, and instances that are made for a moment, for a function that has none.

use foldhash::HashSet;

use super::bridge::Bridge;
use super::failure::{Failure, Outcome};
use crate::capi::views::{Keeper, Object, Pool};
use crate::runtime::port::Port;
use crate::value::{Result, Value};

impl Bridge {
    /// Lets go of all that the frames, the slots and the pools hold.
    unsafe fn release_roots(&self) {
        self.follow_pool();
        self.settle();
        self.root.empty();
        self.uncount_popped();
        self.slots.clear(self);
        self.modules.sweep(Some(&self.spares));
        // Freeing may fill the pools again.
        while !(self.popped.is_empty() && self.added.is_empty() && self.pools.iter().all(Pool::is_empty)) {
            self.settle();
            self.popped.sweep(Some(&self.spares));
            self.sweep_pools();
        }
    }

    /// Frees what only cycles keep, and gives C the rest.
    pub unsafe fn shut_down(&self) {
        self.release_roots();
        if self.has_bound_objects() {
            self.port().heap().collect_cycles();
            self.port().run_finalizers();
        }
        self.release_roots();
        self.detach_all();
    }

    /// The instance that any of the objects is bound to; else the running one; else that of anything in them.
    unsafe fn owner_among<'o>(objects: &[&'o Object]) -> Option<&'o Keeper> {
        if let Some(owner) = objects.iter().find_map(|object| object.owner()).or_else(|| Keeper::current()) {
            return Some(owner);
        }
        let (mut pending, mut seen) = (objects.to_vec(), HashSet::default());
        while let Some(object) = pending.pop() {
            if object.owner().is_some() {
                return object.owner();
            }
            match (object.list(), object.map()) {
                (Some(list), _) if seen.insert(object.to_c()) => pending.extend(list.array().objects()),
                (_, Some(map)) if seen.insert(object.to_c()) => pending.extend(map.pairs().as_flattened()),
                _ => {}
            }
        }
        None
    }

    /// Runs `work` on the objects' values: in their instance, the running one, or one made for the purpose.
    pub unsafe fn with_values<T, const N: usize>(
        objects: [&Object; N],
        work: impl FnOnce(&Bridge, &Port, &[Value; N]) -> Result<T>,
    ) -> Outcome<T> {
        let serve = |bridge: &Bridge| {
            bridge.serve(|port| {
                let mut values = [Value::NULL; N];
                for (value, object) in values.iter_mut().zip(objects) {
                    *value = bridge.adopt(object)?;
                }
                work(bridge, port, &values)
            })
        };
        match Bridge::owner_among(&objects) {
            Some(keeper) => serve(Bridge::of(keeper)),
            None => Bridge::with_temporary(serve),
        }
    }

    pub unsafe fn with_temporary<T>(work: impl FnOnce(&Bridge) -> Outcome<T>) -> Outcome<T> {
        let bridge = Bridge::create();
        let outcome = work(bridge);
        // No cycle is collected: C may have one as an operand or as the result, and need not have retained it.
        let detached = bridge.port().run(|| {
            bridge.release_roots();
            bridge.detach_all();
            Ok(())
        });
        detached.map_err(Failure::Finished)?;
        bridge.with_idle_runtime(|runtime| *runtime = None).and(outcome)
    }
}
