//! The built-in class `Error`.

use super::class::Class;
use super::symbols::Symbol;
use crate::value::{Instance, List, Result, Str, Trace, TraceFrame, Tuple, Value};
use crate::vm::Vm;

const STACK_LENGTH: usize = 100;

impl Vm {
    pub fn error_class(&self) -> Result<Value> {
        if let Some(class) = self.error_class.get() {
            return Ok(class.clone());
        }

        let no_message = Str::create(&self.heap, b"")?.into_fixture();
        let fields = [("message", no_message), ("file", Value::NULL), ("line", Value::NULL)];
        let class = self.builtin_class("Error", fields, self.environment.error_methods())?;
        Ok(self.error_class.get_or_init(|| class.into()).clone())
    }

    /// The instance that a script catches for one of the runtime's own errors.
    pub(in crate::vm) fn new_error(&self, message: &str) -> Result<Value> {
        let class = self.error_class()?;
        let error = class.downcast().map_or(Ok(Value::NULL), |class| self.instantiate(class))?;
        if let Some(instance) = error.as_instance() {
            self.set_named_field(instance, "message", Str::create(&self.heap, message.as_bytes())?)?;
        }
        Ok(error)
    }

    fn is_error(&self, instance: &Instance) -> bool {
        let error_class = self.error_class.get().and_then(Value::as_boxed::<Class>);
        error_class.is_some_and(|error_class| Class::of(instance).descends_from(error_class))
    }

    /// Gives an `Error` its `file`, `line` and `stack`, unless an earlier raise has.
    pub(in crate::vm) fn note_place(&self, value: &Value, trace: &Trace) -> Result<()> {
        let error = value.as_instance().filter(|instance| self.is_error(instance));
        let (Some(error), Some(frame)) = (error, trace.frames.first()) else { return Ok(()) };
        if self.lacks_line(error)? {
            let file = Str::create(&self.heap, frame.file().as_bytes())?;
            self.set_named_field(error, "file", file)?;
            self.set_named_field(error, "line", f64::from(frame.line()).into())?;
        }
        if self.origin_of(error).is_none() { self.note_origin(error, trace) } else { Ok(()) }
    }

    /// Most errors are never asked for their stack, so this only keeps each call's code and position, in turn.
    fn note_origin(&self, error: &Instance, trace: &Trace) -> Result<()> {
        let part = |index: usize| {
            let frame = &trace.frames[index / 2];
            Ok(if index.is_multiple_of(2) { frame.code.clone() } else { f64::from(frame.position).into() })
        };
        let origin = Tuple::create(&self.heap, 2 * trace.frames.len().min(STACK_LENGTH), part)?;
        let field = match self.origin_field.get() {
            Some(field) => field,
            None => self.unlisted_name("stack").map(|name| self.origin_field.get_or_init(|| name))?,
        };
        self.set_field(error, field.symbol, Value::from(origin).into_fixture())
    }

    fn origin_of(&self, error: &Instance) -> Option<Value> {
        self.field(error, self.origin_field.get()?.symbol)
    }

    /// The attribute `stack` of an `Error` that has no field or member of that name.
    pub(in crate::vm) fn stack_of(&self, instance: &Instance, name: Symbol) -> Result<Option<Value>> {
        if !self.is_error(instance) || &*self.symbols.name(name) != "stack" {
            return Ok(None);
        }
        let (origin, stack) =
            (self.origin_of(instance).unwrap_or_default(), List::with_capacity(&self.heap, 0)?);
        for [code, position] in origin.as_tuple().map_or(&[][..], Tuple::items).as_chunks().0 {
            let frame = TraceFrame { code: code.clone(), position: position.as_float() as u32 };
            self.heap.meter.step()?;
            let call = format!("{} at {}:{}", frame.describe_function(), frame.file(), frame.line());
            stack.push(Str::create(&self.heap, call.as_bytes())?)?;
        }
        Ok(Some(stack.into()))
    }

    /// The slots and names of a shape's fields, but for the hidden one.
    pub(in crate::vm) fn visible_fields(&self, shape: u32) -> impl Iterator<Item = (usize, Symbol)> {
        let hidden = self.origin_field.get().map(|name| name.symbol);
        self.shapes.names(shape).into_iter().enumerate().filter(move |field| Some(field.1) != hidden)
    }

    fn lacks_line(&self, error: &Instance) -> Result<bool> {
        let name = self.intern("line")?;
        let member = || Class::of(error).cell(name.symbol).map(|cell| cell.get());
        Ok(self.field(error, name.symbol).or_else(member).is_some_and(|line| line.is_null()))
    }

    fn set_named_field(&self, instance: &Instance, name: &str, value: Value) -> Result<()> {
        self.set_field(instance, self.intern(name)?.symbol, value)
    }
}
