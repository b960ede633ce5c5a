//! A string that is being built. It counts against the memory and step limits as it grows.

use std::mem::ManuallyDrop;

use super::string::LONG;
use super::{Heap, MAX_LENGTH, Ref, Result, Str, Value, word};

/// How much is copied between two looks at the interruption flag.
const CHUNK: usize = 1 << 16;
/// Copying no more bytes than this is no step.
const FEW: usize = 32;

pub struct Text<'h> {
    heap: &'h Heap,
    /// Nothing else refers to it, so it may change and move.
    string: ManuallyDrop<Value>,
}

impl<'h> Text<'h> {
    pub fn new(heap: &'h Heap) -> Result<Text<'h>> {
        Text::with_capacity(heap, 47)
    }

    pub fn with_capacity(heap: &'h Heap, capacity: usize) -> Result<Text<'h>> {
        Ok(Text { heap, string: ManuallyDrop::new(Str::with_capacity(heap, capacity)?.into()) })
    }

    pub(super) fn from_parts(heap: &'h Heap, left: &[u8], right: &[u8], spare: usize) -> Result<Text<'h>> {
        let mut text = Text::with_capacity(heap, left.len() + right.len() + spare)?;
        text.push(left)?;
        text.push(right)?;
        Ok(text)
    }

    /// The unfinished string, as a value that is good only for `take_up`, or to be released.
    pub fn set_aside(self) -> Value {
        // SAFETY: `self` is not dropped, so the value has no other owner.
        unsafe { ManuallyDrop::take(&mut ManuallyDrop::new(self).string) }
    }

    /// # Safety
    /// The value comes from `set_aside` on this heap, and has not been cloned.
    pub unsafe fn take_up(heap: &'h Heap, unfinished: Value) -> Text<'h> {
        Text { heap, string: ManuallyDrop::new(unfinished) }
    }

    fn string(&self) -> &Str {
        // SAFETY: the value is always a string.
        unsafe { self.string.downcast_unchecked() }
    }

    pub fn bytes(&self) -> &[u8] {
        self.string().bytes()
    }

    pub fn clear(&mut self) {
        self.string().length.set(0);
    }

    pub fn remove_suffix(&mut self, suffix: &[u8]) {
        self.string().length.set(self.bytes().strip_suffix(suffix).unwrap_or(self.bytes()).len() as u32);
    }

    fn set_capacity(&mut self, capacity: usize) -> Result<()> {
        // SAFETY: this is the only pointer to the block, and it is replaced at once.
        let block = unsafe { self.heap.resize(self.string.address(), Str::block_size(capacity)?)? };
        self.string = ManuallyDrop::new(Value::from_object(word::STRING, block));
        Ok(())
    }

    #[inline]
    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.len() <= FEW
            && bytes.len() <= self.string().spare_room()
            && self.string().len() <= MAX_LENGTH - FEW
        {
            // SAFETY: the string is ours alone, and has the room.
            unsafe { self.string().append(bytes) };
            return Ok(());
        }
        self.push_many(bytes)
    }

    fn push_many(&mut self, bytes: &[u8]) -> Result<()> {
        let length = self.string().len() + bytes.len();
        if bytes.len() > self.string().spare_room() || length > MAX_LENGTH {
            self.set_capacity(length.max((length + length / 2).min(MAX_LENGTH)))?;
        }
        for chunk in bytes.chunks(CHUNK) {
            self.heap.meter.charge_bytes(chunk.len())?;
            // SAFETY: the string is ours alone, and has the room.
            unsafe { self.string().append(chunk) };
        }
        Ok(())
    }

    pub fn push_str(&mut self, text: &str) -> Result<()> {
        self.push(text.as_bytes())
    }

    /// The string with its spare room.
    pub(super) fn into_buffer(self) -> Ref<Str> {
        // SAFETY: the string is ours alone, and has room for its NUL.
        unsafe { self.string().append(&[]) };
        Ref::from_object(self.string())
    }

    pub fn finish(mut self) -> Result<Value> {
        if self.bytes().len() < LONG {
            return Str::create(self.heap, self.bytes());
        }
        if self.string().spare_room() >= 16 {
            self.set_capacity(self.string().len())?;
        }
        Ok(self.into_buffer().into())
    }
}

impl Drop for Text<'_> {
    fn drop(&mut self) {
        // SAFETY: the value is not used again.
        unsafe { ManuallyDrop::drop(&mut self.string) };
    }
}
