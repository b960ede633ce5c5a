//! Finding and running modules, once each.

use std::any::Any;
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::files::Files;
use super::script::{Asker, Home, Script};
use super::sources;
use crate::library::{self, BuiltinModule, search};
use crate::syntax::{Origin, Source};
use crate::value::{Reservation, Result, Value, fail};
use crate::vm::{Builtin, Environment, Namespace, Permissions, Vm};

/// What tells one module from another.
#[derive(Clone, PartialEq)]
enum Key {
    File(PathBuf),
    Supplied(Vec<u8>),
    Builtin(&'static str),
    Host(Vec<u8>),
}

enum Found {
    Supplied(Source),
    Source(PathBuf),
    Native(PathBuf),
    Builtin(&'static BuiltinModule),
}

#[derive(Clone)]
struct Loaded {
    key: Key,
    name: String,
    module: Value,
    /// `None` if it has no source.
    script: Option<Rc<Script>>,
}

impl Loaded {
    fn reload(&self, vm: &Vm, asker: Asker) -> Result<()> {
        match &self.script {
            Some(script) => script.reload(vm, asker),
            None => fail!("cannot reload the module '{}', which has no source", self.name),
        }
    }
}

#[derive(Default)]
pub struct Modules {
    pub files: Files,
    loaded: RefCell<Vec<Loaded>>,
    /// The modules whose top level is running, with their names.
    loading: RefCell<Vec<(Key, String)>>,
}

impl Environment for Modules {
    fn builtin(&self, vm: &Vm, name: &str) -> Result<Option<Value>> {
        library::builtin(vm, name)
    }

    fn builtin_names(&self) -> Vec<&'static str> {
        library::builtin_names()
    }

    fn module_for(&self, name: &str) -> Option<&'static str> {
        library::module_for(name)
    }

    fn error_methods(&self) -> &'static [Builtin] {
        library::errors::METHODS
    }

    fn import(&self, vm: &Vm, name: &[u8], importer: &Source, into: Option<&Rc<Namespace>>) -> Result<Value> {
        let supplied = Key::Supplied(name.into());
        let module = match self.loaded(&Key::Host(name.into())).or_else(|| self.loaded(&supplied)) {
            Some(module) => module,
            None => {
                let found = find(vm, name, importer, into.is_some())?;
                let key = match &found {
                    Found::Supplied(_) => supplied,
                    Found::Source(path) | Found::Native(path) => Key::File(search::identity(path)),
                    Found::Builtin(module) => Key::Builtin(module.name),
                };
                self.loaded(&key).map_or_else(|| self.load(vm, name, key, found, into), Ok)?
            }
        };
        into.map_or(Ok(()), |into| vm.import_all(&module, into))?;
        Ok(module)
    }

    fn reload(&self, vm: &Vm, module: &Value) -> Result<()> {
        match self.find_loaded(|loaded| loaded.module.bits() == module.bits()) {
            Some(loaded) => loaded.reload(vm, Asker::Script),
            None => fail!("cannot reload a module that the host has cleared"),
        }
    }

    fn clear(&self) {
        self.files.clear();
        self.loaded.take();
    }
}

impl Modules {
    pub fn of(vm: &Vm) -> &Modules {
        (&*vm.environment as &dyn Any).downcast_ref().expect("every instance is made with these")
    }

    /// The host's module of that name, which is made if need be.
    pub fn host_module(&self, vm: &Vm, name: &str) -> Result<Value> {
        let key = Key::Host(name.into());
        if let Some(module) = self.loaded(&key) {
            return Ok(module);
        }
        let module = vm.new_module(name.into(), vm.new_namespace())?;
        self.loaded.borrow_mut().push(Loaded {
            key,
            name: name.into(),
            module: module.clone(),
            script: None,
        });
        Ok(module)
    }
    /// Reloads, for the host, the module of that name or the file at that path.
    pub fn reload_named(&self, vm: &Vm, name: &Path) -> Result<()> {
        let module = self.find_loaded(|loaded| Path::new(&loaded.name) == name);
        match (module, self.files.find(name)) {
            (Some(module), None) | (Some(module @ Loaded { script: Some(_), .. }), _) => {
                module.reload(vm, Asker::Host)
            }
            (_, Some(file)) => file.reload(vm, Asker::Host),
            (None, None) => {
                match self.find_loaded(|loaded| loaded.key == Key::File(search::identity(name))) {
                    Some(module) => module.reload(vm, Asker::Host),
                    None => {
                        fail!("cannot reload '{}': no module or file of that name has run", name.display())
                    }
                }
            }
        }
    }

