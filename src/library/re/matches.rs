//! The instances that scripts get for matches.

use std::cell::OnceCell;

use super::pattern::Pattern;
use super::search::Found;
use crate::value::{Instance, List, Map, Ref, Result, Str, Value};
use crate::vm::{Arguments, Builtin, Role, Vm};

/// A match has the last two only if its pattern has groups, and names. Otherwise a getter adds an empty one when it is read.
const FIELDS: [&str; 5] = ["text", "start", "end", "groups", "named"];

static MEMBERS: [Builtin; 3] = [
    Builtin::new("Match.__tostring__", "self", |vm, this| vm.attribute(&this[0], vm.intern("text")?.symbol))
        .with_role(Role::Method),
    Builtin::new("Match.groups", "self", |vm, this| keep(vm, this, List::with_capacity(&vm.heap, 0)?.into()))
        .with_role(Role::Getter),
    Builtin::new("Match.named", "self", |vm, this| keep(vm, this, Map::with_capacity(&vm.heap, 0)?.into()))
        .with_role(Role::Getter),
];

fn keep(vm: &Vm, this: Arguments, value: Value) -> Result<Value> {
    vm.set_attribute(&this[0], vm.intern(this.builtin.short_name())?.symbol, value.clone()).map(|()| value)
}

/// Instances that no script sees, with three, four and five fields. Each match starts as the like of one.
#[derive(Default)]
pub struct Matches(OnceCell<[Ref<Instance>; 3]>);

impl Matches {
    fn model(&self, vm: &Vm, fields: usize) -> Result<&Instance> {
        if let Some(models) = self.0.get() {
            return Ok(&models[fields - 3]);
        }
        let class = vm.builtin_class("Match", [], &MEMBERS)?;
        let model = |count| vm.model_instance(&class, &FIELDS[..count]);
        let models = [model(3)?, model(4)?, model(5)?];
        Ok(&self.0.get_or_init(|| models)[fields - 3])
    }

    pub fn create(&self, vm: &Vm, pattern: &Pattern, text: &[u8], found: Found) -> Result<Value> {
        let (heap, has_groups, has_names) = (&vm.heap, pattern.groups > 1, !pattern.names.is_empty());
        let object =
            self.model(vm, 3 + usize::from(has_groups) + usize::from(has_names))?.blank_like(heap)?;
        object.set(0, Str::create(heap, &text[found.span.clone()])?)?;
        object.set(1, found.span.start.into())?;
        object.set(2, found.span.end.into())?;
        if has_groups {
            let groups = List::create(heap, pattern.groups - 1, |index| {
                found.group(index + 1).map_or(Ok(Value::NULL), |span| Str::create(heap, &text[span]))
            })?;
            if has_names {
                let named = Map::with_capacity(heap, pattern.names.len())?;
                for (name, group) in &pattern.names {
                    named.set(name, groups.get(group - 1)?.unwrap_or_default())?;
                }
                object.set(4, named.into())?;
            }
            object.set(3, groups.into())?;
        }
        Ok(object.into())
    }
}
