//! Calling any callable, from an instruction or from Rust.

use super::frame::{Frame, Return};
use super::switching::Switch;
use super::task::as_task;
use crate::platform::FAST_PATHS;
use crate::value::{Boxed, Closure, Kind, List, Result, Value, fail};
use crate::vm::Vm;
use crate::vm::objects::{
    Bound, Builtin, Class, Generator, Native, Role, Special, Userdata, arity_error, code_of, special_of,
    takes_receiver,
};

/// Calls `then` with `first` and `rest` as one slice, which for most calls is on the native stack.
fn joined<T>(first: &[Value], rest: &[Value], then: impl FnOnce(&[Value]) -> T) -> T {
    let mut few = [Value::NULL; 6];
    let Some(all) = few.get_mut(..first.len() + rest.len()) else { return then(&[first, rest].concat()) };
    all.iter_mut().zip(first.iter().chain(rest)).for_each(|(slot, value)| *slot = value.clone());
    then(all)
}

/// A call that has begun.
pub enum Begun {
    Ended(Value),
    /// It has a frame, and this is its first instruction.
    Running(Frame),
    /// It passes control to another task.
    Switches(Switch),
}

impl Vm {
    #[inline(never)]
    pub fn call(&self, callee: &Value, arguments: &[Value]) -> Result<Value> {
        // SAFETY: the frame is one that has just been started for Rust.
        unsafe { self.run(|| self.begin(callee, arguments, 0, Return::TO_RUST)) }
    }

    /// As `call`, for a built-in that calls one function for each of its items.
    #[inline(always)]
    pub fn call_for_item<const COUNT: usize>(
        &self,
        callee: &Value,
        arguments: [Value; COUNT],
    ) -> Result<Value> {
        let takes_them = |closure: &&Closure| FAST_PATHS && closure.entry.get().arity as usize == COUNT;
        let Some(closure) = callee.as_closure().filter(takes_them) else {
            return self.call(callee, &arguments);
        };
        // SAFETY: the frame has just been started for Rust, and has a register for each parameter.
        unsafe {
            self.run(
                #[inline(always)]
                || {
                    let frame = self.push_frame(closure, Return::TO_RUST)?;
                    arguments
                        .into_iter()
                        .zip(0..)
                        .for_each(|(argument, register)| frame.write(register, argument));
                    Ok(Begun::Running(frame))
                },
            )
        }
    }

    /// Calls a class's method; `arguments` start with the receiver.
    pub(in crate::vm) fn call_method(&self, method: &Value, arguments: &[Value]) -> Result<Value> {
        // SAFETY: the frame is one that has just been started for Rust.
        unsafe { self.run(|| self.begin_method(method, arguments, Return::TO_RUST)) }
    }

    #[inline]
    pub(in crate::vm) fn begin_method(
        &self,
        method: &Value,
        arguments: &[Value],
        way: Return,
    ) -> Result<Begun> {
        if takes_receiver(method) {
            self.begin(method, arguments, 1, way)
        } else {
            self.begin(method, &arguments[1..], 0, way)
        }
    }

    /// Starts a call. The first `hidden` arguments are a receiver, which an error does not count.
    #[inline]
    pub(in crate::vm) fn begin(
        &self,
        callee: &Value,
        arguments: &[Value],
        hidden: usize,
        way: Return,
    ) -> Result<Begun> {
        match callee.as_closure() {
            Some(closure) => self.begin_closure(closure, arguments, hidden, way).map(Begun::Running),
            None => self.begin_other(callee, arguments, hidden, way),
        }
    }

    #[inline(never)]
    fn begin_other(&self, callee: &Value, arguments: &[Value], hidden: usize, way: Return) -> Result<Begun> {
        if let Some(builtin) = Builtin::of(callee) {
            return match (builtin.role, arguments) {
                (Role::Next, [generator]) if generator.as_boxed::<Generator>().is_some() => {
                    Generator::resume(self, generator, way)
                }
                (Role::Resume, [task] | [task, _]) if task.kind() == Some(Kind::Task) => {
                    self.heap.meter.step()?;
                    let value = arguments.get(1).cloned().unwrap_or_default();
                    Ok(Begun::Switches(Switch::Resume(as_task(task, "resume")?, value)))
                }
                (Role::Suspend, [] | [_]) => {
                    self.heap.meter.step()?;
                    Ok(Begun::Switches(Switch::Suspend(arguments.first().cloned().unwrap_or_default())))
                }
                _ => self.call_builtin(builtin, arguments, hidden).map(Begun::Ended),
            };
        }
        if let Some(native) = callee.as_boxed::<Native>() {
            let suspend = |error| Ok(Begun::Switches(Switch::Suspend(self.suspended_value(error)?)));
            return self.call_native(native, arguments).map(Begun::Ended).or_else(suspend);
        }
        self.nested(|| {
            if let Some(class) = callee.downcast::<Boxed<Class>>() {
                self.construct(class, arguments, way)
            } else if let Some(bound) = callee.as_boxed::<Bound>() {
                let (first, hidden) = bound.first_arguments(arguments);
                joined(first, arguments, |all| self.begin(bound.callee(), all, hidden, way))
            } else {
                joined(std::slice::from_ref(callee), arguments, |all| self.begin_call_of_object(all, way))
            }
        })
    }

