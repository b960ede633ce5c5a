//! Functions about functions, classes, generators, modules and errors.

use crate::value::{Error, ErrorKind, Kind, Result, Value, fail, quoted};
use crate::vm::{Arguments, Bound, Builtin, Class, Generator, Role, Userdata, Vm, code_of};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("apply", "function, arguments", apply),
    Builtin::new("partial", "function, arguments...", |vm, arguments| {
        Bound::partial(vm, arguments.function(0)?, &arguments[1..])
    }),
    Builtin::new("isinstance", "value, class", |_, arguments| {
        is_instance(&arguments[0], &arguments[1]).ok_or_else(|| arguments.wrong(1, "a class"))
    })
    .with_role(Role::Quick(|_, value, class, _| is_instance(value, class))),
    Builtin::new("classof", "instance", class_of),
    Builtin::new("dis", "function", disassemble),
    // The VM resumes a generator itself, so only a wrong argument gets here.
    Builtin::new("next", "generator", |_, arguments| Err(arguments.wrong(0, "a generator")))
        .with_role(Role::Next),
    Builtin::new("close", "generator", close),
    Builtin::new("reload", "module", |vm, arguments| match arguments[0].kind() {
        Some(Kind::Module) => vm.environment.reload(vm, &arguments[0]).map(|()| Value::NULL),
        _ => Err(arguments.wrong(0, "a module")),
    }),
    Builtin::new("raise", "value", |_, arguments| Err(Error::raised(arguments[0].clone()))),
    Builtin::new("assert", "condition, message?", assert),
];

fn apply(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let function = arguments.function(0)?;
    // The function may change the list, so it gets a copy.
    let items = match arguments[1].as_list() {
        Some(list) => vm.heap.meter.charge(list.len()).and_then(|()| list.to_tuple())?,
        None => super::iterables::to_list(vm, arguments, 1)?.to_tuple()?,
    };
    vm.call(function, items.items())
}

#[inline(always)]
fn is_instance(value: &Value, class: &Value) -> Option<Value> {
    let class = class.as_boxed::<Class>()?;
    Some(value.as_instance().is_some_and(|instance| Class::of(instance).descends_from(class)).into())
}

fn class_of(_: &Vm, arguments: Arguments) -> Result<Value> {
    Ok(arguments[0].as_instance().ok_or_else(|| arguments.wrong(0, "an instance"))?.class().clone())
}

fn disassemble(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let function = arguments[0].as_boxed().map_or(&arguments[0], Bound::callee);
    let code = code_of(function.as_closure().ok_or_else(|| arguments.wrong(0, "a function of a script"))?);
    let listing = code.unit.program.listing_of(code.index);
    vm.heap.meter.charge_bytes(listing.len())?;
    vm.write(listing.as_bytes()).map(|()| Value::NULL)
}

/// Also closes a task, a file, or any userdata with a `close` method.
fn close(vm: &Vm, arguments: Arguments) -> Result<Value> {
    if arguments[0].as_boxed::<Generator>().is_some() {
        return Generator::close(vm, &arguments[0]).map(|()| Value::NULL);
    }
    if arguments[0].kind() == Some(Kind::Task) {
        return vm.close_task(&arguments[0]).map(|()| Value::NULL);
    }
    let method = arguments[0]
        .as_boxed::<Userdata>()
        .map_or(Ok(None), |userdata| vm.method_of_userdata(userdata, vm.intern("close")?.symbol))?;
    vm.call(&method.ok_or_else(|| arguments.wrong(0, "a generator or a file, or a task"))?, &arguments)
}

fn assert(vm: &Vm, arguments: Arguments) -> Result<Value> {
    match arguments.get(1) {
        _ if arguments[0].is_truthy() => Ok(Value::NULL),
        Some(message) => {
            // A second copy of a long message would leave a gap in `malloc` beside each error that waits.
            Err(Error::new(ErrorKind::Runtime, quoted(vm.to_text(message)?.as_bytes().unwrap_or_default())))
        }
        None => fail!("assertion failed"),
    }
}
