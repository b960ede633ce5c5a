//! All that the tier keeps of one function. The function's code owns it.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::ptr::{fn_addr_eq, null_mut};
use std::rc::Rc;

use super::layout::{Layout, Loop, Registers};
use super::observer::OBSERVE;
use super::site::{Marks, Site};
use super::types::Types;
use crate::bytecode::{Op, Prototype};
use crate::value::Reservation;
use crate::vm::Vm;
use crate::vm::frames::Frame;
use crate::vm::interpreter::parts::{Cursor, Handler, Linked, alone};
use crate::vm::native::running::{ENTER, Region, Regions};
use crate::vm::objects::{Code, Point};

/// A longer function is left to the interpreter.
const MOST_INSTRUCTIONS: usize = 1 << 15;
/// How many runs of an instruction are observed at first. A door is watched for longer, as its runs are the measure of
/// the others'.
pub const WATCHES: u16 = 24;
const WATCHES_OF_A_DOOR: u16 = 128;

/// A place where machine code can start: a function's first instruction, or a loop's round.
#[derive(Default)]
pub struct Door {
    pub offset: usize,
    /// `None` for the function's own.
    pub loop_offsets: Option<Range<usize>>,
    pub runs: Cell<u16>,
    /// What the registers have held here.
    pub registers: RefCell<Vec<Types>>,
    /// How many samples have been taken in the code behind it since it last had a region.
    pub heat: Cell<u32>,
    /// What its region would take to compile, as `Graph::size`, if that has been worked out.
    pub size: Cell<usize>,
    /// What the translator has learnt of it.
    pub lessons: Cell<Option<Box<dyn std::any::Any>>>,
    pub versions: Cell<u8>,
    pub is_given_up: Cell<bool>,
    /// Its machine code, or null; and whether the interpreter goes there too.
    pub region: Cell<Option<*const Region>>,
    pub is_open: Cell<bool>,
}

pub struct Profile {
    code: *const Code,
    first: Point,
    pub layout: Layout,
    pub sites: Box<[Site]>,
    /// The function's own, and then one for each loop.
    pub doors: Box<[Door]>,
    regions: Rc<Regions>,
    _reservation: Reservation,
}

impl Profile {
    #[inline(always)]
    pub fn of(code: &Code) -> Option<&Profile> {
        // SAFETY: `make` is the only one to set it.
        code.profile.get().map(|profile| unsafe { &*Rc::as_ptr(profile).cast() })
    }

    pub fn shared(code: &Code) -> Option<Rc<Profile>> {
        code.profile.get()?.clone().downcast().ok()
    }

    /// The profile of a function that has been linked. A new one starts to observe.
    pub fn get_or_make(vm: &Vm, code: &Code) -> Option<Rc<Profile>> {
        Profile::shared(code).or_else(|| {
            let profile = Rc::new(Profile::make(vm, code)?);
            profile.watch(0..profile.sites.len(), WATCHES);
            profile
                .doors
                .iter()
                .for_each(|door| profile.watch(door.offset..door.offset + 1, WATCHES_OF_A_DOOR));
            code.profile.set(profile.clone()).ok().map(|()| profile)
        })
    }

    fn make(vm: &Vm, code: &Code) -> Option<Profile> {
        let (function, first) = (code.prototype(), code.body()?.point_at(0));
        if function.frame_size > Registers::MOST || function.code.len() > MOST_INSTRUCTIONS {
            return None;
        }
        let size =
            size_of::<Profile>() + function.code.len() * (size_of::<Site>() + 2 * size_of::<Registers>());
        let reservation = vm.tier.reserve(vm, size)?;
        let layout = Layout::of(function, &code.unit.program);
        let of_loop = |one: &Loop| Door {
            // A loop that walks rows never comes to its first instructions, whose work its last does.
            offset: if one.follows_unpack { one.offsets.end - 1 } else { one.offsets.start },
            loop_offsets: Some(one.offsets.clone()),
            ..Door::default()
        };
        let doors: Box<[Door]> =
            std::iter::once(Door { is_given_up: Cell::new(layout.is_generator), ..Door::default() })
                .chain(layout.loops.iter().map(of_loop))
                .collect();
        let site = |offset: usize| {
            // SAFETY: it is that instruction, and no register is looked at.
            let (own, single) = unsafe {
                let at = Cursor(Frame { point: first, base: null_mut() }).skip(offset);
                (at.linked().handler.get(), alone::handler(at, &function.code[..=offset]))
            };
            Site {
                own: Cell::new(own),
                // Its own handler may make it a relay, which saves steps.
                single: if function.code[offset].op == Op::Yield { own } else { single },
                watches_left: Cell::new(0),
                runs: Cell::new(0),
                frequency: Cell::new(0.0),
                door: None,
                door_around: layout.loops_around(offset).next().map_or(0, |index| index as u16 + 1),
                operands: Default::default(),
                result: Cell::default(),
                marks: Cell::new(Marks::empty()),
                setbacks: Cell::new(0),
                seen: RefCell::default(),
            }
        };
        let mut sites: Box<[Site]> = (0..function.code.len()).map(site).collect();
        // Where a function starts with a loop, the interpreter can only enter the loop.
        doors.iter().zip(0..).for_each(|(door, index)| sites[door.offset].door = Some(index));
        Some(Profile {
            code,
            first,
            layout,
            sites,
            doors,
            regions: vm.tier.regions().clone(),
            _reservation: reservation,
        })
    }

