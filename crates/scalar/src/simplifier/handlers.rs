//! Calls that need not catch: the callee cannot throw, or the handler would add nothing.

use planish_ir::{
    Block, Constant, Declarations, ExceptionEdge, Function, Inst, Op, Opcode, Position, Type, Value,
};
use smallvec::SmallVec;

/// The most blocks, and instructions in each, through which a handler is followed.
const BLOCKS: usize = 6;
const BLOCK_SIZE: usize = 32;
/// Finding one input of a phi takes time in proportion to all of them.
const WIDEST_PHI: usize = 256;

/// Makes a plain call of a `try_call`, if that does as well. Returns the new call.
pub(super) fn make_plain(func: &mut Function, decls: &Declarations, call: Inst) -> Option<Inst> {
    let block = func.block_of(call)?;
    let is_idle = |edge: ExceptionEdge| edge.call == call && is_idle(func, block, edge).is_some();
    if func.may_throw(call, decls) && !func.exception_edge(block).is_some_and(is_idle) {
        return None;
    }
    let ((signature, callee, args), catch) = (func.as_call(call)?, func.catch(call)?);
    let [args, returned, caught] =
        [args, catch.returned, catch.caught].map(SmallVec::<[Value; 8]>::from_slice);
    let (threw, no) = (catch.threw, func.int(Type::I1, 0));
    func.forward(threw, no);
    for value in caught {
        let poison = func.constant(func.type_of(value), Constant::Poison);
        func.forward(value, poison);
    }
    let plain =
        func.insert(Position::Before(call), Op::Call { signature, callee, args: &args }, &returned);
    func.set_location(plain, func.location(call));
    func.remove_inst(call);
    Some(plain)
}

/// Gives something if the handler at the end of `from` only faults, or only passes the exception on.
fn is_idle(func: &Function, from: Block, edge: ExceptionEdge) -> Option<()> {
    let does_work = |&inst: &Inst| !matches!(func.opcode(inst), Opcode::Phi | Opcode::LifetimeEnd);
    let mut path = SmallVec::<[Block; BLOCKS + 2]>::from_slice(&[from, edge.handler]);
    let last = loop {
        let first = func.insts(*path.last()?).take(BLOCK_SIZE).find(does_work)?;
        match func.op(first) {
            Op::Jump(next) if path.len() <= BLOCKS && !path.contains(&next) => path.push(next),
            Op::Unreachable => return Some(()),
            Op::Throw(_) | Op::Resume(_) => break first,
            _ => return None,
        }
    };
    let passed_on = func.args(last).iter().map(|&value| at_start_of(func, &path, value));
    passed_on.eq(func.catch(edge.call)?.caught.iter().copied().map(Some)).then_some(())
}

/// What a value at the end of a path of blocks is at the end of the first.
fn at_start_of(func: &Function, path: &[Block], value: Value) -> Option<Value> {
    path.windows(2).try_rfold(func.resolve(value), |value, step| {
        match func.defining_inst(value).filter(|&inst| func.block_of(inst) == Some(step[1])) {
            Some(phi) if func.args(phi).len() > WIDEST_PHI => None,
            Some(phi) => Some(func.resolve(func.phi_input(phi, step[0])?)),
            None => Some(value),
        }
    })
}
