//! Reading bodies on several threads.
//!
//! A body adds to the declarations, and their order must not depend on the threads. So each thread
//! has a copy of the reader, and what it makes is a *draft*. The drafts are then adopted in order:
//! the real reader declares the signatures and alias classes that each uses, just as it would have on
//! reading it. A body that needs more than those, or has an error, is simply read again.

use std::num::NonZeroUsize;

use planish_ir::{AliasClass, Constant, Function, HashMap, Inst, Op, Opcode, Sig, Symbol};
use planish_threads::{share_out, worthwhile};

use super::body::{self, BYTES_PER_INST, Scratch};
use super::signatures::Prototype;
use super::types::Ty;
use super::{Definition, Reader};

#[derive(Default)]
pub(super) struct Drafts<'a> {
    /// In the order of the bodies, each with the number of the thread that made it.
    drafts: std::vec::IntoIter<Option<(usize, Function)>>,
    keys: Vec<Option<Key<'a>>>,
}

/// What the ids of one thread's drafts stand for, and the real id of each once it has one.
struct Key<'a> {
    signatures: HashMap<Sig, (Prototype<'a>, Option<Sig>)>,
    classes: HashMap<AliasClass, (&'a str, Option<Option<AliasClass>>)>,
}

impl<'a> Drafts<'a> {
    pub fn new(reader: &Reader<'a>, bodies: &[Definition<'_, 'a>], threads: NonZeroUsize) -> Self {
        // A body with locations would declare scopes.
        let size = |body: &&Definition<'_, '_>| match reader.lex.source[body.item.start..body.brace]
            .contains("!dbg")
        {
            true => 0,
            false => body.item.text.len() / BYTES_PER_INST,
        };
        let sizes = bodies.iter().map(|body| (body, size(&body)));
        let bodies: Vec<_> = if threads.get() > 1 { sizes.collect() } else { Vec::new() };
        // Copying the reader takes a while too.
        let threads =
            worthwhile(threads.get(), bodies.iter().map(|body| body.1).sum::<usize>() / 4);
        if threads == 1 {
            return Self::default();
        }
        let (mut copies, symbols) = (
            Vec::from_iter((0..threads).map(|number| (number, None))),
            reader.module.decls().symbols().len(),
        );
        let drafts = share_out(
            &mut copies,
            bodies,
            |body| body.1,
            |(number, copy), (body, size)| {
                let (copy, scratch) =
                    copy.get_or_insert_with(|| (reader.clone(), Scratch::default()));
                let draft = (size > 0).then(|| body::translate(copy, scratch, body))?.ok()?;
                is_portable(&draft, symbols).then_some((*number, draft))
            },
        );
        let keys = share_out(&mut vec![(); threads], copies, |_| 0, |(), copy| Key::new(copy.1?.0));
        Self { drafts: drafts.into_iter(), keys }
    }

    /// The next body, unless `reader` has to read it itself.
    pub fn adopt_next(&mut self, reader: &mut Reader<'a>) -> Option<Function> {
        let (thread, mut func) = self.drafts.next()??;
        let key = self.keys[thread].as_mut()?;
        for inst in (0..func.inst_count() as u32).map(Inst::from_u32) {
            match func.op(inst) {
                Op::Call { signature, .. } => {
                    let (prototype, real) = key.signatures.get_mut(&signature)?;
                    if real.is_none() {
                        *real = reader.interned_signature(prototype.clone(), reader.lex.token).ok();
                    }
                    func.set_signature(inst, (*real)?);
                }
                Op::Memory(_, access, _) if let Some(class) = access.class => {
                    let (tag, real) = key.classes.get_mut(&class)?;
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

impl<'a> Key<'a> {
    /// There is none if a tag was dropped, as that can depend on the order in which they are met.
    fn new(copy: Reader<'a>) -> Option<Self> {
        // Any other type goes by a number that is the copy's own.
        let is_portable = |(prototype, _): &(Prototype<'_>, _)| {
            prototype
                .params
                .iter()
                .chain([&prototype.result])
                .all(|formal| matches!(formal.ty, Ty::Native(_) | Ty::Void))
        };
        Some(Self {
            signatures: copy
                .signatures
                .into_iter()
                .filter(is_portable)
                .map(|(prototype, id)| (id, (prototype, None)))
                .collect(),
            classes: copy
                .metadata
                .tags
                .into_iter()
                .map(|(tag, class)| Some((class?, (tag, None))))
                .collect::<Option<_>>()?,
        })
    }
}

/// Whether a draft uses nothing that its reader may have declared, but signatures and alias classes.
/// The first `symbols` are those that all readers have.
fn is_portable(draft: &Function, symbols: usize) -> bool {
    let is_shared = |symbol: Symbol| (symbol.as_u32() as usize) < symbols;
    draft.values().all(|value| match draft.as_constant(value) {
        Some(Constant::Foreign(_)) => false,
        Some(Constant::Symbol(symbol, _)) => is_shared(symbol),
        _ => !draft.type_of(value).is_foreign(),
    }) && draft
        .insts_by_age()
        .all(|inst| draft.opcode(inst) != Opcode::Foreign && draft.location(inst).is_none())
}
