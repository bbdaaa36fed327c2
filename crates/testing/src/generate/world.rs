//! What every generated module declares. The oracle's host acts by the effects and builtins alone.

use planish_ir::{
    AliasClass, Align, Effects, ForeignOp, Global, Inlining, Linkage, Module, Notes, Piece, Scope,
    Sig, Signature, Symbol, SymbolKind, Target, Type,
};

use super::choices::Choices;
use super::exceptions::Unwinder;
use super::library::Library;

/// The size of each global, and of the slot that pointers may lead into.
pub(super) const OBJECT_SIZE: u64 = 24;

pub(super) struct World {
    /// The type of nearly all integers. With one, any variable can meet any other.
    pub int: Type,
    pub float: Type,
    /// The integer type that is as wide as a pointer.
    pub size: Type,
    pub globals: [Symbol; 2],
    pub observe: Symbol,
    pub observe_float: Symbol,
    /// It reads and writes memory, and may exit.
    pub unknown: Symbol,
    /// It touches no memory, but may exit.
    pub may_not_return: Symbol,
    /// It is pure, but may fault.
    pub partial: Symbol,
    /// Pure foreign operations with one result and with two, and one that must not be duplicated.
    pub mix: ForeignOp,
    pub pair: ForeignOp,
    pub unique: ForeignOp,
    /// The function generated last.
    pub helper: Option<Symbol>,
    /// It takes two records. It has the first to itself.
    pub record_user: Option<Symbol>,
    /// It takes a record by value, and is pure.
    pub record_reader: Option<Symbol>,
    /// It is lent a record, and returns a pointer. It may leave one in the global too.
    pub borrower: Option<(Symbol, Symbol)>,
    /// It adds one cell to another in a loop, and has promises about both.
    pub accumulator: Option<Symbol>,
    /// A large global for loops that may be vectorized, and the type that it mostly holds.
    pub buffer: Option<(Symbol, Type)>,
    /// It works on the two arrays that it is given.
    pub kernel: Option<(Symbol, Arguments)>,
    /// It calls itself, often in tail position.
    pub descent: Option<Symbol>,
    /// It is variadic. The signature is the one that it is called by.
    pub reporter: Option<(Symbol, Sig)>,
    pub library: Option<Library>,
    /// An internal global.
    pub table: Option<Symbol>,
    /// A constant: the addresses of both globals, zeros, and some bytes.
    pub directory: Option<Symbol>,
    /// How functions throw and catch, if they do.
    pub exceptions: Option<Unwinder>,
    /// The source file, if instructions have locations.
    pub scope: Option<Scope>,
    /// The signature of the helper, with a wish of a call's own as to inlining.
    pub wishful_call: Sig,
    /// The alias class of each of `globals`, and of each of the kernel's arrays.
    pub classes: [Option<AliasClass>; 2],
    /// The class that contains both, if they are dynamic. The interpreter checks those, so any
    /// access may have any of them.
    pub any_class: Option<AliasClass>,
}

/// What the kernel's arrays are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arguments {
    /// The two globals, in order.
    Apart,
    /// Places in the globals, which often overlap.
    Anywhere,
    /// Slots that nothing else reaches, as the parameters promise.
    Fresh,
}

/// Mostly the usual machine, since native code can be checked only for that.
pub(super) fn target(choose: &mut Choices<'_, '_>) -> Target {
    let bits = if choose.one_in(8) { 32 } else { 64 };
    Target::with_pointer_bits(bits).unwrap_or_default().with_big_endian(choose.one_in(8))
}

impl World {
    pub fn declare(module: &mut Module, choose: &mut Choices<'_, '_>) -> Self {
        let int =
            Type::int(choose.pick(&[32, 8, 8, 8, 16, 32, 64, 64, 128, 7, 33])).unwrap_or(Type::I32);
        let (float, decls) = (choose.pick(&[Type::F64, Type::F32]), module.decls_mut());
        let unary = |effects| Signature::new(&[int], &[int]).with_effects(effects);
        let mut declare = |name, kind| decls.declare(name, kind).expect("the names are distinct");
        let globals = [("left", 1), ("right", 129)].map(|(name, first)| {
            let bytes = (first..first + OBJECT_SIZE as u8).collect();
            declare(
                name,
                SymbolKind::Global(Global::new(
                    vec![Piece::Bytes(bytes)],
                    Align::new(16).unwrap_or_default(),
                )),
            )
        });
        let any_class =
            choose.one_in(2).then(|| decls.add_dynamic_alias_class("any", Notes::NONE)).flatten();
        let size = decls.target().pointer_int();
        let mut wishful_call = Signature::new(&[int; 3], &[int; 2]);
        wishful_call.inlining = choose.pick(&[Inlining::Always, Inlining::Never, Inlining::Hint]);
        let exceptions = choose.one_in(4).then(|| choose.pick(&[Unwinder::Own, Unwinder::Clauses]));
        let mut may_exit = |effects| {
            let mut signature = unary(effects);
            signature.no_throw = exceptions.is_none() || choose.one_in(6);
            signature
        };
        let mut function = |name, signature| {
            decls.declare_function(name, signature).expect("the names are distinct")
        };
        Self {
            int,
            float,
            size,
            globals,
            observe: function("observe", Signature::new(&[int], &[]).with_effects(Effects::WRITES)),
            observe_float: function(
                "observe_float",
                Signature::new(&[float], &[]).with_effects(Effects::WRITES),
            ),
            unknown: function("unknown", may_exit(Effects::UNKNOWN)),
            may_not_return: function(
                "may_not_return",
                may_exit(Effects::MAY_NOT_RETURN | Effects::MAY_FAULT),
            ),
            partial: function("partial", unary(Effects::MAY_FAULT)),
            mix: decls.add_foreign_op(
                "mix",
                Signature::new(&[int; 2], &[int]).with_effects(Effects::empty()),
            ),
            pair: decls.add_foreign_op(
                "pair",
                Signature::new(&[int; 2], &[int; 2]).with_effects(Effects::empty()),
            ),
            unique: decls.add_foreign_op("unique", unary(Effects::WRITES | Effects::NO_DUPLICATE)),
            helper: None,
            record_user: None,
            record_reader: None,
            borrower: None,
            buffer: None,
            accumulator: None,
            kernel: None,
            descent: None,
            reporter: None,
            library: choose.one_in(3).then(|| Library::declare(decls, choose, float)),
            exceptions,
            table: None,
            directory: None,
            scope: choose.one_in(6).then(|| decls.add_scope("source", None, Notes::NONE)),
            wishful_call: decls.add_signature(wishful_call),
            classes: ["of_left", "of_right"]
                .map(|name| decls.add_alias_class(name, any_class, false, Notes::NONE)),
            any_class,
        }
    }

    pub fn declare_tables(&mut self, module: &mut Module) {
        let mut pieces = self.globals.map(|global| Piece::Address(global, 2)).to_vec();
        pieces.extend([Piece::Zeros(3), Piece::Bytes(vec![2, 7, 1, 0x82, 8, 1, 8, 2, 8])]);
        let mut directory = Global::new(pieces, Align::BYTE);
        directory.read_only = true;
        self.directory =
            module.decls_mut().declare("directory", SymbolKind::Global(directory)).ok();

        let contents = Global::new(
            vec![Piece::Bytes(vec![3, 1, 4, 1, 5, 0x92]), Piece::Zeros(10)],
            Align::BYTE,
        );
        self.table = module.decls_mut().declare("table", SymbolKind::Global(contents)).ok();
        self.table
            .into_iter()
            .for_each(|table| module.decls_mut().symbol_mut(table).linkage = Linkage::Internal);
    }
}
