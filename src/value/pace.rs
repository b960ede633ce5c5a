//! When the collector does its slices, and how large they are. A live object takes a few steps and dozens of bytes,
//! so a round is over before the heap has grown by much.

/// For each byte by which the heap grows.
const STEPS_PER_BYTE: usize = 2;
const GROWTH_PER_SLICE: usize = 2 << 10;
const LARGEST_SLICE: usize = 2 * STEPS_PER_BYTE * GROWTH_PER_SLICE;
const LEAST_BETWEEN_ROUNDS: usize = 64 << 10;

#[derive(Clone, Copy, Default)]
pub struct Pace {
    /// The steps that large blocks have earned, and that later slices do.
    owed: usize,
    bytes_at_start: usize,
}

impl Pace {
    /// `growth` is how far the heap has passed the point at which this slice was due.
    pub fn steps_due(&mut self, bytes_used: usize, growth: usize, is_under_way: bool) -> usize {
        if !is_under_way {
            *self = Pace { owed: 0, bytes_at_start: bytes_used };
        }
        self.owed = self.owed.saturating_add((growth + GROWTH_PER_SLICE).saturating_mul(STEPS_PER_BYTE));
        // Where cycles hold large blocks, small slices would never catch up.
        let is_far_behind = bytes_used > 2 * self.bytes_at_start + LEAST_BETWEEN_ROUNDS;
        if is_far_behind { self.owed } else { self.owed.min(LARGEST_SLICE) }
    }

    /// Notes a slice, and gives the bytes in use at which the next is due.
    pub fn next_slice(&mut self, bytes_used: usize, steps_done: usize, is_under_way: bool) -> usize {
        self.owed = self.owed.saturating_sub(steps_done);
        if is_under_way { bytes_used + GROWTH_PER_SLICE } else { Pace::next_round(bytes_used) }
    }

    pub fn next_round(bytes_used: usize) -> usize {
        bytes_used + bytes_used / 8 + LEAST_BETWEEN_ROUNDS
    }
}
