//! Showing values, opening them, and setting what they hold.

use super::evaluation::{Call, evaluate};
use super::json::{Fields, IntoJson, Json, object, object_of};
use crate::value::{Kind, Result, Str, Value, View, fail};
use crate::vm::{Class, Vm};

/// In one answer. A client that knows how many there are asks for pages.
const MOST_ITEMS: usize = 10_000;
const LONGEST_STRING: usize = 10_000;
/// A container is shown up to about this many bytes.
const LONGEST_PREVIEW: usize = 120;

#[derive(Clone)]
pub enum Holder {
    Locals,
    Globals,
    Value(Value),
}

pub struct Variables<'v> {
    vm: &'v Vm,
    /// Each with the call in which it was found. An id is an index plus 1.
    pub holders: Vec<(Call, Holder)>,
}

fn count_of_items(value: &Value) -> Option<usize> {
    match value.view() {
        View::List(list) => Some(list.len()),
        View::Tuple(tuple) => Some(tuple.items().len()),
        View::Map(map) => Some(map.len()),
        _ => None,
    }
}

/// The keys and the items of a container.
fn items(container: &Value) -> impl Iterator<Item = (Value, Value)> {
    let next = |cursor| Vm::next_entry(container, cursor).ok().flatten();
    std::iter::successors(next(0), move |entry| next(entry.0)).map(|(_, key, item)| (key, item))
}

