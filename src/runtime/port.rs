//! All that the C boundary may ask of the VM. It names nothing else of `vm`, so what is not here can change freely.

use std::any::Any;
use std::path::Path;
use std::rc::Rc;

pub use crate::vm::{
    Builtin, ClassRef, Extensions, Foreign, Global, HostCall, HostResume, Namespace, NativeFunction, Resumed,
    Special,
};

use super::modules::Modules;
use super::{Context, Error, sources};
use crate::bytecode::Program;
use crate::syntax::Source;
use crate::syntax::ast::{Arithmetic, Comparison};
use crate::value::{self, Closure, Heap, Result, Value};
use crate::vm::{HostType, Native, Settings, Userdata, Vm, code_of};

/// What the VM passes to the traits above. `Port::of` is its only use.
pub type Caller = Vm;

/// One instance, as the boundary sees it.
#[repr(transparent)]
pub struct Port(Vm);

impl Context {
    #[inline(always)]
    pub(crate) fn port(&self) -> &Port {
        Port::of(&self.vm)
    }
}

/// The instance.
impl Port {
    #[inline(always)]
    pub fn of(caller: &Caller) -> &Port {
        // SAFETY: a `Port` is a transparent wrapper of a `Vm`.
        unsafe { &*std::ptr::from_ref(caller).cast() }
    }

    #[inline(always)]
    pub fn context(&self) -> &Context {
        Context::of(&self.0)
    }

    #[inline(always)]
    pub fn heap(&self) -> &Heap {
        &self.0.heap
    }

    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    pub fn c_side(&self) -> Option<&Rc<dyn Extensions>> {
        self.0.extensions.get()
    }

    /// For an instance that has none.
    pub fn set_c_side(&self, c_side: Rc<dyn Extensions>) {
        self.0.extensions.get_or_init(|| c_side);
    }
}

/// Runs and calls.
impl Port {
    #[inline(always)]
    pub fn is_running(&self) -> bool {
        self.0.is_running()
    }

    /// Does a host's request as one run, and turns its failure into a report.
    #[inline(always)]
    pub fn run<T>(&self, work: impl FnOnce() -> Result<T>) -> std::result::Result<T, Error> {
        self.context().run(|_| work())
    }

    /// As `run`, for work whose error may go back to a script.
    #[inline(always)]
    pub fn enter<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.0.enter(work)
    }

    /// Runs `work` one level deeper on the native stack, if there is room for that.
    #[inline(always)]
    pub fn nested<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.0.nested(work)
    }

    #[inline(always)]
    pub fn has_host_traps(&self) -> bool {
        self.0.has_host_traps()
    }

    /// Runs the host's C code with the floating-point traps that the host had. `call` must not unwind.
    #[inline(always)]
    pub fn with_host_traps<T>(&self, call: impl FnOnce() -> T) -> T {
        self.0.with_host_traps(call)
    }

    #[inline(always)]
    pub fn run_finalizers(&self) {
        self.0.run_finalizers();
    }

    pub fn report(&self, error: &mut value::Error) -> Error {
        Error::describe(&self.0, error)
    }

    pub fn compile(&self, sources: Vec<Source>) -> Result<Program> {
        sources::compile(&self.0, sources, &self.0.globals)
    }

    pub fn run_sources(&self, sources: Vec<Source>) -> Result<Value> {
        sources::run(&self.0, sources)
    }

    pub fn run_file(&self, path: &Path) -> Result<()> {
        Modules::of(&self.0).files.run(&self.0, path).map(drop)
    }

    /// Reloads the module of that name, or the file at that path.
    pub fn reload(&self, name: &Path) -> Result<()> {
        Modules::of(&self.0).reload_named(&self.0, name)
    }

    pub fn evaluate(&self, expression: Source) -> Result<Value> {
        sources::evaluate(&self.0, expression)
    }

    #[inline(always)]
    pub fn call(&self, callee: &Value, arguments: &[Value]) -> Result<Value> {
        self.0.call(callee, arguments)
    }

    /// The short way to call a script's function on numbers, if it is open.
    ///
    /// # Safety
    /// The function has no rest parameter, and the instance is idle until the call is run or dropped.
    #[inline(always)]
    pub unsafe fn prepare_host_call<'p>(&'p self, closure: &'p Closure) -> Option<HostCall<'p>> {
        // SAFETY: the caller's promise.
        unsafe { self.0.prepare_host_call(closure) }
    }

    pub fn new_task(&self, callee: &Value, arguments: &[Value]) -> Result<Value> {
        self.0.new_task(callee, arguments)
    }

    /// Resumes a task with a value or an error, and pauses it after `budget` steps.
    #[inline(always)]
    pub fn resume(&self, task: &Value, with: Result<Value>, budget: Option<u64>) -> Result<Resumed> {
        self.0.resume_task(task, with, budget)
    }

    /// The short way to `resume`, if it is open.
    ///
    /// # Safety
    /// The instance is idle until the resume is run or dropped.
    #[inline(always)]
    pub unsafe fn prepare_host_resume(&self, task: &Value) -> Option<HostResume<'_>> {
        // SAFETY: the caller's promise.
        unsafe { self.0.prepare_host_resume(task) }
    }

    /// The error by which a native asks to suspend its task with this value.
    #[inline(always)]
    pub fn suspension(&self, value: Value) -> value::Error {
        self.0.suspension(value)
    }

    /// The line of the script that calls a native; 0 if no script does.
    #[inline(always)]
    pub fn calling_line(&self) -> u32 {
        self.0.calling_line()
    }

    /// Writes to the scripts' output.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        self.0.write(bytes)
    }
}

