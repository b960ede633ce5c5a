//! A pattern's deterministic automaton, which is built as texts call for it.
//!
//! A state is a list of the *ways* through the pattern that are still open, the preferred ones first. An edge reads one
//! symbol. For each way that it leads to, it has a *link*: the way that this comes from, and the groups that have opened or
//! closed in between.

use std::rc::Rc;

use foldhash::HashMap;
use regex_automata::nfa::thompson::{self, NFA};
use regex_automata::util::primitives::StateID;

use super::alphabet::{Side, holds};
use crate::value::{Reservation, Result};
use crate::vm::Vm;

/// How many of the pattern's nodes are visited for a step.
const VISITS_PER_STEP: usize = 8;
/// What an edge may take for each node: a link, a mark, a task and a place in a state.
const BYTES_PER_NODE: usize = 32;
/// What a state takes besides its ways and edges.
const STATE_BYTES: usize = 128;

/// A state, as the index of its first edge.
pub type Row = u32;

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    ways: Rc<[StateID]>,
    behind: Side,
    /// No match has been found yet, so a new way opens at each offset.
    may_start: bool,
}

/// What a search does after an edge.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Course {
    /// The edge has not been built.
    #[default]
    Unknown,
    Onward,
    /// No way is open, so the search may skip to where a match can start.
    Skip,
    Stop,
}

#[derive(Clone, Copy, Default)]
pub struct Edge {
    pub next: Row,
    /// Where its links start. The first is for a match, and the others for the ways, which so count from 1.
    pub links: u32,
    /// A match ends before the symbol.
    pub has_match: bool,
    pub course: Course,
}

#[derive(Clone, Copy, Default)]
pub struct Link {
    /// The way in the state before, or 0 if the way starts here.
    pub from: u32,
    /// The index of its last mark, or 0.
    marks: u32,
}

/// A group's start or end that a way has passed.
#[derive(Clone, Copy, Default)]
struct Mark {
    slot: u32,
    earlier: u32,
}

pub struct Automaton {
    nfa: NFA,
    /// The number of symbols.
    width: usize,
    skips: bool,
    /// It starts anew when it has taken this many bytes.
    room: usize,
    tables: Tables,
    /// For each node, the last of the edges that have reached it while they were built.
    reached_by: Vec<u64>,
    edges_built: u64,
    reservation: Reservation,
}

#[derive(Default)]
struct Tables {
    states: Vec<State>,
    rows: HashMap<State, Row>,
    starts: [Option<Row>; Side::COUNT],
    edges: Vec<Edge>,
    links: Vec<Link>,
    marks: Vec<Mark>,
    bytes_in_states: usize,
}

impl Tables {
    fn bytes(&self) -> usize {
        self.bytes_in_states
            + size_of_val(&*self.edges)
            + size_of_val(&*self.links)
            + size_of_val(&*self.marks)
    }
}

impl Automaton {
    pub fn new(vm: &Vm, nfa: NFA, width: usize, skips: bool, room: usize) -> Automaton {
        let (tables, reached_by, edges_built) = Default::default();
        let reservation = Reservation::empty(&vm.heap);
        Automaton { nfa, width, skips, room, tables, reached_by, edges_built, reservation }
    }

    pub fn bytes(&self) -> usize {
        self.reservation.bytes()
    }

    #[inline(always)]
    pub fn edges(&self) -> &[Edge] {
        &self.tables.edges
    }

    pub fn ways(&self, row: Row) -> &[StateID] {
        &self.state(row).ways
    }

    #[inline(always)]
    pub fn link(&self, links: u32, way: u32) -> Link {
        self.tables.links[(links + way) as usize]
    }

