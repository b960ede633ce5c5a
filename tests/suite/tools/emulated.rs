//! `suny --dap` starts its own file again, which under QEMU the system cannot run. So it runs from a link, and a script
//! that names the emulator then takes the link's place.

use std::ffi::OsString;
use std::process::Command;

use tempfile::TempDir;

use crate::command::SUNY;

pub struct StandIn {
    emulator: OsString,
    folder: TempDir,
}

impl StandIn {
    pub fn if_needed() -> Option<StandIn> {
        let emulator = std::env::var_os("SUNY_TEST_EMULATOR")?;
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        std::fs::hard_link(SUNY, folder.path().join("suny")).unwrap();
        Some(StandIn { emulator, folder })
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.emulator);
        command.arg(self.folder.path().join("suny")).env("SUNY_TEST_PROGRAM", SUNY);
        command
    }

    /// Once the command has started.
    pub fn become_script(&self) {
        let path = self.folder.path().join("suny");
        std::fs::remove_file(&path).unwrap();
        std::fs::write(&path, "#!/bin/sh\nexec \"$SUNY_TEST_EMULATOR\" \"$SUNY_TEST_PROGRAM\" \"$@\"\n")
            .unwrap();
        std::fs::set_permissions(&path, std::fs::metadata(SUNY).unwrap().permissions()).unwrap();
    }
}