/// Globals.
impl Port {
    pub fn main_namespace(&self) -> &Rc<Namespace> {
        &self.0.globals
    }

    /// The global of that name, which is made if need be.
    pub fn global(&self, namespace: &Namespace, name: &str) -> Result<Rc<Global>> {
        self.0.global(namespace, self.0.intern(name)?)
    }

    /// The main program's global of that name, if one has been made or a built-in has the name.
    pub fn known_global(&self, name: &str) -> Result<Option<Rc<Global>>> {
        match self.0.symbols.find(name).and_then(|symbol| self.0.globals.find(symbol)) {
            None if self.builtin(name)?.is_some() => self.global(&self.0.globals, name).map(Some),
            known => Ok(known),
        }
    }

    /// A global that no script can name.
    pub fn nameless_global(&self) -> Result<Rc<Global>> {
        Global::detached(&self.0, self.0.intern("")?, Value::UNSET)
    }

    pub fn name_of(&self, global: &Global) -> Rc<str> {
        self.0.symbols.name(global.name.symbol)
    }

    pub fn is_declared(&self, namespace: &Namespace, name: &str) -> bool {
        self.0.is_declared(namespace, name)
    }

    pub fn declare(&self, global: &Global) {
        self.0.declare(global);
    }

    /// Shows a function in every module, beneath the module's own names.
    pub fn share_with_modules(&self, name: &str, function: &Value) -> Result<()> {
        self.0.share_with_modules(name, function, true)
    }

    /// The host's module of that name, which is made if need be.
    pub fn host_module(&self, name: &str) -> Result<Value> {
        Modules::of(&self.0).host_module(&self.0, name)
    }

    pub fn set_global(&self, global: &Global, value: Value) -> Result<()> {
        self.0.set_global(global, value)
    }

    /// Sets a global, which later programs see as bound.
    pub fn define(&self, namespace: &Namespace, name: &str, value: Value) -> Result<()> {
        self.0.define(namespace, name, value)
    }

    /// What a name means in the main program, if anything.
    pub fn global_or_builtin(&self, name: &str) -> Option<Value> {
        self.0.global_or_builtin(name)
    }

    pub fn builtin(&self, name: &str) -> Result<Option<Value>> {
        self.0.environment.builtin(&self.0, name)
    }
}

/// Functions and userdata.
impl Port {
    pub fn new_native(&self, name: String, function: impl NativeFunction) -> Result<Value> {
        self.0.new_native(name, Box::new(function))
    }

    /// The name and the function of a native of this kind.
    #[inline]
    pub fn native<T: NativeFunction>(value: &Value) -> Option<(&str, &T)> {
        let native = value.as_boxed::<Native>()?;
        Some((&native.name, (&*native.function as &dyn Any).downcast_ref()?))
    }

    pub fn new_userdata(&self, foreign: impl Foreign, class: Option<ClassRef>) -> Result<Value> {
        self.0.new_host_object(Box::new(foreign), class)
    }

    /// The class of the type at that address, which is made if need be.
    pub fn host_class(&self, host_type: *const (), name: impl FnOnce() -> String) -> Result<ClassRef> {
        self.0.host_class(HostType::C(host_type), name)
    }

    pub fn define_method(&self, class: &ClassRef, name: &str, native: Value) -> Result<()> {
        self.0.define_host_method(class, name, native)
    }

    /// `set` is null for one that is read-only.
    pub fn define_property(&self, class: &ClassRef, name: &str, get: Value, set: Value) -> Result<()> {
        self.0.define_host_property(class, name, get, set)
    }

    #[inline(always)]
    pub fn is_userdata(value: &Value) -> bool {
        value.as_boxed::<Userdata>().is_some()
    }

