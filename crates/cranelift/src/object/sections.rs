//! The ELF sections that speak of the code: unwind tables, roots, and the means to write DWARF.

use cranelift_codegen::gimli::write::{
    Address, EhFrame, EndianVec, RelocateWriter, Relocation, RelocationTarget, Writer,
};
use cranelift_codegen::gimli::{self, LittleEndian};
use cranelift_codegen::isa::TargetIsa;
use cranelift_module::{DataId, FuncId, FuncOrDataId};
use cranelift_object::ObjectProduct;
use cranelift_object::object::write::{self, SectionId, StandardSection};
use cranelift_object::object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};

use crate::error::OrRefusal;
use crate::unwind::Frames;

/// The contents of a section.
#[derive(Clone)]
pub(super) struct Contents {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl RelocateWriter for Contents {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

/// An address within a definition. Its number is even for a function, and odd for data.
pub(super) fn address(id: FuncOrDataId, addend: i64) -> Address {
    let symbol = match id {
        FuncOrDataId::Func(id) => 2 * id.as_u32() as usize,
        FuncOrDataId::Data(id) => 2 * id.as_u32() as usize + 1,
    };
    Address::Symbol { symbol, addend }
}

fn definition(number: usize) -> FuncOrDataId {
    match (number % 2, (number / 2) as u32) {
        (0, index) => FuncOrDataId::Func(FuncId::from_u32(index)),
        (_, index) => FuncOrDataId::Data(DataId::from_u32(index)),
    }
}

impl Contents {
    pub fn new() -> Self {
        Self { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() }
    }

    /// Fills `section`. `others` has the DWARF sections that it may refer to.
    pub fn fill(
        &self,
        product: &mut ObjectProduct,
        section: SectionId,
        align: u64,
        others: &[(gimli::SectionId, SectionId)],
    ) -> OrRefusal<()> {
        product.object.append_section_data(section, self.bytes.slice(), align);
        for &Relocation { offset, size, target, addend, eh_pe } in &self.relocations {
            // By its section, since a weak symbol may come to mean the code of another file.
            let place = match target {
                RelocationTarget::Symbol(number) => {
                    let symbol = super::symbol_of(product, definition(number));
                    product.object.symbol_section_and_offset(symbol)
                }
                RelocationTarget::Section(wanted) => (others.iter().find(|it| it.0 == wanted))
                    .map(|it| (product.object.section_symbol(it.1), 0)),
            };
            let (symbol, start) = place.ok_or("a table refers to something that is not there")?;
            let kind = match eh_pe.map(|encoding| encoding.application()) {
                Some(gimli::DW_EH_PE_pcrel) => RelocationKind::Relative,
                _ => RelocationKind::Absolute,
            };
            let (encoding, size) = (RelocationEncoding::Generic, 8 * size);
            let (flags, addend) =
                (RelocationFlags::Generic { kind, encoding, size }, addend + start as i64);
            let relocation = write::Relocation { offset: offset as u64, symbol, addend, flags };
            product.object.add_relocation(section, relocation).map_err(|it| it.to_string())?;
        }
        Ok(())
    }
}

pub(super) fn add_frames(
    product: &mut ObjectProduct,
    isa: &dyn TargetIsa,
    frames: &Frames,
) -> OrRefusal<()> {
    let relative = gimli::DW_EH_PE_pcrel | gimli::DW_EH_PE_sdata4;
    let Some(table) = frames.table(isa, relative, |id| address(id, 0)) else { return Ok(()) };
    let mut contents = EhFrame(Contents::new());
    table.write_eh_frame(&mut contents).map_err(|error| error.to_string())?;
    let section = product.object.section_id(StandardSection::EhFrame);
    contents.0.fill(product, section, 8, &[])
}

/// Lists, in pairs of words, each return address with a place that holds a reference.
pub(super) fn add_roots(
    product: &mut ObjectProduct,
    roots: &[(FuncId, u32, u32)],
) -> OrRefusal<()> {
    if roots.is_empty() {
        return Ok(());
    }
    let mut contents = Contents::new();
    for &(function, returns_to, place) in roots {
        let return_address = address(FuncOrDataId::Func(function), returns_to.into());
        (contents.write_address(return_address, 8).and(contents.write_u64(place.into())))
            .map_err(|error| error.to_string())?;
    }
    let section = product.object.add_section(vec![], b"planish_roots".into(), SectionKind::Data);
    contents.fill(product, section, 8, &[])
}
