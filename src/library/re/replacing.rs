//! `re.replace`

use super::cache::with_pattern;
use super::pattern::Pattern;
use super::search::{Found, Search};
use crate::value::{Reservation, Result, Text, Value, excerpt, fail};
use crate::vm::{Arguments, Vm};

pub fn replace(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (text, with) = (arguments.string(1)?, arguments.value(2));
    if with.as_str().is_none() && arguments.function(2).is_err() {
        return Err(arguments.wrong(2, "a string or a function"));
    }
    with_pattern(vm, arguments, |pattern, shelf| {
        let template = with.as_bytes().map(|template| Template::parse(vm, pattern, template)).transpose()?;
        let (mut search, mut out, mut start) = (Search::new(vm, pattern, text, 0), Text::new(&vm.heap)?, 0);
        while let Some(found) = search.next()? {
            out.push(&text[start..found.span.start])?;
            start = found.span.end;
            match &template {
                Some(template) => template.fill(vm, &mut out, text, &found)?,
                None => {
                    let replacement = vm.call(with, &[shelf.matches.create(vm, pattern, text, found)?])?;
                    vm.append_text(&mut out, &replacement)?
                }
            }
        }
        out.push(&text[start..])?;
        out.finish()
    })
}

enum Part<'t> {
    Text(&'t [u8]),
    Group(usize),
}

struct Template<'t> {
    parts: Vec<Part<'t>>,
    _reservation: Reservation,
}

impl<'t> Template<'t> {
    fn parse(vm: &Vm, pattern: &Pattern, mut rest: &'t [u8]) -> Result<Template<'t>> {
        let (mut parts, reservation) = (Vec::new(), Reservation::empty(&vm.heap));
        while let Some(dollar) = vm.find_bytes(rest, b"$")? {
            vm.heap.meter.charge(1 + pattern.names.len() / 16)?;
            reservation.grow(4 * size_of::<Part>())?;
            let (part, after) = reference(pattern, &rest[dollar + 1..])?;
            parts.extend([Part::Text(&rest[..dollar]), part]);
            rest = after;
        }
        parts.push(Part::Text(rest));
        Ok(Template { parts, _reservation: reservation })
    }

    fn fill(&self, vm: &Vm, out: &mut Text, text: &[u8], found: &Found) -> Result<()> {
        vm.heap.meter.charge(self.parts.len() / 4)?;
        self.parts.iter().try_for_each(|part| match *part {
            Part::Text(literal) => out.push(literal),
            Part::Group(index) => out.push(&text[found.group(index).unwrap_or_default()]),
        })
    }
}

/// What a `$` and the start of `text` stand for, and the text after that.
fn reference<'t>(pattern: &Pattern, text: &'t [u8]) -> Result<(Part<'t>, &'t [u8])> {
    const LONGEST_NAME: usize = 256;
    let run = |text: &'t [u8], belongs: fn(&&u8) -> bool| {
        text.split_at(text.iter().take(LONGEST_NAME).take_while(belongs).count())
    };
    let named =
        |name| pattern.names.iter().find(|group| group.0.as_bytes() == Some(name)).map(|group| group.1);
    let (name, rest) = match text {
        [b'$', rest @ ..] => return Ok((Part::Text(b"$"), rest)),
        [b'0'..=b'9', ..] => run(text, |byte| byte.is_ascii_digit()),
        [b'{', inside @ ..] => match run(inside, |byte| **byte != b'}') {
            (name, [b'}', rest @ ..]) => (name, rest),
            _ => fail!("re.replace: a '${{' has no closing '}}'; a dollar sign is written $$"),
        },
        _ => {
            let (name, rest) = run(text, |byte| byte.is_ascii_alphanumeric() || **byte == b'_');
            return Ok(named(name).map_or((Part::Text(b"$"), text), |group| (Part::Group(group), rest)));
        }
    };
    let numbered = str::from_utf8(name).ok().and_then(|digits| digits.parse().ok());
    match numbered.filter(|&group| group < pattern.groups).or_else(|| named(name)) {
        Some(group) => Ok((Part::Group(group), rest)),
        None => {
            fail!("re.replace: the pattern has no group '{}'; a dollar sign is written $$", excerpt(name))
        }
    }
}
