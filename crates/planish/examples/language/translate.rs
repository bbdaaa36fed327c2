//! From the syntax tree to IR.

use std::collections::BTreeMap;
use std::error::Error;

use planish::build::c::{CSignature, CType, Convention};
use planish::build::{Block, Builder, Value, Variable};
use planish::ir::{
    Access, Align, Effects, Flags, ForeignOp, Heap, Linkage, Location, Module, Notes, Opcode,
    Scope, Signature, Symbol, Type,
};

use crate::syntax::{Expression, Function, Kind, Statement, Token};

/// The codes of the traps.
pub const OUT_OF_RANGE: u32 = 1;
pub const BAD_DIVISOR: u32 = 2;
pub const BAD_LENGTH: u32 = 3;

const INT: Type = Type::I64;
const CELL_BYTES: i128 = 8;

/// The functions of earlier modules, and which of their parameters are arrays.
pub type Known = BTreeMap<String, Vec<bool>>;

pub fn header(function: &Function<'_>) -> (String, Vec<bool>) {
    (function.name.text.to_owned(), function.params.iter().map(|param| param.1).collect())
}

/// What the language has of its own.
struct Prelude {
    scope: Scope,
    heap: Heap,
    new_array: Symbol,
    ones: ForeignOp,
    norm: (Symbol, CSignature),
}

