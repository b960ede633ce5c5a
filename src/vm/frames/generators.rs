//! Suspending and resuming generators. A running one is an ordinary frame on the stack.

use super::calls::Begun;
use super::frame::{Frame, PRELUDE, Return};
use super::lifetime::Ended;
use crate::value::{Boxed, Error, ErrorKind, Ref, Result, Value, fail};
use crate::vm::Vm;
use crate::vm::objects::{Generator, State};

impl Generator {
    /// Makes a generator that goes on from `frame`. The frame's registers move into it, and it is left to be popped.
    ///
    /// # Safety
    /// The frame is live, and only its first `in_use` registers may hold objects.
    pub(in crate::vm) unsafe fn from_frame(vm: &Vm, frame: Frame, in_use: u32) -> Result<Value> {
        // SAFETY: the caller's promise; the generator has room for what any of its instructions saves.
        unsafe {
            let generator = Generator::create(&vm.heap, frame.code().most_saved)?;
            vm.frames_kept.set(vm.frames_kept.get() + 1);
            generator.save(frame.base, in_use, frame.function().clone(), frame.point);
            Ok(generator.into())
        }
    }

    /// As `from_frame`, if a block is at hand, and it ends the frame too. It makes no call.
    ///
    /// # Safety
    /// As for `from_frame`. The frame is the innermost one, and its `Return` is empty.
    #[inline(always)]
    pub(in crate::vm) unsafe fn try_from_frame(vm: &Vm, frame: Frame, in_use: u32) -> Option<Value> {
        // SAFETY: as in `from_frame`.
        unsafe {
            let generator = Generator::try_create(&vm.heap, frame.code().most_saved)?;
            vm.frames_kept.set(vm.frames_kept.get() + 1);
            generator.save(
                frame.base,
                in_use,
                frame.place_of_function().replace(Value::plain(0)),
                frame.point,
            );
            vm.count_return();
            Some(generator.into())
        }
    }

    /// Takes a generator's frame off the stack. It will go on from `frame`.
    ///
    /// # Safety
    /// It is the innermost live frame, is a generator's, and only its first `in_use` registers may hold objects.
    pub(in crate::vm) unsafe fn suspend(vm: &Vm, frame: Frame, in_use: u32) -> Ended {
        // SAFETY: the caller's promise; saving leaves no object in a register.
        unsafe {
            if let Some(generator) = frame.companion().as_boxed::<Generator>() {
                generator.save(frame.base, in_use, frame.function().clone(), frame.point);
            }
            vm.pop_frame(frame, 0)
        }
    }

    /// As `suspend`, but it makes no call, and leaves what dies to `Heap::free_dying`.
    ///
    /// # Safety
    /// As for `suspend`. The frame is neither the first of its segment nor an anchor.
    #[inline(always)]
    pub(in crate::vm) unsafe fn suspend_plainly(vm: &Vm, frame: Frame, in_use: u32) {
        // SAFETY: the caller's promise; a generator's frame has that for its companion.
        unsafe {
            let (generator, function) =
                (frame.take_companion(), frame.place_of_function().replace(Value::plain(0)));
            generator.downcast_unchecked::<Boxed<Generator>>().save(
                frame.base,
                in_use,
                function,
                frame.point,
            );
            let _ = generator.release_later(&vm.heap);
        }
        vm.count_return();
    }

    /// Puts a generator's frame back on the stack. One that has ended gives what it would give at its end.
    #[inline]
    pub(in crate::vm) fn resume(vm: &Vm, value: &Value, way: Return) -> Result<Begun> {
        let Some(generator) = value.as_boxed::<Generator>() else { return Ok(Begun::Ended(Value::NULL)) };
        let point = match generator.state() {
            State::Suspended(point) => point,
            State::Running | State::Passed(_) => fail!("the generator is running already"),
            State::Ended => return Ok(Begun::Ended(Value::NULL)),
        };
        // SAFETY: a suspended generator has a closure, which stays while its frame is pushed.
        unsafe {
            let frame = vm
                .push_frame((*generator.place_of_function()).downcast_unchecked(), way | Return::GENERATOR)?;
            frame.set_companion(value.clone());
            drop(generator.restore(frame.base));
            Ok(Begun::Running(Frame { point, ..frame }))
        }
    }

    /// As `resume`, if the generator is suspended, and both the segment and the slice of steps have room. It makes no
    /// call.
    ///
    /// # Safety
    /// `caller` is the innermost live frame.
    #[inline(always)]
    pub(in crate::vm) unsafe fn try_resume(
        vm: &Vm,
        generator: &Boxed<Generator>,
        caller: Frame,
        way: Return,
    ) -> Option<Frame> {
        let State::Suspended(point) = generator.state() else { return None };
        // SAFETY: a suspended generator has a closure, and its frame is admitted.
        unsafe {
            let (closure, base) =
                ((*generator.place_of_function()).downcast_unchecked(), caller.top().wrapping_add(PRELUDE));
            // The step comes first: a task must not pause just after a `yield`, which may be the end of a `try`.
            if !vm.heap.meter.has_fuel() || !vm.try_admit(base, closure) {
                return None;
            }
            vm.heap.meter.tick();
            let frame = caller.start_callee(base, closure, way | Return::GENERATOR);
            frame.set_companion(Ref::from_object(generator).into());
            frame.set_function(generator.restore(base));
            Some(Frame { point, base })
        }
    }

    /// The next item, for Rust; `None` from the end on.
    pub fn next(vm: &Vm, generator: &Value) -> Result<Option<Value>> {
        // SAFETY: the frame is one that has just been started for Rust.
        let item = unsafe { vm.run(|| Generator::resume(vm, generator, Return::TO_RUST)) }?;
        Ok((!Generator::has_ended(generator)).then_some(item))
    }

    /// Ends a generator, after running its pending `finally` blocks and deferred calls.
    pub fn close(vm: &Vm, generator: &Value) -> Result<()> {
        // A `finally` may yield, and is then left in the same way.
        while !Generator::has_ended(generator) {
            // SAFETY: the frame is one that has just been started for Rust.
            match unsafe { vm.run(|| Generator::resume_to_close(vm, generator)) } {
                Err(error) if !matches!(error.kind, ErrorKind::Closing) => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }

    /// Resumes a generator as if its `yield` had failed.
    fn resume_to_close(vm: &Vm, generator: &Value) -> Result<Begun> {
        let frame = match Generator::resume(vm, generator, Return::TO_RUST)? {
            Begun::Running(frame) => frame,
            other => return Ok(other),
        };
        // SAFETY: the frame has just been resumed, right after the instruction that suspended it.
        let handler = unsafe {
            let at_yield = frame.offset().and_then(|offset| frame.at_offset(offset - 1));
            vm.stack.set_running(at_yield.unwrap_or(frame));
            vm.unwind(Error::new(ErrorKind::Closing, String::new()))
        };
        match handler {
            Some(frame) => Ok(Begun::Running(frame)),
            None => vm.take_outcome().map(Begun::Ended),
        }
    }
}
