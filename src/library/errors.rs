//! The methods of the built-in class `Error`.

use crate::value::{Result, Value};
use crate::vm::{Arguments, Builtin, Role, Vm};

pub static METHODS: &[Builtin] = &[
    Builtin::new("Error.__init__", "self, message?", initialize).with_role(Role::Method),
    Builtin::new("Error.__tostring__", "self", to_string).with_role(Role::Method),
];

fn initialize(vm: &Vm, arguments: Arguments) -> Result<Value> {
    if let Some(message) = arguments.get(1) {
        vm.set_attribute(&arguments[0], vm.message_field()?, message.clone())?;
    }
    Ok(Value::NULL)
}

fn to_string(vm: &Vm, arguments: Arguments) -> Result<Value> {
    vm.to_text(&vm.attribute(&arguments[0], vm.message_field()?)?)
}
