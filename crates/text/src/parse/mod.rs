//! Reading `.pir`, in three sweeps so that anything may be named before it is declared: the names
//! of symbols, then all declarations, then the function bodies.

mod binding;
mod body;
mod common;
mod inst;
mod vectors;

use cranelift_entity::SecondaryMap;
use planish_ir::{
    AliasClass, Align, Bridge, Constant, Declarations, ForeignOp, Global, HashMap, Inlining, Inst,
    Linkage, Module, Piece, Scope, SourceVariable, Symbol, SymbolKind, Target, Type, Visibility,
};

use crate::VERSION;
use crate::lexer::{Kind, Lexer, Result, Token};

/// Reads a module. It is not verified.
pub fn parse(source: &str) -> Result<Module> {
    Ok(parse_with_positions(source)?.0)
}

/// Reads a module, and records where its parts stand in the text.
pub fn parse_with_positions(source: &str) -> Result<(Module, Positions)> {
    crate::check_length(source)?;
    let mut lex = Lexer::new(source);
    lex.skip_blank_lines();
    let module = Module::new(header(&mut lex)?);
    let mut parser =
        Parser { lex, module, tables: Tables::default(), positions: Positions::default() };
    parser.declare_symbols()?;
    parser.lex = lex;
    for body in parser.declarations()? {
        body::parse(&mut parser, body)?;
    }
    Ok((parser.module, parser.positions))
}

/// The byte offsets at which symbols and instructions were read.
#[derive(Clone, Debug, Default)]
pub struct Positions {
    symbols: SecondaryMap<Symbol, Option<usize>>,
    insts: SecondaryMap<Symbol, SecondaryMap<Inst, Option<usize>>>,
}

impl Positions {
    /// Where a symbol is declared.
    pub fn symbol(&self, symbol: Symbol) -> Option<usize> {
        self.symbols[symbol]
    }

    /// Where an instruction of a function starts, unless it was made later.
    pub fn inst(&self, function: Symbol, inst: Inst) -> Option<usize> {
        self.insts[function][inst]
    }
}

struct Parser<'a> {
    lex: Lexer<'a>,
    module: Module,
    tables: Tables,
    positions: Positions,
}

/// The declarations read so far, by name.
#[derive(Default)]
struct Tables {
    types: HashMap<String, Type>,
    ops: HashMap<String, ForeignOp>,
    classes: HashMap<String, AliasClass>,
    scopes: HashMap<String, Scope>,
    variables: HashMap<String, SourceVariable>,
}

/// A function whose body is still to be read.
struct PendingBody<'a> {
    symbol: Symbol,
    param_names: Vec<Token<'a>>,
    /// Stands just after the signature.
    lex: Lexer<'a>,
}

const SYMBOL_KEYWORDS: [&str; 4] = ["func", "global", "constant", "label"];

fn header(lex: &mut Lexer<'_>) -> Result<Target> {
    if lex.eat("pir") {
        let token = lex.token;
        if lex.number::<u32>("a format version")? > VERSION {
            let message =
                format!("this file needs a newer Planish; this one reads version {VERSION}");
            return lex.error(token, message);
        }
        lex.end_line()?;
    }
    if !lex.eat("target") {
        return Ok(Target::default());
    }
    lex.expect("ptr")?;
    let (token, what) = (lex.token, "a pointer width of 16, 32 or 64");
    let Some(target) = Target::with_pointer_bits(lex.number(what)?) else {
        return lex.mismatch(token, what);
    };
    let target = target.with_big_endian(lex.eat("big_endian"));
    lex.end_line()?;
    Ok(target)
}

impl<'a> Parser<'a> {
    /// Gives each symbol its id. What kind it is, is filled in by the second sweep.
    fn declare_symbols(&mut self) -> Result<()> {
        while self.lex.token.kind != Kind::End {
            if SYMBOL_KEYWORDS.iter().any(|keyword| self.lex.eat(keyword)) {
                while !self.lex.at_line_end() && self.lex.token.kind != Kind::Sigil('@') {
                    self.lex.advance();
                }
                if !self.lex.at_line_end() {
                    let token = self.lex.token;
                    let (name, kind) =
                        (self.lex.name_of(token)?, SymbolKind::Global(Global::default()));
                    match self.module.decls_mut().declare(&name, kind) {
                        Ok(symbol) => self.positions.symbols[symbol] = Some(token.start),
                        Err(duplicate) => return self.lex.error(token, duplicate.to_string()),
                    }
                }
            }
            self.lex.skip_line();
        }
        Ok(())
    }

