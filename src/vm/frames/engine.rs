//! What the frames need of whatever runs instructions. The other half is `Body`, an engine's form of one function.

use super::frame::{Frame, Return};
use super::switching::Switch;
use crate::value::Value;
use crate::vm::Vm;
use crate::vm::objects::Point;

/// # Safety
/// Whenever an engine does what may call, fail or run a finalizer, `Stack::running` is the innermost live frame, and
/// every register above those in use holds no object.
pub unsafe trait Engine {
    /// Where a function starts that has no `Body` yet.
    fn unprepared(&self) -> Point;

    /// Runs until the frame that returns to Rust has ended, and has left its result in `Vm::outcome`.
    ///
    /// # Safety
    /// `start` is the innermost live frame, at one of this engine's points.
    unsafe fn run(&self, vm: &Vm, start: Frame);

    /// Does a switch that Rust has asked for, and gives what `run` is to start with.
    ///
    /// # Safety
    /// The running frame waits for Rust.
    unsafe fn switch(&self, vm: &Vm, switch: Switch) -> Frame;

    /// Gives the running frame the result of its call, and gives what `run` is to start with.
    ///
    /// # Safety
    /// The frame waits in this `way`, which is at most `Return::DISCARD`.
    unsafe fn answer(&self, vm: &Vm, way: Return, result: Value) -> Frame;

    /// The line of the call that a frame is at, if the engine knows that without a search.
    ///
    /// # Safety
    /// The frame is live, and at one of this engine's points.
    unsafe fn line_of_call(&self, frame: Frame) -> Option<u32>;
}
