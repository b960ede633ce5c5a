//! Adds nodes to a graph. It makes none that every way here has made already, and no guard that is known to hold.

use foldhash::HashMap;

use super::{
    Address, Block, BlockId, Call, Condition, Ending, ExitId, Graph, Node, Snapshot, SnapshotId, Val, Width,
};

pub struct Builder {
    pub graph: Graph,
    /// The block that nodes are added to.
    pub current: BlockId,
    made: HashMap<Node, (Val, BlockId)>,
    /// From the end of that block on, the condition holds.
    proven: HashMap<Condition, Vec<BlockId>>,
}

/// How large the graph was at some time.
#[derive(Clone, Copy)]
pub struct Mark {
    pub nodes: usize,
    pub blocks: BlockId,
    pub snapshots: usize,
    pub exits: usize,
}

const ENTRY: BlockId = BlockId(0);

impl Builder {
    pub fn new() -> Builder {
        let mut builder = Builder {
            graph: Graph::default(),
            current: ENTRY,
            made: HashMap::default(),
            proven: HashMap::default(),
        };
        builder.add_block(ENTRY);
        builder
    }

    pub fn block(&mut self, block: BlockId) -> &mut Block {
        &mut self.graph.blocks[block.0 as usize]
    }

    pub fn add_block(&mut self, dominator: BlockId) -> BlockId {
        let above = self.graph.blocks.get(dominator.0 as usize);
        let (depth, is_cold) = above.map_or((0, false), |above| (above.depth + 1, above.is_cold));
        let (parameters, nodes) = Default::default();
        self.graph.blocks.push(Block { parameters, nodes, ending: Ending::Open, is_cold, dominator, depth });
        BlockId(self.graph.blocks.len() as u32 - 1)
    }

    /// The last block that every way to either goes through.
    pub fn common_dominator(&self, mut one: BlockId, mut other: BlockId) -> BlockId {
        while one != other {
            let [first, second] = [one, other].map(|block| &self.graph.blocks[block.0 as usize]);
            if first.depth > second.depth { one = first.dominator } else { other = second.dominator }
        }
        one
    }

    fn is_behind(&self, block: BlockId) -> bool {
        self.common_dominator(block, self.current) == block
    }

    fn add(&mut self, node: Node) -> Val {
        self.graph.nodes.push(node);
        Val(self.graph.nodes.len() as u32 - 1)
    }

    pub fn add_parameter(&mut self, block: BlockId, is_double: bool) -> Val {
        let value = self.add(Node::Parameter { is_double });
        self.block(block).parameters.push(value);
        value
    }

    pub fn placeholder(&mut self) -> Val {
        self.add(Node::Placeholder)
    }

    pub fn emit(&mut self, node: Node) -> Val {
        let value = self.add(node);
        self.block(self.current).nodes.push(value);
        value
    }

    /// For a node whose result depends on its inputs alone.
    pub fn pure(&mut self, node: Node) -> Val {
        if let Some(&(value, _)) = self.made.get(&node).filter(|made| self.is_behind(made.1)) {
            return value;
        }
        let value = self.emit(node.clone());
        self.equate(node, value);
        value
    }

    /// From here on, that node would give this value.
    pub fn equate(&mut self, node: Node, value: Val) {
        self.made.insert(node, (value, self.current));
    }

    fn constant(&mut self, node: Node) -> Val {
        if let Some(&(value, _)) = self.made.get(&node) {
            return value;
        }
        let value = self.add(node.clone());
        self.made.insert(node, (value, ENTRY));
        value
    }

    pub fn word(&mut self, word: i64) -> Val {
        self.constant(Node::Word(word))
    }

    pub fn bits(&mut self, bits: u64) -> Val {
        self.word(bits as i64)
    }

    pub fn pointer<T>(&mut self, pointer: *const T) -> Val {
        self.word(pointer.expose_provenance() as i64)
    }

    pub fn double(&mut self, number: f64) -> Val {
        self.constant(Node::Double(number.to_bits()))
    }

    pub fn load(&mut self, width: Width, address: Address) -> Val {
        self.emit(Node::Load(width, address))
    }

    /// For a part of an object that never changes.
    pub fn load_fixed(&mut self, width: Width, address: Address) -> Val {
        self.pure(Node::Load(width, address))
    }

    pub fn call(&mut self, function: *const (), arguments: &[Val]) -> Val {
        self.emit(Node::Call(Call::of(function, arguments)))
    }

    /// Whether the condition holds here, if that is known.
    pub fn decide(&self, condition: Condition) -> Option<bool> {
        let is_proven = |condition| {
            self.proven
                .get(&condition)
                .is_some_and(|blocks| blocks.iter().any(|&block| self.is_behind(block)))
        };
        (self.fold_condition(condition))
            .or_else(|| is_proven(condition).then_some(true))
            .or_else(|| is_proven(!condition).then_some(false))
    }

    fn prove(&mut self, condition: Condition, block: BlockId) {
        self.proven.entry(condition).or_default().push(block);
    }

    pub fn add_snapshot(&mut self, snapshot: Snapshot) -> SnapshotId {
        self.graph.snapshots.push(snapshot);
        SnapshotId(self.graph.snapshots.len() as u32 - 1)
    }

    pub fn add_exit(&mut self, snapshot: SnapshotId) -> ExitId {
        self.graph.exits.push(snapshot);
        ExitId(self.graph.exits.len() as u32 - 1)
    }

    pub fn guard(&mut self, condition: Condition, exit: ExitId) {
        self.emit(Node::Guard(condition, exit));
        self.prove(condition, self.current);
    }

    pub fn end(&mut self, ending: Ending) {
        self.block(self.current).ending = ending;
    }

    /// Goes on where the condition holds, and gives the block for where it does not.
    pub fn branch(&mut self, condition: Condition) -> BlockId {
        let [then, otherwise] = [(); 2].map(|()| self.add_block(self.current));
        self.end(Ending::Branch(condition, then, otherwise));
        self.prove(condition, then);
        self.prove(!condition, otherwise);
        self.current = then;
        otherwise
    }

    /// Goes on in a new block.
    pub fn step_into_new_block(&mut self) {
        let next = self.add_block(self.current);
        self.end(Ending::Jump(next, Vec::new()));
        self.current = next;
    }

    pub fn mark(&self) -> Mark {
        let Graph { nodes, blocks, snapshots, exits } = &self.graph;
        let blocks = BlockId(blocks.len() as u32);
        Mark { nodes: nodes.len(), blocks, snapshots: snapshots.len(), exits: exits.len() }
    }

    /// Forgets all since the mark. Nothing may have been added to an older block.
    pub fn rewind(&mut self, mark: Mark) {
        self.graph.nodes.truncate(mark.nodes);
        self.graph.blocks.truncate(mark.blocks.0 as usize);
        self.graph.snapshots.truncate(mark.snapshots);
        self.graph.exits.truncate(mark.exits);
        self.made.retain(|_, (value, block)| (value.0 as usize) < mark.nodes && *block < mark.blocks);
        self.proven.values_mut().for_each(|blocks| blocks.retain(|&block| block < mark.blocks));
    }
}

impl Call {
    pub fn of(function: *const (), arguments: &[Val]) -> Call {
        Call { function: function.expose_provenance(), arguments: arguments.into() }
    }
}
