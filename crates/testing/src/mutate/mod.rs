//! Cases made from a program of the user's.
//!
//! A *mutant* is one function of the program and what it refers to, with a few [edits], and with a
//! [`main`](harness) that calls it. It makes no [promise](promises) that the interpreter would not
//! notice to be broken, so whatever the edits have done, the oracle can judge it.

mod edits;
mod harness;
mod promises;

use std::collections::VecDeque;
use std::fmt;

use fastrand::Rng;
use planish_ir::{
    Declarations, Function, Global, HashSet, Inlining, Linkage, Module, Piece, Symbol, SymbolKind,
};
use planish_verifier::{Verifier, Violation, verify};

use crate::Oracle;
use edits::EDITS;
use harness::Harness;

/// The callees that a mutant takes along have no more instructions than this.
const MOST_CALLEE_INSTS: usize = 1500;
/// A mutant has up to this many edits.
const MOST_EDITS: usize = 4;
/// How often an edit is tried before it is given up.
const TRIES: usize = 12;
/// At how many instructions each try looks for a place where the edit applies.
const PLACES: usize = 64;
/// How many mutants of a function are made in search of one that runs to its end.
const CANDIDATES: usize = 3;

/// Why a program has no mutants.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnfitProgram {
    /// It breaks the rules of the IR.
    Invalid(Vec<Violation>),
    /// None of its functions has a body.
    NoFunctions,
}

impl fmt::Display for UnfitProgram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(violations) => {
                f.write_str("the program is invalid:")?;
                violations.iter().try_for_each(|violation| write!(f, "\n  {violation}"))
            }
            Self::NoFunctions => f.write_str("the program has no function with a body to mutate"),
        }
    }
}

impl std::error::Error for UnfitProgram {}

/// A program, made ready for mutating.
#[derive(Debug)]
pub(crate) struct Stock {
    module: Module,
    /// The program's own functions.
    subjects: Vec<Symbol>,
    harness: Harness,
}

impl Stock {
    pub fn new(program: &Module) -> Result<Self, UnfitProgram> {
        let violations = verify(program);
        let subjects: Vec<_> = program.functions().iter().map(Function::symbol).collect();
        if !violations.is_empty() {
            return Err(UnfitProgram::Invalid(violations));
        } else if subjects.is_empty() {
            return Err(UnfitProgram::NoFunctions);
        }
        let mut module = program.clone();
        let harness = Harness::install(&mut module);
        promises::withdraw_unchecked(&mut module);
        Ok(Self { module, subjects, harness })
    }

    /// The mutant with this seed. One that faults on all of the oracle's inputs is a last resort.
    pub fn mutant(&self, seed: u64, oracle: &Oracle) -> Module {
        let mut random = Rng::with_seed(seed);
        let subject = self.subjects[random.usize(..self.subjects.len())];
        let mut mutant = self.candidate(subject, &mut random);
        for _ in 1..CANDIDATES {
            if oracle.sees_an_end(&mutant) {
                break;
            }
            mutant = self.candidate(subject, &mut random);
        }
        mutant
    }

    fn candidate(&self, subject: Symbol, random: &mut Rng) -> Module {
        let (mut module, mut kept) = self.excerpt(subject);
        let bodies: Vec<_> = module.functions().iter().map(Function::symbol).collect();
        for _ in 0..random.usize(1..=MOST_EDITS) {
            let symbol = if random.bool() { subject } else { bodies[random.usize(..bodies.len())] };
            if let Some((decls, func)) = module.function_mut(symbol) {
                edit(decls, func, random);
            }
        }
        // Most often the passes must not learn from `main` what the arguments are.
        let has_own_main = kept.contains(&self.harness.main);
        if has_own_main || random.usize(..4) > 0 {
            let data = module.decls_mut().symbol_mut(subject);
            (data.linkage, data.inlining) = (Linkage::External, Inlining::Never);
        }
        if has_own_main {
            module.decls_mut().symbol_mut(self.harness.main).linkage = Linkage::External;
        } else {
            kept.extend(self.harness.define_main(&mut module, subject, random));
        }
        module.remove(|symbol| !kept.contains(&symbol));
        module
    }

    /// A module with the bodies of `subject` and its nearest callees, and the symbols that it needs.
    fn excerpt(&self, subject: Symbol) -> (Module, HashSet<Symbol>) {
        let decls = self.module.decls();
        let mut module = Module::new(decls.target());
        *module.decls_mut() = decls.clone();
        let (mut kept, mut queue) = (HashSet::default(), VecDeque::from([subject]));
        let mut room = MOST_CALLEE_INSTS;
        while let Some(symbol) = queue.pop_front() {
            if !kept.insert(symbol) {
                continue;
            }
            match (&decls.symbol(symbol).kind, self.module.function(symbol)) {
                (_, Some(func)) if symbol == subject || func.inst_count() <= room => {
                    room -= if symbol == subject { 0 } else { func.inst_count() };
                    let args = func.all_insts().flat_map(|inst| func.args(inst));
                    queue.extend(args.filter_map(|&arg| func.as_symbol(arg)));
                    module.define(func.clone());
                }
                (_, Some(_)) => module.decls_mut().symbol_mut(symbol).linkage = Linkage::External,
                (SymbolKind::Global(Global { contents: Some(pieces), .. }), _) => {
                    queue.extend(pieces.iter().filter_map(Piece::symbol))
                }
                (&SymbolKind::Label(owner), _) => queue.push_back(owner),
                _ => {}
            }
        }
        (module, kept)
    }
}

/// Makes one edit that the verifier accepts, if one can be found.
fn edit(decls: &Declarations, func: &mut Function, random: &mut Rng) {
    let (insts, mut verifier) = (func.all_insts().collect::<Vec<_>>(), Verifier::default());
    for _ in 0..TRIES {
        // The kind comes first, so that a kind with few places is not starved.
        let (edit, mut edited) = (EDITS[random.usize(..EDITS.len())], func.clone());
        let places: Vec<_> = (0..PLACES).map(|_| insts[random.usize(..insts.len())]).collect();
        if places.into_iter().any(|inst| edit(&mut edited, inst, random).is_some())
            && verifier.verify(decls, &edited).is_empty()
        {
            *func = edited;
            return;
        }
    }
}
