//! Making whole frames of what an exit has written.

use super::plan::Repair;
use super::{LEFT, Region, take_steps_back};
use crate::value::Value;
use crate::value::machine::tag;
use crate::vm::Vm;
use crate::vm::frames::{Frame, Return};
use crate::vm::interpreter::parts::BIAS;
use crate::vm::native::ir::Home;

/// Gives a frame a reference of its own to its function, if that was lent to it, and tells whether it was.
///
/// # Safety
/// The frame is live.
pub unsafe fn own_function(frame: Frame) -> bool {
    // SAFETY: the caller's promise. The region that has lent the function keeps it alive.
    unsafe {
        let (caller, way) = frame.caller();
        if way.contains(Return::LENT) {
            std::mem::forget(frame.function().clone());
            frame.set_caller(caller, way - Return::LENT);
        }
        way.contains(Return::LENT)
    }
}

/// # Safety
/// One of the region's exits has just run, for the frame with these registers.
pub unsafe extern "C" fn leave(vm: &Vm, region: &Region, registers: *mut Value, calls_left: isize) -> u64 {
    let runner = &vm.tier.runner;
    runner.culprit.set(runner.culprit.get().or(Some((region, runner.exit.get()))));
    let exit = &region.plan.exits[runner.exit.get() as usize];
    let resumption = &region.plan.resumptions[exit.resumption as usize];
    // SAFETY: the translator has noted what each of these slots holds, and the region has checked that the stack has
    // them.
    unsafe {
        let scratch = runner.scratch.as_ptr();
        let objects: Vec<_> = resumption
            .objects
            .iter()
            .map(|object| vm.heap.block_regardless(object.kind, 8 * object.words))
            .collect();
        for &(home, repair) in &resumption.repairs {
            let word = match home {
                Home::Stack(slot) => registers.offset(slot as isize).cast(),
                Home::Scratch(index) => scratch.add(index.into()),
            };
            match repair {
                Repair::Object { index, tag } => {
                    *word =
                        u64::from(tag) << tag::SHIFT | objects[usize::from(index)].expose_provenance() as u64;
                    std::mem::forget((*word.cast::<Value>()).clone());
                }
                Repair::Inside { index, offset } => {
                    *word = (objects[usize::from(index)].expose_provenance() + usize::from(offset)) as u64
                }
                Repair::Write(bits) => *word = bits,
                Repair::ToDouble => *word = (*word as i64 as f64).to_bits(),
                Repair::AddBias => *word = (*word as i64 + BIAS) as u64,
                Repair::Retain => std::mem::forget((*word.cast::<Value>()).clone()),
            }
        }
        for (object, block) in resumption.objects.iter().zip(objects) {
            block.add(1).copy_from_nonoverlapping(scratch.add(object.first + 1), object.words - 1);
        }
        if let Some(point) = resumption.point {
            let frame_at = |base: usize, point| Frame { point, base: registers.add(base) };
            for link in &resumption.links {
                frame_at(link.base, point)
                    .set_caller(frame_at(link.callers_base, link.callers_point), link.way);
            }
            vm.stack.set_running(frame_at(resumption.links.last().map_or(0, |link| link.base), point));
            vm.stack.depth_left.set(calls_left - resumption.links.len() as isize);
            take_steps_back(vm, runner.steps_left.get() - i64::from(resumption.steps_taken));
        }
    }
    LEFT
}
