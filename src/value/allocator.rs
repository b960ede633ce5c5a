//! Blocks of memory: small ones from pages of one size each, the rest one by one.
//! Either way a block leads to its heap, and all blocks can be listed.

use std::alloc::Layout;
use std::cell::{Cell, RefCell};
use std::ptr::null_mut;

use super::Heap;
use super::object::{Header, Kind};
use super::supply::Supply;

const WORD: usize = 8;
pub const MAX_SMALL: usize = 256;
const PAGE_ALIGNMENT: usize = super::arena::UNIT;
/// Leaves room for `malloc`'s own header, so that pages can lie side by side.
pub const PAGE_SIZE: usize = PAGE_ALIGNMENT - 16;
// SAFETY: the alignment is a power of two, and the size is small.
const PAGE_LAYOUT: Layout = unsafe { Layout::from_size_align_unchecked(PAGE_SIZE, PAGE_ALIGNMENT) };

/// The start of a page. Its blocks follow.
#[repr(C)]
struct Page {
    heap: *const Heap,
    words: usize,
}

/// What lies before a block that is not in a page.
#[repr(C)]
struct Large {
    previous: *mut Large,
    next: *mut Large,
    heap: *const Heap,
    size: usize,
}

#[repr(C)]
struct FreeBlock {
    header: Header,
    next: *mut FreeBlock,
}

#[inline(always)]
fn large_of(block: &Header) -> *mut Large {
    block.pointer().cast::<Large>().wrapping_sub(1)
}

#[inline(always)]
pub fn block_size(block: &Header) -> usize {
    // SAFETY: a block that is not in a page follows a `Large`.
    if block.words != 0 { usize::from(block.words) * WORD } else { unsafe { (*large_of(block)).size } }
}

#[inline(always)]
pub fn owner(block: &Header) -> &Heap {
    let page = block.pointer().map_addr(|address| address & !(PAGE_ALIGNMENT - 1)).cast::<Page>();
    // SAFETY: a block lies in a page or follows a `Large`, and its heap outlives it.
    unsafe { if block.words != 0 { &*(*page).heap } else { &*(*large_of(block)).heap } }
}

fn large_layout(size: usize) -> Option<Layout> {
    Layout::from_size_align(size.checked_add(size_of::<Large>())?, WORD).ok()
}

/// Sizes are whole words, and at least two.
pub struct Allocator {
    free_lists: [Cell<*mut FreeBlock>; MAX_SMALL / WORD + 1],
    pages: RefCell<Vec<*mut Page>>,
    first_large: Cell<*mut Large>,
    large_bytes: Cell<usize>,
    pub supply: Supply,
}

impl Allocator {
    pub fn new() -> Allocator {
        Allocator {
            free_lists: [const { Cell::new(null_mut()) }; MAX_SMALL / WORD + 1],
            pages: RefCell::default(),
            first_large: Cell::new(null_mut()),
            large_bytes: Cell::new(0),
            supply: Supply::default(),
        }
    }

    pub fn page_bytes(&self) -> usize {
        self.pages.borrow().len() * PAGE_ALIGNMENT
    }

    pub fn large_bytes(&self) -> usize {
        self.large_bytes.get()
    }

    #[inline(always)]
    pub fn take_small(&self, size: usize, kind: Kind) -> Option<*mut Header> {
        let list = self.free_lists.get(size / WORD)?;
        // SAFETY: a free list links blocks of live pages.
        let block = unsafe { list.get().as_mut()? };
        list.set(block.next);
        block.header = Header::new(kind, (size / WORD) as u8);
        Some(block.header.pointer())
    }

    /// Adds a page of blocks of `size`, unless the system refuses.
    pub fn add_page(&self, heap: &Heap, size: usize) {
        let Some(page) = self.supply.allocate(PAGE_LAYOUT).map(<*mut u8>::cast::<Page>) else { return };
        // SAFETY: the page is new, and is filled in before it is listed.
        unsafe {
            page.write(Page { heap, words: size / WORD });
            blocks_of(page).rev().for_each(|block| self.push_free(block, size / WORD));
        }
        self.pages.borrow_mut().push(page);
    }

    /// # Safety
    /// `block` is an unused block of `words` words, in a page.
    #[inline(always)]
    unsafe fn push_free(&self, block: *mut Header, words: usize) {
        // SAFETY: the caller's promise; pages have only sizes that have a list.
        unsafe {
            let next = self.free_lists.get_unchecked(words).replace(block.cast());
            block.cast::<FreeBlock>().write(FreeBlock { header: Header::new(Kind::Free, words as u8), next });
        }
    }

    pub fn take_large(&self, heap: &Heap, size: usize, kind: Kind) -> Option<*mut Header> {
        let large = self.supply.allocate(large_layout(size)?)?;
        // SAFETY: it is new, and has room for a `Large` and a header.
        unsafe {
            let block = self.link(large.cast(), heap, size);
            block.write(Header::new(kind, 0));
            Some(block)
        }
    }

