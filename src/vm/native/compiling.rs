//! From a door to the machine code behind it.

use std::rc::Rc;
use std::time::Instant;

use super::feedback::Profile;
use super::ir::Graph;
use super::lower::{Leaving, lower};
use super::running::{Exit, Plan, Region, leave};
use super::translate::{Lessons, translate};
use super::{OVERHEAD, log, policy};
use crate::platform::{self, executable::Executable};
use crate::vm::host::JitMode;
use crate::vm::{Vm, without_panic};

/// A region inlines calls until it has this many nodes. If it is too large then, it inlines far fewer.
pub const MOST_NODES: usize = 1800;
/// A larger graph would hold up its host for too long.
const LARGEST_GRAPH: usize = 2800;

/// The translator and Cranelift get by with this much of the native stack.
const STACK: usize = if cfg!(unoptimised) { 4 << 20 } else { 512 << 10 };

/// Runs work on a stack that is large enough, and gives its result or the message of its panic. That takes another
/// thread if this one's stack is small, or is a fiber's; `None` if there is none to be had.
fn with_ample_stack<T>(work: impl FnOnce() -> T) -> Option<Result<T, String>> {
    struct Lent<T>(T);
    // SAFETY: the thread that lends it does nothing until the other has ended, and nothing in it belongs to a thread.
    unsafe impl<T> Send for Lent<T> {}
    impl<T> Lent<T> {
        fn into_inner(self) -> T {
            self.0
        }
    }

    let marker = 0u8;
    if platform::stack_beneath((&raw const marker).addr()).is_some_and(|room| room > STACK) {
        return Some(without_panic(work));
    }
    let work = Lent(work);
    std::thread::scope(|scope| {
        let run = move || Lent(without_panic(work.into_inner()));
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, run);
        thread.ok()?.join().ok().map(Lent::into_inner)
    })
}

/// Compiles the region behind a door, unless its size turns out not to be affordable. Tells whether it has.
pub fn compile(vm: &Vm, profile: &Rc<Profile>, index: usize, can_afford: impl Fn(usize) -> bool) -> bool {
    let (door, start) = (&profile.doors[index], Instant::now());
    if vm.tier.reserve(vm, 0).is_none() || !vm.heap.allow_overhead(OVERHEAD) {
        return false;
    }
    // SAFETY: a door lets go of its region before that is freed.
    let old = door.region.get().map(|region| unsafe { &*region });
    old.inspect(|old| policy::learn_from(old));
    let outcome = with_ample_stack(|| {
        let mut lessons: Box<Lessons> =
            door.lessons.take().and_then(|kept| kept.downcast().ok()).unwrap_or_default();
        let mut fitting = |most_nodes| {
            let (graph, plan) = translate(vm, profile, index, most_nodes, &mut lessons)?;
            if graph.size() <= LARGEST_GRAPH { Ok((graph, plan)) } else { Err("it is too large") }
        };
        let (graph, plan) = fitting(MOST_NODES).or_else(|_| fitting(MOST_NODES / 4))?;
        if !plan.pays && !vm.jit_mode().contains(JitMode::EAGER) {
            return Err("most of its work would be the interpreter's".into());
        }
        door.lessons.set(Some(lessons));
        door.size.set(graph.size());
        can_afford(graph.size()).then(|| build(vm, &graph, Region::new(profile, index, plan))).transpose()
    });
    // A panic is a fault of ours, which a test must not pass over.
    if let Some(Err(panic)) = &outcome
        && (cfg!(debug_assertions) || vm.jit_mode().contains(JitMode::EAGER))
    {
        panic!("compiling {}: {panic}", profile.describe_door(index));
    }
    match outcome.unwrap_or_else(|| Err("the system gives no thread".into())).and_then(|built| built) {
        Ok(None) => {
            let (size, time) = (door.size.get(), start.elapsed().as_secs_f64() * 1e3);
            log(vm, || format!("put off {}: {size} nodes, {time:.2} ms", profile.describe_door(index)));
            return false;
        }
        Ok(Some(region)) => {
            let (size, bytes, time) =
                (door.size.get(), region.code_size(), start.elapsed().as_secs_f64() * 1e3);
            log(vm, || {
                format!(
                    "compiled {}: {size} nodes, {bytes} bytes, {time:.2} ms",
                    profile.describe_door(index)
                )
            });
            old.inspect(|old| vm.tier.regions().discard(|region| std::ptr::eq(region, *old)));
            let is_open = index > 0 || policy::pays_to_enter(vm, &region);
            profile.set_region(index, Some(&region), is_open);
            vm.tier.regions().add(region);
            door.versions.set(door.versions.get().saturating_add(1));
        }
        Err(reason) => {
            log(vm, || format!("gave up {}: {reason}", profile.describe_door(index)));
            door.is_given_up.set(true);
            old.inspect(|old| vm.tier.regions().discard(|region| std::ptr::eq(region, *old)));
        }
    }
    true
}

fn leaving_for(vm: &Vm, region: &Region) -> Leaving {
    let doubts = |exit: &Exit| {
        exit.is_doubted.set(exit.is_doubted.get() && vm.jit_mode().contains(JitMode::DOUBT));
        exit.is_doubted.get().then(|| exit.is_doubted.as_ptr().expose_provenance())
    };
    Leaving {
        exit: vm.tier.runner.exit.as_ptr().expose_provenance(),
        steps: vm.tier.runner.steps_left.as_ptr().expose_provenance(),
        scratch: vm.tier.runner.scratch.as_ptr().expose_provenance(),
        function: (leave as *const ()).expose_provenance(),
        arguments: [
            std::ptr::from_ref(vm).expose_provenance(),
            std::ptr::from_ref(region).expose_provenance(),
        ],
        doubts: region.plan.exits.iter().map(doubts).collect(),
    }
}

fn build(vm: &Vm, graph: &Graph, region: Rc<Region>) -> Result<Rc<Region>, String> {
    if vm.jit_mode().contains(JitMode::LIST) {
        log(vm, || format!("graph\n{graph}"));
    }
    let code = lower(graph, &leaving_for(vm, &region));
    debug_assert!(code.as_ref().err().is_none_or(|error| !error.contains("Verifier")), "{code:?}\n{graph}");
    let code = code?;
    let size = Executable::size_for(&code) + Plan::size(&region.plan);
    let reservation = vm.tier.reserve(vm, size).ok_or("the memory limit is near")?;
    let Some(executable) = Executable::new(&code) else {
        vm.tier.is_refused.set(true);
        return Err("the system gives no executable memory".into());
    };
    region.set_code(executable, code.len(), reservation);
    Ok(region)
}
