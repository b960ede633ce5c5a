//! Finding the method of a call, by what the call site has seen before.

use super::arguments::moves_before;
use super::fields::recent_field;
use super::operands::{Count, Exactly, Flag, Operands, Source, Yes};
use super::variables;
use crate::bytecode::{FRAME_HEADER, Flags, Op};
use crate::value::{Instance, Ref, Result, Value};
use crate::vm::Vm;
use crate::vm::interpreter::caches::MethodSite;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::slow;
use crate::vm::interpreter::window::{ready_with_receiver, ready_without_receiver, way_of_call};
use crate::vm::objects::{Builtin, Native, code_of, has_builtin_methods, is_method};

pub fn handler(with: &Operands) -> Handler {
    let count = with.instruction.c as usize;
    let call =
        with.following().get(count).filter(|call| call.op == Op::CallMethod && call.b == with.instruction.a);
    let call = call.filter(|_| moves_before(&with.code[..=with.offset + 1 + count]) == count);
    let (receiver, discards) = (with.b(), call.is_some_and(|call| call.flags.contains(Flags::DISCARD)));
    match call.map(|_| count) {
        _ if with.has(Flags::VARIANT) => find_inherited,
        Some(0) => pick!(find_and_call, register(receiver), exactly(Exactly<0>), flag(discards)),
        Some(1) => pick!(find_and_call, register(receiver), exactly(Exactly<1>), flag(discards)),
        Some(2) => pick!(find_and_call, register(receiver), exactly(Exactly<2>), flag(discards)),
        Some(3) => pick!(find_and_call, register(receiver), exactly(Exactly<3>), flag(discards)),
        _ => pick!(find, register(receiver), exactly(OfInstance)),
    }
}

/// A kind of receiver.
trait Receivers {
    const GO_FIRST: bool;

    unsafe fn callee<'v>(at: Cursor, vm: &Vm, receiver: &Value) -> Option<&'v Value>;
}

struct OfInstance;
/// An instance that has the callee in a field.
struct InField;
/// A class or a module.
struct OfOwner;
/// A string, a list or one of their kin.
struct OfContainer;
/// A userdata, or an instance of a class of the library's.
struct NotOfScript;

/// Whether a member is still a method that takes its receiver.
#[inline(always)]
fn is_plain_method(callee: &&Value) -> bool {
    callee.as_closure().is_some_and(|closure| closure.entry.get().arity != 0)
}

impl Receivers for OfInstance {
    const GO_FIRST: bool = true;

    #[inline(always)]
    unsafe fn callee<'v>(at: Cursor, _: &Vm, receiver: &Value) -> Option<&'v Value> {
        method_of_instance(at, receiver)
    }
}

#[inline(always)]
pub unsafe fn method_of_instance<'v>(at: Cursor, receiver: &Value) -> Option<&'v Value> {
    at.method_site().callee(receiver.as_instance()?.layout()).filter(is_plain_method)
}

impl Receivers for InField {
    const GO_FIRST: bool = false;

    #[inline(always)]
    unsafe fn callee<'v>(at: Cursor, vm: &Vm, receiver: &Value) -> Option<&'v Value> {
        recent_field(vm, receiver.as_instance()?, at.method_site().name)
    }
}

impl Receivers for OfOwner {
    const GO_FIRST: bool = false;

    #[inline(always)]
    unsafe fn callee<'v>(at: Cursor, _: &Vm, receiver: &Value) -> Option<&'v Value> {
        // If a call on a class is one argument short, the class itself may go first. The slow path decides that.
        let fits = |callee: &&Value| match callee.as_closure() {
            Some(closure) => closure.entry.get().arity == at.c() || code_of(closure).required <= at.c(),
            None => !callee.is_unset(),
        };
        at.method_site().callee(MethodSite::key_of_owner(receiver)?).filter(fits)
    }
}

impl Receivers for OfContainer {
    const GO_FIRST: bool = true;

    #[inline(always)]
    unsafe fn callee<'v>(at: Cursor, _: &Vm, receiver: &Value) -> Option<&'v Value> {
        at.method_site().builtin.as_ref().filter(|_| has_builtin_methods(receiver))
    }
}

impl Receivers for NotOfScript {
    const GO_FIRST: bool = true;

    #[inline(always)]
    unsafe fn callee<'v>(at: Cursor, _: &Vm, receiver: &Value) -> Option<&'v Value> {
        let site = at.method_site();
        match receiver.as_instance() {
            Some(instance) => site.callee(instance.layout()).filter(|callee| is_builtin_method(callee)),
            None => site
                .callee(MethodSite::key_of_userdata(receiver)?)
                .filter(|callee| callee.as_boxed::<Native>().is_some()),
        }
    }
}

