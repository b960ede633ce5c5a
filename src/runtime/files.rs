//! The files that the host has run, so that it can reload them.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use foldhash::HashMap;

use super::script::{Home, Script};
use super::sources;
use crate::library::search;
use crate::syntax::Origin;
use crate::value::{Result, Value};
use crate::vm::Vm;

/// With fewer files than this, none is forgotten.
const FEW: usize = 64;

#[derive(Default)]
pub struct Files {
    /// By their absolute paths.
    scripts: RefCell<HashMap<PathBuf, Rc<Script>>>,
    count_after_pruning: Cell<usize>,
}

impl Files {
    /// A file that has an error is noted too, as a reload may mend it.
    pub fn run(&self, vm: &Vm, path: &Path) -> Result<Value> {
        let (sources, origin) = (sources::read_program(path)?, Origin::new(path.into()));
        self.prune();
        let absolute = origin.absolute().to_owned();
        let script = Script::new(vm, Home::File(origin), &vm.globals);
        self.scripts.borrow_mut().insert(absolute, script.clone());
        script.run_first(vm, sources)
    }

    /// A host may run any number of temporary files.
    fn prune(&self) {
        let mut scripts = self.scripts.borrow_mut();
        if scripts.len() >= FEW.max(2 * self.count_after_pruning.get()) {
            scripts.retain(|path, _| path.exists());
            self.count_after_pruning.set(scripts.len());
        }
    }

    /// By any path that leads to the file now, or else by the one that it was run with.
    pub fn find(&self, path: &Path) -> Option<Rc<Script>> {
        let (scripts, identity) = (self.scripts.borrow(), search::identity(path));
        let is_named_so =
            |script: &&Rc<Script>| matches!(&script.home, Home::File(origin) if origin.given() == path);
        let found = scripts.get(Origin::new(path.into()).absolute());
        let found =
            found.or_else(|| Some(scripts.iter().find(|(other, _)| search::identity(other) == identity)?.1));
        found.or_else(|| scripts.values().find(is_named_so)).cloned()
    }

    pub fn clear(&self) {
        self.scripts.take();
    }
}
