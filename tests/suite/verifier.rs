//! A way to break each of the verifier's invariants.

use planish::ir::{
    Access, AliasClass, Align, Block, Constant, Flags, Form, Function, Inst, Interval, Location,
    Module, Notes, Op, Opcode, Position, Scope, Signature, SymbolKind, Type, Value,
};
use planish::text::parse;
use planish::{Changed, Context, Invariant, Pass, PassManager, Stage, verify};
use planish_tests::pipeline;

/// A function `(%x: i32, %p: ptr)` whose lines are `body`, with `;` between them.
fn function(form: &str, body: &str) -> Module {
    parse(&format!(
        "func @f(%x: i32, %p: ptr) {form} {{\n{}\n}}",
        body.replace(':', ":\n").replace(";", "\n").replace('=', " = ").replace('~', ":")
    ))
    .unwrap()
}

/// A valid function after `edit`, which is given its three instructions.
fn edited(edit: impl FnOnce(&mut Function, [Inst; 3])) -> Module {
    let mut module = function("ssa", "a: %y=add i32 %x, 1; store %p, i32 %y; ret");
    assert_eq!(verify(&module), []);
    let func = module.functions_mut().1.next().unwrap();
    edit(func, func.all_insts().collect::<Vec<_>>().try_into().unwrap());
    module
}

fn redeclared(kind: impl FnOnce(&mut Module) -> SymbolKind) -> Module {
    let mut module = edited(|_, _| {});
    let (symbol, kind) = (module.functions()[0].symbol(), kind(&mut module));
    module.decls_mut().symbol_mut(symbol).kind = kind;
    module
}

