//! Turns a graph into machine code, through Cranelift. The translator has optimised it already, so Cranelift only picks
//! instructions and registers.

mod exits;
mod nodes;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, BlockArg, InstBuilder, Signature};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CodegenResult, CompiledCode, Context};

use self::exits::Exits;
use super::ir::{Ending, Graph, Val};

/// Where machine code goes to leave.
pub struct Leaving {
    /// It writes the index of the exit to the first of these addresses, and the steps that are left to the second.
    pub exit: usize,
    pub steps: usize,
    pub scratch: usize,
    /// Then it calls this function with these two, its registers and its calls left, and returns the result.
    pub function: usize,
    pub arguments: [usize; 2],
    /// For each exit: the address of a byte that makes its guard fail unless it is 0, if a test wants that.
    pub doubts: Vec<Option<usize>>,
}

struct Lowering<'l> {
    graph: &'l Graph,
    leaving: &'l Leaving,
    out: FuncCursor<'l>,
    values: Vec<Option<clif::Value>>,
    exits: Exits,
    /// By the number of arguments.
    helper_signatures: [Option<clif::SigRef>; 7],
    region_signature: clif::SigRef,
    helper_convention: CallConv,
}

fn target() -> Result<OwnedTargetIsa, String> {
    let mut flags = settings::builder();
    let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
    let choices = [
        ("opt_level", "none"),
        ("enable_verifier", verifies),
        ("unwind_info", "false"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ];
    for (name, value) in choices {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    cranelift_native::builder()?.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
}

fn signature(convention: CallConv, arguments: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(arguments), returns: words(results), call_conv: convention }
}

/// The machine code, which may lie at any address; or why there is none.
pub fn lower(graph: &Graph, leaving: &Leaving) -> Result<Vec<u8>, String> {
    let target = target()?;
    let helper_convention = target.default_call_conv();
    // Windows' own convention has no second result.
    let convention = if cfg!(target_arch = "x86_64") { CallConv::SystemV } else { helper_convention };
    let mut function = clif::Function::with_name_signature(Default::default(), signature(convention, 4, 2));
    let region_signature = function.import_signature(signature(convention, 4, 2));
    Lowering {
        graph,
        leaving,
        out: FuncCursor::new(&mut function),
        values: vec![None; graph.nodes.len()],
        exits: Exits::default(),
        helper_signatures: Default::default(),
        region_signature,
        helper_convention,
    }
    .lower_blocks();

    let code = emit(function, &*target).map_err(|error| format!("{error:?}"))?;
    if !code.buffer.relocs().is_empty() {
        return Err("the processor lacks an instruction".into());
    }
    Ok(code.code_buffer().to_vec())
}

/// The passes that `Context::compile` runs with no optimising. Calling that would link the optimiser all the same.
fn emit(function: clif::Function, target: &dyn TargetIsa) -> CodegenResult<CompiledCode> {
    let mut context = Context::for_function(function);
    context.legalize(target)?;
    context.flowgraph();
    context.eliminate_unreachable_code(target)?;
    context.remove_constant_phis(target)?;
    context.func.dfg.resolve_all_aliases();
    let stencil =
        target.compile_function(&context.func, &context.domtree, false, &mut ControlPlane::default())?;
    Ok(stencil.apply_params(&context.func.params))
}

impl Lowering<'_> {
    fn new_block(&mut self, is_cold: bool) -> clif::Block {
        let block = self.out.func.dfg.make_block();
        self.out.func.layout.append_block(block);
        if is_cold {
            self.out.func.layout.set_cold(block);
        }
        block
    }

    fn is_in_the_cold(&self) -> bool {
        self.out.current_block().is_some_and(|block| self.out.func.layout.is_cold(block))
    }

    fn add_parameter(&mut self, block: clif::Block, value: Val) {
        let kind = if self.graph.is_double(value) { F64 } else { I64 };
        self.values[value.0 as usize] = Some(self.out.func.dfg.append_block_param(block, kind));
    }

    fn lower_blocks(mut self) {
        let graph = self.graph;
        // The graph has no block before its dominator. One that only its dominator jumps to goes on where that ends.
        let mut jumps_to = vec![0; graph.blocks.len()];
        for block in &graph.blocks {
            match block.ending {
                Ending::Jump(target, _) => jumps_to[target.0 as usize] += 1,
                Ending::Branch(_, then, otherwise) => {
                    [then, otherwise].iter().for_each(|to| jumps_to[to.0 as usize] += 2)
                }
                _ => {}
            }
        }
        let mut blocks = vec![None; graph.blocks.len()];
        for (index, block) in graph.blocks.iter().enumerate() {
            if jumps_to[index] != 1 || !block.parameters.is_empty() {
                let start =
                    self.new_block(block.is_cold || matches!(block.ending, Ending::Leave(_)) && index > 0);
                block.parameters.iter().for_each(|&parameter| self.add_parameter(start, parameter));
                blocks[index] = Some(start);
            }
        }
        for (index, block) in graph.blocks.iter().enumerate() {
            self.out.goto_bottom(blocks[index].expect("the jump to it has been lowered"));
            block.nodes.iter().for_each(|&value| self.lower_node(value));
            self.lower_ending(&block.ending, &mut blocks);
        }
        self.lower_exits();
    }

    fn lower_ending(&mut self, ending: &Ending, blocks: &mut [Option<clif::Block>]) {
        match ending {
            Ending::Open => unreachable!("the translator ends every block"),
            Ending::Jump(target, arguments) => match blocks[target.0 as usize] {
                None => blocks[target.0 as usize] = self.out.current_block(),
                Some(target) => {
                    let arguments: Vec<BlockArg> =
                        arguments.iter().map(|&value| self.value(value).into()).collect();
                    self.out.ins().jump(target, &arguments);
                }
            },
            &Ending::Branch(condition, then, otherwise) => {
                let [then, otherwise] =
                    [then, otherwise].map(|to| blocks[to.0 as usize].expect("it has its own"));
                self.branch(condition, then, otherwise, &[]);
            }
            &Ending::Return(result, steps) => {
                let results = [result, steps].map(|value| self.value(value));
                self.out.ins().return_(&results);
            }
            &Ending::Leave(exit) => self.leave_here(exit),
        }
    }
}
