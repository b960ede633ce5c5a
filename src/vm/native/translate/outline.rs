//! What several states have in common: where paths meet, and where each round of a loop starts.

use super::facts::{Fact, Kind, Place};
use super::operand::{Form, Operand, Span};
use super::state::{Held, Hold, Slot, State};
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{SnapshotId, Val};

/// What paths agree on about a value.
#[derive(Clone, Copy, PartialEq)]
pub struct Common {
    /// `None` if it takes a parameter.
    pub value: Option<Val>,
    pub form: Form,
    pub types: Types,
    pub hold: Hold,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Dead,
    Held(Common),
    InFrame { types: Types, copy: Option<Operand> },
}

#[derive(Clone, PartialEq)]
pub struct Outline {
    pub slots: Vec<Content>,
    pub facts: Vec<(Place, Common)>,
    pub steps: Option<(Val, u32)>,
    pub steps_assured: u32,
    pub checkpoint: Option<SnapshotId>,
    pub has_buried: bool,
    is_for_loop: bool,
}

/// What a loop was found to need, in terms that hold for another translation of it.
#[derive(Default)]
pub struct Hint {
    slots: Vec<(usize, Common)>,
    lost: Vec<Kind>,
    varying: Vec<Kind>,
    /// Its first round is too large to be translated apart.
    pub is_large: bool,
    /// The firmest hold that has turned out not to be enough for an object which it does not touch.
    pub too_weak: Option<Hold>,
}

impl Hint {
    /// From the outline that has fitted a loop which started in this state.
    pub fn learn(&mut self, outline: &Outline, entry: &State) {
        let varying = |(slot, content): (usize, &Content)| match *content {
            Content::Held(common @ Common { value: None, .. }) => Some((slot, common)),
            _ => None,
        };
        self.slots = outline.slots.iter().enumerate().filter_map(varying).collect();
        for Fact { place, .. } in &entry.facts {
            let kinds = match outline.facts.iter().find(|fact| fact.0 == *place) {
                None => &mut self.lost,
                Some((_, Common { value: None, .. })) => &mut self.varying,
                Some(_) => continue,
            };
            kinds.extend(Some(place.kind).filter(|kind| !kinds.contains(kind)));
        }
        let raised = |pair: (&Slot, &Content)| match pair {
            (Slot::Held(was), Content::Held(now)) if now.value.is_some() && was.hold != now.hold => {
                Some(was.hold)
            }
            _ => None,
        };
        self.too_weak = self.too_weak.max(entry.slots.iter().zip(&outline.slots).filter_map(raised).max());
    }
}

impl Common {
    fn of(Held { operand: Operand { value, form, types }, hold }: Held) -> Common {
        Common { value: Some(value), form, types, hold }
    }

    fn join(self, other: Common, is_for_loop: bool) -> Common {
        let widen = |span: Span, other| match span.union(other) {
            both if is_for_loop && both != span => both.widened(),
            both => both,
        };
        let form = match (self.form, other.form) {
            (Form::Integer(one), Form::Integer(other)) => Form::Integer(widen(one, other)),
            (Form::Count(one), Form::Count(other)) => Form::Count(widen(one, other)),
            (Form::Integer(_) | Form::Double, Form::Integer(_) | Form::Double) => Form::Double,
            _ => Form::Boxed,
        };
        let is_alike = std::mem::discriminant(&self.form) == std::mem::discriminant(&other.form);
        Common {
            value: self.value.filter(|_| is_alike && self.value == other.value),
            form,
            types: self.types | other.types,
            hold: if self.hold.max(other.hold) == Hold::Owned {
                Hold::Owned
            } else {
                self.hold.min(other.hold)
            },
        }
    }

    /// For what a loop is known to change.
    fn varying(self) -> Common {
        let (form, types) = match self.form {
            Form::Integer(span) => {
                (Form::Integer(span.widened()), Operand::integer(Val(0), span.widened()).types)
            }
            Form::Count(span) => (Form::Count(span.widened()), self.types),
            Form::Double => (Form::Double, Types::NUMBER),
            Form::Boxed => (Form::Boxed, self.types),
        };
        Common { value: None, form, types, ..self }
    }
}

