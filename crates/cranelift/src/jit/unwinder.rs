//! The system's unwinder. Only that of GNU/Linux is known; elsewhere the JIT has no unwind tables.

use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;

use cranelift_codegen::gimli::write::{Address, EhFrame, EndianVec};
use cranelift_codegen::gimli::{DW_EH_PE_absptr, LittleEndian};
use cranelift_codegen::isa::TargetIsa;
use cranelift_module::FuncOrDataId;

use crate::Error;
use crate::unwind::Frames;

pub(super) const IS_THERE: bool = cfg!(all(target_os = "linux", target_env = "gnu"));

/// The unwinder's view of one frame.
pub(super) type Context = *mut c_void;
/// Is given each frame's return address and stack pointer.
type Visitor<'a> = &'a mut dyn FnMut(usize, usize) -> ControlFlow<()>;

/// Declares the unwinder's functions. Where they are not there, nothing calls their stand-ins.
macro_rules! interface {
    ($(fn $name:ident($($ty:ty),*) $(-> $result:ty)?;)*) => {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        unsafe extern "C" {
            $(fn $name($(_: $ty),*) $(-> $result)?;)*
        }
        $(
            #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
            #[allow(non_snake_case)]
            unsafe fn $name($(_: $ty),*) $(-> $result)? {
                Default::default()
            }
        )*

        /// The address of one of the unwinder's functions.
        pub(super) fn routine(name: &str) -> Option<*const u8> {
            match name {
                $(stringify!($name) if IS_THERE => Some($name as *const u8),)*
                _ => None,
            }
        }
    };
}

interface! {
    fn __register_frame(*const u8);
    fn __register_frame_table(*const u8);
    fn __deregister_frame(*const u8);
    fn _Unwind_Backtrace(extern "C" fn(Context, *mut c_void) -> c_int, *mut c_void) -> c_int;
    fn _Unwind_GetIP(Context) -> usize;
    fn _Unwind_GetCFA(Context) -> usize;
    // Only compiled code calls these.
    fn _Unwind_ForcedUnwind();
    fn _Unwind_Resume();
    fn __gcc_personality_v0();
}

/// The stack pointer of a frame, as it was at its call.
///
/// # Safety
///
/// The unwinder has just handed over `context`.
pub(super) unsafe fn stack_pointer(context: Context) -> usize {
    // SAFETY: as required.
    unsafe { _Unwind_GetCFA(context) }
}

/// Visits the frames of this thread, from the innermost on.
pub(super) fn walk(mut visit: Visitor<'_>) {
    extern "C" fn step(context: Context, visit: *mut c_void) -> c_int {
        // SAFETY: the context is the unwinder's, and the visitor is the one that it was given.
        let flow = unsafe {
            (*visit.cast::<Visitor<'_>>())(_Unwind_GetIP(context), stack_pointer(context))
        };
        c_int::from(flow.is_break())
    }
    // SAFETY: it only reads the stack, and hands `visit` on.
    unsafe { _Unwind_Backtrace(step, (&raw mut visit).cast()) };
}

/// The contents of one module's `.eh_frame`, in words, unless it has none.
pub(super) fn table(
    frames: &Frames,
    isa: &dyn TargetIsa,
    address: impl Fn(FuncOrDataId) -> usize,
) -> Result<Option<Box<[u64]>>, Error> {
    let address = |id| Address::Constant(address(id) as u64);
    let Some(table) = frames.table(isa, DW_EH_PE_absptr, address) else { return Ok(None) };
    let mut section = EhFrame(EndianVec::new(LittleEndian));
    table.write_eh_frame(&mut section).map_err(Error::machine)?;
    // The entries are whole words, and one of length zero ends them.
    let words = section.0.slice().as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
    Ok(Some(words.chain([0]).collect()))
}

/// The tables for one stretch of code, which the unwinder knows until this is dropped.
///
/// Before GCC 13, the unwinder goes through a list of all that has been registered, for each frame of
/// each unwinding in the process. So there, every [`GROUP`] registrations of one size become one.
#[derive(Default)]
pub(super) struct Registry {
    /// In the order of their code.
    tables: Vec<Box<[u64]>>,
    /// What has been registered: the addresses of some tables, and a zero.
    groups: Vec<Box<[usize]>>,
}

const GROUP: usize = 8;

/// Whether the unwinder is a shared library that keeps a list. A later one keeps a tree, which must
/// never have one address twice. It is known by a routine that came with the same release.
fn keeps_a_list() -> bool {
    #[cfg(unix)]
    // SAFETY: the name is a C string.
    let has = |name: &std::ffi::CStr| {
        !unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) }.is_null()
    };
    #[cfg(not(unix))]
    let has = |_| false;
    has(c"__register_frame_table") && !has(c"__truncdfbf2")
}

/// Registers one table, or a list of several.
fn register(tables: &[Box<[u64]>]) -> Box<[usize]> {
    let group: Box<[_]> =
        tables.iter().map(|it| it.as_ptr().expose_provenance()).chain([0]).collect();
    // SAFETY: the tables are well formed, and like the list stay where they are until withdrawn.
    match tables {
        [table] => unsafe { __register_frame(table.as_ptr().cast()) },
        _ => unsafe { __register_frame_table(group.as_ptr().cast()) },
    }
    group
}

fn withdraw(group: &[usize]) {
    let registered = match *group {
        [table, _] => std::ptr::with_exposed_provenance(table),
        _ => group.as_ptr().cast(),
    };
    // SAFETY: it has been registered once.
    unsafe { __deregister_frame(registered) }
}

impl Registry {
    /// Adds the table for code that lies beyond all so far.
    pub fn add(&mut self, table: Box<[u64]>) {
        self.tables.push(table);
        self.groups.push(register(&self.tables[self.tables.len() - 1..]));
        while let Some(first) = self.groups.len().checked_sub(GROUP)
            && self.groups[first..].iter().all(|group| group.len() == self.groups[first].len())
            && keeps_a_list()
        {
            let tables = &self.tables[self.tables.len() - GROUP * (self.groups[first].len() - 1)..];
            // The unwinder would take a list that starts like that for an empty table, and keep it.
            if tables[0].as_ptr().addr() as u32 == 0 {
                return;
            }
            // In this order, another thread finds each address at every moment.
            let merged = register(tables);
            self.groups.drain(first..).for_each(|group| withdraw(&group));
            self.groups.push(merged);
        }
    }
}

impl Drop for Registry {
    fn drop(&mut self) {
        self.groups.iter().rev().for_each(|group| withdraw(group));
    }
}
