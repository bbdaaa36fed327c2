//! Reading a type.

use planish_ir::Type;

use super::Reader;
use super::lexer::{Kind, Result, Token};
use super::outline::{Item, NEXT_ITEM};
use super::types::{Extent, Shape, Ty};
use crate::spelling::respell;

/// How deeply types and constants may nest. They are read by recursion.
const DEEPEST: u32 = 200;
/// The longest text of an aggregate type that is looked up rather than parsed.
const LONGEST_KNOWN: usize = 200;

const TYPED_POINTERS: &str = "this is typed-pointer IR; make it with LLVM 15 or later, \
     or convert it with `opt -S` from LLVM 17 or later";

/// The floats that Planish has no type for, and their widths.
const FLOATS: [(&str, u64); 5] =
    [("half", 16), ("bfloat", 16), ("x86_fp80", 80), ("fp128", 128), ("ppc_fp128", 128)];
const UNSIZED: [&str; 6] = ["label", "metadata", "token", "x86_amx", "x86_mmx", "target"];

fn int_width(word: &str) -> Option<u32> {
    word.strip_prefix('i')?.parse().ok()
}

impl<'a> Reader<'a> {
    pub(super) fn at_type(&self) -> bool {
        let Token { kind, text, .. } = self.lex.token;
        match kind {
            Kind::Word => {
                matches!(text, "ptr" | "void" | "float" | "double")
                    || int_width(text).is_some()
                    || UNSIZED.contains(&text)
                    || FLOATS.iter().any(|float| float.0 == text)
            }
            _ => matches!(kind, Kind::Local | Kind::Punctuation(b'[' | b'{' | b'<')),
        }
    }

    #[inline]
    pub(super) fn ty(&mut self) -> Result<Ty> {
        let token = self.lex.advance();
        let ty = match token.text {
            "ptr" if self.lex.token.text != "addrspace" => Ty::Native(Type::PTR),
            "i32" => Ty::Native(Type::I32),
            "i64" => Ty::Native(Type::I64),
            "i16" => Ty::Native(Type::I16),
            "i8" => Ty::Native(Type::I8),
            "i1" => Ty::Native(Type::I1),
            "void" => Ty::Void,
            "{" | "[" if let Some((known, end)) = self.known_aggregate(token) => {
                self.lex.seek(end);
                known
            }
            _ => self.nested(token, |reader| reader.rarer_type(token, None))?,
        };
        if self.lex.sees(b'*') { self.lex.token.error(TYPED_POINTERS) } else { Ok(ty) }
    }

    /// The struct or array type that starts at `opening`, and its end, if one has been made that is
    /// spelled just so. A bracket in a quoted name only makes this miss it.
    fn known_aggregate(&self, opening: Token<'_>) -> Option<(Ty, usize)> {
        let (rest, mut depth) = (&self.lex.source[opening.start..], 0);
        let last = rest.bytes().take(LONGEST_KNOWN).position(|byte| {
            depth +=
                i32::from(matches!(byte, b'{' | b'[')) - i32::from(matches!(byte, b'}' | b']'));
            depth == 0
        })?;
        Some((self.types.find(&rest[..=last])?, opening.start + last + 1))
    }