fn broken_modules() -> Vec<(Invariant, Module)> {
    use Invariant as I;
    let ssa = |body| function("ssa", body);
    let foreign =
        Module::default().decls_mut().add_foreign_type("t", 1, Align::BYTE, Notes::NONE).unwrap();
    vec![
        (I::Declarations, parse("global @g\nlabel @l in @g").unwrap()),
        (
            I::Signature,
            redeclared(|module| {
                SymbolKind::Function(module.decls_mut().add_signature(Signature::new(&[], &[])))
            }),
        ),
        (I::Signature, redeclared(|_| SymbolKind::Global(Default::default()))),
        (I::HasEntry, ssa("")),
        (I::Terminator, ssa("a:")),
        (I::Terminator, ssa("a: %y=add i32 %x, 1")),
        (I::Terminator, ssa("a: ret; ret")),
        (I::PhiPlacement, ssa("a: br b; b: %y=add i32 %x, 1; %z=phi i32 [1, a]; ret")),
        (I::PhiPlacement, ssa("a: %z=phi i32 [1, a]; br a")),
        (I::KnownIds, edited(|func, [add, ..]| func.args_mut(add)[0] = Value::from_u32(99))),
        (I::KnownIds, edited(|func, [.., ret]| func.replace_op(ret, Op::Jump(Block::from_u32(9))))),
        (I::KnownIds, edited(|func, [_, store, _]| func.args_mut(store)[1] = func.int(foreign, 0))),
        (
            I::KnownIds,
            edited(|func, [_, store, _]| {
                func.args_mut(store)[0] = func.add_slot(4, Align::BYTE);
                func.remove_slot(func.as_slot(func.args(store)[0]).unwrap());
            }),
        ),
        (I::Types, edited(|func, [add, ..]| func.args_mut(add)[1] = func.int(Type::I64, 1))),
        (I::Types, edited(|func, [.., ret]| func.replace_op(ret, Op::Return(&[func.params()[0]])))),
        (
            I::Types,
            edited(|func, [.., ret]| {
                func.replace_op(ret, Op::Branch(func.params()[0], [func.entry().unwrap(); 2]))
            }),
        ),
        (I::Types, ssa("a: %y=fadd i32 %x, %x; ret")),
        (I::Types, ssa("a: %y=zext i32 %x to i8; ret")),
        (I::Types, ssa("a: %y=bswap i8 1; ret")),
        (I::Types, ssa("a: store i32 %x, %p; ret")),
        (I::Types, ssa("a: lifetime.start %p; ret")),
        (I::Types, ssa("a: tail_call %p() as () -> f32")),
        (I::Types, ssa("a: tail_call %p(%p) as (ptr byval size 8 align 8)")),
        (I::Promises, ssa("a: store %p, i32 1 immutable; ret")),
        (I::Types, ssa("a: %y=saddo f32 1.0, 1.0; ret")),
        (I::Promises, ssa("a: %y=and nsw i32 %x, 1; ret")),
        (I::Promises, ssa("a: %y=load i32, %p nonnull; ret")),
        (I::Promises, ssa("a: %y=load i32, %p volatile bytewise; ret")),
        (I::Ordering, ssa("a: %y=load i32, %p release; ret")),
        (I::Ordering, ssa("a: %y=atomicrmw add %p, i32 1; ret")),
        (
            I::Constants,
            edited(|func, [add, ..]| {
                func.args_mut(add)[1] = func.constant(Type::I32, Constant::Symbol(func.symbol(), 0))
            }),
        ),
        (I::SwitchCases, ssa("a: switch i32 %x, b [1~ b, 1~ b]; b: ret")),
        (I::SwitchCases, ssa("a: switch i32 1, b [%x~ b]; b: ret")),
        (I::Weights, ssa("a: br true, b, b weights 1; b: ret")),
        (I::PhiInputs, ssa("a: br true, b, c; b: br c; c: %z=phi i32 [1, a]; ret")),
        (I::PhiInputs, ssa("a: br b; b: %z=phi i32 [1, a], [2, b]; ret")),
        (I::PhiInputs, ssa("a: br true, b, b; b: %z=phi i32 [1, a], [1, a]; ret")),
        (I::Form, {
            let mut module = ssa("a: br b; b: %z=phi i32 [1, a]; ret");
            module.functions_mut().1.for_each(|func| func.set_form(Form::Variables));
            module
        }),
        (
            I::Assignable,
            edited(|func, [add, store, _]| {
                func.set_result(add, 0, func.args(add)[1]);
                func.remove_inst(store);
            }),
        ),
        (I::SingleDefinition, ssa("a: %y=add i32 %x, 1; %y=add i32 %x, 2; ret")),
        (I::SingleDefinition, ssa("a: %x=add i32 %x, 1; ret")),
        (I::Defined, edited(|func, [add, ..]| func.remove_inst(add))),
        (I::Defined, edited(|func, [add, ..]| func.replace_with_value(add, func.params()[0]))),
        (I::Defined, edited(|func, [add, ..]| func.args_mut(add)[0] = func.add_value(Type::I32))),
        (I::Dominance, ssa("a: %y=add i32 %y, 1; ret")),
        (
            I::Dominance,
            ssa("a: br true, b, c; b: %y=add i32 %x, 1; br c; c: store %p, i32 %y; ret"),
        ),
        (
            I::Dominance,
            ssa("a: br true, b, c; b: %y=add i32 %x, 1; br c; c: %z=phi i32 [%y, a], [%y, b]; ret"),
        ),
    ]
}

#[test]
fn each_invariant_can_be_broken_alone() {
    let modules = broken_modules();
    for (number, (invariant, module)) in modules.iter().enumerate() {
        let found: Vec<_> = verify(module).iter().map(|violation| violation.invariant).collect();
        assert_eq!(found, [*invariant], "case {number}");
    }
    let untested: Vec<_> = Invariant::ALL
        .iter()
        .filter(|&&invariant| modules.iter().all(|case| case.0 != invariant))
        .collect();
    assert_eq!(untested, [&Invariant::CachedAnalyses], "that one takes a pass, below");
}

