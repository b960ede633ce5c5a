//! The guard on the native stack, which scripts and natives use up by calling one another.

use crate::platform;
use crate::value::{Result, fail};
use crate::vm::Vm;

/// How deep scripts and natives may call one another.
const MAX_NESTING: u32 = 200;

impl Vm {
    /// Runs `work` one level deeper on the native stack.
    #[inline(always)]
    pub fn nested<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let nesting = self.nesting.get();
        if nesting >= 4 {
            self.check_native_stack()?;
        }
        self.nesting.set(nesting + 1);
        let result = work();
        self.nesting.set(nesting);
        result
    }

    #[inline(never)]
    fn check_native_stack(&self) -> Result<()> {
        // The host's own call takes two levels.
        if self.nesting.get() >= MAX_NESTING + 2 || platform::stack_is_low() {
            fail!("stack overflow: scripts and native functions call one another too deeply");
        }
        Ok(())
    }
}
