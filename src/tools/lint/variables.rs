//! `undefined-name`, `unused-variable` and `overwrites-global`.

use std::rc::Rc;

use Suny::internals::{Word, advice_on_global, module_for, nearest};
use foldhash::{HashMap, HashSet};

use super::Findings;
use crate::tools::analysis::{
    Access, File, Home, Known, LinkKind, Meaning, Names, Origin, Owner, Symbol, Target, Use,
};

/// The search for a near name looks at every other name, so only this many get one.
const MOST_SUGGESTIONS: usize = 100;

pub fn check(names: &Names, findings: &mut Findings) {
    undefined_names(names, findings);
    unused_variables(names, findings);
    overwritten_globals(names, findings);
}

fn undefined_names(names: &Names, findings: &mut Findings) {
    let (file, index) = (&names.file, &names.file.index);
    let is_undefined = |(id, symbol): (usize, &Symbol)| {
        symbol.origin == Origin::Elsewhere
            && symbol.word != Word::SUPER
            && matches!(names.of_symbol(file, id), Meaning::Undefined)
    };
    let undefined: Vec<bool> = index.symbols.iter().enumerate().map(is_undefined).collect();
    let mut advice = HashMap::default();
    for (id, used) in index.uses.iter().enumerate() {
        let what = match used.target {
            Target::Symbol(symbol) if undefined[symbol] => "is not defined",
            Target::Symbol(_) => continue,
            Target::Attribute(owner) if !may_be_module(file, owner) => continue,
            _ if matches!(used.access, Access::Assign)
                || !matches!(names.of_use(file, id), Meaning::Undefined) =>
            {
                continue;
            }
            Target::Attribute(_)
                if index
                    .uses
                    .iter()
                    .any(|other| other.word == used.word && other.access == Access::Assign) =>
            {
                continue;
            }
            Target::Attribute(_) | Target::Export(_) => "is not a name that the module offers",
        };
        let may_search = advice.len() < MOST_SUGGESTIONS;
        let advice = advice
            .entry((used.word, what))
            .or_insert_with(|| may_search.then(|| advice_on(names, used)).flatten());
        let advice = advice.as_ref().map_or(String::new(), |advice| format!("; {advice}"));
        findings.add(
            file.range_of(used.word, used.position),
            "undefined-name",
            format!("'{}' {what}{advice}", file.name(used.word)),
        );
    }
}

/// Whether an attribute's owner is a name that an import binds, or that another file may have bound so.
pub fn may_be_module(file: &File, owner: Option<usize>) -> bool {
    owner.is_some_and(|owner| match file.index.uses[owner].target {
        Target::Symbol(symbol) => {
            matches!(file.index.symbols[symbol].origin, Origin::Import | Origin::Elsewhere)
        }
        _ => false,
    })
}

fn advice_on(names: &Names, used: &Use) -> Option<String> {
    let (file, name) = (&names.file, names.file.name(used.word));
    let module = match used.target {
        Target::Symbol(_) => names.globals_of(file),
        Target::Export(link) => names.module_of(&file.index.links[link]),
        Target::Attribute(owner) => match names.owner(file, owner?)? {
            Owner::Module(module, _) => module,
            Owner::Classes(_) => return None,
        },
    };
    let mut known: Vec<&str> = module.names.keys().map(String::as_str).collect();
    known.sort_unstable();
    if let Target::Symbol(_) = used.target {
        let mut given: Vec<&str> = names.given.names.keys().map(String::as_str).collect();
        given.sort_unstable();
        known = file
            .locals_at(used)
            .map(|id| file.name(file.index.symbols[id].word))
            .chain(known)
            .chain(given)
            .collect();
        if let advice @ Some(_) = advice_on_global(name, module_for(name)) {
            return advice;
        }
    }
    nearest(name, known.into_iter(), |_| true).map(|best| format!("did you mean '{best}'?"))
}

