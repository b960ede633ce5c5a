//! A compiled pattern.

use std::cell::RefCell;

use regex_automata::nfa::thompson;
use regex_automata::util::prefilter::Prefilter;
use regex_automata::{MatchKind, PatternID};

use super::alphabet::Alphabet;
use super::automaton::Automaton;
use super::compiling;
use crate::value::{Reservation, Result, Str, Value, fail};
use crate::vm::Vm;

pub struct Pattern {
    pub alphabet: Alphabet,
    /// It is borrowed only while no script can run.
    pub automaton: RefCell<Automaton>,
    /// Finds the texts that every match starts with one of.
    pub prefilter: Option<Prefilter>,
    /// With the whole match, which is group 0.
    pub groups: usize,
    /// The groups that have names.
    pub names: Vec<(Value, usize)>,
    reservation: Reservation,
}

impl Pattern {
    /// Its automaton may take about `room` bytes. The message of an error goes on from "the pattern".
    pub fn compile(vm: &Vm, source: &[u8], room: usize) -> Result<Pattern> {
        let tree = compiling::parse(vm, source)?;
        let config = thompson::Config::new().nfa_size_limit(Some(2 * tree.reservation.bytes()));
        let Ok(nfa) = thompson::Compiler::new().configure(config).build_from_hir(&tree.hir) else {
            fail!("is too large")
        };
        let prefilter = Prefilter::from_hir_prefix(MatchKind::LeftmostFirst, &tree.hir)
            .filter(|prefilter| prefilter.is_fast() && !nfa.is_always_start_anchored());
        let reservation = Reservation::new(&vm.heap, 2048 + 2 * source.len() + nfa.memory_usage())?;
        let mut names = Vec::new();
        for (index, name) in nfa.group_info().pattern_names(PatternID::ZERO).enumerate() {
            if let Some(name) = name {
                names.push((Str::create(&vm.heap, name.as_bytes())?.into_fixture(), index));
            }
        }
        let (alphabet, groups) = (Alphabet::of(&nfa), nfa.group_info().group_len(PatternID::ZERO));
        let automaton = Automaton::new(vm, nfa, alphabet.len(), prefilter.is_some(), room).into();
        Ok(Pattern { alphabet, automaton, prefilter, groups, names, reservation })
    }

    pub fn bytes(&self) -> usize {
        self.reservation.bytes() + self.automaton.borrow().bytes()
    }
}
