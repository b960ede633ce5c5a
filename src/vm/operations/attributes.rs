//! `x.name` and `x.name(...)`, without any cache.

use std::rc::Rc;

use super::answer::Answer;
use super::suggestions::{Among, Unknown};
use crate::value::{Error, Hint, Result, Str, Value, fail};
use crate::vm::Vm;
use crate::vm::objects::{
    Bound, Builtin, Class, Module, Property, Role, Symbol, Userdata, code_of, has_builtin_methods, id_of,
    is_method, takes_receiver,
};

/// How to call `receiver.name(...)`.
pub struct Method {
    pub callee: Value,
    pub takes_receiver: bool,
    /// Where the callee is kept, if the answer holds for all receivers of this layout, class or module.
    pub home: Option<*mut Value>,
}

/// What a name means on a userdata.
enum Member {
    Method(Method),
    /// With the native that reads it.
    Property(Value),
}

impl Vm {
    fn member_of_userdata(&self, userdata: &Userdata, name: Symbol) -> Result<Option<Member>> {
        userdata.check_alive()?;
        let method = |callee, home| Member::Method(Method { callee, takes_receiver: true, home });
        let Some(cell) = userdata.class().and_then(|class| class.cell(name)) else {
            return Ok(userdata
                .foreign
                .method(self, &self.symbols.name(name))?
                .map(|callee| method(callee, None)));
        };
        let member = cell.get();
        let getter = member.as_boxed().map(|property: &Property| Member::Property(property.get.clone()));
        Ok(getter.or_else(|| Some(method(member, Some(cell.slot())))))
    }

    /// The method of a userdata, which takes that first.
    pub fn method_of_userdata(&self, userdata: &Userdata, name: Symbol) -> Result<Option<Value>> {
        Ok(match self.member_of_userdata(userdata, name)? {
            Some(Member::Method(method)) => Some(method.callee),
            _ => None,
        })
    }

    #[inline]
    pub(in crate::vm) fn answer_attribute(&self, owner: &Value, name: Symbol) -> Result<Answer> {
        if let Some(userdata) = owner.as_boxed()
            && let Some(Member::Property(getter)) = self.member_of_userdata(userdata, name)?
        {
            return Ok(Answer::OfFunction(getter));
        }
        self.attribute(owner, name).map(Answer::Known)
    }

    pub fn attribute(&self, owner: &Value, name: Symbol) -> Result<Value> {
        self.find_attribute(owner, name)?.ok_or_else(|| self.missing_attribute(owner, name, false))
    }

    #[inline]
    pub fn find_attribute(&self, owner: &Value, name: Symbol) -> Result<Option<Value>> {
        Ok(if let Some(instance) = owner.as_instance() {
            match (self.field(instance, name), Class::of(instance).cell(name).map(|cell| cell.get())) {
                (None, Some(member))
                    if Builtin::of(&member).is_some_and(|builtin| matches!(builtin.role, Role::Getter)) =>
                {
                    Some(self.call(&member, std::slice::from_ref(owner))?)
                }
                (None, Some(member)) if is_method(&member) && takes_receiver(&member) => {
                    Some(Bound::method(self, member, owner.clone())?)
                }
                (None, None) => self.stack_of(instance, name)?,
                (field, member) => field.or(member),
            }
        } else if let Some(class) = owner.as_boxed::<Class>() {
            class.cell(name).map(|cell| cell.get())
        } else if let Some(module) = owner.as_boxed::<Module>() {
            self.export(module, name).and_then(|global| {
                self.recent_exports.remember(module.id, name, Rc::as_ptr(&global));
                global.get()
            })
        } else if let Some(userdata) = owner.as_boxed::<Userdata>() {
            match self.member_of_userdata(userdata, name)? {
                Some(Member::Method(method)) => Some(Bound::method(self, method.callee, owner.clone())?),
                Some(Member::Property(getter)) => Some(self.call(&getter, std::slice::from_ref(owner))?),
                None => None,
            }
        } else if let Some(status) = Vm::task_status(owner).filter(|_| &*self.symbols.name(name) == "status")
        {
            Some(Str::create(&self.heap, status.as_bytes())?)
        } else {
            None
        })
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
        let operands = [owner.clone(), value];
        self.await_answer(self.answer_set_attribute(&operands, name)?, &operands).map(drop)
    }

