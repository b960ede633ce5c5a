//! Giving an existing function or class a new definition, so that whoever holds it has the new one.
#![allow(unsafe_code)]

use super::class::{Class, Member, is_method};
use super::code::{Code, Point, code_of};
use super::symbols::Symbol;
use crate::value::{Closure, Kind, Result, SharedCell, Value};
use crate::vm::Vm;

impl Vm {
    /// `unprepared` is where a function starts that has no body.
    ///
    /// # Safety
    /// No frame runs `old`, or will go on in it.
    pub(in crate::vm) unsafe fn redefine_function(
        &self,
        old: &Closure,
        new: &Value,
        unprepared: Point,
    ) -> Result<()> {
        let Some(closure) = new.as_closure() else { return Ok(()) };
        // SAFETY: the caller's promise; a forwarding code reads no capture.
        unsafe {
            if old.captures().len() == closure.captures().len() {
                old.replace_code(closure.code().clone(), closure.entry.get());
                old.replace_captures(closure.captures());
            } else {
                // Its block has room for no other number of captures.
                let code =
                    Code::create(self, code_of(closure).unit.clone(), code_of(closure).index, unprepared)?;
                code.forwards_to.replace(new.clone().into_fixture());
                old.replace_code(code.as_value().clone(), code.entry.get());
            }
        }
        Ok(())
    }

    /// Gives `old` the members and ancestors of `new`, and passes the changes on to its heirs among `classes`. The
    /// members that `new` lacks stay, and so do the values of those that `is_unchanged` accepts.
    pub(in crate::vm) fn redefine_class(
        &self,
        old: &Class,
        new: &Class,
        classes: &[Value],
        is_unchanged: &dyn Fn(Symbol) -> bool,
    ) -> Result<()> {
        let is_heir = |class: &&Class| class.id != old.id && class.id != new.id && class.descends_from(old);
        let heirs: Vec<&Class> = classes.iter().filter_map(Value::as_boxed).filter(is_heir).collect();
        let members = new.members.borrow().clone();
        self.heap.meter.charge(classes.len() / 8 + members.len() * (1 + heirs.len()))?;
        let (mut new_fields, mut replaced) = (Vec::new(), Vec::new());
        let mut change = |class: &Class, member: Member| {
            let (name, value) = (member.name.symbol, member.cell.get());
            match class.member(name) {
                Some(known) if known.cell.slot() == member.cell.slot() => Ok(()),
                Some(known) if !known.is_shared && !member.is_shared => {
                    self.set_member(class, name, value)?;
                    self.put_member(class, Member { origin: member.origin, ..known })
                }
                known => {
                    new_fields.extend((known.is_none() && !is_method(&value)).then_some((class.id, name)));
                    // A call site may know the old cell until the caches are emptied below.
                    replaced.extend(known);
                    self.put_member(class, member)
                }
            }
        };
        let outcome = members.into_iter().try_for_each(|mut member| {
            let (name, before) = (member.name.symbol, old.member(member.name.symbol));
            if member.origin == new.id {
                member.origin = old.id;
                if before.as_ref().is_some_and(|before| before.origin == old.id) && is_unchanged(name) {
                    return Ok(());
                }
            }
            change(old, member)?;
            let Some(after) = old.member(name) else { return Ok(()) };
            for heir in &heirs {
                let is_shared = match heir.member(name) {
                    None => heir.shares_with(old),
                    Some(own) if before.as_ref().is_some_and(|before| before.origin == own.origin) => {
                        own.is_shared
                    }
                    Some(_) => continue,
                };
                let cell = match is_shared {
                    true => after.cell.clone(),
                    false => SharedCell::create(&self.heap, self.copy_default(&after.cell.get())?)?,
                };
                change(heir, Member { cell, is_shared, ..after.clone() })?;
            }
            Ok(())
        });
        if !replaced.is_empty() {
            self.empty_call_sites();
        }
        outcome?;
        old.ancestors.borrow_mut().clear();
        std::iter::once(old)
            .chain(heirs)
            .try_for_each(|class| class.add_ancestors(&new.ancestors.borrow()))?;

        self.add_fields(&new_fields)
    }

    /// Gives the existing instances of each class the field of that name, at its default.
    fn add_fields(&self, fields: &[(u32, Symbol)]) -> Result<()> {
        if fields.is_empty() {
            return Ok(());
        }
        self.heap.charge_for_a_walk()?;
        for instance in self.heap.objects_of(Kind::Instance).iter().filter_map(Value::as_instance) {
            let class = Class::of(instance);
            for &(_, name) in fields.iter().filter(|field| field.0 == class.id) {
                if let (None, Some(default)) = (self.field(instance, name), class.cell(name)) {
                    self.set_field(instance, name, self.copy_default(&default.get())?)?;
                }
            }
        }
        Ok(())
    }
}
