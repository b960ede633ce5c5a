//! `argument-count` and `unused-generator`.

use std::ops::RangeInclusive;

use Suny::internals::{Word, arity_message};
use foldhash::{HashMap, HashSet};

use super::Findings;
use super::variables::may_be_module;
use crate::tools::analysis::{Access, Class, Home, Known, Meaning, Names, Origin, Target};

#[derive(Clone)]
struct Callee {
    arguments: RangeInclusive<usize>,
    is_generator: bool,
}

pub fn check(names: &Names, findings: &mut Findings) {
    let (file, index) = (&names.file, &names.file.index);
    let assigned = index
        .uses
        .iter()
        .filter(|used| used.access == Access::Assign && matches!(used.target, Target::Attribute(_)));
    let assigned: HashSet<Word> = assigned.map(|used| used.word).collect();
    let (mut callees, generator_methods) = (HashMap::default(), generator_methods(names));
    for (id, used) in index.uses.iter().enumerate() {
        let Access::Call { arguments, is_statement } = used.access else { continue };
        let (name, range) = (file.name(used.word), file.range_of(used.word, used.position));
        let find = || callee(names, names.of_use(file, id), assigned.contains(&Word::INIT));
        let callee = match used.target {
            Target::Symbol(symbol) => callees.entry(symbol).or_insert_with(find).clone(),
            _ if assigned.contains(&used.word) => None,
            Target::Attribute(owner) if may_be_module(file, owner) => find(),
            _ => None,
        };
        // A call may come before the script hides a built-in with a function of its own.
        let fits_builtin = || {
            let is_early = matches!(used.target, Target::Symbol(symbol) if index.symbols[symbol].home == Home::Global && index.symbols[symbol].position > used.position);
            is_early && names.given.names.contains_key(name)
        };
        if let Some(callee) =
            callee.as_ref().filter(|callee| !callee.arguments.contains(&arguments) && !fits_builtin())
        {
            findings.add(
                range.clone(),
                "argument-count",
                arity_message(name, callee.arguments.clone(), arguments),
            );
        }
        let is_generator_method = || {
            generator_methods.get(&used.word) == Some(&true)
                && matches!(names.of_use(file, id), Meaning::Defined { definition, .. } if matches!(definition.symbol().home, Home::Member(_)))
        };
        if is_statement
            && callee.map_or_else(is_generator_method, |callee| callee.is_generator && !fits_builtin())
        {
            let message =
                format!("'{name}' is a generator, so this call runs none of it; walk the result with 'for'");
            findings.add(range, "unused-generator", message);
        }
    }
}

/// For each name of a member, whether it is a generator in every class that has it.
fn generator_methods(names: &Names) -> HashMap<Word, bool> {
    let mut methods = HashMap::default();
    for symbol in names.file.index.symbols.iter().filter(|symbol| matches!(symbol.home, Home::Member(_))) {
        *methods.entry(symbol.word).or_insert(true) &= symbol.assignments == 1
            && matches!(&symbol.known, Known::Function(method) if method.is_generator);
    }
    methods
}

fn callee(names: &Names, meaning: Meaning, initializers_change: bool) -> Option<Callee> {
    let plain = |arguments| Some(Callee { arguments, is_generator: false });
    let definition = match names.behind_imports(meaning) {
        Meaning::Builtin(builtin) => return plain(builtin.parameters?.1),
        Meaning::Defined { definition, is_certain: true } => definition,
        _ => return None,
    };
    if let Known::Function(function) = &definition.symbol().known {
        return Some(Callee { arguments: function.arguments.clone(), is_generator: function.is_generator });
    }
    let (classes, is_whole) = names.lineage(Class::of(&definition).filter(|_| !initializers_change)?);
    let Some(initializer) =
        classes.iter().take(if is_whole { usize::MAX } else { 1 }).find_map(|class| class.member("__init__"))
    else {
        return plain(0..=0).filter(|_| is_whole);
    };
    match initializer.symbol() {
        symbol if symbol.assignments != 1 || symbol.origin != Origin::Statement => None,
        symbol => match &symbol.known {
            Known::Function(method) => {
                let (least, most) = method.arguments.clone().into_inner();
                plain(
                    least.saturating_sub(1)..=if most == usize::MAX { most } else { most.saturating_sub(1) },
                )
            }
            _ => None,
        },
    }
}
