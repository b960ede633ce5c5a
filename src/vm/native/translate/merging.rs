//! Where paths meet. Their states are joined into an `Outline` that fits them all, and each is then brought into that.

use super::Translator;
use super::facts::Fact;
use super::operand::{Form, Operand};
use super::outline::{Common, Content, Outline};
use super::state::{Hold, Path, Slot, State};
use crate::vm::native::ir::{BlockId, Ending, Val};

impl Translator<'_> {
    /// The path so far. The translator has none until it takes up another.
    pub(super) fn take_path(&mut self) -> Path {
        let empty = State::new(self.state.steps_left);
        Path { block: self.ir.current, state: std::mem::replace(&mut self.state, empty) }
    }

    pub(super) fn take_up(&mut self, path: Path) {
        (self.ir.current, self.state) = (path.block, path.state);
    }

    fn convert(&mut self, operand: Operand, form: Form) -> Val {
        match form {
            Form::Boxed => self.boxed(operand),
            Form::Double => self.double(operand),
            Form::Integer(_) | Form::Count(_) => operand.value,
        }
    }

    /// Ends the path with a jump to a block that has this outline. Tells whether its checkpoint still holds.
    pub(super) fn conform(&mut self, outline: &Outline, target: BlockId) -> bool {
        let mut arguments = Vec::new();
        for (slot, content) in outline.slots.iter().enumerate() {
            let Content::Held(common) = content else { continue };
            let held = self.take(slot);
            if common.hold == Hold::Owned && held.hold != Hold::Owned {
                self.retain(held.operand);
            }
            if common.value.is_none() {
                self.let_escape(held.operand);
                arguments.push(self.convert(held.operand, common.form));
            }
        }
        for &(place, common) in outline.facts.iter().filter(|fact| fact.1.value.is_none()) {
            let operand = self.recall(place).expect("every path has the facts of the outline");
            arguments.push(self.convert(operand, common.form));
        }
        if outline.steps.is_none() {
            arguments.push(self.steps_left());
        }
        self.ir.end(Ending::Jump(target, arguments));
        self.state.checkpoint.is_some()
    }

    /// Goes on in a new block that has this outline.
    pub(super) fn enter_outline(&mut self, outline: &Outline, block: BlockId, gain: i32) {
        let ir = &mut self.ir;
        let mut operand = |&Common { value, form, types, .. }: &Common| {
            let value = value.unwrap_or_else(|| ir.add_parameter(block, form == Form::Double));
            if let Form::Integer(span) = form {
                Operand::integer(value, span)
            } else {
                Operand { value, form, types }
            }
        };
        let slot = |content: &Content| match *content {
            Content::Dead => Slot::Dead,
            Content::Held(common) => Slot::Held(operand(&common).held(common.hold)),
            Content::InFrame { types, copy } => Slot::InFrame { types, copy },
        };
        let slots = outline.slots.iter().map(slot).collect();
        let facts = outline
            .facts
            .iter()
            .map(|(place, common)| Fact { place: *place, operand: operand(common) })
            .collect();
        let (steps_left, steps_taken) = outline.steps.unwrap_or_else(|| (ir.add_parameter(block, false), 0));
        let Outline { steps_assured, checkpoint, has_buried, .. } = *outline;
        let is_committed = false;
        let state = State {
            slots,
            facts,
            steps_left,
            steps_taken,
            steps_assured,
            checkpoint,
            is_committed,
            has_buried,
            gain,
        };
        self.take_up(Path { block, state });
    }

    /// Goes on where these paths meet. There is at least one.
    pub(super) fn merge(&mut self, mut paths: Vec<Path>) {
        if paths.len() == 1 {
            return self.take_up(paths.remove(0));
        }
        let (mut outline, mut dominator) = (Outline::of(&paths[0].state), paths[0].block);
        for path in &paths[1..] {
            outline.join(&path.state);
            dominator = self.ir.common_dominator(dominator, path.block);
        }
        let (block, gain) = (self.ir.add_block(dominator), paths[0].state.gain);
        self.ir.block(block).is_cold = paths.iter().all(|path| self.ir.block(path.block).is_cold);
        for path in paths {
            self.take_up(path);
            if !self.conform(&outline, block) {
                outline.checkpoint = None;
            }
        }
        self.enter_outline(&outline, block, gain);
    }
}
