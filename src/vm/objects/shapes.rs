//! Shapes: which field an instance has in which slot. Instances that got the same fields in the same order
//! have the same shape, whatever their classes.
#![allow(unsafe_code)]

use std::cell::RefCell;

use foldhash::HashMap;

use super::class::Class;
use super::recent::Recent;
use super::symbols::{Name, Symbol};
use crate::platform::FAST_PATHS;
use crate::value::{Instance, Reservation, Result, Value};
use crate::vm::Vm;

pub const EMPTY_SHAPE: u32 = 0;

/// The first `length` fields of a table. A chain of shapes shares one table, until it branches.
#[derive(Clone, Copy)]
struct Shape {
    table: u32,
    length: u32,
}

#[derive(Default)]
struct Table {
    names: Vec<Symbol>,
    slots: HashMap<Symbol, u32>,
}

/// Where a shape has a field, or gets it.
#[derive(Clone, Copy)]
pub struct Place {
    pub slot: u32,
    /// The shape with the field: the same one, unless the field is being added.
    pub shape: u32,
}

#[derive(Default)]
pub struct Tree {
    shapes: Vec<Shape>,
    tables: Vec<Table>,
    transitions: HashMap<(u32, Symbol), u32>,
    held_names: Vec<Name>,
    reservation: Option<Reservation>,
}

impl Tree {
    /// The fields in slot order.
    pub fn names(&self, shape: u32) -> Vec<Symbol> {
        let names = |shape: &Shape| self.tables[shape.table as usize].names[..shape.length as usize].to_vec();
        self.shapes.get(shape as usize).map(names).unwrap_or_default()
    }
}

pub struct Shapes {
    tree: RefCell<Tree>,
    /// By shape and name, for instructions that see several shapes.
    pub recent: Recent<Place, 256>,
}

impl Shapes {
    pub fn new() -> Shapes {
        Shapes { tree: RefCell::default(), recent: Recent::new(Place { slot: 0, shape: 0 }) }
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.tree.borrow().reservation.as_ref().map_or(0, Reservation::bytes)
    }

    /// Starts afresh, and gives the shapes so far.
    pub fn take(&self) -> Tree {
        self.recent.clear();
        self.tree.take()
    }

    fn remember(&self, shape: u32, name: Symbol, place: Place) -> Place {
        self.recent.remember(shape, name, place);
        place
    }

    pub fn slot_of(&self, shape: u32, name: Symbol) -> Option<u32> {
        if FAST_PATHS && let Some(place) = self.recent.get(shape, name) {
            return (place.shape == shape).then_some(place.slot);
        }
        let tree = self.tree.borrow();
        let &Shape { table, length } = tree.shapes.get(shape as usize)?;
        let slot = *tree.tables[table as usize].slots.get(&name).filter(|&&slot| slot < length)?;
        Some(self.remember(shape, name, Place { slot, shape }).slot)
    }

    /// As `place_of`, if that needs no new shape.
    #[cfg(feature = "jit")]
    pub fn known_place(&self, shape: u32, name: Symbol) -> Option<Place> {
        self.slot_of(shape, name).map(|slot| Place { slot, shape }).or_else(|| {
            let tree = self.tree.borrow();
            let after = *tree.transitions.get(&(shape, name))?;
            Some(Place { slot: tree.shapes[shape as usize].length, shape: after })
        })
    }

    /// The place of a field, which is added if the shape lacks it.
    pub fn place_of(&self, vm: &Vm, shape: u32, name: Symbol) -> Result<Place> {
        if FAST_PATHS && let Some(place) = self.recent.get(shape, name) {
            return Ok(place);
        }
        if let Some(slot) = self.slot_of(shape, name) {
            return Ok(Place { slot, shape });
        }
        let Tree { shapes, tables, transitions, held_names, reservation } = &mut *self.tree.borrow_mut();
        if shapes.is_empty() {
            shapes.push(Shape { table: 0, length: 0 });
            tables.push(Table::default());
        }
        let Shape { mut table, length } = shapes[shape as usize];
        if let Some(&next) = transitions.get(&(shape, name)) {
            return Ok(self.remember(shape, name, Place { slot: length, shape: next }));
        }
        let branches = tables[table as usize].names.len() > length as usize;
        let cost = 72 + if branches { 128 + 24 * length as usize } else { 0 };
        reservation.get_or_insert_with(|| Reservation::empty(&vm.heap)).grow(cost)?;
        held_names.push(vm.symbols.hold(name));
        if branches {
            let names = tables[table as usize].names[..length as usize].to_vec();
            table = tables.len() as u32;
            tables.push(Table { slots: names.iter().copied().zip(0..).collect(), names });
        }
        tables[table as usize].names.push(name);
        tables[table as usize].slots.insert(name, length);
        transitions.insert((shape, name), shapes.len() as u32);
        shapes.push(Shape { table, length: length + 1 });
        Ok(self.remember(shape, name, Place { slot: length, shape: shapes.len() as u32 - 1 }))
    }

    pub fn names(&self, shape: u32) -> Vec<Symbol> {
        self.tree.borrow().names(shape)
    }
}

impl Vm {
    #[inline]
    pub(in crate::vm) fn field(&self, instance: &Instance, name: Symbol) -> Option<Value> {
        self.shapes.slot_of(instance.shape(), name).map(|slot| instance.get(slot as usize))
    }

    pub(in crate::vm) fn set_field(&self, instance: &Instance, name: Symbol, value: Value) -> Result<()> {
        let place = self.shapes.place_of(self, instance.shape(), name)?;
        instance.set(place.slot as usize, value)?;
        // SAFETY: the shape's only new field is the one that has just got its slot.
        unsafe { instance.set_shape(place.shape) };
        self.widen(Class::of(instance), (place.slot + 1).min(Instance::MAX_INLINE as u32));
        Ok(())
    }
}
