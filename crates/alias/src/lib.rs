//! Alias analysis: whether two accesses can touch the same byte.
//!
//! They cannot if they are at distant offsets from one pointer, in different objects, or of
//! unrelated alias classes. A slot whose address does not escape is reached in no other way, and
//! neither is what a no-alias parameter, a borrow or an allocation leads to. A call that is only lent such an
//! address, as it [does not capture](captures) it, changes that for no longer than it runs.
//!
//! Dynamic classes say less, since a store may give memory a new one: only that a read does not see
//! a write of an unrelated class. So a read may move up past such a write, but not down, and two
//! writes keep their order. [`Aliases::may_read_from`] asks the first question, and
//! [`Aliases::may_overlap`] the others.
//!
//! Two offsets from one pointer are comparable only while that pointer has one value. A client must
//! not carry such an answer up past the pointer's definition, as round a loop.

mod escapes;

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_ir::{
    AliasClass, Builtin, Constant, Declarations, Function, Inst, Linkage, Op, Opcode, Symbol,
    SymbolKind, Type, Value, ValueDef,
};

use escapes::lets_escape_outside_calls;
pub use escapes::{captures, escaping, escaping_pointers, origin, promises, true_root};

/// How many `ptradd`s an address is followed through.
const DEPTH: usize = 12;

/// A pointer that constant offsets are counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    /// A value that is no constant address.
    Value(Value),
    /// The start of a symbol.
    Symbol(Symbol),
}

/// An address, taken apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Address {
    /// What is left without the constant offsets.
    pub base: Base,
    /// Their sum.
    pub offset: i64,
    /// What is left without any offset, if that could be found: the pointer that it is derived from.
    pub root: Option<Base>,
}

impl Address {
    /// Takes apart a pointer of a function in SSA form.
    #[inline]
    pub fn of(func: &Function, pointer: Value) -> Self {
        let (mut pointer, mut offset, mut base) = (func.resolve(pointer), 0_i64, None);
        let mut root = None;
        for _ in 0..DEPTH {
            match func.def(pointer) {
                ValueDef::Inst(inst)
                    if let Op::Compute(Opcode::PtrAdd, _, &[inner, amount]) = func.op(inst) =>
                {
                    match func.bits(func.resolve(amount)).filter(|_| base.is_none()) {
                        Some(amount) => offset = offset.wrapping_add(amount as i64),
                        None => _ = base.get_or_insert(Base::Value(pointer)),
                    }
                    pointer = func.resolve(inner);
                    continue;
                }
                ValueDef::Inst(inst) if let Some(start) = start_of_walk(func, inst) => {
                    base.get_or_insert(Base::Value(pointer));
                    pointer = start;
                    continue;
                }
                ValueDef::Constant(Constant::Symbol(symbol, start)) => {
                    offset = offset.wrapping_add(if base.is_none() { start } else { 0 });
                    root = Some(Base::Symbol(symbol));
                }
                _ => root = Some(Base::Value(pointer)),
            }
            break;
        }
        let offset = func.pointer_int().signed(offset as u128) as i64;
        Self { base: base.or(root).unwrap_or(Base::Value(pointer)), offset, root }
    }

    /// The slot, parameter or other value that it is derived from.
    pub fn root_value(self) -> Option<Value> {
        if let Some(Base::Value(value)) = self.root { Some(value) } else { None }
    }
}

/// Where a pointer starts, if `inst` is its phi and it is only ever stepped from there.
#[inline]
fn start_of_walk(func: &Function, inst: Inst) -> Option<Value> {
    let Op::Phi { values: &[a, b], .. } = func.op(inst) else { return None };
    let is_step = |input| match func.defining_inst(func.resolve(input)).map(|step| func.op(step)) {
        Some(Op::Compute(Opcode::PtrAdd, _, &[from, _])) => {
            func.resolve(from) == func.results(inst)[0]
        }
        _ => false,
    };
    let (start, _) = [(a, b), (b, a)].into_iter().find(|&(_, next)| is_step(next))?;
    Some(func.resolve(start))
}

/// The bytes that an access touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Region {
    /// Where they start.
    pub address: Address,
    /// How many there are, or `u64::MAX` if that is not known.
    pub size: u64,
    /// The class of the access.
    pub class: Option<AliasClass>,
}

