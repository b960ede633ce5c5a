//! Immutable strings.
//!
//! A short one is padded with zeroes, so that it is joined, compared and hashed a word at a time.
//!
//! A long result of `+` is a prefix of a buffer with room to spare. Adding to the newest prefix writes into
//! that room and copies nothing old, so building a string in a loop is linear, wherever the string is kept.

use std::cell::Cell;
use std::cmp::Ordering;
use std::hash::{BuildHasher, Hasher};
use std::ops::Range;

use super::object::{Header, Kind, Object};
use super::{Heap, MAX_LENGTH, Ref, Result, Text, Value, fail, word};
use crate::platform::FAST_PATHS;

/// A left operand of `+` at least this long gives a prefix.
pub(super) const LONG: usize = 192;
const WORD: usize = size_of::<u64>();

/// The bytes and a NUL follow; or, for `Kind::Prefix`, the string that is its buffer.
#[repr(C)]
pub struct Str {
    pub(super) header: Header,
    pub(super) length: Cell<u32>,
    /// 0 until it is needed.
    hash: Cell<u32>,
}

// SAFETY: it starts with a header, and the tag is its own.
unsafe impl Object for Str {
    const TAG: u64 = word::STRING;
    const KIND: Kind = Kind::Str;
}

impl Str {
    /// The size of a block for `capacity` bytes.
    #[inline(always)]
    pub(super) fn block_size(capacity: usize) -> Result<usize> {
        if capacity > MAX_LENGTH {
            fail!("string is too large: the limit is {MAX_LENGTH} bytes");
        }
        Ok(Str::room_for(capacity))
    }

    #[inline(always)]
    fn room_for(capacity: usize) -> usize {
        (size_of::<Str>() + capacity + 1).next_multiple_of(WORD)
    }

    /// # Safety
    /// The block is new, and large enough for a string.
    #[inline(always)]
    unsafe fn in_block(block: *mut Header) -> Ref<Str> {
        // SAFETY: the caller's promise.
        unsafe { Ref::initialize(block, |header| Str { header, length: Cell::new(0), hash: Cell::new(0) }) }
    }

    /// An empty string with room to grow, which only its maker may use.
    #[inline(always)]
    pub(super) fn with_capacity(heap: &Heap, capacity: usize) -> Result<Ref<Str>> {
        let block = heap.allocate(Str::block_size(capacity)?, Kind::Str)?;
        // SAFETY: the block is new and large enough.
        Ok(unsafe { Str::in_block(block) })
    }

    pub(super) fn spare_room(&self) -> usize {
        self.header.size() - size_of::<Str>() - 1 - self.length.get() as usize
    }

    /// # Safety
    /// The string is not a prefix, has the room, and is seen by nothing but its maker and its prefixes.
    #[inline(always)]
    pub(super) unsafe fn append(&self, bytes: &[u8]) {
        // SAFETY: the caller's promise. `bytes` may lie in this string, but only before its end.
        unsafe {
            let end = self.header.after::<Str, u8>().add(self.length.get() as usize);
            copy_bytes(bytes, end);
            end.add(bytes.len()).write(0);
        }
        self.length.set(self.length.get() + bytes.len() as u32);
    }

    #[inline]
    pub fn create(heap: &Heap, bytes: &[u8]) -> Result<Value> {
        match bytes {
            &[byte] => Str::one_byte(heap, byte),
            _ => Str::from_parts(heap, bytes, &[]),
        }
    }

    #[inline]
    pub(super) fn from_parts(heap: &Heap, left: &[u8], right: &[u8]) -> Result<Value> {
        if left.len() + right.len() >= LONG {
            return Text::from_parts(heap, left, right, 0)?.finish();
        }
        let string = Str::with_capacity(heap, left.len() + right.len())?;
        // SAFETY: the string is new, with whole words of room for both and a NUL.
        unsafe {
            string.first_word().add((left.len() + right.len()) / WORD).write(0);
            string.append(left);
            string.append(right);
        }
        Ok(string.into())
    }

    /// This string followed by `right`, if that is short and a block is at hand. It makes no call.
    #[inline(always)]
    pub fn try_concat(&self, heap: &Heap, right: &Str) -> Option<Value> {
        let length = Some(self.len() + right.len()).filter(|&length| length < LONG)?;
        let (left_words, right_words) = (self.words()?, right.words()?);
        let (last, shift) = (length / WORD, self.len() % WORD * 8);
        // SAFETY: the block is new, and no word beyond `last` is written. The writes are volatile so that
        // they do not become a call of `memcpy`.
        unsafe {
            let joined = Str::in_block(heap.try_allocate(Str::room_for(length), Kind::Str)?);
            let put = |index: usize, word: u64| joined.first_word().add(index).write_volatile(word);
            let (mut index, mut carried) = (self.len() / WORD, left_words[self.len() / WORD]);
            (0..index).for_each(|index| put(index, left_words[index]));
            // It is the last word's whole content, unless the loop reaches that.
            put(last, right_words[right.len() / WORD] >> 1 >> (63 - shift));
            for &word in right_words {
                put(index, carried | word << shift);
                (index, carried) = (index + 1, word >> 1 >> (63 - shift));
            }
            joined.length.set(length as u32);
            Some(joined.into())
        }
    }

