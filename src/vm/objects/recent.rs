//! A small cache of answers by a number and a name. Each has one place, where it replaces any other.

use std::cell::Cell;

use super::symbols::Symbol;

pub struct Recent<T, const SIZE: usize>([Cell<(u64, T)>; SIZE]);

impl<T: Copy, const SIZE: usize> Recent<T, SIZE> {
    /// It never gives `filler`, as no name is 0.
    pub fn new(filler: T) -> Self {
        Recent(std::array::from_fn(|_| Cell::new((0, filler))))
    }

    #[inline(always)]
    fn place(&self, number: u32, name: Symbol) -> (&Cell<(u64, T)>, u64) {
        let index = (number.wrapping_mul(37) ^ name.0) as usize % SIZE;
        (&self.0[index], u64::from(number) << 32 | u64::from(name.0))
    }

    #[inline(always)]
    pub fn get(&self, number: u32, name: Symbol) -> Option<T> {
        let (place, key) = self.place(number, name);
        (place.get().0 == key).then(|| place.get().1)
    }

    pub fn clear(&self) {
        self.0.iter().for_each(|place| place.set((0, place.get().1)));
    }

    pub fn remember(&self, number: u32, name: Symbol, answer: T) {
        let (place, key) = self.place(number, name);
        place.set((key, answer));
    }
}
