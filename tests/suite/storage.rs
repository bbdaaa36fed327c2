//! How the IR is stored: the quick sweeps against plain ones, and constants of every size.

use planish::ir::{Constant, Form, Function, HashSet, Inst, Type, Value};
use planish::text;
use planish_tests::optimized;

use crate::files::files_in;

fn check_sweeps(func: &Function) {
    let mut by_age: Vec<_> = func.all_insts().collect();
    by_age.sort();
    let is_wanted = |value: Value| value.as_u32().is_multiple_of(3);
    let uses_one = |inst: &&Inst| func.args(**inst).iter().copied().any(is_wanted);
    assert!(func.users(is_wanted).eq(by_age.iter().filter(uses_one).copied()));
    assert!(func.insts_by_age().eq(by_age.iter().copied()));

    let mut expected = vec![0; func.value_count()];
    for arg in func.all_insts().flat_map(|inst| func.args(inst)) {
        expected[arg.as_u32() as usize] += 1;
    }
    let counts = func.use_counts();
    assert_eq!(func.values().map(|value| counts[value]).collect::<Vec<_>>(), expected);

    let is_constant = |&value: &Value| func.is_constant(value) && func.as_slot(value).is_none();
    let constants: HashSet<_> = func.values().filter(is_constant).collect();
    assert_eq!(func.constants().collect::<HashSet<_>>(), constants);
}

#[test]
fn sweeps_agree_with_plain_walks() {
    for path in files_in("pir") {
        let module = text::parse(&std::fs::read_to_string(path).unwrap()).unwrap();
        for passes in ["", "ssa,inline,simplify-cfg", "-O2"] {
            optimized(&module, passes).functions().iter().for_each(check_sweeps);
        }
    }
}

#[test]
fn constants_are_one_value_only_if_equal() {
    let module = text::parse("func @f()\nfunc @g()").unwrap();
    let [f, g] = ["f", "g"].map(|name| module.decls().find_symbol(name).unwrap());
    let mut func = Function::new(module.decls(), f, Form::Ssa);
    let numbers = [0, 1, u32::MAX.into(), 1 << 32, (1 << 32) + 1, u64::MAX.into()];
    let mut all = vec![(Type::I128, Constant::Bits(u128::MAX)), (Type::PTR, Constant::Poison)];
    for ty in [Type::I64, Type::F64, Type::PTR] {
        all.extend(numbers.map(|bits| (ty, Constant::Bits(bits))));
    }
    for offset in [0, 1, -1] {
        all.extend([f, g].map(|symbol| (Type::PTR, Constant::Symbol(symbol, offset))));
    }
    let values: Vec<_> = all.iter().map(|&(ty, constant)| func.constant(ty, constant)).collect();
    for (&(ty, constant), &value) in all.iter().zip(&values) {
        assert_eq!((func.type_of(value), func.as_constant(value)), (ty, Some(constant)));
        assert_eq!(func.constant(ty, constant), value);
    }
}
