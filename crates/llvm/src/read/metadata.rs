//! The metadata that has a meaning in Planish: alias tags, locations, variables, branch weights and the
//! promise that a loop ends. Any other attachment to an instruction is dropped, which is always
//! sound; nodes that nothing refers to any more go with it.

use planish_ir::{AliasClass, HashMap, Interval, Location, Notes, Scope, SourceVariable};

use super::Reader;
use super::lexer::{Kind, Lexer, Token};
use super::outline::Item;
use super::signatures::half_open;
use crate::spelling::{key, unspell};

/// Chains of nodes are followed no further than this. They may be cycles.
const LONGEST_CHAIN: usize = 256;

#[derive(Clone, Debug, Default)]
pub(super) struct Metadata<'a> {
    nodes: Nodes<'a>,
    /// The nodes that are referred to, but whose own references are yet to be followed.
    unexplored: Vec<&'a str>,
    pub tags: HashMap<&'a str, Option<AliasClass>>,
    classes: HashMap<u32, Option<AliasClass>>,
    /// Tags under different roots may alias, so only those under the first are kept.
    root: Option<u32>,
    scopes: HashMap<(u32, Option<Location>), Scope>,
    /// By node and expression.
    variables: HashMap<(u32, &'a str), SourceVariable>,
}

#[derive(Clone, Copy, Debug)]
struct Node<'a> {
    definition: &'a str,
    /// Something that stays refers to it.
    is_kept: bool,
}

/// The nodes by number. LLVM numbers them in order, and line tables use them in nearly that order.
#[derive(Clone, Debug, Default)]
struct Nodes<'a> {
    in_order: Vec<Node<'a>>,
    others: HashMap<u32, Node<'a>>,
}

impl<'a> Nodes<'a> {
    fn insert(&mut self, id: u32, node: Node<'a>) {
        if id as usize == self.in_order.len() {
            self.in_order.push(node);
        } else if let Some(earlier) = self.in_order.get_mut(id as usize) {
            *earlier = node;
        } else {
            self.others.insert(id, node);
        }
    }

    #[inline]
    fn get(&self, id: u32) -> Option<&Node<'a>> {
        self.in_order.get(id as usize).or_else(|| self.others.get(&id))
    }

    fn get_mut(&mut self, id: u32) -> Option<&mut Node<'a>> {
        self.in_order.get_mut(id as usize).or_else(|| self.others.get_mut(&id))
    }
}

fn number(token: Token<'_>) -> Option<u32> {
    token.text.strip_prefix('!')?.parse().ok()
}

impl<'a> Metadata<'a> {
    pub fn define(&mut self, item: &Item<'a>) {
        match number(item.name) {
            Some(id) => self.nodes.insert(id, Node { definition: item.text, is_kept: false }),
            None => self.unexplored.push(item.text),
        }
    }

    /// Keeps the nodes that a text refers to.
    pub fn keep(&mut self, text: &str) {
        for position in memchr::memchr_iter(b'!', text.as_bytes()) {
            let digits = text[position + 1..].bytes().take_while(u8::is_ascii_digit).count();
            let id = text[position + 1..][..digits].parse().ok();
            if let Some(node) = id.and_then(|id| self.nodes.get_mut(id)).filter(|it| !it.is_kept) {
                node.is_kept = true;
                self.unexplored.push(node.definition);
            }
        }
    }

