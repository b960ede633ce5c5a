//! Tasks. The VM itself resumes and suspends them, so those two built-ins only refuse wrong arguments.

use crate::value::Value;
use crate::vm::{Builtin, Role};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("task", "function, arguments...", |vm, arguments| {
        vm.new_task(arguments.function(0)?, &arguments[1..])
    }),
    Builtin::new("resume", "task, value?", |_, arguments| Err(arguments.wrong(0, "a task")))
        .with_role(Role::Resume),
    Builtin::new("suspend", "value?", |_, _| Ok(Value::NULL)).with_role(Role::Suspend),
];
