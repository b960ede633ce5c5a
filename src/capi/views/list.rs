//! A list that C and scripts share: both work on the one `Slist` array.
//!
//! C may write that array directly, so the list keeps a shadow of the items that it has accounted for.
//! An access compares its one item with the shadow, and a difference leads to an audit of the whole.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use super::array::Array;
use super::attachment::Attachment;
use super::keeper::Keeper;
use super::object::{Object, State};
use crate::capi::layouts::{Slist, Sobj, Sobj_t};
use crate::capi::pointers::{Link, address, allocate, deallocate};
use crate::value::{ForeignList, Result, Value, part_of};

/// Some code writes a few items into a new list's array without a look at its capacity.
pub const FIRST_CAPACITY: usize = 64;
/// How many items a call may compare with the shadow, on average, for each list that it was given.
const AUDIT_ALLOWANCE: usize = 32;
/// Sharing a list anew costs about as much as moving all its items this many times.
const MOVES_WORTH_SHARING: usize = 16;

#[repr(C)]
#[derive(Default)]
pub struct CList {
    pub c: Slist,
    shadow: RefCell<Vec<*mut Sobj>>,
    /// The object that it is part of, once that is known.
    pub owner: Link<Object>,
    /// The items of the last full audit that later calls have not yet paid for, `AUDIT_ALLOWANCE` each. At 0 the next
    /// full audit is due.
    audit_debt: Cell<usize>,
    /// How often a script has moved most of its items while C did not hold it. `None` for a list that C has
    /// made, whose maker may use it for as long as the script does.
    pub unseen_moves: Cell<Option<usize>>,
}

impl CList {
    pub fn create<'o>(capacity: usize) -> Result<&'o CList> {
        let list = CList::default();
        list.array().reserve(capacity.max(1))?;
        Ok(allocate(list))
    }