    /// Calls an instance or a userdata, which is the first of `operands`.
    fn begin_call_of_object(&self, operands: &[Value], way: Return) -> Result<Begun> {
        let callee = &operands[0];
        if let Some(method) = special_of(callee, Special::Call) {
            return self.begin_method(&method, operands, way);
        }
        match self.try_hook(callee, Special::Call, operands)? {
            Some(result) => Ok(Begun::Ended(result)),
            None => fail!("cannot call a {} value", callee.type_name()),
        }
    }

    #[inline(always)]
    pub(in crate::vm) fn call_builtin(
        &self,
        builtin: &'static Builtin,
        arguments: &[Value],
        hidden: usize,
    ) -> Result<Value> {
        self.heap.meter.step()?;
        builtin.call(self, arguments, hidden)
    }

    #[inline(always)]
    pub(in crate::vm) fn call_native(&self, native: &Native, arguments: &[Value]) -> Result<Value> {
        self.heap.meter.step()?;
        for receiver in arguments.iter().take(native.receivers.get().into()) {
            receiver.as_boxed().map_or(Ok(()), Userdata::check_alive)?;
        }
        let result = native.function.call(self, &native.name, arguments)?;
        // A native may take any time, so its one step says little.
        self.heap.meter.check_interrupt()?;
        Ok(result)
    }

    fn construct(&self, class: &Boxed<Class>, arguments: &[Value], way: Return) -> Result<Begun> {
        let instance = self.instantiate(class)?;
        let Some(initializer) = class.special(Special::Init) else {
            if !arguments.is_empty() {
                return Err(arity_error(&class.name, 0..=0, arguments.len(), 0));
            }
            return Ok(Begun::Ended(instance));
        };
        joined(std::slice::from_ref(&instance), arguments, |all| {
            if initializer.as_closure().is_none() {
                return self.call(&initializer, all).map(|_| Begun::Ended(instance.clone()));
            }
            let begun = self.begin_method(&initializer, all, way | Return::INSTANCE)?;
            if let Begun::Running(frame) = begun {
                // SAFETY: the frame has just been started, with `Return::INSTANCE`.
                unsafe { frame.set_companion(instance.clone()) };
            }
            Ok(begun)
        })
    }

    #[inline(always)]
    fn begin_closure(
        &self,
        closure: &Closure,
        arguments: &[Value],
        hidden: usize,
        way: Return,
    ) -> Result<Frame> {
        if closure.entry.get().arity as usize != arguments.len() {
            return self.begin_adjusted(closure, arguments, hidden, way);
        }
        let frame = self.push_frame(closure, way)?;
        for (argument, register) in arguments.iter().zip(0..) {
            // SAFETY: the frame is new, and has a register for each parameter.
            unsafe { frame.write(register, argument.clone()) };
        }
        Ok(frame)
    }

    /// Starts a call that leaves out parameters with defaults, or has a rest parameter, or is wrong.
    #[inline(never)]
    fn begin_adjusted(
        &self,
        closure: &Closure,
        arguments: &[Value],
        hidden: usize,
        way: Return,
    ) -> Result<Frame> {
        let (code, has_rest) = (code_of(closure), closure.entry.get().arity == u32::MAX);
        let allowed = code.required as usize..=if has_rest { usize::MAX } else { code.parameters as usize };
        if !allowed.contains(&arguments.len()) {
            return Err(arity_error(code.name().unwrap_or("function"), allowed, arguments.len(), hidden));
        }
        let extra = arguments.get(code.parameters as usize..).unwrap_or_default();
        let rest = if has_rest { Some(List::from_slice(&self.heap, extra)?) } else { None };
        let frame = self.push_frame(closure, way)?;
        // SAFETY: the frame is new, and has a register for each parameter, the rest parameter too.
        unsafe {
            for register in 0..code.parameters {
                frame.write(register, arguments.get(register as usize).cloned().unwrap_or(Value::UNSET));
            }
            if let Some(rest) = rest {
                frame.write(code.parameters, rest.into());
            }
        }
        Ok(frame)
    }
}
