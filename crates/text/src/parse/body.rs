//! A function body: its slots and blocks, and the names of its values.

use std::borrow::Cow;

use planish_ir::eval::from_float;
use planish_ir::{Block, Constant, Form, Function, HashMap, Type, Value};

use super::{Parser, PendingBody};
use crate::lexer::{Kind, Result, Token};

pub(super) fn parse<'a>(parser: &mut Parser<'a>, pending: PendingBody<'a>) -> Result<()> {
    parser.lex = pending.lex;
    let form = if parser.lex.eat("ssa") { Form::Ssa } else { Form::Variables };
    let func = Function::new(parser.module.decls(), pending.symbol, form);
    let (values, slots, blocks) = Default::default();
    let mut body = Body { parser, func, values, slots, blocks };
    body.params(&pending.param_names)?;
    body.blocks()?;
    body.check_mentions()?;
    body.parser.module.define(body.func);
    Ok(())
}

/// A value or block, which may be used before it is defined.
pub(super) struct Mention<'a, T> {
    item: T,
    first: Token<'a>,
    defined: bool,
}

pub(super) struct Body<'p, 'a> {
    pub parser: &'p mut Parser<'a>,
    pub func: Function,
    values: HashMap<Cow<'a, str>, Mention<'a, Value>>,
    slots: HashMap<Cow<'a, str>, Value>,
    blocks: HashMap<Cow<'a, str>, Mention<'a, Block>>,
}

/// An operand that has been read but cannot be made a value until its type is known.
pub(super) struct Operand<'a> {
    token: Token<'a>,
    constant: Option<Constant>,
}

impl<'a> Parser<'a> {
    pub(super) fn operand(&mut self) -> Result<Operand<'a>> {
        let token = self.lex.token;
        let constant = match token.kind {
            Kind::Sigil('@') => Some(Constant::Symbol(self.symbol()?, self.offset()?)),
            _ if self.lex.at("#") => Some(Constant::Foreign(self.notes()?)),
            _ if self.lex.eat("poison") => Some(Constant::Poison),
            Kind::Sigil('%' | '$') | Kind::Word => {
                self.lex.advance();
                None
            }
            _ => return self.lex.expected("an operand"),
        };
        Ok(Operand { token, constant })
    }
}

