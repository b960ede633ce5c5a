//! `C(arguments)`. The window becomes the frame of `__init__`, with the instance as its companion and as its first
//! argument:
//!
//! ```text
//! before  [ class    ][          ][  ][ arguments ...
//! after   [ instance ][ __init__ ][  ][  ][ instance ][ arguments ...
//! ```

use super::callees::{Call, call_other};
use super::calls::{leave_out, parameters_for, way_of};
use super::returns::hand_back;
use crate::bytecode::{FRAME_HEADER, Flags};
use crate::value::{Boxed, Closure, Instance, Ref, Result, Value};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::link::UNLINKED;
use crate::vm::interpreter::window::Window;
use crate::vm::objects::{Class, Special, code_of};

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

    /// If all that it would do is store its arguments and constants, and each store has seen a new instance of this
    /// class: its first instruction, and the one after those.
    #[inline(always)]
    unsafe fn plain_stores(&self, at: Cursor, class: &Class, mut shape: u32) -> Option<(Cursor, Cursor)> {
        let first = at.at_point(self.closure.entry.get().point);
        let is_ready = first.point != UNLINKED.point();
        let end = first.skip(code_of(self.closure).plain_stores.filter(|_| is_ready)? as usize);
        let mut next = first;
        while next.point != end.point {
            let store = next.skip(next.has(Flags::CONSTANT_B).into());
            let site = store.attribute_site();
            if site.shape.get() != shape || site.slot.get() >= class.room.get() {
                return None;
            }
            (shape, next) = (site.shape_after.get(), store.next());
        }
        Some((first, end))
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

/// Does the stores that `Initializer::plain_stores` has found, on an instance that is new.
#[inline(always)]
unsafe fn store_all(
    vm: &Vm,
    instance: &Instance,
    (mut next, end): (Cursor, Cursor),
    registers: *const Value,
) {
    while next.point != end.point {
        // SAFETY: the caller has the arguments where those registers would be. The instance has each slot.
        unsafe {
            let (value, store) = match next.has(Flags::CONSTANT_B) {
                true => (next.constant(), next.next()),
                false => (&*registers.add(next.b() as usize), next),
            };
            let site = store.attribute_site();
            let _ = instance.slot(site.slot.get() as usize).replace(value.clone()).release_later(&vm.heap);
            instance.set_shape(site.shape_after.get());
            next = store.next();
        }
    }
}

/// An instance, if no default needs copying and a block is at hand.
#[inline(always)]
unsafe fn try_instantiate(vm: &Vm, class: &Class, class_value: &Value) -> Option<Ref<Instance>> {
    // SAFETY: the places are in cells that the class holds.
    let default = |&place: &*mut Value| unsafe { &*place };
    let is_simple = |value: &Value| !value.is_counted() || value.as_str().is_some();
    let (layout, defaults) = class.template(vm)?;
    if defaults.len() >= Class::DEFAULTS_PER_STEP || !defaults.iter().map(default).all(is_simple) {
        return None;
    }
    // SAFETY: the layout is the class's own, and the class has asked for a slot for each default.
    unsafe {
        let instance = Instance::try_create(&vm.heap, class.room.get() as usize, class_value, layout)?;
        defaults
            .iter()
            .enumerate()
            .for_each(|(slot, place)| instance.slot(slot).write(default(place).clone()));
        Some(instance)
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
            let Some(stores) =
                initializer.plain_stores(at, class, instance.shape()).filter(|_| vm.heap.meter.try_tick())
            else {
                return initializer.start(at, vm, window, instance.into()).step(vm, latest);
            };
            vm.count_return();
            store_all(vm, &instance, stores, window.base(at).wrapping_sub(1));
            let _ = at.release(&vm.heap, window.callee, 1)
                | at.release(&vm.heap, window.callee + FRAME_HEADER, window.count);
            return hand_back(at, vm, way_of(at), instance.into());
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
    if !vm.try_admit(initializer.base, initializer.closure) {
        return Form::slow_path(at, vm);
    }
    let instance = vm.instantiate(class).inspect_err(|_| vm.count_return())?;
    // As on the fast path, it is `__init__` that meets a limit on steps.
    let start = initializer.start(at, vm, window, instance);
    vm.stack.set_running(start.0);
    vm.heap.meter.step().map(|()| start)
}
