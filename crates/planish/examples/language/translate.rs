//! From the syntax tree to IR.

use std::error::Error;

use planish::build::{Block, Builder, Value, Variable};
use planish::ir::{
    Access, Align, Effects, Flags, ForeignOp, Linkage, Location, Module, Notes, Opcode, Scope,
    Signature, Type,
};

use crate::syntax::{Expression, Function, Kind, Statement, Token};

/// The code of the trap for an index that is out of range.
pub const OUT_OF_RANGE: u32 = 1;

const INT: Type = Type::I64;
const CELL_BYTES: u64 = 8;

pub fn translate(file: &str, functions: &[Function<'_>]) -> Result<Module, Box<dyn Error>> {
    let mut module = Module::default();
    let decls = module.decls_mut();
    let scope = decls.add_scope(file, None, Notes::NONE);
    // The passes know nothing of `ones` but that it is pure, so they may merge, move or drop it.
    let unary = Signature::new(&[INT], &[INT]);
    let ones = decls.add_foreign_op("ones", unary.clone().with_effects(Effects::empty()));
    decls.declare_function("print", unary)?;

    // All are declared first, so that any can call any other.
    let mut symbols = Vec::new();
    for function in functions {
        // An array is passed as its address and its length.
        let parts = |&(_, is_array): &_| if is_array { &[Type::PTR, INT][..] } else { &[INT] };
        let params: Vec<_> = function.params.iter().flat_map(parts).copied().collect();
        let symbol = decls.declare_function(function.name.text, Signature::new(&params, &[INT]))?;
        if function.name.text != "main" {
            decls.symbol_mut(symbol).linkage = Linkage::Internal;
        }
        symbols.push(symbol);
    }
    for (function, symbol) in functions.iter().zip(symbols) {
        let b = Builder::new(&mut module, symbol);
        let mut translator = Translator { b, scope, ones, names: Vec::new() };
        translator.function(function)?;
        translator.b.finish()?;
    }
    Ok(module)
}

#[derive(Clone, Copy)]
enum Meaning {
    Number(Variable),
    Array { cells: Value, length: Value },
}

struct Translator<'m, 'a> {
    b: Builder<'m>,
    scope: Scope,
    ones: ForeignOp,
    /// The innermost come last.
    names: Vec<(&'a str, Meaning)>,
}

impl<'a> Translator<'_, 'a> {
    fn function(&mut self, function: &Function<'a>) -> Result<(), String> {
        let mut position = 0;
        for &(name, is_array) in &function.params {
            let first = self.b.param(position);
            if is_array {
                let length = self.b.param(position + 1);
                self.names.push((name.text, Meaning::Array { cells: first, length }));
            } else {
                self.declare(name, first);
            }
            position += 1 + usize::from(is_array);
        }
        self.statements(&function.body)?;
        let zero = self.b.int(INT, 0);
        self.b.ret(&[zero]);
        Ok(())
    }

    fn declare(&mut self, name: Token<'a>, value: Value) {
        let variable = self.b.variable(name.text, INT);
        self.b.set(variable, value);
        self.names.push((name.text, Meaning::Number(variable)));
    }

    fn statements(&mut self, statements: &[Statement<'a>]) -> Result<(), String> {
        let outer = self.names.len();
        statements.iter().try_for_each(|statement| self.statement(statement))?;
        self.names.truncate(outer);
        Ok(())
    }

    /// Fills `block` with statements, and goes on to `next`.
    fn arm(&mut self, block: Block, body: &[Statement<'a>], next: Block) -> Result<(), String> {
        self.b.switch_to(block);
        self.statements(body)?;
        self.b.jump(next);
        Ok(())
    }

    fn statement(&mut self, statement: &Statement<'a>) -> Result<(), String> {
        match statement {
            Statement::Let(name, value) => {
                let value = self.expression(value)?;
                self.declare(*name, value);
            }
            &Statement::LetArray(name, length) => {
                let size = u64::from(length) * CELL_BYTES;
                let cells =
                    self.b.slot(name.text, size, Align::new(CELL_BYTES).unwrap_or_default());
                let (zero, size) = (self.b.int(Type::I8, 0), self.b.int(INT, size.into()));
                self.b.memory(Opcode::MemSet, &[cells, zero, size], Access::default());
                let length = self.b.int(INT, length.into());
                self.names.push((name.text, Meaning::Array { cells, length }));
            }
            Statement::Assign(Expression(name, Kind::Index(index)), value) => {
                let (address, value) = (self.cell(*name, index)?, self.expression(value)?);
                self.b.store(address, value, Access::default());
            }
            Statement::Assign(Expression(name, Kind::Name), value) => {
                let (variable, value) = (self.variable(*name)?, self.expression(value)?);
                self.b.set(variable, value);
            }
            Statement::Assign(place, _) => return place.0.error("this cannot be assigned to"),
            Statement::If(condition, then, otherwise) => {
                let [yes, no, join] = ["then", "else", "join"].map(|name| self.b.block(name));
                self.branch(condition, yes, no)?;
                self.arm(yes, then, join)?;
                self.arm(no, otherwise, join)?;
                self.b.switch_to(join);
            }
            Statement::While(condition, statements) => {
                let [test, body, done] = ["test", "body", "done"].map(|name| self.b.block(name));
                self.b.jump(test);
                self.b.switch_to(test);
                self.branch(condition, body, done)?;
                self.arm(body, statements, test)?;
                self.b.switch_to(done);
            }
            Statement::Return(value) => {
                let value = self.expression(value)?;
                self.b.ret(&[value]);
                // Whatever follows needs a block, though nothing will lead to it.
                let dead = self.b.block("dead");
                self.b.switch_to(dead);
            }
            Statement::Evaluate(expression) => _ = self.expression(expression)?,
        }
        Ok(())
    }

    fn branch(&mut self, condition: &Expression<'a>, yes: Block, no: Block) -> Result<(), String> {
        let (value, zero) = (self.expression(condition)?, self.b.int(INT, 0));
        let condition = self.b.compute(Opcode::Ne, &[value, zero]);
        self.b.branch(condition, yes, no);
        Ok(())
    }

    fn expression(&mut self, Expression(token, kind): &Expression<'a>) -> Result<Value, String> {
        Ok(match kind {
            &Kind::Number(number) => self.b.int(INT, number.into()),
            Kind::Name => {
                let variable = self.variable(*token)?;
                self.b.get(variable)
            }
            Kind::Index(index) => {
                let address = self.cell(*token, index)?;
                self.b.load(INT, address, Access::default())
            }
            Kind::Call(args) => self.call(*token, args)?,
            Kind::Binary(operands) => {
                let operands = [self.expression(&operands[0])?, self.expression(&operands[1])?];
                let opcode = opcode(token.text);
                self.locate(*token);
                let result = self.b.compute(opcode, &operands);
                if opcode.is_comparison() {
                    self.b.convert(Opcode::ZExt, result, INT)
                } else {
                    result
                }
            }
        })
    }

    /// The address of an array's cell, behind the check that makes the language safe.
    fn cell(&mut self, name: Token<'a>, index: &Expression<'a>) -> Result<Value, String> {
        let Meaning::Array { cells, length } = self.meaning(name)? else {
            return name.error("this is not an array");
        };
        let index = self.expression(index)?;
        self.locate(name);
        // Read as unsigned, a negative index is too large as well.
        let is_within = self.b.compute(Opcode::Ult, &[index, length]);
        let [within, beyond] = ["within", "beyond"].map(|name| self.b.block(name));
        self.b.branch(is_within, within, beyond);
        self.b.switch_to(beyond);
        self.b.trap(OUT_OF_RANGE);

        // The check has made these promises true.
        self.b.switch_to(within);
        let stride = self.b.int(INT, CELL_BYTES.into());
        let offset = self.b.compute_with(Opcode::Mul, Flags::NSW | Flags::NUW, &[index, stride]);
        Ok(self.b.compute_with(Opcode::PtrAdd, Flags::INBOUNDS, &[cells, offset]))
    }

    fn call(&mut self, name: Token<'a>, args: &[Expression<'a>]) -> Result<Value, String> {
        let mut values = Vec::new();
        for arg in args {
            match (&arg.1, self.meaning(arg.0)) {
                (Kind::Name, Ok(Meaning::Array { cells, length })) => {
                    values.extend([cells, length])
                }
                _ => values.push(self.expression(arg)?),
            }
        }
        // The builder reports arguments of the wrong number or kind, with this location.
        self.locate(name);
        Ok(match (name.text, self.b.decls_mut().find_symbol(name.text), args, &values[..]) {
            (_, Some(callee), ..) => self.b.call(callee, &values)[0],
            ("len", _, [_], &[_, length]) => length,
            ("ones", ..) => self.b.foreign(self.ones, &values)[0],
            _ => return name.error("there is no such function for these arguments"),
        })
    }

    fn variable(&self, name: Token<'a>) -> Result<Variable, String> {
        match self.meaning(name)? {
            Meaning::Number(variable) => Ok(variable),
            Meaning::Array { .. } => name.error("this is an array, not a number"),
        }
    }

    fn meaning(&self, name: Token<'a>) -> Result<Meaning, String> {
        let entry = self.names.iter().rfind(|entry| entry.0 == name.text);
        entry.map_or_else(|| name.error("this is not declared"), |entry| Ok(entry.1))
    }

    fn locate(&mut self, token: Token<'a>) {
        self.b.set_location(Some(Location::new(self.scope, token.line, token.column)));
    }
}

fn opcode(operator: &str) -> Opcode {
    match operator {
        "+" => Opcode::Add,
        "-" => Opcode::Sub,
        "*" => Opcode::Mul,
        "==" => Opcode::Eq,
        "!=" => Opcode::Ne,
        "<" => Opcode::Slt,
        "<=" => Opcode::Sle,
        ">" => Opcode::Sgt,
        _ => Opcode::Sge,
    }
}