impl Content {
    fn of(slot: Slot) -> Content {
        match slot {
            Slot::Dead => Content::Dead,
            Slot::Held(held) => Content::Held(Common::of(held)),
            Slot::InFrame { types, copy } => Content::InFrame { types, copy },
        }
    }

    /// As it would be once it is taken from the stack.
    fn common(self) -> Common {
        let unknown = |types: Types| Common {
            value: None,
            form: if types.is(Types::NUMBER) { Form::Double } else { Form::Boxed },
            types,
            hold: if types.may_be_counted() { Hold::Owned } else { Hold::Lasting },
        };
        match self {
            Content::Dead => unknown(Types::UNCOUNTED),
            Content::Held(common) => common,
            Content::InFrame { copy: Some(copy), .. } => Common::of(copy.held(Hold::Owned)),
            Content::InFrame { types, copy: None } => unknown(types),
        }
    }

    fn join(self, other: Content, is_for_loop: bool) -> Content {
        match (self, other) {
            (Content::Dead, one) | (one, Content::Dead) if !one.common().types.may_be_counted() => {
                Content::Dead
            }
            (Content::InFrame { types, copy }, Content::InFrame { types: others, copy: other }) => {
                Content::InFrame { types: types | others, copy: copy.filter(|_| copy == other) }
            }
            _ => Content::Held(self.common().join(other.common(), is_for_loop)),
        }
    }
}

impl Outline {
    pub fn of(state: &State) -> Outline {
        let of_fact =
            |fact: &Fact| (fact.place, Common::of(Held { operand: fact.operand, hold: Hold::Lasting }));
        Outline {
            slots: state.slots.iter().map(|&slot| Content::of(slot)).collect(),
            facts: state.facts.iter().map(of_fact).collect(),
            steps: Some((state.steps_left, state.steps_taken)),
            steps_assured: state.steps_assured,
            checkpoint: state.checkpoint,
            has_buried: state.has_buried,
            is_for_loop: false,
        }
    }

    /// The first guess for a loop that starts in this state.
    pub fn for_loop(
        state: &State,
        is_changed: impl Fn(usize) -> bool,
        is_likely_to_vary: impl Fn(usize) -> bool,
        hint: &Hint,
    ) -> Outline {
        let mut outline = Outline {
            steps: None,
            steps_assured: 0,
            checkpoint: None,
            is_for_loop: true,
            ..Outline::of(state)
        };
        for (slot, content) in outline.slots.iter_mut().enumerate() {
            if is_likely_to_vary(slot) && *content != Content::Dead {
                *content = Content::Held(content.common().varying());
            }
        }
        for &(slot, common) in hint.slots.iter().filter(|one| is_changed(one.0)) {
            outline.join_slot(slot, Content::Held(common));
        }
        outline.facts.retain(|(place, _)| !hint.lost.contains(&place.kind));
        for (place, common) in &mut outline.facts {
            if hint.varying.contains(&place.kind) && common.form != Form::Boxed {
                *common = common.varying();
            }
        }
        outline
    }

    fn join_slot(&mut self, slot: usize, other: Content) {
        if slot >= self.slots.len() {
            if !other.common().types.may_be_counted() {
                return;
            }
            self.slots.resize(slot + 1, Content::Dead);
        }
        self.slots[slot] = self.slots[slot].join(other, self.is_for_loop);
    }

    pub fn join(&mut self, state: &State) {
        for slot in 0..self.slots.len().max(state.slots.len()) {
            self.join_slot(slot, Content::of(state.get(slot)));
        }
        self.facts.retain_mut(|(place, common)| {
            let Some(fact) = state.facts.iter().find(|fact| fact.place == *place) else { return false };
            *common = common
                .join(Common::of(Held { operand: fact.operand, hold: Hold::Lasting }), self.is_for_loop);
            // Anything else is as quick to read again, and keeps no register busy.
            common.value.is_some() || common.form != Form::Boxed
        });
        self.steps = self.steps.filter(|&steps| steps == (state.steps_left, state.steps_taken));
        self.steps_assured = self.steps_assured.min(state.steps_assured);
        self.checkpoint = self.checkpoint.filter(|_| self.checkpoint == state.checkpoint);
        self.has_buried |= state.has_buried;
    }
}
