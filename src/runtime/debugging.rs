//! Letting a debugger attach.

use std::path::Path;

use super::{Context, Error};
#[cfg(feature = "debugger")]
use crate::debugger::{self, Start};

impl Context {
    /// Lets `suny --dap` attach at `path`: a local socket, or on Windows a named pipe, that only this user can open.
    /// With `wait`, the next script starts only once a debugger has attached. If that goes away, scripts run on. It
    /// fails without the feature `debugger`.
    pub fn debug(&self, path: impl AsRef<Path>, wait: bool) -> Result<(), Error> {
        self.port().listen(Some(path.as_ref()), wait).map_err(|error| Error::without_instance(&error))
    }

    /// Drops any debugger, and stops listening.
    pub fn stop_debugging(&self) {
        let _ = self.port().listen(None, false);
    }
}

impl super::port::Port {
    #[cfg(feature = "debugger")]
    pub fn listen(&self, path: Option<&Path>, waits: bool) -> crate::value::Result<()> {
        debugger::listen(&self.context().vm, path, if waits { Start::OnAttach } else { Start::AtOnce })
    }

    #[cfg(not(feature = "debugger"))]
    pub fn listen(&self, path: Option<&Path>, _: bool) -> crate::value::Result<()> {
        path.map_or(Ok(()), |_| crate::value::fail!("this build of Suny has no debugger"))
    }
}
