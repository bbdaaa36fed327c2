//! Reading bodies on several threads.
//!
//! A body adds to the declarations, and their order must not depend on the threads. So each thread
//! has a copy of the reader, and what it makes is a *draft*, with numbers of its own for signatures and
//! alias classes. The real reader adopts the drafts in order, declaring those just as it would have on
//! reading the body. One that needs anything else declared, or has an error, is simply read again.

use std::sync::RwLock;

use planish_ir::{AliasClass, Constant, Function, Inst, Op, Opcode, Sig};
use planish_pass_manager::threads::{stream, worthwhile};

use super::body::{self, BYTES_PER_INST, Scratch};
use super::lexer::Result;
use super::signatures::Prototype;
use super::types::Ty;
use super::{Definition, Reader};

/// With more, adopting the drafts would take longer than making them.
const MOST_THREADS: usize = 4;
const UNPOISONED: &str = "no thread has panicked";

/// What a copy of the reader has given numbers to, in order, since it last said.
#[derive(Clone, Debug, Default)]
pub(super) struct Pending<'a> {
    prototypes: Vec<Prototype<'a>>,
    tags: Vec<&'a str>,
}

struct Draft<'a> {
    /// `None` if the real reader has to read it itself.
    body: Option<Function>,
    thread: usize,
    pending: Pending<'a>,
}

/// What the numbers of one thread stand for, and the real id of each once it has one.
#[derive(Clone, Default)]
struct Key<'a> {
    signatures: Vec<(Prototype<'a>, Option<Sig>)>,
    classes: Vec<(&'a str, Option<Option<AliasClass>>)>,
}

/// Calls `accept` for each body in turn, with what reading it gives, until that fails.
pub(super) fn read_bodies<'i, 'a>(
    reader: &mut Reader<'a>,
    bodies: &[Definition<'i, 'a>],
    threads: usize,
    mut accept: impl FnMut(&mut Reader<'a>, &Definition<'i, 'a>, Result<Function>) -> Result<()>,
) -> Result<()> {
    let (source, mut scratch) = (reader.lex.source, Scratch::default());
    let mut finish = |reader: &mut Reader<'a>, definition, adopted: Option<Function>| {
        let outcome = adopted.map_or_else(|| body::translate(reader, &mut scratch, definition), Ok);
        accept(reader, definition, outcome)
    };
    // A body with locations would declare scopes.
    let can_be_drafted = |body: &&Definition<'_, '_>| {
        threads > 1 && !source[body.item.start..body.brace].contains("!dbg")
    };
    let bytes: usize = bodies.iter().filter(can_be_drafted).map(|body| body.item.text.len()).sum();
    let threads = worthwhile(threads.min(MOST_THREADS), bytes / BYTES_PER_INST);
    if threads == 1 {
        return bodies.iter().try_for_each(|definition| finish(reader, definition, None));
    }

    let (symbols, reader) = (reader.module.decls().symbols().len(), RwLock::new(reader));
    let draft = |(thread, copy): &mut (usize, Option<_>), definition| {
        let (copy, scratch) = copy
            .get_or_insert_with(|| (reader.read().expect(UNPOISONED).copy(), Scratch::default()));
        let body = Some(definition)
            .filter(can_be_drafted)
            .and_then(|definition| body::translate(copy, scratch, definition).ok());
        // Past the last class that there can be, tags are dropped.
        let has_all_tags = AliasClass::new(copy.metadata.tags.len()).is_some();
        let body = body.filter(|body| has_all_tags && is_portable(body, symbols));
        (
            definition,
            Draft {
                body,
                thread: *thread,
                pending: copy.pending.replace(Pending::default()).unwrap_or_default(),
            },
        )
    };
    let (mut keys, mut outcome) = (vec![Key::default(); threads], Ok(()));
    let mut copies: Vec<_> = (0..threads).map(|thread| (thread, None)).collect();
    stream(&mut copies, bodies.iter().collect(), draft, |(definition, draft)| {
        if outcome.is_ok() {
            let (reader, key) = (&mut **reader.write().expect(UNPOISONED), &mut keys[draft.thread]);
            key.extend(draft.pending);
            let adopted = draft.body.and_then(|body| key.adopt(reader, body));
            outcome = finish(reader, definition, adopted);
        }
    });
    outcome
}

impl<'a> Reader<'a> {
    fn copy(&self) -> Self {
        let mut copy = self.clone();
        copy.signatures.clear();
        copy.metadata.tags.clear();
        copy.pending = Some(Pending::default());
        copy
    }

    /// In a copy of the reader, a number for a new prototype.
    pub(super) fn draft_signature(&mut self, prototype: &Prototype<'a>) -> Option<Sig> {
        self.pending.as_mut()?.prototypes.push(prototype.clone());
        Some(Sig::from_u32(self.signatures.len() as u32))
    }

    /// The same for a new alias tag.
    pub(super) fn draft_class(&mut self, tag: &'a str) -> Option<Option<AliasClass>> {
        self.pending.as_mut()?.tags.push(tag);
        Some(AliasClass::new(self.metadata.tags.len()))
    }
}

impl<'a> Key<'a> {
    fn extend(&mut self, Pending { prototypes, tags }: Pending<'a>) {
        self.signatures.extend(prototypes.into_iter().map(|prototype| (prototype, None)));
        self.classes.extend(tags.into_iter().map(|tag| (tag, None)));
    }

    fn adopt(&mut self, reader: &mut Reader<'a>, mut func: Function) -> Option<Function> {
        for inst in (0..func.inst_count() as u32).map(Inst::from_u32) {
            match func.op(inst) {
                Op::Call { signature, .. }
                | Op::TryCall { signature, .. }
                | Op::TailCall { signature, .. } => {
                    let (prototype, real) = &mut self.signatures[signature.as_u32() as usize];
                    // Any other type goes by a number that is the copy's own.
                    let mut formals = prototype.params.iter().chain([&prototype.result]);
                    if real.is_none()
                        && formals.all(|formal| matches!(formal.ty, Ty::Native(_) | Ty::Void))
                    {
                        *real = reader.interned_signature(prototype.clone(), reader.lex.token).ok();
                    }
                    func.set_signature(inst, (*real)?);
                }
                Op::Memory(_, access, _) if let Some(class) = access.class => {
                    let (tag, real) = &mut self.classes[class.index()];
                    func.set_alias_class(
                        inst,
                        *real.get_or_insert_with(|| reader.alias_class(tag)),
                    );
                }
                _ => {}
            }
        }
        Some(func)
    }
}

/// Whether a draft uses nothing that its reader may have declared, but signatures and alias classes.
/// The first `symbols` are those that all readers have.
fn is_portable(draft: &Function, symbols: usize) -> bool {
    let is_plain = |inst| draft.opcode(inst) != Opcode::Foreign && draft.location(inst).is_none();
    draft.insts_by_age().all(is_plain)
        && !draft.has_bindings()
        && draft.values().all(|value| match draft.as_constant(value) {
            Some(Constant::Foreign(_)) => false,
            Some(Constant::Symbol(symbol, _)) => (symbol.as_u32() as usize) < symbols,
            _ => !draft.type_of(value).is_foreign(),
        })
}
