//! What scripts make and name: classes, functions, generators, natives and globals. Nothing here runs a script.

mod builtin;
mod class;
mod code;
mod copy;
mod error_class;
mod foreign;
mod globals;
mod recent;
mod shapes;
mod symbols;
mod tidying;

pub use builtin::{Arguments, Builtin, Role, arity_error};
pub use class::{Class, Special, is_method, special_of};
pub use code::{Code, Unit, code_of};
pub use foreign::{Extensions, Foreign, Native, NativeFunction, Userdata};
pub use globals::{Global, Module, Namespace};
pub use recent::Recent;
pub use shapes::{Place, Shapes};
pub use symbols::{Name, Symbol, Symbols};
pub use tidying::Census;
