//! `x.name` and `x.name(...)`, without any cache.

use super::suggestions::{Among, Unknown};
use crate::value::{Error, Hint, Result, Str, Value, fail};
use crate::vm::Vm;
use crate::vm::objects::{
    Bound, Builtin, Class, Module, Symbol, Userdata, code_of, has_builtin_methods, id_of, is_method,
    takes_receiver,
};

/// How to call `receiver.name(...)`.
pub struct Method {
    pub callee: Value,
    pub takes_receiver: bool,
    /// Where the callee is kept, if the answer holds for all receivers of this layout, class or module.
    pub home: Option<*mut Value>,
}

impl Vm {
    pub fn attribute(&self, owner: &Value, name: Symbol) -> Result<Value> {
        let found = if let Some(instance) = owner.as_instance() {
            match (self.field(instance, name), Class::of(instance).cell(name).map(|cell| cell.get())) {
                (None, Some(member)) if is_method(&member) && takes_receiver(&member) => {
                    return Bound::method(self, member, owner.clone());
                }
                (field, member) => field.or(member),
            }
        } else if let Some(class) = owner.as_boxed::<Class>() {
            class.cell(name).map(|cell| {
                self.recent_members.remember(class.id, name, cell.slot());
                cell.get()
            })
        } else if let Some(module) = owner.as_boxed::<Module>() {
            self.export(module, name).and_then(|global| {
                self.recent_members.remember(module.id, name, global.slot());
                global.get()
            })
        } else if let Some(userdata) = owner.as_boxed::<Userdata>() {
            let method = userdata.foreign.method(self, &self.symbols.name(name))?;
            method.map(|method| Bound::method(self, method, owner.clone())).transpose()?
        } else if let Some(status) = Vm::task_status(owner).filter(|_| &*self.symbols.name(name) == "status")
        {
            Some(Str::create(&self.heap, status.as_bytes())?)
        } else {
            None
        };
        found.ok_or_else(|| self.missing_attribute(owner, name, false))
    }

    /// `owner.name` for a host, which has no other way to call a method: those of strings, lists and their kin
    /// come bound too.
    pub fn attribute_or_method(&self, owner: &Value, name: Symbol) -> Result<Value> {
        if has_builtin_methods(owner)
            && let Some(builtin) = self.builtin_function(name)?
        {
            return Bound::method(self, builtin, owner.clone());
        }
        self.attribute(owner, name)
    }

    pub fn set_attribute(&self, owner: &Value, name: Symbol, value: Value) -> Result<()> {
        if let Some(instance) = owner.as_instance() {
            self.set_field(instance, name, value)
        } else if let Some(class) = owner.as_boxed::<Class>() {
            self.set_member(class, name, value)
        } else if let Some(module) = owner.as_boxed::<Module>() {
            self.define(&module.namespace, &self.symbols.name(name), value)
        } else {
            fail!("cannot set attribute '{}' of a {} value", self.symbols.name(name), owner.type_name())
        }
    }

    #[inline(always)]
    pub(in crate::vm) fn find_method(&self, receiver: &Value, name: Symbol, count: usize) -> Result<Method> {
        let as_it_is = |callee, home| Method { callee, takes_receiver: false, home };
        let found = if let Some(instance) = receiver.as_instance() {
            let member = || self.member_for_instance(Class::of(instance), name);
            self.field(instance, name).map(|callee| as_it_is(callee, None)).or_else(member)
        } else if let Some(class) = receiver.as_boxed::<Class>() {
            match class.cell(name) {
                Some(cell) if is_one_short(&cell.get(), count) => {
                    Some(as_it_is(Bound::class_call(self, cell.get(), receiver.clone())?, None))
                }
                cell => cell.map(|cell| as_it_is(cell.get(), Some(cell.slot()))),
            }
        } else if let Some(module) = receiver.as_boxed::<Module>() {
            self.export(module, name).and_then(|global| Some(as_it_is(global.get()?, Some(global.slot()))))
        } else {
            let callee = match receiver.as_boxed::<Userdata>() {
                Some(userdata) => userdata.foreign.method(self, &self.symbols.name(name))?,
                None if has_builtin_methods(receiver) => self.builtin_function(name)?,
                None => None,
            };
            callee.map(|callee| Method { callee, takes_receiver: true, home: None })
        };
        found.ok_or_else(|| self.missing_attribute(receiver, name, true))
    }

    /// `super.name(...)`
    pub(in crate::vm) fn find_inherited(&self, parents: &Value, name: Symbol) -> Result<Method> {
        let found = parents.as_boxed().and_then(|class| self.member_for_instance(class, name));
        found.ok_or_else(|| self.missing_attribute(parents, name, true))
    }

    fn member_for_instance(&self, class: &Class, name: Symbol) -> Option<Method> {
        let cell = class.cell(name)?;
        let callee = cell.get();
        Some(Method {
            takes_receiver: is_method(&callee) && takes_receiver(&callee),
            callee,
            home: Some(cell.slot()),
        })
    }

    pub(in crate::vm) fn builtin_function(&self, name: Symbol) -> Result<Option<Value>> {
        let builtin = self.environment.builtin(self, &self.symbols.name(name))?;
        Ok(builtin.filter(|value| Builtin::of(value).is_some()))
    }

    /// The names that may follow `owner.`.
    pub fn attribute_names(&self, owner: &Value) -> Vec<String> {
        let symbols = if let Some(instance) = owner.as_instance() {
            [self.shapes.names(instance.shape()), Class::of(instance).member_names()].concat()
        } else if let Some(class) = owner.as_boxed::<Class>() {
            class.member_names()
        } else if let Some(module) = owner.as_boxed::<Module>() {
            self.exports(module).into_iter().map(|export| export.0).collect()
        } else if has_builtin_methods(owner) {
            let own = Vm::task_status(owner).map(|_| "status");
            return own.into_iter().chain(self.environment.builtin_names()).map(String::from).collect();
        } else {
            Vec::new()
        };
        symbols.into_iter().map(|symbol| self.symbols.name(symbol).to_string()).collect()
    }

    #[cold]
    fn missing_attribute(&self, owner: &Value, name: Symbol, is_call: bool) -> Error {
        let name = self.symbols.name(name);
        let class = owner.as_instance().map(Class::of).or(owner.as_boxed());
        let subject = match (class, owner.as_boxed::<Module>()) {
            (Some(class), _) => class.name.to_string(),
            (_, Some(module)) => format!("module '{}'", module.name),
            _ => format!("a {} value", owner.type_name()),
        };
        let error = Error::runtime(format_args!("{subject} has no attribute '{name}'"));
        let among = match owner.as_instance() {
            Some(instance) => Among::Fields { shape: instance.shape(), class: instance.class().clone() },
            None if owner.as_map().is_some() && !is_call => {
                return error.with_hint(Hint::Text(format!("a map's items are read as m[\"{name}\"]")));
            }
            None if Vm::task_status(owner).is_some() => Among::AttributesOf(owner.clone()),
            None if has_builtin_methods(owner) => Among::Builtins,
            None if id_of(owner).is_some() => Among::AttributesOf(owner.clone()),
            None => return error,
        };
        error.with_hint(Unknown { name, among }.into())
    }
}

/// Whether `C.m(args)` may need `C` put first.
fn is_one_short(callee: &Value, count: usize) -> bool {
    callee.as_closure().is_some_and(|closure| code_of(closure).prototype().required as usize == count + 1)
}
