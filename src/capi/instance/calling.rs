//! Calls from C to any callable, with the arguments on a frame's stack.

use super::bridge::Bridge;
use super::failure::Outcome;
use super::frame::Frame;
use super::native::{CFunction, popped_by};
use crate::capi::layouts::{Sobj, Sobj_t};
use crate::capi::views::{Array, Object, State};
use crate::platform::FAST_PATHS;
use crate::runtime::port::{Builtin, HostCall, Port};
use crate::value::{Error, Result, Value, seldom};

/// Most calls have no more arguments than this.
const FEW: usize = 4;
/// A stack this deep belongs to a host that never pops its results.
const ABANDONED_DEPTH: usize = 1024;

/// Who says how many arguments a call has.
#[derive(Clone, Copy)]
pub enum Count {
    /// The callee's parameters, as for `Svm_call_function`.
    OfParameters,
    /// The caller. The stack has that many.
    Given(usize),
}

/// Results that are never popped are mostly null, and one object can stand for them all.
fn earlier_null(frame: &Frame) -> Option<&Object> {
    let top = frame.stack().last()?;
    (frame.stack().len() >= ABANDONED_DEPTH && top.kind() == Sobj_t::NULL_OBJ).then_some(top)
}

/// A call whose arguments are in place.
pub struct UsualCall<'b> {
    bridge: &'b Bridge,
    frame: &'b Frame,
    call: HostCall<'b>,
    /// The first argument's object. C has never had it, so it can be used again for the result.
    kept: Option<&'b Object>,
}

impl UsualCall<'_> {
    /// Pushes the result.
    #[inline(always)]
    pub unsafe fn run(self) -> Result<()> {
        let UsualCall { bridge, frame, call, kept } = self;
        let result = call.run();
        bridge.forget_failure();
        if let (Ok(value), Some(kept)) = (&result, kept)
            && value.number_for_host().is_some_and(|number| frame.try_push_again(kept, number))
        {
            // A number needs no dropping.
            std::mem::forget(result);
            return Ok(());
        }
        seldom(move || {
            kept.inspect(|kept| bridge.spares.reclaim_unseen(kept));
            bridge.push_usual_result(frame, result?)
        })
    }
}

impl Bridge {
    /// Pops the arguments, calls, and pushes the result.
    pub unsafe fn call(&self, frame: &Frame, callee: &Object, count: Count) -> Outcome<()> {
        self.serve(|_| self.call_any(frame, self.adopt(callee), count))
    }

