//! From a source to a program: parse, resolve the names, generate the instructions.

mod assertions;
mod assignments;
mod calls;
mod choices;
mod comprehensions;
mod conditions;
mod definitions;
mod emitter;
mod exits;
mod expressions;
mod f_strings;
mod landmarks;
mod loops;
mod outline;
mod resolver;
mod scopes;
mod shortcuts;
mod statements;
mod variables;

use std::rc::Rc;

use bumpalo::Bump;

use self::assertions::Assertions;
use self::outline::Outliner;
pub use self::outline::Version;
pub use self::resolver::resolve;
use crate::bytecode::Program;
use crate::platform;
use crate::syntax::{self, Diagnostic, Includer, Source, SyntaxErrors, Workspace};

pub struct Compiled {
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
}

/// What a source is compiled as.
#[derive(Clone, Copy)]
pub enum Goal<'v> {
    Program,
    /// A program that can be reloaded.
    Script(Version<'v>),
    /// One expression, whose value the program gives.
    Expression,
}

/// Compiles a source. `is_declared` tells which globals the host or an earlier run has declared. `witness` is that of
/// `assertions.rs`.
pub fn compile(
    source: Source,
    goal: Goal,
    includer: &mut dyn Includer,
    is_declared: &dyn Fn(&str) -> bool,
    witness: Option<&str>,
) -> Result<Compiled, SyntaxErrors> {
    let arena = Bump::with_capacity((source.length() as usize * 4).clamp(900, 1 << 22));
    let mut workspace = Workspace::new(&arena);
    let version = if let Goal::Script(version) = goal { Some(version) } else { None };
    workspace.digests = version.map(|_| Default::default());
    let parse = if matches!(goal, Goal::Expression) { syntax::parse_expression } else { syntax::parse };
    let tree = parse(Rc::new(source), &mut workspace, includer);
    if workspace.errors.is_empty() {
        let assertions = witness.map(|witness| Assertions {
            assert: workspace.word_for("assert"),
            witness: workspace.word_for(witness),
        });
        let resolution = resolve(tree, workspace.words(), is_declared);
        let outliner = version.zip(workspace.digests.as_ref());
        let outliner = outliner.map(|(version, digests)| Outliner::new(version, workspace.words(), digests));
        if let Some(resolution) = resolution
            && let Some((functions, constants, outline, landmarks)) =
                emitter::generate(tree, &resolution, outliner, assertions)
        {
            let warnings = std::mem::take(&mut workspace.warnings);
            let (words, sources) = workspace.into_parts();
            let scopes::Resolution { declared, variable_names, late_variables, .. } = resolution;
            let program = Program {
                functions,
                constants,
                words,
                sources,
                declared,
                variable_names,
                late_variables,
                outline,
                landmarks,
            };
            debug_assert_eq!(program.verify(), Ok(()), "{}", program.listing());
            return Ok(Compiled { program, warnings });
        }
        workspace.error(0, "nested too deeply for this thread's stack".into());
    }
    Err(SyntaxErrors { diagnostics: workspace.errors, ends_early: workspace.ends_early })
}

/// Watches the native stack during a walk of the tree.
#[derive(Default)]
struct StackGuard {
    depth: u32,
    has_tripped: bool,
}

impl StackGuard {
    /// Whether the walk may go one level deeper; if so, `leave` follows.
    fn enter(&mut self) -> bool {
        self.has_tripped |= self.depth >= 16 && platform::stack_is_low();
        self.depth += u32::from(!self.has_tripped);
        !self.has_tripped
    }

    fn leave(&mut self) {
        self.depth -= 1;
    }
}
