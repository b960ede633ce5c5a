//! Values as text.

use super::indexing::item_of;
use crate::value::{Map, NumberText, Result, Str, Text, Value, View, check_nesting, quoted};
use crate::vm::Vm;
use crate::vm::host::Stream;
use crate::vm::objects::{Bound, Builtin, Class, Generator, Module, Native, Special, Userdata, code_of};

/// Output is written when it is whole, so that a `__tostring__` which prints or fails finds none of it written.
/// Only more than this, or than a quarter of the memory that is left, goes in parts.
const MOST_HELD_BACK: usize = 64 << 20;
/// How much is written or scanned between two looks at the limits.
const PIECE: usize = 4096;

struct Printer<'v, 't> {
    vm: &'v Vm,
    text: &'t mut Text<'v>,
    /// If the text goes to the output, how long it may get before it is written.
    output_batch: Option<usize>,
    stream: Stream,
    /// The containers that are being printed.
    open: Vec<u64>,
}

impl Vm {
    /// The built-in `string`.
    pub fn to_text(&self, value: &Value) -> Result<Value> {
        match value.view() {
            View::Str(_) => Ok(value.clone()),
            View::Number(number) => Str::create(&self.heap, NumberText::new(number).bytes()),
            _ => {
                let mut text = Text::new(&self.heap)?;
                self.append_text(&mut text, value)?;
                text.finish()
            }
        }
    }

    pub fn message_of_raised(&self, value: &Value) -> String {
        match self.to_text(value) {
            Ok(text) => quoted(text.as_bytes().unwrap_or_default()),
            Err(_) => format!("a {} value was raised, and could not be turned into text", value.type_name()),
        }
    }

    /// The built-in `repr`.
    pub fn to_text_as_item(&self, value: &Value) -> Result<Value> {
        let mut text = Text::new(&self.heap)?;
        // No container has the bits of null.
        Printer {
            vm: self,
            text: &mut text,
            output_batch: None,
            stream: Stream::Output,
            open: vec![Value::NULL.bits()],
        }
        .value(value)?;
        text.finish()
    }

    pub fn append_text<'v>(&'v self, text: &mut Text<'v>, value: &Value) -> Result<()> {
        match value.view() {
            View::Str(string) => text.push(string.bytes()),
            View::Number(number) => text.push(NumberText::new(number).bytes()),
            _ => Printer { vm: self, text, output_batch: None, stream: Stream::Output, open: Vec::new() }
                .value(value),
        }
    }

    /// Writes values to the output, with spaces between them.
    pub fn print(&self, values: &[Value], ending: &str) -> Result<()> {
        self.print_to(Stream::Output, values, ending)
    }

    pub fn print_to(&self, stream: Stream, values: &[Value], ending: &str) -> Result<()> {
        let output_batch = Some((self.heap.bytes_left() / 4).clamp(PIECE, MOST_HELD_BACK));
        let mut printer =
            Printer { vm: self, text: &mut Text::new(&self.heap)?, output_batch, stream, open: Vec::new() };
        for (index, value) in values.iter().enumerate() {
            printer.put(if index > 0 { b" " } else { b"" })?;
            printer.value(value)?;
        }
        printer.put(ending.as_bytes())?;
        printer.flush()
    }

    /// A function's name, if it has one.
    pub fn function_name(&self, function: &Value) -> Option<String> {
        let function = function.as_boxed().map_or(function, Bound::callee);
        if let Some(closure) = function.as_closure() {
            code_of(closure).name().map(String::from)
        } else if let Some(builtin) = Builtin::of(function) {
            Some(builtin.short_name().into())
        } else {
            function.as_boxed::<Native>().map(|native| native.name.clone())
        }
    }
}

impl Printer<'_, '_> {
    fn flush(&mut self) -> Result<()> {
        if self.output_batch.is_some() {
            self.write(self.text.bytes())?;
            self.text.clear();
        }
        Ok(())
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        if self.output_batch.is_none_or(|batch| self.text.bytes().len() + bytes.len() < batch) {
            return self.text.push(bytes);
        }
        self.flush()?;
        self.vm.heap.meter.charge_bytes(bytes.len())?;
        self.write(bytes)
    }

    fn write(&self, bytes: &[u8]) -> Result<()> {
        for (index, piece) in bytes.chunks(16 * PIECE).enumerate() {
            // Short output is written whole, even if an interruption is waiting.
            if index > 0 {
                self.vm.heap.meter.check_interrupt()?;
            }
            self.vm.write_to(self.stream, piece)?;
        }
        Ok(())
    }

