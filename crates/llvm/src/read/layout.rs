//! LLVM's data layout: the alignments from which sizes and field offsets follow.

use std::collections::BTreeMap;

use planish_ir::Target;

/// What is assumed of a module that gives no layout: that of the common 64-bit targets.
pub(super) const USUAL: &str = "e-i64:64-i128:128-f80:128";

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub target: Target,
    /// By the letter of the specification and the width (for `p`, the address space): the width
    /// in bits and the alignment in bytes.
    specs: BTreeMap<(u8, u64), (u64, u64)>,
    /// Those for integers again, the narrowest first. Every element of a table asks for one.
    integers: Vec<(u64, u64)>,
}

impl Layout {
    /// Reads a layout string, or says which part of it cannot be honoured.
    pub fn parse(text: &str) -> Result<Self, &str> {
        const DEFAULTS: &str = "p:64:64-i1:8-i8:8-i16:16-i32:32-i64:32-f16:16-f32:32-f64:64-f128:128-v64:64-v128:128-a:0";
        let mut layout =
            Self { target: Target::default(), specs: BTreeMap::new(), integers: Vec::new() };
        let mut big_endian = false;
        for spec in DEFAULTS.split('-').chain(text.split('-')) {
            match spec.as_bytes() {
                b"E" => big_endian = true,
                [b'A' | b'P' | b'G', space @ ..] if space != b"0" => return Err(spec),
                [letter @ (b'p' | b'i' | b'f' | b'v' | b'a'), ..] => {
                    layout.add(*letter, &spec[1..]).ok_or(spec)?
                }
                _ => {}
            }
        }
        layout.target = layout.target.with_big_endian(big_endian);
        layout.integers = layout.specs.range((b'i', 0)..(b'j', 0)).map(|spec| *spec.1).collect();
        Ok(layout)
    }

    fn add(&mut self, letter: u8, numbers: &str) -> Option<()> {
        let numbers = numbers
            .split(':')
            .map(|number| if number.is_empty() { Some(0) } else { number.parse::<u32>().ok() });
        let numbers: Vec<u64> =
            numbers.map(|number| number.map(u64::from)).collect::<Option<_>>()?;
        let (key, bits, align) = match (letter, &numbers[..]) {
            (b'p', &[0, bits, _, _, index_bits]) if index_bits != bits => return None,
            (b'p', &[space, bits, align, ..]) => (space, bits, align),
            (b'p', _) => return None,
            (_, &[bits, align, ..]) => (bits, bits, align),
            _ => return None,
        };
        if (letter, key) == (b'p', 0) {
            self.target = Target::with_pointer_bits(bits as u32)?;
        }
        let align = Some((align / 8).max(1)).filter(|align| align.is_power_of_two())?;
        self.specs.insert((letter, key), (bits, align));
        Some(())
    }

    /// An integer without a specification is aligned like the next wider one that has one.
    pub fn int_align(&self, bits: u64) -> u64 {
        let wider = self.integers.iter().find(|spec| spec.0 >= bits);
        wider.or(self.integers.last()).map_or(1, |spec| spec.1)
    }

    /// The alignment of a float (`f`) or a vector (`v`); by default, its size.
    pub fn align(&self, letter: u8, bits: u64) -> u64 {
        self.specs.get(&(letter, bits)).map_or(bits.div_ceil(8).next_power_of_two(), |spec| spec.1)
    }

    pub fn struct_align(&self) -> u64 {
        self.align(b'a', 0)
    }

    /// The width and alignment of a pointer.
    pub fn pointer(&self, space: u64) -> (u64, u64) {
        *self.specs.get(&(b'p', space)).unwrap_or_else(|| &self.specs[&(b'p', 0)])
    }
}