    fn declarations(&mut self) -> Result<Vec<PendingBody<'a>>> {
        let (mut bodies, mut notes) = (Vec::new(), Vec::new());
        while self.lex.token.kind != Kind::End {
            let keyword = self.lex.advance();
            match keyword.text {
                "note" => notes.push((self.lex.name()?, self.lex.string()?)),
                "type" => self.foreign_type()?,
                "foreign" => self.foreign_op()?,
                "class" => self.alias_class()?,
                "scope" => self.scope()?,
                "variable" => self.source_variable()?,
                "global" | "constant" => self.global(keyword.text == "constant")?,
                "label" => self.label()?,
                "constructor" => self.schedule(Declarations::add_constructor)?,
                "destructor" => self.schedule(Declarations::add_destructor)?,
                "from" => self.bridge(keyword)?,
                "func" => bodies.extend(self.function()?),
                _ => return self.lex.mismatch(keyword, "a declaration such as `func` or `global`"),
            }
            self.lex.end_line()?;
        }
        let notes = self.module.decls_mut().add_notes(notes);
        self.module.decls_mut().set_module_notes(notes);
        Ok(bodies)
    }

    fn foreign_type(&mut self) -> Result<()> {
        let token = self.lex.advance();
        if token.kind != Kind::Sigil('!') {
            return self.lex.mismatch(token, "a type name such as `!vector`");
        }
        let (size, align) = self.size_and_align()?;
        let held_as = self.after("as", |parser| parser.float_of_size(size))?;
        let unportable = self.lex.eat("unportable");
        let (name, notes) = (self.lex.name_of(token)?, self.notes()?);
        let ty = self.module.decls_mut().add_foreign_type(&name, size, align, notes);
        record(&self.lex, &mut self.tables.types, token, ty)?;
        if let [.., data] = self.module.decls_mut().foreign_types_mut() {
            (data.held_as, data.unportable) = (held_as, unportable);
        }
        Ok(())
    }

    fn float_of_size(&mut self, size: u64) -> Result<Type> {
        let (token, ty) = (self.lex.token, self.ty()?);
        match ty.is_float() && self.module.decls().size_of(ty) == size {
            true => Ok(ty),
            false => self.lex.mismatch(token, "a float type of that size"),
        }
    }

    fn foreign_op(&mut self) -> Result<()> {
        let token = self.lex.token;
        let (name, signature) = (self.lex.name()?, self.signature(&mut Vec::new())?);
        let op = self.module.decls_mut().add_foreign_op(&name, signature);
        let (immediate, no_code) = (self.after("with", Self::immediate)?, self.lex.eat("no_code"));
        let data = self.module.decls_mut().foreign_op_mut(op);
        (data.immediate, data.no_code) = (immediate, no_code);
        record(&self.lex, &mut self.tables.ops, token, Some(op))
    }

    fn immediate(&mut self) -> Result<Constant> {
        match self.lex.token.kind {
            Kind::Sigil('@') => Ok(Constant::Symbol(self.pinned_symbol()?, self.offset()?)),
            _ => self.lex.number("a number or a symbol").map(Constant::Bits),
        }
    }

    /// A symbol that is named where no pass looks.
    fn pinned_symbol(&mut self) -> Result<Symbol> {
        let symbol = self.symbol()?;
        self.module.decls_mut().symbol_mut(symbol).pinned = true;
        Ok(symbol)
    }

    fn schedule(&mut self, add: fn(&mut Declarations, Symbol, u16)) -> Result<()> {
        let function = self.symbol()?;
        let priority = self.after("priority", |it| it.lex.number("a priority up to 65535"))?;
        add(self.module.decls_mut(), function, priority.unwrap_or(u16::MAX));
        Ok(())
    }

    fn bridge(&mut self, keyword: Token<'a>) -> Result<()> {
        let mut bridge = Bridge::default();
        bridge.name = self.lex.name()?.into_owned();
        bridge.triple = self.string_after("triple")?;
        bridge.personality = self.after("personality", Self::pinned_symbol)?;
        bridge.unportable = self.string_after("unportable")?;
        match self.module.decls_mut().bridge.replace(bridge) {
            Some(_) => self.lex.error(keyword, "a module has only one `from`"),
            None => Ok(()),
        }
    }

    fn alias_class(&mut self) -> Result<()> {
        let token = self.lex.token;
        let name = self.lex.name()?;
        let synonym = self.lex.eat("is");
        let parent = if synonym || self.lex.eat("in") { Some(self.class()?) } else { None };
        let is_dynamic_root = parent.is_none() && self.lex.eat("dynamic");
        let notes = self.notes()?;
        let decls = self.module.decls_mut();
        let class = if is_dynamic_root {
            decls.add_dynamic_alias_class(&name, notes)
        } else {
            decls.add_alias_class(&name, parent, synonym, notes)
        };
        record(&self.lex, &mut self.tables.classes, token, class)
    }

    fn scope(&mut self) -> Result<()> {
        let token = self.lex.token;
        self.lex.name()?;
        let file = self.lex.string()?;
        let inlined_at = if self.lex.eat("inlined") { self.location()? } else { None };
        let notes = self.notes()?;
        let scope = self.module.decls_mut().add_scope(&file, inlined_at, notes);
        record(&self.lex, &mut self.tables.scopes, token, Some(scope))
    }

    fn source_variable(&mut self) -> Result<()> {
        let token = self.lex.token;
        self.lex.name()?;
        let name = self.lex.string()?;
        self.lex.expect("size")?;
        let (size, notes) = (self.lex.number("a number of bytes")?, self.notes()?);
        let variable = self.module.decls_mut().add_source_variable(&name, size, notes);
        record(&self.lex, &mut self.tables.variables, token, Some(variable))
    }

    /// What every symbol's declaration has between its keyword and the end of its name.
    fn symbol_head(&mut self) -> Result<Symbol> {
        let linkages = [
            (Linkage::Internal, "internal"),
            (Linkage::Replaceable, "replaceable"),
            (Linkage::Shared, "shared"),
        ];
        let linkage = self.lex.eat_from(&linkages).unwrap_or_default();
        let discardable = self.lex.eat("discardable");
        let inlining = self.lex.eat_from(&Inlining::NAMES).unwrap_or_default();
        let (pinned, no_builtins) = (self.lex.eat("pinned"), self.lex.eat("no_builtins"));
        let visibilities = [(Visibility::Protected, "protected"), (Visibility::Hidden, "hidden")];
        let visibility = self.lex.eat_from(&visibilities).unwrap_or_default();
        let (dso_local, section) = (self.lex.eat("dso_local"), self.string_after("section")?);
        let code_align = self.after("code_align", Self::align)?.unwrap_or(Align::BYTE);
        let unportable = self.string_after("unportable")?;
        let (notes, symbol) = (self.notes()?, self.symbol()?);
        let data = self.module.decls_mut().symbol_mut(symbol);
        // An earlier declaration may have pinned it.
        data.pinned |= pinned;
        (data.linkage, data.inlining, data.notes) = (linkage, inlining, notes);
        (data.discardable, data.no_builtins) = (discardable, no_builtins);
        (data.visibility, data.dso_local, data.section) = (visibility, dso_local, section);
        (data.code_align, data.unportable) = (code_align, unportable);
        Ok(symbol)
    }

    fn global(&mut self, read_only: bool) -> Result<()> {
        let symbol = self.symbol_head()?;
        let mut global = Global::default();
        global.read_only = read_only;
        global.thread_local = self.lex.eat("thread_local");
        global.align = if self.lex.eat("align") { self.align()? } else { Align::BYTE };
        if self.lex.eat("=") {
            let pieces = if self.lex.at_line_end() { Vec::new() } else { self.list(Self::piece)? };
            global.contents = Some(pieces);
        } else {
            global.alias_of = self.after("alias", Self::pinned_symbol)?;
        }
        self.module.decls_mut().symbol_mut(symbol).kind = SymbolKind::Global(global);
        Ok(())
    }

    fn piece(&mut self) -> Result<Piece> {
        let token = self.lex.token;
        match token.kind {
            Kind::Quoted => Ok(Piece::Bytes(self.lex.bytes()?)),
            Kind::Sigil('@') => Ok(Piece::Address(self.symbol()?, self.offset()?)),
            _ if self.lex.eat("zeros") => Ok(Piece::Zeros(self.lex.number("a number of bytes")?)),
            _ => self.lex.expected("a string, a symbol or `zeros`"),
        }
    }

    fn label(&mut self) -> Result<()> {
        let symbol = self.symbol_head()?;
        self.lex.expect("in")?;
        self.module.decls_mut().symbol_mut(symbol).kind = SymbolKind::Label(self.symbol()?);
        Ok(())
    }

    fn function(&mut self) -> Result<Option<PendingBody<'a>>> {
        let (symbol, mut param_names) = (self.symbol_head()?, Vec::new());
        let signature = self.signature(&mut param_names)?;
        let decls = self.module.decls_mut();
        decls.symbol_mut(symbol).kind = SymbolKind::Function(decls.add_signature(signature));
        if self.lex.at_line_end() {
            return Ok(None);
        }
        let body = PendingBody { symbol, param_names, lex: self.lex };
        self.lex.eat("ssa");
        let brace = self.lex.token;
        self.lex.expect("{")?;
        while !self.lex.eat("}") {
            if self.lex.token.kind == Kind::End {
                return self.lex.error(brace, "this `{` has no `}` at the start of a later line");
            }
            self.lex.skip_line();
        }
        Ok(Some(body))
    }
}

/// Enters a new declaration under the name that `token` spells.
fn record<'a, T>(
    lex: &Lexer<'a>,
    table: &mut HashMap<String, T>,
    token: Token<'a>,
    item: Option<T>,
) -> Result<()> {
    let Some(item) = item else { return lex.error(token, "too many declarations of this kind") };
    match table.insert(lex.name_of(token)?.into_owned(), item) {
        Some(_) => lex.error(token, format!("`{}` is declared twice", token.text)),
        None => Ok(()),
    }
}