    /// The slots of the groups' starts and ends that a link passes.
    #[inline(always)]
    pub fn slots(&self, Link { mut marks, .. }: Link) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let mark = (marks != 0).then(|| self.tables.marks[marks as usize])?;
            marks = mark.earlier;
            Some(mark.slot as usize)
        })
    }

    #[inline(always)]
    pub fn start(&mut self, behind: Side) -> Result<Row> {
        self.tables.starts[behind as usize].map_or_else(|| self.add_start(behind), Ok)
    }

    #[cold]
    fn add_start(&mut self, behind: Side) -> Result<Row> {
        self.reserve()?;
        let row = self.row_of(State { ways: Rc::default(), behind, may_start: true });
        Ok(*self.tables.starts[behind as usize].insert(row))
    }

    pub fn is_full(&self) -> bool {
        self.tables.bytes() > self.room
    }

    /// Forgets all edges and links, and all states but one.
    pub fn start_anew(&mut self, kept: Row) -> Row {
        let state = self.state(kept).clone();
        self.tables = Tables::default();
        self.row_of(state)
    }

    /// Builds a state's edge for a symbol, from one byte that has it. There is no byte at the end of the text.
    pub fn add_edge(
        &mut self,
        vm: &Vm,
        row: Row,
        symbol: usize,
        byte: Option<u8>,
        ahead: Side,
    ) -> Result<()> {
        self.reserve()?;
        let (state, links) = (self.state(row).clone(), self.tables.links.len() as u32);
        let (ways, has_match, visits) = self.follow(&state, byte, ahead);
        let may_start =
            state.may_start && !has_match && byte.is_some() && !self.nfa.is_always_start_anchored();
        let course = match (ways.is_empty(), may_start) {
            (true, false) => Course::Stop,
            (true, true) if self.skips => Course::Skip,
            _ => Course::Onward,
        };
        let next = self.row_of(State { ways: ways.into(), behind: ahead, may_start });
        self.tables.edges[row as usize + symbol] = Edge { next, links, has_match, course };
        vm.heap.meter.charge(1 + (visits + self.width / 8) / VISITS_PER_STEP)
    }

    /// Takes each way over a byte, up to the first that ends in a match, and adds the links. Gives the ways that go on,
    /// whether there is a match, and how many nodes it has visited.
    fn follow(&mut self, state: &State, byte: Option<u8>, ahead: Side) -> (Vec<StateID>, bool, usize) {
        use thompson::State as Node;
        let Tables { links, marks, .. } = &mut self.tables;
        let (mut ways, first_link, mut visits) = (Vec::new(), links.len(), 0);
        links.push(Link::default());
        marks.resize(marks.len().max(1), Mark::default());
        self.reached_by.resize(self.nfa.states().len(), 0);
        self.edges_built += 1;

        // The preferred task is the last.
        let mut tasks = Vec::from_iter(state.may_start.then(|| (self.nfa.start_anchored(), Link::default())));
        let open = state.ways.iter().enumerate().rev();
        tasks.extend(open.map(|(index, &node)| (node, Link { from: index as u32 + 1, marks: 0 })));
        while let Some((node, link)) = tasks.pop() {
            visits += 1;
            if std::mem::replace(&mut self.reached_by[node], self.edges_built) == self.edges_built {
                continue;
            }
            let mut after_byte = None;
            match *self.nfa.state(node) {
                Node::ByteRange { trans } => {
                    after_byte = byte.filter(|&byte| trans.matches_byte(byte)).map(|_| trans.next)
                }
                Node::Sparse(ref ranges) => after_byte = byte.and_then(|byte| ranges.matches_byte(byte)),
                Node::Dense(ref table) => after_byte = byte.and_then(|byte| table.matches_byte(byte)),
                Node::Look { look, next } if holds(look, state.behind, ahead) => tasks.push((next, link)),
                Node::Look { .. } | Node::Fail => {}
                Node::Union { ref alternates } => {
                    tasks.extend(alternates.iter().rev().map(|&next| (next, link)))
                }
                Node::BinaryUnion { alt1, alt2 } => tasks.extend([(alt2, link), (alt1, link)]),
                Node::Capture { next, slot, .. } => {
                    tasks.push((next, Link { marks: marks.len() as u32, ..link }));
                    marks.push(Mark { slot: slot.as_u32(), earlier: link.marks });
                }
                Node::Match { .. } => {
                    links[first_link] = link;
                    return (ways, true, visits + tasks.len());
                }
            }
            ways.extend(after_byte);
            links.extend(after_byte.map(|_| link));
        }
        (ways, false, visits)
    }

    fn state(&self, row: Row) -> &State {
        &self.tables.states[row as usize / self.width]
    }

    fn row_of(&mut self, state: State) -> Row {
        let Tables { states, rows, edges, bytes_in_states, .. } = &mut self.tables;
        *rows.entry(state).or_insert_with_key(|state| {
            states.push(state.clone());
            *bytes_in_states += STATE_BYTES + size_of_val(&*state.ways);
            edges.resize(edges.len() + self.width, Edge::default());
            (edges.len() - self.width) as Row
        })
    }

    /// Counts the memory for one more edge and state. The tables double as they grow.
    fn reserve(&mut self) -> Result<()> {
        let more = self.nfa.states().len() * BYTES_PER_NODE + STATE_BYTES + self.width * size_of::<Edge>();
        self.reservation.grow_to(2 * (self.tables.bytes() + more))
    }
}
