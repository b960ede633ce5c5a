//! How the debugger's protocol and the language server's part their messages: `Content-Length: 2\r\n\r\n{}`.

use std::io::{self, BufRead, ErrorKind, Read, Write};

const LONGEST_HEADER: u64 = 1 << 10;
const LONGEST_BODY: u64 = 256 << 20;

/// The next body, or nothing at the end of the stream. After an error there is no telling where a message starts.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let invalid = |reason: &str| io::Error::new(ErrorKind::InvalidData, reason);
    let (mut header, mut length, mut line) = (input.by_ref().take(LONGEST_HEADER), None, Vec::new());
    loop {
        line.clear();
        if header.read_until(b'\n', &mut line)? == 0 && header.limit() == LONGEST_HEADER {
            return Ok(None);
        }
        let text = String::from_utf8_lossy(&line);
        match text.split_once(':') {
            _ if !text.ends_with('\n') => return Err(invalid("its header has no end")),
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse::<u64>().ok()
            }
            Some(_) => {}
            None if text.trim().is_empty() => break,
            None => return Err(invalid("it does not start with a header")),
        }
    }
    let length = length.ok_or_else(|| invalid("it has no valid Content-Length"))?;
    if length > LONGEST_BODY {
        return Err(invalid("it is longer than 256 MiB"));
    }
    // Memory is taken as the bytes come, not as they are announced.
    let mut body = Vec::new();
    if input.take(length).read_to_end(&mut body)? as u64 == length {
        Ok(Some(body))
    } else {
        Err(invalid("it ends early"))
    }
}

pub fn write(output: &mut impl Write, body: &str) -> io::Result<()> {
    output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
    output.flush()
}
