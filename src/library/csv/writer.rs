//! `csv.stringify`

use csv_core::{Terminator, WriterBuilder};

use super::{Options, separator};
use crate::library::decoding::BYTE_ORDER_MARK;
use crate::value::{
    Map, NumberText, Ref, Result, Str, Text, Tuple, Value, View, excerpt, fail, parse_number,
};
use crate::vm::{Arguments, Vm};

pub fn stringify(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (rows, options) = (arguments.value(0), Options::of(vm, arguments)?);
    if rows.as_str().is_some() || rows.as_map().is_some() {
        return Err(arguments.wrong(0, "a list of rows"));
    }
    let separator = options.separator.unwrap_or(b',');
    let rules = WriterBuilder::new().delimiter(separator).terminator(Terminator::CRLF).build();
    let mut writer =
        Writer { vm, options, separator, rules, text: Text::new(&vm.heap)?, names: None, rows: 0 };
    vm.for_each(arguments.iterable(0)?, |row| writer.row(&row))?;
    writer.text.finish()
}

struct Writer<'w> {
    vm: &'w Vm,
    options: Options,
    separator: u8,
    rules: csv_core::Writer,
    text: Text<'w>,
    /// The first row's keys, if that is a map.
    names: Option<Ref<Tuple>>,
    rows: usize,
}

impl Writer<'_> {
    fn row(&mut self, row: &Value) -> Result<()> {
        self.rows += 1;
        match row.view() {
            View::List(cells) => self.line(cells.to_tuple()?.items()),
            View::Tuple(cells) => self.line(cells.items()),
            View::Map(record) if self.rows == 1 || self.names.is_some() => self.record(record),
            View::Map(_) => fail!("csv.stringify: row {} is a map, and the first row is not", self.rows),
            _ => fail!(
                "csv.stringify: row {} must be a list or a map, got a {} value",
                self.rows,
                row.type_name()
            ),
        }
    }

    /// A missing key is an empty cell. One that the header lacks would be lost, and so is an error.
    fn record(&mut self, record: &Map) -> Result<()> {
        let heap = &self.vm.heap;
        let names = match self.names.clone() {
            Some(names) => names,
            None => {
                let mut keys = record.entries().map(|(key, _)| key);
                Tuple::create(heap, record.len(), |_| Ok(keys.next().unwrap_or_default()))?
            }
        };
        let (mut found, items) = (0, names.items());
        let cells = Tuple::create(heap, items.len(), |index| {
            Ok(record.get(&items[index])?.inspect(|_| found += 1).unwrap_or_default())
        })?;
        for (key, _) in record.entries().take_while(|_| found < record.len()) {
            if self.vm.find_item(names.as_value(), &key, 0..items.len())?.is_none() {
                let key = self.vm.to_text_as_item(&key)?;
                let key = excerpt(key.as_bytes().unwrap_or_default());
                fail!("csv.stringify: row {} has the key {key}, which the first row lacks", self.rows);
            }
        }
        if self.names.replace(names.clone()).is_none() && self.options.header != Some(false) {
            self.line(items)?;
        }
        self.line(cells.items())
    }

    fn line(&mut self, cells: &[Value]) -> Result<()> {
        let misleads = self.text.bytes().is_empty() && self.would_mislead(cells);
        for (index, cell) in cells.iter().enumerate() {
            self.vm.heap.meter.step()?;
            self.text.push(&[self.separator][..index.min(1)])?;
            let text = self.text_of(cell)?;
            let text = text.as_bytes().unwrap_or_default();
            // A line with nothing on it would be dropped.
            let is_quoted = self.rules.should_quote(text)
                || (misleads && !is_plain(text))
                || (text.is_empty() && cells.len() == 1);
            self.cell(text, is_quoted)?;
        }
        self.text.push(b"\r\n")
    }

    /// Whether `parse` could take a first row for one with another separator, or drop its start.
    fn would_mislead(&self, cells: &[Value]) -> bool {
        let bytes = cells.iter().filter_map(Value::as_bytes).flatten();
        let others = bytes.filter(|&&byte| byte != self.separator && separator::USUAL.contains(&byte));
        others.count() >= (cells.len().max(2) - 1)
            || cells.first().and_then(Value::as_bytes).is_some_and(has_special_start)
    }

    /// A number gets the digits that it needs to read back the same.
    fn text_of(&self, cell: &Value) -> Result<Value> {
        match cell.view() {
            View::Null => Str::create(&self.vm.heap, b""),
            View::Number(number)
                if number.is_finite() && parse_number(NumberText::new(number).bytes()) != Some(number) =>
            {
                Str::create(&self.vm.heap, format!("{number:?}").as_bytes())
            }
            _ => self.vm.to_text(cell),
        }
    }

    fn cell(&mut self, text: &[u8], is_quoted: bool) -> Result<()> {
        let quote = &b"\""[..is_quoted.into()];
        self.text.push(quote)?;
        self.text.push(&b"'"[..usize::from(!self.options.is_raw && is_formula(text))])?;
        for run in text.split_inclusive(|&byte| byte == b'"') {
            self.text.push(run)?;
            if run.ends_with(b"\"") {
                self.vm.heap.meter.step()?;
                self.text.push(b"\"")?;
            }
        }
        self.text.push(quote)
    }
}

fn has_special_start(text: &[u8]) -> bool {
    text.starts_with(BYTE_ORDER_MARK) || text.starts_with(b"sep=")
}

fn is_plain(text: &[u8]) -> bool {
    !has_special_start(text) && !text.iter().any(|byte| separator::USUAL.contains(byte))
}

fn is_formula(text: &[u8]) -> bool {
    let is_number =
        || text.iter().all(|byte| b"+-.0123456789eE".contains(byte)) && parse_number(text).is_some();
    matches!(text.first(), Some(b'=' | b'+' | b'-' | b'@')) && !is_number()
}
