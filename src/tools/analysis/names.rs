//! Follows a use of a name to what defines it, across files.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::rc::Rc;

use Suny::internals::{Builtin, builtins};
use foldhash::HashMap;

use super::index::{Access, File, Home, Known, Link, LinkKind, Symbol, Target};
use super::project::{Found, Project};

/// How many imports, parents and attributes are followed, one after another. They may form a circle.
const FARTHEST: u32 = 32;

#[derive(Clone)]
pub struct Definition {
    pub file: Rc<File>,
    pub id: usize,
}

impl Definition {
    pub fn symbol(&self) -> &Symbol {
        &self.file.index.symbols[self.id]
    }

    pub fn name(&self) -> &str {
        self.file.name(self.symbol().word)
    }

    /// The same for each index of its file.
    pub fn key(&self) -> (&PathBuf, u32) {
        (&self.file.identity, self.symbol().position)
    }
}

#[derive(Clone)]
pub enum Meaning {
    /// It is certain if nothing else gives the name a value.
    Defined {
        definition: Definition,
        is_certain: bool,
    },
    Builtin(Builtin),
    /// There is no telling.
    Unknown,
    Undefined,
}

impl Meaning {
    fn of(file: &Rc<File>, id: usize) -> Meaning {
        Meaning::Defined {
            definition: Definition { file: file.clone(), id },
            is_certain: file.index.symbols[id].assignments == 1,
        }
    }

    pub fn definition(self) -> Option<Definition> {
        if let Meaning::Defined { definition, .. } = self { Some(definition) } else { None }
    }

    fn certain_if(self, condition: bool) -> Meaning {
        match self {
            Meaning::Defined { definition, .. } if !condition => {
                Meaning::Defined { definition, is_certain: false }
            }
            Meaning::Builtin(_) if !condition => Meaning::Unknown,
            same => same,
        }
    }
}

/// The globals of a program, or the names of a built-in module.
#[derive(Default)]
pub struct Module {
    pub names: HashMap<String, Meaning>,
    /// It may have any other name too.
    pub is_open: bool,
}

impl Module {
    fn builtin(module: Option<&str>) -> Module {
        let own = builtins().filter(|builtin| builtin.module == module);
        Module {
            names: own.map(|builtin| (builtin.name.into(), Meaning::Builtin(builtin))).collect(),
            is_open: false,
        }
    }

    fn open() -> Rc<Module> {
        Rc::new(Module { is_open: true, ..Module::default() })
    }

    fn add(&mut self, name: &str, meaning: Meaning) {
        let first = self.names.remove(name);
        self.names.insert(name.into(), first.map_or(meaning, |first| first.certain_if(false)));
    }

    pub fn exports(&self) -> impl Iterator<Item = (&String, &Meaning)> {
        self.names.iter().filter(|(name, _)| !name.starts_with('_'))
    }

    fn export(&self, name: &str) -> Meaning {
        match self.names.get(name).filter(|_| !name.starts_with('_')) {
            Some(meaning) => meaning.clone().certain_if(!self.is_open),
            None if self.is_open => Meaning::Unknown,
            None => Meaning::Undefined,
        }
    }
}

/// The names as one file sees them.
pub struct Names<'p> {
    pub project: &'p Project,
    pub file: Rc<File>,
    /// The built-ins, and over them the host's names.
    pub given: Module,
    modules: RefCell<HashMap<PathBuf, Rc<Module>>>,
    builtin_modules: RefCell<HashMap<&'static str, Rc<Module>>>,
    distance: Cell<u32>,
}

