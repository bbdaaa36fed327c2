//! Constants: as operands, and as the contents of globals.

use std::borrow::Cow;
use std::sync::LazyLock;

use planish_ir::eval::from_float;
use planish_ir::{Constant, HashSet, Piece, Type};

use super::Reader;
use super::lexer::{Kind, Result, Token};
use super::types::{Shape, Ty};
use crate::spelling::{key, unquote};

/// A run of zeros shorter than this joins the bytes around it.
const LONG_ZEROS: u64 = 64;

/// Whether a word starts a constant, rather than being an attribute.
pub(super) fn starts_constant(word: &str) -> bool {
    const WORDS: &str = "true false null none undef poison zeroinitializer c splat blockaddress ptrauth \
        dso_local_equivalent no_cfi getelementptr ptrtoint ptrtoaddr inttoptr bitcast addrspacecast trunc zext \
        sext add sub mul shl lshr ashr and or xor icmp fcmp select extractelement insertelement shufflevector";
    static KNOWN: LazyLock<HashSet<&str>> = LazyLock::new(|| WORDS.split(' ').collect());
    word.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '+')
        || ["f0x", "u0x", "s0x"].iter().any(|start| word.starts_with(start))
        || KNOWN.contains(word)
}

impl<'a> Reader<'a> {
    /// A constant that is not taken apart. One that Planish cannot express is kept as text.
    #[inline]
    pub(super) fn constant(&mut self, ty: Ty) -> Result<Constant> {
        let start = self.lex.token.start;
        if let Some(constant) = self.native_constant(ty)? {
            return Ok(constant);
        }
        let text = self.skip_constant(start)?;
        self.keep(text);
        Ok(Constant::Foreign(self.module.decls_mut().add_notes([(key::TEXT, text)])))
    }