impl Region {
    /// What a plain memory instruction touches through its operand number `index`.
    #[inline]
    pub fn of(func: &Function, decls: &Declarations, inst: Inst, index: usize) -> Option<Self> {
        let Op::Memory(opcode, access, args) = func.op(inst) else { return None };
        let size = match opcode {
            _ if !access.is_plain() => return None,
            Opcode::Load => decls.size_of(func.type_of(func.results(inst)[0])),
            Opcode::Store => decls.size_of(func.type_of(args[1])),
            Opcode::MemCpy | Opcode::MemMove | Opcode::MemSet => func
                .bits(func.resolve(args[2]))
                .and_then(|size| size.try_into().ok())
                .unwrap_or(u64::MAX),
            Opcode::LifetimeStart | Opcode::LifetimeEnd => u64::MAX,
            _ => return None,
        };
        Some(Self { address: Address::of(func, args[index]), size, class: access.class })
    }

    /// The region of the same access over all iterations of a loop: anywhere in its object.
    #[must_use]
    pub fn anywhere(self) -> Self {
        Self { size: u64::MAX, ..self }
    }

    /// How far into this one `other` starts, if it certainly lies all within it.
    pub fn position_of(self, other: Self) -> Option<u64> {
        let distance =
            u64::try_from(other.address.offset.checked_sub(self.address.offset)?).ok()?;
        let is_known = self.address.base == other.address.base && self.size != u64::MAX;
        (is_known && distance.checked_add(other.size)? <= self.size).then_some(distance)
    }
}

/// What is known of the pointers of one function in SSA form.
#[derive(Debug)]
pub struct Aliases<'a> {
    decls: &'a Declarations,
    /// The slots and exclusive pointers from which nothing is derived but by `ptradd`.
    private: EntitySet<Value>,
    /// Those, and the ones that are also compared, or lent to calls.
    uncaptured: EntitySet<Value>,
    /// The no-alias parameters, and the results of borrows and allocations.
    exclusive: EntitySet<Value>,
    /// The no-alias parameters that are read-only. What is read through one, nothing writes.
    frozen: EntitySet<Value>,
}

impl<'a> Aliases<'a> {
    /// Finds out which addresses escape.
    pub fn new(func: &Function, decls: &'a Declarations) -> Self {
        let (mut private, mut exclusive) = (EntitySet::new(), EntitySet::new());
        let params = func.params().iter().zip(
            decls.function_signature(func.symbol()).map_or(&[][..], |signature| &signature.params),
        );
        let (unique, mut frozen) = (params.filter(|param| param.1.no_alias), EntitySet::new());
        frozen.extend(unique.clone().filter(|param| param.1.read_only).map(|param| *param.0));
        let allocates = |&call: &Inst| func.builtin(call, decls).is_some_and(Builtin::allocates);
        let fresh = func.calls().filter(allocates).chain(func.promises(Opcode::Borrow));
        for pointer in unique.map(|param| *param.0).chain(fresh.map(|it| func.results(it)[0])) {
            exclusive.insert(pointer);
            private.insert(pointer);
        }
        private.extend(func.slots().map(|slot| slot.1.address));
        let mut uncaptured = private.clone();
        let count = private.iter().count();
        let (mut left, mut roots) = (count, SecondaryMap::new());
        let mut visit = |inst| {
            for (index, pointer) in escaping_pointers(func, inst) {
                let root = origin(func, pointer, &mut roots);
                if uncaptured.contains(root) {
                    private.remove(root);
                    if captures(func, decls, inst, index, &mut roots) {
                        uncaptured.remove(root);
                        left -= 1;
                    }
                }
            }
            left == 0
        };
        // Most escape through a call, and once all have there is no more to learn.
        if count > 0 && !func.calls().any(&mut visit) {
            func.insts_where(|inst| lets_escape_outside_calls(func, inst)).any(visit);
        }
        Self { decls, private, uncaptured, exclusive, frozen }
    }

    /// Whether there is a slot that nothing else can reach.
    pub fn has_private_slot(&self) -> bool {
        self.private.iter().any(|root| !self.exclusive.contains(root))
    }

    /// Whether a value is the address of a slot that nothing else can reach.
    pub fn is_private_slot(&self, address: Value) -> bool {
        self.private.contains(address) && !self.exclusive.contains(address)
    }

    /// Whether a region is in a slot that nothing else can reach.
    pub fn is_in_private_slot(&self, region: &Region) -> bool {
        region.address.root_value().is_some_and(|root| self.is_private_slot(root))
    }

    /// Whether nothing keeps, returns or throws a pointer that is derived from a slot or a no-alias parameter.
    pub fn is_uncaptured(&self, pointer: Value) -> bool {
        self.uncaptured.contains(pointer)
    }

