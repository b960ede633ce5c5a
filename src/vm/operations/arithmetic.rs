//! The arithmetic operators, on any values.

use super::answer::Answer;
use crate::platform::{self, FAST_PATHS};
use crate::syntax::ast::{Arithmetic, Unary};
use crate::value::{Error, Hint, List, MAX_LENGTH, NumberText, Result, Str, Text, Tuple, Value, View, fail};
use crate::vm::Vm;
use crate::vm::objects::{Builtin, Special, special_of};

#[inline(always)]
pub fn special_for(operator: Arithmetic) -> Option<Special> {
    Some(match operator {
        Arithmetic::Add => Special::Add,
        Arithmetic::Subtract => Special::Subtract,
        Arithmetic::Multiply => Special::Multiply,
        Arithmetic::Divide => Special::Divide,
        Arithmetic::Modulo => Special::Modulo,
        _ => return None,
    })
}

/// The method of either operand's class that stands for the operator.
#[inline]
fn overload(operator: Arithmetic, [left, right]: &[Value; 2]) -> Option<Value> {
    let special = special_for(operator)?;
    let is_formatting = special == Special::Modulo && left.as_str().is_some();
    if is_formatting { None } else { special_of(left, special).or_else(|| special_of(right, special)) }
}

fn to_bits(number: f64) -> Result<i64> {
    const TWO_TO_63: f64 = -(i64::MIN as f64);
    if number.fract() != 0.0 || !(-TWO_TO_63..2.0 * TWO_TO_63).contains(&number) {
        fail!("a bitwise operator needs whole numbers that fit 64 bits, got {}", NumberText::new(number));
    }
    Ok(if number < 0.0 { number as i64 } else { number as u64 as i64 })
}

/// A square is one multiplication, which is rounded correctly.
#[inline(always)]
pub fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { platform::math::pow(base, exponent) }
}

fn on_numbers(operator: Arithmetic, left: f64, right: f64) -> Result<f64> {
    let shift = || match to_bits(right)? {
        places @ 0..64 => Ok(places),
        _ => fail!("a shift must be from 0 to 63, got {}", NumberText::new(right)),
    };
    Ok(match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => left / right,
        Arithmetic::FloorDivide => (left / right).floor(),
        Arithmetic::Modulo => left % right,
        Arithmetic::Power => power(left, right),
        Arithmetic::BitAnd => (to_bits(left)? & to_bits(right)?) as f64,
        Arithmetic::BitOr => (to_bits(left)? | to_bits(right)?) as f64,
        Arithmetic::BitXor => (to_bits(left)? ^ to_bits(right)?) as f64,
        Arithmetic::ShiftLeft => (to_bits(left)? << shift()?) as f64,
        Arithmetic::ShiftRight => (to_bits(left)? >> shift()?) as f64,
    })
}

#[cold]
fn misfit(operands: &[Value], takes_strings: bool) -> Error {
    let fits = |operand: &Value| match takes_strings && operands.iter().any(|any| any.as_str().is_some()) {
        true => operand.as_str().is_some() || operand.as_number().is_some(),
        false => operand.as_numeric().is_some(),
    };
    let culprit = operands.iter().find(|operand| operand.is_null());
    let culprit = culprit.or_else(|| operands.iter().find(|operand| !fits(operand)));
    let error = Error::runtime(format_args!(
        "attempt to perform arithmetic on a {} value",
        culprit.map_or("", Value::type_name)
    ));
    if let Some(builtin) = culprit.and_then(Builtin::of) {
        return error.with_hint(Hint::Text(format!(
            "'{}' is a built-in function: call it, or assign to the name first",
            builtin.name
        )));
    }
    let joins_text = operands.len() == 2 && operands.iter().any(|operand| operand.as_str().is_some());
    let advice = "string(x) turns a value into text, and float(s) text into a number";
    if joins_text { error.with_hint(Hint::Text(advice.into())) } else { error }
}

impl Vm {
    /// The result for two numbers, which needs no instance.
    pub fn arithmetic_on_numbers(operator: Arithmetic, [left, right]: &[Value; 2]) -> Option<Result<Value>> {
        Some(on_numbers(operator, left.as_numeric()?, right.as_numeric()?).map(Value::from))
    }

    pub fn arithmetic(&self, operator: Arithmetic, operands: &[Value; 2]) -> Result<Value> {
        self.await_answer(self.answer_arithmetic(operator, operands)?, operands)
    }

    #[inline]
    pub(in crate::vm) fn answer_arithmetic(
        &self,
        operator: Arithmetic,
        operands: &[Value; 2],
    ) -> Result<Answer> {
        match overload(operator, operands) {
            Some(function) => Ok(Answer::OfFunction(function)),
            None => self.built_in_arithmetic(operator, operands).map(Answer::Known),
        }
    }

