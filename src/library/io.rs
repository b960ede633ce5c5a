//! Standard input and output.

use crate::platform::stdio;
use crate::value::{Result, Text, Value};
use crate::vm::{Arguments, Builtin, Permissions, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("print", "values...", |vm, values| vm.print(&values, "\n").map(|()| Value::NULL)),
    Builtin::new("puts", "values...", |vm, values| vm.print(&values, "").map(|()| Value::NULL)),
    Builtin::new("read", "prompt?", read),
];

fn read(vm: &Vm, arguments: Arguments) -> Result<Value> {
    vm.require(Permissions::PROCESS, "read")?;
    if !arguments.is_empty() {
        vm.print(&arguments, "")?;
        // A failure shows at the next write.
        let _ = stdio::flush();
    }
    let mut line = Text::new(&vm.heap)?;
    while let Some(byte) = stdio::read_byte(&|| vm.heap.meter.is_interrupted()).filter(|&byte| byte != b'\n')
    {
        line.push(&[byte])?;
        vm.heap.meter.charge(usize::from(line.bytes().len() % 64 == 0))?;
    }
    vm.heap.meter.check_interrupt()?;
    line.remove_suffix(b"\r");
    line.finish()
}
