//! Machine code takes some things for granted, such as which function a global has. Whatever changes one says so first.

use crate::vm::Vm;

#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "jit"), expect(dead_code))]
pub enum Change {
    /// Of the global, the class or the member's cell at this address.
    Of(*const ()),
    /// Of shapes' numbers, of functions' code, or of the host's settings.
    Everything,
    /// Of the frames beneath the running one, or of how deep they may go.
    Frames,
    /// From now on, releasing a value may run a host's code.
    Finalizers,
}

impl Change {
    pub fn of<T>(changed: *const T) -> Change {
        Change::Of(changed.cast())
    }
}

/// An engine that has to hear of changes.
pub trait Listener {
    fn hear(&self, _vm: &Vm, _change: Change) {}

    /// Whether it runs frames beneath the last call from Rust, and has their registers to itself.
    #[cfg_attr(not(feature = "debugger"), expect(dead_code))]
    fn keeps_registers(&self) -> bool {
        false
    }
}

impl Vm {
    #[inline(always)]
    pub fn announce(&self, change: Change) {
        self.tier.hear(self, change);
    }
}
