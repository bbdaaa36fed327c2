//! What the verifier checks, and how it says that something is wrong.

use std::cell::OnceCell;
use std::fmt;

use planish_ir::{Block, Declarations, Function, Inst, Symbol};
use planish_text::FunctionPrinter;

use crate::structure::is_among;

macro_rules! invariants {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// A rule of the IR.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Invariant {
            $($(#[$doc])* $name,)*
        }

        impl Invariant {
            /// Every rule.
            pub const ALL: &'static [Self] = &[$(Self::$name),*];
        }
    };
}

invariants! {
    /// A label belongs to a function, and declarations refer only to what the module declares.
    Declarations,
    /// A body belongs to a function symbol and has the parameters of its signature.
    Signature,
    /// A body has an entry block.
    HasEntry,
    /// Each block ends with a terminator, and has no other.
    Terminator,
    /// Phis come first in their block, and the entry has none.
    PhiPlacement,
    /// Every value, block, slot, symbol, signature, class and scope that is named exists.
    KnownIds,
    /// Operands and results have the number and types that the opcode or signature asks for.
    Types,
    /// An operation carries only promises that make sense for it.
    Promises,
    /// Atomic operations have an ordering that suits them, and other operations have none.
    Ordering,
    /// An address constant is a pointer, and a foreign type's only bit pattern is zero.
    Constants,
    /// A switch has distinct constant cases, a target for each, and a default.
    SwitchCases,
    /// Branch weights, where there are any, match the targets one to one.
    Weights,
    /// A phi has exactly one input for each predecessor of its block.
    PhiInputs,
    /// Variable form has no phis.
    Form,
    /// No instruction assigns to a constant, or twice to one value.
    Assignable,
    /// In SSA form, nothing is defined twice and no parameter is assigned.
    SingleDefinition,
    /// Every operand is a constant, a parameter, a variable, or defined by an instruction in a block.
    Defined,
    /// In SSA form, definitions dominate their reachable uses; a phi's are at its predecessors' ends.
    Dominance,
    /// The analyses that a pass claims to preserve equal freshly computed ones.
    CachedAnalyses,
}

/// A broken rule, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The rule.
    pub invariant: Invariant,
    /// What is wrong.
    pub message: String,
    /// The function or other symbol, and its name.
    pub symbol: Option<(Symbol, String)>,
    /// The block, and its label.
    pub block: Option<(Block, String)>,
    /// The instruction, and its text.
    pub inst: Option<(Inst, String)>,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message.as_str())?;
        if let Some((_, name)) = &self.symbol {
            write!(f, ", in @{name}")?;
        }
        if let Some((_, label)) = &self.block {
            write!(f, ", block {label}")?;
        }
        self.inst.as_ref().map_or(Ok(()), |(_, text)| write!(f, ", at `{text}`"))
    }
}

impl std::error::Error for Violation {}

/// Collects the violations in one function.
pub(crate) struct Report<'a> {
    pub decls: &'a Declarations,
    /// The checks that run on every instruction take it as an argument too: from behind a `&mut Report`
    /// it would be loaded again after each call.
    pub func: &'a Function,
    /// Made only once there is something to say.
    printer: OnceCell<FunctionPrinter<'a>>,
    violations: Vec<Violation>,
}

impl<'a> Report<'a> {
    pub fn new(decls: &'a Declarations, func: &'a Function) -> Self {
        Self { decls, func, printer: OnceCell::new(), violations: Vec::new() }
    }

    pub fn show(&self) -> &FunctionPrinter<'a> {
        self.printer.get_or_init(|| FunctionPrinter::new(self.decls, self.func))
    }

    pub fn finish(self) -> Vec<Violation> {
        self.violations
    }

    pub fn in_function(&mut self, invariant: Invariant, message: impl Into<String>) {
        self.add(invariant, None, None, message.into());
    }

    pub fn in_block(&mut self, invariant: Invariant, block: Block, message: impl Into<String>) {
        self.add(invariant, Some(block), None, message.into());
    }

    #[cold]
    pub fn at(&mut self, invariant: Invariant, inst: Inst, message: impl Into<String>) {
        self.add(invariant, self.func.block_of(inst), Some(inst), message.into());
    }

    #[cold]
    fn add(
        &mut self,
        invariant: Invariant,
        block: Option<Block>,
        inst: Option<Inst>,
        message: String,
    ) {
        let symbol =
            Some(self.func.symbol()).filter(|&symbol| is_among(symbol, self.decls.symbols()));
        self.violations.push(Violation {
            invariant,
            message,
            symbol: symbol.map(|symbol| (symbol, self.decls.symbol(symbol).name().to_owned())),
            block: block.map(|block| (block, self.show().block(block).to_string())),
            inst: inst.map(|inst| (inst, self.show().inst(inst).to_string())),
        });
    }
}
