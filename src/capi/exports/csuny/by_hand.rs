//! Driving the lexer, the parser and the compiler by hand. The work is all done in the last step, so that is
//! where syntax errors are reported.

use std::cell::Cell;
use std::ffi::{c_char, c_int};
use std::path::PathBuf;

use crate::bytecode::{Program, file};
use crate::capi::exports::arguments::{bytes, path, required, text};
use crate::capi::exports::guards::{chained, guard, status};
use crate::capi::exports::programs::{UNNAMED, run_bytecode};
use crate::capi::instance::{Bridge, Failure, Frame, Outcome, Table};
use crate::capi::layouts::{Scode, ScompilerUnit, Sframe, Slexer, Stable};
use crate::capi::pointers::{address, allocate, deallocate, pointee};
use crate::capi::views::c_copy;
use crate::runtime::port::Port;
use crate::runtime::sources;
use crate::syntax::Source;
use crate::value::Result;

/// A parser, from `Sparser_init`.
pub struct Sparser {
    lexer: *mut Slexer,
}

/// A program, from `Sparser_parse_program`.
pub struct Sast {
    text: Vec<u8>,
    file: Option<PathBuf>,
}

fn new_code(bytecode: &[u8]) -> Result<*mut Scode> {
    let size = bytecode.len() as c_int;
    Ok(address(allocate(Scode {
        code: Cell::new(c_copy(bytecode)?.cast()),
        size: Cell::new(size),
        capacity: Cell::new(size),
    })))
}

/// Gives the code that `compile` makes, or after a failure an empty one, which cannot run.
fn compiled(
    function: &str,
    bridge: Option<&Bridge>,
    compile: impl FnOnce() -> Outcome<Vec<u8>>,
) -> *mut Scode {
    let code = guard(function, bridge, || Ok(new_code(&compile()?)?));
    if code.is_null() { new_code(&[]).unwrap_or_default() } else { code }
}

/// Compiles a program for any instance, and shows `then` the result.
unsafe fn compile_anywhere<T>(
    read: impl FnOnce() -> Result<Vec<Source>>,
    then: impl FnOnce(&Port, Program) -> Result<T>,
) -> Outcome<T> {
    Bridge::with_values([], |_, port, []| then(port, port.compile(read()?)?))
}

/// Compiles a file, with all that it includes. You free the code. After an error its `size` is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn ScodeCompileFile(file: *const c_char) -> *mut Scode {
    compiled("ScodeCompileFile", None, || {
        let file = path(file)?;
        compile_anywhere(|| sources::read_program(&file), |_, program| Ok(file::encode(&program.sources)))
    })
}

/// The manual's name for `ScodeCompileFile`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyCompileFile(file: *const c_char) -> *mut Scode {
    // SAFETY: the contract is the same.
    unsafe { ScodeCompileFile(file) }
}

/// Frees code. Functions that it has defined go on working. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Scode_free(code: *mut Scode) -> c_int {
    // SAFETY: the caller gives it up, and it owns its bytes.
    unsafe {
        deallocate(pointee(code).map(|code| code.code.get()).unwrap_or_default());
        deallocate(code);
    }
    0
}

unsafe fn print_listing(function: &str, code: *mut Scode) -> c_int {
    status(function, None, || {
        let code = required(code, "the code is NULL")?;
        let bytecode = bytes(code.code.get(), code.size.get())?;
        compile_anywhere(
            || sources::unpack(bytecode, None),
            |port, program| port.write(program.listing().as_bytes()),
        )
    })
}

/// Prints the listing that `suny -c` gives.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Scode_print(code: *mut Scode) -> c_int {
    print_listing("Scode_print", code)
}

/// The same as `Scode_print`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Scode_print_disasm(code: *mut Scode) {
    print_listing("Scode_print_disasm", code);
}

/// Gives a frame the code that `Svm_run_program` runs. The code stays yours.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_init(frame: *mut Sframe, code: *mut Scode) -> *mut Sframe {
    chained("Sframe_init", frame, |frame| {
        required(code, "the code is NULL").map(|_| frame.c.f_code.set(code))
    })
}

