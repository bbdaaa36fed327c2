//! Cranelift's functions into Planish's IR, and back again with the same meaning.
//!
//! | in Cranelift | here |
//! | --- | --- |
//! | an address | `inttoptr`, which reaches anything; `addresses` finds out more |
//! | an access that may trap | a probe (see `probes`) and a plain access |
//! | a division, `trapz`, `trapnz` | branches to a `trap`, and then the plain operation |
//! | an alias region, `readonly` | a class, `immutable`; a copy that is inlined has neither |
//! | a stack map | further arguments of the call, which make their slots escape |
//! | a handler of a `try_call` | a clause, whose number is the selector |
//! | a vector, `f16`, `f128` | a foreign type |
//! | any other instruction | a foreign operation |
//!
//! What the module cannot say is kept in `Tables`. The way back is the back end's own lowering, in which
//! `lower::bridged` joins the parts of each trapping instruction again.

mod addresses;
mod probes;
mod read;
mod survey;
pub(crate) mod tables;

use std::sync::Arc;

use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::settings::OptLevel;
use cranelift_codegen::{Context, ir as clif, verify_function};
use cranelift_entity::SecondaryMap;
use planish_ir::{Effects, Inlining, Linkage, Module, Symbol};
use planish_pass_manager::{ModulePass, Pipeline, Step};

use crate::error::OrRefusal;
use crate::lower::Convention;
use crate::{compile, lower, shape};
use survey::Survey;
pub use tables::Name;
use tables::Tables;

/// What the user promises beyond what Cranelift's IR says.
#[derive(Clone, Copy, Debug, Default)]
pub struct Assumptions {
    /// Every load and store is as if it had `notrap`.
    pub accesses_never_trap: bool,
    /// An alias region's `user_id` means the same in all functions.
    pub regions_are_global: bool,
}

/// What a function is in a translation for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// To be optimized. Calls of its name are known to run it.
    Final,
    /// To be optimized, though the linker may choose another.
    Replaceable,
    /// Only to be inlined: it has been compiled already.
    Copy,
}

/// A function to translate.
#[derive(Clone, Debug)]
pub struct Source<'a> {
    /// Its body.
    pub func: &'a clif::Function,
    /// What calls name it by, if that is known.
    pub name: Option<Name>,
    /// What it is there for.
    pub role: Role,
    /// If it comes from text: the name of the file, and the line of each instruction.
    pub text: Option<(&'a str, &'a SecondaryMap<clif::Inst, u32>)>,
}

/// What the passes have found out about a function, for its later callers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Summary {
    effects: Effects,
    no_throw: bool,
}

/// What is known of the functions that are only called.
pub trait Surroundings {
    /// The name that the linker knows a function by.
    fn link_name(&self, _: &Name) -> Option<&str> {
        None
    }

    /// What an earlier translation has given for it.
    fn summary(&self, _: &Name) -> Option<Summary> {
        None
    }
}

impl Surroundings for () {}

/// All that it takes to turn the functions of a module back into Cranelift's.
#[derive(Debug)]
pub struct Translation {
    tables: Arc<Tables>,
    /// For each source, its symbol or why it has no body.
    symbols: Vec<OrRefusal<Symbol>>,
    copies: Vec<Symbol>,
    convention: Convention,
}

