//! The structs that C sees. Compiled extensions read them inline, so no field may ever move.

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_uchar, c_void};

/// What an object is. An instance is a `CLASS_OBJ`, a character a `STRING_OBJ`, and a function that was
/// made inside another a `CLOSURE_OBJ`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(dead_code, clippy::upper_case_acronyms)]
pub enum Sobj_t {
    NUMBER_OBJ,
    GLOBAL_OBJ,
    BUILTIN_OBJ,
    LOCAL_OBJ,
    STRING_OBJ,
    MAP_OBJ,
    CHAR_OBJ,
    LIST_OBJ,
    USER_DATA_OBJ,
    CLASS_OBJ,
    INSTANCE_OBJ,
    CLOSURE_OBJ,
    TRUE_OBJ,
    FALSE_OBJ,
    FUNC_OBJ,
    #[default]
    NULL_OBJ,
    NONE,
    SUNY_TUPLE_OBJ,
    SUNY_GENERATOR_OBJ,
    SUNY_MODULE_OBJ,
    SUNY_TASK_OBJ,
}

pub struct Sfunc;
pub struct Sclass;
pub struct Sbool;
pub struct Senvi;
pub struct Slabel_map;

/// The names of an instance's globals. One that is joined to a frame is freed with it.
pub struct Stable;

/// A native function. Its frame holds the call's arguments, the last on top. NULL as a result is null.
pub type builtin_func = Option<unsafe extern "C-unwind" fn(frame: *mut Sframe) -> *mut Sobj>;

/// The type of an extension's `Smain`.
pub type main_func =
    Option<unsafe extern "C-unwind" fn(frame: *mut Sframe, table: *mut Stable) -> *mut Sframe>;

/// A value. A new one has `ref` 0; each stack, list, map or slot that holds it adds 1.
#[repr(C)]
#[derive(Default)]
pub struct Sobj {
    pub r#ref: Cell<c_int>,
    pub r#type: Cell<Sobj_t>,
    /// Never NULL.
    pub value: Cell<*mut Svalue>,
    pub f_type: Cell<*mut Stype>,
    pub address: Cell<c_int>,
    /// A slot's value.
    pub f_value: Cell<*mut Sobj>,
    pub c_api_func: Cell<*mut Sc_api_func>,
    pub is_global: Cell<c_int>,
    pub is_local: Cell<c_int>,
    pub is_closure: Cell<c_int>,
    pub is_return: Cell<c_int>,
    pub is_extends: Cell<c_int>,
    pub is_shared: Cell<c_int>,
    /// A userdata's hooks, or NULL. They are freed with the object.
    pub meta: Cell<*mut Smeta>,
    pub prev: Cell<*mut Sobj>,
    /// `gc->ref_count` is `ref`.
    pub gc: Cell<*mut Sgc_header>,
}

/// The manual's way to an object's count.
#[repr(C)]
pub struct Sgc_header {
    pub ref_count: Cell<c_int>,
}

/// A number; 1 for true, and 0 for anything else.
#[repr(C)]
#[derive(Default)]
pub struct Svalue {
    pub value: Cell<f64>,
}

/// An object's parts. The one for its type is set.
#[repr(C)]
#[derive(Default)]
pub struct Stype {
    pub f_func: Cell<*mut Sfunc>,
    pub f_str: Cell<*mut Sstr>,
    pub f_class: Cell<*mut Sclass>,
    pub f_list: Cell<*mut Slist>,
    pub f_bool: Cell<*mut Sbool>,
    pub f_userdata: Cell<*mut Suserdata>,
    pub f_hashmap: Cell<*mut Shashmap>,
}

/// `size` bytes, and a NUL after them.
#[repr(C)]
#[derive(Default)]
pub struct Sstr {
    pub string: Cell<*mut c_char>,
    pub size: Cell<c_int>,
    /// Not 0 if an object owns it.
    pub is_owned: Cell<c_int>,
}

