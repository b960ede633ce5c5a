//! `C(arguments)`. The window becomes the frame of `__init__`, with the instance as its companion and as its first
//! argument:
//!
//! ```text
//! before  [ class    ][          ][  ][ arguments ...
//! after   [ instance ][ __init__ ][  ][  ][ instance ][ arguments ...
//! ```

use super::callees::{Call, call_other};
use super::calls::{leave_out, parameters_for, way_of};
use crate::value::{Boxed, Closure, Instance, Result, Value};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::window::Window;
use crate::vm::objects::{Class, Special};

/// An `__init__` that is a script's, and takes the call's arguments.
struct Initializer<'v> {
    function: &'v Value,
    closure: &'v Closure,
    parameters: u32,
    base: *mut Value,
}

impl Initializer<'_> {
    #[inline(always)]
    unsafe fn of<'v>(class: &'v Class, at: Cursor, window: Window) -> Option<Initializer<'v>> {
        let function = class.peek_special(Special::Init)?;
        let closure = function.as_closure()?;
        let parameters = parameters_for(closure, window.count + 1)?;
        Some(Initializer { function, closure, parameters, base: window.base(at).wrapping_add(1) })
    }

    /// For a frame that has been admitted.
    #[inline(always)]
    unsafe fn start(self, at: Cursor, vm: &Vm, window: Window, instance: Value) -> Cursor {
        window.shift(at, 2);
        at.write(window.callee + 1, self.function.clone());
        let frame = at.enter_as_before(self.base, self.closure, way_of(at) | Return::INSTANCE);
        frame.write(0, instance.clone());
        leave_out(frame, window.count + 1..self.parameters);
        // The instance holds the class, which so cannot die here.
        let _ = at.replace(window.callee, instance).release_later(&vm.heap);
        frame
    }
}

/// An instance, if no default needs copying and a block is at hand.
#[inline(always)]
unsafe fn try_instantiate(vm: &Vm, class: &Class, class_value: &Value) -> Option<Value> {
    // SAFETY: the places are in cells that the class holds.
    let default = |&place: &*mut Value| unsafe { &*place };
    let is_simple = |value: &Value| !value.is_counted() || value.as_str().is_some();
    let (layout, defaults) =
        class.template(vm).filter(|template| template.1.iter().map(default).all(is_simple))?;
    // SAFETY: the layout is the class's own, and the class has asked for a slot for each default.
    unsafe {
        let instance = Instance::try_create(&vm.heap, class.room.get() as usize, class_value, layout)?;
        defaults
            .iter()
            .enumerate()
            .for_each(|(slot, place)| instance.slot(slot).write(default(place).clone()));
        Some(instance.into())
    }
}

pub unsafe fn construct<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let window = Form::window(at);
    let callee = Form::callee(at, window);
    let Some(class) = callee.as_boxed::<Class>() else { return call_other::<Form>(at, vm, latest) };
    if let Some(initializer) = Initializer::of(class, at, window)
        && vm.try_admit(initializer.base, initializer.closure)
    {
        if let Some(instance) = try_instantiate(vm, class, callee) {
            return initializer.start(at, vm, window, instance).step(vm, latest);
        }
        vm.count_return();
    }
    at.slowly(vm, |at, vm| construct_with_copies::<Form>(at, vm))
}

unsafe fn construct_with_copies<Form: Call>(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let window = Form::window(at);
    let Some(class) = Form::callee(at, window).downcast::<Boxed<Class>>() else {
        return Form::slow_path(at, vm);
    };
    if window.count == 0 && class.peek_special(Special::Init).is_none() {
        let instance = vm.instantiate(class)?;
        window.clear(at);
        return Ok(at.receive(vm, way_of(at), instance));
    }
    let Some(initializer) = Initializer::of(class, at, window) else { return Form::slow_path(at, vm) };
    let instance = vm.instantiate(class)?;
    vm.heap.meter.step()?;
    if !vm.try_admit(initializer.base, initializer.closure) {
        drop(instance);
        return Form::slow_path(at, vm);
    }
    Ok(initializer.start(at, vm, window, instance))
}
