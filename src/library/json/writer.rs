//! `json.stringify`

use super::{ESCAPES, plain_length};
use crate::value::{NumberText, Result, Text, Value, View, check_nesting, fail};
use crate::vm::{Arguments, Vm};

const MAX_INDENT: i64 = 1024;

pub fn stringify(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let indent = match arguments.given(1).map(|_| arguments.whole_number(1)).transpose()? {
        None => None,
        Some(width @ 0..=MAX_INDENT) => Some(" ".repeat(width as usize)),
        Some(_) => return Err(arguments.wrong(1, &format!("from 0 to {MAX_INDENT}"))),
    };
    let mut writer = Writer { vm, text: Text::new(&vm.heap)?, indent };
    writer.value(&arguments[0], 0)?;
    writer.text.finish()
}

struct Writer<'v> {
    vm: &'v Vm,
    text: Text<'v>,
    indent: Option<String>,
}

impl Writer<'_> {
    fn value(&mut self, value: &Value, depth: u32) -> Result<()> {
        match value.view() {
            View::Null | View::Bool(_) => self.vm.append_text(&mut self.text, value),
            View::Number(number) => self.number(number),
            View::Str(string) => self.string(string.bytes()),
            View::List(_) | View::Tuple(_) => {
                self.container(value, b"[]", depth, |writer, item| writer.value(&item, depth + 1))
            }
            View::Map(map) => self.container(value, b"{}", depth, |writer, key| {
                let Some(name) = key.as_bytes() else {
                    fail!("json.stringify: a key must be a string, got a {} value", key.type_name())
                };
                writer.string(name)?;
                writer.text.push(if writer.indent.is_some() { b": " } else { b":" })?;
                writer.value(&map.get(&key)?.unwrap_or_default(), depth + 1)
            }),
            View::Instance(_) | View::Other => {
                fail!("json.stringify: a {} value has no JSON form", value.type_name())
            }
        }
    }

    fn container(
        &mut self,
        container: &Value,
        brackets: &[u8; 2],
        depth: u32,
        write: impl Fn(&mut Self, Value) -> Result<()>,
    ) -> Result<()> {
        check_nesting(depth)?;
        self.text.push(&brackets[..1])?;
        let (mut items, mut is_empty) = (self.vm.iterate(container.clone())?, true);
        while let Some(item) = items.next(self.vm)? {
            self.text.push(if std::mem::take(&mut is_empty) { b"" } else { b"," })?;
            self.new_line(depth + 1)?;
            write(self, item)?;
        }
        if !is_empty {
            self.new_line(depth)?;
        }
        self.text.push(&brackets[1..])
    }

    fn new_line(&mut self, depth: u32) -> Result<()> {
        let Some(indent) = &self.indent else { return Ok(()) };
        self.text.push(b"\n")?;
        (0..depth).try_for_each(|_| self.text.push_str(indent))
    }

    /// The shortest digits that read back as the same number.
    fn number(&mut self, number: f64) -> Result<()> {
        if !number.is_finite() {
            fail!("json.stringify: {} has no JSON form", NumberText::new(number));
        }
        if number == 0.0 || (1e-4..1e16).contains(&number.abs()) {
            return self.text.push_str(&number.to_string());
        }
        let scientific = format!("{number:e}");
        let (digits, exponent) = scientific.split_once('e').unwrap_or_default();
        self.text.push_str(&format!("{digits}e{:+03}", exponent.parse().unwrap_or(0)))
    }

    fn string(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.text.push(b"\"")?;
        while let Some(&first) = bytes.first() {
            let length = plain_length(bytes);
            self.vm.heap.meter.charge(usize::from(length == 0))?;
            match ESCAPES.iter().find(|escape| escape.1 == first) {
                _ if length > 0 => self.text.push(&bytes[..length])?,
                Some(&(letter, _)) => self.text.push(&[b'\\', letter])?,
                None if first.is_ascii() => self.text.push_str(&format!("\\u{first:04x}"))?,
                None => fail!("json.stringify: a string that is not UTF-8 has no JSON form"),
            }
            bytes = &bytes[length.max(1)..];
        }
        self.text.push(b"\"")
    }
}
