//! The module `time`. An instant is a number of seconds since 1970.

use std::time::SystemTime;

use jiff::Timestamp;
use jiff::fmt::strtime::{self, BrokenDownTime, Config, PosixCustom};
use jiff::fmt::temporal::{DateTimeParser, Pieces};
use jiff::tz::{Offset, TimeZone};

use super::{BuiltinModule, record};
use crate::platform;
use crate::value::{Error, Result, Str, Value, excerpt, fail};
use crate::vm::{Arguments, Builtin, Permissions, Vm};

pub static MODULE: BuiltinModule = BuiltinModule {
    name: "time",
    permission: Permissions::empty(),
    constants: &[],
    functions: &[
        Builtin::new("time.now", "", |_, _| {
            Ok(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64().into())
        }),
        Builtin::new("time.format", "seconds, pattern?, zone?", format),
        Builtin::new("time.parse", "text, pattern?, zone?", parse),
        Builtin::new("time.parts", "seconds, zone?", parts),
    ],
};

/// Texts, patterns and zones are worked on outside the limits, so they must be short.
const LONGEST_TEXT: usize = 1024;
/// Reading a zone's rules takes the most.
const STACK_NEEDED: usize = 32 << 10;

fn short_string<'v>(vm: &Vm, arguments: Arguments<'v>, index: usize) -> Result<&'v [u8]> {
    let text = Some(arguments.string(index)?).filter(|text| text.len() <= LONGEST_TEXT);
    let text = text.ok_or_else(|| arguments.wrong(index, "a string of at most 1,024 bytes"))?;
    vm.heap.meter.charge(text.len() / 8).map(|()| text)
}

fn optional_string<'v>(vm: &Vm, arguments: Arguments<'v>, index: usize) -> Result<Option<&'v [u8]>> {
    arguments.given(index).map(|_| short_string(vm, arguments, index)).transpose()
}

/// A double has no digits to spare beyond microseconds.
fn instant(arguments: Arguments) -> Result<Timestamp> {
    let seconds = arguments.number(0)?;
    let fraction = ((seconds - seconds.floor()) * 1e6).round().min(999_999.0);
    let microseconds = (seconds.floor() as i64).saturating_mul(1_000_000).saturating_add(fraction as i64);
    let instant = Timestamp::from_microsecond(microseconds).ok().filter(|_| !seconds.is_nan());
    instant.ok_or_else(|| arguments.wrong(0, "seconds within the years -9999 to 9999"))
}

/// Each function that uses the crate starts with this.
fn zone(vm: &Vm, arguments: Arguments, index: usize) -> Result<TimeZone> {
    if platform::stack_is_low_for(STACK_NEEDED) {
        fail!("{}: stack overflow", arguments.builtin.name);
    }
    let name = optional_string(vm, arguments, index)?.unwrap_or(b"UTC");
    let zone = match name {
        b"UTC" | b"Z" => Some(TimeZone::UTC),
        b"local" => Some(TimeZone::system()),
        [b'+' | b'-', ..] => DateTimeParser::new().parse_time_zone(name).ok(),
        _ => str::from_utf8(name)
            .ok()
            .and_then(|name| TimeZone::get(name).ok())
            .filter(|zone| !zone.is_unknown()),
    };
    let Some(zone) = zone else {
        let has_no_names = jiff::tz::db().is_definitively_empty();
        fail!(
            "{}: unknown zone \"{}\"; a zone is \"UTC\", \"local\", \
             an offset such as \"+07:00\", or a name such as \"Europe/Paris\"{}",
            arguments.builtin.name,
            excerpt(name),
            if has_no_names { ", for which this system needs the package tzdata" } else { "" }
        )
    };
    Ok(zone)
}

fn format(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (instant, zone) = (instant(arguments)?, zone(vm, arguments, 2)?);
    let rfc_3339: &[u8] = if zone == TimeZone::UTC { b"%Y-%m-%dT%H:%M:%SZ" } else { b"%Y-%m-%dT%H:%M:%S%:z" };
    let pattern = optional_string(vm, arguments, 1)?.unwrap_or(rfc_3339);
    let config = Config::new().custom(PosixCustom::new());
    match BrokenDownTime::from(&instant.to_zoned_datetime(zone)).to_string_with_config(&config, pattern) {
        Ok(text) => Str::create(&vm.heap, text.as_bytes()),
        Err(cause) => fail!("time.format: bad pattern \"{}\": {cause}", excerpt(pattern)),
    }
}

fn parse(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (text, zone) = (short_string(vm, arguments, 0)?, zone(vm, arguments, 2)?);
    let pattern = optional_string(vm, arguments, 1)?;
    let parsed =
        pattern.map_or_else(|| parse_iso_8601(text, &zone), |pattern| parse_by(pattern, text, &zone));
    let instant = parsed.map_err(|cause| {
        let form = pattern.map_or("ISO 8601, such as 2024-02-29T12:00:00Z".into(), |pattern| {
            format!("\"{}\"", excerpt(pattern))
        });
        Error::runtime(format_args!("time.parse: cannot read \"{}\" as {form}: {cause}", excerpt(text)))
    })?;
    Ok((instant.as_second() as f64 + f64::from(instant.subsec_nanosecond()) / 1e9).into())
}

type Parsed = std::result::Result<Timestamp, jiff::Error>;

/// The text's own offset wins over its own zone, and that over the caller's.
fn choose_zone(offset: Option<Offset>, named: Option<TimeZone>, given: &TimeZone) -> TimeZone {
    offset.map(TimeZone::fixed).or(named).unwrap_or_else(|| given.clone())
}

fn parse_iso_8601(text: &[u8], zone: &TimeZone) -> Parsed {
    // Git and databases put a space before the offset.
    let mut text = text.trim_ascii().to_vec();
    if let Some(space) = text.windows(2).position(|pair| matches!(pair, [b' ', b'+' | b'-'])) {
        text.remove(space);
    }
    let pieces = Pieces::parse(&text)?;
    let zone = choose_zone(pieces.to_numeric_offset(), pieces.to_time_zone()?, zone);
    zone.to_timestamp(pieces.date().to_datetime(pieces.time().unwrap_or_default()))
}

/// What the pattern does not give is as at the start of 1970.
fn parse_by(pattern: &[u8], text: &[u8], zone: &TimeZone) -> Parsed {
    let mut parts = strtime::parse(pattern, text)?;
    if let Some(instant) = parts.timestamp() {
        return Ok(instant);
    }
    let weeks = parts.iso_week().or(parts.sunday_based_week()).or(parts.monday_based_week());
    if weeks.is_none() {
        parts.set_year(parts.year().or(Some(1970)))?;
    }
    if weeks.is_none() && parts.day_of_year().is_none() {
        parts.set_month(parts.month().or(Some(1)))?;
        parts.set_day(parts.day().or(Some(1)))?;
    }
    let named = parts.iana_time_zone().map(TimeZone::get).transpose()?;
    choose_zone(parts.offset(), named, zone).to_timestamp(parts.to_datetime()?)
}

fn parts(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let moment = zone(vm, arguments, 1)?.to_datetime(instant(arguments)?);
    let fields = [
        ("year", moment.year()),
        ("month", moment.month().into()),
        ("day", moment.day().into()),
        ("hour", moment.hour().into()),
        ("minute", moment.minute().into()),
        ("second", moment.second().into()),
        ("weekday", moment.weekday().to_monday_one_offset().into()),
    ];
    record(vm, fields.map(|(name, number)| (name, f64::from(number).into())))
}