impl<'p> Names<'p> {
    pub fn new(project: &'p Project, file: Rc<File>) -> Names<'p> {
        let (modules, builtin_modules) = Default::default();
        let mut names = Names {
            project,
            file,
            given: Module::builtin(None),
            modules,
            builtin_modules,
            distance: Cell::new(0),
        };
        if let Some(host) = project.globals.as_ref().and_then(|path| project.index_of(path)) {
            let host = names.globals_of(&host);
            names.given.names.extend(host.names.clone());
            names.given.is_open = host.is_open;
        }
        names
    }

    fn further<T>(&self, follow: impl FnOnce() -> Option<T>) -> Option<T> {
        let distance = self.distance.replace(self.distance.get() + 1);
        let found = (distance < FARTHEST).then(follow).flatten();
        self.distance.set(distance);
        found
    }

    /// A file and those with which it shares its globals, in an order that is the same for each of them.
    pub fn family_of(&self, file: &Rc<File>) -> Vec<Rc<File>> {
        let others = file.includes().cloned().chain(self.project.includers_of(&file.identity)).collect();
        let mut family = self.project.included_by(others, &file.identity);
        family.push(file.clone());
        family.sort_by(|one, other| one.identity.cmp(&other.identity));
        family
    }

    pub fn globals_of(&self, file: &Rc<File>) -> Rc<Module> {
        if let Some(known) = self.modules.borrow().get(&file.identity) {
            return known.clone();
        }
        // For a circle of imports that leads back here.
        self.modules.borrow_mut().insert(file.identity.clone(), Module::open());
        let file = if file.identity == self.file.identity { &self.file } else { file };
        let (family, mut module) = (self.family_of(file), Module::default());
        for file in &family {
            file.globals().for_each(|(name, id)| module.add(name, Meaning::of(file, id)));
            module.is_open |= !file.errors.is_empty() && !Rc::ptr_eq(file, &self.file);
        }
        for link in
            family.iter().flat_map(|file| &file.index.links).filter(|link| link.kind != LinkKind::Named)
        {
            if link.kind == LinkKind::Include {
                module.is_open |= matches!(link.found, Found::Other);
            } else {
                let other = self.module_of(link);
                other.exports().for_each(|(name, meaning)| module.add(name, meaning.clone()));
                module.is_open |= other.is_open;
            }
        }
        let module = Rc::new(module);
        self.modules.borrow_mut().insert(file.identity.clone(), module.clone());
        module
    }

    pub fn module_of(&self, link: &Link) -> Rc<Module> {
        let declared = str::from_utf8(&link.name).ok().and_then(|name| self.given.names.get(name));
        let found = match &link.found {
            // A host's module comes before any file.
            _ if matches!(declared, Some(Meaning::Defined { .. })) => None,
            Found::Source(path) => {
                let known = self.modules.borrow().get(path).cloned();
                known.or_else(|| self.further(|| Some(self.globals_of(&self.project.index_of(path)?))))
            }
            Found::Builtin(name) => Some(
                self.builtin_modules
                    .borrow_mut()
                    .entry(name)
                    .or_insert_with(|| Rc::new(Module::builtin(Some(name))))
                    .clone(),
            ),
            Found::Other => None,
        };
        found.unwrap_or_else(Module::open)
    }

    pub fn global(&self, file: &Rc<File>, name: &str) -> Meaning {
        let own = self.globals_of(file);
        let is_closed = !own.is_open && !self.given.is_open;
        match own.names.get(name).or_else(|| self.given.names.get(name)) {
            Some(meaning) => meaning.clone().certain_if(is_closed),
            None if is_closed => Meaning::Undefined,
            None => Meaning::Unknown,
        }
    }

    pub fn of_symbol(&self, file: &Rc<File>, id: usize) -> Meaning {
        let symbol = &file.index.symbols[id];
        match symbol.home {
            Home::Global => {
                let meaning = self.global(file, file.name(symbol.word));
                let is_own = matches!(&meaning, Meaning::Defined { definition, .. } if Rc::ptr_eq(&definition.file, file));
                meaning.certain_if(is_own || symbol.assignments == 0)
            }
            _ => Meaning::of(file, id),
        }
    }

    /// What a use names. That may be an import; see `behind_imports`.
    pub fn of_use(&self, file: &Rc<File>, id: usize) -> Meaning {
        let name = file.name(file.index.uses[id].word);
        let found = match file.index.uses[id].target {
            Target::Symbol(symbol) => Some(self.of_symbol(file, symbol)),
            Target::Export(link) => Some(self.module_of(&file.index.links[link]).export(name)),
            Target::Attribute(owner) => self.further(|| match self.owner(file, owner?)? {
                Owner::Module(module, is_certain) => match module.export(name) {
                    Meaning::Undefined if !is_certain => None,
                    meaning => Some(meaning.certain_if(is_certain)),
                },
                // An heir or an instance may have another.
                Owner::Classes(classes) => {
                    let definition = classes.iter().find_map(|class| class.member(name))?;
                    Some(Meaning::Defined { definition, is_certain: false })
                }
            }),
        };
        found.unwrap_or(Meaning::Unknown)
    }

    pub fn behind_imports(&self, meaning: Meaning) -> Meaning {
        if let Meaning::Defined { definition, is_certain } = &meaning
            && let Known::Export(link, word) = definition.symbol().known
        {
            let file = &definition.file;
            let exported = self.further(|| {
                Some(self.behind_imports(self.module_of(&file.index.links[link]).export(file.name(word))))
            });
            if let Some(exported @ (Meaning::Defined { .. } | Meaning::Builtin(_))) = exported {
                return exported.certain_if(*is_certain);
            }
        }
        meaning
    }

    /// Follows the imports that keep a name, and goes from a member to the oldest one that it overrides.
    pub fn root_of(&self, definition: Definition) -> Meaning {
        let (file, symbol) = (&definition.file, definition.symbol());
        let further = match (&symbol.known, symbol.home) {
            (&Known::Export(link, word), _) if word == symbol.word => self.further(|| {
                Some(match self.module_of(&file.index.links[link]).export(definition.name()) {
                    Meaning::Defined { definition, .. } => self.root_of(definition),
                    other => other,
                })
            }),
            (_, Home::Member(id)) => {
                let classes = self.lineage(Class { file: file.clone(), id }).0;
                let oldest = classes.iter().rev().find_map(|class| class.member(definition.name()));
                oldest.map(|oldest| Meaning::of(&oldest.file, oldest.id))
            }
            _ => None,
        };
        further.unwrap_or_else(|| Meaning::of(file, definition.id))
    }

    /// Where the attributes of what a use gives are defined.
    pub fn owner(&self, file: &Rc<File>, id: usize) -> Option<Owner> {
        let Meaning::Defined { definition, is_certain } = self.behind_imports(self.of_use(file, id)) else {
            return None;
        };
        let (is_called, file) = (matches!(file.index.uses[id].access, Access::Call { .. }), &definition.file);
        let lineage = |class| self.lineage(Class { file: file.clone(), id: class }).0;
        match definition.symbol().known {
            Known::Class(class) => Some(Owner::Classes(lineage(class))),
            _ if is_called => None,
            Known::Receiver(class) => Some(Owner::Classes(lineage(class))),
            Known::Parents(class) => Some(Owner::Classes(lineage(class).split_off(1))),
            Known::ResultOf(call) => self.further(|| self.owner(file, call)),
            Known::Module(link) => Some(Owner::Module(self.module_of(&file.index.links[link]), is_certain)),
            _ => None,
        }
    }

    /// A class and its ancestors, in the order in which their members count, and whether that is surely all of them.
    pub fn lineage(&self, class: Class) -> (Vec<Class>, bool) {
        let (mut pending, mut classes, mut is_whole) = (vec![class], Vec::<Class>::new(), true);
        while let Some(class) = pending.pop() {
            if classes.len() == FARTHEST as usize {
                return (classes, false);
            }
            for &parent in class.file.index.classes[class.id].parents.iter().rev() {
                // The parent's own name is looked up no further than this, or a circle would branch without end.
                let distance = self.distance.replace(self.distance.get().max(FARTHEST - 3));
                match parent
                    .filter(|&id| {
                        class.file.index.uses[id].access == Access::Read && distance <= FARTHEST - 4
                    })
                    .map(|id| self.behind_imports(self.of_use(&class.file, id)))
                {
                    Some(Meaning::Defined { definition, is_certain }) => {
                        let parent = Class::of(&definition);
                        is_whole &= is_certain && parent.is_some();
                        pending.extend(parent);
                    }
                    _ => is_whole = false,
                }
                self.distance.set(distance);
            }
            classes.push(class);
        }
        (classes, is_whole)
    }
}

pub enum Owner {
    /// And whether it is certainly this one.
    Module(Rc<Module>, bool),
    Classes(Vec<Class>),
}

#[derive(Clone)]
pub struct Class {
    pub file: Rc<File>,
    pub id: usize,
}

impl Class {
    pub fn of(definition: &Definition) -> Option<Class> {
        let Known::Class(id) = definition.symbol().known else { return None };
        Some(Class { file: definition.file.clone(), id })
    }

    pub fn members(&self) -> impl Iterator<Item = Definition> {
        self.file.index.classes[self.id]
            .members
            .values()
            .map(|&id| Definition { file: self.file.clone(), id })
    }

    pub fn member(&self, name: &str) -> Option<Definition> {
        self.members().find(|member| member.name() == name)
    }
}
