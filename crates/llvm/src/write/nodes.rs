//! The metadata nodes that the writer makes. They are numbered through the whole file, so they are
//! attached only as the pieces of text come together.

use planish_ir::{Block, Declarations, HashMap, Location, Symbol};
use smallvec::SmallVec;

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
    /// Those of the piece in hand. A location belongs to one function, and so to one piece.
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
        self.locations.clear();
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
            if let Some(node) = node {
                whole += kind;
                whole += itoa::Buffer::new().format(node);
            }
        }
        whole + &text[copied..]
    }

    /// The definitions of all the nodes.
    pub fn into_text(self) -> String {
        self.text
    }

    /// Starts the definition of a new node.
    fn begin(&mut self) -> u64 {
        self.next_number += 1;
        self.push("!", self.next_number - 1);
        self.next_number - 1
    }

    #[inline]
    fn push(&mut self, text: &str, number: u64) {
        self.text.push_str(text);
        self.text.push_str(itoa::Buffer::new().format(number));
    }

    fn promise(&mut self, function: Symbol, header: Block) -> u64 {
        if let Some(&node) = self.loops.get(&(function, header)) {
            return node;
        }
        let node = self.begin();
        self.push(" = distinct !{!", node);
        self.text += ", !{!\"llvm.loop.mustprogress\"}}\n";
        *self.loops.entry((function, header)).or_insert(node)
    }

    /// The node for a location, unless its scope did not come from LLVM.
    fn location(&mut self, location: Location) -> Option<u64> {
        let (mut unknown, mut next, mut node) = (SmallVec::<[_; 4]>::new(), Some(location), None);
        while let Some(at) = next {
            if let Some(&known) = self.locations.get(&at) {
                node = known;
                break;
            }
            unknown.push(at);
            next = self.decls.scope(at.scope()).inlined_at;
        }
        // From the outermost call inwards, each node names the one before.
        while let Some(at) = unknown.pop() {
            let scope = self.decls.note(self.decls.scope(at.scope()).notes, key::NODE);
            node = scope.map(|scope| self.define_location(at, scope, node));
            self.locations.insert(at, node);
        }
        node
    }

    fn define_location(&mut self, at: Location, scope: &str, inlined_at: Option<u64>) -> u64 {
        let node = self.begin();
        self.push(" = !DILocation(line: ", at.line.into());
        self.push(", column: ", at.column.into());
        self.text += ", scope: ";
        self.text += scope;
        if let Some(call) = inlined_at {
            self.push(", inlinedAt: !", call);
        }
        self.text += ")\n";
        node
    }
}
