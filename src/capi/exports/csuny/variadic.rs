//! The two variadic functions. A `cdylib` exports only Rust's symbols, so each is a jump to its body in
//! `variadic.c`, which leaves the arguments as they are.

use std::arch::naked_asm;

unsafe extern "C-unwind" {
    fn suny_format_string();
    fn suny_format_error();
}

#[cfg(target_arch = "x86_64")]
macro_rules! jump_to {
    ($body:path) => { naked_asm!("jmp {}", sym $body) };
}

#[cfg(target_arch = "aarch64")]
macro_rules! jump_to {
    ($body:path) => { naked_asm!("b {}", sym $body) };
}

/// cbindgen:ignore
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sstring() {
    jump_to!(suny_format_string)
}

/// cbindgen:ignore
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyDebug_print() {
    jump_to!(suny_format_error)
}
