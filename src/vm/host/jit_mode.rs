//! `SUNY_JIT`: a list of words, separated by commas, that says how the native tier works in this process.

use std::sync::OnceLock;

use crate::vm::Vm;

bitflags::bitflags! {
    #[derive(Clone, Copy, Default)]
    pub struct JitMode: u8 {
        const OFF = 1;
        /// It compiles a function at its second call, and a loop at its second round.
        const EAGER = 1 << 1;
        /// It says on standard error what it compiles and leaves.
        const LOG = 1 << 2;
        /// And lists each graph.
        const LIST = 1 << 3;
        /// Each guard fails the first time that it is reached.
        const DOUBT = 1 << 4;
    }
}

impl JitMode {
    /// It passes over any word that it does not know.
    pub fn parse(words: &str) -> JitMode {
        let of_word = |word: &str| match word.trim() {
            "off" | "0" => JitMode::OFF,
            "eager" => JitMode::EAGER,
            "log" => JitMode::LOG,
            "list" => JitMode::LOG | JitMode::LIST,
            "doubt" => JitMode::EAGER | JitMode::DOUBT,
            _ => JitMode::empty(),
        };
        words.split(',').map(of_word).collect()
    }
}

impl Vm {
    #[inline]
    #[cfg_attr(not(feature = "jit"), expect(dead_code))]
    pub(in crate::vm) fn jit_mode(&self) -> JitMode {
        static OF_PROCESS: OnceLock<JitMode> = OnceLock::new();
        let from_environment = || JitMode::parse(&std::env::var("SUNY_JIT").unwrap_or_default());
        self.settings.jit_mode.get().unwrap_or_else(|| *OF_PROCESS.get_or_init(from_environment))
    }
}