impl Translation {
    /// Translates functions that Cranelift's verifier accepts.
    pub fn read(
        sources: &[Source<'_>],
        isa: &dyn TargetIsa,
        assumptions: Assumptions,
        surroundings: &dyn Surroundings,
    ) -> (Module, Self) {
        let (mut module, mut tables) = (Module::default(), Tables::default());
        let decls = module.decls_mut();
        let quiet = decls.add_notes([(Module::QUIET_NANS, "")]);
        decls.set_module_notes(quiet);
        let surveys: Vec<_> = sources.iter().map(|source| Survey::of(source.func)).collect();
        let declare = |(source, &survey): (&Source<'_>, _)| {
            survey::check(source.func, isa, surroundings)?;
            survey::declare(source, survey, decls, &mut tables, assumptions)
        };
        let mut symbols: Vec<_> = sources.iter().zip(&surveys).map(declare).collect();
        let leaves = survey::Leaves::new(sources, &surveys);
        let has_locations =
            sources.iter().any(|it| it.text.is_some() || !it.func.srclocs.is_empty());
        let setting =
            read::Setting { isa, assumptions, surroundings, leaves: &leaves, has_locations };
        let mut copies = Vec::new();
        for ((source, survey), outcome) in sources.iter().zip(surveys).zip(&mut symbols) {
            let Ok(symbol) = *outcome else { continue };
            match read::function(source, survey, symbol, module.decls_mut(), &mut tables, setting) {
                Ok(func) => module.define(func),
                Err(reason) => {
                    module.decls_mut().symbol_mut(symbol).linkage = Linkage::Replaceable;
                    *outcome = Err(reason);
                }
            }
            copies.extend((source.role == Role::Copy).then_some(symbol));
        }
        (
            module,
            Self { tables: Arc::new(tables), symbols, copies, convention: Convention::of(isa) },
        )
    }

    /// The symbol of the source with this index, or why that could not be translated.
    pub fn symbol(&self, index: usize) -> Result<Symbol, String> {
        self.symbols[index].clone()
    }

    /// A pipeline with the bridge's own passes put in where they help.
    pub fn adapt(&self, pipeline: &Pipeline) -> Pipeline {
        let addresses = Step::Function(Arc::new(addresses::Addresses(self.tables.clone())));
        let probes = Step::Function(Arc::new(probes::Probes(self.tables.clone())));
        let drop_copies = Step::Module(Arc::new(DropCopies(self.copies.clone())));
        let mut steps = Vec::new();
        for (index, step) in pipeline.passes().iter().enumerate() {
            match step.name() {
                _ if index == 0 => steps.push(addresses.clone()),
                // Inlining has brought slots and their accesses together.
                "sroa" => steps.push(addresses.clone()),
                "licm" if self.tables.has_probes() => steps.push(probes.clone()),
                _ => {}
            }
            steps.push(step.clone());
            match step.name() {
                // Addresses that were kept in memory have become values.
                "thread-jumps" | "inline-again" => steps.push(addresses.clone()),
                "infer-effects" if !self.copies.is_empty() => steps.push(drop_copies.clone()),
                // With the checks gone, more probes come first in their loops.
                "unswitch" if self.tables.has_probes() => {
                    steps.push(probes.clone());
                    steps.extend(pipeline.only("licm").map(|only| only.passes()[0].clone()));
                }
                _ => {}
            }
        }
        pipeline.with_steps(steps)
    }

    /// The function that takes the place of `original`, the source with this index. The `isa` is the one that
    /// it was read for.
    pub fn write(
        &self,
        module: &Module,
        index: usize,
        original: &clif::Function,
        isa: &dyn TargetIsa,
    ) -> Result<clif::Function, String> {
        let func = module.function(self.symbol(index)?).ok_or("a pass has removed it")?;
        let (decls, mut output) = (module.decls(), outline(original));
        let func = compile::ready_to_lower(decls, func);
        lower::bridged(decls, &func, &self.tables, isa, self.convention, &mut output)
            .map_err(|it| it.to_string())?;
        Ok(output)
    }

    /// What is known of the source with this index, once the passes have run.
    pub fn summary(&self, module: &Module, index: usize) -> Option<Summary> {
        let signature = module.decls().function_signature(self.symbol(index).ok()?)?;
        let summary = Summary { effects: signature.effects, no_throw: signature.no_throw };
        (summary.effects != Effects::UNKNOWN || summary.no_throw).then_some(summary)
    }
}

/// The instructions of a function, in the order of its layout.
pub fn instructions(func: &clif::Function) -> impl Iterator<Item = clif::Inst> + '_ {
    func.layout.blocks().flat_map(|block| func.layout.block_insts(block))
}

/// Checks a function as Cranelift is going to, if its settings say that it is.
pub fn verify(func: &clif::Function, isa: &dyn TargetIsa) -> Result<(), String> {
    if !isa.flags().enable_verifier() {
        return Ok(());
    }
    verify_function(func, isa)
        .map_err(|errors| format!("it is invalid: {}", errors.to_string().trim_end()))
}

/// Makes the last changes to what [`Translation::write`] has given, for the code generator's sake. Cranelift's
/// optimizer would undo the shaping, so it is one or the other.
pub fn prepare_for_codegen(mut func: clif::Function, isa: &dyn TargetIsa) -> clif::Function {
    if isa.flags().opt_level() != OptLevel::None {
        lower::insert_barriers(&mut func, false);
        return func;
    }
    let mut context = Context::for_function(func);
    shape::shape(&mut context, isa);
    context.func
}

/// A function without a body, that has the name and the signature of another, and numbers things alike.
fn outline(model: &clif::Function) -> clif::Function {
    let mut func = clif::Function::with_name_signature(model.name.clone(), model.signature.clone());
    // Locations are kept relative to a base, and the one just below that would be taken for none.
    func.params.ensure_base_srcloc(clif::SourceLoc::new(0));
    for name in model.params.user_named_funcs().values() {
        func.declare_imported_user_function(name.clone());
    }
    func.dfg.alias_regions = model.dfg.alias_regions.clone();
    if model.stack_limit.is_some() {
        func.stack_limit = model.stack_limit;
        func.global_values = model.global_values.clone();
        func.dfg.mem_flags = model.dfg.mem_flags.clone();
    }
    func
}

/// Takes the bodies from the functions that were there only to be inlined.
struct DropCopies(Vec<Symbol>);

impl ModulePass for DropCopies {
    fn name(&self) -> &str {
        "clif-drop-copies"
    }

    fn run(&self, module: &mut Module) -> bool {
        let kinds = self.0.iter().map(|&symbol| module.decls().symbol(symbol).kind.clone());
        let kinds: Vec<_> = kinds.collect();
        // They are in order of declaration.
        module.remove(|symbol| self.0.binary_search(&symbol).is_ok());
        for (&symbol, kind) in self.0.iter().zip(kinds) {
            let data = module.decls_mut().symbol_mut(symbol);
            (data.kind, data.inlining) = (kind, Inlining::ByCost);
        }
        true
    }
}