    fn find_loaded(&self, is_it: impl Fn(&Loaded) -> bool) -> Option<Loaded> {
        self.loaded.borrow().iter().find(|loaded| is_it(loaded)).cloned()
    }

    fn loaded(&self, key: &Key) -> Option<Value> {
        self.loaded.borrow().iter().find(|loaded| loaded.key == *key).map(|loaded| loaded.module.clone())
    }

    fn load(
        &self,
        vm: &Vm,
        name: &[u8],
        key: Key,
        found: Found,
        into: Option<&Rc<Namespace>>,
    ) -> Result<Value> {
        let name = String::from_utf8_lossy(name).into_owned();
        if let Some(start) = self.loading.borrow().iter().position(|entry| entry.0 == key) {
            let chain: Vec<String> =
                self.loading.borrow()[start..].iter().map(|entry| entry.1.clone()).collect();
            fail!("circular import: {} -> {name}", chain.join(" -> "));
        }
        let namespace = vm.new_namespace();
        self.loading.borrow_mut().push((key.clone(), name.clone()));
        let filled = fill(vm, found, &namespace, into);
        self.loading.borrow_mut().pop();
        let made = filled.and_then(|script| Ok((vm.new_module(name.clone(), namespace.clone())?, script)));
        let (module, script) = made.inspect_err(|_| namespace.clear(vm))?;
        self.loaded.borrow_mut().push(Loaded { key, name, module: module.clone(), script });
        Ok(module)
    }
}

/// `import "x"` prefers a native library, and the other forms a source file.
fn find(vm: &Vm, name: &[u8], importer: &Source, prefers_native: bool) -> Result<Found> {
    if let Some(source) = sources::from_loader(vm, name)? {
        return Ok(Found::Supplied(source));
    }
    vm.heap.meter.check_interrupt()?;
    let places = search::places(Some(importer));
    let source = || {
        let itself = importer.path().map(search::identity);
        let mut paths = vm
            .permits(Permissions::FILES)
            .then(|| search::find_sources(name, search::FOR_IMPORT, &places))?;
        paths.find(|path| Some(search::identity(path)) != itself).map(Found::Source)
    };
    let native =
        || vm.permits(Permissions::NATIVE).then(|| search::find_library(name, &places))?.map(Found::Native);
    if let Some(found) = if prefers_native { native().or_else(source) } else { source().or_else(native) } {
        return Ok(found);
    }
    if let Some(module) = library::MODULES.iter().find(|module| module.name.as_bytes() == name) {
        return vm
            .require(module.permission, &format!("the module {}", module.name))
            .map(|()| Found::Builtin(module));
    }
    let name = String::from_utf8_lossy(name);
    if library::OPTIONAL_MODULES.contains(&&*name) {
        fail!(
            "module '{name}' not found: this build of Suny leaves it out; turn on the Cargo feature '{name}'"
        );
    }
    let refused = match (vm.permits(Permissions::FILES), vm.permits(Permissions::NATIVE)) {
        (true, true) => "",
        (true, false) => "; native libraries are not permitted",
        (false, true) => "; source files are not permitted",
        (false, false) => {
            fail!("module '{name}' not found: source files and native libraries are not permitted")
        }
    };
    fail!("module '{name}' not found in {}{refused}", search::describe(&places))
}

fn fill(
    vm: &Vm,
    found: Found,
    namespace: &Rc<Namespace>,
    into: Option<&Rc<Namespace>>,
) -> Result<Option<Rc<Script>>> {
    let run = |home, sources| {
        let script = Script::new(vm, home, namespace);
        script.run_first(vm, sources).map(|_| Some(script))
    };
    match found {
        Found::Supplied(source) => run(Home::Loader(source.name.clone().into()), vec![source]),
        Found::Source(path) => {
            sources::admit(vm, &path, &Reservation::empty(&vm.heap))?;
            let sources = sources::read_program(&path)?;
            run(Home::File(Origin::new(path)), sources)
        }
        Found::Native(path) => vm.extensions_for(&path)?.start(vm, &path, namespace, into).map(|()| None),
        Found::Builtin(module) => {
            let functions = module.functions.iter().map(|function| (function.short_name(), function.value()));
            let constants = module.constants.iter().map(|&(name, number)| (name, number.into()));
            functions.chain(constants).try_for_each(|(name, value)| vm.define(namespace, name, value))?;
            Ok(None)
        }
    }
}
