//! Other programs: their arguments, and ending one with all that it has started.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use super::os_string;

/// A command that runs `line` in the shell.
pub fn shell(line: &[u8]) -> Command {
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(os_string(line));
    command
}

/// The status as a shell would show it.
pub fn exit_status(status: ExitStatus) -> i32 {
    status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0))
}

/// A command whose program gets each argument as it is.
pub fn command(program: &OsString, arguments: &[OsString]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments);
    command
}

/// A child process and its descendants. A process group of their own would make them easy to end, but would take the
/// terminal away from them, and the signals that the host's group gets.
pub struct Family {
    pub child: Child,
}

impl Family {
    pub fn start(command: &mut Command) -> io::Result<Family> {
        command.spawn().map(|child| Family { child })
    }

    pub fn kill(&mut self) {
        kill_with_descendants(&self.child);
    }
}

/// Kills the processes beneath `child`, and `child` itself. One whose parent has ended is no longer beneath it.
fn kill_with_descendants(child: &Child) {
    let signal = |process: i32, number| {
        // SAFETY: the process is our child, which has not been waited for, or the child of one that is stopped.
        unsafe { libc::kill(process, number) == 0 }
    };
    // One that is stuck in the kernel never stops.
    let deadline = Instant::now() + Duration::from_secs(1);
    // Each is stopped before its children are listed, so that it starts no more and its id stays its own.
    let (mut family, mut newest) = (Vec::new(), vec![child.id() as i32]);
    while !newest.is_empty() {
        let stopping: Vec<_> = newest.iter().filter(|&&process| signal(process, libc::SIGSTOP)).collect();
        // The signal lets a fork that has begun finish.
        while stopping.iter().any(|&&process| is_running(process)) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_micros(100));
        }
        family.append(&mut newest);
        newest = children_of(&family);
        newest.retain(|process| !family.contains(process));
    }
    for &process in family.iter().rev() {
        signal(process, libc::SIGKILL);
    }
}

/// Whether a thread of the process has neither stopped nor ended. Without `/proc`, the answer is no.
fn is_running(process: i32) -> bool {
    let threads = numbers_in(&format!("/proc/{process}/task"));
    threads.into_iter().filter_map(state_and_parent).any(|(state, _)| !matches!(state, 'T' | 't' | 'Z' | 'X'))
}

fn numbers_in(folder: &str) -> Vec<i32> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}

fn state_and_parent(process_or_thread: i32) -> Option<(char, i32)> {
    // "id (name) state parent ...", where the name may hold anything.
    let status = std::fs::read(format!("/proc/{process_or_thread}/stat")).ok()?;
    let status = String::from_utf8_lossy(&status);
    let mut fields = status.rsplit_once(')')?.1.split_whitespace();
    Some((fields.next()?.parse().ok()?, fields.next()?.parse().ok()?))
}

#[cfg(not(target_os = "macos"))]
fn children_of(parents: &[i32]) -> Vec<i32> {
    let mut processes = numbers_in("/proc");
    processes
        .retain(|&process| state_and_parent(process).is_some_and(|(_, parent)| parents.contains(&parent)));
    processes
}

#[cfg(target_os = "macos")]
fn children_of(parents: &[i32]) -> Vec<i32> {
    let children = |&parent: &i32| {
        let mut found = [0; 1024];
        // SAFETY: it is told the array's size in bytes.
        unsafe { libc::proc_listchildpids(parent, found.as_mut_ptr().cast(), size_of_val(&found) as i32) };
        found.into_iter().filter(|&process| process > 0)
    };
    parents.iter().flat_map(children).collect()
}