    #[inline]
    pub(in crate::vm) fn answer_set_attribute(
        &self,
        [owner, value]: &[Value; 2],
        name: Symbol,
    ) -> Result<Answer> {
        if let Some(instance) = owner.as_instance() {
            self.set_field(instance, name, value.clone())?;
        } else if let Some(class) = owner.as_boxed::<Class>() {
            self.set_member(class, name, value.clone())?;
        } else if let Some(module) = owner.as_boxed::<Module>() {
            self.define(&module.namespace, &self.symbols.name(name), value.clone())?;
        } else {
            return self.setter_of(owner, name).map(Answer::OfFunction);
        }
        Ok(Answer::Known(Value::NULL))
    }

    fn setter_of(&self, owner: &Value, name: Symbol) -> Result<Value> {
        owner.as_boxed().map_or(Ok(()), Userdata::check_alive)?;
        let Some(class) = host_class_of(owner) else {
            fail!("cannot set attribute '{}' of a {} value", self.symbols.name(name), owner.type_name())
        };
        let member = class.cell(name).ok_or_else(|| self.missing_attribute(owner, name, false))?.get();
        match member.as_boxed::<Property>() {
            Some(property) if !property.set.is_null() => Ok(property.set.clone()),
            _ => fail!("{}.{} is read-only", class.name, self.symbols.name(name)),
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
        } else if let Some(userdata) = receiver.as_boxed::<Userdata>() {
            match self.member_of_userdata(userdata, name)? {
                Some(Member::Method(method)) => Some(method),
                Some(Member::Property(getter)) => {
                    Some(as_it_is(self.call(&getter, std::slice::from_ref(receiver))?, None))
                }
                None => None,
            }
        } else {
            let callee = if has_builtin_methods(receiver) { self.builtin_function(name)? } else { None };
            callee.map(|callee| Method { callee, takes_receiver: true, home: None })
        };
        found.ok_or_else(|| self.missing_attribute(receiver, name, true))
    }

    /// `super.name(...)`
    pub(in crate::vm) fn find_inherited(&self, parents: &Value, name: Symbol) -> Result<Method> {
        let found = parents.as_boxed().and_then(|class| self.member_for_instance(class, name));
        static NOTHING: Builtin = Builtin::new("__init__", "arguments...", |_, _| Ok(Value::NULL));
        let nothing = || Method { callee: NOTHING.value(), takes_receiver: false, home: None };
        let found = found.or_else(|| (*self.symbols.name(name) == *NOTHING.name).then(nothing));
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
            let fields = self.visible_fields(instance.shape()).map(|(_, name)| name);
            fields.chain(Class::of(instance).member_names()).collect()
        } else if let Some(class) = owner.as_boxed::<Class>().or_else(|| host_class_of(owner)) {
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
        let class = owner.as_instance().map(Class::of).or(owner.as_boxed()).or_else(|| host_class_of(owner));
        let subject = match (class, owner.as_boxed::<Module>()) {
            (Some(class), _) => class.name.to_string(),
            (_, Some(module)) => format!("module '{}'", module.name),
            _ => format!("a {} value", owner.type_name()),
        };
        let error = Error::runtime(format_args!("{subject} has no attribute '{name}'"));
        let among = match owner.as_instance() {
            Some(instance) => Among::Fields { shape: instance.shape(), class: instance.class().clone() },
            None if owner.as_map().is_some() && !is_call && !matches!(&*name, "length" | "len") => {
                return error.with_hint(Hint::Text(format!("a map's items are read as m[\"{name}\"]")));
            }
            None if Vm::task_status(owner).is_some() => Among::AttributesOf(owner.clone()),
            None if has_builtin_methods(owner) => Among::Builtins,
            None if class.is_some() || id_of(owner).is_some() => Among::AttributesOf(owner.clone()),
            None => return error,
        };
        error.with_hint(Unknown { name, among }.into())
    }
}

/// The class of a userdata, if the host has given that any member.
fn host_class_of(value: &Value) -> Option<&Class> {
    value.as_boxed::<Userdata>()?.class().filter(|class| class.slot_at(0).is_some())
}

/// Whether `C.m(args)` may need `C` put first.
fn is_one_short(callee: &Value, count: usize) -> bool {
    callee.as_closure().is_some_and(|closure| code_of(closure).prototype().required as usize == count + 1)
}
