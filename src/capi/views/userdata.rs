//! A userdata that C has made, and its hooks.

use std::cell::Cell;
use std::ffi::c_void;

use super::keeper::{InstanceServices, Keeper};
use super::object::{Object, State};
use crate::capi::layouts::{Smeta, Sobj, Sobj_t, Suserdata};
use crate::capi::pointers::{address, allocate, c_text, pointee};
use crate::runtime::port::{Caller, Foreign, Port, Special};
use crate::value::{List, Result, Str, Value};

type BinaryHook = Option<unsafe extern "C-unwind" fn(*mut Sobj, *mut Sobj) -> *mut Sobj>;

/// The hooks' names, in the order of `Smeta`'s fields.
const HOOK_NAMES: [&str; 16] = [
    "__add__",
    "__sub__",
    "__mul__",
    "__div__",
    "__eq__",
    "__ne__",
    "__gt__",
    "__ge__",
    "__lt__",
    "__le__",
    "__call__",
    "__index__",
    "__tostring__",
    "__type__",
    "__store__",
    "__free__",
];

impl Smeta {
    /// The field of a hook, as a plain pointer.
    pub fn named(&self, name: &[u8]) -> Option<&Cell<*mut c_void>> {
        let index = HOOK_NAMES.iter().position(|known| known.as_bytes() == name)?;
        pointee(address(self).cast::<Cell<*mut c_void>>().wrapping_add(index))
    }

    pub fn without_destructor(&self) -> Smeta {
        Smeta { mm_free: Cell::new(None), ..self.clone() }
    }

    fn binary(&self, hook: Special) -> BinaryHook {
        match hook {
            Special::Add => self.mm_add.get(),
            Special::Subtract => self.mm_sub.get(),
            Special::Multiply => self.mm_mul.get(),
            Special::Divide => self.mm_div.get(),
            Special::Equal => self.mm_eq.get(),
            Special::NotEqual => self.mm_ne.get(),
            Special::Greater => self.mm_gt.get(),
            Special::GreaterEqual => self.mm_ge.get(),
            Special::Less => self.mm_lt.get(),
            Special::LessEqual => self.mm_le.get(),
            Special::Call => self.mm_call.get(),
            Special::Index => self.mm_index.get(),
            _ => None,
        }
    }

    fn unary(&self, hook: Special) -> Option<unsafe extern "C-unwind" fn(*mut Sobj) -> *mut Sobj> {
        match hook {
            Special::ToString => self.mm_tostring.get(),
            Special::Type => self.mm_type.get(),
            _ => None,
        }
    }

    fn has(&self, hook: Special) -> bool {
        self.binary(hook).is_some()
            || self.unary(hook).is_some()
            || (hook == Special::Store && self.mm_store_item.get().is_some())
    }

    /// # Safety
    /// The operands are as many as the hook takes.
    unsafe fn run(&self, hook: Special, [first, second, third]: [*mut Sobj; 3]) -> *mut Sobj {
        // SAFETY: the caller's promise; the hooks are trusted native code.
        unsafe {
            match (self.binary(hook), self.unary(hook), self.mm_store_item.get()) {
                (Some(binary), ..) => binary(first, second),
                (_, Some(unary), _) => unary(first),
                (.., store) => {
                    store.map(|store| store(first, second, third));
                    std::ptr::null_mut()
                }
            }
        }
    }
}

impl Object {
    pub fn userdata(keeper: Option<&Keeper>, data: *mut c_void) -> &'static Object {
        let object = Object::with_parts(keeper, Sobj_t::USER_DATA_OBJ);
        object
            .parts
            .f_userdata
            .set(address(allocate(Suserdata { data: Cell::new(data), is_owned: Cell::new(1) })));
        object
    }

    pub fn meta(&self) -> Option<&'static Smeta> {
        pointee(self.c.meta.get())
    }

    fn has_finalizer(&self) -> bool {
        let has_one = self.meta().is_some_and(|meta| meta.mm_free.get().is_some())
            || !self.userdata_type.get().is_null();
        has_one && !self.is(State::FINALIZED)
    }

    /// Runs the destructors. An error in them is reported, and goes no further.
    fn finalize(&'static self, keeper: &'static Keeper) {
        self.mark(State::FINALIZED, true);
        let scope = keeper.open_scope();
        // The destructor may try to free the object or its part, which is then ignored.
        if let Some(part) = self.userdata_part() {
            part.is_owned.set(1);
        }
        self.pins.set(self.pins.get() + 1);
        self.mark(State::ARGUMENT, true);
        // SAFETY: both are trusted native code, and get what they were made for.
        let outcome = keeper.call_c(|| unsafe {
            self.meta().and_then(|meta| meta.mm_free.get()).map(|free| free(self.to_c()));
            pointee(self.userdata_type.get())
                .and_then(|kind| kind.destroy)
                .zip(self.data())
                .map(|(destroy, data)| destroy(data))
        });
        keeper.close_scope(scope);
        self.pins.set(self.pins.get() - 1);
        self.mark(State::ARGUMENT, false);
        if let Err(error) = outcome {
            keeper.report_aside(error);
        }
    }
}

