//! Calls whose callee is known, and the window in which they have their arguments.

use super::Translator;
use super::operand::Operand;
use super::state::{Held, Hold};
use crate::bytecode::{FRAME_HEADER, Flags, Op};
use crate::value::{List, Value};
use crate::vm::frames::Return;
use crate::vm::native::feedback::Types;
use crate::vm::objects::{Builtin, Class, Code, Special, code_of};

/// A call's window.
#[derive(Clone, Copy)]
pub struct Window {
    /// The slot for the callee, which is there unless it is `apart`.
    pub callee: usize,
    pub apart: Option<Hold>,
    /// What a bound callee puts before the arguments. It is among the `count`, but not yet in the window.
    pub first: Option<Operand>,
    pub count: usize,
    pub way: Return,
}

impl Window {
    pub fn argument(self, index: usize) -> usize {
        self.callee + FRAME_HEADER as usize + index
    }
}

impl<'t> Translator<'t> {
    pub(super) fn call(&mut self) {
        let instruction = self.instruction();
        let way = if self.has(Flags::DISCARD) { Return::DISCARD } else { Return::empty() };
        let mut window = Window {
            callee: self.slot(instruction.b),
            apart: None,
            first: None,
            count: instruction.c as usize,
            way,
        };
        if instruction.op == Op::CallMethod {
            match self.read(window.argument(0)).types {
                Types::UNSET => window.callee += 1,
                types if types.contains(Types::UNSET | Types::INSTANCE) => return self.run_alone(),
                _ => window.count += 1,
            }
        }
        let callee = if instruction.op == Op::CallGlobal {
            let global = self.global_value();
            window.apart = Some(global.hold);
            global.operand
        } else {
            self.read(window.callee)
        };
        match self.known_value(callee) {
            Some(value) => self.call_known(&value, callee, window),
            None => self.call_unknown(callee, window),
        }
    }

    fn call_known(&mut self, value: &Value, callee: Operand, window: Window) {
        if let Some(closure) = value.as_closure() {
            self.call_function(code_of(closure), callee, window, self.share);
        } else if let Some(builtin) = Builtin::of(value) {
            self.call_builtin(builtin, window);
        } else if let Some(class) = value.as_boxed::<Class>() {
            self.construct(class, callee, window);
        } else {
            self.run_alone();
        }
    }

    /// After the call's last guard.
    pub(super) fn place_callee(&mut self, callee: Operand, window: Window) {
        self.drop_dead_registers(self.offset());
        let held = window.apart.map_or_else(|| self.take(window.callee), |hold| callee.held(hold));
        let Some(first) = window.first else { return self.put(window.callee, held) };
        self.shift_arguments(window.argument(0)..window.argument(window.count - 1), 1);
        self.put(window.argument(0), first.held(Hold::Borrowed));
        self.put(window.callee, callee.held(Hold::Borrowed));
        self.release(vec![held]);
    }

    pub(super) fn shift_arguments(&mut self, slots: std::ops::Range<usize>, places: usize) {
        for slot in slots.rev() {
            let argument = self.take(slot);
            self.put(slot + places, argument);
        }
    }

    pub(super) fn call_function(&mut self, code: &Code, callee: Operand, window: Window, share: f32) {
        let (parameters, has_rest) = (code.parameters as usize, code.prototype().has_rest);
        let extra = window.count.saturating_sub(parameters);
        if window.count < code.required as usize
            || extra > if has_rest && window.first.is_none() { List::MAX_INLINE } else { 0 }
        {
            return self.run_alone();
        }
        self.reserve_step();
        let rest = has_rest.then(|| self.list_of(window.argument(parameters), extra));
        self.place_callee(callee, window);
        self.leave_out(window.argument(window.count)..window.argument(parameters));
        rest.inspect(|&rest| self.put(window.argument(parameters), rest));
        self.start_frame(window.callee, parameters + usize::from(has_rest), window.way, Some(code), share);
    }

    pub(super) fn leave_out(&mut self, parameters: std::ops::Range<usize>) {
        let unset = self.constant(&Value::UNSET).held(Hold::Lasting);
        parameters.for_each(|slot| self.put(slot, unset));
    }

    /// A class's special method, if that is a script's function with no rest parameter.
    pub(super) fn special_method(&mut self, class: &Class, special: Special) -> Option<(Operand, &'t Code)> {
        let place = class.place_of_special(special);
        // SAFETY: the class keeps its members, and nothing changes during a translation.
        let method: &Value = unsafe { place.as_ref() }?;
        let code = Some(code_of(method.as_closure()?)).filter(|code| !code.prototype().has_rest)?;
        self.depend_on(class);
        self.depend_on(place);
        Some((self.constant(method), code))
    }

    /// Calls the special method of the first of these operands, which is an instance, with all of them.
    pub(super) fn call_special(&mut self, special: Special, operands: &[usize], way: Return) {
        let owner = self.operand(operands[0]);
        let owner = self.narrow(owner, Types::INSTANCE);
        let method_of = |this: &mut Self, _, class: &Class| {
            this.special_method(class, special)
                .filter(|(_, code)| code.parameters as usize == operands.len())
                .map(|found| found.0)
        };
        self.by_layout(owner, method_of, |this, method, share| {
            this.reserve_step();
            this.drop_dead_registers(this.offset());
            // Its frame lies above the caller's, as in the interpreter.
            let function = this.slot(this.profile().function().frame_size);
            let arguments: Vec<Held> = operands.iter().map(|&index| this.fetch(index)).collect();
            this.put(function, method.held(Hold::Anchored));
            (function + FRAME_HEADER as usize..)
                .zip(arguments)
                .for_each(|(slot, argument)| this.put(slot, argument));
            let method = this.known_value(method).expect("it is a constant");
            this.start_frame(function, operands.len(), way, method.as_closure().map(code_of), share);
        });
    }
}
