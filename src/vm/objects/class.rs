//! Classes. Each member is a cell, so that `shared` classes can hold the very same one.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell, UnsafeCell};
use std::ptr::null_mut;
use std::rc::Rc;

use foldhash::HashMap;

use super::builtin::{Builtin, Role};
use super::changes::Change;
use super::shapes::EMPTY_SHAPE;
use super::symbols::{Name, Symbol};
use super::userdata::Userdata;
use crate::platform::FAST_PATHS;
use crate::value::{
    Boxable, Boxed, Instance, Kind, Layout, Payload, Ref, Reservation, Result, SharedCell, Value, fail,
};
use crate::vm::Vm;

/// A special method of a class, or a hook of a userdata.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Special {
    Init,
    ToString,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Negate,
    Equal,
    Less,
    LessEqual,
    Index,
    Store,
    Call,
    Size,
    Iterate,
    // Only userdata have these.
    NotEqual,
    Greater,
    GreaterEqual,
    Type,
}

/// The specials that a class can have, which are the first in `Special`.
const SPECIAL_METHODS: [(Special, &str); 16] = [
    (Special::Init, "__init__"),
    (Special::ToString, "__tostring__"),
    (Special::Add, "__add__"),
    (Special::Subtract, "__sub__"),
    (Special::Multiply, "__mul__"),
    (Special::Divide, "__div__"),
    (Special::Modulo, "__mod__"),
    (Special::Negate, "__neg__"),
    (Special::Equal, "__eq__"),
    (Special::Less, "__lt__"),
    (Special::LessEqual, "__le__"),
    (Special::Index, "__index__"),
    (Special::Store, "__store__"),
    (Special::Call, "__call__"),
    (Special::Size, "__size__"),
    (Special::Iterate, "__iter__"),
];

impl Special {
    pub fn named(name: &str) -> Option<Special> {
        SPECIAL_METHODS.iter().find(|method| method.1 == name).map(|method| method.0)
    }

    pub fn is_binary_operator(self) -> bool {
        use Special::*;
        matches!(self, Add | Subtract | Multiply | Divide | Modulo | Equal | Less | LessEqual)
    }
}

const MEMBER_COST: usize = 48;

#[derive(Clone)]
pub(super) struct Member {
    pub name: Name,
    pub cell: Ref<SharedCell>,
    /// The id of the class that has defined it.
    pub origin: u32,
    /// The cell is a parent's too.
    pub is_shared: bool,
}

pub struct Class {
    pub name: Rc<str>,
    pub(in crate::vm) id: u32,
    /// What a reload knows it by, if a top level has defined it.
    pub(in crate::vm) key: Cell<Option<u64>>,
    /// The shape of a new instance; `None` while that and `defaults` are out of date.
    shape: Cell<Option<u32>>,
    /// What `Vm::member_kind_changes` was when `shape` was worked out.
    kind_changes_seen: Cell<u64>,
    /// How many slots a new instance gets. It learns from those that outgrow theirs.
    pub(in crate::vm) room: Cell<u32>,
    /// For each field of a new instance, the place of the member that it starts from.
    defaults: UnsafeCell<Vec<*mut Value>>,
    specials: [Cell<*mut Value>; SPECIAL_METHODS.len()],
    /// A member's cell is replaced only in the class's body, before any call site can know of it, or by a reload.
    pub(super) members: RefCell<Vec<Member>>,
    indexes: RefCell<HashMap<Symbol, u32>>,
    /// Sorted.
    pub(super) ancestors: RefCell<Vec<u32>>,
    /// A weak reference to this tells whether the class still lives.
    #[cfg(feature = "jit")]
    pub(in crate::vm) life: std::cell::OnceCell<Rc<()>>,
    reservation: Reservation,
}

impl Payload for Class {
    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        self.members.borrow().iter().for_each(|member| visit(member.cell.as_value()));
    }
}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Class {
    const KIND: Kind = Kind::Class;
}