    /// Runs `read` one level deeper.
    pub(super) fn nested<T>(
        &mut self,
        at: Token<'_>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth == DEEPEST {
            return at
                .error(format!("this is nested more than {DEEPEST} deep, or contains itself"));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// The type that starts with `token`. If it is a struct, it gets `name`.
    fn rarer_type(&mut self, token: Token<'a>, name: Option<&str>) -> Result<Ty> {
        match token.text {
            _ if token.kind == Kind::Local => self.named_type(token),
            "float" => Ok(Ty::Native(Type::F32)),
            "double" => Ok(Ty::Native(Type::F64)),
            "{" => self.struct_type(name, false),
            "<" if self.lex.eat(b'{') => self.struct_type(name, true),
            "<" => {
                let scalable = self.lex.eat_word("vscale") && self.lex.eat_word("x");
                self.length_and_element(b'>')
                    .map(|(length, element)| self.types.vector(length, element, scalable))
            }
            "[" => self
                .length_and_element(b']')
                .map(|(length, element)| self.types.array(length, element)),
            _ => self.scalar_type(token),
        }
    }

    fn scalar_type(&mut self, token: Token<'a>) -> Result<Ty> {
        let layout = &self.types.layout;
        let extent = match token.text {
            "ptr" => match self.lex.eat_word("addrspace") && self.lex.eat(b'(') {
                false => return Ok(Ty::Native(Type::PTR)),
                true => {
                    // The layout has been seen to give each of these the number 0.
                    let is_symbolic = matches!(self.lex.token.text, "\"A\"" | "\"G\"" | "\"P\"");
                    let space = if is_symbolic {
                        self.lex.skip_group().map(|()| 0)?
                    } else {
                        self.lex.number()?
                    };
                    self.lex.expect(b')')?;
                    if space == 0 {
                        return Ok(Ty::Native(Type::PTR));
                    }
                    let (bits, align) = layout.pointer(space);
                    let (spelling, extent) =
                        (format!("ptr addrspace({space})"), Extent { bits, align });
                    return Ok(self.types.intern(&spelling, Shape::Opaque, Some(extent)));
                }
            },
            word if let Some(bits @ 1..) = int_width(word) => match Type::int(bits) {
                Some(native) => return Ok(Ty::Native(native)),
                None => Some((bits.into(), layout.int_align(bits.into()))),
            },
            word if let Some(&(_, bits)) = FLOATS.iter().find(|float| float.0 == word) => {
                Some((bits, layout.align(b'f', bits)))
            }
            "target" => self.lex.skip_group().map(|()| None)?,
            word if UNSIZED.contains(&word) => None,
            _ => return token.mismatch("a type"),
        };
        Ok(self.types.intern(
            self.lex.since(token.start),
            Shape::Opaque,
            extent.map(|(bits, align)| Extent { bits, align }),
        ))
    }

    fn length_and_element(&mut self, closing: u8) -> Result<(u64, Ty)> {
        let length = self.lex.number()?;
        self.lex.expect_word("x")?;
        let element = self.ty()?;
        self.lex.expect(closing)?;
        Ok((length, element))
    }

    fn struct_type(&mut self, name: Option<&str>, packed: bool) -> Result<Ty> {
        let mut fields = Vec::new();
        while !self.lex.eat(b'}') {
            if !fields.is_empty() {
                self.lex.expect(b',')?;
            }
            fields.push(self.ty()?);
            self.refuse_function_pointer()?;
        }
        if packed {
            self.lex.expect(b'>')?;
        }
        Ok(self.types.structure(name, &fields, packed))
    }

    /// Where a value's type is expected, `T (…)` can only be the start of a typed function pointer.
    pub(super) fn refuse_function_pointer(&self) -> Result<()> {
        if self.lex.sees(b'(') { self.lex.token.error(TYPED_POINTERS) } else { Ok(()) }
    }

    pub(super) fn named_type(&mut self, name: Token<'a>) -> Result<Ty> {
        if let Some(ty) = self.types.find(name.text) {
            return Ok(ty);
        }
        let spelling = respell(name.text);
        if let Some(ty) = self.types.find(&spelling) {
            return Ok(ty);
        }
        let Some(&offset) = self.type_definitions.get(&spelling) else {
            return name.error(format!("there is no type `{}`", name.text));
        };
        self.elsewhere(offset, |reader| reader.defined_type(&spelling))
    }

    pub(super) fn type_definition(&mut self, item: &Item<'a>) -> Result<()> {
        self.lex.seek(item.name.end());
        self.defined_type(&respell(item.name.text))?;
        if self.lex.token.start < item.end() { self.lex.token.mismatch(NEXT_ITEM) } else { Ok(()) }
    }

    /// Reads what follows the name in a type's definition.
    fn defined_type(&mut self, name: &str) -> Result<Ty> {
        self.lex.expect(b'=')?;
        self.lex.expect_word("type")?;
        let ty = match self.lex.advance() {
            first if first.text == "opaque" => self.types.intern(name, Shape::Opaque, None),
            first => self.nested(first, |reader| reader.rarer_type(first, Some(name)))?,
        };
        self.types.alias(name, ty);
        Ok(ty)
    }
}
