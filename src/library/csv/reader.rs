//! `csv.parse`. The crate's reader takes any text, so the quotes that it lets pass are checked here.

use csv_core::{ReadFieldResult, ReaderBuilder};

use super::{Options, separator};
use crate::library::decoding::{BYTE_ORDER_MARK, Flaw, decode, is_utf16};
use crate::library::strings::first_line;
use crate::value::{Error, List, Map, Ref, Result, Str, Text, Tuple, Value, excerpt, fail};
use crate::vm::{Arguments, Vm};

/// How much is read between two looks at the limits.
const PIECE: usize = 4096;
const TITLE_ADVICE: &str = "; the first line must name every column, so take out any title above it";

pub fn parse(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (text, options) = (arguments.string(0)?, Options::of(vm, arguments)?);
    if !is_utf16(text) {
        return parse_utf8(vm, text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text), &options);
    }
    match decode(vm, text, None)? {
        Ok(decoded) => parse_utf8(vm, decoded.as_bytes().unwrap_or_default(), &options),
        Err(Flaw { line, cause, .. }) => fail!("csv.parse: line {line} {cause}"),
    }
}

fn parse_utf8(vm: &Vm, text: &[u8], options: &Options) -> Result<Value> {
    let declared = separator::declared(text);
    let separator = options.separator.or(declared.map(|(separator, _)| separator));
    let cells =
        ReaderBuilder::new().delimiter(separator.map_or_else(|| separator::guess(vm, text), Ok)?).build();
    let offset = declared.map_or(0, |(_, rest)| text.len() - rest.len());
    let mut reader = Reader { vm, text, offset, cells, buffer: vec![0; PIECE], row_start: offset, width: 0 };
    let names = if options.header == Some(true) { reader.header()? } else { None };
    let rows = List::with_capacity(&vm.heap, 0)?;
    while let Some(row) = reader.row()? {
        rows.push(match &names {
            Some(names) => reader.record(names.items(), &row)?,
            None => row.into(),
        })?;
    }
    Ok(rows.into())
}

struct Reader<'r> {
    vm: &'r Vm,
    text: &'r [u8],
    offset: usize,
    cells: csv_core::Reader,
    buffer: Vec<u8>,
    /// The offset and the length of the last row.
    row_start: usize,
    width: usize,
}

struct Cell {
    text: Value,
    ends_row: bool,
}

impl Reader<'_> {
    fn header(&mut self) -> Result<Option<Ref<Tuple>>> {
        let Some(names) = self.row()?.map(|names| names.to_tuple()).transpose()? else { return Ok(None) };
        let seen = Map::with_capacity(&self.vm.heap, names.items().len())?;
        for (index, name) in names.items().iter().enumerate() {
            seen.set(name, Value::NULL)?;
            if seen.len() == index {
                let name = excerpt(name.as_bytes().unwrap_or_default());
                let advice = if name.is_empty() { TITLE_ADVICE } else { "" };
                return Err(self.error(self.row_start, &format!("has the name \"{name}\" twice{advice}")));
            }
        }
        Ok(Some(names))
    }

    fn record(&self, names: &[Value], row: &List) -> Result<Value> {
        if row.len() != names.len() {
            let (cells, ending) = (row.len(), if row.len() == 1 { "" } else { "s" });
            let advice = if names.len() == 1 { TITLE_ADVICE } else { "" };
            let fault = format!("has {cells} cell{ending}, and the header has {}{advice}", names.len());
            return Err(self.error(self.row_start, &fault));
        }
        let record = Map::with_capacity(&self.vm.heap, names.len())?;
        for (index, name) in names.iter().enumerate() {
            record.set(name, row.get(index)?.unwrap_or_default())?;
        }
        Ok(record.into())
    }

    fn row(&mut self) -> Result<Option<Ref<List>>> {
        while let Some(b'\r' | b'\n') = self.text.get(self.offset) {
            self.offset += 1;
            self.vm.heap.meter.charge(self.offset.is_multiple_of(64).into())?;
        }
        if self.offset == self.text.len() {
            return Ok(None);
        }
        self.row_start = self.offset;
        let row = List::with_capacity(&self.vm.heap, self.width)?;
        loop {
            let Cell { text, ends_row } = self.cell()?;
            row.push(text)?;
            if ends_row {
                self.width = row.len();
                return Ok(Some(row));
            }
        }
    }

    fn cell(&mut self) -> Result<Cell> {
        let (start, heap) = (self.offset, &self.vm.heap);
        let mut long: Option<Text> = None;
        loop {
            let rest = &self.text[self.offset..self.text.len().min(self.offset + PIECE)];
            // The last line may lack its end. Only an open quote goes on past one.
            let (outcome, read, written) =
                self.cells.read_field(if rest.is_empty() { b"\n" } else { rest }, &mut self.buffer);
            heap.meter.charge(1 + read / 64)?;
            let (part, end) = (&self.buffer[..written], self.offset + read - 1);
            self.offset += read.min(rest.len());
            let ReadFieldResult::Field { record_end } = outcome else {
                if rest.is_empty() {
                    return Err(self.error(start, "opens a quote that is never closed"));
                }
                match &mut long {
                    Some(long) => long.push(part)?,
                    None => long.insert(Text::new(heap)?).push(part)?,
                }
                continue;
            };
            let text = match long {
                Some(mut long) => long.push(part).and_then(|()| long.finish())?,
                None => Str::create(heap, part)?,
            };
            self.check_quotes(start, &self.text[start..end], text.as_bytes().unwrap_or_default())?;
            return Ok(Cell { text, ends_row: record_end });
        }
    }

    /// A quoted cell is its content, with each quote doubled, between two quotes. Anything after those is most often the
    /// sign of a quote that was left open, and has been closed by the first one of another cell.
    fn check_quotes(&self, start: usize, written: &[u8], content: &[u8]) -> Result<()> {
        let quotes = || content.iter().filter(|&&byte| byte == b'"').count();
        if written.starts_with(b"\"")
            && !(written.ends_with(b"\"") && written.len() == content.len() + quotes() + 2)
        {
            return Err(self.error(
                start,
                "opens a quote that is not closed at the end of a cell; a quote inside one is written twice",
            ));
        }
        Ok(())
    }

    #[cold]
    fn error(&self, offset: usize, fault: &str) -> Error {
        let (mut rest, mut line) = (self.text, 0);
        while self.text.len() - rest.len() <= offset && !rest.is_empty() {
            match self.vm.heap.meter.step().and_then(|()| first_line(self.vm, rest)) {
                Ok((_, after)) => (rest, line) = (after, line + 1),
                Err(limit) => return limit,
            }
        }
        Error::runtime(format_args!("csv.parse: line {line} {fault}"))
    }
}
