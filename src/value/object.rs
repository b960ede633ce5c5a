//! What all heap objects have in common.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::{Deref, Range};

use super::{Boxed, Closure, Heap, Instance, List, Map, SharedCell, Str, Tuple, Value, allocator, word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// A block on a free list.
    Free,
    /// The storage of a list, a map or an instance.
    Buffer,
    Str,
    /// A string that is the start of a longer buffer.
    Prefix,
    List,
    Map,
    Tuple,
    Instance,
    Closure,
    Cell,
    // The rest are `Boxed`, with payloads that the VM defines.
    Code,
    Class,
    Bound,
    Native,
    Generator,
    Module,
    Userdata,
    Steps,
    PendingError,
    Task,
    /// `COUNT` takes it for the last.
    Property,
}

impl Kind {
    pub(super) const COUNT: usize = Kind::Property as usize + 1;
    pub fn type_name(self) -> &'static str {
        match self {
            Kind::Str | Kind::Prefix => "string",
            Kind::List => "list",
            Kind::Map => "map",
            Kind::Tuple => "tuple",
            Kind::Instance | Kind::Class => "class",
            Kind::Closure | Kind::Bound | Kind::Native => "function",
            Kind::Generator => "generator",
            Kind::Task => "task",
            Kind::Module => "module",
            Kind::Userdata => "userdata",
            Kind::Free
            | Kind::Buffer
            | Kind::Cell
            | Kind::Code
            | Kind::Steps
            | Kind::PendingError
            | Kind::Property => "internal",
        }
    }
}

/// The first word of every block. While an object waits to be freed, its first six bytes link to the next one.
#[repr(C, align(8))]
pub struct Header {
    pub(super) count: Cell<u32>,
    pub(super) marks: Cell<u16>,
    pub(super) kind: Cell<Kind>,
    /// The block's size in words, or 0 if it is not in a page.
    pub(super) words: u8,
}

/// As `Rc` does. It takes 32 GiB of references to one object. The ABI tells callers that it does not unwind.
#[cold]
#[inline(never)]
extern "C" fn overflow() -> ! {
    std::process::abort()
}

impl Header {
    #[inline(always)]
    pub(super) fn new(kind: Kind, words: u8) -> Header {
        Header { count: Cell::new(1), marks: Cell::new(0), kind: Cell::new(kind), words }
    }

    #[inline(always)]
    pub(super) fn kind(&self) -> Kind {
        self.kind.get()
    }

    #[inline(always)]
    pub(super) fn retain(&self) {
        let count = self.count.get().wrapping_add(1);
        self.count.set(count);
        if count == 0 {
            overflow();
        }
    }

    /// Tells whether that was the last reference.
    #[inline(always)]
    pub(super) fn release(&self) -> bool {
        self.count.set(self.count.get() - 1);
        self.count.get() == 0
    }

    /// Exchanges the link of a dying object. It goes in two parts, since reading the whole word just after
    /// the count was written would stall the processor.
    ///
    /// # Safety
    /// The object's count has reached zero, and its flags are not read while they hold a link.
    #[inline(always)]
    pub(super) unsafe fn replace_link(object: *mut Header, next: *mut Header) -> *mut Header {
        let next = next.expose_provenance();
        // SAFETY: the caller's promise.
        let (low, high) = unsafe {
            (
                object.cast::<u32>().replace(next as u32),
                object.cast::<u16>().add(2).replace((next >> 32) as u16),
            )
        };
        std::ptr::with_exposed_provenance_mut(usize::from(high) << 32 | low as usize)
    }