    /// Whether an instruction that may touch any memory, such as a call, can reach a region.
    pub fn may_reach(&self, func: &Function, inst: Inst, region: &Region) -> bool {
        self.may_reach_through(func, inst, region, |_| true)
    }

    /// Whether such an instruction can change what is read from a region.
    pub fn may_write(&self, func: &Function, inst: Inst, region: &Region) -> bool {
        let is_writable = |operand| !promises(func, self.decls, inst, operand, |it| it.read_only);
        !self.is_frozen(region) && self.may_reach_through(func, inst, region, is_writable)
    }

    /// The same, where only some of its operands count.
    fn may_reach_through(
        &self,
        func: &Function,
        inst: Inst,
        region: &Region,
        counts: impl Fn(usize) -> bool,
    ) -> bool {
        let Some(root) = region.address.root_value().filter(|&it| self.uncaptured.contains(it))
        else {
            return true;
        };
        let is_exposed = match func.defining_inst(root).map(|source| func.opcode(source)) {
            None => false,
            Some(Opcode::Borrow) => func.opcode(inst) == Opcode::Release,
            // A collector may move an allocation.
            Some(_) => true,
        };
        let may_lead_there = |(operand, &arg): (usize, &Value)| {
            func.type_of(arg) == Type::PTR
                && Address::of(func, arg).root.is_none_or(|it| it == Base::Value(root))
                && counts(operand)
        };
        is_exposed || func.args(inst).iter().enumerate().any(may_lead_there)
    }

    #[inline]
    fn is_frozen(&self, region: &Region) -> bool {
        region.address.root_value().is_some_and(|root| self.frozen.contains(root))
    }

    /// Whether two regions can share a byte. If they are only read, a no-alias parameter promises nothing.
    #[inline]
    pub fn may_overlap(&self, func: &Function, a: &Region, b: &Region) -> bool {
        let is_dynamic = |class: AliasClass| class.is_dynamic(self.decls);
        self.addresses_may_overlap(func, a, b)
            && (a.class.zip(b.class).is_some_and(|(a, b)| is_dynamic(a) && is_dynamic(b))
                || self.classes_allow(a, b))
    }

    /// Whether a read can get any byte from a write that comes before it.
    #[inline]
    pub fn may_read_from(&self, func: &Function, read: &Region, write: &Region) -> bool {
        self.addresses_may_overlap(func, read, write)
            && self.classes_allow(read, write)
            && !self.is_frozen(read)
    }

    /// Where both are at known offsets from one pointer, the addresses alone decide.
    #[inline]
    fn classes_allow(&self, a: &Region, b: &Region) -> bool {
        a.address.base == b.address.base
            || a.class.zip(b.class).is_none_or(|(a, b)| a.is_related_to(b, self.decls))
    }

    #[inline]
    fn addresses_may_overlap(&self, func: &Function, a: &Region, b: &Region) -> bool {
        if a.address.base == b.address.base {
            let precedes = |a: &Region, b: &Region| {
                func.pointer_int().wrap(b.address.offset.wrapping_sub(a.address.offset) as u128)
                    >= a.size.into()
            };
            return !(precedes(a, b) && precedes(b, a));
        }
        let are_apart = |(a, b): (Base, Base)| {
            a != b && (self.excludes(func, a, b) || self.excludes(func, b, a))
        };
        !a.address.root.zip(b.address.root).is_some_and(are_apart)
    }

    /// Whether `a` is an object of its own, which the other pointer `b` cannot lead into.
    fn excludes(&self, func: &Function, a: Base, b: Base) -> bool {
        // An argument was made before the slots and the allocations were.
        let is_named = |base| match base {
            Base::Symbol(_) => true,
            Base::Value(value) => {
                func.as_slot(value).is_some()
                    || self.exclusive.contains(value)
                    || matches!(func.def(value), ValueDef::Param(_))
            }
        };
        let is_defined = |symbol| {
            let data = self.decls.symbol(symbol);
            matches!(&data.kind, SymbolKind::Global(global) if global.contents.is_some())
                && data.linkage != Linkage::Replaceable
        };
        match (a, b) {
            (Base::Value(a), _) if self.uncaptured.contains(a) => true,
            (Base::Value(a), _) => {
                (func.as_slot(a).is_some() || self.exclusive.contains(a)) && is_named(b)
            }
            (Base::Symbol(a), Base::Symbol(b)) => is_defined(a) && is_defined(b),
            (Base::Symbol(_), _) => false,
        }
    }
}
