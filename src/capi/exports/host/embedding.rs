//! The interface for new hosts. Nothing here prints, exits or unwinds, and the instance stays usable.

use std::ffi::{c_char, c_int, c_uchar, c_void};

use super::requests::{SunyStatus, on_stack, quietly, running, setting, take_over, with_object};
use crate::capi::exports::arguments::{bridge_of, name, object, path, storable, text};
use crate::capi::exports::programs::{UNNAMED, free_instance, run, run_bytecode, run_with};
use crate::capi::instance::{Bridge, CFunction, Count, Outcome};
use crate::capi::layouts::{Sobj, Suny, builtin_func};
use crate::capi::pointers::{c_text, deallocate};
use crate::capi::views::Object;
use crate::runtime::Runtime;
use crate::syntax::Source;
use crate::value::{Error, Result, Value, seldom};

/// Runs the destructors of what is still alive, and frees the instance. Objects that you have retained may
/// afterwards only be released, with `Sobj_free`. NULL is ignored. A native cannot free its own instance.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyFree(suny: *mut Suny) {
    let free = |bridge: &Bridge| {
        bridge.start_request(false);
        free_instance(bridge)
    };
    let is_part_of_instance = bridge_of(suny).is_some_and(|bridge| std::ptr::eq(suny, &bridge.own_handle));
    if (bridge_of(suny).is_none() || quietly("SunyFree", suny, free).is_ok()) && !is_part_of_instance {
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

/// It comes before the run starts: either text may be the last failure's own, which a new run drops.
unsafe fn source_of(source: *const c_char, name: *const c_char) -> Outcome<Source> {
    let name = c_text(name).map_or(UNNAMED.into(), String::from_utf8_lossy);
    Ok(Source::from_bytes(name.into(), None, text(source)?.into()))
}

/// Runs source text, which reports call `name`. Globals stay from run to run.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyEval(
    suny: *mut Suny,
    source: *const c_char,
    name: *const c_char,
) -> SunyStatus {
    let source = source_of(source, name);
    running("SunyEval", suny, |bridge| source.and_then(|source| run(bridge, || Ok(vec![source]))))
}

/// As `SunyEval`, for one expression, whose value it pushes on `suny->frame`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyEvalExpression(
    suny: *mut Suny,
    source: *const c_char,
    name: *const c_char,
) -> SunyStatus {
    let source = source_of(source, name);
    running("SunyEvalExpression", suny, |bridge| {
        let source = source?;
        run_with(bridge, |port| bridge.push_value(&bridge.root, port.evaluate(source)?))
    })
}

/// Runs a file of source text or bytecode.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyEvalFile(suny: *mut Suny, file: *const c_char) -> SunyStatus {
    let file = path(file);
    running("SunyEvalFile", suny, |bridge| {
        file.and_then(|file| run_with(bridge, |port| port.run_file(&file)))
    })
}

/// Reads a source again: a module by its name, or a file that `SunyEvalFile` has run. Each function and class is
/// redefined in place, and any other statement runs only if it is new or has changed. After a syntax error nothing has
/// changed; any other error stops the reload there.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyReload(suny: *mut Suny, name: *const c_char) -> SunyStatus {
    let name = path(name);
    running("SunyReload", suny, |bridge| name.and_then(|name| run_with(bridge, |port| port.reload(&name))))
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
    on_stack(bridge, count).map(Count::Given)
}

/// Calls a callee that may have failed to turn up; the arguments are popped all the same.
unsafe fn call_found(bridge: &Bridge, count: Count, callee: Result<Value>) -> Outcome<()> {
    bridge.serve(|_| bridge.call_any(&bridge.root, callee, count))
}

/// Calls any callable with `argc` arguments, which it pops from `suny->frame`. Only on success does it push
/// the result there.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyCall(suny: *mut Suny, callee: *mut Sobj, argc: c_int) -> SunyStatus {
    let usual = bridge_of(suny).and_then(|bridge| {
        bridge.start_request(false);
        bridge.prepare_usual_call(&bridge.root, callee, |arity| arity == argc as usize)
    });
    match usual.map(
        #[inline(always)]
        |call| call.run(),
    ) {
        Some(Ok(())) => SunyStatus::SUNY_OK,
        other => seldom(move || call_or_fail(suny, callee, argc, other.and_then(Result::err))),
    }
}

#[inline(never)]
unsafe fn call_or_fail(suny: *mut Suny, callee: *mut Sobj, argc: c_int, error: Option<Error>) -> SunyStatus {
    running("SunyCall", suny, |bridge| match (error, object(callee)) {
        (Some(error), _) => bridge.failed_call(error),
        (None, Ok(callee)) => bridge.call(&bridge.root, callee, given(bridge, argc)?),
        _ => call_found(
            bridge,
            given(bridge, argc)?,
            Err(Error::runtime(format_args!("SunyCall: the callee is NULL"))),
        ),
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
    with_object("SunyGetGlobal", suny, |bridge| {
        let global = name(global)?;
        bridge.serve(|port| match port.known_global(&global)? {
            Some(global) if global.get().is_some() => bridge.watch(&global).map(Object::to_c),
            _ => Ok(std::ptr::null_mut()),
        })
    })
}

/// Sets a global, which retains the value. Gives 0, or the status of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetGlobal(
    suny: *mut Suny,
    global: *const c_char,
    value: *mut Sobj,
) -> c_int {
    if global.is_null() && bridge_of(suny).is_some() {
        take_over(suny, value);
    }
    setting("SunySetGlobal", suny, |bridge| {
        let (global, value) = (name(global)?, &*storable(value)?);
        bridge.serve(|_| bridge.handing_in(value, || bridge.store(&bridge.declare(&global)?, value)))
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

/// Makes a module, or gives the one that has been made so; fill it with `SunySetAttribute`. It is borrowed, and
/// lasts until a reset. `import` finds it before any other, and needs no permission for it. NULL after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyDefineModule(suny: *mut Suny, module: *const c_char) -> *mut Sobj {
    with_object("SunyDefineModule", suny, |bridge| {
        let module = name(module)?;
        bridge.serve(|port| bridge.keep_module(&port.host_module(&module)?))
    })
}

/// This library's version, such as "1.0.0". `SUNY_VERSION` is the language's.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn SunyVersion() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
