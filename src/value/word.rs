//! The value word: a double, or anything else in the bits of a NaN.
//!
//! ```text
//! below FFF9  a number
//! FFF9        null, false, true, unset, or the address of a built-in function
//! FFFA..FFFF  the address of a counted string, list, map, instance, closure, or other object
//! ```
//! So arithmetic on anything but numbers gives a NaN, and one comparison tells whether a value is counted.

use std::marker::PhantomData;
use std::mem::ManuallyDrop;

use super::object::{Header, Object};
use super::{Closure, Heap, Instance, Kind, List, Map, Str, Tuple};

pub(super) const TAG_SHIFT: u32 = 48;
const ADDRESS: u64 = (1 << TAG_SHIFT) - 1;
pub(super) const IMMEDIATE: u64 = 0xFFF9;
pub(super) const STRING: u64 = 0xFFFA;
pub(super) const LIST: u64 = 0xFFFB;
pub(super) const MAP: u64 = 0xFFFC;
pub(super) const INSTANCE: u64 = 0xFFFD;
pub(super) const CLOSURE: u64 = 0xFFFE;
pub(super) const OTHER: u64 = 0xFFFF;

/// An owned value: cloning and dropping it keep the count.
#[repr(transparent)]
pub struct Value(u64, PhantomData<*mut Header>);