    pub fn next_unexplored(&mut self) -> Option<&'a str> {
        self.unexplored.pop()
    }

    pub fn is_kept(&self, item: &Item<'_>) -> bool {
        number(item.name).and_then(|id| self.nodes.get(id)).is_none_or(|node| node.is_kept)
    }

    /// The tokens between a node's brackets, but for commas. `node` is `!12` or a node in place.
    fn operands(&self, node: &'a str) -> impl Iterator<Item = Token<'a>> + use<'a> {
        let mut lex = Lexer::at(node, 0);
        if let Some(id) = number(lex.token) {
            lex = Lexer::at(self.nodes.get(id).map_or("", |node| node.definition), 0);
        }
        let tokens =
            std::iter::from_fn(move || Some(lex.advance()).filter(|token| token.kind != Kind::End));
        let inside =
            tokens.skip_while(|token| !matches!(token.kind, Kind::Punctuation(b'{' | b'(')));
        inside.filter(|token| !matches!(token.kind, Kind::Punctuation(_)))
    }

    /// The values of some fields of a node such as `!DILocation(line: 3, scope: !7)`.
    fn fields<const N: usize>(&self, node: &'a str, names: [&str; N]) -> [Option<Token<'a>>; N] {
        let (mut values, mut operands) = ([None; N], self.operands(node));
        while let Some(label) = operands.find(|token| token.kind == Kind::Label) {
            if let Some(index) = names.iter().position(|&name| name == label.text) {
                values[index] = operands.next();
            }
        }
        values
    }

    /// The line, column and scope of a location that is written as LLVM does, and is not inlined. Nearly all are.
    fn usual_location(&self, node: &str) -> Option<(u32, u32, Token<'a>)> {
        let digits =
            |text: &'a str| text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
        let definition = self.nodes.get(node.strip_prefix('!')?.parse().ok()?)?.definition;
        let (line, rest) =
            digits(definition.get(node.len()..)?.strip_prefix(" = !DILocation(line: ")?);
        let (column, rest) = digits(rest.strip_prefix(", column: ")?);
        let scope = rest.strip_prefix(", scope: ")?;
        let (_, rest) = digits(scope.strip_prefix('!')?);
        let is_last = rest == ")" || (rest.starts_with(", atomGroup: ") && !rest.contains('!'));
        let scope =
            Token { kind: Kind::Metadata, text: &scope[..scope.len() - rest.len()], start: 0 };
        is_last.then_some((line.parse().ok()?, column.parse().ok()?, scope))
    }

    /// The bytes in a variable or a type, through any typedefs and qualifiers.
    fn size(&self, mut node: &'a str) -> Option<u32> {
        for _ in 0..LONGEST_CHAIN {
            match self.fields(node, ["size", "type", "baseType"]) {
                [Some(bits), ..] => return Some(bits.text.parse::<u32>().ok()? / 8),
                [_, ty, base] => node = ty.or(base)?.text,
            }
        }
        None
    }

    /// The interval of a `!range` that has only one.
    pub fn range(&self, node: &'a str) -> Option<Interval> {
        let mut words = self.operands(node).map(|token| token.text);
        let [ty, first, _, end] = [(); 4].map(|()| words.next());
        half_open(ty?, first?, end?).filter(|_| words.next().is_none())
    }

    pub fn branch_weights(&self, node: &'a str) -> Option<Vec<u32>> {
        let mut operands = self.operands(node);
        operands.next().filter(|kind| kind.text == "!\"branch_weights\"")?;
        Some(
            operands
                .filter_map(|token| token.text.parse::<i64>().ok())
                .map(|weight| weight as u32)
                .collect(),
        )
    }

    /// Whether a flag is set, in the list of the module's flags.
    pub fn has_flag(&self, list: &'a str, name: &str) -> bool {
        self.operands(list).any(|flag| match self.operands(flag.text).collect::<Vec<_>>()[..] {
            [_, _, key, _, value] => {
                unspell(key.text.trim_start_matches('!')) == name && value.text != "0"
            }
            _ => false,
        })
    }

    pub fn must_progress(&self, node: &'a str) -> bool {
        let mut properties = self.operands(node).filter(|&token| number(token).is_some());
        properties.any(|property| {
            self.operands(property.text)
                .next()
                .is_some_and(|name| name.text == "!\"llvm.loop.mustprogress\"")
        })
    }
}

impl<'a> Reader<'a> {
    fn node_note(&mut self, node: &'a str) -> Notes {
        self.metadata.keep(node);
        self.notes(&[(key::NODE, node)])
    }

    /// The class of a TBAA access tag: a synonym for the class of the type that is accessed.
    #[inline]
    pub(super) fn alias_class(&mut self, tag: &'a str) -> Option<AliasClass> {
        if let Some(&class) = self.metadata.tags.get(tag) {
            return class;
        }
        let class = self.draft_class(tag).unwrap_or_else(|| self.new_tag(tag));
        self.metadata.tags.insert(tag, class);
        class
    }