#[inline(always)]
fn is_builtin_method(callee: &Value) -> bool {
    Builtin::of(callee).is_some() && is_method(callee)
}

#[inline(never)]
unsafe fn find<Receiver: Source, Kind: Receivers>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let Some(callee) = Kind::callee(at, vm, Receiver::peek(at, at.b())) else {
        return find_on_other::<Receiver>(at, vm, latest);
    };
    if Kind::GO_FIRST {
        let receiver = Receiver::fetch(at, at.b(), latest);
        ready_with_receiver(at, callee.clone(), receiver);
        return at.next().run(vm, latest);
    }
    ready_without_receiver(at, callee.clone());
    at.next().proceed(vm, latest, Receiver::release(at, vm, at.b()))
}

#[cold]
#[inline(never)]
unsafe fn find_on_other<Receiver: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let receiver = Receiver::peek(at, at.b());
    let handler: Handler = if OfInstance::callee(at, vm, receiver).is_some() {
        find::<Receiver, OfInstance>
    } else if InField::callee(at, vm, receiver).is_some() {
        find::<Receiver, InField>
    } else if OfOwner::callee(at, vm, receiver).is_some() {
        find::<Receiver, OfOwner>
    } else if OfContainer::callee(at, vm, receiver).is_some() {
        find::<Receiver, OfContainer>
    } else if NotOfScript::callee(at, vm, receiver).is_some() {
        find::<Receiver, NotOfScript>
    } else {
        return at.slowly(vm, |at, vm| find_and_remember(at, vm));
    };
    at.adapt(vm, latest, handler)
}

/// For a call whose arguments are all variables and constants. It does the work of their moves too.
unsafe fn find_and_call<Receiver: Source, Moves: Count, Discards: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let (base, moves) = (at.slot(at.a()).wrapping_add(FRAME_HEADER as usize), Moves::of(at));
    if let Some(instance) = Receiver::peek(at, at.b()).as_instance()
        && let Some(callee) = at.method_site().callee(instance.layout())
        && let Some(closure) = callee.as_closure().filter(|closure| closure.entry.get().arity == moves + 1)
        && vm.try_admit(base, closure)
    {
        let receiver =
            if Receiver::IS_CONSUMED { at.take(at.b()) } else { Ref::from_object(instance).into() };
        // SAFETY: the frame has been admitted, and starts on a window, which holds no objects yet.
        unsafe {
            base.sub(FRAME_HEADER as usize).write(Ref::from_object(closure).into());
            base.write(receiver);
            (1..=moves as usize).for_each(|index| base.add(index).write(at.skip(index).peek_b().clone()));
        }
        let call = at.skip(moves as usize + 1);
        return call.enter_as_before(base, closure, way_of_call(Discards::IS_SET)).step(vm, latest);
    }
    // A call that is only at the end of a segment keeps this handler.
    find::<Receiver, OfInstance>(at, vm, latest)
}

/// For a `GetGlobal` whose method is looked for next, as in `math.sin(x)`.
pub fn global_handler(with: &Operands) -> Option<Handler> {
    let next = with.following().first().filter(|next| next.op == Op::Method && with.feeds_b(next))?;
    (!next.flags.contains(Flags::VARIANT)).then_some(find_on_global)
}

unsafe fn find_on_global(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    // SAFETY: a global always holds a value.
    let (owner, next) = (unsafe { &*at.global().slot() }, at.next());
    match OfOwner::callee(next, vm, owner) {
        Some(callee) => ready_without_receiver(next, callee.clone()),
        None if MethodSite::key_of_owner(owner).is_some() => {
            return variables::get_global::<Yes>(at, vm, latest);
        }
        None => return at.adapt(vm, latest, variables::get_global::<Yes>),
    }
    next.next().run(vm, latest)
}

/// `super.name(...)`
unsafe fn find_inherited(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let callee = MethodSite::key_of_owner(at.peek_b()).and_then(|key| at.method_site().callee(key));
    let Some(callee) = callee.filter(|callee| is_plain_method(callee) || is_builtin_method(callee)) else {
        return at.slowly(vm, |at, vm| find_and_remember(at, vm));
    };
    let died = at.release_operands(vm);
    at.write(at.a(), callee.clone());
    at.next().proceed(vm, latest, died)
}

pub unsafe fn find_and_remember(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let owner = at.peek_b();
    let key = owner.as_instance().map(Instance::layout).or_else(|| MethodSite::key_of_owner(owner));
    let key = key.or_else(|| MethodSite::key_of_userdata(owner));
    slow::calls::ready_window(at, vm, |home| {
        if let Some(key) = key {
            // SAFETY: a home is a cell of the class, or an exported global of the module.
            unsafe { at.method_site().remember(key, home) };
        }
    })
}
