//! The built-in class `Error`.

use super::class::Class;
use super::symbols::{Name, Symbol};
use crate::value::{Instance, List, Result, Str, Trace, TraceFrame, Value};
use crate::vm::Vm;

const STACK_LENGTH: usize = 100;

pub struct ErrorFields {
    message: Name,
    file: Name,
    line: Name,
    /// A hidden one, which keeps what `stack` is made from.
    origin: Name,
}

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

    fn error_fields(&self) -> Result<&ErrorFields> {
        if let Some(fields) = self.error_fields.get() {
            return Ok(fields);
        }
        let (message, file, line) = (self.intern("message")?, self.intern("file")?, self.intern("line")?);
        let fields = ErrorFields { message, file, line, origin: self.unlisted_name("stack")? };
        Ok(self.error_fields.get_or_init(|| fields))
    }

    pub fn message_field(&self) -> Result<Symbol> {
        Ok(self.error_fields()?.message.symbol)
    }

    /// The instance that a script catches for one of the runtime's own errors.
    pub(in crate::vm) fn new_error(&self, message: &str) -> Result<Value> {
        let class = self.error_class()?;
        let error = class.downcast().map_or(Ok(Value::NULL), |class| self.instantiate(class))?;
        if let Some(instance) = error.as_instance() {
            self.set_field(instance, self.message_field()?, Str::create(&self.heap, message.as_bytes())?)?;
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
        let (Some(error), Some(frame)) = (error, trace.innermost()) else { return Ok(()) };
        let ErrorFields { file, line, origin, .. } = self.error_fields()?;
        let member = || Class::of(error).cell(line.symbol).map(|cell| cell.get());
        if self.field(error, line.symbol).or_else(member).is_some_and(|line| line.is_null()) {
            let (source, offset) = frame.program().sources.locate(frame.position());
            self.set_field(error, file.symbol, Str::create(&self.heap, source.name.as_bytes())?)?;
            self.set_field(error, line.symbol, f64::from(source.line_of(offset)).into())?;
        }
        if self.origin_of(error).is_none() {
            self.set_field(error, origin.symbol, trace.pack(&self.heap, STACK_LENGTH)?)?;
        }
        Ok(())
    }

    fn origin_of(&self, error: &Instance) -> Option<Value> {
        self.field(error, self.error_fields.get()?.origin.symbol)
    }

    /// The attribute `stack` of an `Error` that has no field or member of that name.
    pub(in crate::vm) fn stack_of(&self, instance: &Instance, name: Symbol) -> Result<Option<Value>> {
        if !self.is_error(instance) || &*self.symbols.name(name) != "stack" {
            return Ok(None);
        }
        let stack = List::with_capacity(&self.heap, 0)?;
        let calls = self.origin_of(instance).map(|origin| TraceFrame::for_packed(origin).unpack());
        for frame in calls.iter().flatten().take(STACK_LENGTH) {
            self.heap.meter.step()?;
            let call = format!("{} at {}:{}", frame.describe_function(), frame.file(), frame.line());
            stack.push(Str::create(&self.heap, call.as_bytes())?)?;
        }
        Ok(Some(stack.into()))
    }

    /// The slots and names of a shape's fields, but for the hidden one.
    pub(in crate::vm) fn visible_fields(&self, shape: u32) -> impl Iterator<Item = (usize, Symbol)> {
        let hidden = self.error_fields.get().map(|fields| fields.origin.symbol);
        self.shapes.names(shape).into_iter().enumerate().filter(move |field| Some(field.1) != hidden)
    }
}
