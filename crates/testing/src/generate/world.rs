//! What every generated module declares. The oracle's host acts by the effects alone.

use planish_ir::{
    AliasClass, Align, Effects, ForeignOp, Global, Linkage, Module, Notes, Piece, Signature,
    Symbol, SymbolKind, Type,
};

use super::choices::Choices;

/// The size of each global, and of the slot that pointers may lead into.
pub(super) const OBJECT_SIZE: u64 = 24;

pub(super) struct World {
    /// The type of nearly all integers. With one, any variable can meet any other.
    pub int: Type,
    pub float: Type,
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
    /// An internal global.
    pub table: Option<Symbol>,
    /// The alias class of each of `globals`.
    pub classes: [Option<AliasClass>; 2],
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
        let mut function = |name, signature| {
            decls.declare_function(name, signature).expect("the names are distinct")
        };
        Self {
            int,
            float,
            globals,
            observe: function("observe", Signature::new(&[int], &[]).with_effects(Effects::WRITES)),
            observe_float: function(
                "observe_float",
                Signature::new(&[float], &[]).with_effects(Effects::WRITES),
            ),
            unknown: function("unknown", unary(Effects::UNKNOWN)),
            may_not_return: function(
                "may_not_return",
                unary(Effects::MAY_NOT_RETURN | Effects::MAY_FAULT),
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
            table: None,
            classes: ["of_left", "of_right"]
                .map(|name| decls.add_alias_class(name, None, false, Notes::NONE)),
        }
    }

    pub fn declare_table(&mut self, module: &mut Module) {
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