    /// A new list that counts its items.
    pub fn collect<'o>(length: usize, items: impl Iterator<Item = Result<&'o Object>>) -> Result<&'o CList> {
        let list = CList::create(length)?;
        match items.into_iter().try_for_each(|item| list.insert(usize::MAX, item?)) {
            Ok(()) => Ok(list),
            Err(error) => {
                // SAFETY: nothing else has seen it.
                unsafe { list.discard() };
                Err(error)
            }
        }
    }

    pub fn put_in_object<'o>(&'o self, keeper: Option<&Keeper>) -> &'o Object {
        let object = Object::with_parts(keeper, Sobj_t::LIST_OBJ);
        object.parts.f_list.set(address(&self.c));
        // SAFETY: the list is freed with the object.
        unsafe { self.owner.set(object) };
        object
    }

    #[inline(always)]
    pub fn array(&self) -> Array<'_> {
        Array { items: &self.c.array, count: &self.c.count, capacity: &self.c.capacity }
    }

    pub fn keeper(&self) -> Option<&Keeper> {
        self.owner.get()?.owner()
    }

    /// Accounts for what C has written directly, from `start` on. The counts stay as C has left them.
    fn audit_from(&self, start: usize) {
        let (cells, mut shadow) = (self.array().cells(), self.shadow.borrow_mut());
        let start = start.min(cells.len()).min(shadow.len());
        // With no early way out, the comparison is done many items at a time.
        let pairs = cells[start..].iter().zip(&shadow[start..]);
        if cells.len() == shadow.len()
            && pairs.fold(true, |same, (cell, &known)| same & (cell.get() == known))
        {
            return;
        }
        let old = shadow.split_off(start);
        shadow.extend(cells[start..].iter().map(Cell::get));
        let new = shadow[start..].to_vec();
        drop(shadow);
        // SAFETY: the array's items are C's, and the shadow's are still held.
        let (added, removed) = unsafe { (differing(&new, &old), differing(&old, &new)) };
        added.iter().for_each(|item| item.link());
        removed.iter().for_each(|item| self.forget(item));
        added.iter().for_each(|item| self.announce(item));
    }

    pub fn audit(&self) {
        self.audit_from(0);
    }

    /// Audits after a call that had the list as an argument: a short list always, a long one now and then.
    pub fn audit_after_call(&self) {
        let debt = self.audit_debt.get().saturating_sub(AUDIT_ALLOWANCE);
        self.audit_debt.set(if debt == 0 { self.array().len() } else { debt });
        self.audit_from(if debt == 0 { 0 } else { usize::MAX });
    }

    /// Makes sure that the length and the item at `index` are accounted for.
    #[inline]
    fn check(&self, index: usize) {
        let (cells, shadow) = (self.array().cells(), self.shadow.borrow());
        let is_item_known =
            index >= shadow.len() || cells.get(index).is_none_or(|cell| cell.get() == shadow[index]);
        if !is_item_known || cells.len() != shadow.len() {
            drop(shadow);
            self.audit_from(if is_item_known { usize::MAX } else { 0 });
        }
    }

    /// Has the instance look at a new item when control passes to it.
    pub fn announce(&self, item: &Object) {
        if let Some(keeper) = self.keeper() {
            keeper.added.add(item);
        }
    }

    /// Stops holding an item whose count is C's business.
    fn forget(&self, item: &Object) {
        item.unlink();
        // SAFETY: the reference ends with this function.
        if let Some(keeper) = self.keeper().or(item.owner()).or_else(|| unsafe { Keeper::current() }) {
            keeper.pool().add(item);
        }
    }

    /// Puts `new` in place of the item at `index`, or in between if `replaces` is false; with no `new`,
    /// just takes the item out. It gives the old item, and changes no count.
    fn splice(&self, index: usize, replaces: bool, new: Option<&Object>) -> Result<Option<&Object>> {
        let array = self.array();
        let is_at_end = index.saturating_add(1) >= array.len();
        if replaces == new.is_some() || is_at_end {
            self.check(index)
        } else {
            self.audit()
        }
        let (index, mut shadow) = (index.min(array.len()), self.shadow.borrow_mut());
        let old = replaces.then(|| array.get(index)).flatten();
        match new {
            Some(new) if replaces => shadow[index] = new.to_c(),
            Some(new) => {
                array.push(new)?;
                shadow.insert(index, new.to_c());
            }
            None => {
                shadow.remove(index);
                array.set_len(shadow.len());
            }
        }
        let end = if replaces && new.is_some() { index + 1 } else { shadow.len() };
        (index..end).for_each(|index| array.cells()[index].set(shadow[index]));
        Ok(old)
    }

    /// `Slist_add`, `Slist_change_item` and `Slist_pop`. The index of an item that goes is below the length.
    pub fn splice_uncounted(&self, index: usize, replaces: bool, new: Option<&Object>) -> Result<()> {
        let old = self.splice(index, replaces, new)?;
        if let Some(new) = new {
            new.link();
        }
        if let Some(old) = old {
            self.forget(old);
        }
        if let Some(new) = new {
            self.announce(new);
        }
        Ok(())
    }

    /// Inserts and counts an item; past the end, appends.
    pub fn insert(&self, index: usize, item: &Object) -> Result<()> {
        self.splice(index, false, Some(item)).map(|_| item.hold())
    }

    /// Replaces or removes the item at `index`, with counts. The old item is the caller's to collect.
    pub fn replace(&self, index: usize, new: Option<&Object>) -> Result<Option<&Object>> {
        let old = self.splice(index, true, new)?;
        if let Some(old) = old {
            old.raise_count();
        }
        if let Some(new) = new {
            new.hold();
        }
        if let Some(old) = old {
            old.unhold();
        }
        Ok(old)
    }

    /// Releases the items. Those that nothing else has go to `orphans`.
    pub fn empty(&self, orphans: &mut Vec<&Object>) {
        self.audit();
        self.array().set_len(0);
        let shadow = self.shadow.take();
        // SAFETY: the shadow's items are held, and nothing is freed here.
        let items = || shadow.iter().filter_map(|&item| unsafe { Object::from_c(item) });
        items().for_each(Object::raise_count);
        for item in items().rev() {
            item.unhold();
            orphans.extend(item.is_garbage().then_some(item));
        }
    }

    /// # Safety
    /// It is not used again.
    pub unsafe fn free(&self, orphans: &mut Vec<&Object>) {
        self.owner.clear();
        self.empty(orphans);
        self.array().free();
        // SAFETY: the caller's promise.
        unsafe { deallocate(address(self)) };
    }

    /// Frees it, and the items that nothing else has.
    ///
    /// # Safety
    /// It is not used again.
    pub unsafe fn discard(&self) {
        let mut orphans = Vec::new();
        // SAFETY: the caller's promise.
        unsafe { self.free(&mut orphans) };
        orphans.into_iter().rev().for_each(|orphan| orphan.destroy());
    }
}

