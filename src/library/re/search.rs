//! The matches in a text, one after the other.

use std::collections::BTreeSet;
use std::ops::Range;

use regex_automata::Span;
use regex_automata::util::prefilter::Prefilter;
use regex_automata::util::primitives::StateID;

use super::alphabet::Symbols;
use super::automaton::{Automaton, Course, Row};
use super::pattern::Pattern;
use super::trail::{Slot, Trail, span_of};
use crate::value::{Reservation, Result};
use crate::vm::Vm;

/// How many bytes are read for a step.
const STRIDE: usize = 64;

pub struct Search<'s> {
    vm: &'s Vm,
    pattern: &'s Pattern,
    symbols: Symbols<'s>,
    start: usize,
    last_end: Option<usize>,
    trail: Trail,
    dead_ends: DeadEnds,
}

pub struct Found<'s> {
    pub span: Range<usize>,
    slots: &'s [Slot],
}

impl Found<'_> {
    /// Where a group is, if it has taken part. Group 0 is the whole match.
    pub fn group(&self, index: usize) -> Option<Range<usize>> {
        span_of(self.slots, index)
    }
}

/// How far the search for one match has got.
#[derive(Clone, Copy)]
struct Progress {
    offset: usize,
    row: Row,
    /// Where the best match so far ends. A preferred one may end later.
    end: Option<usize>,
}

impl<'s> Search<'s> {
    pub fn new(vm: &'s Vm, pattern: &'s Pattern, text: &'s [u8], start: usize) -> Search<'s> {
        let (symbols, trail) = (Symbols::new(&pattern.alphabet, text), Trail::new(vm, pattern.groups));
        let dead_ends = DeadEnds { places: BTreeSet::new(), reservation: Reservation::empty(&vm.heap) };
        Search { vm, pattern, symbols, start, last_end: None, trail, dead_ends }
    }

    /// An empty match counts neither inside a character nor right after another match.
    pub fn next(&mut self) -> Result<Option<Found<'_>>> {
        let text = self.symbols.text;
        while self.start <= text.len() {
            let Some(span) = self.find()? else { break };
            let is_inside = || text.get(span.end).is_some_and(|byte| byte & 0xC0 == 0x80);
            self.start = span.end + usize::from(span.is_empty());
            if !span.is_empty() || (self.last_end != Some(span.end) && !is_inside()) {
                self.last_end = Some(span.end);
                return Ok(Some(Found { span, slots: &self.trail.found }));
            }
        }
        Ok(None)
    }

    /// The first match from `start` on.
    fn find(&mut self) -> Result<Option<Range<usize>>> {
        let automaton = &mut *self.pattern.automaton.borrow_mut();
        let Some(mut at) = self.begin(automaton, self.start)? else { return Ok(None) };
        loop {
            match self.run(automaton, &mut at) {
                Course::Unknown => self.add_edge(automaton, &mut at)?,
                Course::Skip => match self.begin(automaton, at.offset)? {
                    Some(candidate) => at = candidate,
                    None => return Ok(None),
                },
                Course::Onward if self.goes_on(automaton, at)? => {}
                Course::Onward | Course::Stop => break,
            }
        }
        let Some(end) = at.end else { return Ok(None) };
        self.trail.note_match(self.vm, automaton, end)?;
        Ok(span_of(&self.trail.found, 0))
    }

    #[inline(always)]
    fn begin(&mut self, automaton: &mut Automaton, mut offset: usize) -> Result<Option<Progress>> {
        if let Some(prefilter) = &self.pattern.prefilter {
            let Some(candidate) = skip(self.vm, prefilter, self.symbols.text, offset)? else {
                return Ok(None);
            };
            offset = candidate;
        }
        self.trail.restart(offset);
        let row = automaton.start(self.symbols.side(offset.wrapping_sub(1)))?;
        Ok(Some(Progress { offset, row, end: None }))
    }

    /// Takes edges up to the end of a stride, or to one with another course. On its own, the loop has the machine's registers.
    #[inline(never)]
    fn run(&mut self, automaton: &Automaton, at: &mut Progress) -> Course {
        let (edges, Progress { mut offset, mut row, mut end }) = (automaton.edges(), *at);
        let mut course = Course::Onward;
        for links in self.trail.room(offset, STRIDE - offset % STRIDE) {
            let edge = &edges[row as usize + self.symbols.at(offset)];
            course = edge.course;
            if course == Course::Unknown {
                break;
            }
            if edge.has_match {
                end = Some(offset);
            }
            (*links, row, offset) = (edge.links, edge.next, offset + 1);
            if course != Course::Onward {
                break;
            }
        }
        *at = Progress { offset, row, end };
        course
    }

    #[cold]
    fn add_edge(&mut self, automaton: &mut Automaton, at: &mut Progress) -> Result<()> {
        if automaton.is_full() {
            self.settle(automaton, *at)?;
            at.row = automaton.start_anew(at.row);
        }
        let (byte, symbols) = (self.symbols.text.get(at.offset).copied(), &mut self.symbols);
        automaton.add_edge(self.vm, at.row, symbols.at(at.offset), byte, symbols.side(at.offset))
    }

    #[cold]
    fn settle(&mut self, automaton: &Automaton, at: Progress) -> Result<()> {
        at.end.map_or(Ok(()), |end| self.trail.note_match(self.vm, automaton, end))?;
        self.trail.settle(self.vm, automaton, at.offset, automaton.ways(at.row).len())
    }

    /// After a stride.
    #[inline(always)]
    fn goes_on(&mut self, automaton: &Automaton, at: Progress) -> Result<bool> {
        let Progress { offset, row, end } = at;
        self.vm.heap.meter.step()?;
        if self.trail.is_long(offset) {
            self.settle(automaton, at)?;
        }
        match end {
            Some(end) if offset > end + STRIDE => self.dead_ends.add(end, offset, automaton.ways(row)),
            _ => Ok(true),
        }
    }
}

/// The ways on which earlier searches have run on past their match, and found no preferred one. A search that has only those
/// left can stop, which keeps finding all matches linear.
struct DeadEnds {
    places: BTreeSet<(usize, StateID)>,
    reservation: Reservation,
}

impl DeadEnds {
    /// Tells whether one of the ways may be new. The more there are, the fewer offsets have them noted.
    #[cold]
    fn add(&mut self, end_of_match: usize, offset: usize, ways: &[StateID]) -> Result<bool> {
        if !offset.is_multiple_of(STRIDE * ways.len().next_power_of_two()) {
            return Ok(true);
        }
        // No search comes back to before a match's end.
        while self.places.first().is_some_and(|place| place.0 <= end_of_match) {
            self.places.pop_first();
        }
        let known = self.places.len();
        self.reservation.grow_to(64 * (known + ways.len()))?;
        self.places.extend(ways.iter().map(|&way| (offset, way)));
        Ok(self.places.len() > known)
    }
}

/// The first offset from `start` on at which the text has what every match starts with.
fn skip(vm: &Vm, prefilter: &Prefilter, text: &[u8], mut start: usize) -> Result<Option<usize>> {
    const PIECE: usize = 1 << 15;
    while start < text.len() {
        let end = text.len().min(start + PIECE + prefilter.max_needle_len());
        let found = prefilter.find(text, Span { start, end }).map(|span| span.start);
        vm.heap.meter.charge(1 + (found.unwrap_or(end) - start) / STRIDE)?;
        if found.is_some() {
            return Ok(found);
        }
        start += PIECE;
    }
    Ok(None)
}
