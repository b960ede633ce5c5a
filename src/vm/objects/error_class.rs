//! The built-in class `Error`.

use super::builtin::{Arguments, Builtin, Role};
use super::class::Class;
use crate::value::{Result, Str, Trace, Value};
use crate::vm::Vm;

static METHODS: [Builtin; 2] = [
    Builtin::new("Error.__init__", "self, message?", initialize).with_role(Role::Method),
    Builtin::new("Error.__tostring__", "self", to_string).with_role(Role::Method),
];

fn initialize(vm: &Vm, arguments: Arguments) -> Result<Value> {
    if let Some(message) = arguments.get(1) {
        vm.set_attribute(&arguments[0], vm.intern("message")?.symbol, message.clone())?;
    }
    Ok(Value::NULL)
}

fn to_string(vm: &Vm, arguments: Arguments) -> Result<Value> {
    vm.to_text(&vm.attribute(&arguments[0], vm.intern("message")?.symbol)?)
}

impl Vm {
    pub fn error_class(&self) -> Result<Value> {
        if let Some(class) = self.error_class.get() {
            return Ok(class.clone());
        }
        let class = self.new_class("Error".into())?;
        let no_message = Str::create(&self.heap, b"")?.into_fixture();
        let fields = [("message", no_message), ("file", Value::NULL), ("line", Value::NULL)];
        for (name, value) in
            fields.into_iter().chain(METHODS.iter().map(|method| (method.short_name(), method.value())))
        {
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
        let error = class.as_boxed().map_or(Ok(Value::NULL), |members| self.instantiate(&class, members))?;
        self.set_attribute(
            &error,
            self.intern("message")?.symbol,
            Str::create(&self.heap, message.as_bytes())?,
        )?;
        Ok(error)
    }

    /// Gives an `Error` its `file` and `line`, unless an earlier raise has.
    pub(in crate::vm) fn note_place(&self, value: &Value, trace: &Trace) -> Result<()> {
        let error_class = self.error_class.get().and_then(Value::as_boxed::<Class>);
        if let (Some(instance), Some(error_class), Some(frame)) =
            (value.as_instance(), error_class, trace.frames.first())
            && Class::of(instance).descends_from(error_class)
            && self.attribute(value, self.intern("line")?.symbol)?.is_null()
        {
            let sources = &frame.program.sources;
            let file = Str::create(&self.heap, sources.locate(frame.position).0.name.as_bytes())?;
            self.set_attribute(value, self.intern("file")?.symbol, file)?;
            self.set_attribute(
                value,
                self.intern("line")?.symbol,
                f64::from(sources.line(frame.position)).into(),
            )?;
        }
        Ok(())
    }
}
