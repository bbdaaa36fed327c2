//! The phrases that declarations and instructions have in common.

use planish_ir::{
    AliasClass, Align, Builtin, Effects, HashMap, Inlining, Interval, Location, Notes, Param,
    Passing, Signature, Symbol, Type,
};

use super::Parser;
use crate::lexer::{Kind, Lexer, Result, Token};

/// Finds the declaration that the next token names.
pub(super) fn look_up<T: Copy>(
    lex: &mut Lexer<'_>,
    table: &HashMap<String, T>,
    what: &str,
) -> Result<T> {
    if !matches!(lex.token.kind, Kind::Word | Kind::Quoted | Kind::Sigil(_)) {
        return lex.expected(&format!("the name of the {what}"));
    }
    let token = lex.advance();
    match table.get(&*lex.name_of(token)?) {
        Some(&item) => Ok(item),
        None => lex.error(token, format!("no {what} `{}` has been declared", token.text)),
    }
}

impl<'a> Parser<'a> {
    /// One or more items with commas between them.
    pub(super) fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.lex.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items between brackets.
    pub(super) fn enclosed<T>(
        &mut self,
        [open, close]: [&str; 2],
        item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.lex.expect(open)?;
        let items = if self.lex.at(close) { Vec::new() } else { self.list(item)? };
        self.lex.expect(close)?;
        Ok(items)
    }

    /// What follows `keyword`, if that is there.
    pub(super) fn after<T>(
        &mut self,
        keyword: &str,
        item: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.lex.eat(keyword).then(|| item(self)).transpose()
    }

    pub(super) fn string_after(&mut self, keyword: &str) -> Result<Option<String>> {
        self.after(keyword, |parser| parser.lex.string())
    }

    pub(super) fn at_type(&self) -> bool {
        self.lex.token.kind == Kind::Sigil('!') || Type::from_name(self.lex.token.text).is_some()
    }

    pub(super) fn ty(&mut self) -> Result<Type> {
        if self.lex.token.kind == Kind::Sigil('!') {
            return look_up(&mut self.lex, &self.tables.types, "type");
        }
        let token = self.lex.advance();
        let what = "a type (`i1` to `i128`, `f32`, `f64`, `ptr` or a vector such as `i32x4`)";
        Type::from_name(token.text).map_or_else(|| self.lex.mismatch(token, what), Ok)
    }

    pub(super) fn class(&mut self) -> Result<AliasClass> {
        look_up(&mut self.lex, &self.tables.classes, "alias class")
    }

    pub(super) fn symbol(&mut self) -> Result<Symbol> {
        let token = self.lex.advance();
        if token.kind != Kind::Sigil('@') {
            return self.lex.mismatch(token, "a symbol such as `@main`");
        }
        match self.module.decls().find_symbol(&self.lex.name_of(token)?) {
            Some(symbol) => Ok(symbol),
            None => self.lex.error(token, format!("`{}` is not declared", token.text)),
        }
    }

    /// The `+8` that may follow a symbol.
    pub(super) fn offset(&mut self) -> Result<i64> {
        if self.lex.token.text.starts_with(['+', '-']) {
            self.lex.number("an offset")
        } else {
            Ok(0)
        }
    }

    pub(super) fn align(&mut self) -> Result<Align> {
        let (token, what) = (self.lex.token, "an alignment (a power of two)");
        Align::new(self.lex.number(what)?).map_or_else(|| self.lex.mismatch(token, what), Ok)
    }

    pub(super) fn size_and_align(&mut self) -> Result<(u64, Align)> {
        self.lex.expect("size")?;
        let size = self.lex.number("a number of bytes")?;
        Ok((size, if self.lex.eat("align") { self.align()? } else { Align::BYTE }))
    }

    /// `at scope:line:column`, if it is there.
    pub(super) fn location(&mut self) -> Result<Option<Location>> {
        if !self.lex.eat("at") {
            return Ok(None);
        }
        let scope = look_up(&mut self.lex, &self.tables.scopes, "scope")?;
        self.lex.expect(":")?;
        let line = self.lex.number("a line")?;
        self.lex.expect(":")?;
        Ok(Some(Location::new(scope, line, self.lex.number("a column")?)))
    }