/// Whether a member is called with the instance first, rather than copied into each instance.
#[inline(always)]
pub fn is_method(member: &Value) -> bool {
    member.as_closure().is_some()
        || Builtin::of(member).is_some_and(|builtin| matches!(builtin.role, Role::Method | Role::Getter))
}

/// Whether machine code may take a member for granted. Only `Vm::set_member` may replace one, or store one.
#[inline(always)]
pub fn is_assumable(member: &Value) -> bool {
    is_method(member) || member.kind() == Some(Kind::Native)
}

impl Class {
    /// Making an instance takes a step for this many fields that have a default.
    pub(in crate::vm) const DEFAULTS_PER_STEP: usize = 16;
    #[inline(always)]
    pub fn of(instance: &Instance) -> &Class {
        // SAFETY: `Instance::create` requires it.
        unsafe { instance.class().downcast_unchecked::<Boxed<Class>>() }
    }

    pub(in crate::vm) fn cell(&self, name: Symbol) -> Option<Ref<SharedCell>> {
        self.indexes.borrow().get(&name).map(|&index| self.members.borrow()[index as usize].cell.clone())
    }

    pub(super) fn member(&self, name: Symbol) -> Option<Member> {
        self.index_of(name).map(|index| self.members.borrow()[index as usize].clone())
    }

    /// Whether it has any cell of that ancestor's.
    pub(super) fn shares_with(&self, ancestor: &Class) -> bool {
        let is_common = |member: &Member| {
            ancestor.cell(member.name.symbol).is_some_and(|cell| cell.slot() == member.cell.slot())
        };
        self.members.borrow().iter().any(is_common)
    }

    pub(super) fn add_ancestors(&self, ids: &[u32]) -> Result<()> {
        let room = self.ancestors.borrow().capacity();
        let mut ancestors = [&self.ancestors.borrow(), ids].concat();
        ancestors.sort_unstable();
        ancestors.dedup();
        self.reservation.grow(ancestors.len().saturating_sub(room) * size_of::<u32>())?;
        *self.ancestors.borrow_mut() = ancestors.to_vec();
        Ok(())
    }

    /// A member keeps its index for as long as the class lives.
    pub(in crate::vm) fn index_of(&self, name: Symbol) -> Option<u32> {
        self.indexes.borrow().get(&name).copied()
    }

    /// The place of a member, which is good until the class changes.
    #[inline(always)]
    pub(in crate::vm) fn slot_at(&self, index: u32) -> Option<*mut Value> {
        // SAFETY: the reference ends with this function.
        unsafe { self.members.try_borrow_unguarded() }
            .ok()?
            .get(index as usize)
            .map(|member| member.cell.slot())
    }

    pub(in crate::vm) fn member_names(&self) -> Vec<Symbol> {
        self.members.borrow().iter().map(|member| member.name.symbol).collect()
    }

    pub(in crate::vm) fn forget_shape(&self) {
        self.shape.set(None);
    }

    #[inline(always)]
    pub(in crate::vm) fn special(&self, special: Special) -> Option<Value> {
        // SAFETY: the reference ends with this line.
        unsafe { self.peek_special(special) }.cloned()
    }

    #[inline(always)]
    pub(in crate::vm) fn has_special(&self, special: Special) -> bool {
        // SAFETY: the reference ends with this line.
        unsafe { self.peek_special(special) }.is_some()
    }

    /// Where it keeps that member, whatever its value; or null.
    #[cfg(feature = "jit")]
    pub(in crate::vm) fn place_of_special(&self, special: Special) -> *mut Value {
        self.specials.get(special as usize).map_or(null_mut(), Cell::get)
    }

    /// Where in a class that place is noted.
    #[cfg(feature = "jit")]
    pub(in crate::vm) fn offset_of_special(special: Special) -> usize {
        std::mem::offset_of!(Class, specials) + special as usize * size_of::<*mut Value>()
    }

    /// # Safety
    /// The class does not change while the reference is in use.
    #[inline(always)]
    pub(in crate::vm) unsafe fn peek_special(&self, special: Special) -> Option<&Value> {
        let place = self.specials.get(special as usize)?.get();
        // SAFETY: the pointer is null, or into a cell that `members` holds.
        unsafe { place.as_ref() }.filter(|method| !method.is_null())
    }