/// A list's items. A script works on this very array.
#[repr(C)]
#[derive(Default)]
pub struct Slist {
    pub array: Cell<*mut *mut Sobj>,
    pub count: Cell<c_int>,
    pub capacity: Cell<c_int>,
}

/// A userdata's pointer. The runtime never frees `data`.
#[repr(C)]
#[derive(Default)]
pub struct Suserdata {
    pub data: Cell<*mut c_void>,
    /// Not 0 if an object owns it.
    pub is_owned: Cell<c_int>,
}

/// A map, for reading; change it through functions. `capacity` is a power of two.
#[repr(C)]
#[derive(Default)]
pub struct Shashmap {
    pub buckets: Cell<*mut *mut Shash_entry>,
    pub capacity: Cell<c_int>,
    pub count: Cell<c_int>,
}

/// An entry in the chain of bucket `hash & (capacity - 1)`.
#[repr(C)]
pub struct Shash_entry {
    pub key: Cell<*mut Sobj>,
    pub value: Cell<*mut Sobj>,
    pub hash: u64,
    pub next: Cell<*mut Shash_entry>,
}

/// A userdata's hooks; any may be NULL. Arithmetic and comparisons get `(left, right)`, and `mm_call` the
/// object and a list of the arguments. `mm_tostring` returns a string, or prints and returns its argument.
/// `mm_free` runs once.
#[repr(C)]
#[derive(Clone, Default)]
pub struct Smeta {
    pub mm_add: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_sub: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_mul: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_div: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_eq: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_ne: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_gt: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_ge: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_lt: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_le: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_call: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_index: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>>,
    pub mm_tostring: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj) -> *mut Sobj>>,
    pub mm_type: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj) -> *mut Sobj>>,
    pub mm_store_item: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj, *mut Sobj) -> c_int>>,
    pub mm_free: Cell<Option<unsafe extern "C-unwind" fn(*mut Sobj) -> c_int>>,
    pub prev: Cell<*mut Smeta>,
    pub meta_f_add: Cell<*mut Sobj>,
    pub meta_f_sub: Cell<*mut Sobj>,
    pub meta_f_mul: Cell<*mut Sobj>,
    pub meta_f_div: Cell<*mut Sobj>,
    pub meta_f_eq: Cell<*mut Sobj>,
    pub meta_f_ne: Cell<*mut Sobj>,
    pub meta_f_gt: Cell<*mut Sobj>,
    pub meta_f_ge: Cell<*mut Sobj>,
    pub meta_f_lt: Cell<*mut Sobj>,
    pub meta_f_le: Cell<*mut Sobj>,
    pub meta_f_call: Cell<*mut Sobj>,
    pub meta_f_index: Cell<*mut Sobj>,
    pub meta_f_tostring: Cell<*mut Sobj>,
    pub meta_f_type: Cell<*mut Sobj>,
    pub is_meta_class: Cell<c_int>,
    pub frame: Cell<*mut Sframe>,
}

/// What a native was registered with. `args_size` is never enforced.
#[repr(C)]
pub struct Sc_api_func {
    pub func: Cell<*mut c_void>,
    pub name: Cell<*mut c_char>,
    pub address: Cell<c_int>,
    pub args_size: Cell<c_int>,
}

