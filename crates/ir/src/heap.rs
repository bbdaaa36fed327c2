//! References into a heap whose collector may move objects during a call.
//!
//! A reference is of a foreign type, so no pass looks into one or makes one out of anything else. To
//! reach its object, code asks for the present address:
//!
//! ```text
//! %epoch = load i8, @gc.epoch class gc.epoch
//! %address = foreign gc.address(%reference, %epoch)
//! ```
//!
//! The *epoch* stands for the number of collections so far. Any call that may write memory may change
//! it, and no access to the heap does. So the passes share an address, and hoist it out of a loop,
//! exactly where no such call is in the way. Native code for the two is nothing at all.

use crate::{
    AliasClass, Align, Declarations, Effects, ForeignOp, Global, Linkage, Notes, Piece, Signature,
    Symbol, SymbolKind, Type,
};

/// What a module needs for references that a collector finds, and may change, at calls.
///
/// A function that may collect must have unknown effects. An address of an object is good up to the
/// next call of one: it must not be kept beyond that, nor compared with that of another reference, and
/// no load through it is `immutable`. References in slots and globals are the embedder's to find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Heap {
    /// The type of references. Its zero is null, and in memory and for the host it is a pointer.
    pub reference: Type,
    /// The class for accesses to objects, or the parent of their classes. A store without any class
    /// makes all addresses be asked for again.
    pub class: AliasClass,
    /// Gives the address of a reference's object in an epoch.
    pub address: ForeignOp,
    /// Says whether two references are to one object, or both null.
    pub same: ForeignOp,
    /// The global that holds the epoch, an `i8`.
    pub epoch: Symbol,
    /// The class for loads of that.
    pub epoch_class: AliasClass,
}

impl Heap {
    /// The name by which a back end knows [`reference`](Self::reference).
    pub const REFERENCE: &'static str = "gc.ref";
    /// That of [`address`](Self::address).
    pub const ADDRESS: &'static str = "gc.address";
    /// That of [`same`](Self::same).
    pub const SAME: &'static str = "gc.same";
    /// That of [`epoch`](Self::epoch).
    pub const EPOCH: &'static str = "gc.epoch";

    /// Declares all that. It gives `None` if the module has one of the names, or no room for more.
    pub fn declare(decls: &mut Declarations) -> Option<Self> {
        let is_op = |op| matches!(&*decls.foreign_op(op).name, Self::ADDRESS | Self::SAME);
        let has_type = decls.foreign_types().iter().any(|ty| ty.name == Self::REFERENCE);
        if has_type || decls.foreign_ops().any(is_op) {
            return None;
        }
        let global = Global::new(vec![Piece::Zeros(1)], Align::BYTE);
        let epoch = decls.declare(Self::EPOCH, SymbolKind::Global(global)).ok()?;
        // No pass may count on knowing all that writes it.
        decls.symbol_mut(epoch).linkage = Linkage::Replaceable;

        let size = decls.target().pointer_bytes();
        let reference =
            decls.add_foreign_type(Self::REFERENCE, size, Align::new(size)?, Notes::NONE)?;
        let pure =
            |params, result| Signature::new(params, &[result]).with_effects(Effects::empty());
        let (with_epoch, pair) = ([reference, Type::I8], [reference; 2]);
        Some(Self {
            reference,
            class: decls.add_alias_class("gc.objects", None, false, Notes::NONE)?,
            address: decls.add_foreign_op(Self::ADDRESS, pure(&with_epoch, Type::PTR)),
            same: decls.add_foreign_op(Self::SAME, pure(&pair, Type::I1)),
            epoch,
            epoch_class: decls.add_alias_class(Self::EPOCH, None, false, Notes::NONE)?,
        })
    }

    /// Whether a type is that of references.
    pub fn is_reference(decls: &Declarations, ty: Type) -> bool {
        decls.foreign_type(ty).is_some_and(|data| data.name == Self::REFERENCE)
    }
}