    fn new_tag(&mut self, tag: &'a str) -> Option<AliasClass> {
        tag[1..].parse::<u32>().ok()?;
        let [base, accessed, _, offset] = self.metadata.operands(tag).collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let parent = self.type_class(accessed, LONGEST_CHAIN)?;
        let name = format!(
            "{}.{}",
            unspell(self.metadata.operands(base.text).next()?.text.strip_prefix('!')?),
            offset.text
        );
        let notes = self.node_note(tag);
        self.module.decls_mut().add_alias_class(&name, Some(parent), true, notes)
    }

    fn type_class(&mut self, node: Token<'a>, steps_left: usize) -> Option<AliasClass> {
        let id = number(node)?;
        if let Some(&class) = self.metadata.classes.get(&id) {
            return class;
        }
        let operands: Vec<_> = self.metadata.operands(node.text).collect();
        let name = operands.first()?.text.strip_prefix('!').filter(|name| name.starts_with('"'))?;
        let parent = match operands[1..] {
            [] if *self.metadata.root.get_or_insert(id) == id => None,
            [parent] | [parent, _, _] => Some(self.type_class(parent, steps_left.checked_sub(1)?)?),
            _ => return None,
        };
        // C and C++ let a store change the type of allocated memory.
        let (decls, name) = (self.module.decls_mut(), unspell(name));
        let class = match parent {
            None => decls.add_dynamic_alias_class(&name, Notes::NONE),
            Some(_) => decls.add_alias_class(&name, parent, false, Notes::NONE),
        };
        self.metadata.classes.insert(id, class);
        class
    }

    pub(super) fn location(&mut self, node: &'a str) -> Option<Location> {
        if let Some((line, column, scope)) = self.metadata.usual_location(node) {
            return Some(Location::new(self.scope(scope, None)?, line, column));
        }
        let fields = |node| self.metadata.fields(node, ["line", "column", "scope", "inlinedAt"]);
        let chain = std::iter::successors(Some(fields(node)), |inner| {
            inner[3].map(|call| fields(call.text))
        });
        let chain: smallvec::SmallVec<[_; 2]> = chain.take(LONGEST_CHAIN).collect();
        let value =
            |field: Option<Token<'_>>| field.and_then(|token| token.text.parse().ok()).unwrap_or(0);
        let outermost = chain.last()?;
        // Cut short, the chain would end in another function, which LLVM does not allow.
        let chain = if outermost[3].is_some() { &[][..] } else { &chain };
        chain.iter().try_rfold(None, |call, &[line, column, scope, _]| {
            Some(Some(Location::new(self.scope(scope?, call)?, value(line), value(column))))
        })?
    }

    /// The variable of a `!DILocalVariable`. One that is reached by an `expression` has no size, and so is never cut.
    pub(super) fn source_variable(
        &mut self,
        node: Token<'a>,
        expression: &'a str,
        is_by_call: bool,
    ) -> Option<SourceVariable> {
        let key = (number(node)?, expression);
        if let Some(&variable) = self.metadata.variables.get(&key) {
            return Some(variable);
        }
        let [name] = self.metadata.fields(node.text, ["name"]);
        let size = self.metadata.size(node.text).filter(|_| expression.is_empty());
        self.metadata.keep(node.text);
        let style = if is_by_call { "yes" } else { "" };
        let notes = self.notes(&[
            (key::NODE, node.text),
            (key::EXPRESSION, expression),
            (key::BY_CALLS, style),
        ]);
        let name = unspell(name.map_or("", |name| name.text));
        let variable = self.module.decls_mut().add_source_variable(&name, size.unwrap_or(0), notes);
        self.metadata.variables.insert(key, variable);
        Some(variable)
    }

    fn scope(&mut self, node: Token<'a>, inlined_at: Option<Location>) -> Option<Scope> {
        let key = (number(node)?, inlined_at);
        if let Some(&scope) = self.metadata.scopes.get(&key) {
            return Some(scope);
        }
        let [file] = self.metadata.fields(node.text, ["file"]);
        let name = file.and_then(|file| self.metadata.fields(file.text, ["filename"])[0]);
        let notes = self.node_note(node.text);
        let scope = self.module.decls_mut().add_scope(
            &unspell(name.map_or("", |name| name.text)),
            inlined_at,
            notes,
        );
        self.metadata.scopes.insert(key, scope);
        Some(scope)
    }
}