/// A stack of objects, and the way to an instance. `f_stack_index` is the number of items. The local,
/// global and constant arrays hold the slots that C has stored or loaded through this frame.
#[repr(C)]
#[derive(Default)]
pub struct Sframe {
    pub f_code_index: Cell<c_int>,
    pub f_code: Cell<*mut Scode>,
    pub f_label_map: Cell<*mut Slabel_map>,
    pub f_stack: Cell<*mut *mut Sobj>,
    pub f_stack_index: Cell<c_int>,
    pub f_stack_size: Cell<c_int>,
    pub f_locals: Cell<*mut *mut Sobj>,
    pub f_locals_index: Cell<c_int>,
    pub f_locals_size: Cell<c_int>,
    pub f_globals: Cell<*mut *mut Sobj>,
    pub f_globals_index: Cell<c_int>,
    pub f_globals_size: Cell<c_int>,
    pub gc_pool: Cell<*mut Garbage_pool>,
    pub compiler: Cell<*mut ScompilerUnit>,
    pub table: Cell<*mut Stable>,
    pub f_obj: Cell<*mut Sobj>,
    pub envi: Cell<*mut Senvi>,
    pub parent: Cell<*mut Sframe>,
    pub GC_THRESHOLD: Cell<c_int>,
    /// In a native's frame, the line of the call.
    pub code_line: Cell<c_int>,
    pub f_consts: Cell<*mut *mut Sobj>,
    pub f_const_index: Cell<c_int>,
    pub f_const_size: Cell<c_int>,
    pub f_heaps: Cell<*mut *mut Sobj>,
    pub f_heap_index: Cell<c_int>,
    pub f_heap_size: Cell<c_int>,
}

/// An instance. The host sets `file` for `SunyRunFile`, and keeps owning that text.
#[repr(C)]
#[derive(Default)]
pub struct Suny {
    pub frame: Cell<*mut Sframe>,
    pub compiler: Cell<*mut ScompilerUnit>,
    pub table: Cell<*mut Stable>,
    pub gc_pool: Cell<*mut Garbage_pool>,
    pub code: Cell<*mut Scode>,
    pub file: Cell<*mut c_char>,
}

/// Objects that wait to be freed, unless they are retained meanwhile.
#[repr(C)]
#[derive(Default)]
pub struct Garbage_pool {
    pub garbage_pool: Cell<*mut *mut Sobj>,
    pub pool_size: Cell<c_int>,
    pub pool_index: Cell<c_int>,
}

/// A compiled program: `size` bytes, the same as a bytecode file's.
#[repr(C)]
pub struct Scode {
    pub size: Cell<c_int>,
    pub capacity: Cell<c_int>,
    pub code: Cell<*mut c_uchar>,
}

/// A global's name and address. It belongs to its table.
#[repr(C)]
#[derive(Default)]
pub struct Ssymbol {
    pub name: Cell<*mut c_char>,
    pub address: Cell<c_int>,
    pub args_size: Cell<c_int>,
    pub func_tag: Cell<c_int>,
    pub func_name: Cell<*mut c_char>,
    pub is_closure: Cell<c_int>,
    pub is_attribute: Cell<c_int>,
    pub is_argument: Cell<c_int>,
    pub is_global: Cell<c_int>,
    pub is_local: Cell<c_int>,
    pub is_function: Cell<c_int>,
    pub is_class: Cell<c_int>,
}

/// A file's name, and its text or its bytecode.
#[repr(C)]
#[derive(Default)]
pub struct SZIO {
    pub file: Cell<*mut c_char>,
    pub buffer: Cell<*mut c_char>,
    pub size: Cell<c_int>,
    pub folders: Cell<*mut *mut c_char>,
    pub nf: Cell<c_int>,
    pub maxf: Cell<c_int>,
    pub bytecode: Cell<*mut c_uchar>,
    pub bytecode_size: Cell<c_int>,
}

/// A compiler. Set `frame` to join it to an instance.
#[repr(C)]
pub struct ScompilerUnit {
    pub reserved: [c_char; 8224],
    pub frame: Cell<*mut Sframe>,
    /// The table that it last compiled with.
    pub last_table: Cell<*mut Stable>,
}

/// A source on its way to the parser. Set `file` to give it a name and a folder.
#[repr(C)]
pub struct Slexer {
    pub reserved: [c_char; 840],
    pub file: Cell<*mut SZIO>,
    /// Its own copy of the source.
    pub text: Cell<*mut c_char>,
}

/// A type of userdata, known by this struct's address, so it must outlive its objects.
#[repr(C)]
pub struct SunyType {
    /// What `type` gives for its objects.
    pub name: *const c_char,
    /// Runs once for each object, with its data; may be NULL.
    pub destroy: Option<unsafe extern "C-unwind" fn(data: *mut c_void)>,
}
