//! Lists.

use std::ffi::{c_char, c_int};

use super::comparisons::holds;
use super::counts::free_orphans;
use super::objects;
use crate::capi::exports::arguments::{object, required, storable, text};
use crate::capi::exports::guards::{guard, on_frame, status};
use crate::capi::instance::{Failure, Outcome};
use crate::capi::layouts::{Sframe, Slist, Sobj, Sobj_t};
use crate::capi::pointers::{address, pointee};
use crate::capi::views::{CList, FIRST_CAPACITY, Keeper, Object};
use crate::runtime::port::Port;
use crate::syntax::ast::Comparison;
use crate::value::character_length;

pub unsafe fn list<'o>(pointer: *mut Slist) -> Outcome<&'o CList> {
    required(pointer.cast(), "the list is NULL")
}

fn index_in(list: &CList, index: c_int) -> Outcome<usize> {
    match usize::try_from(index) {
        Ok(index) if index < list.array().len() => Ok(index),
        _ => Err(Failure::Misuse("index out of range")),
    }
}

unsafe fn changing(
    function: &str,
    pointer: *mut Slist,
    change: impl FnOnce(&CList) -> Outcome<()>,
) -> *mut Slist {
    guard(function, None, || change(list(pointer)?));
    pointer
}

unsafe fn put_uncounted(list: &CList, index: usize, replaces: bool, item: *mut Sobj) -> Outcome<()> {
    let stored = &*storable(item)?;
    list.splice_uncounted(index, replaces, Some(stored))?;
    // C cannot have counted the null that stands in for a failure's result.
    if !std::ptr::eq(stored, object(item)?) {
        stored.raise_count();
    }
    Ok(())
}

fn new_list<'l>(function: &str, make: impl FnOnce() -> Outcome<&'l CList>) -> *mut Slist {
    guard(function, None, || make().map(|list| address(&list.c)))
}

/// A new, empty list, for `Sobj_make_list` or `Slist_free`.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Slist_new() -> *mut Slist {
    new_list("Slist_new", || Ok(CList::create(FIRST_CAPACITY)?))
}

/// Appends an item, and changes no count: the runtime raises `ref` if need be when it next sees the list.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_add(list: *mut Slist, item: *mut Sobj) -> *mut Slist {
    changing("Slist_add", list, |list| put_uncounted(list, usize::MAX, false, item))
}

/// Replaces an item, and changes no count: the list's reference to the old item is now yours.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_change_item(
    list: *mut Slist,
    index: c_int,
    item: *mut Sobj,
) -> *mut Slist {
    changing("Slist_change_item", list, |list| put_uncounted(list, index_in(list, index)?, true, item))
}

/// Removes the last item, and changes no count: the list's reference to it is now yours.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_pop(list: *mut Slist) -> *mut Slist {
    changing("Slist_pop", list, |list| {
        let last = list.array().len().checked_sub(1).ok_or(Failure::Misuse("pop from an empty list"))?;
        Ok(list.splice_uncounted(last, true, None)?)
    })
}

/// An item, borrowed; NULL outside the list.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_get(items: *mut Slist, index: c_int) -> *mut Sobj {
    guard("Slist_get", None, || {
        Ok(list(items)?.array().get(index as usize).map(Object::to_c).unwrap_or_default())
    })
}

/// Stores and retains an item, and releases the old one. Past the end, it fills the gap with null.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_store(
    frame: *mut Sframe,
    items: *mut Slist,
    index: c_int,
    item: *mut Sobj,
) -> c_int {
    on_frame("Slist_store", frame, |frame| {
        let (list, item, bridge) = (list(items)?, &*storable(item)?, frame.bridge());
        let index = Port::offset(&f64::from(index).into(), list.array().len())?;
        list.array().reserve(index + 1)?;
        while list.array().len() <= index {
            list.insert(usize::MAX, Object::create(Some(bridge), Sobj_t::NULL_OBJ, 0.0))?;
        }
        if let Some(old) = list.replace(index, Some(item))? {
            bridge.pool().add(old);
        }
        list.announce(item);
        Ok(0)
    })
}

/// Frees a list that no object has, and releases its items. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_free(list: *mut Slist) -> c_int {
    let Some(list) = pointee(list.cast::<CList>()) else { return 0 };
    status("Slist_free", None, || {
        if list.keeper().is_some() {
            return Err(Failure::Misuse("the list is in use by an instance"));
        }
        if let Some(parts) = list.owner.get().and_then(|owner| pointee(owner.c.f_type.get())) {
            parts.f_list.set(std::ptr::null_mut());
        }
        let mut orphans = Vec::new();
        // SAFETY: the caller gives it up.
        unsafe { list.free(&mut orphans) };
        free_orphans(orphans)
    })
}

/// Below 0, 0 or above 0, as `left` orders before, with or after `right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_cmp(left: *mut Slist, right: *mut Slist) -> c_int {
    guard("Slist_cmp", None, || {
        let (left, right) = (list(left)?.array(), list(right)?.array());
        for (one, other) in left.objects().zip(right.objects()) {
            if !holds(Comparison::Equal, one, other)? {
                let has_order = one.kind() == other.kind()
                    && matches!(one.kind(), Sobj_t::NUMBER_OBJ | Sobj_t::STRING_OBJ | Sobj_t::LIST_OBJ);
                return Ok(if has_order && holds(Comparison::Less, one, other)? { -1 } else { 1 });
            }
        }
        Ok(left.len().cmp(&right.len()) as c_int)
    })
}

/// A new list of the items of both, which it retains.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_append(left: *mut Slist, right: *mut Slist) -> *mut Slist {
    new_list("Slist_append", || {
        let (left, right) = (list(left)?.array(), list(right)?.array());
        Ok(CList::collect(left.len() + right.len(), left.objects().chain(right.objects()).map(Ok))?)
    })
}

/// A new list of the items `count` times over, which it retains.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_mul(items: *mut Slist, count: c_int) -> *mut Slist {
    new_list("Slist_mul", || {
        let items: Vec<_> = list(items)?.array().objects().collect();
        let length = items.len() * count.max(0) as usize;
        Ok(CList::collect(length, items.into_iter().cycle().take(length).map(Ok))?)
    })
}

/// A new list of the whole numbers from `start` to before `end`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_range(start: c_int, end: c_int) -> *mut Slist {
    let number = |number: c_int| Ok(Object::create(Keeper::at_hand(), Sobj_t::NUMBER_OBJ, number.into()));
    new_list("Slist_range", || Ok(CList::collect((start..end).len(), (start..end).map(number))?))
}

/// A new list of a text's characters, as strings.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_from_string_chars(characters: *const c_char) -> *mut Slist {
    new_list("Slist_from_string_chars", || {
        let mut rest = text(characters)?;
        let length = rest.len();
        let each = std::iter::from_fn(|| rest.split_off(..character_length(rest)));
        Ok(CList::collect(length, each.map(|character| Object::string(Keeper::at_hand(), character)))?)
    })
}

/// A new list of deep copies of the items.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slist_deep_copy(items: *mut Slist) -> *mut Slist {
    new_list("Slist_deep_copy", || {
        let items = list(items)?.array();
        let copy = |item| objects::deep_copy(item).map_err(|failure| failure.into_core("Slist_deep_copy"));
        Ok(CList::collect(items.len(), items.objects().map(copy))?)
    })
}
