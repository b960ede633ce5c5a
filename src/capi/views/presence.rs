//! Which instance has called the C code that is running. Many of CSuny's functions take no instance.
//!
//! A thread cannot say: a native may switch to another fiber, and go on later or on another thread. The stack can.
//! While an instance is in a call of C it leaves a *mark*, the address of that call's frame, and the running code
//! belongs to the nearest mark above it on the same stack.

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::keeper::Keeper;
use crate::capi::pointers::pointee;
use crate::platform;

/// A mark this close is on the same stack: another fiber's could be only if that one was about to overflow.
const NEAR: usize = 16 << 10;

/// An instance's mark. It is never freed, only used again, so any thread may look at it at any time.
pub struct Presence {
    /// 0 outside a call of C.
    mark: AtomicUsize,
    keeper: AtomicPtr<Keeper>,
}

struct Registry {
    all: Vec<&'static Presence>,
    vacant: Vec<&'static Presence>,
}

/// Few processes need more, and so a library that is unloaded leaves nothing behind.
static FIRST: [Presence; 64] = [const { Presence::vacant() }; 64];
static LATER: Mutex<Registry> = Mutex::new(Registry { all: Vec::new(), vacant: Vec::new() });
static NOBODY: Presence = Presence::vacant();

/// A call of C has started while an unrelated one was under way on its thread, so `LATEST` may miss some.
static ARE_CALLS_INTERLEAVED: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// Where to look first.
    static LATEST: Cell<&'static Presence> = const { Cell::new(&NOBODY) };
}

fn later() -> MutexGuard<'static, Registry> {
    LATER.lock().unwrap_or_else(PoisonError::into_inner)
}

#[inline(always)]
fn address_of(local: &MaybeUninit<u8>) -> usize {
    std::ptr::from_ref(local).addr()
}

impl Presence {
    const fn vacant() -> Presence {
        Presence { mark: AtomicUsize::new(0), keeper: AtomicPtr::new(std::ptr::null_mut()) }
    }

    pub fn claim(keeper: *const Keeper) -> &'static Presence {
        let try_claim = |presence: &&Presence| {
            presence.keeper.load(Relaxed).is_null()
                && presence
                    .keeper
                    .compare_exchange(std::ptr::null_mut(), keeper.cast_mut(), Relaxed, Relaxed)
                    .is_ok()
        };
        FIRST.iter().find(try_claim).unwrap_or_else(|| {
            let mut later = later();
            let presence = later.vacant.pop().unwrap_or_else(|| {
                let new = &*Box::leak(Box::new(Presence::vacant()));
                later.all.push(new);
                new
            });
            presence.keeper.store(keeper.cast_mut(), Relaxed);
            presence
        })
    }

    pub fn vacate(&'static self) {
        self.keeper.store(std::ptr::null_mut(), Relaxed);
        if !FIRST.as_ptr_range().contains(&std::ptr::from_ref(self)) {
            later().vacant.push(self);
        }
    }

    /// Whether its instance is in a call of C, on whatever stack.
    #[inline(always)]
    pub fn is_in_c(&self) -> bool {
        self.mark.load(Relaxed) != 0
    }

    #[inline(always)]
    fn is_near(&self, here: usize) -> bool {
        self.mark.load(Relaxed).wrapping_sub(here) < NEAR
    }

    /// Whether its instance was the last to call C on this thread.
    #[inline(always)]
    pub fn is_latest(&'static self) -> bool {
        std::ptr::eq(LATEST.get(), self)
    }

    /// Leaves a mark during `call`, which must not unwind.
    #[inline(always)]
    pub fn during<T>(&'static self, call: impl FnOnce() -> T) -> T {
        let outer = if self.is_latest() { None } else { self.become_latest() };
        let result = self.during_as_latest(call);
        if let Some(outer) = outer {
            outer.become_latest_again();
        }
        result
    }

    /// `during`, for one that `is_latest`.
    #[inline(always)]
    pub fn during_as_latest<T>(&self, call: impl FnOnce() -> T) -> T {
        let (local, outer_mark) = (MaybeUninit::uninit(), self.mark.load(Relaxed));
        self.mark.store(address_of(&local), Relaxed);
        let result = call();
        self.mark.store(outer_mark, Relaxed);
        result
    }

    /// Gives the instance whose native this call is nested in, if that is plain to see.
    #[cold]
    fn become_latest(&'static self) -> Option<&'static Presence> {
        let (local, previous) = (MaybeUninit::uninit(), LATEST.replace(self));
        let is_outer = previous.is_near(address_of(&local));
        if previous.is_in_c() && !is_outer {
            ARE_CALLS_INTERLEAVED.store(true, Relaxed);
        }
        is_outer.then_some(previous)
    }

    /// Never inlined, as the thread may be another one than before the call.
    #[inline(never)]
    fn become_latest_again(&'static self) {
        if LATEST.replace(self).is_in_c() {
            ARE_CALLS_INTERLEAVED.store(true, Relaxed);
        }
    }
}

/// The instance with the nearest mark above the caller, if that is near or `is_on_this_stack`.
#[cold]
unsafe fn search<'o>(is_on_this_stack: fn(usize) -> bool) -> Option<&'o Keeper> {
    let (local, later) = (MaybeUninit::uninit(), later());
    let here = address_of(&local);
    let marks =
        FIRST.iter().chain(later.all.iter().copied()).map(|presence| (presence.mark.load(Relaxed), presence));
    let (mark, presence) = marks.filter(|&(mark, _)| mark > here).min_by_key(|&(mark, _)| mark)?;
    drop(later);
    (mark - here < NEAR || is_on_this_stack(mark)).then(|| pointee(presence.keeper.load(Relaxed)))?
}

impl Keeper {
    /// The current instance if one look finds it, for work that can do without.
    ///
    /// # Safety
    /// The reference is not used after the running C code has returned to the instance. So too for the two below.
    #[inline(always)]
    pub unsafe fn at_hand<'o>() -> Option<&'o Keeper> {
        let (local, latest) = (MaybeUninit::uninit(), LATEST.get());
        latest.is_near(address_of(&local)).then(|| pointee(latest.keeper.load(Relaxed)))?
    }

    /// The instance that has called the running C code. On a fiber it may miss one whose native has a large
    /// frame, and after a change of thread give one that is further out on the same fiber.
    #[inline]
    pub unsafe fn current<'o>() -> Option<&'o Keeper> {
        let is_worth_a_search = || LATEST.get().is_in_c() || ARE_CALLS_INTERLEAVED.load(Relaxed);
        Keeper::at_hand().or_else(|| is_worth_a_search().then(|| search(platform::shares_thread_stack))?)
    }

    /// The instance that unwinding from here would reach. It is exact, and may have to walk the stack.
    pub unsafe fn catcher<'o>() -> Option<&'o Keeper> {
        // A mark's own frame is small. A larger one is some other function's, with a fiber's stack inside.
        search(|mark| platform::size_of_frame_at(mark).is_some_and(|size| size < NEAR))
    }

    #[inline]
    pub fn is_current(&self) -> bool {
        // SAFETY: only its address is used.
        self.presence.is_in_c()
            && unsafe { Keeper::current() }.is_some_and(|current| std::ptr::eq(current, self))
    }
}
