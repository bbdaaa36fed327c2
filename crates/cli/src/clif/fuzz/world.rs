//! What a generated program runs in: three pages of memory, and a few functions of the host's.
//!
//! The first page is always there. The second can be written, read, or neither, as the program asks. The third is
//! never there. All that a program does is summed up in an [`Outcome`].
#![expect(unsafe_code, reason = "this is the boundary of the JIT")]

use std::cell::Cell;
use std::fmt;

use anyhow::{Result, ensure};
use region::Protection;

use crate::clif::machine::{Host, Machine, Stop, for_each_root};

pub const PAGE: i64 = 4096;

// The parts of the first page, by their offsets. Each has `PART` bytes, and some to spare.
pub const PART: i64 = 256;
/// Two parts that functions may give alias regions.
pub const REGIONS: [i64; 2] = [0, 320];
/// What pointers that are passed around lead to, if not to a slot.
pub const SHARED: i64 = 640;
/// What some functions write, and others load as `readonly`.
pub const SETTLED: i64 = 960;
/// It is followed by the second page, so an access near its end may trap.
pub const EDGE: i64 = PAGE - PART;
/// The stretches that programs write: the parts, and the edge with the start of the second page.
const WRITTEN: [(i64, i64); 2] = [(0, SETTLED + PART), (EDGE, 3 * PART)];

/// The two numbers that the entry is called with.
pub const INPUTS: [[u64; 2]; 5] =
    [[0, 0], [3, 17], [u64::MAX, 1 << 63], [29, 5], [0x7ff0_0000_8000_0001, 0xff]];

thread_local! {
    static MEMORY: Cell<*mut u8> = const { Cell::new(std::ptr::null_mut()) };
    static ACCESS: Cell<Protection> = const { Cell::new(Protection::READ_WRITE) };
    /// A hash of all that the host has been shown.
    static SEEN: Cell<u64> = const { Cell::new(0) };
}

#[derive(PartialEq, Eq)]
pub struct Outcome {
    pub end: Result<u64, Stop>,
    seen: u64,
    memory: u64,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.end {
            Ok(result) => write!(f, "it returns {result:#x}")?,
            Err(stop) => stop.fmt(f)?,
        }
        write!(f, "; the calls hash to {:#x}, and the memory to {:#x}", self.seen, self.memory)
    }
}

pub struct World {
    memory: region::Allocation,
}

impl World {
    /// Makes the world of this thread.
    pub fn new() -> Result<Self> {
        ensure!(region::page::size() == PAGE as usize, "this takes pages of {PAGE} bytes");
        let mut memory = region::alloc(3 * PAGE as usize, Protection::READ_WRITE)?;
        MEMORY.set(memory.as_mut_ptr());
        // SAFETY: the page is ours.
        unsafe { region::protect(at(2 * PAGE), PAGE as usize, Protection::NONE) }?;
        Ok(Self { memory })
    }

    pub fn run(&self, machine: &Machine, entry: usize, [a, b]: [u64; 2]) -> Outcome {
        let mut random = fastrand::Rng::with_seed(a ^ b);
        for word in words() {
            // SAFETY: it is in the first two pages, which can be written now.
            unsafe { word.write(random.u64(..) >> (random.u32(..3) * 29)) };
        }
        SEEN.set(0);
        let start = self.memory.as_ptr::<u8>().expose_provenance() as u64;
        // SAFETY: a generated program touches only this memory and its frames. Any other is the user's to judge.
        let end = unsafe { machine.call_with_words(entry, [start, start + SHARED as u64, a, b]) };
        protect(0);
        Outcome { end, seen: SEEN.get(), memory: hash_memory(usize::MAX) }
    }
}

fn at(offset: i64) -> *mut u8 {
    MEMORY.get().wrapping_add(offset as usize)
}

fn words() -> impl Iterator<Item = *mut u64> {
    WRITTEN
        .into_iter()
        .flat_map(|(start, size)| (start..start + size).step_by(8))
        .map(|offset| at(offset).cast())
}

fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(23) ^ word).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// A hash of up to so many words, which can be read.
fn hash_memory(count: usize) -> u64 {
    // SAFETY: the callers see to that.
    words().take(count).fold(0, |hash, word| mix(hash, unsafe { word.read() }))
}

pub fn hosts() -> [Host; 3] {
    [
        ("observe", observe as *const u8),
        ("protect", protect as *const u8),
        ("collect", collect as *const u8),
    ]
}

/// Notes a number, and the parts of the first page.
extern "C" fn observe(number: u64) {
    SEEN.set(mix(mix(SEEN.get(), number), hash_memory(WRITTEN[0].1 as usize / 8)));
}

/// Changes what can be done with the second page.
extern "C" fn protect(choice: u64) {
    let access =
        [Protection::READ_WRITE, Protection::READ, Protection::NONE][(choice % 3) as usize];
    if ACCESS.replace(access) != access {
        // SAFETY: the page is ours, and the host reads it only after a run.
        _ = unsafe { region::protect(at(PAGE), PAGE as usize, access) };
    }
}

/// Changes every value that a stack map has, as a collector that moves objects does.
extern "C" fn collect(frame_pointer: usize) {
    // SAFETY: the stack map says that a word is there.
    for_each_root(frame_pointer, |root| unsafe { root.write(mix(root.read(), 1)) });
}
