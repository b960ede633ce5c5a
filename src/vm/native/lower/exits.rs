//! The code that leaves a region. Most exits write the same values to the lower slots, so they share the code for
//! those: the stores form a tree, whose root calls Rust.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use foldhash::HashMap;

use super::Lowering;
use super::nodes::TRUSTED;
use crate::vm::native::ir::{Condition, ExitId, Home, Val};

/// A slot, or `None` for the steps that are left; and what it gets.
type Write = (Option<Home>, Val);

struct Branch {
    write: Write,
    parent: Option<usize>,
    /// How many exits and branches go on here.
    users: u32,
    block: Option<clif::Block>,
}

#[derive(Default)]
pub(super) struct Exits {
    branches: Vec<Branch>,
    children: HashMap<(Option<usize>, Write), usize>,
    /// The blocks that are yet to be ended, each with its exit and its branch.
    starts: Vec<(clif::Block, ExitId, Option<usize>)>,
}

impl Exits {
    fn add(&mut self, start: clif::Block, exit: ExitId, writes: impl Iterator<Item = Write>) {
        let mut parent = None;
        for write in writes {
            parent = Some(*self.children.entry((parent, write)).or_insert_with(|| {
                parent.inspect(|&parent| self.branches[parent].users += 1);
                self.branches.push(Branch { write, parent, users: 0, block: None });
                self.branches.len() - 1
            }));
        }
        parent.inspect(|&last| self.branches[last].users += 1);
        self.starts.push((start, exit, parent));
    }
}

impl Lowering<'_> {
    fn leave_from(&mut self, start: clif::Block, exit: ExitId) {
        let snapshot = self.graph.snapshot(exit);
        let values = snapshot.values.iter().map(|&(slot, value)| (Some(slot), value));
        self.exits.add(start, exit, values.chain(snapshot.steps.map(|steps| (None, steps))));
    }

    pub(super) fn leave_here(&mut self, exit: ExitId) {
        self.leave_from(self.out.current_block().expect("a block is being lowered"), exit);
    }

    pub(super) fn guard(&mut self, condition: Condition, exit: ExitId) {
        let (failed, is_cold) = (self.new_block(true), self.is_in_the_cold());
        self.leave_from(failed, exit);
        if let Some(doubt) = self.leaving.doubts[exit.0 as usize] {
            let (address, trusted) = (self.word(doubt), self.new_block(is_cold));
            let is_doubted = self.out.ins().uload8(I64, TRUSTED, address, 0);
            self.out.ins().brif(is_doubted, failed, &[], trusted, &[]);
            self.out.goto_bottom(trusted);
        }
        let passed = self.new_block(is_cold);
        self.branch(condition, passed, failed, &[]);
        self.out.goto_bottom(passed);
    }

    pub(super) fn lower_exits(&mut self) {
        let [registers, _, calls_left, _] = self.graph.blocks[0].parameters[..] else {
            unreachable!("a region has four arguments")
        };
        let (registers, calls_left, root) =
            (self.value(registers), self.value(calls_left), self.new_block(true));
        self.out.goto_bottom(root);
        let [first, second] = self.leaving.arguments.map(|argument| self.word(argument));
        let result = self.call_helper(self.leaving.function, &[first, second, registers, calls_left]);
        self.out.ins().return_(&[result, result]);

        for (start, exit, branch) in std::mem::take(&mut self.exits.starts) {
            self.out.goto_bottom(start);
            let (index, address) =
                (self.out.ins().iconst(I32, i64::from(exit.0)), self.word(self.leaving.exit));
            self.out.ins().store(TRUSTED, index, address, 0);
            let rest = self.write_from(branch, registers).unwrap_or(root);
            self.out.ins().jump(rest, &[]);
        }
    }

    /// Does the writes from a branch towards the root, until it meets the block of one that has been lowered.
    fn write_from(&mut self, mut next: Option<usize>, registers: clif::Value) -> Option<clif::Block> {
        while let Some(index) = next {
            let Branch { write: (slot, value), parent, users, block } = self.exits.branches[index];
            if block.is_some() {
                return block;
            }
            if users > 1 {
                let shared = self.new_block(true);
                self.exits.branches[index].block = Some(shared);
                self.out.ins().jump(shared, &[]);
                self.out.goto_bottom(shared);
            }
            let value = self.value(value);
            let (base, offset) = match slot {
                Some(Home::Stack(slot)) => (registers, 8 * slot),
                Some(Home::Scratch(index)) => (self.word(self.leaving.scratch), 8 * i32::from(index)),
                None => (self.word(self.leaving.steps), 0),
            };
            self.out.ins().store(TRUSTED, value, base, offset);
            next = parent;
        }
        None
    }
}
