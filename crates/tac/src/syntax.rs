//! The statements of a file.

use planish_ir::Opcode;

use crate::Error;
use crate::tokens::{Token, tokens};

const KEYWORDS: [&str; 8] = ["in", "array", "goto", "if", "print", "return", "true", "false"];

const OPERATORS: [(&str, Opcode); 17] = {
    use Opcode::*;
    [
        ("+", Add),
        ("-", Sub),
        ("*", Mul),
        ("/", SDiv),
        ("%", SRem),
        ("<<", Shl),
        (">>", AShr),
        ("&", And),
        ("|", Or),
        ("^", Xor),
        ("<", Slt),
        ("<=", Sle),
        (">", Sgt),
        (">=", Sge),
        ("==", Eq),
        ("=", Eq),
        ("!=", Ne),
    ]
};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Operand<'a> {
    Variable(Token<'a>),
    Number(i64),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Expression<'a> {
    Operand(Operand<'a>),
    Binary(Opcode, [Operand<'a>; 2]),
    Power(Operand<'a>, u64),
    Element(Token<'a>, Operand<'a>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Action<'a> {
    Assign(Token<'a>, Expression<'a>),
    Store { array: Token<'a>, index: Operand<'a>, value: Operand<'a> },
    Goto(Token<'a>),
    If(Expression<'a>, Token<'a>),
    Print(Operand<'a>),
    Return(Option<Operand<'a>>),
}

#[derive(Debug, Default)]
pub(crate) struct Program<'a> {
    pub inputs: Vec<Token<'a>>,
    /// Each with its number of cells.
    pub arrays: Vec<(Token<'a>, u32)>,
    /// Each with its first token.
    pub statements: Vec<(Token<'a>, Action<'a>)>,
    /// Each with the index of the statement that follows it.
    pub labels: Vec<(Token<'a>, usize)>,
}

pub(crate) fn parse(source: &str) -> Result<Program<'_>, Error<'_>> {
    let (mut parser, mut program) =
        (Parser { tokens: tokens(source), next: 0 }, Program::default());
    while !parser.peek(0).text.is_empty() {
        let first = parser.peek(0);
        if first.is_word() && matches!(parser.peek(1).text, ":" | ".") {
            program.labels.push((first, program.statements.len()));
            parser.next += 2;
            continue;
        }
        match first.text {
            ";" => {}
            "in" => program.inputs.extend(parser.list(Parser::name)?),
            "array" => program.arrays.extend(parser.list(Parser::array)?),
            _ => program.statements.push((first, parser.action()?)),
        }
        if !parser.eat(";") && !parser.at_end() {
            return parser.expected("the end of the statement, which has one operator at most");
        }
    }
    Ok(program)
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    fn at_end(&self) -> bool {
        matches!(self.peek(0).text, ";" | "")
    }

    fn take_if(&mut self, wanted: impl FnOnce(Token<'a>) -> bool) -> Option<Token<'a>> {
        Some(self.peek(0)).filter(|&token| wanted(token)).inspect(|_| self.next += 1)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.take_if(|token| token.text == text).is_some()
    }

    fn expected<T>(&self, what: &str) -> Result<T, Error<'a>> {
        let found = match self.peek(0).text {
            ";" | "" => "the end of the statement".to_owned(),
            "\u{fffd}" => "a byte that is not UTF-8".to_owned(),
            text => format!("`{text:.40}`"),
        };
        Err((self.peek(0), format!("expected {what}, found {found}")))
    }

    fn expect(&mut self, text: &str) -> Result<(), Error<'a>> {
        if self.eat(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    /// A keyword, and items with commas between them.
    fn list<T>(
        &mut self,
        item: fn(&mut Self) -> Result<T, Error<'a>>,
    ) -> Result<Vec<T>, Error<'a>> {
        self.next += 1;
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn name(&mut self) -> Result<Token<'a>, Error<'a>> {
        let name = self.take_if(|token| {
            token.is_word() && !token.is_number() && !KEYWORDS.contains(&token.text)
        });
        name.map_or_else(|| self.expected("a name"), Ok)
    }

    fn label(&mut self) -> Result<Token<'a>, Error<'a>> {
        self.take_if(Token::is_word).map_or_else(|| self.expected("a label"), Ok)
    }

    fn number<T: TryFrom<i128>>(&mut self, what: &str) -> Result<T, Error<'a>> {
        let sign = if self.eat("-") { -1 } else { 1 };
        let number =
            self.peek(0).text.parse().ok().and_then(|number: i128| T::try_from(sign * number).ok());
        number.inspect(|_| self.next += 1).map_or_else(|| self.expected(what), Ok)
    }

    fn array(&mut self) -> Result<(Token<'a>, u32), Error<'a>> {
        let name = self.name()?;
        self.expect("[")?;
        let cells = self.number("a number of cells below 2^32")?;
        self.expect("]").map(|()| (name, cells))
    }

    fn operand(&mut self) -> Result<Operand<'a>, Error<'a>> {
        match self.peek(0) {
            _ if self.eat("true") => Ok(Operand::Number(1)),
            _ if self.eat("false") => Ok(Operand::Number(0)),
            token if token.is_number() || token.text == "-" => {
                self.number("a 64-bit integer").map(Operand::Number)
            }
            _ => {
                self.name().map(Operand::Variable).or_else(|_| self.expected("a name or a number"))
            }
        }
    }

    fn index(&mut self) -> Result<Option<Operand<'a>>, Error<'a>> {
        let index = self.eat("[").then(|| self.operand()).transpose()?;
        index.map_or(Ok(None), |index| self.expect("]").map(|()| Some(index)))
    }

    fn action(&mut self) -> Result<Action<'a>, Error<'a>> {
        if self.eat("goto") {
            return Ok(Action::Goto(self.label()?));
        } else if self.eat("if") {
            let condition = self.expression()?;
            return Ok(Action::If(condition, self.expect("goto").and_then(|()| self.label())?));
        } else if self.eat("print") {
            return Ok(Action::Print(self.operand()?));
        } else if self.eat("return") {
            return Ok(Action::Return((!self.at_end()).then(|| self.operand()).transpose()?));
        }
        let (name, index) = (self.name().or_else(|_| self.expected("a statement"))?, self.index()?);
        if !self.eat("=") {
            self.expect(":=")?;
        }
        Ok(match index {
            Some(index) => Action::Store { array: name, index, value: self.operand()? },
            None => Action::Assign(name, self.expression()?),
        })
    }

    fn expression(&mut self) -> Result<Expression<'a>, Error<'a>> {
        if self.eat("!") {
            return Ok(Expression::Binary(Opcode::Eq, [self.operand()?, Operand::Number(0)]));
        } else if !self.peek(1).is_number() && self.eat("-") {
            return Ok(Expression::Binary(Opcode::Sub, [Operand::Number(0), self.operand()?]));
        }
        let left = self.operand()?;
        if let Operand::Variable(array) = left
            && let Some(index) = self.index()?
        {
            return Ok(Expression::Element(array, index));
        } else if self.eat("**") {
            return Ok(Expression::Power(
                left,
                self.number("a constant exponent that is not negative")?,
            ));
        }
        match OPERATORS.iter().find(|operator| self.eat(operator.0)) {
            Some(&(_, opcode)) => Ok(Expression::Binary(opcode, [left, self.operand()?])),
            None => Ok(Expression::Operand(left)),
        }
    }
}
