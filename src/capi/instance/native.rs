//! Calls from a script to a C function.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::mem::ManuallyDrop;

use super::bridge::Bridge;
use super::frame::Frame;
use super::residents::RESIDENTS;
use super::slots::builtin_address;
use crate::capi::layouts::{Sc_api_func, Sframe, Sobj, builtin_func};
use crate::capi::pointers::pointee;
use crate::capi::views::{Object, face_of, out_of_memory};
use crate::platform::c_heap;
use crate::runtime::port::{Builtin, Caller, NativeFunction, Port};
use crate::value::{Error, Result, Value, fail, seldom};

/// Stands for a count of arguments that is not fixed.
const ANY: usize = usize::MAX;

type Signature = unsafe extern "C-unwind" fn(*mut Sframe) -> *mut Sobj;

/// What an instance needs of the exported functions, which implement this for `Bridge`.
pub trait Exported {
    /// The exported function that stands for a built-in; null if there is none.
    fn builtin_named(name: &str) -> *mut c_void;
}

#[derive(Clone, Copy)]
pub struct CFunction {
    bridge: *const Bridge,
    pointer: *mut c_void,
    context: *mut c_void,
    address: c_int,
    args_size: c_int,
}

impl Sc_api_func {
    /// One block, with the name in it, which `free` takes.
    pub fn create<'o>(
        func: *mut c_void,
        name: &[u8],
        address: c_int,
        args_size: c_int,
    ) -> Result<&'o Sc_api_func> {
        // SAFETY: the block is checked, and has room for the struct, the name and its NUL.
        unsafe {
            let block = c_heap::calloc(1, size_of::<Sc_api_func>() + name.len() + 1).cast::<Sc_api_func>();
            let text = pointee(block).map(|_| block.add(1).cast::<u8>()).ok_or_else(out_of_memory)?;
            text.copy_from_nonoverlapping(name.as_ptr(), name.len());
            let (address, args_size) = (Cell::new(address), Cell::new(args_size));
            block.write(Sc_api_func {
                func: Cell::new(func),
                name: Cell::new(text.cast()),
                address,
                args_size,
            });
            Ok(&*block)
        }
    }
}

impl CFunction {
    /// # Safety
    /// The pointer is null or a native function. The result goes into a value of this instance, or is dropped
    /// before the instance ends.
    pub unsafe fn new(bridge: &Bridge, pointer: *mut c_void, address: c_int, args_size: c_int) -> CFunction {
        CFunction { bridge, pointer, context: std::ptr::null_mut(), address, args_size }
    }

    /// # Safety
    /// As for `new`.
    pub unsafe fn of_host(bridge: &Bridge, function: builtin_func, context: *mut c_void) -> CFunction {
        let pointer = function.map(|function| function as *mut c_void).unwrap_or_default();
        CFunction { context, ..CFunction::new(bridge, pointer, 0, 0) }
    }

    #[inline(always)]
    fn bridge(&self) -> &Bridge {
        // SAFETY: `new` requires that the instance outlive this.
        unsafe { &*self.bridge }
    }

    pub fn pointer(&self) -> *mut c_void {
        self.pointer
    }

    unsafe fn for_builtin(bridge: &Bridge, builtin: Option<&Builtin>) -> CFunction {
        let name = builtin.map_or("", |builtin| builtin.name);
        let count = builtin.map_or(0, |builtin| popped_by(builtin) as c_int);
        CFunction::new(bridge, Bridge::builtin_named(name), builtin_address(name).unwrap_or(0), count)
    }

    /// The C function behind a value, or the exported one that stands for a built-in. Its pointer is null if there
    /// is none.
    ///
    /// # Safety
    /// As for `new`.
    pub unsafe fn behind(bridge: &Bridge, value: &Value) -> CFunction {
        match Port::native::<CFunction>(value) {
            Some((_, function)) => *function,
            None => CFunction::for_builtin(bridge, Builtin::of(value)),
        }
    }

    pub fn describe<'o>(&self, name: &[u8]) -> Result<&'o Sc_api_func> {
        Sc_api_func::create(self.pointer, name, self.address, self.args_size)
    }

    pub fn into_value(self, name: &[u8]) -> Result<Value> {
        let name = String::from_utf8_lossy(name).into_owned();
        if self.pointer.is_null() {
            fail!("the native function {name} is NULL");
        }
        self.bridge().port().new_native(name, self)
    }

    #[inline(always)]
    unsafe fn invoke<'o>(&self, bridge: &Bridge, frame: &Frame) -> Result<Option<&'o Object>> {
        // SAFETY: the pointer is not null, and C has given it as a native function.
        let function = unsafe { std::mem::transmute::<*mut c_void, Signature>(self.pointer) };
        bridge.call_c_for_object(move || function(frame.to_c()))
    }

