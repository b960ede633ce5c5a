//! Calls from C to any callable, with the arguments on a frame's stack.

use super::bridge::Bridge;
use super::failure::Outcome;
use super::frame::Frame;
use super::native::{CFunction, popped_by};
use crate::capi::layouts::{Sobj, Sobj_t};
use crate::capi::views::{Object, State};
use crate::platform::FAST_PATHS;
use crate::runtime::port::{Builtin, Port};
use crate::value::{Error, Result, Value};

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

impl Bridge {
    /// Pops the arguments, calls, and pushes the result.
    pub unsafe fn call(&self, frame: &Frame, callee: &Object, count: Count) -> Outcome<()> {
        self.serve(|_| self.call_any(frame, self.adopt(callee), count))
    }

    /// The short way for a host's usual call: of a script function, on numbers that the host has just pushed, while
    /// no pool needs sweeping. `None` if this is no such call.
    #[inline(always)]
    pub unsafe fn try_usual_call(
        &self,
        frame: &Frame,
        callee: *mut Sobj,
        count: Count,
    ) -> Option<Result<()>> {
        let function =
            Object::from_c(callee).filter(|callee| FAST_PATHS && callee.is_bound_to(self))?.bound()?;
        let (closure, stack) = (function.as_closure()?, frame.stack());
        let arity = closure.entry.get().arity as usize;
        let first = stack.len().checked_sub(arity)?;
        let is_miscounted = matches!(count, Count::Given(count) if count != arity);
        if is_miscounted || !self.leftovers.are_counted(first) || !self.is_at_rest() {
            return None;
        }
        // SAFETY: the instance is at rest, and no stack is as long as the arity of a function with a rest parameter.
        let call = unsafe { self.port().prepare_host_call(closure) }?;
        let arguments = stack.cells().get(first..)?;
        for (cell, parameter) in arguments.iter().zip(0..) {
            let argument = Object::from_c(cell.get()).filter(|argument| argument.is_unseen_number())?;
            // SAFETY: there are as many arguments as parameters.
            unsafe { call.set(parameter, argument.number.value.get().into()) };
        }
        stack.set_len(first);
        // SAFETY: the loop above has seen that none is NULL.
        let mut objects =
            arguments.iter().map(|cell| unsafe { Object::from_c(cell.get()).unwrap_unchecked() });
        // C has never had the first argument's object, so that can be used again for the result.
        let kept = objects.next();
        for object in objects {
            self.spares.reclaim_unseen(object);
        }
        let result = call.run();
        self.forget_failure();
        let number = result.as_ref().ok().and_then(Value::as_number);
        if number.zip(kept).is_some_and(|(number, kept)| frame.try_push_again(kept, number)) {
            // A number needs no dropping.
            std::mem::forget(result);
            return Some(Ok(()));
        }
        kept.inspect(|kept| self.spares.reclaim_unseen(kept));
        Some(result.and_then(|result| match number {
            Some(number) if frame.try_push_number(number, State::DISPOSABLE) => Ok(()),
            _ => self.push_result(frame, result),
        }))
    }

    #[inline(never)]
    fn push_result(&self, frame: &Frame, result: Value) -> Result<()> {
        self.port().enter(move || self.push_value(frame, result))
    }

    /// The failure of a usual call.
    #[cold]
    pub unsafe fn failed_call(&self, error: Error) -> Outcome<()> {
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

    /// Lets go of an argument that has been taken off the stack. One that C knows stays for now, as C may push it again.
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
