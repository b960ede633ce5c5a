//! From one type to another.

use crate::value::{
    ALWAYS_WHOLE, Result, Str, Value, character_length, excerpt, fail, parse_in_base, parse_number,
};
use crate::vm::{Arguments, Builtin, Role, Special, Userdata, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("string", "value", |vm, arguments| vm.to_text(&arguments[0])),
    Builtin::new("bool", "value", |_, arguments| Ok(arguments[0].is_truthy().into())),
    Builtin::new("type", "value", type_of).with_role(Role::Quick(|heap, value, _, _| {
        value.as_boxed::<Userdata>().is_none().then(|| Str::known_type_of(heap, value))?
    })),
    Builtin::new("repr", "value", |vm, arguments| vm.to_text_as_item(&arguments[0])),
    Builtin::new("int", "value, base?", to_whole_number).with_role(Role::Numeric(cut)),
    Builtin::new("float", "value", |vm, arguments| Ok(to_number(vm, arguments)?.into())),
    Builtin::new("abs", "number", super::math::apply).with_role(Role::Numeric(f64::abs)),
    Builtin::new("tonumber", "text", to_number_or_null),
    Builtin::new("char", "code", byte_string),
    Builtin::new("chr", "code", character),
    Builtin::new("ord", "character", code_point).with_role(Role::Quick(|_, text, _, _| {
        text.as_bytes()?.first().filter(|byte| byte.is_ascii()).map(|&byte| usize::from(byte).into())
    })),
];

/// `trunc`, without its call into the C library. It never gives -0.
pub fn cut(number: f64) -> f64 {
    if number.abs() < ALWAYS_WHOLE { number as i64 as f64 } else { number }
}

fn type_of(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let Some(userdata) = arguments[0].as_boxed::<Userdata>() else {
        return Str::type_of(&vm.heap, &arguments[0]);
    };
    match (vm.try_hook(&arguments[0], Special::Type, &arguments)?, userdata.class()) {
        (Some(name), _) if name.as_str().is_some() => Ok(name),
        (_, Some(class)) => Str::create(&vm.heap, class.name.as_bytes()),
        _ => Str::type_of(&vm.heap, &arguments[0]),
    }
}

fn to_number(vm: &Vm, arguments: Arguments) -> Result<f64> {
    let Some(text) = arguments[0].as_bytes() else {
        return match arguments[0].as_numeric() {
            Some(number) => Ok(number),
            None => fail!(
                "{}: cannot convert a {} value to a number",
                arguments.builtin.name,
                arguments[0].type_name()
            ),
        };
    };
    vm.heap.meter.charge_bytes(text.len())?;
    match (parse_number(text), text.trim_ascii()) {
        (Some(number), _) => Ok(number),
        (_, b"inf" | b"+inf") => Ok(f64::INFINITY),
        (_, b"-inf") => Ok(f64::NEG_INFINITY),
        (_, b"nan") => Ok(f64::NAN),
        _ => fail!("cannot convert \"{}\" to a number", excerpt(text)),
    }
}

fn to_whole_number(vm: &Vm, arguments: Arguments) -> Result<Value> {
    if arguments.given(1).is_none() {
        return Ok(cut(to_number(vm, arguments)?).into());
    }
    let (text, base) = (arguments.string(0)?, arguments.whole_number(1)?);
    if !(2..=36).contains(&base) {
        return Err(arguments.wrong(1, "from 2 to 36"));
    }
    vm.heap.meter.charge_bytes(text.len())?;
    match parse_in_base(text, base as u32) {
        Some(number) => Ok(number.into()),
        None => fail!("cannot convert \"{}\" to a number in base {base}", excerpt(text)),
    }
}

fn to_number_or_null(vm: &Vm, arguments: Arguments) -> Result<Value> {
    if arguments[0].as_number().is_some() {
        return Ok(arguments[0].clone());
    }
    let text = arguments.string(0)?;
    vm.heap.meter.charge_bytes(text.len())?;
    Ok(parse_number(text).map_or(Value::NULL, Value::from))
}

fn byte_string(vm: &Vm, arguments: Arguments) -> Result<Value> {
    match cut(arguments.number(0)?) {
        code @ 0.0..=255.0 => Str::one_byte(&vm.heap, code as u8),
        _ => Err(arguments.wrong(0, "from 0 to 255")),
    }
}

fn character(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let character = u32::try_from(arguments.whole_number(0)?).ok().and_then(char::from_u32);
    let character = character.ok_or_else(|| arguments.wrong(0, "a Unicode code point"))?;
    Str::create(&vm.heap, character.encode_utf8(&mut [0; 4]).as_bytes())
}

fn code_point(_: &Vm, arguments: Arguments) -> Result<Value> {
    match arguments.string(0)? {
        &[byte] => Ok(usize::from(byte).into()),
        [] => Err(arguments.wrong(0, "a string that is not empty")),
        text => {
            let first =
                str::from_utf8(&text[..character_length(text)]).ok().and_then(|first| first.chars().next());
            Ok(first.map_or(usize::from(text[0]), |first| first as usize).into())
        }
    }
}
