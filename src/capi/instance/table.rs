//! Symbol tables and compilers, and joining them to an instance.

use std::cell::RefCell;
use std::ffi::{CString, c_int};
use std::rc::Rc;

use foldhash::HashMap;

use super::bridge::Bridge;
use super::slots::builtin_address;
use crate::capi::layouts::{ScompilerUnit, Ssymbol, Stable};
use crate::capi::pointers::{Link, address, pointee};
use crate::platform::c_heap;
use crate::runtime::port::Global;
use crate::value::Result;

/// What is behind a `Stable`.
#[derive(Default)]
pub struct Table {
    pub bridge: Link<Bridge>,
    symbols: RefCell<HashMap<String, Box<(Ssymbol, CString)>>>,
}

impl Table {
    pub unsafe fn from_c<'o>(pointer: *mut Stable) -> Option<&'o Table> {
        pointee(pointer.cast())
    }

    pub fn to_c(&self) -> *mut Stable {
        address(self).cast()
    }
    /// The symbol of a name, which stays at one place.
    fn note(&self, name: &str, address: c_int) -> &Ssymbol {
        let mut symbols = self.symbols.borrow_mut();
        let (symbol, c_name) = &**symbols
            .entry(name.into())
            .or_insert_with(|| Box::new((Ssymbol::default(), CString::new(name).unwrap_or_default())));
        symbol.name.set(c_name.as_ptr().cast_mut());
        symbol.address.set(address);
        symbol.is_global.set(1);
        // SAFETY: a symbol is boxed, and stays as long as its table.
        unsafe { &*std::ptr::from_ref(symbol) }
    }

    /// `Ssymbol_add`
    pub fn add(&self, name: &str, address: c_int) -> Result<&Ssymbol> {
        if let Some(bridge) = self.bridge.get() {
            bridge.name_address(address, &bridge.declare(name)?)?;
        }
        Ok(self.note(name, address))
    }

    /// Makes a name and an address mean one global, whatever the address meant before.
    pub fn define(&self, bridge: &Bridge, name: &str, address: c_int) -> Result<(Rc<Global>, &Ssymbol)> {
        let global = bridge.declare(name)?;
        bridge.slots.assign_address(address, &global, true);
        Ok((global, self.note(name, address)))
    }

    /// `Ssymbol_load`
    pub fn load(&self, name: &str) -> Result<Option<&Ssymbol>> {
        let noted = self.symbols.borrow().get(name).map(|symbol| symbol.0.address.get());
        let Some(bridge) = self.bridge.get() else {
            return Ok(noted.or(builtin_address(name)).map(|address| self.note(name, address)));
        };
        let (port, namespace) = (bridge.port(), bridge.namespace());
        if noted.is_none() && !port.is_declared(&namespace, name) && port.builtin(name)?.is_none() {
            return Ok(None);
        }
        self.give_address(bridge, name).map(Some)
    }

    /// The symbol of a global, which need not be set or declared yet.
    pub fn give_address(&self, bridge: &Bridge, name: &str) -> Result<&Ssymbol> {
        let global = bridge.port().global(&bridge.namespace(), name)?;
        Ok(self.note(name, bridge.slots.address_of(&global, name)))
    }

    /// # Safety
    /// None of its symbols is used again.
    pub unsafe fn clear(&self) {
        self.symbols.take();
    }
}

impl ScompilerUnit {
    pub fn create() -> *mut ScompilerUnit {
        // SAFETY: zeroes are a valid compiler.
        unsafe { c_heap::calloc(1, size_of::<ScompilerUnit>()).cast() }
    }
}

impl Bridge {
    /// Makes a compiler and a table the instance's own. The names that the table has so far take effect.
    ///
    /// # Safety
    /// Both are on libc's heap, and are not freed by anything but their instance.
    pub unsafe fn join(&self, compiler: Option<&ScompilerUnit>, table: Option<&Table>) -> Result<()> {
        if let Some(compiler) = compiler {
            let is_free = compiler.frame.get().is_null() || compiler.frame.get() == self.root.to_c();
            if is_free && !self.compilers.iter().any(|known| std::ptr::eq(known, compiler)) {
                compiler.frame.set(self.root.to_c());
                self.compilers.take_over(compiler);
                self.root.c.compiler.set(address(compiler));
            }
        }
        let Some(table) = table.filter(|table| table.bridge.get().is_none()) else { return Ok(()) };
        table.bridge.set(self);
        self.tables.take_over(table);
        self.root.c.table.set(table.to_c());
        let mut names = Vec::new();
        for (name, symbol) in table.symbols.borrow().iter() {
            names.push((name.clone(), symbol.0.address.get()));
        }
        names.into_iter().try_for_each(|(name, address)| table.add(&name, address).map(drop))
    }

    /// Joins what the host has put into the root frame by hand.
    pub unsafe fn join_assigned(&self) -> Result<()> {
        let compiler = pointee(self.root.c.compiler.get());
        self.join(compiler, Table::from_c(self.root.c.table.get()))?;
        self.join(None, compiler.and_then(|compiler| Table::from_c(compiler.last_table.get())))
    }
}
