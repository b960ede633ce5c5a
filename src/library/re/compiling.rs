//! From a pattern's text to its tree. Building is not interruptible, so each stage's cost is worked out first: a pattern
//! is refused if that is too high, and otherwise pays it in steps and memory beforehand.

use regex_syntax::ast::{self, Ast, ClassSetBinaryOp, ClassSetItem, Flag, Flags};
use regex_syntax::hir::translate::Translator;
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::platform;
use crate::value::{Reservation, Result, fail};
use crate::vm::Vm;

const MAX_LENGTH: usize = 64 << 10;
const MAX_NESTING: u32 = 50;
/// The crates recurse, and take up to this much stack for each level of a pattern.
const STACK_PER_LEVEL: usize = 2560;
const STACK_BESIDES: usize = 16 << 10;
const MAX_GROUPS: usize = 250;
/// In the units of `Effort`.
const MAX_EFFORT: usize = 32 << 20;
const MAX_GRAPH_BYTES: usize = 32 << 20;

/// What parsing and translating may take for each byte of a pattern, and for each Unicode class.
const TREE_BYTES: usize = 512;
const CLASS_BYTES: usize = 16 << 10;
/// The most ranges that a Unicode class has.
const CLASS_RANGES: usize = 1000;
const CODE_POINTS: usize = char::MAX as usize + 1;

/// A pattern's tree, with the memory that it and the building of its graph take.
pub struct Tree {
    pub hir: Hir,
    pub reservation: Reservation,
}

/// The message of an error goes on from "the pattern".
pub fn parse(vm: &Vm, source: &[u8]) -> Result<Tree> {
    if source.len() > MAX_LENGTH {
        fail!("is too large: the limit is 64 KiB");
    }
    let Ok(source) = str::from_utf8(source) else { fail!("is not UTF-8") };
    check_stack(0)?;
    vm.heap.meter.charge(source.len())?;
    let reservation = Reservation::new(&vm.heap, source.len() * TREE_BYTES)?;
    let column = |span: &ast::Span| source[..span.start.offset].chars().count() + 1;
    let ast = match ast::parse::ParserBuilder::new().nest_limit(MAX_NESTING).build().parse(source) {
        Ok(ast) => ast,
        Err(error) => fail!("is wrong at character {}: {}", column(error.span()), error.kind()),
    };
    let Ok(effort) = ast::visit(&ast, Effort::default());
    if effort.total() > MAX_EFFORT {
        fail!("is too large: it has too many wide classes of characters");
    }
    check_stack(effort.deepest)?;
    vm.heap.meter.charge(effort.total() / 256)?;
    reservation.grow(effort.classes * CLASS_BYTES)?;
    let hir = match Translator::new().translate(source, &ast) {
        Ok(hir) => hir,
        Err(error) => fail!("is wrong at character {}: {}", column(error.span()), error.kind()),
    };
    if hir.properties().explicit_captures_len() > MAX_GROUPS {
        fail!("is too large: the limit is {MAX_GROUPS} groups");
    }
    let bytes = graph_bytes(&hir);
    if bytes > MAX_GRAPH_BYTES {
        fail!("is too large once its repetitions are written out");
    }
    vm.heap.meter.charge(bytes / 256)?;
    reservation.grow(bytes)?;
    Ok(Tree { hir, reservation })
}

fn check_stack(levels: usize) -> Result<()> {
    if platform::stack_is_low_for(STACK_BESIDES + levels * STACK_PER_LEVEL) {
        fail!("is nested too deeply for the stack that is left");
    }
    Ok(())
}

/// About the most that building the graph takes.
fn graph_bytes(hir: &Hir) -> usize {
    const STATE: usize = 128;
    STATE.saturating_add(match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => 0,
        HirKind::Literal(literal) => literal.0.len() * STATE,
        HirKind::Class(Class::Bytes(class)) => class.ranges().len() * 16,
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().map(|range| if range.end().is_ascii() { 16 } else { 160 }).sum::<usize>()
                + if class.is_ascii() { 0 } else { 16 * STATE }
        }
        HirKind::Repetition(repeated) => graph_bytes(&repeated.sub)
            .saturating_add(STATE)
            .saturating_mul(repeated.max.unwrap_or(repeated.min).max(1) as usize),
        HirKind::Capture(group) => graph_bytes(&group.sub).saturating_add(STATE),
        HirKind::Concat(parts) | HirKind::Alternation(parts) => {
            parts.iter().map(graph_bytes).fold(0, usize::saturating_add)
        }
    })
}

/// The work of translating the classes, in ranges that are merged and code points that are looked up; and how deep
/// the pattern is.
#[derive(Default)]
struct Effort {
    classes: usize,
    /// How many ranges the outermost open bracket has so far. Each item is merged with them.
    ranges: usize,
    merged: usize,
    /// Ignoring case goes through every code point of a class.
    folded: usize,
    ignores_case: bool,
    depth: usize,
    deepest: usize,
}

impl Effort {
    fn total(&self) -> usize {
        self.classes * 32 * CLASS_RANGES + self.merged + if self.ignores_case { self.folded } else { 0 }
    }

    fn note_flags(&mut self, flags: &Flags) {
        self.ignores_case |= flags.flag_state(Flag::CaseInsensitive) == Some(true);
    }
}

impl ast::Visitor for Effort {
    type Output = Effort;
    type Err = std::convert::Infallible;

    fn finish(self) -> std::result::Result<Effort, Self::Err> {
        Ok(self)
    }

    fn visit_pre(&mut self, node: &Ast) -> std::result::Result<(), Self::Err> {
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        match node {
            Ast::Flags(set) => self.note_flags(&set.flags),
            Ast::Group(group) => group.flags().into_iter().for_each(|flags| self.note_flags(flags)),
            Ast::ClassPerl(_) => self.classes += 1,
            Ast::ClassUnicode(_) => {
                (self.classes, self.folded) = (self.classes + 1, self.folded + CODE_POINTS)
            }
            Ast::ClassBracketed(_) => self.ranges = 0,
            _ => {}
        }
        Ok(())
    }

    fn visit_post(&mut self, _: &Ast) -> std::result::Result<(), Self::Err> {
        self.depth -= 1;
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> std::result::Result<(), Self::Err> {
        let (ranges, code_points) = match item {
            ClassSetItem::Empty(_) | ClassSetItem::Union(_) => (0, 0),
            ClassSetItem::Literal(_) => (1, 1),
            ClassSetItem::Range(range) => (1, range.end.c as usize - range.start.c as usize),
            ClassSetItem::Ascii(class) if !class.negated => (4, 128),
            ClassSetItem::Ascii(_) | ClassSetItem::Bracketed(_) => (4, CODE_POINTS),
            ClassSetItem::Perl(_) | ClassSetItem::Unicode(_) => (CLASS_RANGES, CODE_POINTS),
        };
        self.classes += usize::from(ranges == CLASS_RANGES);
        self.ranges += ranges;
        self.merged += self.ranges;
        self.folded += code_points;
        Ok(())
    }

    fn visit_class_set_binary_op_pre(&mut self, _: &ClassSetBinaryOp) -> std::result::Result<(), Self::Err> {
        self.merged += self.ranges;
        self.folded += 2 * CODE_POINTS;
        Ok(())
    }
}
