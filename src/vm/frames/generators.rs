//! Generators. A suspended one keeps a copy of its frame; a running one is an ordinary frame on the stack.
#![allow(unsafe_code)]

use std::cell::Cell;

use super::calls::Begun;
use super::frame::Return;
use crate::value::{Boxed, Error, ErrorKind, List, Payload, Result, Value, fail};
use crate::vm::Vm;
use crate::vm::interpreter::Cursor;
use crate::vm::objects::{Generator, State};

impl Generator {
    /// Turns a running frame into a generator, and returns that from it.
    pub(in crate::vm) fn detach(vm: &Vm, frame: Cursor) -> Result<Cursor> {
        let saved = List::with_capacity(&vm.heap, frame.frame_size() as usize + 1)?;
        saved.as_value().mark_as_fixture();
        let generator = Boxed::create(&vm.heap, Generator { state: Cell::new(State::Running), saved })?;
        generator.save(frame);
        Ok(vm.return_from(frame, 0, generator.into()))
    }

    fn save(&self, frame: Cursor) {
        // SAFETY: the list is empty while the generator runs, and has room for the whole frame and the function.
        unsafe {
            self.saved.fill_unchecked((0..frame.fields().c).map(|register| frame.take(register)));
            self.saved.push_unchecked(frame.function().clone());
        }
        self.state.set(State::Suspended(frame.instruction));
    }

    /// Puts a generator's frame back on the stack. One that has ended gives what it would give at its end.
    pub(in crate::vm) fn resume(vm: &Vm, value: &Value, way: Return) -> Result<Begun> {
        let generator = value.as_boxed::<Generator>();
        let (generator, instruction) = match generator.map(|generator| (generator, generator.state.get())) {
            Some((generator, State::Suspended(instruction))) => (generator, instruction),
            Some((_, State::Running)) => fail!("the generator is running already"),
            _ => return Ok(Begun::Ended(Value::NULL)),
        };
        // SAFETY: the items are in use for this line alone.
        let function = unsafe { generator.saved.plain_items() }.last().cloned().unwrap_or_default();
        let Some(closure) = function.as_closure() else { return Ok(Begun::Ended(Value::NULL)) };
        let frame = vm.push_frame(&function, closure, way | Return::GENERATOR)?;
        frame.prelude().write(0, value.clone());
        generator.saved.pop_plain();
        // SAFETY: writing a register changes no list.
        unsafe { generator.saved.drain_plain() }
            .zip(0..)
            .for_each(|(value, register)| frame.write(register, value));
        generator.state.set(State::Running);
        Ok(Begun::Running(Cursor { instruction, ..frame }.next()))
    }

    /// Suspends the generator that runs in `frame`, and hands `item` to whatever resumed it.
    pub(in crate::vm) fn yield_item(vm: &Vm, frame: Cursor, item: Value) -> Cursor {
        if let Some(generator) = frame.prelude().get(0).as_boxed::<Generator>() {
            generator.save(frame);
        }
        match vm.pop_frame(frame, 0) {
            (caller, way, _) if way.contains(Return::DECIDES) => {
                caller.give(vm, item);
                caller.jump(caller.fields().c)
            }
            (caller, way, _) => vm.deliver(caller, way, item),
        }
    }

    pub(in crate::vm) fn finish(vm: &Vm, frame: Cursor) -> Cursor {
        let (caller, way, generator) = vm.pop_frame(frame, frame.frame_size());
        Generator::mark_ended(&generator);
        if way.contains(Return::DECIDES) {
            caller.clear(vm, caller.fields().b, 1);
            return caller.next();
        }
        vm.deliver(caller, way, Value::NULL)
    }

    pub(in crate::vm) fn mark_ended(value: &Value) {
        if let Some(generator) = value.as_boxed::<Generator>() {
            generator.clear();
        }
    }

    pub(in crate::vm) fn has_ended(value: &Value) -> bool {
        value.as_boxed::<Generator>().is_none_or(|generator| matches!(generator.state.get(), State::Ended))
    }

    /// The next item, for Rust; `None` from the end on.
    pub fn next(vm: &Vm, generator: &Value) -> Result<Option<Value>> {
        let item = vm.run(|| Generator::resume(vm, generator, Return::TO_RUST))?;
        Ok((!Generator::has_ended(generator)).then_some(item))
    }

    /// Ends a generator, after running its pending `finally` blocks and deferred calls.
    pub fn close(vm: &Vm, generator: &Value) -> Result<()> {
        // A `finally` may yield, and is then left in the same way.
        while !Generator::has_ended(generator) {
            let outcome = vm.run(|| match Generator::resume(vm, generator, Return::TO_RUST)? {
                Begun::Running(after_yield) => {
                    vm.at.set(after_yield.offset(-1));
                    Ok(Begun::Running(vm.unwind(Error::new(ErrorKind::Closing, String::new()))))
                }
                ended => Ok(ended),
            });
            match outcome {
                Err(error) if !matches!(error.kind, ErrorKind::Closing) => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }
}
