//! From statements to IR. Each variable of the program is a variable of the builder, and the pass
//! `ssa` does the rest.

use std::collections::BTreeMap;

use planish_ir::{
    Access, Align, Block, Effects, Flags, FunctionBuilder, Global, HashMap, Location, Module, Op,
    Opcode, Piece, Signature, Symbol, SymbolKind, Type, Value,
};

use crate::Error;
use crate::syntax::{Action, Expression, Operand, Program};
use crate::tokens::Token;

const CELL_BYTES: u64 = 8;

pub(crate) fn lower<'a>(file: &str, program: &Program<'a>) -> Result<Module, Error<'a>> {
    let mut module = Module::default();
    let (decls, cell_align) = (module.decls_mut(), Align::new(CELL_BYTES).unwrap_or_default());
    let scope = decls.add_scope(file, None, Default::default());
    // A program that never says what to return has only an exit status.
    let has_result =
        program.statements.iter().any(|statement| matches!(statement.1, Action::Return(Some(_))));
    let result = if has_result { Type::I64 } else { Type::I32 };
    let signatures = [
        ("print", Signature::new(&[Type::I64], &[]).with_effects(Effects::WRITES)),
        ("main", Signature::new(&vec![Type::I64; program.inputs.len()], &[result])),
    ];
    let [print, main] = signatures.map(|(name, signature)| {
        decls.declare_function(name, signature).expect("the module is new")
    });
    let mut arrays = HashMap::default();
    for &(name, cells) in &program.arrays {
        let global = Global::new(vec![Piece::Zeros(u64::from(cells) * CELL_BYTES)], cell_align);
        let symbol = decls.declare(name.text, SymbolKind::Global(global));
        arrays.insert(
            name.text,
            symbol.map_err(|_| (name, format!("the name `{}` is taken", name.text)))?,
        );
    }

    let (b, access) = (FunctionBuilder::new(module.decls(), main), Access::aligned(cell_align));
    let mut lowering = Lowering {
        b,
        print,
        result,
        access,
        arrays,
        variables: HashMap::default(),
        targets: HashMap::default(),
    };
    lowering.inputs(&program.inputs)?;
    let leaders = lowering.blocks(program)?;
    for (index, &(first, action)) in program.statements.iter().enumerate() {
        leaders.get(&index).into_iter().for_each(|&block| lowering.fall_into(block));
        lowering.b.set_location(Some(Location::new(scope, first.line, first.column)));
        lowering.action(action, leaders.get(&(index + 1)).copied())?;
        lowering.b.set_location(None);
    }
    leaders.get(&program.statements.len()).into_iter().for_each(|&block| lowering.fall_into(block));
    if lowering.is_open() {
        lowering.action(Action::Return(None), None)?;
    }
    let func = lowering.b.finish();
    module.define(func);
    Ok(module)
}

struct Lowering<'m, 'a> {
    b: FunctionBuilder<'m>,
    print: Symbol,
    result: Type,
    access: Access,
    arrays: HashMap<&'a str, Symbol>,
    variables: HashMap<&'a str, Value>,
    /// The block of each label that is jumped to.
    targets: HashMap<&'a str, Block>,
}

