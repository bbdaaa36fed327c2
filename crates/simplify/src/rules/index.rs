//! Finding the few rules that could fit an instruction, by what its operands are at a glance.

use std::sync::OnceLock;

use planish_ir::{Function, Opcode, Type, Value};
use planish_ranges::KnownBits;

use super::syntax::{FIRST_TRUTH, FIRST_UNTYPED, Literal, Node, Rule};

/// An operand at a glance: one of these, or past them the opcode that defines it.
const ZERO: usize = 0;
const ONE: usize = 1;
const MINUS_ONE: usize = 2;
/// `true` is both of those.
const TRUE: usize = 3;
const NUMBER: usize = 4;
const OPAQUE: usize = 5;
const DEFINED_BY: usize = 6;
const GLANCES: usize = DEFINED_BY + Opcode::ALL.len();

/// A set of the ways to match at one opcode.
type Ways = u64;

/// The rules for one opcode. Each is there twice if it can match with the operands exchanged.
pub(super) struct Root {
    rules: Vec<Rule>,
    /// A position in `rules`, and whether the operands are exchanged.
    ways: Vec<(usize, bool)>,
    by_operand: [[Ways; GLANCES]; 3],
    pub identities: Ways,
    /// Those that want the last two operands to be one, and those that want truth values.
    want_twins: Ways,
    want_truths: Ways,
}

#[inline]
pub(super) fn root(opcode: Opcode) -> &'static Root {
    static INDEX: [OnceLock<Box<Root>>; Opcode::ALL.len()] = [const { OnceLock::new() }; _];
    INDEX[opcode as usize].get_or_init(|| Box::new(Root::new(opcode)))
}

#[inline]
fn glance(func: &Function, value: Value) -> usize {
    match func.defining_inst(value) {
        Some(inst) => DEFINED_BY + func.opcode(inst) as usize,
        None => match func.bits(value) {
            None => OPAQUE,
            Some(0) => ZERO,
            Some(1) => {
                if func.type_of(value) == Type::I1 {
                    TRUE
                } else {
                    ONE
                }
            }
            Some(bits) => {
                if func.type_of(value).bits() == Some(bits.trailing_ones()) {
                    MINUS_ONE
                } else {
                    NUMBER
                }
            }
        },
    }
}

/// The glances that a node of a pattern could fit, unless it fits any.
fn fitting(rule: &Rule, node: &Node) -> Option<Vec<usize>> {
    let defined_by = |opcode: Opcode| DEFINED_BY + opcode as usize;
    Some(match *node {
        Node::Op(opcode, ..) => {
            [opcode].into_iter().chain(opcode.swapped()).map(defined_by).collect()
        }
        Node::Name(name) if rule.asks_about(name) => {
            (0..=NUMBER).chain(KnownBits::SOURCES.map(defined_by)).collect()
        }
        Node::Literal(Literal::Number(0)) => vec![ZERO],
        Node::Literal(Literal::Number(1)) => vec![ONE, TRUE],
        Node::Literal(Literal::Number(-1)) => vec![MINUS_ONE, TRUE],
        Node::Literal(_) | Node::Constant(_) => (0..=NUMBER).collect(),
        _ => return None,
    })
}

impl Root {
    fn new(opcode: Opcode) -> Self {
        let mut root = Self {
            rules: Vec::new(),
            ways: Vec::new(),
            by_operand: [[0; GLANCES]; 3],
            identities: 0,
            want_twins: 0,
            want_truths: 0,
        };
        let mirror = opcode.swapped();
        for rule in super::starting_with([Some(opcode), mirror]) {
            let Node::Op(wanted, _, operands) = &rule.pattern else { continue };
            for is_mirrored in
                [(opcode == *wanted).then_some(false), (mirror == Some(*wanted)).then_some(true)]
                    .into_iter()
                    .flatten()
            {
                root.add(&rule, operands, is_mirrored);
            }
            root.rules.push(rule);
        }
        root
    }

    /// Adds a way for the rule that is about to be added.
    fn add(&mut self, rule: &Rule, operands: &[Node], is_mirrored: bool) {
        let way = Ways::checked_shl(1, self.ways.len() as u32)
            .expect("an opcode has too many rules for the index");
        let if_so = |condition: bool| if condition { way } else { 0 };
        self.ways.push((self.rules.len(), is_mirrored));
        for (position, node) in operands.iter().enumerate() {
            let table = &mut self.by_operand[position ^ usize::from(is_mirrored)];
            match fitting(rule, node) {
                Some(glances) => glances.into_iter().for_each(|glance| table[glance] |= way),
                None => table.iter_mut().for_each(|ways| *ways |= way),
            }
        }
        self.identities |= if_so(rule.is_identity);
        self.want_twins |= if_so(matches!(operands, [.., Node::Name(a), Node::Name(b)] if a == b));
        self.want_truths |= if_so(matches!(operands[0], Node::Name(FIRST_TRUTH..FIRST_UNTYPED)));
    }

    /// Those of `among` that could fit these operands, in order, each with whether it is mirrored.
    #[inline]
    pub fn candidates(
        &self,
        func: &Function,
        args: &[Value],
        among: Ways,
    ) -> impl Iterator<Item = (&Rule, bool)> + use<'_> {
        let mut ways = args
            .iter()
            .zip(&self.by_operand)
            .fold(among, |ways, (&arg, table)| ways & table[glance(func, arg)]);
        if !matches!(args, [.., a, b] if a == b) {
            ways &= !self.want_twins;
        }
        if func.type_of(args[0]) != Type::I1 {
            ways &= !self.want_truths;
        }
        std::iter::from_fn(move || {
            let &(rule, is_mirrored) = self.ways.get(ways.trailing_zeros() as usize)?;
            ways &= ways - 1;
            Some((&self.rules[rule], is_mirrored))
        })
    }
}
