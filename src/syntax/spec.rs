//! What follows the colon in `{:>8.2f}`, for `format` and in an f-string.

/// A double has no more digits after its point.
const MAX_DECIMALS: usize = 1074;
const MAX_WIDTH: usize = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Centre,
    Right,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Notation {
    /// As `print` shows it.
    #[default]
    Plain,
    /// These two have their decimals.
    Fixed(usize),
    Scientific(usize),
    Hexadecimal,
    UpperHexadecimal,
    Binary,
}

#[derive(Clone, Copy, Default)]
pub struct Spec {
    pub fill: Option<char>,
    pub align: Option<Align>,
    pub shows_plus: bool,
    pub pads_with_zeros: bool,
    /// In characters.
    pub width: usize,
    pub groups_thousands: bool,
    pub notation: Notation,
}

impl Spec {
    /// No spec is longer, unless a number in it starts with zeros.
    pub const MAX_LENGTH: usize = 32;

    /// The error says what is wrong, and quotes the text.
    pub fn parse(text: &[u8]) -> Result<Spec, String> {
        let valid = str::from_utf8(&text[..text.len().min(Spec::MAX_LENGTH)])
            .ok()
            .filter(|valid| valid.len() == text.len());
        valid.ok_or(EXPECTED).and_then(Spec::read).map_err(|reason| {
            format!(
                "the spec '{}' {reason}",
                String::from_utf8_lossy(&text[..text.len().min(Spec::MAX_LENGTH)])
            )
        })
    }

    fn read(mut rest: &str) -> Result<Spec, &'static str> {
        let (mut spec, mut characters) = (Spec::default(), rest.chars());
        let (first, second) = (characters.next(), characters.next());
        if let Some(align) = second.and_then(alignment) {
            (spec.fill, spec.align, rest) = (first, Some(align), characters.as_str());
        } else if let Some(align) = first.and_then(alignment) {
            (spec.align, rest) = (Some(align), &rest[1..]);
        }
        spec.shows_plus = accept(&mut rest, '+');
        spec.pads_with_zeros = accept(&mut rest, '0');
        spec.width = number(&mut rest).unwrap_or(0);
        spec.groups_thousands = accept(&mut rest, ',');
        let decimals = accept(&mut rest, '.').then(|| number(&mut rest).ok_or(EXPECTED)).transpose()?;
        spec.notation = match rest {
            _ if spec.width > MAX_WIDTH => return Err("is wider than 1,000,000"),
            _ if decimals > Some(MAX_DECIMALS) => return Err("has more than 1,074 decimals"),
            "" => decimals.map_or(Notation::Plain, Notation::Fixed),
            "f" => Notation::Fixed(decimals.unwrap_or(6)),
            "e" => Notation::Scientific(decimals.unwrap_or(6)),
            "x" | "X" | "b" if decimals.is_some() || spec.groups_thousands => {
                return Err("cannot have ',' or decimals with x, X or b");
            }
            "x" => Notation::Hexadecimal,
            "X" => Notation::UpperHexadecimal,
            "b" => Notation::Binary,
            _ => return Err(EXPECTED),
        };
        Ok(spec)
    }

    pub fn needs_a_number(&self) -> bool {
        self.shows_plus || self.groups_thousands || self.notation != Notation::Plain
    }
}

const EXPECTED: &str = "is not of the form [[fill]<^>][+][0][width][,][.decimals][f|e|x|X|b]";

fn alignment(sign: char) -> Option<Align> {
    match sign {
        '<' => Some(Align::Left),
        '^' => Some(Align::Centre),
        '>' => Some(Align::Right),
        _ => None,
    }
}

fn accept(rest: &mut &str, sign: char) -> bool {
    rest.strip_prefix(sign).map(|after| *rest = after).is_some()
}

fn number(rest: &mut &str) -> Option<usize> {
    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    *rest = after;
    (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
}
