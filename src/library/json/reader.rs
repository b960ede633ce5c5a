//! `json.parse`, by RFC 8259.

use super::{ESCAPES, plain_length};
use crate::syntax::Source;
use crate::value::{Error, List, Map, Reservation, Result, Str, Text, Value, check_nesting, fail};
use crate::vm::{Arguments, Vm};

pub fn parse(vm: &Vm, arguments: Arguments) -> Result<Value> {
    match arguments.string(0)? {
        utf16 @ ([0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) => {
            vm.heap.meter.charge_bytes(utf16.len())?;
            let _scratch = Reservation::new(&vm.heap, 3 * utf16.len())?;
            parse_utf8(vm, Source::from_bytes(String::new(), None, utf16.to_vec()).text())
        }
        [0xEF, 0xBB, 0xBF, text @ ..] | text => parse_utf8(vm, text),
    }
}

fn parse_utf8(vm: &Vm, text: &[u8]) -> Result<Value> {
    let mut reader = Reader { vm, text, offset: 0, first_long_number: None };
    let value = reader.value(0)?;
    if reader.peek_token()?.is_some() {
        return Err(reader.expected("the end of the text"));
    }
    if let Some(offset) = reader.first_long_number {
        let place = reader.place_of(offset);
        vm.warn(format!(
            "json.parse: whole numbers too long for a double are kept as strings, the first at {place}"
        ))?;
    }
    Ok(value)
}

struct Reader<'r> {
    vm: &'r Vm,
    text: &'r [u8],
    offset: usize,
    /// The offset of the first number that has been kept as a string.
    first_long_number: Option<usize>,
}

