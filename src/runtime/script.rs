//! A source that has run, and what a reload has to know of it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use foldhash::HashSet;

use super::sources;
use crate::compiler::{Goal, Version};
use crate::syntax::{Origin, Source};
use crate::value::{Reservation, Result, Value, fail};
use crate::vm::{Namespace, Permissions, Vm};

pub enum Home {
    File(Origin),
    /// The host's loader has it, under this name.
    Loader(Vec<u8>),
}

/// Who asks for a reload. A script needs the permission that an import does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asker {
    Host,
    Script,
}

pub struct Script {
    pub home: Home,
    namespace: Rc<Namespace>,
    /// It began with the first run, so the globals from before it are those that that run found.
    epoch: u32,
    /// The digests of the statements that have run.
    known: RefCell<Rc<[u64]>>,
    is_reloading: Cell<bool>,
}

impl Script {
    pub fn new(vm: &Vm, home: Home, namespace: &Rc<Namespace>) -> Rc<Script> {
        let (namespace, epoch) = (namespace.clone(), vm.new_epoch());
        Rc::new(Script { home, namespace, epoch, known: RefCell::default(), is_reloading: Cell::new(false) })
    }

    pub fn run_first(&self, vm: &Vm, sources: Vec<Source>) -> Result<Value> {
        self.run(vm, sources, None)
    }

    pub fn reload(&self, vm: &Vm, asker: Asker) -> Result<()> {
        let sources = self.read(vm, asker)?;
        if self.is_reloading.replace(true) {
            fail!("cannot reload '{}' while it is being reloaded", sources[0].name);
        }
        let known = self.known.borrow().iter().copied().collect();
        let outcome = self.run(vm, sources, Some(&known));
        self.is_reloading.set(false);
        outcome.map(drop)
    }

    fn read(&self, vm: &Vm, asker: Asker) -> Result<Vec<Source>> {
        match &self.home {
            Home::File(origin) => {
                if asker == Asker::Script {
                    vm.require(Permissions::FILES, "reloading a file")?;
                    sources::admit(vm, origin.path(), &Reservation::empty(&vm.heap))?;
                }
                sources::read_program(origin.path())
            }
            Home::Loader(name) => match sources::from_loader(vm, name)? {
                // A script can ask again and again, so compiling takes steps.
                Some(source) => vm.heap.meter.charge_bytes(source.length() as usize).map(|()| vec![source]),
                None => fail!("the module loader no longer has '{}'", String::from_utf8_lossy(name)),
            },
        }
    }

    fn run(&self, vm: &Vm, sources: Vec<Source>, known: Option<&HashSet<u64>>) -> Result<Value> {
        let goal = Goal::Script(Version { source: self.epoch, known });
        let was_declared = |name: &str| vm.was_declared(&self.namespace, name, self.epoch);
        let mut program = sources::compile_as(vm, sources, goal, &was_declared)?;
        let statements = std::mem::take(&mut program.outline.statements);
        // A top level that never ends, such as a game's loop, may be reloaded while it runs.
        let all: Rc<[u64]> = statements.iter().map(|statement| statement.0).collect();
        self.known.replace(all.clone());
        let outcome = match known {
            Some(_) => vm.run_again(program, &self.namespace),
            None => vm.run_program(program, &self.namespace),
        };
        if let Err(error) = &outcome
            && Rc::ptr_eq(&all, &self.known.borrow())
        {
            let has_run = |&&(digest, end): &&(u64, u32)| {
                end <= error.left_at || known.is_some_and(|known| known.contains(&digest))
            };
            self.known.replace(statements.iter().filter(has_run).map(|statement| statement.0).collect());
        }
        outcome
    }
}
