//! The command's tools, as their users run them.

mod attach;
mod client;
mod dap;
mod emulated;
mod format;
mod lint;
mod lsp;
mod profile;
mod stepping;
mod test;

use std::path::PathBuf;

use tempfile::TempDir;

use crate::command::{Finished, suny_in};

/// A temporary folder of files.
pub struct Project(TempDir);

impl Project {
    pub fn of(files: &[(&str, &str)]) -> Project {
        let project = Project(tempfile::Builder::new().prefix("a projé ").tempdir().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Paths in what it prints have `/` on every system.
    pub fn run<const N: usize>(&self, arguments: [&str; N]) -> Finished {
        let finished = suny_in(self.0.path(), arguments, "");
        let with_slashes = |text: String| text.replace("lib\\", "lib/");
        Finished { stdout: with_slashes(finished.stdout), stderr: with_slashes(finished.stderr), ..finished }
    }
}