    /// Whether it is `other`, or comes from it.
    #[inline]
    pub fn descends_from(&self, other: &Class) -> bool {
        self.id == other.id || self.ancestors.borrow().binary_search(&other.id).is_ok()
    }

    #[inline(always)]
    fn current_shape(&self, vm: &Vm) -> Option<u32> {
        self.shape.get().filter(|_| self.kind_changes_seen.get() == vm.member_kind_changes.get())
    }

    /// The layout of a new instance and the places of its fields' defaults, if they are up to date.
    ///
    /// # Safety
    /// The class does not change while the places are in use.
    #[inline(always)]
    pub(in crate::vm) unsafe fn template(&self, vm: &Vm) -> Option<(Layout, &[*mut Value])> {
        let shape = self.current_shape(vm)?;
        // SAFETY: the list is replaced only after the class has changed.
        Some((Layout { shape, class: self.id }, unsafe { &*self.defaults.get() }))
    }
}

/// The special method of the class of an instance or a userdata.
#[inline]
pub fn special_of(value: &Value, special: Special) -> Option<Value> {
    match value.as_instance() {
        Some(instance) => Class::of(instance).special(special),
        None => value.as_boxed::<Userdata>()?.class()?.special(special),
    }
}

impl Vm {
    pub(in crate::vm) fn new_id(&self) -> Result<u32> {
        let Some(id) = self.last_id.get().checked_add(1) else { fail!("too many classes have been made") };
        self.last_id.set(id);
        Ok(id)
    }

    pub(in crate::vm) fn new_class(&self, name: Rc<str>) -> Result<Ref<Boxed<Class>>> {
        let class = Class {
            name,
            id: self.new_id()?,
            key: Cell::new(None),
            shape: Cell::new(None),
            kind_changes_seen: Cell::new(0),
            room: Cell::new(0),
            defaults: UnsafeCell::default(),
            specials: [const { Cell::new(null_mut()) }; SPECIAL_METHODS.len()],
            members: RefCell::default(),
            indexes: RefCell::default(),
            ancestors: RefCell::default(),
            #[cfg(feature = "jit")]
            life: Default::default(),
            reservation: Reservation::new(&self.heap, 4 * MEMBER_COST)?,
        };
        Boxed::create(&self.heap, class)
    }

    /// A class of the library's. It stays until the instance ends.
    pub fn builtin_class<const N: usize>(
        &self,
        name: &str,
        fields: [(&str, Value); N],
        methods: &'static [Builtin],
    ) -> Result<Ref<Boxed<Class>>> {
        let class = self.new_class(name.into())?;
        for (name, value) in
            fields.into_iter().chain(methods.iter().map(|method| (method.short_name(), method.value())))
        {
            let name = self.intern(name)?;
            self.add_member(&class, name.symbol, value)?;
            class.cell(name.symbol).iter().for_each(|cell| cell.as_value().mark_as_fixture());
        }
        class.as_value().mark_as_fixture();
        Ok(class)
    }

    /// An instance of a class with no defaults, with these fields in its slots and no room to spare.
    #[cfg(feature = "re")]
    pub fn model_instance(&self, class: &Boxed<Class>, fields: &[&str]) -> Result<Ref<Instance>> {
        class.room.set(fields.len() as u32);
        let model = self.instantiate(class)?.into_fixture();
        let model = model.as_instance().expect("it has just been made");
        fields.iter().try_for_each(|name| self.set_field(model, self.intern(name)?.symbol, Value::NULL))?;
        Ok(Ref::from_object(model))
    }

    pub(super) fn put_member(&self, class: &Class, new: Member) -> Result<()> {
        let (name, cell) = (new.name.symbol, &new.cell);
        if class.cell(name).is_none() {
            class.reservation.grow(MEMBER_COST)?;
        }
        self.announce(Change::of(class));
        class.shape.set(None);
        if let Some(special) = Special::named(&self.symbols.name(name)) {
            class.specials[special as usize].set(cell.slot());
        }
        let mut members = class.members.borrow_mut();
        let index = *class.indexes.borrow_mut().entry(name).or_insert(members.len() as u32) as usize;
        match members.get_mut(index) {
            Some(member) => *member = new,
            None => members.push(new),
        }
        Ok(())
    }

