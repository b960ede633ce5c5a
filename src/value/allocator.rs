//! Blocks of memory: small ones from pages of one size each, the rest one by one.
//! Either way a block leads to its heap, and all blocks can be listed.

use std::alloc::Layout;
use std::cell::{Cell, RefCell};
use std::ptr::null_mut;

use foldhash::HashSet;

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
pub(super) struct FreeBlock {
    header: Header,
    pub next: *mut FreeBlock,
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

/// How far a walk has come that goes on while blocks come and go. It meets all that were there at its start.
#[derive(Clone, Copy, Default)]
struct Walk {
    /// The page after the one that it is in, and the first that is too new for it.
    next_page: usize,
    page_count: usize,
    /// The next block of the page that it is in, and how many are left there.
    block: *mut Header,
    blocks_left: usize,
    large: *mut Large,
}

/// The address of an object that may be freed meanwhile.
#[derive(Clone, Copy)]
pub enum Noted {
    /// Its owner forgets it before the page can go. The block may have become another object.
    InPage(*mut Header),
    Large(*mut Header),
}

impl Noted {
    pub fn is_free(self) -> bool {
        // SAFETY: the page is still there.
        matches!(self, Noted::InPage(block) if unsafe { &*block }.kind() == Kind::Free)
    }
}

fn is_object(block: &Header) -> bool {
    !matches!(block.kind(), Kind::Free | Kind::Buffer)
}

/// Sizes are whole words, and at least two.
pub struct Allocator {
    pub(super) free_lists: [Cell<*mut FreeBlock>; MAX_SMALL / WORD + 1],
    pages: RefCell<Vec<*mut Page>>,
    first_large: Cell<*mut Large>,
    large_bytes: Cell<usize>,
    walk: Cell<Walk>,
    /// The blocks outside pages that have been noted during the walk, and are still there.
    noted: RefCell<HashSet<*mut Header>>,
    pub supply: Supply,
}

impl Allocator {
    pub fn new() -> Allocator {
        Allocator {
            free_lists: [const { Cell::new(null_mut()) }; MAX_SMALL / WORD + 1],
            pages: RefCell::default(),
            first_large: Cell::new(null_mut()),
            large_bytes: Cell::new(0),
            walk: Cell::default(),
            noted: RefCell::default(),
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
            if self.walk.get().large == large {
                self.walk.set(Walk { large: next, ..self.walk.get() });
            }
            if !self.noted.borrow().is_empty() {
                self.noted.borrow_mut().remove(&large.add(1).cast());
            }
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
            if is_object(header) {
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

    /// It forgets what has been noted.
    pub fn start_walk(&self) {
        let (page_count, large) = (self.pages.borrow().len(), self.first_large.get());
        self.walk.set(Walk { page_count, large, ..Walk::default() });
        self.noted.take();
    }

    /// Shows `visit` the next block if that is an object, and tells whether there was one. `visit` may free objects.
    #[inline(always)]
    pub fn walk_on(&self, visit: impl FnOnce(&Header)) -> bool {
        let mut walk = self.walk.get();
        // SAFETY: the walk is moved off each page and each listed block that goes.
        let block = unsafe {
            if walk.blocks_left == 0 && walk.next_page < walk.page_count {
                let mut blocks = blocks_of(self.pages.borrow()[walk.next_page]);
                (walk.blocks_left, walk.block) = (blocks.len(), blocks.next().unwrap_or_default());
                walk.next_page += 1;
            }
            if walk.blocks_left > 0 {
                let block = &*walk.block;
                (walk.block, walk.blocks_left) =
                    (walk.block.wrapping_byte_add(block.size()), walk.blocks_left - 1);
                block
            } else if !walk.large.is_null() {
                let block = &*walk.large.add(1).cast::<Header>();
                walk.large = (*walk.large).next;
                block
            } else {
                return false;
            }
        };
        self.walk.set(walk);
        if is_object(block) {
            visit(block);
        }
        true
    }

    pub fn note(&self, object: &Header) -> Noted {
        if object.words != 0 {
            return Noted::InPage(object.pointer());
        }
        self.noted.borrow_mut().insert(object.pointer());
        Noted::Large(object.pointer())
    }

    /// Shows `visit` the object at an address, if there is still one.
    pub fn revisit(&self, noted: Noted, visit: impl FnOnce(&Header)) {
        let block = match noted {
            Noted::Large(block) if !self.noted.borrow().contains(&block) => return,
            Noted::InPage(block) | Noted::Large(block) => block,
        };
        // SAFETY: its page is still there, or the block is still listed.
        Some(unsafe { &*block }).filter(|block| is_object(block)).map(visit);
    }

    /// Frees the empty pages. No note may lead to a free block.
    pub fn trim(&self) {
        let (old_walk, mut walk, mut index) = (self.walk.get(), self.walk.get(), 0);
        self.free_lists.iter().for_each(|list| list.set(null_mut()));
        // SAFETY: listed pages are alive, and no list leads into a page that goes.
        self.pages.borrow_mut().retain(|&page| unsafe {
            let is_free = |block: &*mut Header| (**block).kind() == Kind::Free;
            index += 1;
            if blocks_of(page).all(|block| is_free(&block)) {
                walk.next_page -= usize::from(index <= old_walk.next_page);
                walk.page_count -= usize::from(index <= old_walk.page_count);
                if index == old_walk.next_page {
                    walk.blocks_left = 0;
                }
                self.supply.free(page.cast(), PAGE_LAYOUT);
                return false;
            }
            blocks_of(page).rev().filter(is_free).for_each(|block| self.push_free(block, (*page).words));
            true
        });
        self.walk.set(walk);
    }
}

/// # Safety
/// `page` is alive.
unsafe fn blocks_of(page: *mut Page) -> impl DoubleEndedIterator<Item = *mut Header> + ExactSizeIterator {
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