/// The objects of `these` that `those` do not have at the same index.
unsafe fn differing<'o>(these: &[*mut Sobj], those: &[*mut Sobj]) -> Vec<&'o Object> {
    let mut objects = Vec::new();
    for (index, item) in these.iter().enumerate() {
        if those.get(index) != Some(item) {
            objects.extend(Object::from_c(*item));
        }
    }
    objects
}

/// The storage of a list value that C has seen.
pub struct SharedList(pub Attachment);

impl SharedList {
    fn list(&self) -> Option<&CList> {
        self.0.object.get()?.list()
    }

    fn with_list<T: Default>(&self, work: impl FnOnce(&CList) -> Result<T>) -> Result<T> {
        self.list().map_or(Ok(T::default()), work)
    }

    fn replace(&self, index: usize, new: Option<&Object>) -> Result<()> {
        self.with_list(|list| {
            if let Some(old) = list.replace(index, new)? {
                // SAFETY: it has just left the list, and is not used again here.
                unsafe { self.0.keeper().dispose(old) };
            }
            Ok(())
        })
    }
}

impl ForeignList for SharedList {
    fn len(&self) -> usize {
        self.list().map_or(0, |list| list.array().cells().len())
    }

    fn get(&self, index: usize) -> Result<Value> {
        self.with_list(|list| {
            list.check(index);
            list.array().get(index).map_or(Ok(Value::NULL), |item| self.0.keeper().adopt(item))
        })
    }

    fn set(&self, index: usize, item: &Value) -> Result<()> {
        self.replace(index, Some(self.0.keeper().expose(item)?))
    }

    fn insert(&self, index: usize, item: &Value) -> Result<()> {
        self.0.pay_for(self.len() + 1)?;
        let item = self.0.keeper().expose(item)?;
        // SAFETY: the item has just been exposed, and is not used again here.
        self.with_list(|list| list.insert(index, item))
            .inspect_err(|_| unsafe { self.0.keeper().dispose(item) })
    }

    fn remove(&self, index: usize) -> Result<Value> {
        let item = self.get(index)?;
        self.replace(index, None).map(|()| item)
    }

    fn note_move(&self) -> bool {
        let released = self.0.object.get().filter(|object| !object.is(State::ACTIVE)).and_then(Object::list);
        let Some(moves) = released.map(|list| &list.unseen_moves) else { return false };
        moves.replace(moves.get().map(|count| count + 1)) >= Some(MOVES_WORTH_SHARING)
    }

    fn extent(&self) -> usize {
        self.list().map_or(0, |list| list.shadow.borrow().len())
    }

    fn trace(&self, parts: Range<usize>, visit: &mut dyn FnMut(&Value)) {
        if let Some(list) = self.list() {
            for &item in part_of(&list.shadow.borrow(), parts) {
                // SAFETY: the shadow's items are held.
                if let Some(item) = unsafe { Object::from_c(item) } {
                    self.0.trace(item, visit);
                }
            }
        }
    }
}