impl<'a> Lowering<'_, 'a> {
    fn inputs(&mut self, names: &[Token<'a>]) -> Result<(), Error<'a>> {
        for (&name, param) in names.iter().zip(self.b.params().to_vec()) {
            self.b.func().set_value_name(param, name.text);
            if self.variables.insert(name.text, param).is_some()
                || self.arrays.contains_key(name.text)
            {
                return Err((name, format!("the name `{}` is taken", name.text)));
            }
        }
        Ok(())
    }

    /// Makes a block for each *leader*: the first statement, each that is jumped to, and each that
    /// follows a jump. Returns them by the index of that statement.
    fn blocks(&mut self, program: &Program<'a>) -> Result<BTreeMap<usize, Block>, Error<'a>> {
        let (mut labelled, mut names) = (HashMap::default(), HashMap::default());
        for &(label, index) in &program.labels {
            if labelled.insert(label.text, index).is_some() {
                return Err((label, format!("two statements are labelled `{}`", label.text)));
            }
            names.entry(index).or_insert(label.text);
        }
        let (mut leaders, count) =
            (BTreeMap::from([(0, self.b.current_block())]), program.statements.len());
        let mut starts = Vec::new();
        for (index, (_, action)) in program.statements.iter().enumerate() {
            if let Action::Goto(label) | Action::If(_, label) = *action {
                starts.push(*labelled.get(label.text).ok_or_else(|| {
                    (label, format!("no statement is labelled `{}`", label.text))
                })?);
            }
            match action {
                Action::If(..) => starts.push(index + 1),
                Action::Goto(_) | Action::Return(_) if index + 1 < count => starts.push(index + 1),
                _ => {}
            }
        }
        starts.sort_unstable();
        for start in starts {
            leaders.entry(start).or_insert_with(|| self.b.block(&format!("S{start}")));
        }
        for (index, &block) in &leaders {
            names.get(index).into_iter().for_each(|name| self.b.func().set_block_name(block, name));
        }
        self.targets = labelled
            .iter()
            .filter_map(|(&label, index)| Some((label, *leaders.get(index)?)))
            .collect();
        Ok(leaders)
    }

    /// Whether the current block still lacks its terminator.
    fn is_open(&mut self) -> bool {
        let (block, func) = (self.b.current_block(), self.b.func());
        func.last_inst(block).is_none_or(|inst| !func.is_terminator(inst))
    }

    fn fall_into(&mut self, block: Block) {
        if block != self.b.current_block() && self.is_open() {
            self.b.jump(block);
        }
        self.b.switch_to(block);
    }

    /// `next` is the block of the next statement, if that is a leader.
    fn action(&mut self, action: Action<'a>, next: Option<Block>) -> Result<(), Error<'a>> {
        match action {
            Action::Assign(name, expression) => {
                let variable = self.variable(name)?;
                self.assign(variable, expression)?;
            }
            Action::Store { array, index, value } => {
                let (address, value) = (self.element(array, index)?, self.operand(value)?);
                self.b.store(address, value, self.access);
            }
            Action::Goto(label) => self.b.jump(self.targets[label.text]),
            Action::If(condition, label) => {
                let condition = self.condition(condition)?;
                self.b.branch(
                    condition,
                    self.targets[label.text],
                    next.expect("a leader follows each branch"),
                );
            }
            Action::Print(operand) => {
                let value = self.operand(operand)?;
                self.b.call(self.print, &[value]);
            }
            Action::Return(operand) => {
                let zero = self.b.int(self.result, 0);
                let value = operand.map_or(Ok(zero), |operand| self.operand(operand))?;
                self.b.ret(&[value]);
            }
        }
        Ok(())
    }

    /// Computes straight into `variable`, so that the analyses see the statement as it was written.
    fn assign(&mut self, variable: Value, expression: Expression<'a>) -> Result<(), Error<'a>> {
        let (opcode, args) = match expression {
            Expression::Operand(operand) => (Opcode::Copy, vec![self.operand(operand)?]),
            Expression::Binary(opcode, _) if opcode.is_comparison() => {
                (Opcode::ZExt, vec![self.condition(expression)?])
            }
            Expression::Binary(opcode, [a, b]) => {
                (opcode, vec![self.operand(a)?, self.operand(b)?])
            }
            Expression::Power(base, exponent) => {
                self.operand(base).map(|base| self.last_step_of_power(base, exponent))?
            }
            Expression::Element(array, index) => {
                let address = self.element(array, index)?;
                self.b.push(Op::Memory(Opcode::Load, self.access, &[address]), &[variable]);
                return Ok(());
            }
        };
        self.b.push(Op::Compute(opcode, Flags::empty(), &args), &[variable]);
        Ok(())
    }

    /// By squaring.
    fn last_step_of_power(&mut self, base: Value, exponent: u64) -> (Opcode, Vec<Value>) {
        let mut power = |exponent| match exponent {
            1 => base,
            _ => {
                let (opcode, args) = self.last_step_of_power(base, exponent);
                self.b.compute(opcode, &args)
            }
        };
        match exponent {
            0 => (Opcode::Copy, vec![self.b.int(Type::I64, 1)]),
            1 => (Opcode::Copy, vec![base]),
            _ if exponent % 2 == 1 => (Opcode::Mul, vec![power(exponent - 1), base]),
            _ => (Opcode::Mul, vec![power(exponent / 2); 2]),
        }
    }

    fn condition(&mut self, expression: Expression<'a>) -> Result<Value, Error<'a>> {
        let (opcode, args) = match expression {
            Expression::Binary(opcode, [a, b]) if opcode.is_comparison() => {
                (opcode, [self.operand(a)?, self.operand(b)?])
            }
            Expression::Operand(operand) => {
                (Opcode::Ne, [self.operand(operand)?, self.b.int(Type::I64, 0)])
            }
            _ => {
                let value = self.b.variable("", Type::I64);
                self.assign(value, expression)?;
                (Opcode::Ne, [value, self.b.int(Type::I64, 0)])
            }
        };
        Ok(self.b.compute(opcode, &args))
    }

    /// An index out of range leads outside the array's global, and the access faults.
    fn element(&mut self, array: Token<'a>, index: Operand<'a>) -> Result<Value, Error<'a>> {
        let Some(&symbol) = self.arrays.get(array.text) else {
            return Err((
                array,
                format!("`{0}` is no array; declare it as in `array {0}[100]`", array.text),
            ));
        };
        let (base, index, shift) = (
            self.b.address(symbol),
            self.operand(index)?,
            self.b.int(Type::I64, CELL_BYTES.ilog2().into()),
        );
        let offset = self.b.compute_with(Opcode::Shl, Flags::NSW, &[index, shift]);
        Ok(self.b.compute(Opcode::PtrAdd, &[base, offset]))
    }

    fn operand(&mut self, operand: Operand<'a>) -> Result<Value, Error<'a>> {
        match operand {
            Operand::Variable(name) => self.variable(name),
            Operand::Number(number) => Ok(self.b.int(Type::I64, number.into())),
        }
    }

    fn variable(&mut self, name: Token<'a>) -> Result<Value, Error<'a>> {
        if self.arrays.contains_key(name.text) {
            return Err((name, format!("`{}` is an array, and needs an index", name.text)));
        }
        Ok(*self
            .variables
            .entry(name.text)
            .or_insert_with(|| self.b.variable(name.text, Type::I64)))
    }
}
