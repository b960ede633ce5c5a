//! The complex numbers of `mathlib`.

use crate::syntax::{Notation, Spec};
use crate::value::{Result, Text, Value, fail};
use crate::vm::{Arguments, Foreign, Special, Userdata, Vm};

#[derive(Clone, Copy, PartialEq)]
struct Complex {
    real: f64,
    imaginary: f64,
}

pub fn create(vm: &Vm, arguments: Arguments) -> Result<Value> {
    vm.new_userdata(Box::new(Complex { imaginary: arguments.number(0)?, real: arguments.number(1)? }))
}

impl Complex {
    /// A complex number, or a plain one.
    fn of(value: &Value) -> Option<Complex> {
        let plain = value.as_numeric().map(|real| Complex { real, imaginary: 0.0 });
        plain.or_else(|| value.as_boxed().and_then(Userdata::downcast).copied())
    }

    fn combine(self, operator: Special, other: Complex) -> Complex {
        let ((a, b), (c, d)) = ((self.real, self.imaginary), (other.real, other.imaginary));
        let (real, imaginary) = match operator {
            Special::Add => (a + c, b + d),
            Special::Subtract => (a - c, b - d),
            Special::Multiply => (a * c - b * d, a * d + b * c),
            _ => ((a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)),
        };
        Complex { real, imaginary }
    }

    fn to_text(self, vm: &Vm) -> Result<Value> {
        let mut text = Text::new(&vm.heap)?;
        for (part, after) in [(self.real, " + "), (self.imaginary, " * i")] {
            vm.append_number(&mut text, part, &Spec { notation: Notation::Fixed(6), ..Spec::default() })?;
            text.push_str(after)?;
        }
        text.finish()
    }
}

impl Foreign for Complex {
    fn has_hook(&self, hook: Special) -> bool {
        use Special::*;
        matches!(hook, Add | Subtract | Multiply | Divide | Equal | ToString)
    }

    fn run_hook(&self, vm: &Vm, hook: Special, operands: &[Value]) -> Result<Value> {
        let [left, right] = operands else { return self.to_text(vm) };
        match (hook, Complex::of(left), Complex::of(right)) {
            (Special::Equal, left, right) => Ok((left == right).into()),
            (_, Some(left), Some(right)) => vm.new_userdata(Box::new(left.combine(hook, right))),
            (_, first, _) => {
                let misfit = if first.is_none() { left } else { right };
                fail!("attempt to perform arithmetic on a {} value", misfit.type_name())
            }
        }
    }
}
