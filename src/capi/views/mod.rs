//! Values as C sees them: an `Sobj` for each kind, and its life from being made or exposed until it is freed.

mod adopt;
mod array;
mod attachment;
mod detach;
mod expose;
mod freeing;
mod holding;
mod keeper;
mod list;
mod map;
mod object;
mod pool;
mod presence;
mod spares;
mod string;
mod userdata;

pub use array::{Array, out_of_memory};
pub use expose::{face_of, scalar_object};
pub use keeper::{InstanceServices, Keeper, Unwinding};
pub use list::{CList, FIRST_CAPACITY};
pub use map::{CMap, hash};
pub use object::{Object, State};
pub use pool::Pool;
pub use string::c_copy;
