//! Calling C, and being called by it, with structs as arguments and results.
//!
//! The IR has scalars only, and each convention has its own way to take a struct apart. A
//! [`CSignature`] knows that way. To the front end, a struct is always the address of its bytes.

mod conventions;
mod types;

use planish_ir::{Access, Align, Opcode, Param, Passing, Signature, Type};

use super::{Builder, Value};
pub use conventions::Convention;
use conventions::Way;
pub use types::CType;

/// The type of a C function that is not variadic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CSignature {
    params: Vec<(CType, Way)>,
    result: Option<(CType, Way)>,
}

fn alignment(ty: &CType) -> Align {
    Align::new(ty.align().max(8)).unwrap_or_default()
}

impl CSignature {
    /// That of a function with these parameters, and this result unless it is `void`.
    pub fn new(convention: Convention, params: &[CType], result: Option<&CType>) -> Self {
        let (way, mut left) = convention.result(result);
        let params = params.iter().map(|ty| (ty.clone(), convention.argument(ty, &mut left)));
        Self { params: params.collect(), result: result.cloned().zip(way) }
    }

    /// What to declare the function with.
    pub fn signature(&self) -> Signature {
        let pointer = |passing| {
            let mut param = Param::from(Type::PTR);
            param.passing = passing;
            vec![param]
        };
        let lower = |(ty, way): &(CType, Way)| match way {
            Way::Scalar => ty.scalar.into_iter().collect(),
            Way::Parts { fillers, parts } => {
                fillers.iter().chain(parts).map(|&it| it.into()).collect()
            }
            Way::ByValue => pointer(Passing::ByValue(ty.size(), alignment(ty))),
            Way::Indirect => pointer(Passing::Plain),
        };
        let mut signature = Signature::new(&[], &[]);
        match &self.result {
            Some((_, Way::Indirect)) => signature.params = pointer(Passing::StructReturn),
            Some(result) => signature.results = lower(result),
            None => {}
        }
        signature.params.extend(self.params.iter().flat_map(lower));
        signature
    }

    fn returns_indirectly(&self) -> bool {
        matches!(self.result, Some((_, Way::Indirect)))
    }
}

/// Functions with a [`CSignature`]. A struct that these give is in a slot, which is the front end's to
/// change, and is filled anew each time that the same code runs.
impl Builder<'_> {
    /// Calls the C function at an address, and returns its result.
    #[track_caller]
    pub fn call_c(
        &mut self,
        signature: &CSignature,
        callee: Value,
        args: &[Value],
    ) -> Option<Value> {
        if args.len() != signature.params.len() {
            let (wanted, given) = (signature.params.len(), args.len());
            return Some(
                self.stand_in(format!("the callee takes {wanted} argument(s), not {given}")),
            );
        }
        let place = signature.result.as_ref().filter(|_| signature.returns_indirectly());
        let place = place.map(|(ty, _)| self.room_for(ty));
        let mut lowered = Vec::from_iter(place);
        for ((ty, way), &arg) in signature.params.iter().zip(args) {
            lowered.extend(self.take_apart(ty, way, arg));
        }
        let results = self.call_indirect(signature.signature(), callee, &lowered);
        let (ty, way) = signature.result.as_ref()?;
        place.or_else(|| Some(self.put_together(ty, way, &mut results.into_iter())))
    }

    /// The parameters of the function being built, which has this signature.
    #[track_caller]
    pub fn c_params(&mut self, signature: &CSignature) -> Vec<Value> {
        if self
            .module
            .decls()
            .function_signature(self.func.symbol())
            .is_none_or(|own| !Param::passed_alike(&own.params, &signature.signature().params))
        {
            self.note_mistake("the function has another signature");
        }
        let indices = usize::from(signature.returns_indirectly())..self.func.params().len();
        let mut lowered = indices.map(|index| self.param(index)).collect::<Vec<_>>().into_iter();
        signature.params.iter().map(|(ty, way)| self.put_together(ty, way, &mut lowered)).collect()
    }

    /// Returns from the function being built, which has this signature.
    #[track_caller]
    pub fn c_return(&mut self, signature: &CSignature, result: Option<Value>) {
        let results = match (&signature.result, result) {
            (Some((ty, Way::Indirect)), Some(result)) => {
                let place = self.param(0);
                self.copy_struct(ty, place, result);
                Vec::new()
            }
            (Some((ty, way)), Some(result)) => self.take_apart(ty, way, result),
            (None, None) => Vec::new(),
            _ => vec![self.stand_in("a result is wanted exactly if the signature has one")],
        };
        self.ret(&results);
    }

    /// A slot for a struct, in whole words.
    fn room_for(&mut self, ty: &CType) -> Value {
        self.slot("struct", ty.size().saturating_add(7) & !7, alignment(ty))
    }

    #[track_caller]
    fn copy_struct(&mut self, ty: &CType, to: Value, from: Value) {
        let size = self.int(Type::I64, ty.size().into());
        self.memory(Opcode::MemMove, &[to, from, size], Access::default());
    }

    #[track_caller]
    fn part_of(&mut self, address: Value, part: Type, index: usize) -> Value {
        let offset = self.int(Type::I64, i128::from(CType::scalar(part).size()) * index as i128);
        self.compute(Opcode::PtrAdd, &[address, offset])
    }

    #[track_caller]
    fn take_apart(&mut self, ty: &CType, way: &Way, value: Value) -> Vec<Value> {
        if matches!(way, Way::Scalar | Way::ByValue) {
            return vec![value];
        }
        // A part may reach beyond the struct, and a callee may change what it is given the address of.
        let copy = self.room_for(ty);
        self.copy_struct(ty, copy, value);
        let Way::Parts { fillers, parts } = way else { return vec![copy] };
        let mut values: Vec<_> = fillers.iter().map(|&filler| self.int(filler, 0)).collect();
        let mut access = Access::default();
        access.bytewise = true;
        for (index, &part) in parts.iter().enumerate() {
            let address = self.part_of(copy, part, index);
            values.push(self.load(part, address, access));
        }
        values
    }

    #[track_caller]
    fn put_together(
        &mut self,
        ty: &CType,
        way: &Way,
        values: &mut dyn Iterator<Item = Value>,
    ) -> Value {
        let Way::Parts { fillers, parts } = way else {
            return values.next().unwrap_or_else(|| self.stand_in("a value is missing"));
        };
        let whole = self.room_for(ty);
        let given: Vec<_> = values.take(fillers.len() + parts.len()).skip(fillers.len()).collect();
        for (index, (&part, value)) in parts.iter().zip(given).enumerate() {
            let address = self.part_of(whole, part, index);
            self.store(address, value, Access::default());
        }
        whole
    }
}
