//! A function body: its blocks, and what is common to all instructions.

mod arithmetic;
mod bindings;
mod calls;
mod control;
mod exceptions;
mod foreign;
mod intrinsics;
mod locals;
mod memory;
mod operands;
mod phrases;
mod traps;
mod vectors;

use std::sync::LazyLock;

use planish_cfg::{Cfg, remove_unreachable};
use planish_ir::{
    Block, Flags, Form, Function, HashMap, HashSet, Inst, Interval, Location, Op, Opcode, Position,
    Type, Value,
};
use smallvec::SmallVec;

use super::lexer::{Kind, Result, Token};
use super::symbols::Header;
use super::types::Ty;
use super::{Definition, Reader};
use crate::attributes::Rule;
use crate::spelling::unspell;
use exceptions::Handlers;
use locals::{Local, Locals, Meaning, Name};
use operands::Operand;
use phrases::Phrases;

/// About what clang writes.
pub(super) const BYTES_PER_INST: usize = 48;

/// The cause for [`Rule::UNTRANSLATED`].
const UNTRANSLATED: &str = "`inalloca`, `preallocated`, `swifterror` or `presplitcoroutine`";

/// The values that stand for one of LLVM's: several for a small aggregate, none for `void`.
type Parts = SmallVec<[Value; 4]>;

/// The attachments of an instruction that have a meaning in Planish.
#[derive(Clone, Copy, Debug, Default)]
struct Attachments<'a> {
    alias_tag: Option<&'a str>,
    location: Option<&'a str>,
    weights: Option<&'a str>,
    loop_properties: Option<&'a str>,
    range: Option<&'a str>,
    /// With both, a load of null faults.
    non_null: bool,
    no_undef: bool,
    is_invariant: bool,
}

/// What is kept from one body to the next.
#[derive(Debug, Default)]
pub(super) struct Scratch<'a> {
    locals: Locals<'a>,
    phrases: Phrases<'a>,
    early_uses: Vec<Token<'a>>,
    operands: Vec<Operand>,
}

