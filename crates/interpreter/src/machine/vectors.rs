//! Running the instructions that take or give vectors, lane by lane.

use planish_ir::eval::{Bits, evaluate_lanes};
use planish_ir::{Access, Align, Function, Inst, Op, Opcode, Type, VectorOp};
use smallvec::smallvec;

use super::{Interpreter, unknown};
use crate::access::{self, Data};
use crate::{Datum, Fault, Host, Stop};

impl<H: Host> Interpreter<'_, H> {
    /// Runs an operation on vectors, or the `freeze` of one.
    pub(super) fn vector(
        &mut self,
        func: &Function,
        inst: Inst,
        args: &[Datum],
    ) -> Result<Data, Stop> {
        let types = func.args(inst).iter().map(|&arg| func.type_of(arg));
        let lanes: Vec<_> =
            args.iter().zip(types).map(|(&arg, ty)| self.memory.lanes(arg, ty)).collect();
        let [from, to] = [func.args(inst)[0], func.results(inst)[0]].map(|it| func.type_of(it));
        let op = match func.op(inst) {
            Op::Vector(op, ..) => op,
            Op::Compute(Opcode::Freeze, ..) => {
                if lanes[0].contains(&None) {
                    self.host.observe_computation(Opcode::Freeze, &[Datum::POISON]);
                }
                VectorOp::Each(Opcode::Freeze)
            }
            op => return Err(unknown(op)),
        };
        let (lanes, target): (Vec<&[Bits]>, _) =
            (lanes.iter().map(Vec::as_slice).collect(), self.module.decls().target());
        let result = evaluate_lanes(op, func.flags(inst), [from, to], &lanes, target);
        Ok(smallvec![self.memory.from_lanes(result.map_err(Fault::from)?, to)?])
    }

    /// Loads a vector, or stores the one that is the second of `args`.
    pub(super) fn access_lanes(
        &mut self,
        mut access: Access,
        ty: Type,
        args: &[Datum],
    ) -> Result<Data, Stop> {
        let (decls, mut loaded) = (self.module.decls(), Vec::new());
        let (stored, size) =
            (args.get(1).map(|&it| self.memory.lanes(it, ty)), decls.size_of(ty.lane()));
        for lane in 0..ty.lanes() as usize {
            let address = args[0].offset(lane as i64 * size as i64);
            let (opcode, args): (_, Data) = match &stored {
                Some(stored) => (Opcode::Store, smallvec![address, stored[lane].into()]),
                None => (Opcode::Load, smallvec![address]),
            };
            let results =
                access::perform(&mut self.memory, decls, opcode, access, ty.lane(), &args)?;
            loaded.extend(
                results
                    .first()
                    .map(|&it| self.bytewise(access, address, ty.lane()).unwrap_or(it).bits()),
            );
            access.align = Align::BYTE;
        }
        if stored.is_some() {
            Ok(Data::new())
        } else {
            Ok(smallvec![self.memory.from_lanes(loaded, ty)?])
        }
    }
}