/// An internal function may be inlined and removed. A replaceable one may be defined anew.
pub fn translate(
    file: &str,
    functions: &[Function<'_>],
    known: &Known,
    linkage: Linkage,
) -> Result<Module, Box<dyn Error>> {
    let mut module = Module::default();
    let decls = module.decls_mut();
    let (heap, unary) = (Heap::declare(decls).ok_or("no heap")?, Signature::new(&[INT], &[INT]));
    let (int, convention) = (CType::scalar(INT), Convention::HOST.ok_or("no C convention")?);
    let norm = CSignature::new(convention, &[CType::array(&int, 3)], Some(&int));
    let prelude = Prelude {
        scope: decls.add_scope(file, None, Notes::NONE),
        heap,
        new_array: decls
            .declare_function("new.array", Signature::new(&[INT], &[heap.reference]))?,
        // The passes know nothing of `ones` but that it is pure, so they may merge, move or drop it.
        ones: decls.add_foreign_op("ones", unary.clone().with_effects(Effects::empty())),
        norm: (decls.declare_function("host.norm", norm.signature())?, norm),
    };
    decls.declare_function("print", unary)?;

    // All are declared first, so that any can call any other.
    let mut declare = |(name, arrays): (String, Vec<bool>)| {
        let params: Vec<_> =
            arrays.iter().map(|&is| if is { heap.reference } else { INT }).collect();
        decls.declare_function(&name, Signature::new(&params, &[INT]))
    };
    let symbols = functions.iter().map(header).map(&mut declare).collect::<Result<Vec<_>, _>>()?;
    // One that is being defined anew has been declared just now.
    known.clone().into_iter().for_each(|header| _ = declare(header));
    for (function, symbol) in functions.iter().zip(symbols) {
        let is_main = function.name.text == "main";
        module.decls_mut().symbol_mut(symbol).linkage =
            if is_main { Linkage::Replaceable } else { linkage };
        let b = Builder::new(&mut module, symbol);
        let mut translator = Translator { b, prelude: &prelude, handler: None, names: Vec::new() };
        translator.function(function)?;
        translator.b.finish()?;
    }
    Ok(module)
}

#[derive(Clone, Copy)]
enum Meaning {
    Number(Variable),
    /// A reference to a length and so many cells.
    Array(Value),
}

struct Translator<'m, 'a> {
    b: Builder<'m>,
    prelude: &'a Prelude,
    handler: Option<(Block, Variable)>,
    /// The innermost come last.
    names: Vec<(&'a str, Meaning)>,
}

impl<'a> Translator<'_, 'a> {
    fn function(&mut self, function: &Function<'a>) -> Result<(), String> {
        for (position, &(name, is_array)) in function.params.iter().enumerate() {
            match self.b.param(position) {
                array if is_array => self.names.push((name.text, Meaning::Array(array))),
                number => self.declare(name, number),
            }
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
            Statement::LetArray(name, length) => {
                let length = self.expression(length)?;
                self.locate(*name);
                let array = self.b.call(self.prelude.new_array, &[length])[0];
                self.names.push((name.text, Meaning::Array(array)));
            }
            Statement::Assign(Expression(name, Kind::Index(index)), value) => {
                // The value comes first, since a call in it may move the array.
                let (value, address) = (self.expression(value)?, self.cell(*name, index)?);
                self.b.store(address, value, self.heap_access());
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
            }
            Statement::Throw(keyword, value) => {
                let value = self.expression(value)?;
                let exception = self.b.convert(Opcode::IntToPtr, value, Type::PTR);
                self.locate(*keyword);
                self.b.throw(exception);
            }
            Statement::Try(body, name, handling) => {
                let [handler, join] = ["handler", "join"].map(|name| self.b.block(name));
                let (caught, outer) = (self.b.variable("caught", Type::PTR), self.handler);
                self.set_handler(Some((handler, caught)));
                self.arm(self.b.current_block(), body, join)?;
                self.set_handler(outer);

                self.b.switch_to(handler);
                let exception = self.b.get(caught);
                let number = self.b.convert(Opcode::PtrToInt, exception, INT);
                self.declare(*name, number);
                self.arm(handler, handling, join)?;
                self.names.pop();
                self.b.switch_to(join);
            }
            Statement::Evaluate(expression) => _ = self.expression(expression)?,
        }
        if self.b.is_terminated() {
            // Whatever follows needs a block, though nothing will lead to it.
            let dead = self.b.block("dead");
            self.b.switch_to(dead);
        }
        Ok(())
    }

    fn set_handler(&mut self, handler: Option<(Block, Variable)>) {
        self.handler = handler;
        self.b.set_handler(handler);
    }

    fn heap_access(&self) -> Access {
        let mut access = Access::default();
        access.class = Some(self.prelude.heap.class);
        access
    }

    /// The present address of an array, and its length.
    fn open(&mut self, array: Value) -> (Value, Value) {
        let object = self.b.object(&self.prelude.heap, array);
        (object, self.b.load(INT, object, self.heap_access()))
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
                self.b.load(INT, address, self.heap_access())
            }
            Kind::Call(args) => self.call(*token, args)?,
            Kind::Binary(operands) => {
                let operands = [self.expression(&operands[0])?, self.expression(&operands[1])?];
                let opcode = opcode(token.text);
                self.locate(*token);
                if opcode.is_division() {
                    return Ok(self.b.divide(opcode, operands[0], operands[1], BAD_DIVISOR));
                }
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
        let Meaning::Array(array) = self.meaning(name)? else {
            return name.error("this is not an array");
        };
        let index = self.expression(index)?;
        self.locate(name);
        let (object, length) = self.open(array);
        // Read as unsigned, a negative index is too large as well.
        let is_within = self.b.compute(Opcode::Ult, &[index, length]);
        let [within, beyond] = ["within", "beyond"].map(|name| self.b.block(name));
        self.b.branch(is_within, within, beyond);
        self.b.switch_to(beyond);
        self.b.trap(OUT_OF_RANGE);

        // The check has made these promises true.
        self.b.switch_to(within);
        let stride = self.b.int(INT, CELL_BYTES);
        let cells = self.b.compute_with(Opcode::PtrAdd, Flags::INBOUNDS, &[object, stride]);
        let offset = self.b.compute_with(Opcode::Mul, Flags::NSW | Flags::NUW, &[index, stride]);
        Ok(self.b.compute_with(Opcode::PtrAdd, Flags::INBOUNDS, &[cells, offset]))
    }

    fn call(&mut self, name: Token<'a>, args: &[Expression<'a>]) -> Result<Value, String> {
        let mut values = Vec::new();
        for arg in args {
            match (&arg.1, self.meaning(arg.0)) {
                (Kind::Name, Ok(Meaning::Array(array))) => values.push(array),
                _ => values.push(self.expression(arg)?),
            }
        }
        // The builder reports arguments of the wrong number or kind, with this location.
        self.locate(name);
        Ok(match (name.text, self.b.decls_mut().find_symbol(name.text), &values[..]) {
            (_, Some(callee), _) => self.b.call(callee, &values)[0],
            ("len", _, &[array]) => self.open(array).1,
            ("ones", ..) => self.b.foreign(self.prelude.ones, &values)[0],
            ("norm", _, [_, _, _]) => self.norm(&values).ok_or("`norm` has a result")?,
            _ => return name.error("there is no such function for these arguments"),
        })
    }

    /// Passes three numbers to the host as one struct.
    fn norm(&mut self, fields: &[Value]) -> Option<Value> {
        let point = self.b.slot("point", 3 * CELL_BYTES as u64, Align::new(8)?);
        for (index, &field) in (0..).zip(fields) {
            let offset = self.b.int(INT, index * CELL_BYTES);
            let address = self.b.compute(Opcode::PtrAdd, &[point, offset]);
            self.b.store(address, field, Access::default());
        }
        let (norm, signature) = &self.prelude.norm;
        let norm = self.b.address(*norm);
        self.b.call_c(signature, norm, &[point])
    }

    fn variable(&self, name: Token<'a>) -> Result<Variable, String> {
        match self.meaning(name)? {
            Meaning::Number(variable) => Ok(variable),
            Meaning::Array(_) => name.error("this is an array, not a number"),
        }
    }

    fn meaning(&self, name: Token<'a>) -> Result<Meaning, String> {
        let entry = self.names.iter().rfind(|entry| entry.0 == name.text);
        entry.map_or_else(|| name.error("this is not declared"), |entry| Ok(entry.1))
    }

    fn locate(&mut self, token: Token<'a>) {
        self.b.set_location(Some(Location::new(self.prelude.scope, token.line, token.column)));
    }
}

fn opcode(operator: &str) -> Opcode {
    match operator {
        "+" => Opcode::Add,
        "-" => Opcode::Sub,
        "*" => Opcode::Mul,
        "/" => Opcode::SDiv,
        "%" => Opcode::SRem,
        "==" => Opcode::Eq,
        "!=" => Opcode::Ne,
        "<" => Opcode::Slt,
        "<=" => Opcode::Sle,
        ">" => Opcode::Sgt,
        _ => Opcode::Sge,
    }
}