    /// The bytes in `range`, if they are few and a block is at hand. It makes no call.
    #[inline(always)]
    pub fn try_part(&self, heap: &Heap, range: Range<usize>) -> Option<Value> {
        let bytes = self.bytes().get(range).filter(|bytes| bytes.len() <= 2 * WORD)?;
        if let &[byte] = bytes {
            return Str::known_byte(heap, byte);
        }
        // SAFETY: the block is new, with whole words of room for the bytes and a NUL.
        unsafe {
            let part = Str::in_block(heap.try_allocate(Str::room_for(bytes.len()), Kind::Str)?);
            part.first_word().add(bytes.len() / WORD).write(0);
            copy_bytes(bytes, part.first_word().cast());
            part.length.set(bytes.len() as u32);
            Some(part.into())
        }
    }

    /// `left` followed by this string.
    pub fn after(&self, heap: &Heap, left: &[u8]) -> Result<Value> {
        Str::from_parts(heap, left, self.bytes())
    }

    /// This string followed by `right`.
    #[inline]
    pub fn concat(&self, heap: &Heap, right: &[u8]) -> Result<Value> {
        if self.len() < LONG { Str::from_parts(heap, self.bytes(), right) } else { self.extend(heap, right) }
    }

    #[inline(never)]
    fn extend(&self, heap: &Heap, right: &[u8]) -> Result<Value> {
        let length = self.len() + right.len();
        let own_buffer = self.buffer().filter(|buffer| buffer.len() == self.len());
        let buffer = match own_buffer {
            Some(buffer)
                if right.len() <= buffer.spare_room() && length <= MAX_LENGTH && buffer.is_open() =>
            {
                heap.meter.charge_bytes(right.len())?;
                // SAFETY: it has the room, and its prefixes do not see beyond their own lengths.
                unsafe { buffer.append(right) };
                Ref::from_object(buffer)
            }
            // Only a string that is being added to again gets much room.
            Some(_) => Text::from_parts(heap, self.bytes(), right, spare_for(heap, length))?.into_buffer(),
            None => Text::from_parts(heap, self.bytes(), right, 0)?.into_buffer(),
        };
        buffer.header.mark_as_fixture();
        let block = heap.allocate(size_of::<Str>() + size_of::<Value>(), Kind::Prefix)?;
        // SAFETY: the block is new, and has room for the buffer's value.
        unsafe {
            (*block).after::<Str, Ref<Str>>().write(buffer);
            Ok(Ref::initialize(block, |header| Str {
                header,
                length: Cell::new(length as u32),
                hash: Cell::new(0),
            })
            .into())
        }
    }

    #[inline(always)]
    fn buffer(&self) -> Option<&Str> {
        // SAFETY: a prefix is followed by its buffer.
        (self.header.kind() == Kind::Prefix).then(|| unsafe { &**self.header.after::<Str, Ref<Str>>() })
    }

    /// A buffer has no use for a hash, so the field says that C relies on its NUL.
    fn is_open(&self) -> bool {
        self.hash.get() == 0
    }

    /// The same text with a NUL after it that stays there.
    pub fn terminated(&self, heap: &Heap) -> Result<Value> {
        match self.buffer() {
            Some(buffer) if buffer.len() != self.len() => return Str::create(heap, self.bytes()),
            Some(buffer) => buffer.hash.set(1),
            None => {}
        }
        Ok(Ref::from_object(self).into())
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length.get() as usize
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: that many bytes follow the string or its buffer, and never change.
        unsafe {
            std::slice::from_raw_parts(self.buffer().unwrap_or(self).header.after::<Str, u8>(), self.len())
        }
    }

    #[inline(always)]
    fn first_word(&self) -> *mut u64 {
        self.header.after::<Str, _>()
    }

    #[inline(always)]
    pub fn is_short(&self) -> bool {
        self.len() < LONG
    }

    /// A short string's bytes and the zeroes after them.
    #[inline(always)]
    fn words(&self) -> Option<&[u64]> {
        // SAFETY: a short string is no prefix, and is padded to the end of a word.
        self.is_short()
            .then(|| unsafe { std::slice::from_raw_parts(self.first_word(), self.len() / WORD + 1) })
    }

    /// Whether two strings are equal, unless it takes a call of `memcmp` to tell.
    #[inline(always)]
    pub fn equals_at_a_glance(&self, other: &Str) -> Option<bool> {
        if std::ptr::eq(self, other) || self.len() != other.len() {
            return Some(std::ptr::eq(self, other));
        }
        Some(self.words()?.iter().zip(other.words()?).all(|(left, right)| left == right))
    }

