//! One instruction.

use std::sync::LazyLock;

use planish_ir::{
    Access, Block, Catch, Flags, Form, HashMap, Inst, Op, Opcode, Ordering, Param, Position, Shape,
    Sig, SymbolKind, Type, Value, VectorOp,
};

use super::Parser;
use super::body::{Body, Operand};
use super::common::look_up;
use crate::lexer::{Kind, Result, Token};

/// Each opcode by the one or two words of its mnemonic.
static OPCODES: LazyLock<HashMap<(&str, &str), Opcode>> = LazyLock::new(|| {
    let words = |mnemonic: &'static str| mnemonic.split_once(' ').unwrap_or((mnemonic, ""));
    Opcode::ALL.iter().map(|&opcode| (words(opcode.mnemonic()), opcode)).collect()
});

/// What comes before an instruction's operands.
pub(super) struct Head<'a> {
    block: Block,
    results: Vec<Token<'a>>,
    mnemonic: Token<'a>,
}

impl<'a> Body<'_, 'a> {
    pub fn inst(&mut self, block: Block) -> Result<Inst> {
        let mut results = Vec::new();
        if self.parser.lex.token.kind == Kind::Sigil('%') {
            results = self.parser.list(|parser| match parser.lex.token.kind {
                Kind::Sigil('%') => Ok(parser.lex.advance()),
                _ => parser.lex.expected("a name such as `%x`"),
            })?;
            self.parser.lex.expect("=")?;
        }
        let head = Head { block, results, mnemonic: self.parser.lex.token };
        if let Some(inst) = self.vector_operation(&head)? {
            return Ok(inst);
        }
        match self.opcode()? {
            Opcode::Phi => self.phi(&head),
            opcode @ (Opcode::Call | Opcode::TryCall | Opcode::TailCall) => {
                self.call(&head, opcode)
            }
            Opcode::Throw => {
                let exception = self.value(Type::PTR)?;
                self.emit(&head, Op::Throw(exception), &[])
            }
            Opcode::Resume => {
                let caught = self.values(&[Type::PTR, Type::I32])?;
                self.emit(&head, Op::Resume([caught[0], caught[1]]), &[])
            }
            opcode @ (Opcode::Assume | Opcode::Borrow | Opcode::Release) => {
                let (ty, results): (_, &[_]) = match opcode {
                    Opcode::Assume => (Type::I1, &[]),
                    Opcode::Borrow => (Type::PTR, &[Type::PTR, Type::I32]),
                    _ => (Type::I32, &[]),
                };
                let operand = self.value(ty)?;
                self.emit(&head, Op::Promise(opcode, operand), results)
            }
            Opcode::Foreign => self.foreign(&head),
            Opcode::Jump | Opcode::Branch => self.branch(&head),
            Opcode::Switch => self.switch(&head),
            Opcode::Return => self.ret(&head),
            Opcode::Trap => {
                let code = self.parser.lex.number("a trap code")?;
                self.emit(&head, Op::Trap(code), &[])
            }
            Opcode::Unreachable => self.emit(&head, Op::Unreachable, &[]),
            opcode if opcode.is_computation() => self.computation(&head, opcode),
            opcode => self.memory(&head, opcode),
        }
    }

    pub fn opcode(&mut self) -> Result<Opcode> {
        let lex = &mut self.parser.lex;
        let first = lex.advance();
        if let Some(&opcode) = OPCODES.get(&(first.text, "")) {
            return Ok(opcode);
        }
        let second = lex.advance();
        match OPCODES.get(&(first.text, second.text)) {
            Some(&opcode) => Ok(opcode),
            None if Opcode::ALL.iter().any(|opcode| opcode.name() == first.text) => {
                lex.mismatch(second, &format!("the kind of `{}`", first.text))
            }
            None => lex.mismatch(first, "an instruction"),
        }
    }

    pub fn emit(&mut self, head: &Head<'a>, op: Op<'_>, types: &[Type]) -> Result<Inst> {
        if head.results.len() != types.len() {
            let (has, named) = (types.len(), head.results.len());
            let message = format!("this `{}` has {has} result(s), not {named}", head.mnemonic.text);
            return self.parser.lex.error(head.mnemonic, message);
        }
        let results = head.results.iter().zip(types);
        let results: Result<Vec<_>> =
            results.map(|(&name, &ty)| self.named_value(name, ty, true)).collect();
        Ok(self.func.insert(Position::End(head.block), op, &results?))
    }

    /// Reads the comma that comes before all but the first item of a list.
    fn separator(&mut self, index: usize) -> Result<()> {
        if index > 0 { self.parser.lex.expect(",") } else { Ok(()) }
    }

    pub fn values(&mut self, types: &[Type]) -> Result<Vec<Value>> {
        let types = types.iter().enumerate();
        types.map(|(index, &ty)| self.separator(index).and_then(|()| self.value(ty))).collect()
    }

    /// A value after its type, which may be left out for a pointer.
    pub fn typed_value(&mut self) -> Result<Value> {
        let ty = if self.parser.at_type() { self.parser.ty()? } else { Type::PTR };
        self.value(ty)
    }

    fn computation(&mut self, head: &Head<'a>, opcode: Opcode) -> Result<Inst> {
        let flags = self.flags();
        let ty = if opcode == Opcode::PtrAdd { Type::PTR } else { self.parser.ty()? };
        let args = match opcode {
            Opcode::PtrAdd => self.values(&[ty, self.func.pointer_int()])?,
            Opcode::Select => self.values(&[Type::I1, ty, ty])?,
            _ => self.values(&[ty; 3][..opcode.arity().unwrap_or_default()])?,
        };
        let result = match opcode.shape() {
            Shape::Convert => self.parser.lex.expect("to").and_then(|()| self.parser.ty())?,
            _ => opcode.fixed_result().map_or(ty, |it| Type::vector(it, ty.lanes()).unwrap_or(it)),
        };
        let op = match ty.is_vector() && !matches!(opcode.shape(), Shape::Select | Shape::Identity)
        {
            true => Op::Vector(VectorOp::Each(opcode), flags, &args),
            false => Op::Compute(opcode, flags, &args),
        };
        self.emit(head, op, &[result])
    }

    pub fn flags(&mut self) -> Flags {
        let lex = &mut self.parser.lex;
        std::iter::from_fn(|| {
            lex.eat_from(&Flags::NAMES).or_else(|| lex.eat_from(Flags::LIBERTIES))
        })
        .collect()
    }

    fn memory(&mut self, head: &Head<'a>, opcode: Opcode) -> Result<Inst> {
        let loaded = if opcode == Opcode::Load { Some(self.parser.ty()?) } else { None };
        let mut args = Vec::new();
        for index in 0..opcode.arity().unwrap_or_default() {
            self.separator(index + usize::from(loaded.is_some()))?;
            args.push(self.typed_value()?);
        }
        let results = match opcode {
            Opcode::Alloca => vec![Type::PTR],
            Opcode::CmpXchg => vec![self.func.type_of(args[1]), Type::I1],
            _ if opcode.shape() == Shape::AtomicUpdate => vec![self.func.type_of(args[1])],
            _ => Vec::from_iter(loaded),
        };
        let access = self.parser.access()?;
        self.emit(head, Op::Memory(opcode, access, &args), &results)
    }

    fn phi(&mut self, head: &Head<'a>) -> Result<Inst> {
        self.func.set_form(Form::Ssa);
        let ty = self.parser.ty()?;
        let (mut blocks, mut values) = (Vec::new(), Vec::new());
        while self.parser.lex.at(if blocks.is_empty() { "[" } else { "," }) {
            self.separator(blocks.len())?;
            self.parser.lex.expect("[")?;
            values.push(self.value(ty)?);
            self.parser.lex.expect(",")?;
            blocks.push(self.block()?);
            self.parser.lex.expect("]")?;
        }
        self.emit(head, Op::Phi { blocks: &blocks, values: &values }, &[ty])
    }

    fn call(&mut self, head: &Head<'a>, opcode: Opcode) -> Result<Inst> {
        let callee = self.value(Type::PTR)?;
        let operands = self.parser.enclosed(["(", ")"], Parser::operand)?;
        let decls = self.parser.module.decls();
        let signature = match self.func.direct_callee(callee).map(|f| &decls.symbol(f).kind) {
            _ if self.parser.lex.eat("as") => {
                let signature = self.parser.signature(&mut Vec::new())?;
                self.parser.module.decls_mut().add_signature(signature)
            }
            Some(&SymbolKind::Function(signature)) => signature,
            _ => return self.parser.lex.expected("`as` and the signature of this indirect call"),
        };
        let (args, mut results) = self.apply(head, signature, operands)?;
        if opcode == Opcode::Call {
            return self.emit(head, Op::Call { signature, callee, args: &args }, &results);
        }
        if opcode == Opcode::TailCall {
            return self.emit(head, Op::TailCall { signature, callee, args: &args }, &[]);
        }
        let mut clauses = Vec::new();
        while self.parser.lex.eat(if clauses.is_empty() { "for" } else { "," }) {
            clauses.push(self.typed_value()?);
        }
        results.extend(Catch::types(clauses.len()));
        self.emit(head, Op::TryCall { signature, callee, args: &args, clauses: &clauses }, &results)
    }

    fn foreign(&mut self, head: &Head<'a>) -> Result<Inst> {
        let op = look_up(&mut self.parser.lex, &self.parser.tables.ops, "foreign operation")?;
        let operands = self.parser.enclosed(["(", ")"], Parser::operand)?;
        let signature = self.parser.module.decls().foreign_op(op).signature;
        let (args, results) = self.apply(head, signature, operands)?;
        self.emit(head, Op::Foreign(op, &args), &results)
    }

    /// Types the operands by a signature. Returns them, and the types of the results.
    fn apply(
        &mut self,
        head: &Head<'a>,
        signature: Sig,
        operands: Vec<Operand<'a>>,
    ) -> Result<(Vec<Value>, Vec<Type>)> {
        let signature = self.parser.module.decls().signature(signature);
        let (params, results) = (types(&signature.params), types(&signature.results));
        if params.len() != operands.len() {
            let hint = signature.variadic_from.map_or("", |_| "; list variadic ones after `as`");
            let message =
                format!("expected {} argument(s), found {}{hint}", params.len(), operands.len());
            return self.parser.lex.error(head.mnemonic, message);
        }
        let args = operands.into_iter().zip(params).map(|(operand, ty)| self.typed(operand, ty));
        Ok((args.collect::<Result<_>>()?, results))
    }

    fn branch(&mut self, head: &Head<'a>) -> Result<Inst> {
        let mut ahead = self.parser.lex;
        let conditional = ahead.advance().text == "#" || ahead.at(",");
        let condition = if conditional { Some(self.value(Type::I1)?) } else { None };
        let mut edges = Vec::new();
        for _ in 0..=usize::from(conditional) {
            self.separator(conditional.into())?;
            edges.push((self.block()?, self.parser.lex.eat("terminates")));
        }
        let op =
            condition.map_or(Op::Jump(edges[0].0), |c| Op::Branch(c, [edges[0].0, edges[1].0]));
        let inst = self.emit(head, op, &[])?;
        for (index, (_, terminates)) in edges.into_iter().enumerate() {
            self.func.set_edge_terminates(head.block, index, terminates);
        }
        self.weights(head.block)?;
        Ok(inst)
    }

    fn switch(&mut self, head: &Head<'a>) -> Result<Inst> {
        let ty = self.parser.ty()?;
        let value = self.value(ty)?;
        self.parser.lex.expect(",")?;
        let (mut cases, mut targets) = (Vec::new(), vec![self.block()?]);
        self.parser.lex.expect("[")?;
        while !self.parser.lex.eat("]") {
            self.separator(cases.len())?;
            cases.push(self.value(ty)?);
            self.parser.lex.expect(":")?;
            targets.push(self.block()?);
        }
        let inst = self.emit(head, Op::Switch { value, cases: &cases, targets: &targets }, &[])?;
        self.weights(head.block)?;
        Ok(inst)
    }

    fn weights(&mut self, block: Block) -> Result<()> {
        if self.parser.lex.eat("weights") {
            let weights = self.parser.list(|parser| parser.lex.number("a weight"))?;
            self.func.set_weights(block, &weights);
        }
        Ok(())
    }

    fn ret(&mut self, head: &Head<'a>) -> Result<Inst> {
        let signature = self.parser.module.decls().function_signature(self.func.symbol());
        let values = self.values(&signature.map_or_else(Vec::new, |s| types(&s.results)))?;
        self.emit(head, Op::Return(&values), &[])
    }
}

impl Parser<'_> {
    fn access(&mut self) -> Result<Access> {
        let mut access = Access::default();
        loop {
            if self.lex.eat("volatile") {
                access.volatile = true;
            } else if self.lex.eat("bytewise") {
                access.bytewise = true;
            } else if self.lex.eat("immutable") {
                access.immutable = true;
            } else if self.lex.eat("nonnull") {
                access.non_null = true;
            } else if let Some(ordering) = self.lex.eat_from(&Ordering::NAMES) {
                access.ordering = Some(ordering);
            } else if self.lex.eat("align") {
                access.align = self.align()?;
            } else if self.lex.eat("class") {
                access.class = Some(self.class()?);
            } else {
                return Ok(access);
            }
        }
    }
}

fn types(params: &[Param]) -> Vec<Type> {
    params.iter().map(|param| param.ty).collect()
}