    /// # Safety
    /// `large` is an allocation for a block of `size`, and is not listed.
    unsafe fn link(&self, large: *mut Large, heap: &Heap, size: usize) -> *mut Header {
        self.large_bytes.set(self.large_bytes.get() + size);
        let next = self.first_large.replace(large);
        // SAFETY: the caller's promise; listed blocks are alive.
        unsafe {
            large.write(Large { previous: null_mut(), next, heap, size });
            if let Some(next) = next.as_mut() {
                next.previous = large;
            }
            large.add(1).cast()
        }
    }

    /// # Safety
    /// `large` is listed.
    unsafe fn unlink(&self, large: *mut Large) -> Layout {
        // SAFETY: listed blocks are alive, and each was allocated with the layout for its size.
        unsafe {
            let Large { previous, next, size, .. } = *large;
            match previous.as_mut() {
                Some(previous) => previous.next = next,
                None => self.first_large.set(next),
            }
            if let Some(next) = next.as_mut() {
                next.previous = previous;
            }
            self.large_bytes.set(self.large_bytes.get() - size);
            large_layout(size).unwrap_unchecked()
        }
    }

    /// Gives the block at its new place, or `None` with the block as it was.
    ///
    /// # Safety
    /// `block` is not in a page, and nothing else points to it.
    pub unsafe fn resize_large(&self, heap: &Heap, block: *mut Header, size: usize) -> Option<*mut Header> {
        let new_layout = large_layout(size)?;
        // SAFETY: the caller's promise; a failure leaves the old allocation whole.
        unsafe {
            let (old, old_size) = (large_of(&*block), block_size(&*block));
            let Some(new) = self.supply.resize(old.cast(), self.unlink(old), new_layout) else {
                self.link(old, heap, old_size);
                return None;
            };
            Some(self.link(new.cast(), heap, size))
        }
    }

    /// Takes a block back and gives its size.
    ///
    /// # Safety
    /// `block` came from this allocator and is not used again.
    #[inline(always)]
    pub unsafe fn give_back(&self, block: *mut Header) -> usize {
        // SAFETY: the caller's promise.
        unsafe {
            let words = usize::from((*block).words);
            if words == 0 {
                return self.give_back_large(large_of(&*block));
            }
            self.push_free(block, words);
            words * WORD
        }
    }

    /// # Safety
    /// `large` is listed, and its block is not used again.
    #[inline(never)]
    unsafe fn give_back_large(&self, large: *mut Large) -> usize {
        // SAFETY: the caller's promise.
        unsafe {
            let size = (*large).size;
            self.supply.free(large.cast(), self.unlink(large));
            size
        }
    }

    /// Shows `visit` every object. It must not allocate or free.
    pub fn for_each_object(&self, mut visit: impl FnMut(&Header)) {
        let mut visit = |block: *mut Header| {
            // SAFETY: every block of a page and every listed block has a header.
            let header = unsafe { &*block };
            if !matches!(header.kind(), Kind::Free | Kind::Buffer) {
                visit(header);
            }
        };
        // SAFETY: listed pages and blocks are alive.
        unsafe {
            self.pages.borrow().iter().flat_map(|&page| blocks_of(page)).for_each(&mut visit);
            let mut large = self.first_large.get();
            while !large.is_null() {
                visit(large.add(1).cast());
                large = (*large).next;
            }
        }
    }

    /// Frees the empty pages.
    pub fn trim(&self) {
        self.free_lists.iter().for_each(|list| list.set(null_mut()));
        // SAFETY: listed pages are alive, and no list leads into a page that goes.
        self.pages.borrow_mut().retain(|&page| unsafe {
            let is_free = |block: &*mut Header| (**block).kind() == Kind::Free;
            if blocks_of(page).all(|block| is_free(&block)) {
                self.supply.free(page.cast(), PAGE_LAYOUT);
                return false;
            }
            blocks_of(page).rev().filter(is_free).for_each(|block| self.push_free(block, (*page).words));
            true
        });
    }
}

/// # Safety
/// `page` is alive.
unsafe fn blocks_of(page: *mut Page) -> impl DoubleEndedIterator<Item = *mut Header> {
    // SAFETY: the caller's promise.
    let size = unsafe { (*page).words } * WORD;
    let count = (PAGE_SIZE - size_of::<Page>()) / size;
    (0..count).map(move |index| page.wrapping_add(1).wrapping_byte_add(index * size).cast())
}

impl Drop for Allocator {
    fn drop(&mut self) {
        // SAFETY: no value outlives its heap.
        unsafe {
            self.pages.take().iter().for_each(|page| self.supply.free(page.cast(), PAGE_LAYOUT));
            while !self.first_large.get().is_null() {
                self.give_back_large(self.first_large.get());
            }
        }
    }
}
