//! The names of globals and attributes, as small numbers.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;

use super::Vm;
use crate::value::{Result, fail};

/// Never 0, so that a zeroed cache matches nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub(super) u32);

/// An instruction has 24 bits for a name.
const MAX_SYMBOLS: usize = (1 << 24) - 1;

#[derive(Default)]
pub struct Symbols {
    by_name: RefCell<HashMap<Rc<str>, Symbol>>,
    names: RefCell<Vec<Rc<str>>>,
}

impl Symbols {
    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.by_name.borrow().get(name).copied()
    }

    pub fn name(&self, symbol: Symbol) -> Rc<str> {
        self.names.borrow()[symbol.0 as usize - 1].clone()
    }
}

impl Vm {
    pub fn symbol(&self, name: &str) -> Result<Symbol> {
        if let Some(symbol) = self.symbols.find(name) {
            return Ok(symbol);
        }
        self.heap.reserve(name.len() + 64)?;
        let mut names = self.symbols.names.borrow_mut();
        if names.len() == MAX_SYMBOLS {
            fail!("the program is too large: the limit is {MAX_SYMBOLS} different names");
        }
        let (name, symbol) = (Rc::<str>::from(name), Symbol(names.len() as u32 + 1));
        names.push(name.clone());
        self.symbols.by_name.borrow_mut().insert(name, symbol);
        Ok(symbol)
    }
}
