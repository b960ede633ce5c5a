//! The built-in class `Error`.

use super::class::Class;
use crate::value::{Instance, Result, Str, Trace, Value};
use crate::vm::Vm;

impl Vm {
    pub fn error_class(&self) -> Result<Value> {
        if let Some(class) = self.error_class.get() {
            return Ok(class.clone());
        }
        let class = self.new_class("Error".into())?;
        let no_message = Str::create(&self.heap, b"")?.into_fixture();
        let fields = [("message", no_message), ("file", Value::NULL), ("line", Value::NULL)];
        let methods =
            self.environment.error_methods().iter().map(|method| (method.short_name(), method.value()));
        for (name, value) in fields.into_iter().chain(methods) {
            let name = self.intern(name)?;
            self.add_member(&class, name.symbol, value)?;
            if let Some(cell) = class.cell(name.symbol) {
                cell.as_value().mark_as_fixture();
            }
        }
        Ok(self.error_class.get_or_init(|| Value::from(class).into_fixture()).clone())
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

    /// Gives an `Error` its `file` and `line`, unless an earlier raise has.
    pub(in crate::vm) fn note_place(&self, value: &Value, trace: &Trace) -> Result<()> {
        let error_class = self.error_class.get().and_then(Value::as_boxed::<Class>);
        if let (Some(instance), Some(error_class), Some(frame)) =
            (value.as_instance(), error_class, trace.frames.first())
            && Class::of(instance).descends_from(error_class)
            && self.lacks_line(instance)?
        {
            let sources = &frame.program.sources;
            let file = Str::create(&self.heap, sources.locate(frame.position).0.name.as_bytes())?;
            self.set_named_field(instance, "file", file)?;
            self.set_named_field(instance, "line", f64::from(sources.line(frame.position)).into())?;
        }
        Ok(())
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