#[test]
fn every_error_is_reported_with_its_place() {
    let module = function("ssa", "a: %y=and nsw i32 %x, 1; br b; b: %z=add i32 %z, 1");
    let messages: Vec<_> = verify(&module).iter().map(ToString::to_string).collect();
    let expected = [
        "`and` cannot be `nsw`, in @f, block a, at `%y = and nsw i32 %x, 1`",
        "the block does not end with a terminator, in @f, block b, at `%z = add i32 %z, 1`",
        "%z is used before its definition, in @f, block b, at `%z = add i32 %z, 1`",
    ];
    assert_eq!(messages, expected);
}

/// Adds a block, but claims to have left control flow alone.
struct Liar;

impl Pass for Liar {
    fn name(&self) -> &str {
        "liar"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        cx.dominators(func);
        let (entry, block) = (func.entry().unwrap(), func.add_block());
        func.move_inst(func.last_inst(entry).unwrap(), Position::End(block));
        func.insert(Position::End(entry), Op::Jump(block), &[]);
        Changed::Instructions
    }
}

#[test]
fn stale_analyses_are_blamed_on_their_pass() {
    let error =
        PassManager::new(pipeline("gvn").then(Liar)).run(&mut edited(|_, _| {})).unwrap_err();
    assert_eq!(error.stage, Stage::After("liar".into()));
    assert_eq!(
        error.violations.iter().map(|violation| violation.invariant).collect::<Vec<_>>(),
        [Invariant::CachedAnalyses; 2]
    );
    assert!(
        error
            .to_string()
            .contains("after pass `liar`:\n  the cached control-flow graph is out of date")
    );
}

/// A pass that makes an edit, and says that it has changed instructions.
struct Editor(&'static str, fn(&mut Function, [Inst; 3]));

impl Pass for Editor {
    fn name(&self) -> &str {
        self.0
    }

    fn run(&self, func: &mut Function, _: &mut Context<'_>) -> Changed {
        self.1(func, func.all_insts().collect::<Vec<_>>().try_into().unwrap());
        Changed::Instructions
    }
}

/// Between passes, an instruction that has been checked is checked again in full only if it has been edited.
#[test]
fn an_edit_of_a_verified_instruction_is_blamed_on_its_pass() {
    let edits: [fn(&mut Function, [Inst; 3]); 11] = [
        |func, [add, ..]| func.args_mut(add)[1] = func.int(Type::I64, 1),
        |func, [add, ..]| func.add_flags(add, Flags::EXACT),
        |func, [add, ..]| func.promise_range(add, Interval::new(Type::I32, 0, 1).unwrap()),
        |func, [add, ..]| func.remove_inst(add),
        |func, [add, ..]| func.set_location(add, Some(Location::new(Scope::from_u32(9), 1, 1))),
        |func, [add, _, ret]| func.move_inst(add, Position::Before(ret)),
        |func, [_, store, _]| func.set_alias_class(store, AliasClass::new(9)),
        |func, [add, ..]| {
            let byte = func.add_value(Type::I8);
            func.forward(func.results(add)[0], byte);
            func.set_result(add, 0, byte);
        },
        |func, _| {
            let byte = func.int(Type::I8, 1);
            func.forward(func.params()[1], byte);
        },
        |func, [add, store, _]| {
            let copy = func.insert_copy(Position::Before(store), add);
            func.args_mut(copy)[0] = func.params()[1];
        },
        |func, [_, store, _]| {
            func.replace_op(
                store,
                Op::Memory(Opcode::Store, Access::default(), &[func.params()[0]; 2]),
            )
        },
    ];
    for (index, edit) in edits.into_iter().enumerate() {
        let registry =
            planish::registry().with(Editor("idle", |_, _| {})).with(Editor("wrong", edit));
        let outcome =
            PassManager::new(registry.pipeline("idle,wrong").unwrap()).run(&mut edited(|_, _| {}));
        assert_eq!(outcome.unwrap_err().stage, Stage::After("wrong".into()), "edit {index}");
    }
}
