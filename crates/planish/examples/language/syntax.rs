//! The syntax tree, and a recursive-descent parser for it. Nothing here knows of Planish.

/// A word, a number or a piece of punctuation. It is empty at the end of the text.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub text: &'a str,
    pub line: u32,
    pub column: u32,
}

impl Token<'_> {
    pub fn error<T>(self, message: &str) -> Result<T, String> {
        Err(format!("{}:{}: {message}", self.line, self.column))
    }
}

pub struct Function<'a> {
    pub name: Token<'a>,
    /// Each with whether it is an array.
    pub params: Vec<(Token<'a>, bool)>,
    pub body: Vec<Statement<'a>>,
}

pub enum Statement<'a> {
    Let(Token<'a>, Expression<'a>),
    LetArray(Token<'a>, Expression<'a>),
    Assign(Expression<'a>, Expression<'a>),
    If(Expression<'a>, Vec<Self>, Vec<Self>),
    While(Expression<'a>, Vec<Self>),
    Return(Expression<'a>),
    Throw(Token<'a>, Expression<'a>),
    /// With the name that the handler gives to what was thrown.
    Try(Vec<Self>, Token<'a>, Vec<Self>),
    Evaluate(Expression<'a>),
}

/// The token is the number, the name or the operator.
pub struct Expression<'a>(pub Token<'a>, pub Kind<'a>);

pub enum Kind<'a> {
    Number(i64),
    Name,
    Index(Box<Expression<'a>>),
    Call(Vec<Expression<'a>>),
    Binary(Box<[Expression<'a>; 2]>),
}

/// The binary operators, from the loosest to the tightest.
const OPERATORS: [&[&str]; 3] =
    [&["==", "!=", "<", "<=", ">", ">="], &["+", "-"], &["*", "/", "%"]];

/// Functions, or else one expression, which becomes what `main` returns.
pub fn parse(source: &str) -> Result<Vec<Function<'_>>, String> {
    let (mut parser, mut functions) = (Parser(tokens(source), 0), Vec::new());
    if !matches!(parser.peek().text, "fn" | "") {
        let name = Token { text: "main", ..parser.peek() };
        let body = vec![Statement::Return(parser.expression()?)];
        functions.push(Function { name, params: Vec::new(), body });
    }
    while !parser.peek().text.is_empty() {
        functions.push(parser.function()?);
    }
    Ok(functions)
}

fn tokens(source: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    for (line, text) in (1..).zip(source.lines()) {
        let code = text.split_once("//").map_or(text, |(code, _)| code);
        let mut rest = code.trim_start();
        while let Some(first) = rest.chars().next() {
            let length = match rest.find(|c: char| !c.is_alphanumeric() && c != '_') {
                Some(0) if "=!<>".contains(first) && rest[1..].starts_with('=') => 2,
                Some(0) => first.len_utf8(),
                end => end.unwrap_or(rest.len()),
            };
            let column = (code.len() - rest.len() + 1) as u32;
            tokens.push(Token { text: &rest[..length], line, column });
            rest = rest[length..].trim_start();
        }
    }
    tokens.push(Token { text: "", line: source.lines().count() as u32 + 1, column: 1 });
    tokens
}

/// The tokens, and the position of the next.
struct Parser<'a>(Vec<Token<'a>>, usize);

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.0[self.1]
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.1 += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<(), String> {
        if self.eat(text) { Ok(()) } else { self.peek().error(&format!("expected `{text}`")) }
    }

    fn name(&mut self) -> Result<Token<'a>, String> {
        let token = self.peek();
        let is_name = token.text.starts_with(char::is_alphabetic) && self.eat(token.text);
        if is_name { Ok(token) } else { token.error("expected a name") }
    }

    fn number(&mut self) -> Result<i64, String> {
        let token = self.peek();
        let number = token.text.parse().or_else(|_| token.error("expected a smaller number"))?;
        self.expect(token.text).map(|()| number)
    }

    /// What follows an opening parenthesis.
    fn list<T>(&mut self, item: fn(&mut Self) -> Result<T, String>) -> Result<Vec<T>, String> {
        let mut items = Vec::new();
        while !self.eat(")") {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn function(&mut self) -> Result<Function<'a>, String> {
        self.expect("fn")?;
        let name = self.name()?;
        self.expect("(")?;
        let params = self.list(|this| {
            let (name, is_array) = (this.name()?, this.eat("["));
            is_array.then(|| this.expect("]")).transpose().map(|_| (name, is_array))
        })?;
        Ok(Function { name, params, body: self.block()? })
    }

    fn block(&mut self) -> Result<Vec<Statement<'a>>, String> {
        self.expect("{")?;
        let mut statements = Vec::new();
        while !self.eat("}") {
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Result<Statement<'a>, String> {
        if self.eat("while") {
            return Ok(Statement::While(self.expression()?, self.block()?));
        }
        if self.eat("if") {
            let (condition, then) = (self.expression()?, self.block()?);
            let otherwise = if self.eat("else") { self.block()? } else { Vec::new() };
            return Ok(Statement::If(condition, then, otherwise));
        }
        if self.eat("try") {
            let body = self.block()?;
            self.expect("catch")?;
            return Ok(Statement::Try(body, self.name()?, self.block()?));
        }
        let first = self.peek();
        let statement = if self.eat("let") {
            let name = self.name()?;
            if self.eat("[") {
                let length = self.expression()?;
                self.expect("]").map(|()| Statement::LetArray(name, length))?
            } else {
                self.expect("=")?;
                Statement::Let(name, self.expression()?)
            }
        } else if self.eat("throw") {
            Statement::Throw(first, self.expression()?)
        } else if self.eat("return") {
            Statement::Return(self.expression()?)
        } else {
            match (self.expression()?, self.eat("=")) {
                (place, true) => Statement::Assign(place, self.expression()?),
                (expression, false) => Statement::Evaluate(expression),
            }
        };
        self.expect(";").map(|()| statement)
    }

    fn expression(&mut self) -> Result<Expression<'a>, String> {
        self.binary(&OPERATORS)
    }

    fn binary(&mut self, levels: &[&[&str]]) -> Result<Expression<'a>, String> {
        let [operators, tighter @ ..] = levels else { return self.primary() };
        let mut left = self.binary(tighter)?;
        while let operator = self.peek()
            && operators.iter().any(|text| self.eat(text))
        {
            left = Expression(operator, Kind::Binary(Box::new([left, self.binary(tighter)?])));
        }
        Ok(left)
    }

    fn primary(&mut self) -> Result<Expression<'a>, String> {
        let token = self.peek();
        if token.text.starts_with(|c: char| c.is_ascii_digit()) {
            return Ok(Expression(token, Kind::Number(self.number()?)));
        }
        if self.eat("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| inner);
        }
        self.name()?;
        let kind = if self.eat("(") {
            Kind::Call(self.list(Self::expression)?)
        } else if self.eat("[") {
            let index = Box::new(self.expression()?);
            self.expect("]").map(|()| Kind::Index(index))?
        } else {
            Kind::Name
        };
        Ok(Expression(token, kind))
    }
}