    #[inline(always)]
    pub(super) fn pointer(&self) -> *mut Header {
        std::ptr::from_ref(self).cast_mut()
    }

    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        allocator::block_size(self)
    }

    #[inline(always)]
    pub(super) fn heap(&self) -> &Heap {
        allocator::owner(self)
    }

    /// Where the block goes on after a `T` at its start.
    #[inline(always)]
    pub(super) fn after<T, Item>(&self) -> *mut Item {
        self.pointer().wrapping_byte_add(size_of::<T>()).cast()
    }

    /// How many values fit into the block after a `T`.
    #[inline(always)]
    pub(super) fn values_after<T>(&self) -> usize {
        (self.size() - size_of::<T>()) / size_of::<Value>()
    }

    /// # Safety
    /// The object is a `T`.
    #[inline(always)]
    pub(super) unsafe fn cast<T>(&self) -> &T {
        // SAFETY: the caller's promise.
        unsafe { &*self.pointer().cast() }
    }

    /// A new reference to the object.
    pub(super) fn to_value(&self) -> Value {
        self.retain();
        let tag = match self.kind() {
            Kind::Str | Kind::Prefix => word::STRING,
            Kind::List => word::LIST,
            Kind::Map => word::MAP,
            Kind::Instance => word::INSTANCE,
            Kind::Closure => word::CLOSURE,
            _ => word::OTHER,
        };
        Value::from_object(tag, self.pointer())
    }

    pub(super) fn is_leaf(&self) -> bool {
        matches!(self.kind(), Kind::Str | Kind::Prefix)
    }

    /// A reference to it, unless it is immutable, and so goes with what holds it.
    pub(super) fn if_mutable(&self) -> Option<Value> {
        (!matches!(self.kind(), Kind::Str | Kind::Prefix | Kind::Tuple | Kind::Closure))
            .then(|| self.to_value())
    }

    /// How many parts `trace_part` can show. What is no container is one part.
    #[inline]
    pub(super) fn extent(&self) -> usize {
        // SAFETY: each kind is cast to the type that has it.
        unsafe {
            match self.kind() {
                Kind::List => self.cast::<List>().extent(),
                Kind::Map => self.cast::<Map>().extent(),
                Kind::Tuple => self.cast::<Tuple>().items().len(),
                _ => 1,
            }
        }
    }

    /// Shows `visit` each counted reference that the object holds.
    #[inline]
    pub(super) fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        self.trace_part(0..usize::MAX, visit);
    }

    pub(super) fn trace_part(&self, parts: Range<usize>, visit: &mut dyn FnMut(&Value)) {
        // SAFETY: each kind is cast to the type that has it.
        unsafe {
            match self.kind() {
                Kind::Free | Kind::Buffer | Kind::Str | Kind::Prefix => {}
                Kind::List => self.cast::<List>().trace(parts, visit),
                Kind::Map => self.cast::<Map>().trace(parts, visit),
                Kind::Tuple => part_of(self.cast::<Tuple>().items(), parts).iter().for_each(visit),
                Kind::Instance => self.cast::<Instance>().trace(visit),
                Kind::Closure => self.cast::<Closure>().captures().iter().for_each(visit),
                Kind::Cell => visit(self.cast::<SharedCell>().peek()),
                _ => self.cast::<Boxed<()>>().payload().trace(visit),
            }
        }
    }

    /// Drops what a mutable object holds. Every cycle passes through one.
    pub(super) fn clear(&self) {
        // SAFETY: each kind is cast to the type that has it.
        unsafe {
            match self.kind() {
                Kind::Free | Kind::Buffer | Kind::Str | Kind::Prefix | Kind::Tuple | Kind::Closure => {}
                Kind::List => self.cast::<List>().release_items(self.heap()),
                Kind::Map => self.cast::<Map>().release_entries(self.heap()),
                Kind::Instance => self.cast::<Instance>().clear(),
                Kind::Cell => self.cast::<SharedCell>().set(Value::NULL),
                _ => self.cast::<Boxed<()>>().payload().clear(),
            }
        }
    }

    /// Releases all that a dead object holds, and tells whether its block can go. If not, it waits for its
    /// finalizer.
    ///
    /// # Safety
    /// Nothing refers to the object, and `heap` is freeing the dying.
    #[inline(always)]
    pub(super) unsafe fn destroy(&self, heap: &Heap) -> bool {
        // SAFETY: each kind is cast to the type that has it, and what is dropped is not used again.
        unsafe {
            match self.kind() {
                Kind::Free | Kind::Buffer | Kind::Str => {}
                Kind::Prefix | Kind::Cell => heap.release_all(self.last_value(), 1),
                Kind::List => self.cast::<List>().release_items(heap),
                Kind::Map => self.cast::<Map>().release_entries(heap),
                Kind::Tuple => heap.release_all(self.after::<Tuple, _>(), self.values_after::<Tuple>()),
                Kind::Instance => self.cast::<Instance>().destroy(heap),
                Kind::Closure => self.cast::<Closure>().destroy(heap),
                _ => return self.cast::<Boxed<()>>().destroy(heap),
            }
        }
        true
    }

    #[inline(always)]
    fn last_value(&self) -> *mut Value {
        self.pointer().wrapping_byte_add(self.size() - size_of::<Value>()).cast()
    }
}

