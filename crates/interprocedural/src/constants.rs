//! `module-constants`: passes constants between functions, and finds globals that are never written.
//!
//! A parameter of an internal function becomes the constant that every call gives it, and the
//! result of a call the constant that its callee always returns. One run looks one call deep. A
//! recursive call counts like any other, unless it hands a parameter on unchanged.
//!
//! **Source.** The literal and pass-through jump functions of Callahan, Cooper, Kennedy and
//! Torczon, *Interprocedural Constant Propagation* (1986).
//!
//! **Needs** SSA form for parameters and results. **Preserves** control flow. **Cost.** Linear.

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_alias::true_root;
use planish_cfg::{CallGraph, Cfg};
use planish_ir::{
    Constant, Declarations, Effects, Form, Function, Inst, Linkage, Module, Op, Opcode, Param,
    Passing, Piece, Symbol, SymbolKind, Value,
};
use planish_pass_manager::ModulePass;

/// The pass `module-constants`.
#[derive(Clone, Copy, Debug, Default)]
pub struct ModuleConstants;

impl ModulePass for ModuleConstants {
    fn name(&self) -> &str {
        "module-constants"
    }

    fn summary(&self) -> &str {
        "propagate constant arguments and results, and find globals that never change"
    }

    fn run(&self, module: &mut Module) -> bool {
        let (arguments, results) = (constant_arguments(module), constant_results(module));
        let (decls, functions) = module.functions_mut();
        let substituted = functions
            .filter(|func| func.form() == Form::Ssa)
            .fold(false, |any, func| substitute(func, decls, &arguments, &results) | any);
        freeze_globals(module) | substituted
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Seen {
    Never,
    Always(Constant),
    Various,
}

impl Seen {
    fn add(&mut self, func: &Function, value: Value) {
        // A slot means nothing in another function.
        *self = match func
            .as_constant(value)
            .filter(|constant| matches!(constant, Constant::Bits(_) | Constant::Symbol(..)))
        {
            Some(constant) if [Self::Never, Self::Always(constant)].contains(self) => {
                Self::Always(constant)
            }
            _ => Self::Various,
        };
    }
}

/// For each function, what has been seen at each position.
type Table = SecondaryMap<Symbol, Vec<Seen>>;

/// The function that an instruction calls by name, and whether values may be moved across the call.
fn callee(func: &Function, decls: &Declarations, inst: Inst) -> Option<(Symbol, bool)> {
    let (signature, callee, _) = func.as_call(inst)?;
    let (symbol, used) = (func.direct_callee(callee)?, decls.signature(signature));
    let own = decls.function_signature(symbol)?;
    Some((
        symbol,
        Param::passed_alike(&used.params, &own.params)
            && Param::passed_alike(&used.results, &own.results)
            && !(used.fixed || own.fixed)
            && !used.effects.contains(Effects::NO_DUPLICATE),
    ))
}

fn constant_arguments(module: &Module) -> Table {
    let (decls, calls, mut table) = (module.decls(), CallGraph::new(module), Table::new());
    for symbol in module.functions().iter().map(Function::symbol) {
        let data = decls.symbol(symbol);
        let all_calls_are_known = data.linkage == Linkage::Internal
            && !calls.is_address_taken(symbol)
            && data.name() != "main";
        let params = decls
            .function_signature(symbol)
            .filter(|_| all_calls_are_known)
            .into_iter()
            .flat_map(|signature| &signature.params);
        table[symbol] = params
            .map(|param| {
                // The body would write by name what the call has promised to read through the parameter alone.
                let is_read = param.no_alias && param.dereferenceable > 0;
                if is_read || matches!(param.passing, Passing::ByValue(..)) {
                    Seen::Various
                } else {
                    Seen::Never
                }
            })
            .collect();
    }
    for func in module.functions() {
        for (inst, (symbol, fits)) in
            func.all_insts().filter_map(|inst| Some((inst, callee(func, decls, inst)?)))
        {
            table[symbol].retain(|_| fits);
            for (index, (seen, &arg)) in
                table[symbol].iter_mut().zip(&func.args(inst)[1..]).enumerate()
            {
                if !(symbol == func.symbol()
                    && func.form() == Form::Ssa
                    && arg == func.params()[index])
                {
                    seen.add(func, arg);
                }
            }
        }
    }
    table
}

fn constant_results(module: &Module) -> Table {
    let mut table = Table::new();
    for func in module.functions().iter().filter(|func| {
        matches!(
            module.decls().symbol(func.symbol()).linkage,
            Linkage::Internal | Linkage::External
        )
    }) {
        for op in func.blocks().filter_map(|block| Some(func.op(func.last_inst(block)?))) {
            let results = &mut table[func.symbol()];
            match op {
                Op::Return(values) => {
                    results.resize(values.len(), Seen::Never);
                    results.iter_mut().zip(values).for_each(|(seen, &value)| seen.add(func, value));
                }
                Op::TailCall { .. } => {
                    results.clear();
                    break;
                }
                _ => {}
            }
        }
    }
    table
}

/// Returns whether any operand changed.
fn substitute(
    func: &mut Function,
    decls: &Declarations,
    arguments: &Table,
    results: &Table,
) -> bool {
    let calls = func
        .all_insts()
        .filter_map(|inst| Some((inst, callee(func, decls, inst).filter(|callee| callee.1)?.0)));
    let returned = calls.flat_map(|(inst, symbol)| func.results(inst).iter().zip(&results[symbol]));
    let pairs = func.params().iter().zip(&arguments[func.symbol()]).chain(returned);
    let known: Vec<_> =
        pairs
            .filter_map(|(&value, seen)| {
                if let Seen::Always(constant) = *seen { Some((value, constant)) } else { None }
            })
            .collect();
    if known.is_empty() {
        return false;
    }
    let mut replacements = SecondaryMap::new();
    known.into_iter().for_each(|(value, constant)| {
        replacements[value] = Some(func.constant(func.type_of(value), constant))
    });
    let (replacements, mut cursor, mut changed) = (replacements, func.cursor(), false);
    while let Some((_, inst)) = cursor.next(func) {
        for arg in func.args_mut(inst) {
            changed |= replacements[*arg].inspect(|&constant| *arg = constant).is_some();
        }
    }
    changed
}

/// Makes a constant of each internal global whose address is only ever loaded from.
fn freeze_globals(module: &mut Module) -> bool {
    let mut exposed = EntitySet::new();
    for func in module.functions() {
        let mut roots = SecondaryMap::new();
        let is_harmless = |inst| match func.op(inst) {
            Op::Memory(Opcode::Load, access, _) => access.is_plain(),
            _ => func.opcode(inst) == Opcode::PtrAdd && func.form() == Form::Ssa,
        };
        // An unreachable `ptradd` may be its own operand, and would never be followed to its root.
        let cfg = Cfg::new(func);
        for &arg in cfg
            .reverse_postorder()
            .flat_map(|block| func.insts(block))
            .filter(|&inst| !is_harmless(inst))
            .flat_map(|inst| func.args(inst))
        {
            if let Some(Constant::Symbol(symbol, _)) =
                func.as_constant(true_root(func, arg, &mut roots))
            {
                exposed.insert(symbol);
            }
        }
    }
    let decls = module.decls_mut();
    for symbol in decls.symbols() {
        if let SymbolKind::Global(global) = &decls.symbol(symbol).kind {
            exposed.extend(global.contents.iter().flatten().filter_map(Piece::symbol));
        }
    }
    decls.symbols().filter(|&symbol| !exposed.contains(symbol)).fold(false, |changed, symbol| {
        let data = decls.symbol_mut(symbol);
        match &mut data.kind {
            SymbolKind::Global(global)
                if data.linkage == Linkage::Internal
                    && !data.pinned
                    && global.contents.is_some()
                    && !global.thread_local =>
            {
                !std::mem::replace(&mut global.read_only, true) | changed
            }
            _ => changed,
        }
    })
}