    fn skip_constant(&mut self, start: usize) -> Result<&'a str> {
        self.lex.seek(start);
        let first = self.lex.token;
        match (first.kind, first.text) {
            (Kind::Word, "c" | "dso_local_equivalent" | "no_cfi") => drop(self.lex.advance()),
            (Kind::Word, word) if !starts_constant(word) => return first.mismatch("a value"),
            (Kind::Word, word)
                if !matches!(word, "none" | "null" | "undef")
                    && word.bytes().all(|byte| byte.is_ascii_lowercase()) =>
            {
                while self.lex.token.kind == Kind::Word {
                    if self.lex.advance().text == "inrange" && self.lex.sees(b'(') {
                        self.lex.skip_group()?;
                    }
                }
            }
            (Kind::Word | Kind::Global | Kind::Punctuation(b'<' | b'[' | b'{'), _) => {}
            _ => return first.mismatch("a value"),
        }
        self.lex.skip_group()?;
        Ok(self.lex.since(start))
    }

    /// A constant that Planish can express. Otherwise the lexer is left somewhere within it.
    ///
    /// `undef` may be any value, so it becomes zero, unless its type may have none.
    #[inline]
    pub(super) fn native_constant(&mut self, ty: Ty) -> Result<Option<Constant>> {
        let token = self.lex.advance();
        Ok(match (token.text, ty) {
            ("undef", Ty::Other(_))
                if self.types.extent(ty).is_none() && !self.types.is_vector(ty) =>
            {
                None
            }
            ("null" | "zeroinitializer" | "undef" | "false", _) => Some(Constant::Bits(0)),
            ("poison", _) => Some(Constant::Poison),
            ("true", _) => Some(Constant::Bits(1)),
            (_, Ty::Native(Type::PTR)) if token.kind == Kind::Global => {
                Some(Constant::Symbol(self.symbol(token)?, 0))
            }
            (_, Ty::Native(Type::PTR)) => {
                self.nested(token, |reader| reader.address_expression(token))?
            }
            (text, Ty::Native(ty)) if ty.is_int() => {
                int_literal(text).map(|bits| Constant::Bits(ty.wrap(bits)))
            }
            (text, Ty::Native(ty)) => float_literal(text, ty).map(Constant::Bits),
            _ => None,
        })
    }

    pub(super) fn typed_native_constant(&mut self) -> Result<Option<(Type, Constant)>> {
        let ty @ Ty::Native(native) = self.ty()? else { return Ok(None) };
        Ok(self.native_constant(ty)?.map(|constant| (native, constant)))
    }

    /// The address in `ptrtoint (ptr ADDRESS to TYPE)`.
    pub(super) fn converted_address(&mut self) -> Result<Option<Constant>> {
        if !(self.lex.eat_word("ptrtoint") && self.lex.eat(b'(')) {
            return Ok(None);
        }
        match self.typed_native_constant()? {
            Some((Type::PTR, address)) if self.lex.eat_word("to") => {
                self.ty()?;
                Ok(self.lex.eat(b')').then_some(address))
            }
            _ => Ok(None),
        }
    }

    fn address_expression(&mut self, operator: Token<'a>) -> Result<Option<Constant>> {
        while matches!(self.lex.token.text, "inbounds" | "nuw" | "nusw" | "inrange") {
            if self.lex.advance().text == "inrange" {
                self.lex.skip_group()?;
            }
        }
        let constant = match operator.text {
            _ if !self.lex.eat(b'(') => None,
            "blockaddress" => {
                let function = self.lex.expect_kind(Kind::Global, "a function")?;
                self.lex.expect(b',')?;
                let (function, block) =
                    (self.symbol(function)?, self.lex.expect_kind(Kind::Local, "a block")?);
                Some(Constant::Symbol(self.label(function, block.text), 0))
            }
            "inttoptr" => {
                let number = match self.ty()? {
                    ty if self.lex.token.text == "ptrtoint" => {
                        let is_whole = ty == Ty::Native(self.types.layout.target.pointer_int());
                        self.converted_address()?.filter(|_| is_whole)
                    }
                    ty @ Ty::Native(_) => self.native_constant(ty)?,
                    _ => None,
                };
                number.filter(|_| self.lex.eat_word("to") && self.lex.eat_word("ptr"))
            }
            "getelementptr" => self.constant_element_address()?,
            _ => None,
        };
        Ok(constant.filter(|_| self.lex.eat(b')')))
    }

    fn constant_element_address(&mut self) -> Result<Option<Constant>> {
        let (mut within, mut offset) = (None, 0_u64);
        let pointee = self.ty()?;
        self.lex.expect(b',')?;
        let Some((_, base)) = self.typed_native_constant()? else { return Ok(None) };
        while self.lex.eat(b',') {
            self.lex.eat_word("inrange");
            let Some((ty, Constant::Bits(bits))) = self.typed_native_constant()? else {
                return Ok(None);
            };
            let Some((next, distance)) =
                self.index_by_constant(pointee, within, ty.signed(bits) as i64)
            else {
                return Ok(None);
            };
            (within, offset) = (Some(next), offset.wrapping_add(distance));
        }
        Ok(match base {
            Constant::Symbol(symbol, start) => {
                Some(Constant::Symbol(symbol, start.wrapping_add(offset as i64)))
            }
            Constant::Bits(address) => {
                Some(Constant::Bits((address as u64).wrapping_add(offset).into()))
            }
            _ => None,
        })
    }

    /// What an index of `getelementptr` counts, and the size of one: the pointee at first, and
    /// then the elements of the array that it is `within`.
    pub(super) fn indexed_element(&self, pointee: Ty, within: Option<Ty>) -> Option<(Ty, u64)> {
        let element = match within.map(|ty| self.types.shape(ty)) {
            None => pointee,
            Some(&(Shape::Array(_, element) | Shape::Vector { element, .. })) => element,
            Some(_) => return None,
        };
        Some((element, self.types.extent(element)?.stride()))
    }

    /// Where a constant index of `getelementptr` leads, and how many bytes on that is.
    pub(super) fn index_by_constant(
        &self,
        pointee: Ty,
        within: Option<Ty>,
        index: i64,
    ) -> Option<(Ty, u64)> {
        match within.filter(|&ty| matches!(self.types.shape(ty), Shape::Struct(_))) {
            Some(structure) => self.types.part(structure, index as u64),
            None => self
                .indexed_element(pointee, within)
                .map(|(ty, size)| (ty, size.wrapping_mul(index as u64))),
        }
    }

    /// Reads `{ T a, U b }`, `[T a, T b]` or the like, handing `part` each one's type and offset
    /// when the lexer stands at its value. It may answer `false` to give up.
    fn aggregate_parts(
        &mut self,
        ty: Ty,
        mut part: impl FnMut(&mut Self, Ty, u64) -> Result<bool>,
    ) -> Result<bool> {
        let opening = self.lex.advance();
        let closing = match opening.text {
            "[" => "]",
            "{" => "}",
            "<" if self.lex.eat(b'{') => "}>",
            "<" => ">",
            _ => {
                return opening
                    .mismatch(&format!("a constant of type `{}`", self.types.spelling(ty)));
            }
        };
        for index in 0..self.types.part_count(ty) {
            if index > 0 {
                self.lex.expect(b',')?;
            }
            let (at, given) = (self.lex.token, self.ty()?);
            let Some((_, offset)) = self.types.part(ty, index).filter(|part| part.0 == given)
            else {
                return at.error(format!(
                    "this is not the type that `{}` has here",
                    self.types.spelling(ty)
                ));
            };
            if !self.nested(at, |reader| part(reader, given, offset))? {
                return Ok(false);
            }
        }
        closing.bytes().try_for_each(|bracket| self.lex.expect(bracket)).map(|()| true)
    }

    /// Adds a constant for each scalar of a small aggregate.
    pub(super) fn leaf_constants(&mut self, ty: Ty, constants: &mut Vec<Constant>) -> Result<()> {
        let (token, count) = (self.lex.token, self.types.leaf_count(ty) as usize);
        if count == 0 {
            return self.constant(ty).map(drop);
        }
        match token.text {
            _ if self.types.leaves(ty).is_none() => constants.push(self.constant(ty)?),
            "zeroinitializer" | "undef" | "poison" => {
                for leaf in self.types.leaves(ty).iter().flat_map(|leaves| leaves.iter()) {
                    self.lex.seek(token.start);
                    constants.push(self.constant(leaf.ty)?);
                }
            }
            "c" => {
                constants.extend(self.string(ty)?.iter().map(|&byte| Constant::Bits(byte.into())))
            }
            _ => drop(self.aggregate_parts(ty, |reader, part, _| {
                reader.leaf_constants(part, constants).map(|()| true)
            })?),
        }
        Ok(())
    }

    /// `c"…"`.
    fn string(&mut self, ty: Ty) -> Result<Cow<'a, [u8]>> {
        self.lex.expect_word("c")?;
        let string = self.lex.expect_kind(Kind::Quoted, "a string")?;
        match (unquote(string.text), self.types.shape(ty)) {
            (bytes, &Shape::Array(length, Ty::Native(Type::I8)))
                if length == bytes.len() as u64 =>
            {
                Ok(bytes)
            }
            (bytes, _) => string.error(format!(
                "these {} bytes are no `{}`",
                bytes.len(),
                self.types.spelling(ty)
            )),
        }
    }

    /// The contents of a global, if they are all bytes and addresses.
    pub(super) fn contents(&mut self, ty: Ty) -> Result<Option<Vec<Piece>>> {
        let mut image = Image::default();
        let Some(extent) = self.types.extent(ty) else { return Ok(None) };
        Ok(self.lay_out(ty, 0, &mut image)?.then(|| {
            image.pad_to(extent.stride());
            image.pieces
        }))
    }

    fn lay_out(&mut self, ty: Ty, offset: u64, image: &mut Image) -> Result<bool> {
        if ["zeroinitializer", "undef", "poison"].iter().any(|word| self.lex.eat_word(word)) {
            return Ok(true);
        }
        if self.lex.token.text == "c" {
            image.put_bytes(offset, &self.string(ty)?);
            return Ok(true);
        }
        let Ty::Native(native) = ty else {
            let is_spread_like_an_array = match *self.types.shape(ty) {
                Shape::Vector { element, .. } => {
                    self.lex.sees(b'<')
                        && self.types.extent(element).is_some_and(|e| e.bits == 8 * e.stride())
                }
                Shape::Opaque => false,
                _ => true,
            };
            return Ok(is_spread_like_an_array
                && self.aggregate_parts(ty, |reader, part, at| {
                    reader.lay_out(part, offset + at, image)
                })?);
        };
        let size = self.module.decls().size_of(native);
        let constant = match self.lex.token.text {
            "ptrtoint" if native == self.types.layout.target.pointer_int() => {
                self.converted_address()?
            }
            _ => self.native_constant(ty)?,
        };
        match constant {
            Some(Constant::Bits(bits)) if self.types.layout.target.is_big_endian() => {
                image.put_bytes(offset, &bits.to_be_bytes()[16 - size as usize..]);
            }
            Some(Constant::Bits(bits)) => {
                image.put_bytes(offset, &bits.to_le_bytes()[..size as usize])
            }
            Some(Constant::Symbol(symbol, addend)) => {
                image.pad_to(offset);
                image.pieces.push(Piece::Address(symbol, addend));
                image.length += size;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// Contents that are being laid out, front to back.
#[derive(Default)]
struct Image {
    pieces: Vec<Piece>,
    length: u64,
}

impl Image {
    fn pad_to(&mut self, offset: u64) {
        match (offset.saturating_sub(self.length), self.pieces.last_mut()) {
            (0, _) => return,
            (gap @ ..LONG_ZEROS, Some(Piece::Bytes(bytes))) => {
                bytes.resize(bytes.len() + gap as usize, 0)
            }
            (gap, _) => self.pieces.push(Piece::Zeros(gap)),
        }
        self.length = offset;
    }

    fn put_bytes(&mut self, offset: u64, bytes: &[u8]) {
        self.pad_to(offset);
        match self.pieces.last_mut() {
            Some(Piece::Bytes(last)) => last.extend(bytes),
            _ => self.pieces.push(Piece::Bytes(bytes.to_vec())),
        }
        self.length += bytes.len() as u64;
    }
}

#[inline]
pub(super) fn int_literal(text: &str) -> Option<u128> {
    match text.parse::<i64>() {
        Ok(small) => Some(small as u128),
        Err(_) if let Some(digits) = text.strip_prefix("u0x") => {
            u128::from_str_radix(digits, 16).ok()
        }
        // Its highest set bit is its sign.
        Err(_) if let Some(digits) = text.strip_prefix("s0x") => {
            let bits = u128::from_str_radix(digits, 16).ok()?;
            Some(bits.checked_ilog2().map_or(0, |sign| bits | u128::MAX << sign))
        }
        Err(_) => text.parse::<i128>().map(|number| number as u128).or_else(|_| text.parse()).ok(),
    }
}

/// LLVM writes a `float` as the `double` of the same value, in decimal or as its bits.
fn float_literal(text: &str, ty: Type) -> Option<u128> {
    let bits = match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok()?,
        None => text.parse::<f64>().ok().filter(|number| !number.is_nan())?.to_bits(),
    };
    Some(match ty {
        Type::F64 => bits.into(),
        // A conversion might change the payload.
        _ if f64::from_bits(bits).is_nan() => {
            (bits >> 63 << 31 | 0x7f80_0000 | (bits >> 29) & 0x7f_ffff).into()
        }
        _ => from_float(ty, f64::from_bits(bits)),
    })
}