impl<'v> Variables<'v> {
    pub fn new(vm: &'v Vm) -> Variables<'v> {
        Variables { vm, holders: Vec::new() }
    }

    pub fn id_for(&mut self, call: &Call, holder: Holder) -> usize {
        self.holders.push((call.clone(), holder));
        self.holders.len()
    }

    pub fn list(&mut self, call: &Call, holder: &Holder, arguments: &Json) -> Result<Json> {
        let (vm, first) = (self.vm, arguments.number("start").unwrap_or(0));
        let count =
            arguments.number("count").filter(|&count| count > 0).unwrap_or(MOST_ITEMS).min(MOST_ITEMS);
        let page = |all: Vec<(String, Value)>| all.into_iter().skip(first).take(count).collect();
        let is_indexed = matches!(holder, Holder::Value(value) if count_of_items(value).is_some());
        let parts: Vec<(String, Value)> = match holder {
            _ if arguments.text("filter").is_some_and(|filter| (filter == "indexed") != is_indexed) => {
                Vec::new()
            }
            Holder::Locals => page(call.locals(vm)),
            Holder::Globals => {
                let named = |(name, value)| (vm.symbols.name(name).to_string(), value);
                page(call.namespace(vm).entries().into_iter().map(named).collect())
            }
            Holder::Value(value) if is_indexed => {
                items(value).skip(first).take(count).map(|(key, item)| (self.name_of(&key), item)).collect()
            }
            Holder::Value(value) => page(self.attributes(value)?),
        };
        let each = parts.into_iter().map(|(name, value)| self.describe(call, Some(name), &value, "value"));
        Ok(object! { "variables": Vec::from_iter(each) })
    }

    /// Without methods, and without a host's properties that fail.
    fn attributes(&self, owner: &Value) -> Result<Vec<(String, Value)>> {
        let (vm, mut attributes) = (self.vm, Vec::<(String, Value)>::new());
        let own = owner.as_instance().map_or(Ok(0), |_| vm.entries(owner).map(|fields| fields.len()))?;
        for (index, name) in vm.attribute_names(owner).into_iter().enumerate() {
            let is_data = |value: &Value| {
                index < own || owner.kind() == Some(Kind::Module) || value.type_name() != "function"
            };
            if index < own || attributes.iter().all(|known| known.0 != name) {
                let value = vm.attribute(owner, vm.intern(&name)?.symbol).ok().filter(is_data);
                attributes.extend(value.map(|value| (name, value)));
            }
        }
        Ok(attributes)
    }

    pub fn set(&mut self, call: &Call, holder: &Holder, name: &str, code: &str) -> Result<Json> {
        let (vm, new) = (self.vm, evaluate(self.vm, call, code)?);
        match holder {
            Holder::Locals => call.set_local(vm, name, new.clone())?,
            Holder::Globals => vm.define(&call.namespace(vm), name, new.clone())?,
            Holder::Value(owner) if count_of_items(owner).is_none() => {
                vm.set_attribute(owner, vm.intern(name)?.symbol, new.clone())?
            }
            Holder::Value(container) => {
                let index =
                    name.parse::<usize>().ok().filter(|_| container.as_map().is_none()).map(Value::from);
                let key = index
                    .or_else(|| items(container).map(|item| item.0).find(|key| self.name_of(key) == name));
                let Some(key) = key else { fail!("there is no item {name}") };
                vm.store(container, &key, new.clone())?
            }
        }
        Ok(self.describe(call, None, &new, "value"))
    }

    /// The protocol has the text under different fields.
    pub fn describe(&mut self, call: &Call, name: Option<String>, value: &Value, field: &str) -> Json {
        let (count, mut text) = (count_of_items(value), String::new());
        let has_attributes =
            matches!(value.kind(), Some(Kind::Instance | Kind::Class | Kind::Module | Kind::Userdata));
        let opens = has_attributes || count.is_some_and(|count| count > 0);
        self.preview(value, &mut text);
        object_of(vec![
            ("name", name.into_json()),
            (field, text.into_json()),
            ("type", value.type_name().into_json()),
            (
                "variablesReference",
                if opens { self.id_for(call, Holder::Value(value.clone())) } else { 0 }.into_json(),
            ),
            ("indexedVariables", count.into_json()),
        ])
    }

    /// A key that looks like a name goes without quotes.
    fn name_of(&self, key: &Value) -> String {
        let is_name = |text: &&str| {
            text.starts_with(char::is_alphabetic)
                && text.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
                && !["true", "false", "null", "inf", "nan"].contains(text)
        };
        let name = key.as_bytes().and_then(|bytes| str::from_utf8(bytes).ok()).filter(is_name);
        let mut text = name.unwrap_or_default().to_owned();
        if name.is_none() {
            self.preview(key, &mut text);
        }
        text
    }

    /// Like `repr`, but short, and it runs no script. Each level adds to the text, so a cycle ends too.
    fn preview(&self, value: &Value, text: &mut String) {
        let (opening, closing, parts): (String, _, Vec<_>) = match value.view() {
            View::Map(map) if map.len() == 0 => return *text += "{}",
            View::Map(_) => ("{ ".into(), " }", items(value).take(LONGEST_PREVIEW).collect()),
            View::List(_) => ("[".into(), "]", items(value).take(LONGEST_PREVIEW).collect()),
            View::Tuple(tuple) => (
                "(".into(),
                if tuple.items().len() == 1 { ",)" } else { ")" },
                items(value).take(LONGEST_PREVIEW).collect(),
            ),
            View::Instance(instance) => {
                (format!("{}(", Class::of(instance).name), ")", self.vm.entries(value).unwrap_or_default())
            }
            _ => {
                return *text +=
                    &self.simple_text(value, if text.is_empty() { LONGEST_STRING } else { LONGEST_PREVIEW });
            }
        };
        *text += &opening;
        for (index, (key, item)) in parts.iter().enumerate() {
            *text += if index > 0 { ", " } else { "" };
            if text.len() > LONGEST_PREVIEW {
                *text += "...";
                break;
            }
            match value.view() {
                View::Map(_) => self.preview(key, text),
                View::Instance(_) => *text += &self.name_of(key),
                _ => {}
            }
            *text += if matches!(value.view(), View::Map(_) | View::Instance(_)) { ": " } else { "" };
            self.preview(item, text);
        }
        *text += closing;
    }

    fn simple_text(&self, value: &Value, longest: usize) -> String {
        let start = value.as_bytes().filter(|bytes| bytes.len() > longest).map(|bytes| &bytes[..longest]);
        let shown = start.map_or(Ok(value.clone()), |start| Str::create(&self.vm.heap, start));
        match shown.and_then(|shown| self.vm.to_text_as_item(&shown)) {
            Ok(text) => {
                String::from_utf8_lossy(text.as_bytes().unwrap_or_default()).into_owned()
                    + start.map_or("", |_| "...")
            }
            Err(_) => format!("<{}>", value.type_name()),
        }
    }
}
