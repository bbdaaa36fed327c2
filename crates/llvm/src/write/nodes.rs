//! The metadata nodes that the writer makes. They are numbered through the whole file, so they are
//! attached only as the pieces of text come together.

use planish_ir::{Block, Declarations, HashMap, Location, Symbol};

use crate::spelling::key;

#[derive(Clone, Copy, Debug)]
pub(super) enum Attachment {
    Location(Location),
    /// A location as the last operand of a debug record.
    Operand(Location),
    /// The promise that the loop with this header, in this function, ends.
    Loop(Symbol, Block),
}

pub(super) struct Nodes<'m> {
    decls: &'m Declarations,
    text: String,
    next_number: u64,
    locations: HashMap<Location, Option<u64>>,
    loops: HashMap<(Symbol, Block), u64>,
}

impl<'m> Nodes<'m> {
    pub fn new(decls: &'m Declarations) -> Self {
        let number = |(_, line): (_, &str)| {
            line.strip_prefix('!')?.split([' ', '=', '\t']).next()?.parse::<u32>().ok()
        };
        let last = decls.notes(decls.module_notes()).filter_map(number).max();
        let (text, locations, loops) = Default::default();
        Self {
            decls,
            text,
            next_number: last.map_or(0, |last| u64::from(last) + 1),
            locations,
            loops,
        }
    }

    /// `text`, with each attachment at its offset.
    pub fn attach(&mut self, text: String, attachments: &[(usize, Attachment)]) -> String {
        if attachments.is_empty() {
            return text;
        }
        let (mut whole, mut copied) =
            (String::with_capacity(text.len() + 20 * attachments.len()), 0);
        for &(offset, attachment) in attachments {
            whole += &text[std::mem::replace(&mut copied, offset)..offset];
            let (kind, node) = match attachment {
                Attachment::Location(location) => (", !dbg !", self.location(location)),
                Attachment::Operand(location) => (", !", self.location(location)),
                Attachment::Loop(function, header) => {
                    (", !llvm.loop !", Some(self.promise(function, header)))
                }
            };
            node.into_iter()
                .for_each(|node| whole.extend([kind, itoa::Buffer::new().format(node)]));
        }
        whole + &text[copied..]
    }

    /// The definitions of all the nodes.
    pub fn into_text(self) -> String {
        self.text
    }

    /// Adds a node, whose text may refer to its own number.
    fn add(&mut self, text: impl FnOnce(u64) -> String) -> u64 {
        let number = self.next_number;
        self.next_number += 1;
        self.text += &format!("!{number} = {}\n", text(number));
        number
    }

    fn promise(&mut self, function: Symbol, header: Block) -> u64 {
        if let Some(&node) = self.loops.get(&(function, header)) {
            return node;
        }
        let node =
            self.add(|own| format!("distinct !{{!{own}, !{{!\"llvm.loop.mustprogress\"}}}}"));
        *self.loops.entry((function, header)).or_insert(node)
    }

    /// The node for a location, unless its scope did not come from LLVM.
    fn location(&mut self, location: Location) -> Option<u64> {
        let call_site = |at: &Location| self.decls.scope(at.scope()).inlined_at;
        let unknown = std::iter::successors(Some(location), call_site)
            .take_while(|at| !self.locations.contains_key(at));
        for at in unknown.collect::<Vec<_>>().into_iter().rev() {
            let scope = self.decls.scope(at.scope());
            let inlined = scope.inlined_at.and_then(|call| self.locations[&call]);
            let inlined = inlined.map_or(String::new(), |call| format!(", inlinedAt: !{call}"));
            let node = self.decls.note(scope.notes, key::NODE).map(|scope| {
                self.add(|_| {
                    format!(
                        "!DILocation(line: {}, column: {}, scope: {scope}{inlined})",
                        at.line, at.column
                    )
                })
            });
            self.locations.insert(at, node);
        }
        self.locations[&location]
    }
}
