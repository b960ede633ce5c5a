//! An instance's machine code. A region is discarded as soon as anything that it takes for granted changes, and is
//! freed once no region is running.

use foldhash::HashMap;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

use super::leaving::own_function;
use super::plan::Plan;
use crate::platform::executable::Executable;
use crate::value::Reservation;
use crate::vm::Vm;
use crate::vm::native::feedback::Profile;
use crate::vm::native::log;
use crate::vm::objects::Change;

/// A function or a loop as machine code, with the calls that it has inlined.
pub struct Region {
    profile: Weak<Profile>,
    pub door: usize,
    pub plan: Plan,
    code: OnceCell<(Executable, usize, Reservation)>,
    address: Cell<usize>,
    /// How often it has been left for a cause that compiling again could avoid.
    pub setbacks: Cell<u32>,
    /// That has happened since a sample was last put down to it.
    pub has_new_setback: Cell<bool>,
    /// What entering it has gained lately, less what leaving it has cost.
    pub balance: Cell<i64>,
}

impl Region {
    pub fn new(profile: &Rc<Profile>, door: usize, plan: Plan) -> Rc<Region> {
        let (code, address, setbacks, has_new_setback, balance) = Default::default();
        Rc::new(Region {
            profile: Rc::downgrade(profile),
            door,
            plan,
            code,
            address,
            setbacks,
            has_new_setback,
            balance,
        })
    }

    pub fn set_code(&self, executable: Executable, size: usize, reservation: Reservation) {
        self.address.set(self.code.get_or_init(|| (executable, size, reservation)).0.address());
    }

    #[inline(always)]
    pub fn address(&self) -> usize {
        self.address.get()
    }

    pub fn code_size(&self) -> usize {
        self.code.get().map_or(0, |code| code.1)
    }

    /// Its function's profile, unless the region has been discarded.
    pub fn profile_if_current(&self) -> Option<Rc<Profile>> {
        self.profile.upgrade().filter(|profile| profile.doors[self.door].region.get() == Some(self))
    }
}

#[derive(Default)]
pub struct Regions {
    current: RefCell<Vec<Rc<Region>>>,
    /// How many of those depend on each address.
    dependents: RefCell<HashMap<*const (), usize>>,
    discarded: RefCell<Vec<Rc<Region>>>,
    /// How many entries from the interpreter have not ended.
    pub(super) running: Cell<u32>,
    /// A region that is running leaves when this has changed, as soon as the other code that it has called ends.
    pub(super) epoch: Cell<u64>,
}

impl Regions {
    pub fn add(&self, region: Rc<Region>) {
        let mut dependents = self.dependents.borrow_mut();
        region.plan.dependencies.iter().for_each(|&address| *dependents.entry(address).or_default() += 1);
        self.current.borrow_mut().push(region);
    }

    pub fn discard(&self, is_unwanted: impl Fn(&Region) -> bool) {
        let unwanted: Vec<_> =
            self.current.borrow_mut().extract_if(.., |region| is_unwanted(region)).collect();
        let mut dependents = self.dependents.borrow_mut();
        for region in unwanted {
            if let Some(profile) = region.profile_if_current() {
                profile.set_region(region.door, None, false);
            }
            for address in &region.plan.dependencies {
                if dependents.get_mut(address).is_some_and(|count| std::mem::replace(count, *count - 1) == 1)
                {
                    dependents.remove(address);
                }
            }
            self.discarded.borrow_mut().push(region);
        }
        self.epoch.set(self.epoch.get() + 1);
        self.free_discarded();
    }

    #[inline]
    pub(super) fn free_discarded(&self) {
        if self.running.get() == 0 && !self.discarded.borrow().is_empty() {
            self.discarded.take();
        }
    }

    pub fn is_any_running(&self) -> bool {
        self.running.get() > 0
    }

    pub fn free_all(&self) {
        self.current.take();
        self.discarded.take();
        self.dependents.take();
    }

    pub fn discard_dependents(&self, address: *const ()) {
        if self.dependents.borrow().contains_key(&address) {
            self.discard(|region| region.plan.dependencies.contains(&address));
        }
    }

    pub fn hear(&self, vm: &Vm, change: Change) {
        let address = match change {
            Change::Frames => return self.epoch.set(self.epoch.get() + 1),
            Change::Of(address) => Some(address),
            Change::Everything | Change::Finalizers => None,
        };
        // A region that has been discarded may still be running, and is not among the dependents.
        let is_relied_on = |address| {
            self.dependents.borrow().contains_key(&address)
                || self.discarded.borrow().iter().any(|region| region.plan.dependencies.contains(&address))
        };
        if !address.is_none_or(is_relied_on) {
            return;
        }
        if self.running.get() > 0 {
            // SAFETY: other code runs only while the running frames are live, and so are their callers. A region would
            // not release what it has lent, but the `discard` below has each of them leave.
            unsafe {
                for frame in vm.innermost_frames().flat_map(|frame| frame.and_callers()) {
                    own_function(frame);
                }
            }
        }
        self.discard(|region| {
            let is_stale = address.is_none_or(|address| region.plan.dependencies.contains(&address));
            if let Some(profile) = region.profile_if_current().filter(|_| is_stale) {
                log(vm, || {
                    format!(
                        "discarded {}: what it took for granted has changed",
                        profile.describe_door(region.door)
                    )
                });
            }
            is_stale
        });
    }
}
