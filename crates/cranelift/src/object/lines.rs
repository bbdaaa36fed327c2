//! DWARF line tables, for the functions whose instructions have locations.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::gimli::write::{
    AttributeValue, DwarfUnit, LineProgram, LineString, Range, RangeList, Sections, Writer,
};
use cranelift_codegen::gimli::{self, Encoding, Format};
use cranelift_module::{FuncId, FuncOrDataId};
use cranelift_object::ObjectProduct;
use cranelift_object::object::SectionKind;
use planish_ir::{Declarations, Function, Location};

use super::sections::{Contents, address};
use crate::compile;
use crate::error::OrRefusal;

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

#[derive(Default)]
pub(super) struct Lines(Vec<FunctionLines>);

struct FunctionLines {
    id: FuncId,
    name: String,
    size: u64,
    /// The offsets at which the location changes. The first is zero.
    rows: Vec<(u32, Location)>,
}

/// DWARF's strings end at a zero, and a list of them at an empty one.
fn string(text: &str) -> Vec<u8> {
    if text.is_empty() { b"?".into() } else { text.replace('\0', "?").into() }
}

impl Lines {
    pub fn add(&mut self, decls: &Declarations, func: &Function, id: FuncId, code: &CompiledCode) {
        let located = |(range, inst): (std::ops::Range<u32>, _)| {
            Some((range.start, func.location(inst).filter(|at| at.line != 0)?))
        };
        let mut rows: Vec<_> = compile::stretches(func, code).filter_map(located).collect();
        rows.dedup_by_key(|row| row.1);
        if let Some(&(_, first)) = rows.first() {
            // A debugger takes the second row for the end of the prologue.
            rows.insert(0, (0, first));
            let name = decls.symbol(func.symbol()).name().to_owned();
            self.0.push(FunctionLines { id, name, size: code.buffer.total_size().into(), rows });
        }
    }

    pub fn add_to(&self, product: &mut ObjectProduct, decls: &Declarations) -> OrRefusal<()> {
        let Some(first) = self.0.first() else { return Ok(()) };
        let mut sections = Sections::new(Contents::new());
        let mut unit = self.unit(decls, &decls.scope(first.rows[0].1.scope()).file);
        unit.write(&mut sections).map_err(|error| error.to_string())?;

        let (mut ids, mut all) = (Vec::new(), Vec::new());
        sections.for_each(|id, contents| {
            if contents.len() > 0 {
                let name = id.name().into();
                ids.push((id, product.object.add_section(vec![], name, SectionKind::Debug)));
                all.push(contents);
            }
            OrRefusal::Ok(())
        })?;
        all.into_iter().zip(&ids).try_for_each(|(it, &(_, id))| it.fill(product, id, 1, &ids))
    }

    fn unit(&self, decls: &Declarations, main_file: &str) -> DwarfUnit {
        let [folder, file] = [".", main_file].map(|text| LineString::String(string(text)));
        let mut program = LineProgram::new(ENCODING, Default::default(), folder, None, file, None);
        let (mut dwarf, mut ranges) = (DwarfUnit::new(ENCODING), Vec::new());
        let root = dwarf.unit.root();
        for FunctionLines { id, name, size, rows } in &self.0 {
            let begin = address(FuncOrDataId::Func(*id), 0);
            program.begin_sequence(Some(begin));
            for &(offset, at) in rows {
                let file = LineString::String(string(&decls.scope(at.scope()).file));
                let file = program.add_file(file, program.default_directory(), None);
                let row = program.row();
                (row.address_offset, row.file) = (offset.into(), file);
                (row.line, row.column) = (at.line.into(), at.column.into());
                program.generate_row();
            }
            program.end_sequence(*size);

            ranges.push(Range::StartLength { begin, length: *size });
            let function = dwarf.unit.add(root, gimli::DW_TAG_subprogram);
            let function = dwarf.unit.get_mut(function);
            function.set(gimli::DW_AT_name, AttributeValue::String(string(name)));
            function.set(gimli::DW_AT_low_pc, AttributeValue::Address(begin));
            function.set(gimli::DW_AT_high_pc, AttributeValue::Udata(*size));
        }
        dwarf.unit.line_program = program;
        let ranges = dwarf.unit.ranges.add(RangeList(ranges));
        let root = dwarf.unit.get_mut(root);
        root.set(gimli::DW_AT_name, AttributeValue::String(string(main_file)));
        root.set(gimli::DW_AT_low_pc, AttributeValue::Address(gimli::write::Address::Constant(0)));
        root.set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
        dwarf
    }
}