/// The items that lie in a range, which may reach past the end.
pub fn part_of<T>(items: &[T], parts: Range<usize>) -> &[T] {
    items.get(parts.start..parts.end.min(items.len())).unwrap_or_default()
}

/// A type of heap object.
///
/// # Safety
/// It starts with a `Header`, and no other type has its tag or, if that is `OTHER`, its kind.
pub unsafe trait Object {
    const TAG: u64;
    const KIND: Kind;
}

/// A value that is known to be a `T`.
#[repr(transparent)]
pub struct Ref<T: Object>(Value, PhantomData<T>);

impl<T: Object> Ref<T> {
    /// Fills in a new block, whose header stays as the allocator wrote it.
    ///
    /// # Safety
    /// `block` is new and has room for a `T`, and the caller fills in what follows before it allocates again.
    #[inline(always)]
    pub(super) unsafe fn initialize(block: *mut Header, make: impl FnOnce(Header) -> T) -> Ref<T> {
        // SAFETY: the caller's promise.
        unsafe { block.cast::<T>().write(make(block.read())) };
        Ref(Value::from_object(T::TAG, block), PhantomData)
    }

    /// A new reference to an object.
    #[inline(always)]
    pub fn from_object(object: &T) -> Ref<T> {
        // SAFETY: every object starts with a header.
        let header = unsafe { &*std::ptr::from_ref(object).cast::<Header>() };
        header.retain();
        Ref(Value::from_object(T::TAG, header.pointer()), PhantomData)
    }

    #[inline(always)]
    pub fn as_value(&self) -> &Value {
        &self.0
    }
}

impl<T: Object> Clone for Ref<T> {
    #[inline(always)]
    fn clone(&self) -> Ref<T> {
        Ref(self.0.clone(), PhantomData)
    }
}

impl<T: Object> Deref for Ref<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: a `Ref<T>` is only made for a `T`.
        unsafe { self.0.downcast_unchecked() }
    }
}

impl<T: Object> From<Ref<T>> for Value {
    #[inline(always)]
    fn from(object: Ref<T>) -> Value {
        object.0
    }
}

impl Value {
    /// Leaves the object out of the count of objects.
    pub fn mark_as_fixture(&self) {
        if let Some(header) = self.header() {
            header.mark_as_fixture();
        }
    }

    pub fn is_fixture(&self) -> bool {
        self.header().is_some_and(Header::is_fixture)
    }

    /// Shows `visit` each counted reference that its object holds. `visit` must change no object.
    pub fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        self.header().inspect(|header| header.trace(visit));
    }

    pub fn into_fixture(self) -> Value {
        self.mark_as_fixture();
        self
    }
}

const _: () = assert!(size_of::<Header>() == 8 && size_of::<Str>() == 16);