    /// Runs `work` on a frame that is ready for this function, and frees what it has left behind.
    #[inline(always)]
    unsafe fn on_new_frame(
        &self,
        caller: &Caller,
        name: &str,
        work: impl FnOnce(&Bridge, &Frame) -> ManuallyDrop<Result<Value>>,
    ) -> Result<Value> {
        let bridge = self.bridge();
        let frame = bridge.free_frame.get().unwrap_or_else(|| bridge.root.add_innermost());
        frame.c.gc_pool.set(bridge.c_pool());
        frame.c.table.set(bridge.root.c.table.get());
        frame.c.compiler.set(bridge.root.c.compiler.get());
        frame.c.code_line.set(Port::of(caller).calling_line() as c_int);
        frame.context.set(self.context);
        // SAFETY: the name is put back below, and frames last as long as the bridge. Whatever waits beneath this native
        // has counted what it uses, outside the scope.
        unsafe {
            frame.replace_name(Some(name.into()));
            frame.inner().map_or_else(|| bridge.free_frame.clear(), |inner| bridge.free_frame.set(inner));
            let scope = bridge.open_scope();
            let result = work(bridge, frame);
            bridge.close_scope(scope);
            bridge.free_frame.set(frame);
            frame.replace_name(None);
            ManuallyDrop::into_inner(result)
        }
    }

    /// The usual call: on numbers, which may follow a userdata that C has made. There is an instance of it for each
    /// usual `COUNT` of arguments, so that its loops unroll.
    #[inline(never)]
    unsafe fn call_usually<const IS_METHOD: bool, const COUNT: usize>(
        &self,
        caller: &Caller,
        name: &str,
        arguments: &[Value],
    ) -> Result<Value> {
        // SAFETY: the caller has picked the instance that fits.
        let arguments = if COUNT == ANY { arguments } else { unsafe { arguments.get_unchecked(..COUNT) } };
        let (first, count) = (usize::from(IS_METHOD), arguments.len());
        self.on_new_frame(
            caller,
            name,
            #[inline(always)]
            |bridge, frame| {
                let receiver = arguments.first().filter(|_| IS_METHOD).and_then(face_of);
                if receiver.is_some() != IS_METHOD || !frame.try_push_residents(first, arguments) {
                    return ManuallyDrop::new(seldom(move || self.run_on_any(frame, arguments)));
                }
                receiver.inspect(|receiver| frame.lend_receiver(receiver));
                // Held like this it stays in registers. If freeing what C has left panics, it leaks.
                let result = ManuallyDrop::new(
                    self.invoke(bridge, frame).and_then(|result| bridge.adopt_result(result)),
                );
                if !frame.try_take_back(receiver, count) {
                    seldom(move || frame.empty_after_call(count));
                }
                receiver.inspect(|receiver| receiver.end_loan());
                result
            },
        )
    }

    #[inline(never)]
    unsafe fn run_on_any(&self, frame: &Frame, arguments: &[Value]) -> Result<Value> {
        let result = self.push_any(frame, arguments).and_then(|()| {
            let result = self.invoke(self.bridge(), frame);
            self.bridge().audit_arguments(arguments);
            self.bridge().adopt_result(result?)
        });
        frame.empty_after_call(arguments.len());
        result
    }

    #[inline(always)]
    unsafe fn push_any(&self, frame: &Frame, arguments: &[Value]) -> Result<()> {
        frame.stack().reserve(arguments.len().max(RESIDENTS))?;
        for (index, argument) in arguments.iter().enumerate() {
            if !argument.number_for_host().is_some_and(|number| frame.push_resident(index, number)) {
                let object = self.bridge().lend(argument)?;
                frame.stack().push(object)?;
                object.link();
                object.c.r#ref.set(object.c.r#ref.get().wrapping_add(1));
            }
        }
        Ok(())
    }

    /// Calls it on its caller's frame, from which it pops what it wants, and pushes its result there.
    pub unsafe fn call_on(&self, frame: &Frame, name: &str) -> Result<()> {
        self.bridge().port().heap().meter.step()?;
        let (outer_context, outer_name) =
            (frame.context.replace(self.context), frame.replace_name(Some(name.into())));
        let scope = self.bridge().open_scope();
        let pushed = self
            .bridge()
            .port()
            .nested(|| self.invoke(self.bridge(), frame).map_err(Error::without_suspension))
            .and_then(|result| {
                frame.push(result.map_or_else(|| self.bridge().expose(&Value::NULL), Ok)?.through_slot())
            });
        self.bridge().settle();
        self.bridge().close_scope(scope);
        frame.context.set(outer_context);
        frame.replace_name(outer_name);
        pushed
    }
}

impl NativeFunction for CFunction {
    fn call(&self, caller: &Caller, name: &str, arguments: &[Value]) -> Result<Value> {
        // SAFETY: `new` requires that the pointer is a native function, and `into_value` that it is not null.
        unsafe {
            match (arguments.first().is_some_and(Port::is_userdata), arguments.len()) {
                (false, 1) => self.call_usually::<false, 1>(caller, name, arguments),
                (false, 2) => self.call_usually::<false, 2>(caller, name, arguments),
                (false, _) => self.call_usually::<false, ANY>(caller, name, arguments),
                (true, 1) => self.call_usually::<true, 1>(caller, name, arguments),
                (true, _) => self.call_usually::<true, ANY>(caller, name, arguments),
            }
        }
    }
}

/// How many arguments a built-in pops when C calls it.
pub fn popped_by(builtin: &Builtin) -> usize {
    match builtin.name {
        "range" => 2,
        "load" => 3,
        _ => builtin.required.max(1).min(builtin.allowed),
    }
}
