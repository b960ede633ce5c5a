//! "Did you mean" for unknown names.

use super::cursor::Cursor;
use super::{Global, Vm};
use crate::value::{Error, Meter};

const NAMES_PER_STEP: usize = 16;

/// A hint with the known name that is nearest to `name`, if any is near enough to be a slip.
pub(super) fn nearest<'n>(meter: &Meter, name: &str, known: impl Iterator<Item = &'n str>) -> Option<String> {
    let reach = (name.chars().count() / 3).clamp(1, 3);
    let lowercase = name.to_lowercase();
    // A script can catch the error in a loop, so the search takes steps. A limit ends the run at the next one.
    let candidates =
        known.enumerate().take_while(|(index, _)| index % NAMES_PER_STEP > 0 || meter.step().is_ok());
    let (distance, best) = candidates
        .map(|(_, other)| other)
        .filter(|&other| other != name && other.len() <= 64 && other.len().abs_diff(name.len()) <= 2 * reach)
        .map(|other| (strsim::osa_distance(&lowercase, &other.to_lowercase()), other))
        .min_by_key(|candidate| candidate.0)?;
    (distance <= reach && distance < name.len()).then(|| format!("did you mean '{best}'?"))
}

impl Vm {
    #[cold]
    pub(super) fn undefined(&self, at: Cursor, global: &Global) -> Error {
        let name = self.symbols.name(global.name);
        if matches!(&*name, "yield" | "match" | "defer" | "case" | "from") {
            return Error::runtime(format_args!(
                "{name} is not defined; for the statement, add a space after '{name}'"
            ));
        }
        let (unit, position) = (&at.code().unit, at.position());
        let earlier = unit.program.variable_names.iter().rev().filter(|variable| variable.1 < position);
        let variables = earlier.take(200).map(|variable| unit.program.words.name(variable.0));
        let globals: Vec<_> =
            unit.namespace.entries().into_iter().map(|entry| self.symbols.name(entry.0)).collect();
        let known =
            variables.chain(globals.iter().map(|name| &**name)).chain(self.environment.builtin_names());
        Error::runtime(format_args!("{name} is not defined")).with_hint(nearest(
            &self.heap.meter,
            &name,
            known,
        ))
    }
}