/// A value, for matching on.
#[derive(Clone, Copy)]
pub enum View<'v> {
    Null,
    Bool(bool),
    Number(f64),
    Str(&'v Str),
    List(&'v List),
    Map(&'v Map),
    Tuple(&'v Tuple),
    Instance(&'v Instance),
    Other,
}

impl Value {
    pub const NULL: Value = Value::immediate(0);
    pub const FALSE: Value = Value::immediate(1);
    pub const TRUE: Value = Value::immediate(2);
    /// Marks a global or an argument that has no value. Scripts never see it.
    pub const UNSET: Value = Value::immediate(3);

    const fn immediate(payload: u64) -> Value {
        Value(IMMEDIATE << TAG_SHIFT | payload, PhantomData)
    }

    /// A number, without the look at its bits that `from` takes.
    ///
    /// # Safety
    /// It is no NaN, or one that arithmetic has made from numbers: the hardware makes none that could pass for a tag.
    #[inline(always)]
    pub const unsafe fn computed(number: f64) -> Value {
        Value(number.to_bits(), PhantomData)
    }

    /// Plain bits that the VM keeps among values. They pass for a number.
    ///
    /// # Safety
    /// They are below the first tag, as an address is, whatever its top byte holds.
    #[inline(always)]
    pub unsafe fn plain(bits: u64) -> Value {
        debug_assert!(bits < IMMEDIATE << TAG_SHIFT);
        Value(bits, PhantomData)
    }

    /// Whether a block's addresses fit in a value. Those of a heap that keeps tags in their top byte do not.
    pub fn can_address<T>(start: *const T, size: usize) -> bool {
        start.addr().saturating_add(size) as u64 <= ADDRESS
    }

    /// A built-in function, known by the address of its static description.
    ///
    /// # Safety
    /// The address is that of such a description.
    pub unsafe fn from_static(address: *const ()) -> Value {
        assert!(Value::can_address(address, 0), "the library's address takes more than 48 bits");
        Value::immediate(address.expose_provenance() as u64)
    }

    #[inline(always)]
    pub fn as_static(&self) -> Option<*const ()> {
        (self.tag() == IMMEDIATE && self.0 > Value::UNSET.bits()).then(|| self.address().cast_const().cast())
    }

    /// Takes over a reference.
    ///
    /// # Safety
    /// The bits are a value's, and the caller gives up the reference that they stand for.
    #[inline(always)]
    pub unsafe fn from_bits(bits: u64) -> Value {
        Value(bits, PhantomData)
    }

    #[inline(always)]
    pub(super) fn from_object(tag: u64, header: *mut Header) -> Value {
        Value(tag << TAG_SHIFT | header.expose_provenance() as u64, PhantomData)
    }

    #[inline(always)]
    pub fn bits(&self) -> u64 {
        self.0
    }

    /// Gives up the value without releasing it.
    #[inline(always)]
    pub fn into_bits(self) -> u64 {
        ManuallyDrop::new(self).0
    }

    #[inline(always)]
    fn tag(&self) -> u64 {
        self.0 >> TAG_SHIFT
    }

    #[inline(always)]
    pub(super) fn address(&self) -> *mut Header {
        std::ptr::with_exposed_provenance_mut((self.0 & ADDRESS) as usize)
    }

    #[inline(always)]
    pub fn is_counted(&self) -> bool {
        self.tag() >= STRING
    }

    #[inline(always)]
    pub(super) fn header(&self) -> Option<&Header> {
        // SAFETY: a counted value keeps its object alive.
        self.is_counted().then(|| unsafe {
            std::hint::assert_unchecked(!self.address().is_null());
            &*self.address()
        })
    }

    pub fn kind(&self) -> Option<Kind> {
        self.header().map(Header::kind)
    }

    /// How many references its object has; 0 if it is no object.
    #[inline(always)]
    pub fn reference_count(&self) -> u32 {
        self.header().map_or(0, |header| header.count.get())
    }

    /// Whether the value may be stored in `heap`'s objects.
    pub fn belongs_to(&self, heap: &Heap) -> bool {
        self.header().is_none_or(|header| std::ptr::eq(header.heap(), heap))
    }

    #[inline(always)]
    pub fn is_null(&self) -> bool {
        self.0 == Value::NULL.into_bits()
    }

    #[inline(always)]
    pub fn is_unset(&self) -> bool {
        self.0 == Value::UNSET.into_bits()
    }

    /// The number, or a NaN for anything else.
    #[inline(always)]
    pub fn as_float(&self) -> f64 {
        f64::from_bits(self.0)
    }

    #[inline(always)]
    pub fn as_number(&self) -> Option<f64> {
        (self.tag() < IMMEDIATE).then(|| self.as_float())
    }

    #[inline(always)]
    pub fn as_bool(&self) -> Option<bool> {
        let offset = self.0.wrapping_sub(Value::FALSE.into_bits());
        (offset < 2).then_some(offset == 1)
    }

    /// The number, with one NaN for all. Which one arithmetic makes depends on the processor and on the engine.
    #[inline(always)]
    pub fn number_for_host(&self) -> Option<f64> {
        self.as_number().map(|number| Value::from(number).as_float())
    }

    /// The number, with `true` and `false` as 1 and 0.
    pub fn as_numeric(&self) -> Option<f64> {
        self.as_number().or_else(|| self.as_bool().map(f64::from))
    }

    #[inline(always)]
    pub fn downcast<T: Object>(&self) -> Option<&T> {
        // SAFETY: the tag says that the value is counted, and so keeps its object alive; the tag and the
        // kind say that the object is a `T`.
        unsafe {
            let address = (self.tag() == T::TAG).then(|| self.address())?;
            std::hint::assert_unchecked(!address.is_null());
            (T::TAG != OTHER || (*address).kind() == T::KIND).then(|| &*address.cast())
        }
    }

    /// # Safety
    /// The value is a `T`.
    #[inline(always)]
    pub unsafe fn downcast_unchecked<T: Object>(&self) -> &T {
        debug_assert!(self.downcast::<T>().is_some());
        // SAFETY: the caller's promise.
        unsafe { &*self.address().cast() }
    }

    #[inline(always)]
    pub fn as_str(&self) -> Option<&Str> {
        self.downcast()
    }

    #[inline(always)]
    pub fn as_bytes(&self) -> Option<&[u8]> {
        self.as_str().map(Str::bytes)
    }

    #[inline(always)]
    pub fn as_list(&self) -> Option<&List> {
        self.downcast()
    }

    #[inline(always)]
    pub fn as_map(&self) -> Option<&Map> {
        self.downcast()
    }

    #[inline(always)]
    pub fn as_tuple(&self) -> Option<&Tuple> {
        self.downcast()
    }

    #[inline(always)]
    pub fn as_instance(&self) -> Option<&Instance> {
        self.downcast()
    }

    #[inline(always)]
    pub fn as_closure(&self) -> Option<&Closure> {
        self.downcast()
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        let view = match self.tag() {
            ..IMMEDIATE => self.as_number().map(View::Number),
            IMMEDIATE if self.is_null() => Some(View::Null),
            IMMEDIATE => self.as_bool().map(View::Bool),
            STRING => self.as_str().map(View::Str),
            LIST => self.as_list().map(View::List),
            MAP => self.as_map().map(View::Map),
            INSTANCE => self.as_instance().map(View::Instance),
            _ => self.as_tuple().map(View::Tuple),
        };
        view.unwrap_or(View::Other)
    }

    #[inline]
    pub fn is_truthy(&self) -> bool {
        self.as_bool().unwrap_or_else(|| self.counts_as_true())
    }

    fn counts_as_true(&self) -> bool {
        match self.view() {
            View::Null => false,
            View::Bool(truth) => truth,
            View::Number(number) => number != 0.0,
            View::Str(string) => !string.bytes().is_empty(),
            View::List(list) => list.len() > 0,
            View::Map(map) => map.len() > 0,
            View::Tuple(tuple) => !tuple.items().is_empty(),
            View::Instance(_) | View::Other => true,
        }
    }

    /// The size of a string, a tuple, a map, or a list that keeps its own items.
    #[inline(always)]
    pub fn plain_size(&self) -> Option<usize> {
        match self.as_list() {
            Some(list) => list.foreign().is_none().then(|| list.plain_len()),
            None => (self.as_str().map(Str::len))
                .or_else(|| self.as_map().map(Map::len))
                .or_else(|| self.as_tuple().map(|tuple| tuple.items().len())),
        }
    }

    /// The language's `is`.
    pub fn is(&self, other: &Value) -> bool {
        match (self.view(), other.view()) {
            (View::Number(left), View::Number(right)) => left == right,
            (View::Str(left), View::Str(right)) => left.bytes() == right.bytes(),
            _ => self.0 == other.0,
        }
    }

    /// What `type` gives, unless a hook says otherwise.
    pub fn type_name(&self) -> &'static str {
        match self.view() {
            View::Null => "null",
            View::Bool(_) => "bool",
            View::Number(_) => "number",
            _ => self.kind().map_or("function", Kind::type_name),
        }
    }

    pub(super) const TYPE_NUMBERS: usize = Kind::COUNT + 4;

    /// Values with the same number have the same `type_name`.
    #[inline(always)]
    pub(super) fn type_number(&self) -> usize {
        match self.header() {
            Some(header) => header.kind() as usize,
            None if self.as_number().is_some() => Kind::COUNT,
            None if self.is_null() => Kind::COUNT + 1,
            None => Kind::COUNT + 2 + usize::from(self.as_bool().is_some()),
        }
    }

    /// Gives up the reference without freeing anything yet, and tells whether `Heap::free_dying` has work.
    /// It makes no call, so the VM's fast paths need no stack frame.
    #[inline(always)]
    #[must_use]
    pub fn release_later(self, heap: &Heap) -> bool {
        let this = ManuallyDrop::new(self);
        let has_died = this.header().is_some_and(Header::release);
        if has_died {
            unlikely();
            // SAFETY: that was the last reference.
            unsafe { heap.add_dying(this.address()) };
        }
        has_died
    }
}

/// Keeps the path that it is called on out of the straight line.
#[cold]
#[inline(always)]
pub fn unlikely() {}

/// Runs the fallback of a fast path, so that every check which leads here counts as unlikely to.
#[cold]
#[inline(never)]
pub fn seldom<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Value {
        if let Some(header) = self.header() {
            header.retain();
        }
        Value(self.0, PhantomData)
    }
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        if self.header().is_some_and(Header::release) {
            // SAFETY: that was the last reference.
            unsafe { Heap::free(self.address()) };
        }
    }
}

impl Default for Value {
    #[inline(always)]
    fn default() -> Value {
        Value::NULL
    }
}

impl From<f64> for Value {
    /// Any double, a NaN with arbitrary bits too.
    #[inline(always)]
    fn from(number: f64) -> Value {
        Value(if number.is_nan() { f64::NAN } else { number }.to_bits(), PhantomData)
    }
}

impl From<usize> for Value {
    #[inline(always)]
    fn from(count: usize) -> Value {
        Value((count as i64 as f64).to_bits(), PhantomData)
    }
}

impl From<bool> for Value {
    #[inline(always)]
    fn from(truth: bool) -> Value {
        Value::immediate(1 + u64::from(truth))
    }
}

#[cfg(test)]
mod tests {
    use super::Value;

    #[test]
    fn a_value_is_one_word() {
        assert_eq!(size_of::<Value>(), 8);
    }

    #[test]
    fn a_foreign_nan_cannot_pass_for_an_object() {
        let value = Value::from(f64::from_bits(u64::MAX));
        assert!(value.as_number().is_some_and(f64::is_nan));
    }
}
