//! Values, and the heap that counts, limits and frees them.
//!
//! A `Value` must not outlive its heap or be stored in another heap's objects; `runtime` and `capi` see to it.
//! Dropping one never runs a script or a host's code: destructors wait in a queue that the VM empties.
#![allow(unsafe_code)]

mod allocator;
mod arena;
mod boxed;
mod budget;
mod closure;
mod cycles;
mod deferred;
mod error;
mod heap;
mod instance;
mod integer;
mod kept_strings;
mod key;
mod list;
#[cfg(feature = "jit")]
pub mod machine;
mod map;
mod marks;
mod meter;
mod number;
mod object;
mod pace;
mod reservation;
mod slices;
mod string;
mod supply;
mod text;
mod trace;
mod tuple;
mod weak;
mod word;

pub use boxed::{Boxable, Boxed, Payload};
pub use closure::{Closure, Entry, SharedCell};
pub use deferred::DroppedLater;
pub(crate) use error::fail;
pub use error::{Error, ErrorKind, Hint, Result, excerpt, quoted};
pub use heap::Heap;
pub use instance::{Instance, Layout};
pub use integer::{truncate, whole};
pub use list::{ForeignList, List};
pub use map::{Map, MapMirror, Probe};
pub use meter::{Meter, check_nesting};
pub use number::{ALWAYS_WHOLE, NumberText, parse_in_base, parse_number};
pub use object::{Kind, Ref, part_of};
pub use reservation::Reservation;
pub use string::{Str, character_length};
pub use text::Text;
pub use trace::{TRACE_LENGTH, Trace, TraceFrame};
pub use tuple::Tuple;
pub use weak::WeakRef;
pub use word::{Value, View, seldom, unlikely};

/// The most bytes in a string, and items in a list or map.
pub const MAX_LENGTH: usize = i32::MAX as usize;

#[cfg(not(all(target_pointer_width = "64", target_endian = "little")))]
compile_error!("Suny needs a 64-bit little-endian target");