/// Runs the destructors of an object that no instance has.
pub fn finalize_unbound(object: &'static Object) {
    if object.has_finalizer() {
        match Keeper::current() {
            Some(keeper) => object.finalize(keeper),
            None => Keeper::with_temporary(|keeper| object.finalize(keeper)),
        }
    }
}

pub struct CUserdata {
    pub object: Cell<Option<&'static Object>>,
    keeper: &'static Keeper,
}

impl CUserdata {
    pub fn new(keeper: &'static Keeper) -> CUserdata {
        keeper.port().heap().count(size_of::<Object>());
        CUserdata { object: Cell::new(None), keeper }
    }

    pub fn attach(userdata: &Value, object: &'static Object) {
        object.mark(State::ATTACHED, true);
        if let Some(hooks) = Port::userdata::<CUserdata>(userdata) {
            hooks.object.set(Some(object));
        }
    }

    fn meta_with(&self, hook: Special) -> Option<&'static Smeta> {
        self.object.get()?.meta().filter(|meta| meta.has(hook))
    }

    fn type_name(&self) -> Option<&'static [u8]> {
        c_text(pointee(self.object.get()?.userdata_type.get())?.name)
    }

    fn run_with(&self, meta: &Smeta, hook: Special, operands: &[Value]) -> Result<Value> {
        let mut objects = [std::ptr::null_mut(); 3];
        for (object, operand) in objects.iter_mut().zip(operands) {
            *object = self.keeper.lend(operand)?.to_c();
        }
        // SAFETY: the VM gives each hook its number of operands.
        let result = self.keeper.call_c(|| unsafe { meta.run(hook, objects) })?;
        self.keeper.audit_arguments(operands);
        self.keeper.adopt_result(Object::from_c(result))
    }
}

impl Foreign for CUserdata {
    fn has_hook(&self, hook: Special) -> bool {
        self.meta_with(hook).is_some() || (hook == Special::Type && self.type_name().is_some())
    }

    fn run_hook(&self, caller: &Caller, hook: Special, operands: &[Value]) -> Result<Value> {
        let port = Port::of(caller);
        let Some(meta) = self.meta_with(hook) else {
            return Str::create(port.heap(), self.type_name().unwrap_or_default());
        };
        let arguments =
            (hook == Special::Call).then(|| List::from_slice(port.heap(), &operands[1..])).transpose()?;
        let packed = arguments.map(|arguments| [operands[0].clone(), arguments.into()]);
        let scope = self.keeper.open_scope();
        let result = self.run_with(meta, hook, packed.as_ref().map_or(operands, |packed| packed));
        self.keeper.close_scope(scope);
        result
    }

    fn may_print_itself(&self) -> bool {
        self.has_hook(Special::ToString)
    }

    fn is_finalized_at_exit(&self) -> bool {
        self.type_name().is_some()
    }

    fn finalize(&self, _: &Caller, this: &Value) {
        if self.object.get().is_some_and(Object::has_finalizer) {
            drop(self.keeper.with_exposed(this, |object| {
                object.finalize(self.keeper);
                Ok(())
            }));
        }
    }
}

impl Drop for CUserdata {
    fn drop(&mut self) {
        self.keeper.port().heap().unreserve(size_of::<Object>());
        if let Some(object) = self.object.take() {
            self.keeper.unbind(object);
            object.free_parts(Some(self.keeper), &mut Vec::new());
        }
    }
}