    /// `#[key="text", …]`, if it is there.
    pub(super) fn notes(&mut self) -> Result<Notes> {
        if !self.lex.eat("#") {
            return Ok(Notes::NONE);
        }
        let entries = self.enclosed(["[", "]"], |parser| {
            let key = parser.lex.name()?;
            parser.lex.expect("=")?;
            Ok((key, parser.lex.string()?))
        })?;
        Ok(self.module.decls_mut().add_notes(entries))
    }

    /// A signature. The names of the parameters that have one are added to `names`.
    pub(super) fn signature(&mut self, names: &mut Vec<Token<'a>>) -> Result<Signature> {
        let mut signature = Signature::new(&[], &[]);
        self.enclosed(["(", ")"], |parser| {
            if signature.variadic_from.is_none() && parser.lex.eat("...") {
                signature.variadic_from = Some(signature.params.len());
                return Ok(());
            }
            if parser.lex.token.kind == Kind::Sigil('%') {
                names.push(parser.lex.advance());
                parser.lex.expect(":")?;
            }
            signature.params.push(parser.param()?);
            Ok(())
        })?;
        if self.lex.eat("->") {
            signature.results = match self.lex.at("(") {
                true => self.enclosed(["(", ")"], Self::param)?,
                false => vec![self.ty()?.into()],
            };
        }
        if self.lex.eat("pure") {
            signature.effects = Effects::empty();
        } else if self.lex.eat("effects") {
            let effects =
                self.enclosed(["(", ")"], |parser| match parser.lex.eat_from(&Effects::NAMES) {
                    Some(effect) => Ok(effect),
                    None => parser.lex.expected("an effect such as `reads` or `may_fault`"),
                })?;
            signature.effects = effects.into_iter().collect();
        }
        signature.no_throw = self.lex.eat("no_throw");
        signature.cold = self.lex.eat("cold");
        signature.inlining = self.lex.eat_from(&Inlining::NAMES).unwrap_or_default();
        signature.fixed = self.lex.eat("fixed");
        if self.lex.eat("builtin") {
            signature.builtin = Some(self.builtin(&signature)?);
        }
        signature.unportable = self.string_after("unportable")?.map(Into::into);
        signature.notes = self.notes()?;
        Ok(signature)
    }

    /// The `(strlen)` that follows `builtin`.
    fn builtin(&mut self, signature: &Signature) -> Result<Builtin> {
        self.lex.expect("(")?;
        let token = self.lex.token;
        let Some(builtin) = self.lex.eat_from(Builtin::NAMES) else {
            return self.lex.expected("a builtin such as `allocate` or `strlen`");
        };
        if !builtin.fits(signature) {
            let message = format!("`{}` has other parameters or results", builtin.name());
            return self.lex.error(token, message);
        }
        self.lex.expect(")")?;
        Ok(builtin)
    }

    fn param(&mut self) -> Result<Param> {
        let mut param = Param::from(self.ty()?);
        let simple = [
            (Passing::ZeroExtended, "zeroext"),
            (Passing::SignExtended, "signext"),
            (Passing::StructReturn, "sret"),
        ];
        if let Some(passing) = self.lex.eat_from(&simple) {
            param.passing = passing;
        } else if self.lex.eat("byval") {
            let (size, align) = self.size_and_align()?;
            param.passing = Passing::ByValue(size, align);
        }
        param.no_alias = self.lex.eat("noalias");
        param.no_capture = self.lex.eat("nocapture");
        param.non_null = self.lex.eat("nonnull");
        param.read_only = self.lex.eat("readonly");
        if self.lex.eat("dereferenceable") {
            param.dereferenceable = self.lex.number("a number of bytes")?;
        }
        param.range = self.range(Some(param.ty))?;
        param.notes = self.notes()?;
        Ok(param)
    }

    /// `range(first, last)` for a value of a type, if it is there.
    pub(super) fn range(&mut self, ty: Option<Type>) -> Result<Option<Interval>> {
        let token = self.lex.token;
        if !self.lex.eat("range") {
            return Ok(None);
        }
        let ends = self.enclosed(["(", ")"], |parser| parser.lex.number::<i128>("a number"))?;
        let fits = |ty: &Type| {
            ends.iter()
                .all(|&end| ty.signed(end as u128) == end || ty.wrap(end as u128) == end as u128)
        };
        match (ty.filter(fits), &ends[..]) {
            (Some(ty), &[first, last]) if let Some(range) = Interval::new(ty, first, last) => {
                Ok(Some(range))
            }
            _ => self
                .lex
                .error(token, "a `range` has two numbers of an integer type of up to 64 bits"),
        }
    }
}
