//! The form in which a region goes from the translator to Cranelift: blocks of operations on words and doubles, each
//! result made once. It is cheap to build, so the translator can throw a loop away and try again.

mod builder;
mod folding;
mod listing;
mod pruning;

pub use self::builder::{Builder, Mark};

/// The result of the node at this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Val(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BlockId(pub u32);

/// An index into the region's exits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExitId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SnapshotId(pub u32);

/// How much a load reads, without a sign, or a store writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    Byte,
    Half,
    Word,
    Double,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    ToDouble,
    /// A NaN gives 0, and a number that does not fit the nearest that does.
    Truncate,
    DoubleOfBits,
    BitsOfDouble,
    Negate,
    Absolute,
    SquareRoot,
    Floor,
    Ceiling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// The upper word of the product, without signs.
    MultiplyHigh,
    /// These two need a divisor above 0.
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    AddDoubles,
    SubtractDoubles,
    MultiplyDoubles,
    DivideDoubles,
    CopySign,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Equal,
    Less,
    /// Less, without signs.
    Below,
    EqualDoubles,
    LessDoubles,
    AtMostDoubles,
    /// Neither is a NaN.
    Ordered,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub test: Test,
    pub left: Val,
    pub right: Val,
    pub is_negated: bool,
}

impl Test {
    pub fn of(self, left: Val, right: Val) -> Condition {
        Condition { test: self, left, right, is_negated: false }
    }
}

impl std::ops::Not for Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        Condition { is_negated: !self.is_negated, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub base: Val,
    pub offset: i32,
}

impl Val {
    pub fn at(self, offset: usize) -> Address {
        Address { base: self, offset: offset as i32 }
    }
}

/// A call of a Rust function, which takes words and gives one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub function: usize,
    pub arguments: Box<[Val]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// Constants are in no block, and are made again wherever they are used.
    Word(i64),
    Double(u64),
    /// What the jumps to its block give, or the region's caller.
    Parameter {
        is_double: bool,
    },
    /// The address of a virtual object. No finished graph has one.
    Placeholder,
    StackPointer,
    Unary(Unary, Val),
    Binary(Binary, Val, Val),
    Select(Condition, Val, Val),
    Load(Width, Address),
    Store(Width, Address, Val),
    Call(Call),
    /// The call's result if the condition holds, which it seldom does; otherwise the value.
    Seldom(Condition, Call, Val),
    /// Calls the machine code at an address with a region's four arguments, and gives its result.
    CallRegion(Val, [Val; 4]),
    /// The steps that such a call has left.
    StepsAfter(Val),
    /// Leaves unless the condition holds.
    Guard(Condition, ExitId),
    /// Counts a reference to the object at an address, if the condition holds.
    Retain(Option<Condition>, Val),
    /// Uncounts one in the same way, and makes the call if that was the last.
    Release(Option<Condition>, Val, Call),
}

#[derive(Clone, Debug)]
pub enum Ending {
    /// Nothing leads to a block that stays so.
    Open,
    Jump(BlockId, Vec<Val>),
    Branch(Condition, BlockId, BlockId),
    /// With a value's bits, and the steps that are left.
    Return(Val, Val),
    Leave(ExitId),
}

pub struct Block {
    pub parameters: Vec<Val>,
    pub nodes: Vec<Val>,
    pub ending: Ending,
    pub is_cold: bool,
    /// The last block that every way here goes through, and how many such there are.
    dominator: BlockId,
    depth: u32,
}

/// Where an exit writes a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Home {
    /// This many slots from the region's first register.
    Stack(i32),
    Scratch(u8),
}

/// What an exit writes before the region is left. Exits with no effect between them share one.
pub struct Snapshot {
    /// Those that change least come first.
    pub values: Vec<(Home, Val)>,
    pub steps: Option<Val>,
}

/// The first block has the region's arguments: its registers, the steps left, the calls left, and the VM.
#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub blocks: Vec<Block>,
    pub snapshots: Vec<Snapshot>,
    pub exits: Vec<SnapshotId>,
}

impl Graph {
    pub fn node(&self, value: Val) -> &Node {
        &self.nodes[value.0 as usize]
    }

    pub fn snapshot(&self, exit: ExitId) -> &Snapshot {
        &self.snapshots[self.exits[exit.0 as usize].0 as usize]
    }

    pub fn is_double(&self, value: Val) -> bool {
        use Binary::*;
        match *self.node(value) {
            Node::Double(_) | Node::Load(Width::Double, _) => true,
            Node::Parameter { is_double } => is_double,
            Node::Unary(operator, _) => !matches!(operator, Unary::Truncate | Unary::BitsOfDouble),
            Node::Binary(operator, ..) => {
                matches!(operator, AddDoubles | SubtractDoubles | MultiplyDoubles | DivideDoubles | CopySign)
            }
            Node::Select(_, value, _) => self.is_double(value),
            _ => false,
        }
    }

    /// About how long it takes to compile, in nodes.
    pub fn size(&self) -> usize {
        self.size_from(BlockId(0))
    }

    /// As `size`, for that block and the later ones.
    pub fn size_from(&self, first: BlockId) -> usize {
        let weight = |&value: &Val| match self.node(value) {
            Node::Guard(..) | Node::Call(_) | Node::CallRegion(..) => 4,
            Node::Retain(..) => 3,
            Node::Release(..) | Node::Seldom(..) => 8,
            _ => 1,
        };
        let of_block =
            |block: &Block| 2 + block.parameters.len() + block.nodes.iter().map(weight).sum::<usize>();
        self.blocks[first.0 as usize..].iter().map(of_block).sum()
    }
}
