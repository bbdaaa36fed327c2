//! What the modules of one [`Jit`](super::Jit) offer to the host and to later modules.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use cranelift_codegen::isa::TargetIsa;
use planish_ir::{HashMap, Param, Signature};
use target_lexicon::Architecture;

use crate::error::OrRefusal;
use crate::link::{Address, Definition};

pub(super) type Exports = HashMap<String, Export>;

pub(super) struct Export {
    pub address: usize,
    /// That of a function, without foreign types.
    pub signature: Option<Signature>,
    /// For a function that can be replaced, its present body. `address` then jumps to that.
    pub body: Option<Arc<AtomicUsize>>,
}

impl Export {
    /// It as what stands for a later module's definition.
    pub fn as_definition(&self) -> Definition {
        Definition { id: None, address: Address::Absolute(self.address) }
    }

    /// Checks that a later module means the same kind of thing by the name.
    pub fn check(&self, name: &str, signature: Option<&Signature>) -> OrRefusal<()> {
        let is_alike = match (&self.signature, signature) {
            (Some(old), Some(new)) => {
                Param::passed_alike(&old.params, &new.params)
                    && Param::passed_alike(&old.results, &new.results)
                    && old.variadic_from == new.variadic_from
            }
            (old, new) => old.is_none() && new.is_none(),
        };
        is_alike.then_some(()).ok_or_else(|| format!("the JIT has a `@{name}` of another type"))
    }
}

/// Machine code that jumps to the address in `cell`, and changes no argument.
pub(super) fn jump_through(isa: &dyn TargetIsa, cell: &AtomicUsize) -> OrRefusal<Vec<u8>> {
    let address = (cell.as_ptr().expose_provenance() as u64).to_le_bytes();
    match isa.triple().architecture {
        // movabs r11, cell; jmp [r11]
        Architecture::X86_64 => Ok([&[0x49, 0xbb], &address[..], &[0x41, 0xff, 0x23]].concat()),
        // ldr x16, 16; ldr x16, [x16]; br x16; nop; and the address
        Architecture::Aarch64(_) => {
            let code = [0x5800_0090_u32, 0xf940_0210, 0xd61f_0200, 0xd503_201f];
            Ok([code.map(u32::to_le_bytes).as_flattened(), &address].concat())
        }
        other => Err(format!("the JIT cannot replace functions on {other}")),
    }
}