    /// The short way for a host's usual call: of a script function whose arity `fits`, on numbers that the host has
    /// just pushed, while no pool needs sweeping. It pops those. `None` if this is no such call.
    #[inline(always)]
    pub unsafe fn prepare_usual_call<'b>(
        &'b self,
        frame: &'b Frame,
        callee: *mut Sobj,
        fits: impl FnOnce(usize) -> bool,
    ) -> Option<UsualCall<'b>> {
        let function =
            Object::from_c(callee).filter(|callee| FAST_PATHS && callee.is_bound_to(self))?.bound()?;
        // SAFETY: the object keeps its value until the call has started, and that then has a reference of its own.
        let (closure, stack) = (unsafe { &*std::ptr::from_ref(function.as_closure()?) }, frame.stack());
        let arity = closure.entry.get().arity as usize;
        let first = usize::try_from(i64::from(stack.count.get()) - arity as i64).ok()?;
        if !fits(arity) || !self.leftovers.are_counted(first) || !self.is_at_rest() {
            return None;
        }
        // SAFETY: the instance is at rest, and no stack is as long as the arity of a function with a rest parameter.
        let call = unsafe { self.port().prepare_host_call(closure) }?;
        // The loops unroll for the usual counts.
        let kept = match arity {
            1 => self.pop_numbers(stack, first, 1, &call),
            2 => self.pop_numbers(stack, first, 2, &call),
            _ => self.pop_numbers(stack, first, arity, &call),
        }?;
        Some(UsualCall { bridge: self, frame, call, kept })
    }

    /// Moves the last `count` items into the call, if all are unseen numbers. Gives the first one's object.
    ///
    /// # Safety
    /// They start at `first`, and the function has as many parameters.
    #[inline(always)]
    unsafe fn pop_numbers<'o>(
        &self,
        stack: Array,
        first: usize,
        count: usize,
        call: &HostCall,
    ) -> Option<Option<&'o Object>> {
        let arguments = stack.items.get().wrapping_add(first);
        // SAFETY: the caller's promise; the second loop gets no NULL, as the first would have ended at it.
        unsafe {
            let argument = |index: usize| Object::from_c(*arguments.add(index));
            for index in 0..count {
                let object = argument(index).filter(|object| object.is_unseen_number())?;
                call.set(index as u32, object.own_number());
            }
            stack.set_len(first);
            for index in 1..count {
                self.spares.reclaim_unseen(argument(index).unwrap_unchecked());
            }
            Some((count > 0).then(|| argument(0).unwrap_unchecked()))
        }
    }

    /// For an instance that is idle.
    #[inline(always)]
    pub(super) fn push_usual_result(&self, frame: &Frame, result: Value) -> Result<()> {
        if result.number_for_host().is_some_and(|number| frame.try_push_number(number, State::DISPOSABLE)) {
            // A number needs no dropping.
            std::mem::forget(result);
            return Ok(());
        }
        seldom(move || self.push_result(frame, result))
    }

    #[inline(never)]
    fn push_result(&self, frame: &Frame, result: Value) -> Result<()> {
        self.port().enter(move || self.push_value(frame, result))
    }

    /// The failure of a usual call or resume.
    #[cold]
    pub unsafe fn failed_call<T>(&self, error: Error) -> Outcome<T> {
        self.serve(|_| Err(error))
    }

    pub fn push_value(&self, frame: &Frame, value: Value) -> Result<()> {
        match earlier_null(frame) {
            Some(null) if value.is_null() => frame.push(null),
            _ => frame.push(self.expose(&value)?),
        }
    }

    /// Pushes the null that stands for the result of a call that has failed.
    pub fn push_failure(&self, frame: &Frame) {
        let earlier = earlier_null(frame);
        // A host that never pops must not get past the memory limit by failing again and again.
        if earlier.is_none() || self.leftovers.are_counted(frame.stack().len()) {
            let _ = frame.push(earlier.unwrap_or_else(|| Object::create(None, Sobj_t::NULL_OBJ, 0.0)));
        }
    }

    /// Lets go of an argument that has been taken off the stack. One that C knows stays for now, as C may push it
    /// again.
    unsafe fn drop_argument(&self, object: &Object) {
        object.unhold();
        match object.owner() {
            _ if object.is(State::UNSEEN) => object.collect(Some(&self.spares)),
            Some(_) => self.pool().add(object),
            None => self.popped.add(object),
        }
    }

    pub unsafe fn call_any(&self, frame: &Frame, callee: Result<Value>, count: Count) -> Result<()> {
        let available = frame.stack().len();
        let (needed, wanted) = match (count, &callee) {
            (Count::Given(count), _) => (0, count),
            (_, Err(_)) => (0, 0),
            (_, Ok(callee)) => {
                if let Some((name, function)) = Port::native::<CFunction>(callee) {
                    self.count_leftovers()?;
                    return function.call_on(frame, name);
                }
                let is_callable = matches!(callee.type_name(), "function" | "class" | "userdata");
                let others = Builtin::of(callee).map_or(if is_callable { available } else { 0 }, popped_by);
                self.port().parameter_counts(callee).unwrap_or((0, others))
            }
        };
        self.push_value(frame, self.call_with(frame, callee, wanted.min(available), needed)?)
    }

    /// Pops `count` arguments whatever happens, pads them with null to `needed`, and calls.
    unsafe fn call_with(
        &self,
        frame: &Frame,
        callee: Result<Value>,
        count: usize,
        needed: usize,
    ) -> Result<Value> {
        self.with_popped(frame, callee, count, needed, |callee, arguments| {
            self.sweep_for_host();
            self.count_leftovers()?;
            self.port().call(&callee?, arguments)
        })
    }

    /// Pops `count` arguments whatever happens, and makes a task of them.
    pub unsafe fn new_task(&self, callee: Result<Value>, count: usize) -> Result<&Object> {
        let make = |callee: Result<Value>, arguments: &[Value]| self.port().new_task(&callee?, arguments);
        self.hand_over(&self.with_popped(&self.root, callee, count, 0, make)?)
    }

    /// If an argument cannot be adopted, `work` gets that error for the callee.
    unsafe fn with_popped(
        &self,
        frame: &Frame,
        mut callee: Result<Value>,
        count: usize,
        needed: usize,
        work: impl FnOnce(Result<Value>, &[Value]) -> Result<Value>,
    ) -> Result<Value> {
        let (mut few, mut many) = ([Value::NULL; FEW], Vec::new());
        let arguments = few.get_mut(..count.max(needed)).unwrap_or_else(|| {
            many.resize(count.max(needed), Value::NULL);
            &mut many
        });
        for argument in arguments[..count].iter_mut().rev() {
            let object = frame.stack().pop().ok_or_else(|| frame.underflow())?;
            match self.adopt(object) {
                Ok(value) => *argument = value,
                Err(error) => callee = callee.and(Err(error)),
            }
            self.drop_argument(object);
        }
        work(callee, arguments)
    }

    /// Calls a built-in on what it pops, for the exported function that stands for it.
    pub unsafe fn call_builtin(&self, frame: &Frame, name: &str) -> Result<&Object> {
        let callee = self.port().builtin(name)?.unwrap_or_default();
        let count = Builtin::of(&callee).map_or(0, popped_by).min(frame.stack().len());
        self.hand_over(&self.call_with(frame, Ok(callee), count, 0)?)
    }
}
