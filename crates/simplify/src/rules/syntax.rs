//! The language of rules, which the head of `integer.rules` describes.

use std::iter::Peekable;
use std::sync::LazyLock;

use planish_ir::{Flags, HashMap, Opcode, Type};
use smallvec::SmallVec;

/// The names that a rule may use. Each has the place in the bindings that it has here.
pub(super) const NAMES: &str = "abcxyztpq";
/// The first that stands for a truth value.
pub(super) const FIRST_TRUTH: usize = 6;
/// The first that stands for a value of any type.
pub(super) const FIRST_UNTYPED: usize = 7;

#[derive(Clone, Copy, Debug)]
pub(super) enum Literal {
    Number(i8),
    Min,
    Max,
    Bits,
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    Name(usize),
    /// In a pattern: a name that has to be a constant.
    Constant(usize),
    Literal(Literal),
    Op(Opcode, Flags, Box<[Node]>),
    KnownZeros(usize),
    /// To the width that is wanted, or else to that of the name, widening with the opcode.
    Cast(Opcode, Option<usize>, Box<Node>),
}

impl Node {
    /// Whether a name can stand for a value of this type.
    #[inline]
    pub fn can_have(name: usize, ty: Type) -> bool {
        match name {
            FIRST_UNTYPED.. => true,
            FIRST_TRUTH.. => ty == Type::I1,
            _ => ty.is_int(),
        }
    }
}

/// A pattern, what may replace it, and on what conditions.
#[derive(Clone, Debug)]
pub struct Rule {
    text: &'static str,
    pub(super) pattern: Node,
    pub(super) replacement: Node,
    pub(super) conditions: Vec<Node>,
    /// It looks at one instruction, and replaces it by an operand or a literal.
    pub(super) is_identity: bool,
}

impl Rule {
    /// Reads one line.
    pub fn parse(text: &'static str) -> Option<Self> {
        let mut rest = text;
        let words = std::iter::from_fn(|| {
            rest = rest.trim_ascii_start();
            let length = rest
                .bytes()
                .position(|byte| matches!(byte, b' ' | b'(' | b')'))
                .unwrap_or(rest.len());
            let word;
            (word, rest) = rest.split_at_checked(length.max(1))?;
            Some(word)
        });
        let words = &mut words.peekable();
        let (pattern, _, replacement) = (node(words)?, words.next_if_eq(&"=>")?, node(words)?);
        let mut conditions = Vec::new();
        while words.next_if_eq(&"if").is_some() {
            conditions.push(node(words)?);
        }
        let is_leaf = |node: &Node| matches!(node, Node::Name(_) | Node::Literal(_));
        let is_shallow = matches!(&pattern, Node::Op(_, flags, operands) if flags.is_empty() && operands.iter().all(is_leaf));
        let is_identity = is_shallow && is_leaf(&replacement) && conditions.is_empty();
        words.next().is_none().then_some(Self {
            text,
            pattern,
            replacement,
            conditions,
            is_identity,
        })
    }

    /// The line that it was read from.
    pub fn text(&self) -> &'static str {
        self.text
    }

    /// Whether a condition depends on the known bits of a name.
    pub(super) fn asks_about(&self, name: usize) -> bool {
        fn asks(node: &Node, name: usize) -> bool {
            match node {
                Node::Op(_, _, operands) => operands.iter().any(|operand| asks(operand, name)),
                _ => matches!(*node, Node::KnownZeros(asked) if asked == name),
            }
        }
        self.conditions.iter().any(|condition| asks(condition, name))
    }
}

fn name(word: &str) -> Option<usize> {
    NAMES.bytes().position(|letter| word.as_bytes() == [letter])
}

pub(super) fn opcode(word: &str) -> Option<Opcode> {
    static OPCODES: LazyLock<HashMap<&str, Opcode>> = LazyLock::new(|| {
        Opcode::ALL
            .iter()
            .map(|&opcode| {
                (opcode.mnemonic().strip_prefix("icmp ").unwrap_or(opcode.mnemonic()), opcode)
            })
            .collect()
    });
    OPCODES.get(word).copied()
}

fn node<'a>(words: &mut Peekable<impl Iterator<Item = &'a str>>) -> Option<Node> {
    Some(match words.next()? {
        "(" => {
            let (head, mut operands) = (words.next()?, SmallVec::new());
            while words.next_if_eq(&")").is_none() {
                operands.push(node(words)?);
            }
            return operation(head, operands);
        }
        "min" => Node::Literal(Literal::Min),
        "max" => Node::Literal(Literal::Max),
        "bits" => Node::Literal(Literal::Bits),
        word if let Some(constant) = word.strip_prefix('#') => Node::Constant(name(constant)?),
        word => name(word)
            .map(Node::Name)
            .or_else(|| Some(Node::Literal(Literal::Number(word.parse().ok()?))))?,
    })
}

fn operation(head: &str, operands: SmallVec<[Node; 3]>) -> Option<Node> {
    Some(match (head, &operands[..]) {
        ("zeros", &[Node::Name(name)]) => Node::KnownZeros(name),
        ("zcast", [operand]) => Node::Cast(Opcode::ZExt, None, Box::new(operand.clone())),
        ("scast", [operand]) => Node::Cast(Opcode::SExt, None, Box::new(operand.clone())),
        ("cast", [Node::Name(model), operand]) => {
            Node::Cast(Opcode::ZExt, Some(*model), Box::new(operand.clone()))
        }
        _ => {
            let mut parts = head.split('.');
            let word = parts.next()?;
            let opcode = opcode(word)?;
            let flags = parts
                .map(|part| Flags::NAMES.iter().find(|flag| flag.1 == part).map(|flag| flag.0))
                .collect::<Option<_>>()?;
            (opcode.arity() == Some(operands.len()))
                .then(|| Node::Op(opcode, flags, operands.into_boxed_slice()))?
        }
    })
}
