//! Forgetting the shapes that no instance has any more. Caches name shapes by number, so all are numbered anew,
//! which is safe only while no script runs.
#![allow(unsafe_code)]

use foldhash::HashMap;

use super::changes::Change;
use super::class::Class;
use super::code::Code;
use super::shapes::EMPTY_SHAPE;
use crate::value::{Kind, Value};
use crate::vm::Vm;

/// Shapes that take no more than this are never worth a walk of the heap.
const NEGLIGIBLE: usize = 4096;

/// What shapes and all else took when the shapes were last renewed.
#[derive(Clone, Copy, Default)]
pub struct Census {
    shapes: usize,
    others: usize,
}

impl Vm {
    fn census(&self) -> Census {
        let shapes = self.shapes.bytes();
        Census { shapes, others: self.heap.bytes_used() - shapes }
    }

    /// Renews the shapes once they have grown, or the heap has shrunk, by enough to pay for it.
    #[inline(always)]
    pub(in crate::vm) fn tidy_shapes(&self) {
        if self.shapes.bytes() > NEGLIGIBLE {
            self.tidy_many_shapes();
        }
    }

    #[inline(never)]
    fn tidy_many_shapes(&self) {
        let (now, last) = (self.census(), self.last_census.get());
        if now.shapes > 2 * last.shapes + now.others / 16 || now.others < last.others / 2 {
            self.heap.without_limits(|| self.renew_shapes());
            self.last_census.set(self.census());
        }
    }

    #[cold]
    fn renew_shapes(&self) {
        let (old, mut renewed) = (self.shapes.take(), HashMap::default());
        let add_field = |shape, name| match self.shapes.place_of(self, shape, name) {
            Ok(place) => place.shape,
            Err(_) => unreachable!("only a limit refuses a shape"),
        };
        for instance in self.heap.objects_of(Kind::Instance).iter().filter_map(Value::as_instance) {
            let renew = || old.names(instance.shape()).into_iter().fold(EMPTY_SHAPE, add_field);
            let shape = *renewed.entry(instance.shape()).or_insert_with(renew);
            // SAFETY: the new shape has the same fields as the old.
            unsafe { instance.set_shape(shape) };
        }
        for class in self.heap.objects_of(Kind::Class).iter().filter_map(Value::as_boxed::<Class>) {
            class.forget_shape();
        }
        self.empty_call_sites();
    }

    /// Has every instruction forget the shapes and members that it has seen.
    pub(super) fn empty_call_sites(&self) {
        self.announce(Change::Everything);
        for code in self.heap.objects_of(Kind::Code).iter().filter_map(Value::as_boxed::<Code>) {
            if let Some(body) = code.body() {
                body.forget_shapes();
            }
        }
    }
}
