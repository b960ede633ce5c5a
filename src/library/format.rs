//! `format("{} {:.2}", a, b)`

use crate::value::{NumberText, Result, Text, Value, fail};
use crate::vm::{Arguments, Builtin, Vm};

pub static BUILTINS: &[Builtin] = &[Builtin::new("format", "template, values...", format)];

/// A double has no more digits after its point.
const MAX_DECIMALS: usize = 1074;

fn format(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (mut template, mut text, mut index) = (arguments.string(0)?, Text::new(&vm.heap)?, 0);
    while let Some(brace) = memchr::memchr2(b'{', b'}', template) {
        vm.heap.meter.step()?;
        text.push(&template[..brace])?;
        template = &template[brace..];
        if template.get(1) == template.first() {
            text.push(&template[..1])?;
            template = &template[2..];
            continue;
        }
        let (decimals, length) = placeholder(template)?;
        template = &template[length..];
        index += 1;
        let Some(value) = arguments.get(index) else {
            fail!("format: the template has more placeholders than the {} values given", arguments.len() - 1)
        };
        match decimals {
            Some(decimals) => append_decimals(vm, &mut text, arguments.number(index)?, decimals)?,
            None => vm.append_text(&mut text, value)?,
        }
    }
    text.push(template)?;
    text.finish()
}

pub fn append_decimals(vm: &Vm, text: &mut Text, number: f64, decimals: usize) -> Result<()> {
    if !number.is_finite() {
        return text.push(NumberText::new(number).bytes());
    }
    let digits = format!("{:.decimals$}", number + 0.0);
    // Beyond the digits that a double holds, each takes a division of a big integer.
    vm.heap.meter.charge(digits.len().saturating_sub(f64::DIGITS as usize + 2))?;
    text.push_str(&digits)
}

/// The decimals that the placeholder at the start of `template` asks for, and its length.
fn placeholder(template: &[u8]) -> Result<(Option<usize>, usize)> {
    let written = template
        .iter()
        .take(12)
        .position(|&byte| byte == b'}')
        .map_or(&template[..1], |end| &template[..=end]);
    let decimals =
        |digits| str::from_utf8(digits).ok()?.parse().ok().filter(|&decimals| decimals <= MAX_DECIMALS);
    match written {
        b"{}" => Ok((None, 2)),
        [b'{', b':', b'.', digits @ .., b'f', b'}'] | [b'{', b':', b'.', digits @ .., b'}']
            if decimals(digits).is_some() =>
        {
            Ok((decimals(digits), written.len()))
        }
        _ => fail!(
            "format: argument 1 (template) has '{}', and expects {{}}, {{:.2}} with any decimals, {{{{ or }}}}",
            String::from_utf8_lossy(written)
        ),
    }
}