/// Runs the frame's code from its start. Gives the frame.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Svm_run_program(frame: *mut Sframe) -> *mut Sframe {
    chained("Svm_run_program", frame, |frame| {
        let code = required(frame.c.f_code.get(), "the frame has no code")?;
        frame.bridge().start_legacy_request();
        if code.size.get() == 0 {
            return Err(Failure::Misuse("the code is empty, as its source did not compile"));
        }
        run_bytecode(frame.bridge(), code.code.get(), code.size.get())
    })
}

/// A new lexer with a copy of the source. The parser that gets it frees it.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slexer_init(source: *const c_char) -> *mut Slexer {
    guard("Slexer_init", None, || {
        Ok(address(allocate(Slexer {
            reserved: [0; 840],
            file: Cell::default(),
            text: Cell::new(c_copy(text(source)?)?),
        })))
    })
}

/// A new parser, which takes over the lexer.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sparser_init(lexer: *mut Slexer) -> *mut Sparser {
    guard("Sparser_init", None, || {
        required(lexer, "the lexer is NULL")?;
        Ok(address(allocate(Sparser { lexer })))
    })
}

/// The parser's program, which `Sast_free` frees. It does not need the parser any more.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sparser_parse_program(parser: *mut Sparser) -> *mut Sast {
    guard("Sparser_parse_program", None, || {
        let lexer = &*required(parser, "the parser is NULL")?.lexer;
        let (source, file) = (text(lexer.text.get())?, pointee(lexer.file.get()));
        // UTF-16 holds NULs, so the file's own buffer has more of it than the lexer's copy.
        let whole = file.and_then(|file| bytes(file.buffer.get().cast(), file.size.get()).ok());
        let is_cut_short = |whole: &&[u8]| whole.get(source.len()) == Some(&0) && whole.starts_with(source);
        let text = whole.filter(is_cut_short).unwrap_or(source).into();
        Ok(address(allocate(Sast { text, file: file.and_then(|file| path(file.file.get()).ok()) })))
    })
}

/// Compiles a program, and reports its syntax errors. You free the code. After an error its `size` is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Scompiler_compile_ast_program(
    compiler: *mut ScompilerUnit,
    tree: *mut Sast,
    table: *mut Stable,
) -> *mut Scode {
    let (compiler, table) = (pointee(compiler), Table::from_c(table));
    let frame = compiler.and_then(|compiler| Frame::from_c(compiler.frame.get()));
    let bridge = frame.map(Frame::bridge).or(table.and_then(|table| table.bridge.get()));
    compiled("Scompiler_compile_ast_program", bridge, || {
        let Sast { text, file } = required(tree, "the program is NULL")?;
        let name = file.as_ref().map_or(UNNAMED.into(), |file| file.display().to_string());
        let program = vec![Source::from_bytes(name, file.clone(), text.clone())];
        if let Some((compiler, table)) = compiler.zip(table) {
            compiler.last_table.set(table.to_c());
        }
        let Some(bridge) = bridge else {
            return compile_anywhere(|| Ok(program), |_, program| Ok(file::encode(&program.sources)));
        };
        bridge.start_legacy_request();
        bridge.serve(|port| {
            bridge.join(compiler, table)?;
            let program = port.compile(program)?;
            if let Some(table) = table {
                for &name in &program.declared {
                    table.give_address(bridge, program.words.name(name))?;
                }
            }
            Ok(file::encode(&program.sources))
        })
    })
}

/// Frees a parser, its lexer, and the lexer's `file`. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sparser_free(parser: *mut Sparser) -> c_int {
    if let Some(lexer) = pointee(parser).map(|parser| &*parser.lexer) {
        // SAFETY: the caller gives it up, and it owns the rest.
        unsafe {
            super::buffers::Sbuff_free(lexer.file.get());
            deallocate(lexer.text.get());
            deallocate(address(lexer));
            deallocate(parser);
        }
    }
    0
}

/// Frees a program. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sast_free(tree: *mut Sast) -> c_int {
    // SAFETY: the caller gives it up.
    unsafe { deallocate(tree) };
    0
}
