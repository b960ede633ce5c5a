//! Ending a command with all that it has started. A process group of its own would make that easy, but would take
//! the terminal away from it, and the signals that the host's group gets.

use std::process::Child;

/// Kills the processes beneath `child`, and `child` itself. One whose parent has ended is no longer beneath it.
#[cfg(unix)]
pub fn kill_with_descendants(child: &mut Child) {
    use std::time::{Duration, Instant};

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
#[cfg(unix)]
fn is_running(process: i32) -> bool {
    let threads = numbers_in(&format!("/proc/{process}/task"));
    threads.into_iter().filter_map(state_and_parent).any(|(state, _)| !matches!(state, 'T' | 't' | 'Z' | 'X'))
}

#[cfg(unix)]
fn numbers_in(folder: &str) -> Vec<i32> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}

#[cfg(unix)]
fn state_and_parent(process_or_thread: i32) -> Option<(char, i32)> {
    // "id (name) state parent ...", where the name may hold anything.
    let status = std::fs::read(format!("/proc/{process_or_thread}/stat")).ok()?;
    let status = String::from_utf8_lossy(&status);
    let mut fields = status.rsplit_once(')')?.1.split_whitespace();
    Some((fields.next()?.parse().ok()?, fields.next()?.parse().ok()?))
}

#[cfg(all(unix, not(target_os = "macos")))]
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

/// Kills the processes beneath `child`, and `child` itself.
#[cfg(windows)]
pub fn kill_with_descendants(child: &mut Child) {
    let _ =
        std::process::Command::new("taskkill").args(["/T", "/F", "/PID", &child.id().to_string()]).output();
    let _ = child.kill();
}