    fn value(&mut self, value: &Value) -> Result<()> {
        match value.view() {
            View::Null => self.put(b"null"),
            View::Bool(truth) => self.put(if truth { b"true" } else { b"false" }),
            View::Number(number) => self.put(NumberText::new(number).bytes()),
            View::Str(string) if self.open.is_empty() => self.put(string.bytes()),
            View::Str(string) => self.quoted(string.bytes()),
            View::List(_) if self.open.contains(&value.bits()) => self.put(b"[...]"),
            View::Map(_) if self.open.contains(&value.bits()) => self.put(b"{...}"),
            View::List(_) => self.inside(value, |printer| printer.items(value, b"[", b"]")),
            View::Tuple(tuple) => self.inside(value, |printer| {
                printer.items(value, b"(", if tuple.items().len() == 1 { b",)" } else { b")" })
            }),
            View::Map(map) => self.inside(value, |printer| printer.entries(map)),
            View::Instance(_) | View::Other => self.object(value),
        }
    }

    fn inside(&mut self, container: &Value, print: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.open.push(container.bits());
        check_nesting(self.open.len() as u32)?;
        print(self)?;
        self.open.pop();
        Ok(())
    }

    fn items(&mut self, sequence: &Value, opener: &[u8], closer: &[u8]) -> Result<()> {
        self.put(opener)?;
        let mut index = 0;
        while let Some(item) = item_of(sequence, index)? {
            self.vm.heap.meter.step()?;
            self.put(if index > 0 { b", " } else { b"" })?;
            self.value(&item)?;
            index += 1;
        }
        self.put(closer)
    }

    fn entries(&mut self, map: &Map) -> Result<()> {
        if map.len() == 0 {
            return self.put(b"{}");
        }
        for (index, (key, value)) in map.entries().enumerate() {
            self.vm.heap.meter.step()?;
            self.put(if index > 0 { b", " } else { b"{ " })?;
            self.value(&key)?;
            self.put(b": ")?;
            self.value(&value)?;
        }
        self.put(b" }")
    }

    fn quoted(&mut self, bytes: &[u8]) -> Result<()> {
        let escape = |byte: &u8| -> Option<&[u8]> {
            Some(match byte {
                b'"' => b"\\\"",
                b'\\' => b"\\\\",
                b'\n' => b"\\n",
                b'\t' => b"\\t",
                b'\r' => b"\\r",
                _ => return None,
            })
        };
        self.put(b"\"")?;
        for chunk in bytes.chunks(PIECE) {
            self.vm.heap.meter.charge_bytes(chunk.len())?;
            for run in chunk.split_inclusive(|byte| escape(byte).is_some()) {
                let escaped = run.last().and_then(escape);
                self.put(&run[..run.len() - usize::from(escaped.is_some())])?;
                self.put(escaped.unwrap_or_default())?;
            }
        }
        self.put(b"\"")
    }

    #[inline(never)]
    fn object(&mut self, value: &Value) -> Result<()> {
        let userdata = value.as_boxed::<Userdata>();
        if userdata.is_some_and(|userdata| userdata.foreign.may_print_itself()) {
            self.flush()?;
        }
        let is_userdata = userdata.is_some();
        match self.vm.try_special(Special::ToString, std::slice::from_ref(value))? {
            Some(text) if text.as_str().is_some() => return self.put(text.as_bytes().unwrap_or_default()),
            // The hook has printed the text itself.
            Some(_) if is_userdata && self.output_batch.is_some() => return Ok(()),
            Some(other) if !is_userdata && !other.is(value) => return self.vm.nested(|| self.value(&other)),
            _ => {}
        }
        let label = if let Some(instance) = value.as_instance() {
            format!("<{} instance>", Class::of(instance).name)
        } else if let Some(class) = value.as_boxed::<Class>() {
            format!("<class {}>", class.name)
        } else if let Some(module) = value.as_boxed::<Module>() {
            format!("<module {}>", module.name)
        } else if value.as_boxed::<Generator>().is_some() {
            "<generator>".into()
        } else {
            let name = self.vm.function_name(value);
            name.map_or_else(|| format!("<{}>", value.type_name()), |name| format!("<function {name}>"))
        };
        self.put(label.as_bytes())
    }
}