impl<'r> Reader<'r> {
    fn rest(&self) -> &'r [u8] {
        &self.text[self.offset..]
    }

    #[cold]
    fn expected(&self, what: &str) -> Error {
        Error::runtime(format_args!("json.parse: expected {what} at {}", self.place_of(self.offset)))
    }

    #[cold]
    fn place_of(&self, offset: usize) -> String {
        let before = &self.text[..offset];
        let ends_line = |&index: &usize| {
            before[index] == b'\n' || (before[index] == b'\r' && self.text.get(index + 1) != Some(&b'\n'))
        };
        let (line, start) =
            (0..before.len()).filter(ends_line).fold((1, 0), |(line, _), index| (line + 1, index + 1));
        let column = before[start..].iter().filter(|&&byte| byte & 0xC0 != 0x80).count() + 1;
        format!("line {line}, column {column}")
    }

    /// Moves past the bytes that `is_skipped` accepts, and tells whether there were any.
    fn skip(&mut self, is_skipped: fn(&u8) -> bool) -> Result<bool> {
        let start = self.offset;
        while self.rest().first().is_some_and(is_skipped) {
            self.offset += 1;
            if self.offset.is_multiple_of(64) {
                self.vm.heap.meter.step()?;
            }
        }
        Ok(self.offset > start)
    }

    fn peek_token(&mut self) -> Result<Option<u8>> {
        self.skip(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'))?;
        Ok(self.rest().first().copied())
    }

    fn accept(&mut self, word: &[u8]) -> bool {
        let found = self.rest().starts_with(word);
        self.offset += if found { word.len() } else { 0 };
        found
    }

    fn accept_token(&mut self, token: u8) -> Result<bool> {
        Ok(self.peek_token()?.is_some() && self.accept(&[token]))
    }

    fn value(&mut self, depth: u32) -> Result<Value> {
        self.vm.heap.meter.step()?;
        match self.peek_token()? {
            Some(b'"') => self.string(),
            Some(b'-' | b'0'..=b'9') => self.number(),
            Some(b'[') => {
                let list = List::with_capacity(&self.vm.heap, 0)?;
                self.items(b']', depth, &mut |reader| list.push(reader.value(depth + 1)?))?;
                Ok(list.into())
            }
            Some(b'{') => {
                let map = Map::with_capacity(&self.vm.heap, 0)?;
                self.items(b'}', depth, &mut |reader| map.set(&reader.key()?, reader.value(depth + 1)?))?;
                Ok(map.into())
            }
            _ if self.accept(b"null") => Ok(Value::NULL),
            _ if self.accept(b"true") => Ok(Value::TRUE),
            _ if self.accept(b"false") => Ok(Value::FALSE),
            _ => Err(self.expected("a value")),
        }
    }

    fn items(&mut self, closer: u8, depth: u32, item: &mut dyn FnMut(&mut Self) -> Result<()>) -> Result<()> {
        if let Err(error) = check_nesting(depth) {
            fail!("json.parse: {} at {}", error.message, self.place_of(self.offset));
        }
        self.offset += 1;
        if self.accept_token(closer)? {
            return Ok(());
        }
        item(self)?;
        while self.accept_token(b',')? {
            item(self)?;
        }
        if self.accept(&[closer]) {
            Ok(())
        } else {
            Err(self.expected(&format!("',' or '{}'", char::from(closer))))
        }
    }

    fn key(&mut self) -> Result<Value> {
        if self.peek_token()? != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.string()?;
        if self.accept_token(b':')? { Ok(key) } else { Err(self.expected("':'")) }
    }

    fn digits(&mut self) -> Result<()> {
        if self.skip(u8::is_ascii_digit)? { Ok(()) } else { Err(self.expected("a digit")) }
    }

    fn number(&mut self) -> Result<Value> {
        let start = self.offset;
        self.accept(b"-");
        if !self.accept(b"0") {
            self.digits()?;
        }
        let whole_end = self.offset;
        if self.accept(b".") {
            self.digits()?;
        }
        if self.accept(b"e") || self.accept(b"E") {
            let _sign = self.accept(b"+") || self.accept(b"-");
            self.digits()?;
        }
        let written = str::from_utf8(&self.text[start..self.offset]).unwrap_or_default();
        let number: f64 = written.parse().map_err(|_| self.expected("a number"))?;
        // `stringify` writes the digits that `to_string` does.
        if self.offset == whole_end && written.len() > f64::DIGITS as usize && number.to_string() != written {
            self.first_long_number.get_or_insert(start);
            return Str::create(&self.vm.heap, written.as_bytes());
        }
        Ok(number.into())
    }

    fn plain_run(&mut self) -> &'r [u8] {
        let run = &self.rest()[..plain_length(self.rest())];
        self.offset += run.len();
        run
    }

    fn string(&mut self) -> Result<Value> {
        self.offset += 1;
        let first = self.plain_run();
        if self.accept(b"\"") {
            return Str::create(&self.vm.heap, first);
        }
        let mut text = Text::new(&self.vm.heap)?;
        text.push(first)?;
        while !self.accept(b"\"") {
            self.vm.heap.meter.step()?;
            if self.accept(b"\\") {
                text.push_str(self.escape()?.encode_utf8(&mut [0; 4]))?;
                continue;
            }
            match self.plain_run() {
                [] if self.rest().first().is_some_and(|byte| !byte.is_ascii()) => {
                    return Err(self.expected("UTF-8"));
                }
                [] => return Err(self.expected("a closing '\"'")),
                run => text.push(run)?,
            }
        }
        text.finish()
    }

    fn escape(&mut self) -> Result<char> {
        if !self.accept(b"u") {
            let known = ESCAPES.iter().chain(&[(b'/', b'/')]).find(|(letter, _)| self.accept(&[*letter]));
            return known.map(|escape| char::from(escape.1)).ok_or_else(|| self.expected("a valid escape"));
        }
        let (unit, after) = (self.code_unit()?, self.offset);
        if (0xD800..0xDC00).contains(&unit)
            && self.accept(b"\\u")
            && let Some(Ok(character)) = char::decode_utf16([unit, self.code_unit()?]).next()
        {
            return Ok(character);
        }
        // Half of a surrogate pair is valid JSON, but no character.
        self.offset = after;
        Ok(char::from_u32(unit.into()).unwrap_or(char::REPLACEMENT_CHARACTER))
    }

    fn code_unit(&mut self) -> Result<u16> {
        let append = |unit: u16, digit: &u8| Some(unit << 4 | char::from(*digit).to_digit(16)? as u16);
        let unit = self.rest().get(..4).and_then(|digits| digits.iter().try_fold(0, append));
        let unit = unit.ok_or_else(|| self.expected("four hexadecimal digits"))?;
        self.offset += 4;
        Ok(unit)
    }
}
