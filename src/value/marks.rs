//! What the collectors note in an object's header: three flags, its `Standing`, and in the top bits its tally.

use super::object::Header;

/// Set during trial deletion.
const REACHABLE: u16 = 1;
/// Part of the instance's own workings, such as a literal: left out of the count of objects.
const FIXTURE: u16 = 1 << 1;
/// It was a suspect in the last round of `slices` too.
const STUBBORN: u16 = 1 << 2;
const STANDING_SHIFT: u32 = 3;
const TALLY_SHIFT: u32 = 6;
const STANDING: u16 = (1 << TALLY_SHIFT) - (1 << STANDING_SHIFT);

/// What a round of `slices` takes an object for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// It was made after the round had counted.
    New,
    Suspect,
    Reached,
    InPiece,
    /// It was examined, and something outside its piece held it.
    Tried,
    /// It is not examined again in this round.
    Spared,
}

impl Header {
    #[inline(always)]
    fn has(&self, flag: u16) -> bool {
        self.marks.get() & flag != 0
    }

    /// Sets or clears a flag, and tells whether it was set.
    #[inline(always)]
    fn replace(&self, flag: u16, is_set: bool) -> bool {
        self.marks.replace(self.marks.get() & !flag | if is_set { flag } else { 0 }) & flag != 0
    }

    /// Tells whether that is news.
    pub(super) fn mark_reachable(&self) -> bool {
        !self.replace(REACHABLE, true)
    }

    pub(super) fn is_reachable(&self) -> bool {
        self.has(REACHABLE)
    }

    pub(super) fn take_reachable(&self) -> bool {
        self.replace(REACHABLE, false)
    }

    pub(super) fn is_fixture(&self) -> bool {
        self.has(FIXTURE)
    }

    pub(super) fn mark_as_fixture(&self) {
        self.replace(FIXTURE, true);
    }

    pub(super) fn is_stubborn(&self) -> bool {
        self.has(STUBBORN)
    }

    pub(super) fn set_stubborn(&self, is_stubborn: bool) {
        self.replace(STUBBORN, is_stubborn);
    }

    pub(super) fn standing(&self) -> Standing {
        use Standing::*;
        [New, Suspect, Reached, InPiece, Tried, Spared, New, New]
            [usize::from(self.marks.get() & STANDING) >> STANDING_SHIFT]
    }

    pub(super) fn set_standing(&self, standing: Standing) {
        self.marks.set(self.marks.get() & !STANDING | (standing as u16) << STANDING_SHIFT);
    }

    /// Counts a reference from another object. The tally wraps, which at worst makes a false suspect.
    pub(super) fn add_to_tally(&self) {
        self.marks.set(self.marks.get().wrapping_add(1 << TALLY_SHIFT));
    }

    /// Clears the tally, and tells whether it accounted for every reference.
    pub(super) fn take_tally(&self) -> bool {
        let marks = self.marks.replace(self.marks.get() & ((1 << TALLY_SHIFT) - 1));
        marks >> TALLY_SHIFT == (self.count.get() as u16) << TALLY_SHIFT >> TALLY_SHIFT
    }
}