    #[inline(always)]
    pub fn equals(&self, other: &Str) -> bool {
        self.equals_at_a_glance(other).unwrap_or_else(|| self.bytes() == other.bytes())
    }

    /// The order of two strings, if both are short.
    #[inline(always)]
    pub fn order_at_a_glance(&self, other: &Str) -> Option<Ordering> {
        let difference = self.words()?.iter().zip(other.words()?).find(|(left, right)| left != right);
        Some(
            difference.map_or(self.len().cmp(&other.len()), |(left, right)| left.to_be().cmp(&right.to_be())),
        )
    }

    /// Whether this string has `part` in it, if it is short and that is one byte other than the padding.
    #[inline(always)]
    pub fn has_byte_at_a_glance(&self, part: &Str) -> Option<bool> {
        const ONES: u64 = u64::MAX / 0xFF;
        let pattern = part.only_word().filter(|&word| part.len() == 1 && word != 0)? * ONES;
        let has_zero_byte = |word: u64| word.wrapping_sub(ONES) & !word & ONES << 7 != 0;
        Some(self.words()?.iter().any(|word| has_zero_byte(word ^ pattern)))
    }

    /// The bytes of a string of fewer than eight.
    #[inline(always)]
    pub fn only_word(&self) -> Option<u64> {
        // SAFETY: a short string is no prefix, and is padded to the end of a word.
        (self.len() < WORD).then(|| unsafe { *self.first_word() })
    }

    /// Whether two strings are equal, if either is known to be short.
    #[inline(always)]
    pub fn equals_if_short(&self, other: &Str) -> bool {
        self.equals_at_a_glance(other) == Some(true)
    }

    #[inline(always)]
    pub(super) fn hash(&self, heap: &Heap) -> u32 {
        if self.hash.get() == 0 || !FAST_PATHS { self.compute_hash(heap) } else { self.hash.get() }
    }

    #[inline(always)]
    pub(super) fn known_hash(&self) -> Option<u32> {
        Some(self.hash.get()).filter(|&hash| hash != 0)
    }

    #[inline(never)]
    fn compute_hash(&self, heap: &Heap) -> u32 {
        self.hash_if_short(heap).unwrap_or_else(|| {
            let mut hasher = heap.hasher.build_hasher();
            hasher.write(self.bytes());
            self.keep_hash(hasher)
        })
    }

    /// It makes no call.
    #[inline(always)]
    pub(super) fn hash_if_short(&self, heap: &Heap) -> Option<u32> {
        let words = self.words()?;
        if self.hash.get() != 0 && FAST_PATHS {
            return Some(self.hash.get());
        }
        let mut hasher = heap.hasher.build_hasher();
        hasher.write_usize(self.len());
        words.iter().for_each(|&word| hasher.write_u64(word));
        Some(self.keep_hash(hasher))
    }

    #[inline(always)]
    fn keep_hash(&self, hasher: impl Hasher) -> u32 {
        self.hash.set(hasher.finish() as u32 | 1 << 31);
        self.hash.get()
    }
}

/// Half as much again, but not so much that the spare room itself would meet a limit.
fn spare_for(heap: &Heap, length: usize) -> usize {
    let available =
        heap.limit().map_or(usize::MAX, |limit| limit.saturating_sub(heap.bytes_used() + length) / 2);
    (length / 2).min(available).min(MAX_LENGTH.saturating_sub(length))
}

/// Copies the short strings that most are without calling `memcpy`.
///
/// # Safety
/// `to` has room for `from`, and they do not overlap.
#[inline(always)]
unsafe fn copy_bytes(from: &[u8], to: *mut u8) {
    let (length, from) = (from.len(), from.as_ptr());
    // SAFETY: every offset and width stays within `length`.
    let copy = |offset: usize, width: usize| unsafe {
        to.add(offset).copy_from_nonoverlapping(from.add(offset), width)
    };
    match length {
        0 => {}
        1..4 => [0, length / 2, length - 1].into_iter().for_each(|offset| copy(offset, 1)),
        4..8 => [0, length - 4].into_iter().for_each(|offset| copy(offset, 4)),
        8..=16 => [0, length - 8].into_iter().for_each(|offset| copy(offset, 8)),
        _ => copy(0, length),
    }
}

/// The length of the character that `bytes` start with. A byte that is not UTF-8 stands alone.
pub fn character_length(bytes: &[u8]) -> usize {
    let length = match bytes.first() {
        Some(0xC2..=0xDF) => 2,
        Some(0xE0..=0xEF) => 3,
        Some(0xF0..=0xF4) => 4,
        _ => return 1,
    };
    if bytes.get(..length).is_some_and(|character| str::from_utf8(character).is_ok()) { length } else { 1 }
}
