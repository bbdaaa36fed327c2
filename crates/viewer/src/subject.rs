//! One function under study, and how its parts are called in a view.

use planish_cfg::Cfg;
use planish_dataflow::{BitSet, Definition, Expression, live_variables, solve};
use planish_ir::{Block, Declarations, Form, Function, Inst, Shape, Value};
use planish_text::FunctionPrinter;

use crate::Viewer;
use crate::render::{Field, Node, Section};

pub(crate) struct Subject<'a> {
    pub func: &'a Function,
    pub decls: &'a Declarations,
    pub cfg: Cfg,
    pub steps: bool,
    printer: FunctionPrinter<'a>,
    /// The text of each statement, and for each instruction the statement that it is part of.
    statements: Vec<String>,
    numbers: Vec<Option<usize>>,
    /// The values that a front end made up within one statement. Facts about them are left out.
    temporaries: BitSet,
}

impl<'a> Subject<'a> {
    pub fn new(viewer: &Viewer<'a>, func: &'a Function) -> Self {
        let (decls, cfg) = (viewer.module.decls(), Cfg::new(func));
        let (printer, temporaries) = (FunctionPrinter::new(decls, func), temporaries(func, &cfg));
        let (mut statements, mut numbers) = (Vec::new(), vec![None; func.inst_count()]);
        for inst in func.all_insts() {
            let location = func.location(inst);
            match viewer.quote.map(|quote| location.and_then(quote)) {
                None => statements.push(printer.inst(inst).to_string()),
                // It stands for no statement, as a jump that falls through.
                Some(None) => continue,
                Some(_)
                    if func
                        .prev_inst(inst)
                        .is_some_and(|previous| func.location(previous) == location) => {}
                Some(Some(text)) => statements.push(text.to_owned()),
            }
            numbers[inst.as_u32() as usize] = Some(statements.len() - 1);
        }
        Self { func, decls, cfg, steps: viewer.steps, printer, statements, numbers, temporaries }
    }

    pub fn name(&self) -> String {
        format!("@{}", self.decls.symbol(self.func.symbol()).name())
    }

    pub fn block(&self, block: Block) -> String {
        self.printer.block(block).to_string()
    }

    pub fn blocks(&self, blocks: impl IntoIterator<Item = Block>) -> Vec<String> {
        blocks.into_iter().map(|block| self.block(block)).collect()
    }

    pub fn number(&self, inst: Inst) -> Option<usize> {
        self.numbers[inst.as_u32() as usize]
    }

    /// The statements that some instructions are part of, each with its number.
    pub fn statements(&self, insts: impl Iterator<Item = Inst>) -> Vec<(usize, String)> {
        let mut numbers: Vec<_> = insts.filter_map(|inst| self.number(inst)).collect();
        numbers.dedup();
        numbers.into_iter().map(|number| (number, self.statements[number].clone())).collect()
    }

    /// A node for each reachable block, with just the given fields.
    pub fn rows(&self, mut fields: impl FnMut(Block) -> Vec<Field>) -> Vec<Node> {
        let reachable = self.func.blocks().filter(|&block| self.cfg.is_reachable(block));
        reachable
            .map(|block| Node { name: self.block(block), fields: fields(block), ..Node::default() })
            .collect()
    }

    /// The control-flow graph. Unreachable blocks have no facts.
    pub fn section(&self, mut fields: impl FnMut(Block) -> Vec<Field>) -> Section {
        let node = |block| Node {
            name: self.block(block),
            statements: self.statements(self.func.insts(block)),
            fields: if self.cfg.is_reachable(block) { fields(block) } else { Vec::new() },
            edges: self.blocks(self.cfg.successors(block).iter().copied()),
        };
        Section {
            name: self.name(),
            nodes: self.func.blocks().map(node).collect(),
            rounds: Vec::new(),
        }
    }

    /// A variable or a constant, as the source would spell it.
    pub fn spell(&self, value: Value) -> String {
        spell(&self.printer, self.func, value)
    }

    /// The same, unless it is a temporary.
    pub fn value(&self, value: Value) -> Option<String> {
        (!self.temporaries.contains(value.as_u32() as usize)).then(|| self.spell(value))
    }

    pub fn expression(&self, expression: &Expression) -> Option<String> {
        let args: Vec<_> =
            expression.args.iter().map(|&arg| self.value(arg)).collect::<Option<_>>()?;
        let conversion =
            (expression.opcode.shape() == Shape::Convert).then(|| format!(" to {}", expression.ty));
        Some(expression.opcode.formula(&args) + &conversion.unwrap_or_default())
    }

    /// `x@3`, or `x@entry`.
    pub fn definition(&self, definition: Definition) -> Option<String> {
        let place = definition
            .inst
            .map(|inst| self.number(inst).map_or("?".to_owned(), |number| number.to_string()));
        Some(format!("{}@{}", self.value(definition.value)?, place.as_deref().unwrap_or("entry")))
    }
}

/// A value without its sigil, unless it goes by a number.
pub(crate) fn spell(printer: &FunctionPrinter<'_>, func: &Function, value: Value) -> String {
    // The printer would show what a replaced value has come to stand for.
    let text = if func.is_constant(value) {
        printer.value(value).to_string()
    } else {
        format!("%{}", printer.labels().value(value))
    };
    match text.strip_prefix(['%', '@', '$']) {
        Some(name) if !name.starts_with(|c: char| c.is_ascii_digit()) => name.to_owned(),
        _ => text,
    }
}

/// In variable form, the unnamed values that never live from one block to another.
fn temporaries(func: &Function, cfg: &Cfg) -> BitSet {
    let mut temporaries = BitSet::with_capacity(func.value_count());
    if func.form() == Form::Variables {
        let unnamed = func
            .all_insts()
            .flat_map(|inst| func.results(inst))
            .filter(|&&value| func.value_name(value).is_none());
        temporaries.extend(unnamed.map(|value| value.as_u32() as usize));
        let live = solve(func, cfg, live_variables(func));
        func.blocks().for_each(|block| temporaries.difference_with(live.entering(block)));
    }
    temporaries
}
