//! The interface for new hosts. Nothing here prints, exits or unwinds, and the instance stays usable.

use std::ffi::{c_char, c_int, c_uchar, c_void};

use super::requests::{SunyStatus, quietly, running, setting};
use crate::capi::exports::arguments::{bridge_of, name, object, path, storable, text};
use crate::capi::exports::programs::{UNNAMED, free_instance, run, run_bytecode, text_program};
use crate::capi::instance::{Bridge, CFunction, Count, Failure, Frame, Outcome};
use crate::capi::layouts::{Sframe, Sobj, Suny, builtin_func};
use crate::capi::pointers::{c_text, deallocate};
use crate::capi::views::Object;
use crate::runtime::{Runtime, sources};
use crate::value::{Error, Result, Value};

/// Runs the destructors of what is still alive, and frees the instance. Objects that you have retained may
/// afterwards only be released, with `Sobj_free`. NULL is ignored. A native cannot free its own instance.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyFree(suny: *mut Suny) {
    let free = |bridge: &Bridge| {
        bridge.start_request(false);
        free_instance(bridge)
    };
    if bridge_of(suny).is_none() || quietly("SunyFree", suny, free).is_ok() {
        // SAFETY: the caller gives it up.
        unsafe { deallocate(suny) };
    }
}

/// As `SunyFree`, but leaves a fresh instance with the same limits, permissions, output and module loader.
/// Natives must be registered again, and slots and symbols loaded again.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyReset(suny: *mut Suny) {
    running("SunyReset", suny, |bridge| {
        bridge.with_idle_runtime(|runtime| runtime.iter_mut().for_each(Runtime::reset))
    });
}

/// Runs source text, which reports call `name`. Globals stay from run to run.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyEval(
    suny: *mut Suny,
    source: *const c_char,
    name: *const c_char,
) -> SunyStatus {
    // Either may be the last failure's own text, which a new run drops.
    let program = text(source)
        .map(|source| text_program(source, &c_text(name).map_or(UNNAMED.into(), String::from_utf8_lossy)));
    running("SunyEval", suny, |bridge| program.and_then(|program| run(bridge, || program)))
}

/// Runs a file of source text or bytecode.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyEvalFile(suny: *mut Suny, file: *const c_char) -> SunyStatus {
    let file = path(file);
    running("SunyEvalFile", suny, |bridge| file.and_then(|file| run(bridge, || sources::read_program(&file))))
}

/// Checks and runs bytecode, which stays yours.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyEvalBytecode(
    suny: *mut Suny,
    bytecode: *const c_uchar,
    size: c_int,
) -> SunyStatus {
    running("SunyEvalBytecode", suny, |bridge| run_bytecode(bridge, bytecode, size))
}

#[inline(always)]
fn given(bridge: &Bridge, count: c_int) -> Outcome<Count> {
    let count = usize::try_from(count).ok().filter(|&count| count <= bridge.root.stack().len());
    count.map(Count::Given).ok_or(Failure::Misuse("the stack does not have that many arguments"))
}

/// Calls a callee that may have failed to turn up; the arguments are popped all the same.
unsafe fn call_found(bridge: &Bridge, count: Count, callee: Result<Value>) -> Outcome<()> {
    bridge.serve(|_| bridge.call_any(&bridge.root, callee, count))
}

/// Calls any callable with `argc` arguments, which it pops from `suny->frame`. Only on success does it push
/// the result there.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyCall(suny: *mut Suny, callee: *mut Sobj, argc: c_int) -> SunyStatus {
    running("SunyCall", suny, |bridge| {
        let count = given(bridge, argc)?;
        match (bridge.try_usual_call(&bridge.root, callee, count), callee) {
            (Some(outcome), _) => outcome.or_else(|error| bridge.failed_call(error)),
            (None, callee) if !callee.is_null() => bridge.call(&bridge.root, object(callee)?, count),
            _ => call_found(bridge, count, Err(Error::runtime(format_args!("SunyCall: the callee is NULL")))),
        }
    })
}

/// As `SunyCall`, for the global of that name.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyCallGlobal(
    suny: *mut Suny,
    function: *const c_char,
    argc: c_int,
) -> SunyStatus {
    running("SunyCallGlobal", suny, |bridge| {
        let function = name(function)?;
        let callee = bridge.port().global_or_builtin(&function);
        let callee = callee.ok_or_else(|| Error::runtime(format_args!("{function} is not defined")));
        call_found(bridge, given(bridge, argc)?, callee)
    })
}

/// A global's or a built-in's value, borrowed until the next run or call; NULL if it is unset.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyGetGlobal(suny: *mut Suny, global: *const c_char) -> *mut Sobj {
    let found = quietly("SunyGetGlobal", suny, |bridge| {
        let global = name(global)?;
        bridge.serve(|port| match port.known_global(&global)? {
            Some(global) if global.get().is_some() => bridge.watch(&global).map(Object::to_c),
            _ => Ok(std::ptr::null_mut()),
        })
    });
    found.unwrap_or_default()
}

/// Sets a global, which retains the value. Gives 0, or the status of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetGlobal(
    suny: *mut Suny,
    global: *const c_char,
    value: *mut Sobj,
) -> c_int {
    setting("SunySetGlobal", suny, |bridge| {
        let (global, value) = (name(global)?, storable(value)?);
        bridge.serve(|_| bridge.handing_in(value, || bridge.store(&bridge.declare(&global)?, value)))
    })
}

/// `owner.name`, borrowed until the next run or call. A method comes bound to its instance. NULL after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyGetAttribute(
    suny: *mut Suny,
    owner: *mut Sobj,
    attribute: *const c_char,
) -> *mut Sobj {
    let found = quietly("SunyGetAttribute", suny, |bridge| {
        let (owner, attribute) = (object(owner)?, name(attribute)?);
        let value =
            bridge.serve(|port| bridge.expose(&port.attribute(&bridge.adopt(owner)?, &attribute)?))?;
        bridge.pool().add(value);
        Ok(value.to_c())
    });
    found.unwrap_or_default()
}

/// `owner.name = value`. A value that you have not retained is the instance's afterwards. Gives 0, or the
/// status of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetAttribute(
    suny: *mut Suny,
    owner: *mut Sobj,
    attribute: *const c_char,
    value: *mut Sobj,
) -> c_int {
    setting("SunySetAttribute", suny, |bridge| {
        let (owner, attribute, value) = (object(owner)?, name(attribute)?, storable(value)?);
        bridge.serve(|port| {
            bridge.handing_in(value, || {
                port.set_attribute(&bridge.adopt(owner)?, &attribute, bridge.adopt(value)?)
            })
        })
    })
}

/// Makes a native a global, which modules see too, beneath their own names. `context` stays yours, and
/// `Sframe_context` gives it to the native. Gives 0, or the status of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyRegister(
    suny: *mut Suny,
    global: *const c_char,
    function: builtin_func,
    context: *mut c_void,
) -> c_int {
    setting("SunyRegister", suny, |bridge| {
        let global = name(global)?;
        let native = CFunction::of_host(bridge, function, context);
        bridge.serve(|_| bridge.register(&*bridge.declare(&global)?, &global, native))
    })
}

/// The context of the native that runs on this frame; NULL if it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_context(frame: *mut Sframe) -> *mut c_void {
    Frame::from_c(frame).map(|frame| frame.context.get()).unwrap_or_default()
}

/// This library's version, such as "1.0.0". `SUNY_VERSION` is the language's.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn SunyVersion() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
