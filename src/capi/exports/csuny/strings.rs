//! Strings that are not in objects. Each new one is for `Sobj_make_string_object` or `Sstr_free`.

use std::ffi::{c_char, c_int};

use super::objects;
use super::operators::{Operator, apply};
use crate::capi::exports::arguments::{bytes, required};
use crate::capi::exports::guards::guard;
use crate::capi::instance::{Failure, Outcome};
use crate::capi::layouts::{Sobj, Sobj_t, Sstr};
use crate::capi::pointers::{address, pointee};
use crate::capi::views::Object;
use crate::syntax::ast::Arithmetic;

unsafe fn content<'o>(text: *mut Sstr) -> Outcome<&'o [u8]> {
    required(text, "the string is NULL").map(Sstr::bytes)
}

fn new_string<'s>(function: &str, make: impl FnOnce() -> Outcome<&'s Sstr>) -> *mut Sstr {
    guard(function, None, || make().map(address))
}

/// The language's operator, on a string and an object that is made for the purpose.
unsafe fn operate<'o>(operator: Arithmetic, left: &[u8], right: &Object) -> Outcome<&'o Sstr> {
    let left = Object::string(None, left).inspect_err(|_| right.destroy())?;
    let result = apply(Operator::Arithmetic(operator), [left, right]);
    left.destroy();
    right.destroy();
    let result = result?;
    let text = Sstr::create(result.bytes().unwrap_or_default());
    result.destroy();
    Ok(text?)
}

/// A new, empty string.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Sstr_new() -> *mut Sstr {
    new_string("Sstr_new", || Ok(Sstr::create(b"")?))
}

/// A new string with a copy of `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sstr_new_from_char(text: *const c_char, size: c_int) -> *mut Sstr {
    new_string("Sstr_new_from_char", || Ok(Sstr::create(bytes(text.cast(), size)?)?))
}

/// A new string for `left + right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sstr_add(left: *mut Sstr, right: *mut Sstr) -> *mut Sstr {
    new_string("Sstr_add", || Ok(Sstr::create(&[content(left)?, content(right)?].concat())?))
}

/// A new string for `pattern % value`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sstr_mod(pattern: *mut Sstr, value: *mut Sstr) -> *mut Sstr {
    new_string("Sstr_mod", || {
        operate(Arithmetic::Modulo, content(pattern)?, Object::string(None, content(value)?)?)
    })
}

/// A new string for `text * count`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sstr_mul(text: *mut Sstr, count: c_int) -> *mut Sstr {
    new_string("Sstr_mul", || {
        operate(Arithmetic::Multiply, content(text)?, Object::create(None, Sobj_t::NUMBER_OBJ, count.into()))
    })
}

/// A new string with an object's text, as the built-in `string` gives it.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sstr_cast_to_string(value: *mut Sobj) -> *mut Sstr {
    new_string("Sstr_cast_to_string", || objects::with_text(value, Sstr::create))
}

/// Below 0, 0 or above 0, as `left` orders before, with or after `right` by bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sstr_cmp(left: *mut Sstr, right: *mut Sstr) -> c_int {
    guard("Sstr_cmp", None, || Ok(content(left)?.cmp(content(right)?) as c_int))
}

/// The byte at an index; 0 at the end. Any other index is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sstr_get_char(text: *mut Sstr, index: c_int) -> c_char {
    let byte: u64 = guard("Sstr_get_char", None, || {
        let byte = content(text)?.iter().chain(&[0]).nth(index as usize);
        byte.map(|&byte| byte.into()).ok_or(Failure::Misuse("index out of range"))
    });
    byte as c_char
}

/// Frees a string, unless an object has it. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sstr_free(text: *mut Sstr) {
    if let Some(text) = pointee(text).filter(|text| text.is_owned.get() == 0) {
        // SAFETY: the caller gives it up.
        unsafe { text.free(false) };
    }
}
