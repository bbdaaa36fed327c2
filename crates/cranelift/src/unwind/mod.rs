//! What the system's unwinder needs: how to leave each frame, and where its handlers are.

mod handlers;

use cranelift_codegen::CompiledCode;
use cranelift_codegen::gimli::write::{self, FrameTable};
use cranelift_codegen::gimli::{self, DwEhPe};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::{UnwindInfo, systemv};
use cranelift_module::{DataId, FuncId, FuncOrDataId};
use planish_ir::{HashMap, Symbol};

use crate::error::OrRefusal;
use crate::link::{self, Linker};
pub(crate) use handlers::Handlers;

/// The personality routine of C, which enters every handler as a clean-up. It comes with the unwinder.
pub(crate) const OWN_PERSONALITY: &str = "__gcc_personality_v0";
/// What tells our exceptions from those of other languages.
pub(crate) const OWN_CLASS: u64 = u64::from_be_bytes(*b"PLANISH\0");
/// Where the thrown pointer is in an exception: behind the unwinder's header.
pub(crate) const PAYLOAD_OFFSET: i32 = 32;

struct Frame {
    function: FuncId,
    info: systemv::UnwindInfo,
    /// The word that holds the address of the personality routine, and the table for it to read.
    handlers: Option<[DataId; 2]>,
}

/// The frames of a module's functions.
#[derive(Default)]
pub(crate) struct Frames {
    frames: Vec<Frame>,
    personalities: HashMap<Option<Symbol>, DataId>,
}

impl Frames {
    pub fn add(
        &mut self,
        linker: &mut Linker<'_>,
        function: FuncId,
        code: &CompiledCode,
        handlers: &Handlers,
    ) -> OrRefusal<()> {
        if !linker.destination.can_unwind() {
            return Ok(());
        }
        let info = code.create_unwind_info(linker.isa()).map_err(link::explain)?;
        let handlers = match handlers.personality {
            Some(routine) => {
                Some([self.personality(linker, routine)?, handlers.define_table(linker, code)?])
            }
            None => None,
        };
        match info {
            Some(UnwindInfo::SystemV(info)) => self.frames.push(Frame { function, info, handlers }),
            _ if handlers.is_some() => return Err("a handler needs `unwind_info`".into()),
            _ => {}
        }
        Ok(())
    }

    fn personality(
        &mut self,
        linker: &mut Linker<'_>,
        symbol: Option<Symbol>,
    ) -> OrRefusal<DataId> {
        if let Some(&word) = self.personalities.get(&symbol) {
            return Ok(word);
        }
        let address = match symbol {
            Some(symbol) => linker.address(symbol)?,
            None => linker.destination.routine(OWN_PERSONALITY)?,
        };
        let word = linker.table(vec![0; 8], &[(0, address)], None)?;
        self.personalities.insert(symbol, word);
        Ok(word)
    }

    /// The contents of `.eh_frame`, with addresses in this encoding, unless there are none.
    pub fn table(
        &self,
        isa: &dyn TargetIsa,
        encoding: DwEhPe,
        mut address: impl FnMut(FuncOrDataId) -> write::Address,
    ) -> Option<FrameTable> {
        let (mut table, mut common) = (FrameTable::default(), HashMap::default());
        let mut plain = isa.create_systemv_cie().filter(|_| !self.frames.is_empty())?;
        plain.fde_address_encoding = encoding;
        for Frame { function, info, handlers } in &self.frames {
            let personality = handlers.map(|[word, _]| word);
            let cie = *common.entry(personality).or_insert_with(|| {
                let mut cie = plain.clone();
                if let Some(word) = personality {
                    let indirect = encoding | gimli::DW_EH_PE_indirect;
                    cie.personality = Some((indirect, address(FuncOrDataId::Data(word))));
                    cie.lsda_encoding = Some(encoding);
                }
                table.add_cie(cie)
            });
            let mut fde = info.to_fde(address(FuncOrDataId::Func(*function)));
            fde.lsda = handlers.map(|[_, table]| address(FuncOrDataId::Data(table)));
            table.add_fde(cie, fde);
        }
        Some(table)
    }
}
