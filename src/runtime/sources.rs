//! Reading programs, finding what they include, and compiling them for an instance.

use std::io::Read;
use std::path::Path;
use std::rc::Rc;

use crate::bytecode::{Program, file};
use crate::compiler::{self, Goal};
use crate::library::{cause, search};
use crate::platform::os_string;
use crate::syntax::{Content, Diagnostic, Includer, Origin, Source, SyntaxErrors, unescape};
use crate::value::{Error, ErrorKind, Reservation, Result, Value, fail};
use crate::vm::{Namespace, Permissions, Vm};

/// A little more than a source may have, so that the excess is noticed.
const MAX_FILE_SIZE: u64 = (1 << 30) + 1;
/// Roughly how much memory compiling takes for each byte of source.
const COMPILING_COST: usize = 16;

pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| {
        bytes.try_reserve(file.metadata()?.len().min(MAX_FILE_SIZE) as usize)?;
        file.take(MAX_FILE_SIZE).read_to_end(&mut bytes)
    });
    match read {
        Ok(_) => Ok(bytes),
        Err(error) => fail!("cannot read '{}': {}", path.display(), cause(&error)),
    }
}

/// A file's source; for bytecode, the included ones too.
pub fn read_program(path: &Path) -> Result<Vec<Source>> {
    decode_program(read_file(path)?, path.display().to_string(), Some(path))
}

pub fn decode_program(bytes: Vec<u8>, name: String, path: Option<&Path>) -> Result<Vec<Source>> {
    if file::is_bytecode(&bytes) {
        unpack(&bytes, path)
    } else {
        Ok(vec![Source::from_bytes(name, path.map(Path::to_owned), bytes)])
    }
}

/// The sources of a bytecode file. Their imports are looked for beside that file.
pub fn unpack(bytecode: &[u8], path: Option<&Path>) -> Result<Vec<Source>> {
    let mut sources = file::decode(bytecode).map_err(|error| {
        let message = path
            .map_or_else(|| error.to_string(), |path| format!("cannot run '{}': {error}", path.display()));
        syntax_error(SyntaxErrors { diagnostics: vec![Diagnostic::error(message, None)], ends_early: false })
    })?;
    sources.iter_mut().for_each(|source| source.origin = path.map(|path| Origin::new(path.into())));
    Ok(sources)
}

fn syntax_error(errors: SyntaxErrors) -> Error {
    let Diagnostic { message, place, .. } = &errors.diagnostics[0];
    let message = place.as_ref().map_or(message.clone(), |place| {
        format!("{}:{}:{}: {message}", place.file, place.line, place.column)
    });
    Error::new(ErrorKind::Syntax(errors), message)
}

/// Compiles the first of `sources`. If it is from bytecode, the others are those that it includes.
pub(super) fn compile(vm: &Vm, sources: Vec<Source>, namespace: &Namespace) -> Result<Program> {
    compile_as(vm, sources, Goal::Program, &|name| vm.is_declared(namespace, name))
}

pub(super) fn compile_as(
    vm: &Vm,
    sources: Vec<Source>,
    goal: Goal,
    is_declared: &dyn Fn(&str) -> bool,
) -> Result<Program> {
    let mut stored = sources.into_iter();
    let Some(main) = stored.next() else { fail!("there is no source to compile") };
    let mut includer =
        FileIncluder { vm, stored, reservation: Reservation::empty(&vm.heap), stopped_by: None };
    let compiled = compiler::compile(main, goal, &mut includer, is_declared, vm.settings.witness.get());
    includer.stopped_by.map_or(Ok(()), Err)?;
    let compiled = compiled.map_err(syntax_error)?;
    compiled.warnings.iter().try_for_each(|warning| vm.report_warning(warning))?;
    Ok(compiled.program)
}

pub(super) fn run(vm: &Vm, sources: Vec<Source>) -> Result<Value> {
    vm.run_program(compile(vm, sources, &vm.globals)?, &vm.globals)
}

pub(super) fn evaluate(vm: &Vm, expression: Source) -> Result<Value> {
    let is_declared = |name: &str| vm.is_declared(&vm.globals, name);
    vm.run_program(compile_as(vm, vec![expression], Goal::Expression, &is_declared)?, &vm.globals)
}

/// The source that the host's loader has for a name.
pub(super) fn from_loader(vm: &Vm, name: &[u8]) -> Result<Option<Source>> {
    let ask = |name: &[u8]| {
        let Ok(name) = str::from_utf8(name) else { return Ok(None) };
        Ok(vm.ask_loader(name)?.map(|text| Source::from_bytes(name.into(), None, text)))
    };
    match ask(name)? {
        // As in a file's name, a backslash may start an escape.
        None if name.contains(&b'\\') => ask(&unescape(name)),
        source => Ok(source),
    }
}

/// Checks that a script may have a file of this size compiled.
pub(super) fn admit(vm: &Vm, path: &Path, reservation: &Reservation) -> Result<()> {
    let size = path.metadata().map_or(0, |metadata| metadata.len().min(MAX_FILE_SIZE)) as usize;
    vm.heap.meter.check_interrupt()?;
    vm.heap.meter.charge(1 + size / 64)?;
    reservation.grow(size * COMPILING_COST)
}

struct FileIncluder<'v> {
    vm: &'v Vm,
    stored: std::vec::IntoIter<Source>,
    reservation: Reservation,
    /// A limit or a refusal, which is no syntax error.
    stopped_by: Option<Error>,
}

impl Includer for FileIncluder<'_> {
    fn include(&mut self, target: &[u8], chain: &[Rc<Source>]) -> std::result::Result<Rc<Source>, String> {
        let includer = chain.last().map(|source| &**source);
        if includer.is_some_and(|source| matches!(source.content, Content::Tokens(_))) {
            return self
                .stored
                .next()
                .map(Rc::new)
                .ok_or_else(|| "the bytecode file lacks an included source".into());
        }
        if self.stopped_by.is_some() {
            return Err(String::new());
        }
        let source = self.find(target, includer).map_err(|error| {
            let message = error.message.clone();
            self.stopped_by = Some(error)
                .filter(|error| !error.kind.is_catchable() || !self.vm.permits(Permissions::FILES));
            message
        })?;
        let key = |source: &Source| source.path().map(search::identity).ok_or_else(|| source.name.clone());
        if chain.iter().any(|outer| key(outer) == key(&source)) {
            let names: Vec<&str> = chain.iter().map(|outer| &*outer.name).chain([&*source.name]).collect();
            return Err(format!("circular include: {}", names.join(" -> ")));
        }
        Ok(Rc::new(source))
    }
}

impl FileIncluder<'_> {
    fn find(&self, target: &[u8], includer: Option<&Source>) -> Result<Source> {
        let name = String::from_utf8_lossy(target);
        if let Some(source) = from_loader(self.vm, target)? {
            self.vm.heap.meter.charge(1 + source.length() as usize / 64)?;
            return self.reservation.grow(source.length() as usize * COMPILING_COST).map(|()| source);
        }
        self.vm.require(Permissions::FILES, &format!("including '{name}'"))?;
        let places = search::places(includer);
        match search::find_sources(target, search::FOR_INCLUDE, &places).next() {
            Some(path) => {
                admit(self.vm, &path, &self.reservation)?;
                Ok(Source::from_bytes(path.display().to_string(), Some(path.clone()), read_file(&path)?))
            }
            None if places.iter().any(|place| place.join(os_string(target)).is_dir()) => {
                fail!("no main.suny in folder '{name}'")
            }
            None => fail!("include target '{name}' not found in {}", search::describe(&places)),
        }
    }
}