    /// Gives a class a member of its own, in place of any that it has inherited.
    pub(in crate::vm) fn add_member(&self, class: &Class, name: Symbol, value: Value) -> Result<()> {
        let (name, cell) = (self.symbols.hold(name), SharedCell::create(&self.heap, value)?);
        self.put_member(class, Member { name, cell, origin: class.id, is_shared: false })
    }

    /// `C.name = value`
    pub(in crate::vm) fn set_member(&self, class: &Class, name: Symbol, value: Value) -> Result<()> {
        let Some(cell) = class.cell(name) else { return self.add_member(class, name, value) };
        self.announce(Change::of(cell.slot()));
        // Other classes may share the cell, and it does not know which.
        let differs = |is_so: fn(&Value) -> bool| is_so(&cell.get()) != is_so(&value);
        if differs(is_method) || differs(is_assumable) {
            self.announce(Change::Everything);
            self.member_kind_changes.set(self.member_kind_changes.get() + 1);
        }
        cell.set(value);
        Ok(())
    }

    /// Gives a class the members of `parent` that it lacks so far.
    pub(in crate::vm) fn inherit(&self, class: &Class, parent: &Class, is_shared: bool) -> Result<()> {
        let members = parent.members.borrow().clone();
        self.heap.meter.charge((members.len() + parent.ancestors.borrow().len()) / 8)?;
        for mut member in members.into_iter().filter(|member| class.cell(member.name.symbol).is_none()) {
            if !is_shared {
                member.cell = SharedCell::create(&self.heap, self.copy_default(&member.cell.get())?)?;
            }
            self.put_member(class, Member { is_shared, ..member })?;
        }
        let ancestors = [&parent.ancestors.borrow()[..], &[parent.id]].concat();
        class.add_ancestors(&ancestors)
    }

    /// Gives the class's new instances at least that many slots.
    pub(super) fn widen(&self, class: &Class, room: u32) {
        if room > class.room.get() {
            self.announce(Change::of(class));
            class.room.set(room);
        }
    }

    fn update_template(&self, class: &Class) -> Result<()> {
        let (mut shape, mut defaults) = (EMPTY_SHAPE, Vec::new());
        for Member { name, cell, .. } in
            class.members.borrow().iter().filter(|member| !is_method(&member.cell.get()))
        {
            shape = self.shapes.place_of(self, shape, name.symbol)?.shape;
            defaults.push(cell.slot());
        }
        self.widen(class, defaults.len() as u32);
        // SAFETY: whoever has a reference to the list makes no instance meanwhile.
        unsafe { *class.defaults.get() = defaults };
        class.shape.set(Some(shape));
        class.kind_changes_seen.set(self.member_kind_changes.get());
        Ok(())
    }

    /// An instance with its defaults, before `__init__`.
    pub(in crate::vm) fn instantiate(&self, class: &Boxed<Class>) -> Result<Value> {
        if class.current_shape(self).is_none() || !FAST_PATHS {
            self.update_template(class)?;
        }
        // SAFETY: nothing below runs a script, so the class stays as it is.
        let (layout, defaults) = unsafe { class.template(self) }.expect("the template is up to date");
        self.heap.meter.charge(defaults.len() / Class::DEFAULTS_PER_STEP)?;
        let (room, class_value) = (class.room.get() as usize, Ref::from_object(class).into());
        // SAFETY: the layout is the class's own, and the class has asked for a slot for each default.
        let instance = unsafe { Instance::create(&self.heap, room, class_value, layout) }?;
        for (slot, &default) in defaults.iter().enumerate() {
            // SAFETY: the place is in a cell that the class holds, and copying runs no script.
            instance.set(slot, self.copy_default(unsafe { &*default })?)?;
        }
        Ok(instance.into())
    }
}