    #[inline(always)]
    pub fn code(&self) -> &Code {
        // SAFETY: the code owns the profile. Any other reference lasts only while nothing is freed.
        unsafe { &*self.code }
    }

    pub fn function(&self) -> &Prototype {
        self.code().prototype()
    }

    /// An instruction, without a frame.
    pub fn cursor(&self, offset: usize) -> Cursor {
        assert!(offset < self.sites.len());
        Cursor(Frame { point: self.first, base: null_mut() }).skip(offset)
    }

    /// For a point of this function.
    #[inline(always)]
    pub fn offset_of(&self, point: Point) -> usize {
        point.addr().wrapping_sub(self.first.addr()) / size_of::<Linked>()
    }

    /// Observes at least that many more runs of these instructions.
    pub fn watch(&self, offsets: Range<usize>, runs: u16) {
        for offset in offsets.start..offsets.end.min(self.sites.len()) {
            let site = &self.sites[offset];
            site.watches_left.set(site.watches_left.get().max(runs));
            self.update_tap(offset);
        }
    }

    #[inline(always)]
    pub fn is_tap(handler: Handler) -> bool {
        fn_addr_eq(handler, OBSERVE) || fn_addr_eq(handler, ENTER)
    }

    /// Gives an instruction the handler that its site and its door ask for.
    pub fn update_tap(&self, offset: usize) {
        // SAFETY: it is one of the function's instructions.
        let (site, place) = (&self.sites[offset], unsafe { &self.cursor(offset).linked().handler });
        if !Profile::is_tap(place.get()) {
            site.own.set(place.get());
        }
        let is_open = site.door.is_some_and(|door| self.doors[usize::from(door)].is_open.get());
        place.set(if is_open { ENTER } else { self.handler_behind_door(offset) });
    }

    pub fn handler_behind_door(&self, offset: usize) -> Handler {
        let site = &self.sites[offset];
        if site.watches_left.get() > 0 { OBSERVE } else { site.own.get() }
    }

    /// Puts machine code behind a door, or takes it away.
    pub fn set_region(&self, door: usize, region: Option<&Region>, is_open: bool) {
        self.doors[door].region.set(region.map(std::ptr::from_ref));
        self.doors[door].is_open.set(is_open);
        self.doors[door].heat.set(0);
        if region.is_none() {
            self.watch(self.doors[door].offset..self.doors[door].offset + 1, 1);
        }
        self.update_tap(self.doors[door].offset);
        if door == 0 {
            self.code().machine_code.set(region.map_or(0, Region::address));
        }
    }

    pub fn describe_door(&self, door: usize) -> String {
        format!("{}{}", if door > 0 { "a loop in " } else { "" }, self.describe(self.doors[door].offset))
    }

    /// What a log calls the place of an instruction.
    pub fn describe(&self, offset: usize) -> String {
        let (code, position) = (self.code(), self.function().code[offset].position);
        let program = &code.unit.program;
        let (file, line) = (&program.sources.locate(position).0.name, program.sources.line(position));
        format!("{} ({file}:{line})", program.describe_function(code.index))
    }
}

impl Drop for Profile {
    fn drop(&mut self) {
        self.regions.discard_dependents(std::ptr::from_ref(self).cast());
    }
}