    /// What `set_face` has noted on a userdata; null for any other value.
    #[inline(always)]
    pub fn face_of(value: &Value) -> *const () {
        value.as_boxed().map_or(std::ptr::null(), |userdata: &Userdata| userdata.face.get())
    }

    pub fn set_face(userdata: &Value, face: *const ()) {
        userdata.as_boxed().inspect(|userdata: &&Userdata| userdata.face.set(face));
    }

    pub fn invalidate(userdata: &Value) {
        userdata.as_boxed().into_iter().for_each(Userdata::invalidate);
    }

    pub fn held(&self, userdata: &Value, index: usize) -> Result<Option<Value>> {
        Userdata::holder(userdata)?.held(index)
    }

    /// `None` unsets the index.
    pub fn set_held(&self, userdata: &Value, index: usize, value: Option<Value>) -> Result<()> {
        Userdata::holder(userdata)?.set_held(&self.0, index, value)
    }

    /// What is behind a userdata of this kind.
    pub fn userdata<T: Foreign>(value: &Value) -> Option<&T> {
        value.as_boxed::<Userdata>()?.downcast()
    }

    pub fn skip_finalizer(userdata: &Value) {
        userdata.as_boxed().into_iter().for_each(Userdata::skip_finalizer);
    }

    pub fn function_name(&self, function: &Value) -> Option<String> {
        self.0.function_name(function)
    }

    /// Whether it is a script's function that is defined inside another.
    pub fn is_inner_function(function: &Value) -> bool {
        function.as_closure().is_some_and(|closure| code_of(closure).prototype().is_inner)
    }

    /// How many arguments a script's callable needs, and takes; `None` for a native or a built-in.
    pub fn parameter_counts(&self, callee: &Value) -> Option<(usize, usize)> {
        self.0.parameter_counts(callee)
    }
}

/// The language's operations. Those without `self` need no instance.
impl Port {
    pub fn arithmetic(&self, operator: Arithmetic, operands: &[Value; 2]) -> Result<Value> {
        self.0.arithmetic(operator, operands)
    }

    pub fn arithmetic_on_numbers(operator: Arithmetic, operands: &[Value; 2]) -> Option<Result<Value>> {
        Vm::arithmetic_on_numbers(operator, operands)
    }

    pub fn compare(&self, operator: Comparison, left: &Value, right: &Value) -> Result<bool> {
        self.0.compare(operator, left, right)
    }

    pub fn compare_numbers(operator: Comparison, left: &Value, right: &Value) -> Option<bool> {
        Vm::compare_numbers(operator, left, right)
    }

    /// An index as an offset from the start. It may lie past the end.
    pub fn offset(index: &Value, length: usize) -> Result<usize> {
        Vm::offset(index, length)
    }

    pub fn index(&self, container: &Value, key: &Value) -> Result<Value> {
        self.0.index(container, key)
    }

    pub fn store(&self, container: &Value, key: &Value, value: Value) -> Result<()> {
        self.0.store(container, key, value)
    }

    /// The entry of a map, a list or a tuple from `cursor` on: the cursor after it, its key and its value.
    pub fn next_entry(container: &Value, cursor: usize) -> Result<Option<(usize, Value, Value)>> {
        Vm::next_entry(container, cursor)
    }

    /// `size(container)`, with 0 for a `__size__` that gives no number.
    pub fn size(&self, container: &Value) -> Result<f64> {
        match self.0.try_special(Special::Size, std::slice::from_ref(container))? {
            Some(size) => Ok(size.as_numeric().unwrap_or(0.0)),
            None => Ok(self.0.size(container)? as f64),
        }
    }

    /// Calls `visit` with each item that `for` would give.
    pub fn for_each(&self, iterable: &Value, visit: &mut dyn FnMut(Value) -> Result<()>) -> Result<()> {
        self.0.for_each(iterable, visit)
    }

    /// `owner.name`. A method comes bound to its owner, even that of a string or a list.
    pub fn attribute(&self, owner: &Value, name: &str) -> Result<Value> {
        self.0.attribute_or_method(owner, self.0.intern(name)?.symbol)
    }

    pub fn set_attribute(&self, owner: &Value, name: &str, value: Value) -> Result<()> {
        self.0.set_attribute(owner, self.0.intern(name)?.symbol, value)
    }

    pub fn deep_copy(&self, value: &Value) -> Result<Value> {
        self.0.deep_copy(value)
    }

    pub fn to_text(&self, value: &Value) -> Result<Value> {
        self.0.to_text(value)
    }

    /// Writes a value to the output, with no line end.
    pub fn print(&self, value: &Value) -> Result<()> {
        self.0.print(std::slice::from_ref(value), "")
    }
}
