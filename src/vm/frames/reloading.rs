//! Running a new version of a source. Its definitions go into the functions and classes of the old one.

use foldhash::{HashMap, HashSet};
use std::rc::Rc;

use super::engine::Engine;
use super::task::Task;
use crate::bytecode::Program;
use crate::syntax::Word;
use crate::value::{Closure, Kind, Result, Value};
use crate::vm::Vm;
use crate::vm::objects::{Change, Class, Generator, Namespace, Symbol, code_of};

/// What a reload under way has found of the old version.
pub struct Reload {
    /// The functions and classes that are yet to be redefined, by their keys.
    old: HashMap<u64, Value>,
    classes: Vec<Value>,
    unchanged_members: HashSet<(u64, Rc<str>)>,
    /// What `Vm::frames_kept` was when no frame ran any of the old functions.
    frames_kept: Option<u64>,
}

/// The key of a function or a class that a top level has defined. A fixture only stands in for one.
fn key_of(value: &Value) -> Option<u64> {
    if let Some(class) = value.as_boxed::<Class>() {
        return class.key.get();
    }
    let code = code_of(value.as_closure().filter(|_| !value.is_fixture())?);
    code.unit.program.outline.definitions.get(&code.prototype().position).copied()
}

impl Vm {
    /// As `run_program`, for one that was compiled as a reload.
    pub fn run_again(&self, program: Program, namespace: &Rc<Namespace>) -> Result<Value> {
        self.heap.charge_for_a_walk()?;
        let keys: HashSet<u64> = program.outline.definitions.values().copied().collect();
        let mut found = self.heap.objects_where(|object| {
            object.kind() == Some(Kind::Class) || key_of(object).is_some_and(|key| keys.contains(&key))
        });
        let old = found
            .iter()
            .filter_map(|value| Some((key_of(value).filter(|key| keys.contains(key))?, value.clone())));
        let old = old.collect();
        found.retain(|value| value.kind() == Some(Kind::Class));
        let name = |&(key, member): &(u64, Word)| (key, program.words.name(member).into());
        let unchanged_members = program.outline.unchanged_members.iter().map(name).collect();
        let reload = Reload { old, classes: found, unchanged_members, frames_kept: None };
        let outer = self.reload.replace(Some(Box::new(reload)));
        let outcome = self.run_program(program, namespace);
        self.reload.replace(outer);
        outcome
    }

    /// Gives the old function or class of this key, with this definition; or the new one, if there is none.
    pub(in crate::vm) fn redefine(&self, new: Value) -> Result<Value> {
        let Some(mut reload) = self.reload.take() else { return Ok(new) };
        self.announce(Change::Everything);
        let outcome = self.redefine_in(&mut reload, new);
        self.reload.set(Some(reload));
        outcome
    }

    fn redefine_in(&self, reload: &mut Reload, new: Value) -> Result<Value> {
        let Some((key, old)) = key_of(&new).and_then(|key| Some((key, reload.old.get(&key)?.clone()))) else {
            return Ok(new);
        };
        if let (Some(old), Some(new)) = (old.as_boxed::<Class>(), new.as_boxed::<Class>()) {
            let is_unchanged =
                |name: Symbol| reload.unchanged_members.contains(&(key, self.symbols.name(name)));
            new.key.set(None);
            self.redefine_class(old, new, &reload.classes, &is_unchanged)?;
        } else if let (Some(function), Some(_)) = (old.as_closure(), new.as_closure()) {
            if reload.frames_kept != Some(self.frames_kept.get()) {
                self.move_frames_to_copies(&reload.old)?;
                reload.frames_kept = Some(self.frames_kept.get());
            }
            // SAFETY: every frame that outlasts a statement of the reload has been moved to a copy.
            unsafe { self.redefine_function(function, &new, self.engine.unprepared()) }?;
        } else {
            // A function has become a class, or a class a function. From now on the key means the new one.
            old.as_boxed::<Class>().map_or_else(|| old.mark_as_fixture(), |class| class.key.set(None));
            return Ok(new);
        }
        reload.old.remove(&key);
        Ok(old)
    }

    /// Has each running or waiting call of these functions go on in a copy, which keeps the old code until it ends.
    fn move_frames_to_copies(&self, functions: &HashMap<u64, Value>) -> Result<()> {
        self.heap.charge_for_a_walk()?;
        let keepers =
            self.heap.objects_where(|object| matches!(object.kind(), Some(Kind::Task | Kind::Generator)));
        let stacks = keepers.iter().filter_map(Value::as_boxed::<Task>).map(|task| task.stack.running.get());
        // SAFETY: the frames of these stacks are live, and stay so: `keepers` holds the tasks, and nothing runs.
        let frames = stacks.chain([self.stack.running()]).flat_map(|frame| unsafe { frame.and_callers() });
        let generators = keepers.iter().filter_map(Value::as_boxed::<Generator>);
        let saved = generators.map(Generator::place_of_function);
        let mut copies = HashMap::<u64, Value>::default();
        for place in frames.map(|frame| frame.place_of_function()).chain(saved) {
            // SAFETY: the place holds the function of a frame, or null.
            let function = unsafe { (*place).clone() };
            let is_old = |old: &Value| old.bits() == function.bits();
            if let Some(closure) = function
                .as_closure()
                .filter(|_| key_of(&function).and_then(|key| functions.get(&key)).is_some_and(is_old))
            {
                let copy = match copies.get(&function.bits()) {
                    Some(copy) => copy.clone(),
                    None => Value::from(Closure::duplicate(closure)?).into_fixture(),
                };
                copies.insert(function.bits(), copy.clone());
                // SAFETY: the copy has the same code and captures.
                drop(unsafe { place.replace(copy) });
            }
        }
        Ok(())
    }
}
