//! Whether a region pays: what its runs gain, and what is to be learnt from its exits.

use super::{MOST_EAGER_VERSIONS, TIME_PER_SAMPLE, is_eager};
use crate::vm::Vm;
use crate::vm::native::compiling::compile;
use crate::vm::native::feedback::Marks;
use crate::vm::native::log;
use crate::vm::native::running::{Cause, Exit, Region};

const MANY_SETBACKS: u32 = 64;
/// In microseconds.
const COST_OF_AN_EXIT: f32 = 0.4;
// What running a region gains and costs, in instructions of the interpreter's.
const GAIN_PER_STEP: i64 = 4;
const COST_OF_ENTERING: i64 = 12;
const COST_OF_LEAVING: i64 = 40;
const COST_OF_A_FRAME_LEFT: i64 = 12;
const LARGEST_BALANCE: i64 = 20_000;

/// Whether the interpreter gains by entering a function's region. Machine code calls it in any case.
pub fn pays_to_enter(vm: &Vm, region: &Region) -> bool {
    let has_steps = region.plan.exits.iter().any(|exit| exit.cause == Cause::Steps);
    has_steps || i64::from(region.plan.gain_of_a_call) > COST_OF_ENTERING || is_eager(vm)
}

#[inline(always)]
pub fn note_return(vm: &Vm, region: &Region, steps: u64) {
    settle(vm, region, steps, i64::from(region.plan.gain_of_a_call) - COST_OF_ENTERING);
}

/// The way to the exit has saved `gain`, and the exit has had to write that many frames above the region's own.
pub fn note_leaving(vm: &Vm, region: &Region, steps: u64, gain: i32, frames: usize) {
    settle(vm, region, steps, i64::from(gain) - COST_OF_LEAVING - COST_OF_A_FRAME_LEFT * frames as i64);
}

#[inline(always)]
fn settle(vm: &Vm, region: &Region, steps: u64, gain: i64) {
    let gain = gain + GAIN_PER_STEP * steps.min(LARGEST_BALANCE as u64) as i64;
    region.balance.set((region.balance.get() + gain).min(LARGEST_BALANCE));
    if region.balance.get() < -LARGEST_BALANCE {
        close(vm, region);
    }
}

/// For a region that is left so soon that the interpreter would be quicker.
#[cold]
fn close(vm: &Vm, region: &Region) {
    let Some(profile) = region.profile_if_current().filter(|_| !is_eager(vm)) else { return };
    log(vm, || format!("closed {}: it is left too soon to pay", profile.describe_door(region.door)));
    if region.setbacks.get() < MANY_SETBACKS {
        return profile.set_region(region.door, Some(region), false);
    }
    // It is compiled again when there is credit.
    learn_from(region);
    vm.tier.regions().discard(|other| std::ptr::eq(other, region));
}

/// Learns from an exit, and compiles its region again once such exits have cost as much as that would.
pub fn note_exit(vm: &Vm, region: &Region, exit: &Exit) {
    let count = exit.count.get().saturating_add(1);
    exit.count.set(count);
    if count == 1
        && !matches!(exit.cause, Cause::Steps | Cause::Passing | Cause::Room)
        && let Some(profile) = exit.profile.upgrade()
    {
        log(vm, || format!("left {}: {}", profile.describe(exit.offset), exit.cause.describe()));
    }
    if !exit.cause.is_setback() {
        return;
    }
    if count.is_power_of_two()
        && let Some(profile) = exit.profile.upgrade()
    {
        // What is new here will be new to the instructions after it too.
        profile.watch(exit.offset.saturating_sub(8)..exit.offset + 100, 8);
    }
    region.setbacks.set(region.setbacks.get().saturating_add(1));
    region.has_new_setback.set(true);
    let Some(profile) = region.profile_if_current() else { return };
    if is_eager(vm) {
        if count >= 3 && profile.doors[region.door].versions.get() < MOST_EAGER_VERSIONS {
            compile(vm, &profile, region.door, |_| true);
        }
    } else if region.setbacks.get().is_multiple_of(MANY_SETBACKS) {
        vm.tier.credit.earn(vm);
        vm.tier.credit.spend(
            vm,
            &profile,
            region.door,
            region.setbacks.get() as f32 * COST_OF_AN_EXIT
                + profile.doors[region.door].heat.get() as f32 * TIME_PER_SAMPLE,
        );
    }
}

/// Before a region is compiled again: has the instructions whose guards failed expect less.
pub fn learn_from(region: &Region) {
    for exit in region.plan.exits.iter().filter(|exit| exit.cause.is_setback() && exit.count.get() > 1) {
        let Some(profile) = exit.profile.upgrade() else { continue };
        let site = &profile.sites[exit.offset];
        match exit.cause {
            Cause::Unusual => site.mark(Marks::GENERAL),
            Cause::Overflow => site.mark(Marks::WIDE),
            // The observer has seen the new type. If that has not helped before, it will not now.
            Cause::Type
                if !exit.is_learnt.replace(true)
                    && site.setbacks.replace(site.setbacks.get().saturating_add(1)) >= 2 =>
            {
                site.mark(Marks::GENERAL);
            }
            _ => {}
        }
    }
}