struct Body<'r, 'a> {
    r: &'r mut Reader<'a>,
    locals: &'r mut Locals<'a>,
    header: &'r Header<'a>,
    func: Function,
    block: Block,
    /// The first use of each name that was used before its definition.
    early_uses: &'r mut Vec<Token<'a>>,
    /// What `llvm.expect` has said of values.
    expected: HashMap<Value, u128>,
    /// A lifetime marker could not be tied to a slot, so none can be trusted.
    stray_lifetime: bool,
    /// The node of the last line that had a location, and what it stands for.
    last_location: Option<(&'a str, Option<Location>)>,
    handlers: Handlers<'a>,
    /// The blocks that have a `musttail` call which is to become a `tail_call`, each with its callee.
    tail_calls: Vec<(Block, Token<'a>)>,
    /// Other than by a phi, a value was used before its definition. Unreachable code may do that
    /// even where no order of the blocks would help.
    has_early_operand: bool,

    /// Of the instruction being read: its first word, its operands and its attachments.
    opcode: Token<'a>,
    operands: &'r mut Vec<Operand>,
    attached: Attachments<'a>,
    /// A constant has been left out of `operands`, or the line depends on its neighbour.
    has_literal_text: bool,
}

pub(super) fn translate<'a>(
    r: &mut Reader<'a>,
    Scratch { locals, phrases, early_uses, operands }: &mut Scratch<'a>,
    Definition { item, header, brace }: &Definition<'_, 'a>,
) -> Result<Function> {
    if header.traits.rules.contains(Rule::UNTRANSLATED) {
        return item.name.unsupported(UNTRANSLATED);
    }
    r.lex.seek(*brace);
    locals.reset(item.text.len());
    let mut func = Function::new(r.module.decls(), header.symbol, Form::Ssa);
    func.reserve(item.text.len() / BYTES_PER_INST);
    let (block, opcode) = (func.add_block(), r.lex.advance());
    func.remove_block(block);
    early_uses.clear();
    let (expected, attached) = Default::default();
    let mut body = Body {
        r,
        locals,
        header,
        func,
        block,
        early_uses,
        expected,
        stray_lifetime: false,
        last_location: None,
        handlers: Handlers::default(),
        tail_calls: Vec::new(),
        has_early_operand: false,
        has_literal_text: false,
        opcode,
        operands,
        attached,
    };
    body.params()?;
    while !body.r.lex.sees(b'}') && body.r.lex.token.text != "uselistorder" {
        body.start_block()?;
        while !body.phrase_or_statement(phrases)? {}
    }
    body.finish()
}

impl<'a> Body<'_, 'a> {
    fn params(&mut self) -> Result<()> {
        let mut values = self.func.params().to_vec().into_iter();
        for &(ty, name) in &self.header.params {
            let count = self.r.types.leaves(ty).map_or(1, |leaves| leaves.len());
            self.define(name, &values.by_ref().take(count).collect::<Parts>())?;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Function> {
        if let Some(token) = self
            .early_uses
            .iter()
            .find(|early| !self.locals.get(Name::new(&early.text[1..])).defined)
        {
            return token.error(format!("`{}` is not defined", token.text));
        }
        self.link_handlers()?;
        if self.stray_lifetime {
            let mut cursor = self.func.cursor();
            while let Some((_, inst)) = cursor.next(&self.func) {
                if matches!(self.func.opcode(inst), Opcode::LifetimeStart | Opcode::LifetimeEnd) {
                    self.func.remove_inst(inst);
                }
            }
        }
        self.func.apply_forwards();
        self.join_tail_calls()?;
        let is_cut = traps::end_blocks_at_traps(&mut self.func, self.r.module.decls());
        if is_cut || self.has_early_operand {
            let cfg = Cfg::new(&self.func);
            remove_unreachable(&mut self.func, &cfg);
        }
        Ok(self.func)
    }

    fn start_block(&mut self) -> Result<()> {
        let at = self.r.lex.token;
        let label = (at.kind == Kind::Label).then(|| self.r.lex.advance().text);
        let name = self.locals.claim(label);
        let local = self.locals.get(name);
        self.block = match *local {
            Local { meaning: Meaning::Unknown, .. } if self.func.entry().is_none() => self.block,
            Local { meaning: Meaning::Unknown, .. } => self.func.add_block(),
            Local { meaning: Meaning::Block(block), defined: false } => block,
            _ => return at.error("this block's name is taken"),
        };
        *local = Local { meaning: Meaning::Block(self.block), defined: true };
        self.func.move_block(self.block, None);
        if let (Name::Text(_), Some(label)) = (name, label) {
            self.func.set_block_name(self.block, &unspell(label));
        }
        Ok(())
    }

    /// Parses one instruction. Returns any name that it defines, and its results.
    fn statement(&mut self) -> Result<(Option<Token<'a>>, Parts)> {
        let name = (self.r.lex.token.kind == Kind::Local).then(|| self.r.lex.advance());
        if name.is_some() {
            self.r.lex.expect(b'=')?;
        }
        self.opcode = self.r.lex.expect_kind(Kind::Word, "an instruction")?;
        self.operands.clear();
        (self.attached, self.has_literal_text) = Default::default();
        let before = self.func.last_inst(self.block);
        let parts = self.instruction()?;
        self.attachments()?;
        if let Some(node) = self.attached.location {
            self.locate_all_after(before, node);
        }
        match name {
            Some(name) if parts.is_empty() => {
                return name.error("this instruction has no result to name");
            }
            None if parts.is_empty() => {}
            _ => self.define(name, &parts)?,
        }
        Ok((name, parts))
    }

    /// Gives the location `node` to the instructions of the block that follow `before`.
    fn locate_all_after(&mut self, before: Option<Inst>, node: &'a str) {
        let location = match self.last_location {
            Some((last, location)) if last == node => location,
            _ => self.last_location.insert((node, self.r.location(node))).1,
        };
        let mut next = self.func.last_inst(self.block);
        while let Some(inst) = next.filter(|_| next != before) {
            self.func.set_location(inst, location);
            next = self.func.prev_inst(inst);
        }
    }

    fn instruction(&mut self) -> Result<Parts> {
        let nothing = |()| Parts::new();
        match self.opcode.text {
            "load" => self.load(),
            "store" => self.store().map(nothing),
            "getelementptr" => self.element_address(),
            "br" => self.branch().map(nothing),
            "call" | "tail" | "musttail" | "notail" => self.call(),
            "alloca" => self.alloca(),
            "icmp" | "fcmp" => self.comparison(),
            "ret" => self.ret().map(nothing),
            "phi" => self.phi(),
            "switch" => self.switch().map(nothing),
            "indirectbr" => self.indirect_branch().map(nothing),
            "unreachable" => {
                self.emit(Op::Unreachable, &[]);
                Ok(Parts::new())
            }
            "select" => self.select(),
            "freeze" => self.freeze(),
            "extractvalue" | "insertvalue" => self.aggregate_access(),
            "atomicrmw" => self.atomic_update(),
            "cmpxchg" => self.compare_exchange(),
            "fence" => self.fence().map(nothing),
            "extractelement" | "insertelement" | "shufflevector" => self.vector_operation(),
            "va_arg" => self.va_arg(),
            "callbr" => self.opcode.unsupported("`asm goto` (`callbr`)"),
            "invoke" => self.invoke(),
            "landingpad" => self.landing_pad(),
            "resume" => self.resume().map(nothing),
            word @ ("catchswitch" | "catchpad" | "catchret" | "cleanuppad" | "cleanupret") => {
                self.opcode.unsupported(format!("Windows exception handling (`{word}`)"))
            }
            _ => self.arithmetic(),
        }
    }

    /// Reads the attachments that end an instruction. Those that need them earlier call this themselves.
    #[inline]
    fn attachments(&mut self) -> Result<()> {
        while self.r.lex.eat(b',') {
            let kind = self.r.lex.expect_kind(Kind::Metadata, "an attachment such as `!dbg`")?;
            let start = self.r.lex.token.start;
            self.r.lex.skip_metadata()?;
            let node = self.r.lex.since(start);
            match kind.text {
                "!tbaa" => self.attached.alias_tag = Some(node),
                "!dbg" => self.attached.location = Some(node),
                "!prof" => self.attached.weights = Some(node),
                "!llvm.loop" => self.attached.loop_properties = Some(node),
                "!range" => self.attached.range = Some(node),
                "!nonnull" => self.attached.non_null = true,
                "!invariant.load" => self.attached.is_invariant = true,
                "!noundef" => self.attached.no_undef = true,
                _ => {}
            }
        }
        Ok(())
    }

    #[inline]
    fn define(&mut self, token: Option<Token<'a>>, parts: &[Value]) -> Result<()> {
        let name = self.locals.claim(token.map(|token| &token.text[1..]));
        let local = Local { meaning: self.locals.meaning_of(parts), defined: true };
        let earlier = std::mem::replace(self.locals.get(name), local);
        if !matches!(earlier.meaning, Meaning::Unknown) {
            self.replace_stand_ins(earlier, parts, token.unwrap_or(self.opcode))?;
        }
        if let (Name::Text(_), Some(token)) = (name, token) {
            self.give_name(parts, &unspell(&token.text[1..]));
        }
        Ok(())
    }

    fn replace_stand_ins(&mut self, earlier: Local, parts: &[Value], at: Token<'_>) -> Result<()> {
        let stand_ins = self.locals.parts(earlier.meaning);
        let ty = |&value| self.func.type_of(value);
        if earlier.defined || !stand_ins.iter().map(ty).eq(parts.iter().map(ty)) {
            return at.error("this name is taken, or was used earlier with another type");
        }
        stand_ins
            .into_iter()
            .zip(parts)
            .for_each(|(stand_in, &part)| self.func.forward(stand_in, part));
        Ok(())
    }

    fn give_name(&mut self, parts: &[Value], name: &str) {
        for &part in parts {
            let can_be_named = self.func.as_slot(part).is_some() || !self.func.is_constant(part);
            if can_be_named && self.func.value_name(part).is_none() {
                self.func.set_value_name(part, name);
            }
        }
    }

    #[inline]
    fn emit(&mut self, op: Op<'_>, results: &[Value]) -> Inst {
        self.func.insert(Position::End(self.block), op, results)
    }

    /// Makes a promise of an instruction's only result, if it suits that.
    fn promise(&mut self, inst: Inst, range: Option<Interval>, results: &[Value]) {
        if let (Some(range), &[result]) = (range, results)
            && range.suits(self.func.type_of(result))
        {
            self.func.promise_range(inst, range);
        }
    }

    #[inline]
    fn compute(&mut self, opcode: Opcode, flags: Flags, args: &[Value], ty: Type) -> Value {
        self.func.insert_value(
            Position::End(self.block),
            Op::Compute(opcode, flags & opcode.allowed_flags(), args),
            ty,
        )
    }

    /// New values for a result of type `ty`.
    #[inline]
    fn fresh(&mut self, ty: Ty) -> Result<Parts> {
        match self.r.types.leaves(ty) {
            _ if ty == Ty::Void => Ok(Parts::new()),
            None => Ok(one(self.func.add_value(self.r.ir_type(ty, self.opcode)?))),
            Some(leaves) => leaves
                .iter()
                .map(|leaf| Ok(self.func.add_value(self.r.ir_type(leaf.ty, self.opcode)?)))
                .collect(),
        }
    }
}

/// Whether a word is the first of an instruction, or of what may follow the last or a call.
fn starts_instruction(word: &str) -> bool {
    const WORDS: &str = "load store getelementptr br call tail musttail notail alloca icmp fcmp ret phi \
        switch indirectbr unreachable select freeze extractvalue insertvalue atomicrmw cmpxchg fence \
        extractelement insertelement shufflevector va_arg callbr invoke landingpad resume catchswitch \
        catchpad catchret cleanuppad cleanupret addrspacecast ptrtoaddr uselistorder to";
    static KNOWN: LazyLock<HashSet<&str>> = LazyLock::new(|| WORDS.split(' ').collect());
    KNOWN.contains(word) || arithmetic::find_opcode(word, "").is_some()
}

#[inline]
fn one(value: Value) -> Parts {
    Parts::from_buf_and_len([value; 4], 1)
}
