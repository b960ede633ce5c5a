//! Names: of natives, of variables, and of addresses.

use std::ffi::{c_char, c_int, c_void};
use std::rc::Rc;

use crate::capi::exports::arguments;
use crate::capi::exports::arguments::{name, required, storable, text};
use crate::capi::exports::guards::{guard, on_frame};
use crate::capi::instance::{Bridge, CFunction, Frame, Outcome, Table};
use crate::capi::layouts::{Sc_api_func, ScompilerUnit, Sframe, Sobj, Ssymbol, Stable};
use crate::capi::pointers;
use crate::capi::pointers::{allocate, pointee};
use crate::runtime::port::Global;
use crate::value::Result;

/// A new table. Once it is joined to a frame, it is freed with that.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Stable_new() -> *mut Stable {
    allocate(Table::default()).to_c()
}

/// A new compiler. Once it is joined to a frame, it is freed with that.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn ScompilerUnit_new() -> *mut ScompilerUnit {
    ScompilerUnit::create()
}

unsafe fn on_table(
    function: &str,
    table: *mut Stable,
    symbol: *const c_char,
    work: impl for<'t> FnOnce(&'t Table, &str) -> Result<Option<&'t Ssymbol>>,
) -> *mut Ssymbol {
    let bridge = Table::from_c(table).and_then(|table| table.bridge.get());
    guard(function, bridge, || {
        let (table, symbol) = (required(table.cast(), "the table is NULL")?, name(symbol)?);
        let found = match bridge {
            Some(bridge) => bridge.serve(|_| work(table, &symbol))?,
            None => work(table, &symbol)?,
        };
        Ok(found.map(pointers::address).unwrap_or_default())
    })
}

/// Declares a global, and names with it what is at `address`. The symbol is the table's.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Ssymbol_add(
    table: *mut Stable,
    name: *const c_char,
    address: c_int,
) -> *mut Ssymbol {
    on_table("Ssymbol_add", table, name, |table, name| table.add(name, address).map(Some))
}

/// As `Ssymbol_add`, but a name that is known keeps its symbol.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Ssymbol_store(
    table: *mut Stable,
    name: *const c_char,
    address: c_int,
) -> *mut Ssymbol {
    on_table("Ssymbol_store", table, name, |table, name| {
        table.load(name)?.map_or_else(|| table.add(name, address), Ok).map(Some)
    })
}

/// The symbol of any global or built-in, a script's own too; NULL if the name is unknown.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Ssymbol_load(table: *mut Stable, name: *const c_char) -> *mut Ssymbol {
    on_table("Ssymbol_load", table, name, Table::load)
}

unsafe fn define(
    frame: &Frame,
    table: *mut Stable,
    (symbol, address): (&str, c_int),
    store: impl FnOnce(&Bridge, &Rc<Global>, &Ssymbol) -> Result<()>,
) -> Outcome<c_int> {
    let (bridge, table) = (frame.bridge(), required::<Table>(table.cast(), "the table is NULL")?);
    bridge.serve(|_| {
        bridge.join(None, Some(table))?;
        let (global, symbol) = table.define(bridge, symbol, address)?;
        store(bridge, &global, symbol).map(|()| 0)
    })
}

/// Makes a `builtin_func` a global. Names decide: if two share an address, both stay, and the address means
/// the later one. `args_size` is not enforced.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sinitialize_c_api_func(
    frame: *mut Sframe,
    table: *mut Stable,
    address: c_int,
    args_size: c_int,
    name: *const c_char,
    function: *mut c_void,
) -> c_int {
    on_frame("Sinitialize_c_api_func", frame, |frame| {
        let name = arguments::name(name)?;
        required(function, "the function is NULL")?;
        define(frame, table, (&name, address), |bridge, global, symbol| {
            symbol.args_size.set(args_size);
            symbol.is_function.set(1);
            bridge.register(global, &name, CFunction::new(bridge, function, address, args_size))
        })
    })
}

/// Makes a value a global, which retains it.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sinitialize_variables(
    frame: *mut Sframe,
    table: *mut Stable,
    name: *const c_char,
    address: c_int,
    value: *mut Sobj,
) -> c_int {
    on_frame("Sinitialize_variables", frame, |frame| {
        let (name, value) = (arguments::name(name)?, &*storable(value)?);
        define(frame, table, (&name, address), |bridge, global, _| bridge.store(global, value))
    })
}

unsafe fn join(
    function: &str,
    frame: *mut Sframe,
    compiler: *mut ScompilerUnit,
    table: *mut Stable,
) -> c_int {
    on_frame(function, frame, |frame| {
        frame.bridge().serve(|_| frame.bridge().join(pointee(compiler), Table::from_c(table))).map(|()| 0)
    })
}

/// Joins a compiler and a table to a frame, which frees them in the end.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SinitializeEnvironment(
    frame: *mut Sframe,
    compiler: *mut ScompilerUnit,
    table: *mut Stable,
) -> c_int {
    join("SinitializeEnvironment", frame, compiler, table)
}

/// The same as `SinitializeEnvironment`: the built-ins are always there.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyInstallLibrary(
    frame: *mut Sframe,
    compiler: *mut ScompilerUnit,
    table: *mut Stable,
) -> c_int {
    join("SunyInstallLibrary", frame, compiler, table)
}

/// Stores a native at an address, and binds no name. Gives the native, borrowed until that global changes.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_load_c_api_func(
    frame: *mut Sframe,
    function: *mut c_void,
    address: c_int,
    name: *const c_char,
    args_size: c_int,
) -> *mut Sobj {
    let stored = on_frame("Sframe_load_c_api_func", frame, |frame| {
        let (bridge, name) = (frame.bridge(), text(name)?);
        bridge.serve(|port| {
            // An extension must not replace the function that another has at the same address.
            let is_own =
                |global: &Rc<Global>| !bridge.is_foreign(global) || port.name_of(global).as_bytes() == name;
            let native = CFunction::new(bridge, function, address, args_size).into_value(name)?;
            let global = match bridge.global_at(address)? {
                Some(global) if is_own(&global) => global,
                _ => bridge.new_global_at(address)?,
            };
            port.set_global(&global, native)?;
            bridge.watch(&global)
        })
    });
    stored.to_c()
}

/// The C function of the native at an address, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_find_c_api_func(frame: *mut Sframe, address: c_int) -> *mut c_void {
    on_frame("Sframe_find_c_api_func", frame, |frame| {
        let bridge = frame.bridge();
        let value =
            bridge.serve(|_| bridge.global_at(address))?.and_then(|global| global.get()).unwrap_or_default();
        Ok(CFunction::behind(bridge, &value).pointer())
    })
}

/// A new description of a native, with a copy of the name. The object that gets it frees it; else you `free` it.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sc_api_func_set(
    function: *mut c_void,
    name: *const c_char,
    address: c_int,
    args_size: c_int,
) -> *mut Sc_api_func {
    guard("Sc_api_func_set", None, || {
        Ok(pointers::address(Sc_api_func::create(function, text(name)?, address, args_size)?))
    })
}
