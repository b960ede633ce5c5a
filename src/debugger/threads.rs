//! Tasks, which the protocol knows as threads.

use foldhash::HashMap;

use super::json::object;
use super::server::Link;
use crate::value::{Kind, Value};
use crate::vm::Vm;

/// The id of what runs outside any task.
pub const MAIN: usize = 1;
/// Of waiting tasks. An editor asks for the calls of each.
const MOST_SHOWN: usize = 1000;

/// A task is known by its address, so that this keeps none alive.
#[derive(Default)]
pub struct Threads {
    ids: HashMap<u64, usize>,
    count: usize,
}

impl Threads {
    /// The tasks that have started and not ended, by id. The client hears what has changed.
    pub fn survey(&mut self, vm: &Vm, link: &Link) -> Vec<(usize, Value)> {
        let mut tasks = vm.heap.objects_of(Kind::Task);
        tasks.retain(|task| matches!(Vm::task_status(task), Some("running" | "suspended")));
        tasks.sort_by_key(|task| {
            (Vm::task_status(task) != Some("running"), !self.ids.contains_key(&task.bits()))
        });
        let current = vm.current_task().map(|task| task.bits());
        let shown = tasks
            .into_iter()
            .enumerate()
            .filter(|(index, task)| *index < MOST_SHOWN || Some(task.bits()) == current);
        let (mut before, mut threads) = (std::mem::take(&mut self.ids), Vec::new());
        for (_, task) in shown {
            let id = before.remove(&task.bits()).unwrap_or_else(|| {
                self.count += 1;
                link.tell("thread", object! { "reason": "started", "threadId": MAIN + self.count });
                MAIN + self.count
            });
            self.ids.insert(task.bits(), id);
            threads.push((id, task));
        }
        before
            .into_values()
            .for_each(|id| link.tell("thread", object! { "reason": "exited", "threadId": id }));
        threads.sort_by_key(|thread| thread.0);
        let name = |task| {
            vm.calls_of(Some(task), usize::MAX)
                .last()
                .map_or("task".into(), |first| format!("task {}", first.describe_function()))
        };
        link.lock().tasks = threads.iter().map(|(id, task)| (*id, name(task))).collect();
        threads
    }
}
