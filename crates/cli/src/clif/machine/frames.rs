//! Walking the frames of compiled code by their frame pointers, for exceptions and for stack maps.

use cranelift_codegen::{CompiledCode, FinalizedMachExceptionHandler as Handler};

use super::{Stop, traps};

/// Each function's address, and what Cranelift has made of it.
pub(super) struct Code(pub Vec<(usize, CompiledCode)>);

/// A frame that is in the middle of a call.
struct Frame<'a> {
    start: usize,
    code: &'a CompiledCode,
    /// The offset of the return address.
    returns_to: u32,
    frame_pointer: usize,
    stack_pointer: usize,
}

impl Code {
    /// The function that has an address, and the offset of that.
    fn find(&self, address: usize) -> Option<(usize, &CompiledCode, u32)> {
        self.0.iter().find_map(|(start, code)| {
            let offset = address.checked_sub(*start).filter(|&it| it < code.code_buffer().len())?;
            Some((*start, code, offset as u32))
        })
    }

    /// What a signal at an address means.
    pub fn stop_at(&self, address: usize) -> Stop {
        let trap = self.find(address).and_then(|(_, code, offset)| {
            let trap = code.buffer.traps().iter().find(|trap| trap.offset == offset)?;
            let place = code
                .buffer
                .get_srclocs_sorted()
                .iter()
                .find(|it| (it.start..it.end).contains(&offset));
            Some(Stop::Trap(trap.code, place.map(|it| it.loc).unwrap_or_default()))
        });
        trap.unwrap_or(Stop::Fault)
    }

    /// The frames that have led to the one at `frame_pointer`, as far as they are of this code.
    fn callers(&self, mut frame_pointer: usize) -> impl Iterator<Item = Frame<'_>> {
        std::iter::from_fn(move || {
            let record = std::ptr::with_exposed_provenance::<[usize; 2]>(frame_pointer);
            // SAFETY: the program has said that this is a frame pointer. If it lies, the fault is caught.
            let [caller, return_address] = unsafe { record.read() };
            let (start, code, returns_to) = self.find(return_address)?;
            let stack_pointer =
                std::mem::replace(&mut frame_pointer, caller) + size_of::<[usize; 2]>();
            Some(Frame { start, code, returns_to, frame_pointer, stack_pointer })
        })
    }
}

/// Shows `visit` each word that a stack map has, in the callers of the frame at `frame_pointer`.
pub fn for_each_root(frame_pointer: usize, mut visit: impl FnMut(*mut u64)) {
    traps::with_code(|code| {
        for frame in code.callers(frame_pointer) {
            let maps =
                frame.code.buffer.user_stack_maps().iter().filter(|it| it.0 == frame.returns_to);
            for (_, offset) in maps.flat_map(|it| it.2.entries()) {
                visit(std::ptr::with_exposed_provenance_mut(frame.stack_pointer + offset as usize));
            }
        }
    });
}

/// The function by which Cranelift's test files throw. It looks for a handler in the callers of the frame at `exit`,
/// short of the one at `entry`.
pub(super) extern "C" fn throw(
    entry: usize,
    exit: usize,
    _: usize,
    tag: u32,
    first: usize,
    second: usize,
) {
    let handler = |frame: Frame<'_>| {
        let site = frame.code.buffer.call_sites().find(|site| site.ret_addr == frame.returns_to)?;
        let offset = site.exception_handlers.iter().find_map(|handler| match *handler {
            Handler::Tag(own, offset) => (own.as_u32() == tag).then_some(offset),
            Handler::Default(offset) => Some(offset),
            Handler::Context(_) => None,
        })?;
        Some([
            frame.start + offset as usize,
            frame.frame_pointer - site.frame_offset? as usize,
            frame.frame_pointer,
        ])
    };
    let found = traps::with_code(|code| {
        code.callers(exit).take_while(|it| it.frame_pointer != entry).find_map(handler)
    });
    if let Some(Some([address, stack_pointer, frame_pointer])) = found {
        // SAFETY: a handler expects its own two pointers and the payloads, and nothing of the other registers.
        unsafe {
            cfg_select! {
                target_arch = "x86_64" => std::arch::asm!(
                    "mov rsp, rsi", "mov rbp, rdi", "jmp rcx",
                    in("rsi") stack_pointer, in("rdi") frame_pointer, in("rcx") address,
                    in("rax") first, in("rdx") second, options(noreturn),
                ),
                target_arch = "aarch64" => std::arch::asm!(
                    "mov sp, x2", "mov fp, x3", "br x4",
                    in("x2") stack_pointer, in("x3") frame_pointer, in("x4") address,
                    in("x0") first, in("x1") second, options(noreturn),
                ),
            }
        }
    }
    traps::leave_uncaught();
}
