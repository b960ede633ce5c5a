//! What scripts make and name: classes, functions, generators, natives and globals. Nothing here knows of frames.

mod abilities;
mod bound;
mod builtin;
mod changes;
mod class;
mod code;
mod copy;
mod error_class;
mod foreign;
mod generator;
mod globals;
mod host_class;
mod recent;
mod redefinition;
mod shapes;
mod steps;
mod symbols;
mod tidying;
mod userdata;

pub use abilities::{has_builtin_methods, id_of, is_callable, is_directly_iterable, takes_receiver};
pub use bound::Bound;
pub use builtin::{Arguments, Builtin, Role, Rows, arity_error};
pub use changes::{Change, Listener};
pub use class::{Class, Special, is_assumable, is_method, special_of};
pub use code::{Body, Code, Point, Unit, code_of};
pub use error_class::ErrorFields;
pub use foreign::{Extensions, Native, NativeFunction};
pub use generator::{Generator, Relay, State};
pub use globals::{Global, HostFunctions, Module, Namespace};
pub use host_class::{ClassRef, HostClasses, HostType, Property};
pub use recent::Recent;
pub use shapes::{Place, Shapes};
pub use steps::Steps;
pub use symbols::{Name, Symbol, Symbols};
pub use tidying::Census;
pub use userdata::{Foreign, Userdata};
