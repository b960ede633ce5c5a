//! Values as text.

use super::comparison::item_of;
use super::{Bound, Builtin, Class, Generator, Module, Native, Special, Userdata, Vm, code_of};
use crate::value::{Map, NumberText, Result, Str, Text, Value, View, check_nesting};

/// How much output gathers before it is written.
const OUTPUT_BATCH: usize = 4096;

struct Printer<'v, 't> {
    vm: &'v Vm,
    text: &'t mut Text<'v>,
    /// The text goes to the output, and must be there before anything else can print.
    is_output: bool,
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

    pub fn append_text<'v>(&'v self, text: &mut Text<'v>, value: &Value) -> Result<()> {
        Printer { vm: self, text, is_output: false, open: Vec::new() }.value(value)
    }

    /// Writes values to the output, with spaces between them.
    pub fn print(&self, values: &[Value], ending: &str) -> Result<()> {
        let mut printer =
            Printer { vm: self, text: &mut Text::new(&self.heap)?, is_output: true, open: Vec::new() };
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
        match function.as_closure() {
            Some(closure) => code_of(closure).name().map(String::from),
            None => Builtin::of(function)
                .map(|builtin| builtin.short_name().into())
                .or_else(|| function.as_boxed::<Native>().map(|native| native.name.clone())),
        }
    }
}

impl Printer<'_, '_> {
    fn flush(&mut self) -> Result<()> {
        if self.is_output {
            self.vm.write(self.text.bytes())?;
            self.text.clear();
        }
        Ok(())
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        if !self.is_output || self.text.bytes().len() + bytes.len() < OUTPUT_BATCH {
            return self.text.push(bytes);
        }
        self.flush()?;
        bytes.chunks(16 * OUTPUT_BATCH).try_for_each(|chunk| {
            self.vm.heap.meter.charge_bytes(chunk.len())?;
            self.vm.write(chunk)
        })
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
        for chunk in bytes.chunks(OUTPUT_BATCH) {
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
        self.flush()?;
        let is_userdata = value.as_boxed::<Userdata>().is_some();
        match self.vm.try_special(Special::ToString, std::slice::from_ref(value))? {
            Some(text) if text.as_str().is_some() => return self.put(text.as_bytes().unwrap_or_default()),
            // The hook has printed the text itself.
            Some(_) if is_userdata && self.is_output => return Ok(()),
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
