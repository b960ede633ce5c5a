//! The patterns that an instance has used lately.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;

use super::matches::Matches;
use super::pattern::Pattern;
use crate::value::{ErrorKind, Result, Value, excerpt};
use crate::vm::{Arguments, Vm};

const MOST_PATTERNS: usize = 256;
/// They may take this much, or an eighth of the memory limit.
const MOST_BYTES: usize = 32 << 20;

/// What the module keeps for an instance, from its first use on.
#[derive(Default)]
pub struct Shelf {
    patterns: RefCell<HashMap<Box<[u8]>, Entry>>,
    clock: Cell<u64>,
    pub matches: Matches,
}

struct Entry {
    pattern: Rc<Pattern>,
    last_use: u64,
}

/// Runs `work` with the pattern in the first argument.
pub fn with_pattern(
    vm: &Vm,
    arguments: Arguments,
    work: impl FnOnce(&Pattern, &Shelf) -> Result<Value>,
) -> Result<Value> {
    let shelf: &Shelf =
        vm.patterns.get_or_init(|| Box::<Shelf>::default()).downcast_ref().expect("only this fills it");
    let source = arguments.string(0)?;
    let most_bytes = vm.heap.limit().map_or(MOST_BYTES, |limit| MOST_BYTES.min(limit / 8));
    vm.heap.meter.charge_bytes(source.len())?;
    let (bytes_before, pattern) = match shelf.find(source) {
        Some(pattern) => (pattern.bytes(), pattern),
        None => (0, shelf.add(source, compile(vm, arguments, most_bytes / 4)?)),
    };
    let result = work(&pattern, shelf);
    if pattern.bytes() != bytes_before {
        shelf.shrink_to(most_bytes);
    }
    result
}

fn compile(vm: &Vm, arguments: Arguments, room: usize) -> Result<Pattern> {
    let source = arguments.string(0)?;
    Pattern::compile(vm, source, room).map_err(|mut error| {
        if matches!(error.kind, ErrorKind::Runtime) {
            error.message =
                format!("{}: the pattern \"{}\" {}", arguments.builtin.name, excerpt(source), error.message);
        }
        error
    })
}

impl Shelf {
    fn tick(&self) -> u64 {
        self.clock.replace(self.clock.get() + 1)
    }

    fn find(&self, source: &[u8]) -> Option<Rc<Pattern>> {
        let mut patterns = self.patterns.borrow_mut();
        let entry = patterns.get_mut(source)?;
        entry.last_use = self.tick();
        Some(entry.pattern.clone())
    }

    fn add(&self, source: &[u8], pattern: Pattern) -> Rc<Pattern> {
        let pattern = Rc::new(pattern);
        self.patterns
            .borrow_mut()
            .insert(source.into(), Entry { pattern: pattern.clone(), last_use: self.tick() });
        pattern
    }

    /// Drops the patterns that have gone unused the longest. One that is in use lives on until that ends.
    fn shrink_to(&self, most_bytes: usize) {
        let mut patterns = self.patterns.borrow_mut();
        let bytes = |patterns: &HashMap<_, Entry>| {
            patterns.values().map(|entry| entry.pattern.bytes()).sum::<usize>()
        };
        while patterns.len() > MOST_PATTERNS || bytes(&patterns) > most_bytes {
            let oldest = patterns.values().map(|entry| entry.last_use).min();
            patterns.retain(|_, entry| Some(entry.last_use) != oldest);
        }
    }
}
