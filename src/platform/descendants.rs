//! Ending a command with all that it has started. A process group of its own would make that easy, but would take
//! the terminal away from it, and the signals that the host's group gets.

use std::process::Child;

/// Kills the processes beneath `child`, and `child` itself. One whose parent has ended is no longer beneath it.
#[cfg(unix)]
pub fn kill_with_descendants(child: &mut Child) {
    let signal = |process: &i32, number| {
        // SAFETY: the process is our child, which has not been waited for, or the child of one that is stopped.
        unsafe { libc::kill(*process, number) };
    };
    // Each is stopped before its children are listed, so that it starts no more and its id stays its own.
    let (mut family, mut newest) = (Vec::new(), vec![child.id() as i32]);
    while !newest.is_empty() {
        newest.iter().for_each(|process| signal(process, libc::SIGSTOP));
        family.append(&mut newest);
        newest = children_of(&family);
        newest.retain(|process| !family.contains(process));
    }
    family.iter().rev().for_each(|process| signal(process, libc::SIGKILL));
}

#[cfg(all(unix, not(target_os = "macos")))]
fn children_of(parents: &[i32]) -> Vec<i32> {
    let parent_of = |process: i32| -> Option<i32> {
        // "id (name) state parent ...", where the name may hold anything.
        let status = std::fs::read(format!("/proc/{process}/stat")).ok()?;
        String::from_utf8_lossy(&status).rsplit_once(')')?.1.split_whitespace().nth(1)?.parse().ok()
    };
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    let processes = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    processes.filter(|&process| parent_of(process).is_some_and(|parent| parents.contains(&parent))).collect()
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
