//! The names of globals and attributes, as small numbers. A name is forgotten when nothing holds it any more,
//! so scripts that come and go leave none behind.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use foldhash::HashMap;

use crate::value::{Reservation, Result, fail};
use crate::vm::Vm;

/// It means its name for as long as that is held. Never 0, so that a zeroed cache matches nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub(in crate::vm) u32);

/// An instruction has 24 bits for a name.
const MAX_SYMBOLS: usize = (1 << 24) - 1;
/// What a name takes beside its text, with its places in the table.
const NAME_COST: usize = size_of::<Interned>() + 80;

/// Holds a name. Globals, classes, shapes and linked programs hold those that they use.
pub type Name = Rc<Interned>;

pub struct Interned {
    pub symbol: Symbol,
    /// Orders the names by when they were first held.
    pub(in crate::vm) age: u64,
    text: Rc<str>,
    table: Rc<RefCell<Table>>,
    _reservation: Reservation,
}

#[derive(Default)]
struct Table {
    by_text: HashMap<Rc<str>, Symbol>,
    names: Vec<Weak<Interned>>,
    vacant: Vec<Symbol>,
}

impl Drop for Interned {
    fn drop(&mut self) {
        let mut table = self.table.borrow_mut();
        if table.by_text.get(&self.text) == Some(&self.symbol) {
            table.by_text.remove(&self.text);
        }
        table.names[self.symbol.0 as usize - 1] = Weak::new();
        table.vacant.push(self.symbol);
    }
}

#[derive(Default)]
pub struct Symbols {
    table: Rc<RefCell<Table>>,
    last_age: Cell<u64>,
}

impl Symbols {
    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.table.borrow().by_text.get(name).copied()
    }

    pub fn hold(&self, symbol: Symbol) -> Name {
        self.table.borrow().names[symbol.0 as usize - 1].upgrade().expect("a symbol's name is held")
    }

    pub fn name(&self, symbol: Symbol) -> Rc<str> {
        self.hold(symbol).text.clone()
    }
}

impl Vm {
    pub fn intern(&self, text: &str) -> Result<Name> {
        if let Some(symbol) = self.symbols.find(text) {
            return Ok(self.symbols.hold(symbol));
        }
        let name = self.unlisted_name(text)?;
        self.symbols.table.borrow_mut().by_text.insert(name.text.clone(), name.symbol);
        Ok(name)
    }

    /// A name that no script or host can spell, since `intern` does not know it.
    pub(super) fn unlisted_name(&self, text: &str) -> Result<Name> {
        let reservation = Reservation::new(&self.heap, text.len() + NAME_COST)?;
        let mut table = self.symbols.table.borrow_mut();
        let symbol = match table.vacant.pop() {
            Some(symbol) => symbol,
            None if table.names.len() == MAX_SYMBOLS => {
                fail!("the program is too large: the limit is {MAX_SYMBOLS} different names")
            }
            None => {
                table.names.push(Weak::new());
                Symbol(table.names.len() as u32)
            }
        };
        let age = self.symbols.last_age.replace(self.symbols.last_age.get() + 1);
        let name = Rc::new(Interned {
            symbol,
            age,
            text: text.into(),
            table: self.symbols.table.clone(),
            _reservation: reservation,
        });
        table.names[symbol.0 as usize - 1] = Rc::downgrade(&name);

        Ok(name)
    }
}
