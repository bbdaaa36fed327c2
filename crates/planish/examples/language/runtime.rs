//! What compiled code calls: printing, a function that takes a struct, and a copying collector.

use std::cell::RefCell;

use planish::cranelift::clif::InstBuilder;
use planish::cranelift::{Backend, raise_trap, visit_references};

use crate::translate::BAD_LENGTH;

const LONGEST_ARRAY: i64 = 1 << 28;

pub fn backend() -> Backend {
    Backend::new()
        .function("print", print as extern "C" fn(_) -> _)
        .function("new.array", new_array as extern "C" fn(_) -> _)
        .symbol("host.norm", norm as *const u8)
        .lowering("ones", |b, args| vec![b.ins().popcnt(args[0])])
        .search_process(false)
        .stack_limit(1 << 20)
}

extern "C" fn print(number: i64) -> i64 {
    println!("{number}");
    number
}

#[repr(C)]
struct Point {
    x: i64,
    y: i64,
    z: i64,
}

extern "C" fn norm(Point { x, y, z }: Point) -> i64 {
    [x, y, z].into_iter().fold(0, |sum, part| sum.wrapping_add(part.wrapping_abs()))
}

thread_local! {
    /// The arrays, each a length and then its cells. It never grows beyond its capacity, so stays put.
    static SPACE: RefCell<Vec<i64>> = const { RefCell::new(Vec::new()) };
}

extern "C" fn new_array(length: i64) -> *mut i64 {
    if !(0..=LONGEST_ARRAY).contains(&length) {
        // SAFETY: this frame holds nothing yet.
        unsafe { raise_trap(BAD_LENGTH) }
    }
    let words = 1 + length as usize;
    SPACE.with_borrow_mut(|space| {
        if space.len() + words > space.capacity() {
            *space = collect(space, words);
        }
        let start = space.len();
        space.push(length);
        space.resize(start + words, 0);
        space.as_mut_ptr().wrapping_add(start)
    })
}

/// Copies the arrays that are in use to a new space, which has room for so many more words.
fn collect(old: &mut [i64], words: usize) -> Vec<i64> {
    // First the references become offsets, since the size of the new space is not known yet.
    let mut new = Vec::new();
    let copy = |reference: &mut *mut u8| {
        let start = (reference.addr() - old.as_ptr().addr()) / size_of::<i64>();
        // An array that has moved has the complement of its new place for a length.
        if let Ok(length) = usize::try_from(old[start]) {
            let place = new.len() as i64;
            new.extend_from_slice(&old[start..=start + length]);
            old[start] = !place;
        }
        *reference = std::ptr::without_provenance_mut(!old[start] as usize);
    };
    // SAFETY: each reference is to an array, and is again by the time that this returns.
    unsafe { visit_references(copy) };
    new.reserve(new.len() + words + 1024);
    let base = new.as_mut_ptr();
    // SAFETY: the same.
    unsafe {
        visit_references(|reference| *reference = base.wrapping_add(reference.addr()).cast())
    };
    new
}
