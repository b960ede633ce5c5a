//! Reading the values of number and string literals.

/// The number at the start of `text`, which starts with a digit, and how many bytes it takes.
pub fn number(text: &[u8]) -> (f64, usize) {
    if let [b'0', b'x' | b'X', first, ..] = text
        && first.is_ascii_hexdigit()
    {
        let end = digits_end(text, 2, u8::is_ascii_hexdigit);
        return (whole_number(&text[2..end], 16), end);
    }
    let whole_end = digits_end(text, 0, u8::is_ascii_digit);
    let mut end = whole_end;
    if let [b'.', b'0'..=b'9', ..] = text[end..] {
        end = digits_end(text, end + 1, u8::is_ascii_digit);
    }
    match text[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => end = digits_end(text, end + 1, u8::is_ascii_digit),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => end = digits_end(text, end + 2, u8::is_ascii_digit),
        _ => {}
    }
    // Fifteen digits always fit a double exactly.
    if end == whole_end && end <= 15 {
        return (whole_number(&text[..end], 10), end);
    }
    let plain: String =
        text[..end].iter().filter(|&&byte| byte != b'_').map(|&byte| char::from(byte)).collect();
    (plain.parse().unwrap_or(f64::NAN), end)
}

/// The end of a run of digits, with single underscores between them.
fn digits_end(text: &[u8], mut end: usize, is_digit: fn(&u8) -> bool) -> usize {
    loop {
        match &text[end..] {
            [digit, ..] if is_digit(digit) => end += 1,
            [b'_', digit, ..] if is_digit(digit) => end += 2,
            _ => return end,
        }
    }
}

/// What is no digit is passed over.
pub fn whole_number(digits: &[u8], radix: u32) -> f64 {
    let values = digits.iter().filter_map(|&digit| char::from(digit).to_digit(radix));
    let exact =
        values.clone().try_fold(0u64, |sum, digit| sum.checked_mul(radix.into())?.checked_add(digit.into()));
    exact.map_or_else(
        || values.fold(0.0, |sum, digit| sum * f64::from(radix) + f64::from(digit)),
        |sum| sum as f64,
    )
}

/// The bytes that the inside of a string literal stands for.
pub fn unescape(text: &[u8]) -> Vec<u8> {
    replace_escapes(text, escape)
}

/// As `unescape`, for the name after `include`, `import` or `from`. A backslash parts folders there, so it stays, unless
/// it comes before another, a quote, or a character's code.
pub fn unescape_path(text: &[u8]) -> Vec<u8> {
    replace_escapes(text, |text, bytes| match (escape(text, bytes), text) {
        (1, [next, ..]) if !b"\\\"'".contains(next) => {
            bytes.pop();
            bytes.push(b'\\');
            0
        }
        (length, _) => length,
    })
}

fn replace_escapes(mut text: &[u8], escape: impl Fn(&[u8], &mut Vec<u8>) -> usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    while let Some(backslash) = memchr::memchr(b'\\', text) {
        bytes.extend_from_slice(&text[..backslash]);
        text = &text[backslash + 1..];
        text = &text[escape(text, &mut bytes)..];
    }
    bytes.extend_from_slice(text);
    bytes
}

/// Appends what the escape at the start of `text` stands for, and gives its length.
pub fn escape(text: &[u8], bytes: &mut Vec<u8>) -> usize {
    let hex = |digits: &[u8]| {
        let is_valid = !digits.is_empty() && digits.iter().all(u8::is_ascii_hexdigit);
        is_valid.then(|| whole_number(digits, 16) as u32)
    };
    if let [b'x', high, low, ..] = *text
        && let Some(byte) = hex(&[high, low])
    {
        bytes.push(byte as u8);
        return 3;
    }
    if let [b'u', b'{', rest @ ..] = text
        && let Some(length) = rest.iter().take(9).position(|&byte| byte == b'}')
        && let Some(character) = hex(&rest[..length]).and_then(char::from_u32)
    {
        bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        return length + 3;
    }
    bytes.push(match text.first() {
        Some(b'n') => b'\n',
        Some(b't') => b'\t',
        Some(b'r') => b'\r',
        Some(b'0') => 0,
        Some(&other) => other,
        None => return 0,
    });
    1
}