fn unused_variables(names: &Names, findings: &mut Findings) {
    let file = &names.file;
    for symbol in file.index.symbols.iter().filter(|symbol| !symbol.is_read) {
        let name = file.name(symbol.word);
        let message = match (symbol.home, symbol.origin) {
            _ if name.starts_with('_') => continue,
            (Home::Global, Origin::Import) if is_used_by_others(names, name) => continue,
            (_, Origin::Import) => format!("'{name}' is imported but never used"),
            (Home::Local(_), Origin::Statement | Origin::Field) => {
                format!("'{name}' is never read; remove it, or start its name with '_'")
            }
            _ => continue,
        };
        findings.add(file.range_of(symbol.word, symbol.position), "unused-variable", message);
    }
}

/// Whether a file that shares this one's globals, or that imports it, has the name anywhere.
fn is_used_by_others(names: &Names, name: &str) -> bool {
    let (project, family) = (names.project, names.family_of(&names.file));
    let links = family
        .iter()
        .flat_map(|file| project.users_of(&file.identity))
        .filter(|link| link.1 != LinkKind::Include);
    let importers = project.included_by(links.map(|link| link.0.clone()).collect(), &names.file.identity);
    let has_it = |file: &Rc<File>| {
        file.index.uses.iter().any(|used| used.access != Access::Bind && file.name(used.word) == name)
    };
    project.globals.as_ref() == Some(&names.file.identity) || family.iter().chain(&importers).any(has_it)
}

/// How one function uses one global.
struct Usage<'u> {
    first: &'u Use,
    is_read_later: bool,
    /// Each read comes after the first use, on every way through the function.
    needs_no_outer_value: bool,
}

fn overwritten_globals(names: &Names, findings: &mut Findings) {
    let (file, index) = (&names.file, &names.file.index);
    let (mut usages, mut at_top_level) = (HashMap::<_, Usage>::default(), HashMap::default());
    for (id, used) in index.uses.iter().enumerate() {
        let Target::Symbol(symbol) = used.target else { continue };
        let (function, is_read) =
            (index.blocks[used.block].function, !matches!(used.access, Access::Assign | Access::Bind));
        match (index.symbols[symbol].home, function) {
            (Home::Global, 0) => drop(at_top_level.entry(symbol).or_insert(id)),
            (Home::Global, _) => {
                let usage = usages.entry((symbol, function)).or_insert(Usage {
                    first: used,
                    is_read_later: false,
                    needs_no_outer_value: !is_read,
                });
                usage.is_read_later |= is_read;
                usage.needs_no_outer_value &=
                    !is_read || index.blocks[usage.first.block].nested.contains(&used.block);
            }
            _ => {}
        }
    }
    let shared: HashSet<usize> =
        usages.iter().filter(|(_, usage)| !usage.needs_no_outer_value).map(|(key, _)| key.0).collect();
    for (&(id, _), usage) in
        usages.iter().filter(|(_, usage)| usage.is_read_later && usage.needs_no_outer_value)
    {
        let (symbol, name) = (&index.symbols[id], file.name(usage.first.word));
        // A global that starts as null is there to be set, and one that another function reads is there to be shared.
        let is_meant = symbol.starts_as_null
            || (shared.contains(&id) && !matches!(symbol.known, Known::Class(_) | Known::Module(_)));
        if !is_meant
            && at_top_level.contains_key(&id)
            && symbol.position < usage.first.position
            && !is_used_elsewhere(names, name)
        {
            let line = file.source.line_of(symbol.position);
            let message = format!(
                "this overwrites the global '{name}' of line {line}; for a local, write 'let {name}'"
            );
            findings.add(file.range_of(symbol.word, usage.first.position), "overwrites-global", message);
        }
    }
}

fn is_used_elsewhere(names: &Names, name: &str) -> bool {
    let reads_it = |file: &Rc<File>| {
        file.index
            .symbols
            .iter()
            .any(|symbol| symbol.home == Home::Global && symbol.is_read && file.name(symbol.word) == name)
    };
    let is_the_hosts = matches!(names.given.names.get(name), Some(Meaning::Defined { .. }));
    is_the_hosts
        || names.family_of(&names.file).iter().filter(|file| !Rc::ptr_eq(file, &names.file)).any(reads_it)
}