impl<'a> Body<'_, 'a> {
    fn params(&mut self, names: &[Token<'a>]) -> Result<()> {
        let lex = &self.parser.lex;
        if names.len() != self.func.params().len() {
            return lex
                .error(lex.token, "a function with a body names each parameter, as in `%x: i32`");
        }
        for (index, &first) in names.iter().enumerate() {
            let (name, item) = (lex.name_of(first)?, self.func.params()[index]);
            self.func.set_value_name(item, &name);
            if self.values.insert(name, Mention { item, first, defined: true }).is_some() {
                return lex.error(first, format!("two parameters are named `{}`", first.text));
            }
        }
        Ok(())
    }

    fn blocks(&mut self) -> Result<()> {
        self.parser.lex.expect("{")?;
        let mut current = None;
        loop {
            self.parser.lex.end_line()?;
            let mut ahead = self.parser.lex;
            let first = ahead.advance();
            match current {
                _ if first.text == "}" => return Ok(()),
                _ if ahead.at(":") => current = Some(self.define_block()?),
                _ if self.parser.lex.eat("slot") => self.define_slot()?,
                Some(block) if self.parser.lex.eat("bind") => self.binding(block)?,
                Some(block) => {
                    let inst = self.inst(block)?;
                    let ty = self.func.results(inst).first().map(|&it| self.func.type_of(it));
                    if let Some(range) = self.parser.range(ty)? {
                        self.func.promise_range(inst, range);
                    }
                    self.func.set_location(inst, self.parser.location()?);
                    self.parser.positions.insts[self.func.symbol()][inst] = Some(first.start);
                }
                None => return self.parser.lex.expected("a block label such as `entry:`"),
            }
        }
    }

    fn check_mentions(&self) -> Result<()> {
        let blocks = self.blocks.values().filter(|block| !block.defined).map(|block| block.first);
        // A variable that is never assigned is simply zero.
        let values = self.values.values().filter(|v| !v.defined && self.func.form() == Form::Ssa);
        match blocks.chain(values.map(|value| value.first)).min_by_key(|token| token.start) {
            Some(token) => self.parser.lex.error(token, format!("`{}` is not defined", token.text)),
            None => Ok(()),
        }
    }

    fn define_slot(&mut self) -> Result<()> {
        let token = self.parser.lex.advance();
        if token.kind != Kind::Sigil('$') {
            return self.parser.lex.mismatch(token, "a slot name such as `$buffer`");
        }
        let (size, align) = self.parser.size_and_align()?;
        let (name, address) = (self.parser.lex.name_of(token)?, self.func.add_slot(size, align));
        self.func.set_value_name(address, &name);
        match self.slots.insert(name, address) {
            Some(_) => self.parser.lex.error(token, format!("`{}` is declared twice", token.text)),
            None => Ok(()),
        }
    }

    fn define_block(&mut self) -> Result<Block> {
        let token = self.parser.lex.token;
        let mention = self.mention_block()?;
        let block = mention.item;
        if std::mem::replace(&mut mention.defined, true) {
            return self
                .parser
                .lex
                .error(token, format!("two blocks are labelled `{}`", token.text));
        }
        self.parser.lex.expect(":")?;
        self.func.move_block(block, None);
        Ok(block)
    }

    pub fn block(&mut self) -> Result<Block> {
        Ok(self.mention_block()?.item)
    }

    fn mention_block(&mut self) -> Result<&mut Mention<'a, Block>> {
        let first = self.parser.lex.token;
        Ok(self.blocks.entry(self.parser.lex.name()?).or_insert_with_key(|name| {
            let item = self.func.add_block();
            self.func.set_block_name(item, name);
            Mention { item, first, defined: false }
        }))
    }

    /// The value that `token` names, which has type `ty` wherever it is mentioned.
    pub fn named_value(&mut self, token: Token<'a>, ty: Type, defining: bool) -> Result<Value> {
        let lex = &self.parser.lex;
        let mention = self.values.entry(lex.name_of(token)?).or_insert_with_key(|name| {
            let item = self.func.add_value(ty);
            self.func.set_value_name(item, name);
            Mention { item, first: token, defined: false }
        });
        mention.defined |= defining;
        match self.func.type_of(mention.item) {
            known if known == ty => Ok(mention.item),
            known => {
                lex.error(token, format!("`{}` is {ty} here, but {known} earlier", token.text))
            }
        }
    }

    pub fn value(&mut self, ty: Type) -> Result<Value> {
        let operand = self.parser.operand()?;
        self.typed(operand, ty)
    }

    pub fn typed(&mut self, Operand { token, constant }: Operand<'a>, ty: Type) -> Result<Value> {
        let lex = &self.parser.lex;
        let width = self.func.width(ty);
        match (token.kind, constant) {
            (Kind::Sigil('%'), _) => self.named_value(token, ty, false),
            (Kind::Sigil(_), _) if ty != Type::PTR => {
                lex.error(token, format!("`{}` is ptr, but {ty} is needed here", token.text))
            }
            (Kind::Sigil('$'), _) => match self.slots.get(&lex.name_of(token)?) {
                Some(&address) => Ok(address),
                None => lex.error(token, format!("no slot `{}` has been declared", token.text)),
            },
            _ => match constant.or_else(|| literal(token.text, width).map(Constant::Bits)) {
                Some(constant) => Ok(self.func.constant(ty, constant)),
                None => lex.mismatch(token, &format!("a value of type {ty}")),
            },
        }
    }
}

/// The bits of a literal, if it fits its type, read either as signed or as unsigned.
fn literal(text: &str, ty: Type) -> Option<u128> {
    let bits = match text {
        "zero" | "null" | "false" => 0,
        "true" if ty == Type::I1 => 1,
        _ if !ty.is_scalar() => return None,
        _ if let Some(digits) = text.strip_prefix("0x") => u128::from_str_radix(digits, 16).ok()?,
        _ if ty == Type::F32 => from_float(ty, text.parse::<f32>().ok()?.into()),
        _ if ty == Type::F64 => from_float(ty, text.parse().ok()?),
        _ if text.starts_with('-') => {
            let number: i128 = text.parse().ok()?;
            return (ty.signed(number as u128) == number).then_some(number as u128);
        }
        _ => text.parse().ok()?,
    };
    (ty.wrap(bits) == bits).then_some(bits)
}
