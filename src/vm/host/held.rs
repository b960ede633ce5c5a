//! The values and errors that a Rust host has in hand.
//!
//! The compiler lets a host's value be *used* only while its instance is borrowed, but lets it be *dropped* at any
//! time: after the instance has ended, or while another thread runs it. So a value that is handed out between
//! runs owns no reference. The instance keeps that, and dropping the value only leaves a note.

use std::cell::{OnceCell, RefCell};

use std::sync::{Arc, Mutex, PoisonError, Weak};

use foldhash::HashMap;

use crate::value::{Error, Value};

/// The places of the roots that have been dropped.
type Notes = Arc<Mutex<Vec<usize>>>;

/// The instance keeps a value for as long as this lives.
pub struct Root {
    place: usize,
    dropped: Notes,
}

impl Drop for Root {
    fn drop(&mut self) {
        self.dropped.lock().unwrap_or_else(PoisonError::into_inner).push(self.place);
    }
}

/// Stands for an error of the core in a host's error, which may go to any thread.
pub type Ticket = Arc<()>;

/// The errors that one running native has been given.
pub type LentErrors = Vec<(Weak<()>, Error)>;

#[derive(Default)]
pub struct Held {
    values: RefCell<Vec<Value>>,
    vacant: RefCell<Vec<usize>>,
    dropped: OnceCell<Notes>,
    /// Values with so many references that no more are counted.
    permanent: RefCell<HashMap<u64, Value>>,
    /// `None` outside a native.
    errors: RefCell<Option<LentErrors>>,
}

impl Held {
    pub fn root(&self, value: Value) -> Root {
        let mut values = self.values.borrow_mut();
        let place = self.vacant.borrow_mut().pop().unwrap_or_else(|| {
            values.push(Value::NULL);
            values.len() - 1
        });
        values[place] = value;
        Root { place, dropped: self.dropped.get_or_init(Notes::default).clone() }
    }

    /// `None` for a root of another instance.
    pub fn value_of(&self, root: &Root) -> Option<Value> {
        Arc::ptr_eq(self.dropped.get()?, &root.dropped).then(|| self.values.borrow()[root.place].clone())
    }

    /// Keeps a value until the instance ends.
    pub fn keep_permanently(&self, value: Value) {
        self.permanent.borrow_mut().insert(value.bits(), value);
    }

    /// Releases the values whose roots have been dropped.
    #[inline]
    pub fn release_dropped(&self) {
        let Some(dropped) = self.dropped.get() else { return };
        for place in dropped.lock().unwrap_or_else(PoisonError::into_inner).drain(..) {
            drop(self.values.borrow_mut().get_mut(place).map(std::mem::take));
            self.vacant.borrow_mut().push(place);
        }
    }

    /// The places stay, as a destructor may yet use a root.
    pub fn release_all(&self) {
        self.values.borrow_mut().fill(Value::NULL);
        self.permanent.take();
    }

    /// Keeps an error while a native runs, so that the native can pass it on as it was.
    pub fn lend_error(&self, error: Error) -> Option<Ticket> {
        let mut errors = self.errors.borrow_mut();
        let (errors, ticket) = (errors.as_mut()?, Ticket::default());
        if errors.len() == errors.capacity() {
            errors.retain(|(ticket, _)| ticket.strong_count() > 0);
            errors.reserve(errors.len());
        }
        errors.push((Arc::downgrade(&ticket), error));
        Some(ticket)
    }

    /// Runs a native, and gives the errors that it was lent.
    pub fn lending_errors<T>(&self, native: impl FnOnce() -> T) -> (T, LentErrors) {
        let outer = self.errors.replace(Some(Vec::new()));
        let result = native();
        (result, self.errors.replace(outer).unwrap_or_default())
    }
}
