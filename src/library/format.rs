//! `format("{} {:>8.2}", a, b)`

use crate::syntax::Spec;
use crate::value::{Error, Result, Text, Value, fail};
use crate::vm::{Arguments, Builtin, Vm};

pub static BUILTINS: &[Builtin] = &[Builtin::new("format", "template, values...", format)];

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
        let (spec, length) = placeholder(template)?;
        template = &template[length..];
        index += 1;
        let Some(value) = arguments.get(index) else {
            fail!("format: the template has more placeholders than the {} values given", arguments.len() - 1)
        };
        match spec {
            Some(spec) if spec.needs_a_number() => {
                vm.append_number(&mut text, arguments.number(index)?, &spec)?
            }
            Some(spec) => vm.append_formatted(&mut text, value, &spec)?,
            None => vm.append_text(&mut text, value)?,
        }
    }
    text.push(template)?;
    text.finish()
}

/// The spec of the placeholder at the start of `template`, and the placeholder's length.
fn placeholder(template: &[u8]) -> Result<(Option<Spec>, usize)> {
    let end = template.iter().take(Spec::MAX_LENGTH + "{:}".len()).position(|&byte| byte == b'}');
    let written = &template[..=end.unwrap_or(0)];
    let refusal = |reason: String| {
        let written = String::from_utf8_lossy(written);
        Error::runtime(format_args!("format: argument 1 (template) has '{written}', and {reason}"))
    };
    match written {
        b"{}" => Ok((None, 2)),
        [b'{', b':', spec @ .., b'}'] => Ok((Some(Spec::parse(spec).map_err(refusal)?), written.len())),
        _ => Err(refusal("expects {}, a spec such as {:>8.2}, {{ or }}".into())),
    }
}
