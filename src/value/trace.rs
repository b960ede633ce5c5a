//! The calls that were running when an error was raised.

use super::{Heap, Result, Tuple, Value};

/// How many of the innermost calls a trace gives.
pub const TRACE_LENGTH: usize = 200;

/// One call. Most are never asked where they are, so that is worked out later.
#[derive(Clone)]
pub struct TraceFrame {
    /// The function's code, which only the VM can read. Inside a trace, a tuple stands for the calls that are packed
    /// in it.
    pub code: Value,
    /// The address by which the VM's engine knows the instruction. It is only ever compared.
    point: Value,
}

impl TraceFrame {
    #[inline(always)]
    pub fn new(code: Value, point: *const ()) -> TraceFrame {
        // SAFETY: it is an address.
        TraceFrame { code, point: unsafe { Value::plain(point.addr() as u64) } }
    }

    pub fn point(&self) -> *const () {
        std::ptr::without_provenance(self.point.bits() as usize)
    }

    pub fn for_packed(calls: Value) -> TraceFrame {
        TraceFrame { code: calls, point: Value::NULL }
    }

    /// The calls as one value, which scripts must not see.
    pub fn pack(heap: &Heap, calls: &[TraceFrame]) -> Result<Value> {
        let part = |index: usize| {
            let call = &calls[index / 2];
            Ok(if index.is_multiple_of(2) { &call.code } else { &call.point }.clone())
        };
        Ok(Value::from(Tuple::create(heap, 2 * calls.len(), part)?).into_fixture())
    }

    /// The calls that it stands for.
    pub fn unpack(&self) -> Vec<TraceFrame> {
        let Some(packed) = self.code.as_tuple() else { return vec![self.clone()] };
        let pairs = packed.items().as_chunks().0.iter().cloned();
        pairs.flat_map(|[code, point]| TraceFrame { code, point }.unpack()).collect()
    }
}

/// The innermost call comes first.
#[derive(Default)]
pub struct Trace {
    entries: Vec<TraceFrame>,
    /// How many calls were running.
    pub depth: usize,
}

impl Trace {
    pub fn new(depth: usize) -> Trace {
        Trace { entries: Vec::with_capacity(depth.min(24)), depth }
    }

    /// Tells how many calls that has added. The first entry must not be packed, and what is packed must hold nothing
    /// packed.
    #[inline(always)]
    pub fn add(&mut self, entry: TraceFrame) -> usize {
        let count = entry.code.as_tuple().map_or(1, |packed| packed.items().len() / 2);
        self.entries.push(entry);
        count
    }

    pub fn innermost(&self) -> Option<&TraceFrame> {
        self.entries.first()
    }

    pub fn calls(&self) -> impl Iterator<Item = TraceFrame> {
        self.entries.iter().flat_map(TraceFrame::unpack).take(TRACE_LENGTH)
    }

    /// At least the innermost `length` calls, as `TraceFrame::pack` gives them.
    pub fn pack(&self, heap: &Heap, length: usize) -> Result<Value> {
        TraceFrame::pack(heap, &self.entries[..self.entries.len().min(length)])
    }

    /// How many bytes it occupies outside the heap.
    pub fn size(&self) -> usize {
        self.entries.capacity() * size_of::<TraceFrame>()
    }
}
