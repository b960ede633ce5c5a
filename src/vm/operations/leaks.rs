//! Describing the cycles that nothing can reach, by the references that close them.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use crate::value::{Kind, Value, quoted};
use crate::vm::Vm;
use crate::vm::objects::{Class, Userdata};

/// A description names no more references than this.
const MOST_NAMED: usize = 8;
/// A longer key is data rather than a name.
const LONGEST_KEY: usize = 32;

/// The sets of nodes in which each leads to every other, by Tarjan's algorithm with no recursion.
fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const UNSEEN: usize = 0;
    const DONE: usize = usize::MAX;
    // For a node that is open, the lowest place on `open` that it leads to, from 1.
    let mut lowest = vec![UNSEEN; edges.len()];
    let (mut components, mut open, mut path) = (Vec::new(), Vec::new(), Vec::new());
    for root in 0..edges.len() {
        let mut next = Some(root).filter(|&root| lowest[root] == UNSEEN);
        loop {
            if let Some(node) = next.take() {
                open.push(node);
                lowest[node] = open.len();
                path.push((node, open.len(), edges[node].iter().peekable()));
            }
            let Some((node, place, children)) = path.last_mut() else { break };
            match children.peek() {
                Some(&&child) if lowest[child] == UNSEEN => next = Some(child),
                Some(&&child) => {
                    lowest[*node] = lowest[*node].min(lowest[child]);
                    children.next();
                }
                None => {
                    if lowest[*node] == *place {
                        let component = open.split_off(*place - 1);
                        component.iter().for_each(|&member| lowest[member] = DONE);
                        components.push(component);
                    }
                    path.pop();
                }
            }
        }
    }
    components
}

impl Vm {
    /// A line for each kind of cycle, the commonest first.
    pub fn describe_leaks(&self) -> Vec<String> {
        let objects = self.heap.unreachable_objects();
        let places: HashMap<u64, usize> = objects.iter().map(Value::bits).zip(0..).collect();
        let children_of = |object: &Value| {
            let mut children = Vec::new();
            object.trace(&mut |child| children.extend(places.get(&child.bits())));
            children
        };
        let edges: Vec<Vec<usize>> = objects.iter().map(children_of).collect();
        let mut kinds = BTreeMap::<BTreeSet<String>, usize>::new();
        for mut cycle in components(&edges) {
            if cycle.len() == 1 && !edges[cycle[0]].contains(&cycle[0]) {
                continue;
            }
            cycle.sort_unstable();
            let is_in_cycle = |value: &Value| {
                places.get(&value.bits()).is_some_and(|place| cycle.binary_search(place).is_ok())
            };
            let names = cycle.iter().flat_map(|&member| self.references_of(&objects[member], &is_in_cycle));
            *kinds.entry(names.collect()).or_default() += 1;
        }
        let mut kinds: Vec<_> = kinds.into_iter().collect();
        kinds.sort_by_key(|kind| std::cmp::Reverse(kind.1));
        let describe = |(names, count): (BTreeSet<String>, usize)| {
            let ending = if names.len() > MOST_NAMED { ", ..." } else { "" };
            let names: Vec<_> = names.into_iter().take(MOST_NAMED).collect();
            format!("{count} cycle{} through {}{ending}", if count == 1 { "" } else { "s" }, names.join(", "))
        };
        kinds.into_iter().map(describe).collect()
    }

    /// What to call the references by which an object stays in its cycle.
    fn references_of(&self, object: &Value, is_in_cycle: &dyn Fn(&Value) -> bool) -> Vec<String> {
        if let Some(instance) = object.as_instance() {
            let fields = self.shapes.names(instance.shape()).into_iter().enumerate();
            let closing = fields.filter(|&(slot, _)| is_in_cycle(&instance.get(slot)));
            return closing
                .map(|(_, name)| format!("{}.{}", Class::of(instance).name, self.symbols.name(name)))
                .collect();
        }
        if let Some(class) = object.as_boxed::<Class>() {
            let is_closing = |name: &_| class.cell(*name).is_some_and(|cell| is_in_cycle(cell.as_value()));
            let closing = class.member_names().into_iter().filter(is_closing);
            return closing.map(|name| format!("class {}.{}", class.name, self.symbols.name(name))).collect();
        }
        if let Some(map) = object.as_map().filter(|_| !object.is_fixture()) {
            let closing = map.entries().filter(|(key, value)| is_in_cycle(key) || is_in_cycle(value));
            let name = |(key, _): (Value, Value)| match key.as_bytes().filter(|key| key.len() <= LONGEST_KEY)
            {
                Some(key) => format!("map[{:?}]", quoted(key)),
                None => "a map".into(),
            };
            return closing.map(name).collect();
        }
        let name = match (object.as_boxed().and_then(Userdata::class), self.function_name(object)) {
            _ if object.is_fixture() || object.kind() == Some(Kind::Cell) => return Vec::new(),
            (Some(class), _) => format!("a {}", class.name),
            (_, Some(function)) => format!("the function {function}"),
            _ => format!("a {}", object.type_name()),
        };
        vec![name]
    }
}