    fn built_in_arithmetic(&self, operator: Arithmetic, operands: &[Value; 2]) -> Result<Value> {
        use Arithmetic::{Add, Modulo, Multiply};
        let ([left, right], heap) = (operands, &self.heap);
        if let Some(result) = Vm::arithmetic_on_numbers(operator, operands) {
            return result;
        }

        match (operator, left.view(), right.view()) {
            (Add, View::Str(left), View::Str(right)) => return left.concat(heap, right.bytes()),
            (Add, View::Str(left), View::Number(right)) => {
                return left.concat(heap, NumberText::new(right).bytes());
            }
            (Add, View::Number(left), View::Str(right)) => {
                return right.after(heap, NumberText::new(left).bytes());
            }
            (Add, View::List(left), View::List(right)) => return self.join_lists(left, right),
            (Add, View::Tuple(left), View::Tuple(right)) => {
                return self.join_tuples(left.items(), right.items());
            }
            (Modulo, View::Str(pattern), _) => return self.substitute(pattern.bytes(), right),
            (Multiply, ..) => {
                let (sequence, count) =
                    if right.as_numeric().is_some() { (left, right) } else { (right, left) };
                if let Some(count) = count.as_numeric()
                    && let Some(repeated) = self.repeat(sequence, count as usize)
                {
                    return repeated;
                }
            }
            _ => {}
        }
        if let Some(hook) = special_for(operator).filter(|_| !left.is_null() && !right.is_null()) {
            for operand in operands {
                if let Some(result) = self.try_hook(operand, hook, operands)? {
                    return Ok(result);
                }
            }
        }
        Err(misfit(operands, operator == Add))
    }

    pub(in crate::vm) fn answer_unary(operator: Unary, operand: &Value) -> Result<Answer> {
        match (operator, operand.as_numeric(), special_of(operand, Special::Negate)) {
            (Unary::Negate, Some(number), _) => Ok(Answer::Known((-number).into())),
            (Unary::Negate, _, Some(method)) => Ok(Answer::OfMethod(method)),
            (Unary::Complement, Some(number), _) => Ok(Answer::Known((!to_bits(number)? as f64).into())),
            _ => Err(misfit(std::slice::from_ref(operand), false)),
        }
    }

    fn join_lists(&self, left: &List, right: &List) -> Result<Value> {
        let split = left.len();
        let item = |index: usize| {
            Ok(if index < split { left.get(index) } else { right.get(index - split) }?.unwrap_or_default())
        };
        Ok(List::create(&self.heap, split + right.len(), item)?.into())
    }

    fn join_tuples(&self, left: &[Value], right: &[Value]) -> Result<Value> {
        let item = |index: usize| Ok(left.get(index).unwrap_or_else(|| &right[index - left.len()]).clone());
        Ok(Tuple::create(&self.heap, left.len() + right.len(), item)?.into())
    }

    fn repeat(&self, sequence: &Value, count: usize) -> Option<Result<Value>> {
        let total = |length: usize| length.saturating_mul(count).min(MAX_LENGTH + 1);
        let repeat_items = |items: &[Value]| {
            let mut cycle = items.iter().cycle();
            List::create(&self.heap, total(items.len()), |_| Ok(cycle.next().cloned().unwrap_or_default()))
        };
        Some(match sequence.view() {
            View::Str(string) => self.repeat_text(string.bytes(), total(string.len())),
            View::List(list) if FAST_PATHS && list.len() == 1 => {
                let copies = |item: Value| List::create(&self.heap, total(1), |_| Ok(item.clone()));
                list.get_or_null(0).and_then(copies).map(Value::from)
            }
            View::List(list) => {
                list.to_tuple().and_then(|items| repeat_items(items.items())).map(Value::from)
            }
            View::Tuple(tuple) => {
                repeat_items(tuple.items()).and_then(|list| list.to_tuple()).map(Value::from)
            }
            _ => return None,
        })
    }

    fn repeat_text(&self, piece: &[u8], total: usize) -> Result<Value> {
        let mut text = Text::with_capacity(&self.heap, total)?;
        // A short piece is repeated into a run first, which is then copied whole.
        let run = (piece.len() < 256).then(|| piece.repeat(total.min(4096) / piece.len().max(1)));
        let run = run.as_deref().unwrap_or(piece);
        while text.bytes().len() < total {
            text.push(&run[..run.len().min(total - text.bytes().len())])?;
        }
        text.finish()
    }

    /// `pattern % value`
    fn substitute(&self, pattern: &[u8], value: &Value) -> Result<Value> {
        let place = memchr::memmem::find(pattern, b"%s").map(|start| (start, 2));
        let Some((start, length)) = place.or_else(|| memchr::memchr(b'%', pattern).map(|start| (start, 1)))
        else {
            return Str::create(&self.heap, pattern);
        };
        let mut text = Text::with_capacity(&self.heap, (pattern.len() + 8).min(MAX_LENGTH))?;
        text.push(&pattern[..start])?;
        self.append_text(&mut text, value)?;
        text.push(&pattern[start + length..])?;
        text.finish()
    }
}
