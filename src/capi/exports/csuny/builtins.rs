//! The built-ins, as natives. Each gives a new object, and pushes nothing.

use std::ffi::c_void;

use crate::capi::exports::guards::on_frame;
use crate::capi::instance::{Bridge, Exported};
use crate::capi::layouts::{Sframe, Sobj, Sobj_t};

impl Exported for Bridge {
    fn builtin_named(name: &str) -> *mut c_void {
        let function: unsafe extern "C-unwind" fn(*mut Sframe) -> *mut Sobj = match name {
            "print" => Sprint,
            "puts" => Sputs,
            "read" => Sread,
            "exit" => Sexit,
            "size" => Ssize,
            "push" => Spush,
            "pop" => Spop,
            "load" => Sload,
            "range" => Srange,
            "copy" => Scopy,
            "type" => Stype,
            "system" => Ssystem,
            "list" => Slist_cast,
            "string" => Sstring_cast,
            "char" => Schar_cast,
            "int" => Sint_cast,
            "float" => Sfloat_cast,
            "bool" => Sbool_cast,
            _ => return std::ptr::null_mut(),
        };
        function as *mut c_void
    }
}

#[inline(never)]
unsafe fn call(name: &str, frame: *mut Sframe) -> *mut Sobj {
    on_frame(name, frame, |frame| frame.bridge().serve(|_| frame.bridge().call_builtin(frame, name))).to_c()
}

/// The built-in `print`. Pops a value and prints it, with a line end.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sprint(frame: *mut Sframe) -> *mut Sobj {
    call("print", frame)
}

/// The built-in `puts`. Pops a value and prints it.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sputs(frame: *mut Sframe) -> *mut Sobj {
    call("puts", frame)
}

/// The built-in `read`. Pops a prompt, and gives a line of input.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sread(frame: *mut Sframe) -> *mut Sobj {
    call("read", frame)
}

/// The built-in `exit`. Pops a status, and exits.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sexit(frame: *mut Sframe) -> *mut Sobj {
    call("exit", frame)
}

/// The built-in `size`. Pops a container, and gives its size.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Ssize(frame: *mut Sframe) -> *mut Sobj {
    call("size", frame)
}

/// The built-in `push`. Pops an item and a list, appends the item, and gives the list.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Spush(frame: *mut Sframe) -> *mut Sobj {
    call("push", frame)
}

/// The built-in `pop`. Pops a list, and gives its last item, which it removes.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Spop(frame: *mut Sframe) -> *mut Sobj {
    call("pop", frame)
}

/// The built-in `load`. Pops a list of arguments, a function's name and a library's path, and gives that call's result.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sload(frame: *mut Sframe) -> *mut Sobj {
    call("load", frame)
}

/// The built-in `range`. Pops an end and a start, and gives the list of the numbers between them.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Srange(frame: *mut Sframe) -> *mut Sobj {
    call("range", frame)
}

/// The built-in `copy`. Pops a value, and gives a deep copy.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Scopy(frame: *mut Sframe) -> *mut Sobj {
    call("copy", frame)
}

/// The built-in `type`. Pops a value, and gives its type's name.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Stype(frame: *mut Sframe) -> *mut Sobj {
    call("type", frame)
}

/// The built-in `system`. Pops a command, runs it in the shell, and gives its status.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Ssystem(frame: *mut Sframe) -> *mut Sobj {
    call("system", frame)
}

/// The built-in `list`. Pops an iterable, and gives a list of its items.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_cast(frame: *mut Sframe) -> *mut Sobj {
    call("list", frame)
}

/// The built-in `string`. Pops a value, and gives its text.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sstring_cast(frame: *mut Sframe) -> *mut Sobj {
    call("string", frame)
}

/// The built-in `char`. Pops a code, and gives the string of that byte.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Schar_cast(frame: *mut Sframe) -> *mut Sobj {
    call("char", frame)
}

/// The built-in `int`. Pops a number or a numeric string, and gives it cut toward zero.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sint_cast(frame: *mut Sframe) -> *mut Sobj {
    call("int", frame)
}

/// The built-in `float`. Pops a number or a numeric string, and gives it as a number.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sfloat_cast(frame: *mut Sframe) -> *mut Sobj {
    call("float", frame)
}

/// The built-in `bool`. Pops a value, and gives its truth.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sbool_cast(frame: *mut Sframe) -> *mut Sobj {
    call("bool", frame)
}

/// Pops a value, and gives whether it is a number, or a string of nothing but digits.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sisdigit_builtin(frame: *mut Sframe) -> *mut Sobj {
    let is_digits = on_frame("Sisdigit_builtin", frame, |frame| {
        let value = frame.pop()?;
        frame.bridge().pool().take_over(value);
        let is_all_digits = |text: &[u8]| !text.is_empty() && text.iter().all(u8::is_ascii_digit);
        Ok(value.kind() == Sobj_t::NUMBER_OBJ || value.bytes().is_some_and(is_all_digits))
    });
    super::objects::Sobj_make_bool(is_digits.into())
}
