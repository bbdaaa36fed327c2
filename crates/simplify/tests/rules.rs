//! Every rule, on every value and on poison, at widths of up to four bits.

use planish_ir::eval::{Bits, evaluate};
use planish_ir::{Flags, Opcode, Type};
use planish_simplify::rules::{self, Algebra, Instance, Rule, Variables};

#[derive(Clone, Copy, Debug)]
struct Number {
    ty: Type,
    bits: Bits,
    faults: bool,
}

/// Takes each unknown from the next digit of a counter, and so says how far that has to count.
#[derive(Debug, Default)]
struct Numbers {
    digits: u128,
    combinations: Option<u128>,
    chosen: Vec<Bits>,
}

impl Numbers {
    fn digit(&mut self, base: u128) -> u128 {
        self.combinations = Some(self.combinations.unwrap_or(1) * base);
        let digit = self.digits % base;
        self.digits /= base;
        digit
    }
}

impl Algebra for Numbers {
    type Value = Number;

    fn type_of(&self, value: Number) -> Type {
        value.ty
    }

    fn constant(&mut self, ty: Type, bits: u128) -> Number {
        Number { ty, bits: Some(bits), faults: false }
    }

    fn compute(&mut self, opcode: Opcode, flags: Flags, ty: Type, args: &[Number]) -> Number {
        let result = evaluate(
            opcode,
            flags,
            args[0].ty,
            ty,
            &args.iter().map(|arg| arg.bits).collect::<Vec<_>>(),
        );
        Number {
            ty,
            bits: result.unwrap_or(None),
            faults: result.is_err() || args.iter().any(|arg| arg.faults),
        }
    }

    fn known_zeros(&mut self, value: Number) -> Number {
        let claimed = self.digit(value.ty.wrap(u128::MAX) + 1);
        self.constant(value.ty, claimed & !value.bits.unwrap_or(0))
    }
}

impl Variables for Numbers {
    fn unknown(&mut self, ty: Type, is_constant: bool) -> Number {
        let max = ty.wrap(u128::MAX);
        let bits =
            Some(self.digit(max + if is_constant { 1 } else { 2 })).filter(|&bits| bits <= max);
        Number { ty, bits: *self.chosen.push_mut(bits), faults: false }
    }
}

fn check(rule: &Rule) -> Result<(), String> {
    let mut applied = false;
    for types in rule.typings::<Numbers>(&[1, 2, 3, 4]) {
        let at = |digits| rule.instance(&types, Numbers { digits, ..Numbers::default() }).unwrap();
        for Instance { algebra, pattern, replacement, conditions } in
            (0..at(0).algebra.combinations.unwrap()).map(at)
        {
            if !pattern.faults && conditions.iter().all(|condition| condition.bits == Some(1)) {
                applied = true;
                if replacement.faults
                    || pattern.bits.is_some_and(|bits| replacement.bits != Some(bits))
                {
                    return Err(format!(
                        "{}\n  is wrong at {types:?} for {:?}",
                        rule.text(),
                        algebra.chosen
                    ));
                }
            }
        }
    }
    applied.then_some(()).ok_or_else(|| format!("{}\n  never applies", rule.text()))
}

#[test]
fn every_rule_is_right() {
    let failures: Vec<_> = rules::all().iter().filter_map(|rule| check(rule).err()).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn wrong_rules_are_found() {
    for text in [
        "(add.nsw (add.nsw x #a) #b) => (add.nsw x (add a b))",
        "(sdiv x #a) => (ashr x (cttz a))   if (eq (ctpop a) 1)",
        "(select x y 0) => (and x y)",
        "(mul x 0) => (udiv 0 x)",
        "(and x #a) => x   if (ne (zeros x) 0)",
    ] {
        assert!(check(&Rule::parse(text).unwrap()).unwrap_err().contains("is wrong"), "{text}");
    }
}
