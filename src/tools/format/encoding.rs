//! How a file was saved. A source's text is always UTF-8 with LF.

pub struct Encoding {
    mark: &'static [u8],
    line_end: &'static [u8],
}

const UTF_8: &[u8] = b"\xEF\xBB\xBF";
const UTF_16_LE: &[u8] = b"\xFF\xFE";
const UTF_16_BE: &[u8] = b"\xFE\xFF";

impl Encoding {
    /// Of mixed line ends, the commonest counts.
    pub fn of(content: &[u8]) -> Encoding {
        let mark = [UTF_8, UTF_16_LE, UTF_16_BE].into_iter().find(|mark| content.starts_with(mark));
        let units: Vec<u16> = match mark {
            Some(UTF_16_LE) => content.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect(),
            Some(UTF_16_BE) => content.as_chunks().0.iter().copied().map(u16::from_be_bytes).collect(),
            _ => content.iter().copied().map(u16::from).collect(),
        };
        let [cr, lf] = [b'\r', b'\n'].map(u16::from);
        let pairs = units.windows(2).filter(|&pair| pair == [cr, lf]).count();
        let alone = |end: u16| units.iter().filter(|&&unit| unit == end).count() - pairs;
        let counts: [(usize, &[u8]); 3] = [(alone(cr), b"\r"), (pairs, b"\r\n"), (alone(lf), b"\n")];
        let line_end = counts.into_iter().max_by_key(|count| count.0).map_or(&b"\n"[..], |count| count.1);
        Encoding { mark: mark.unwrap_or_default(), line_end }
    }

    pub fn encode(&self, text: &[u8]) -> Vec<u8> {
        let text = text.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(self.line_end);
        let in_units = |bytes_of: fn(u16) -> [u8; 2]| {
            String::from_utf8_lossy(&text).encode_utf16().flat_map(bytes_of).collect()
        };
        let body: Vec<u8> = match self.mark {
            UTF_16_LE => in_units(u16::to_le_bytes),
            UTF_16_BE => in_units(u16::to_be_bytes),
            _ => text,
        };
        [self.mark, &body].concat()
    }
}
