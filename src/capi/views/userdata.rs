//! A userdata that C has made, and its hooks.

use std::borrow::Cow;
use std::cell::Cell;
use std::ffi::c_void;

use super::keeper::{InstanceServices, Keeper};
use super::object::{Object, State};
use crate::capi::layouts::{Smeta, Sobj, Sobj_t, SunyType, Suserdata};
use crate::capi::pointers::{Link, address, allocate, c_text, pointee};
use crate::runtime::port::{Caller, ClassRef, Foreign, Port, Special};
use crate::value::{Error, List, Result, Str, Value};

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
        // SAFETY: the struct starts with that many pointers, each in a cell.
        unsafe { pointee(address(self).cast::<Cell<*mut c_void>>().wrapping_add(index)) }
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

impl SunyType {
    pub fn shown_name(&self) -> Cow<'_, str> {
        // SAFETY: the name is part of the type.
        String::from_utf8_lossy(unsafe { c_text(self.name) }.unwrap_or(b"userdata"))
    }

    pub fn class_in(&self, port: &Port) -> Result<ClassRef> {
        port.host_class(address(self).cast(), || self.shown_name().into())
    }
}

impl Object {
    pub fn userdata<'o>(keeper: Option<&Keeper>, data: *mut c_void) -> &'o Object {
        let object = Object::with_parts(keeper, Sobj_t::USER_DATA_OBJ);
        let part = allocate(Suserdata { data: Cell::new(data), is_owned: Cell::new(1) });
        object.parts.f_userdata.set(address(part));
        object
    }

    pub fn meta(&self) -> Option<&Smeta> {
        // SAFETY: the object owns its hooks.
        unsafe { pointee(self.c.meta.get()) }
    }

    fn host_type(&self) -> Option<&SunyType> {
        // SAFETY: the header asks that a type outlive its objects.
        unsafe { pointee(self.userdata_type.get()) }
    }

    /// The name of the `SunyType` that it was made with.
    pub fn host_type_name(&self) -> Option<&[u8]> {
        // SAFETY: the name is part of the type.
        unsafe { c_text(self.host_type()?.name) }
    }

    /// Forgets the data, and runs no destructor for it.
    pub fn invalidate(&self) {
        self.is_invalidated.set(true);
        self.mark(State::FINALIZED, true);
        self.userdata_part().inspect(|part| part.data.set(std::ptr::null_mut()));
        self.known_value().inspect(Port::invalidate);
    }

    fn has_finalizer(&self) -> bool {
        let has_one = self.meta().is_some_and(|meta| meta.mm_free.get().is_some())
            || !self.userdata_type.get().is_null();
        has_one && !self.is(State::FINALIZED)
    }

    /// Runs the destructors. An error in them is reported, and goes no further.
    unsafe fn finalize(&self, keeper: &Keeper) {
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
            if let Some(free) = self.meta().and_then(|meta| meta.mm_free.get()) {
                free(self.to_c());
            }
            if let (Some(destroy), Some(data)) = (self.host_type().and_then(|kind| kind.destroy), self.data())
            {
                destroy(data);
            }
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
pub unsafe fn finalize_unbound(object: &Object) {
    if object.has_finalizer() {
        match Keeper::current() {
            Some(keeper) => object.finalize(keeper),
            None => Keeper::with_temporary(|keeper| object.finalize(keeper)),
        }
    }
}

pub struct CUserdata {
    pub object: Link<Object>,
    keeper: *const Keeper,
}

impl CUserdata {
    /// The value for an object, which is attached to it.
    pub fn create(keeper: &Keeper, object: &Object) -> Result<Value> {
        let port = keeper.port();
        let class = object.host_type().map(|kind| kind.class_in(port)).transpose()?;
        port.heap().count(size_of::<Object>());
        let value = port.new_userdata(CUserdata { object: Link::default(), keeper }, class)?;
        object.mark(State::ATTACHED, true);
        if let Some(userdata) = Port::userdata::<CUserdata>(&value) {
            // SAFETY: an attached object is freed only by its value, or after it has been detached from that.
            unsafe { userdata.object.set(object) };
        }
        Port::set_face(&value, address(object).cast());
        if object.is_invalidated.get() {
            Port::invalidate(&value);
        }
        Ok(value)
    }

    fn keeper(&self) -> &Keeper {
        // SAFETY: a keeper outlives every value of its instance.
        unsafe { &*self.keeper }
    }

    fn meta_with(&self, hook: Special) -> Option<&Smeta> {
        self.object.get()?.meta().filter(|meta| meta.has(hook))
    }

    fn type_name(&self) -> Option<&[u8]> {
        self.object.get()?.host_type_name()
    }

    unsafe fn run_with(&self, meta: &Smeta, hook: Special, operands: &[Value]) -> Result<Value> {
        let mut objects = [std::ptr::null_mut(); 3];
        for (object, operand) in objects.iter_mut().zip(operands) {
            *object = self.keeper().lend(operand)?.to_c();
        }
        // SAFETY: the VM gives each hook its number of operands.
        let result = self.keeper().call_c_for_object(|| unsafe { meta.run(hook, objects) });
        let result = result.map_err(Error::without_suspension)?;
        self.keeper().audit_arguments(operands);
        self.keeper().adopt_result(result)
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
        // `mm_call` takes the call's arguments as one list.
        let packed: [Value; 2];
        let operands = if hook == Special::Call {
            packed = [operands[0].clone(), List::from_slice(port.heap(), &operands[1..])?.into()];
            &packed
        } else {
            operands
        };
        let scope = self.keeper().open_scope();
        // SAFETY: whatever waits beneath this hook has counted what it uses, outside the scope.
        unsafe {
            let result = self.run_with(meta, hook, operands);
            self.keeper().close_scope(scope);
            result
        }
    }

    fn may_print_itself(&self) -> bool {
        self.has_hook(Special::ToString)
    }

    fn is_finalized_at_exit(&self) -> bool {
        self.type_name().is_some()
    }

    fn finalize(&self, _: &Caller, this: &Value) {
        if self.object.get().is_some_and(Object::has_finalizer) {
            // SAFETY: the object is pinned meanwhile, and not used afterwards.
            drop(unsafe {
                self.keeper().with_exposed(this, |object| {
                    object.finalize(self.keeper());
                    Ok(())
                })
            });
        }
    }
}

impl Drop for CUserdata {
    fn drop(&mut self) {
        self.keeper().port().heap().unreserve(size_of::<Object>());
        if let Some(object) = self.object.take() {
            self.keeper().unbind(object);
            // SAFETY: an active object would have kept its value alive, so nothing else has this one.
            unsafe { object.free_parts(Some(self.keeper()), &mut Vec::new()) };
        }
    }
}
