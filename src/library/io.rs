//! The standard streams.

use std::sync::atomic::{AtomicBool, Ordering};

use super::decoding::BYTE_ORDER_MARK;
use crate::platform::stdio;
use crate::value::{Result, Str, Text, Value};
use crate::vm::{Arguments, Builtin, Permissions, Stream, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("print", "values...", |vm, values| print(vm, values, "\n", Stream::Output)),
    Builtin::new("puts", "values...", |vm, values| print(vm, values, "", Stream::Output)),
    Builtin::new("eprint", "values...", |vm, values| print(vm, values, "\n", Stream::Error)),
    Builtin::new("flush", "", |vm, _| vm.flush_output().map(|()| Value::NULL)),
    Builtin::new("read", "prompt?", |vm, arguments| {
        read_line(vm, arguments)?.map_or_else(|| Str::create(&vm.heap, b""), Ok)
    }),
    Builtin::new("read_line", "prompt?", |vm, arguments| {
        read_line(vm, arguments).map(Option::unwrap_or_default)
    }),
];

/// All instances share standard input.
static IS_INPUT_AT_START: AtomicBool = AtomicBool::new(true);

fn print(vm: &Vm, values: Arguments, ending: &str, stream: Stream) -> Result<Value> {
    vm.print_to(stream, &values, ending).map(|()| Value::NULL)
}

fn read_line(vm: &Vm, arguments: Arguments) -> Result<Option<Value>> {
    vm.require(Permissions::PROCESS, arguments.builtin.name)?;
    if !arguments.is_empty() {
        vm.print(&arguments, "")?;
        // A failure shows at the next write.
        let _ = stdio::flush();
    }
    let (mut line, mut may_have_mark) =
        (Text::new(&vm.heap)?, IS_INPUT_AT_START.swap(false, Ordering::Relaxed));
    let is_whole = loop {
        match stdio::read_byte(&|| vm.heap.meter.is_interrupted()) {
            Some(byte) if byte != b'\n' => line.push(&[byte])?,
            end => break end.is_some(),
        }
        vm.heap.meter.charge(usize::from(line.bytes().len() % 64 == 0))?;
        if may_have_mark && line.bytes() == BYTE_ORDER_MARK {
            may_have_mark = false;
            line.clear();
        }
    };
    vm.heap.meter.check_interrupt()?;
    if !is_whole && line.bytes().is_empty() {
        return Ok(None);
    }
    line.remove_suffix(b"\r");
    line.finish().map(Some)
}
