//! Copying a body into its caller. Constants are folded on the way, and a block that they make
//! unreachable is never copied.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use planish_cfg::{edit_phis, replace_branch};
use planish_ir::{
    Access, Block, Constant, Declarations, Function, HashMap, HashSet, Inlining, Inst, Location,
    Op, Opcode, Passing, Position, Symbol, Type, Value,
};
use planish_simplify::{Operands, Term};
use smallvec::SmallVec;

use super::borrows::worth_borrowing;
use super::handler::Handler;

/// A body with more bindings than this for each instruction id is copied without them. They could
/// otherwise double at each level of calls, while the code folds away.
const MOST_BINDINGS: usize = 8;

/// A body that has been copied.
pub(super) struct Inlined {
    pub callee: Symbol,
    /// The ids of the new instructions.
    pub insts: Range<usize>,
    /// The first of those that can have bindings of the callee in front of it.
    pub first_of_body: usize,
    /// The location of the call.
    pub site: Option<Location>,
}

/// The ways into a block, each with the values that it brings.
#[derive(Debug, Default)]
pub(super) struct Arrivals(Vec<(Block, SmallVec<[Value; 2]>)>);

impl Arrivals {
    pub fn add(&mut self, from: Block, values: &[Value]) {
        self.0.push((from, values.into()));
    }

    /// Makes `results` stand for what arrives in `block`, and forgets the ways there.
    pub fn deliver(&mut self, func: &mut Function, block: Block, results: &[Value]) {
        let blocks: SmallVec<[_; 4]> = self.0.iter().map(|way| way.0).collect();
        for (index, &result) in results.iter().enumerate() {
            let values: SmallVec<[_; 4]> = self.0.iter().map(|way| way.1[index]).collect();
            if let [only] = values[..] {
                func.forward(result, only);
            } else {
                let phi = Op::Phi { blocks: &blocks, values: &values };
                func.insert(Position::Start(block), phi, &[result]);
            }
        }
        self.0.clear();
    }
}

#[derive(Debug, Default)]
pub(super) struct Splicer {
    values: SecondaryMap<Value, Option<Value>>,
    blocks: SecondaryMap<Block, Option<Block>>,
    /// The callee's blocks that have been reached but not yet copied.
    worklist: Vec<Block>,
    /// Each copied phi. Its inputs are put right last.
    phis: Vec<Inst>,
    /// The blocks whose branch was folded, each with the one block that it goes to.
    folded: SecondaryMap<Block, Option<Block>>,
    /// The block in which the copy of each one ends. A call that comes to catch splits it.
    tails: SecondaryMap<Block, Option<Block>>,
    returns: Arrivals,
    /// Set while a callee that may throw is copied in place of a `try_call`.
    handler: Option<Handler>,
    /// The call that is replaced is a tail call, so those of the callee stay tail calls.
    is_in_tail_position: bool,
    /// Which promises of the callee's accesses are [local](Inlining::LOCAL) to it.
    drops_classes: bool,
    drops_immutable: bool,
    /// The entries of the maps that are set. A callee may have many more ids than it still uses.
    set_values: Vec<Value>,
    set_blocks: Vec<Block>,
    /// The caller's blocks that have been split, each with the block that now has its terminator.
    ends: HashMap<Block, Block>,
    /// The caller's exception edges that have gone, each with the block that now leads to its handler.
    detours: HashMap<(Block, Block), Block>,
}

impl Splicer {
    /// Replaces one call. The caller's phis are stale until [`Self::finish`].
    pub fn splice(
        &mut self,
        func: &mut Function,
        decls: &Declarations,
        mut call: Inst,
        callee: &Function,
    ) -> Inlined {
        let local =
            decls.note(decls.symbol(callee.symbol()).notes, Inlining::LOCAL).unwrap_or_default();
        [self.drops_classes, self.drops_immutable] = ["class", "immutable"]
            .map(|promise| local.split_whitespace().any(|word| word == promise));
        self.is_in_tail_position = func.opcode(call) == Opcode::TailCall;
        if self.is_in_tail_position {
            let block = func.block_of(call).expect("each call is replaced once");
            call = make_plain(func, decls, block, call);
            let results = func.results(call).to_vec();
            func.insert(Position::End(block), Op::Return(&results), &[]);
        }
        let (first, site) = (func.inst_count(), func.location(call));
        let before = func.block_of(call).expect("each call is replaced once");
        let entry = callee.entry().expect("a valid function has an entry");
        let returned = func.catch(call).map_or(func.results(call), |catch| catch.returned);
        let returned = SmallVec::<[Value; 2]>::from_slice(returned);
        let mut handler = Handler::detach(func, call);
        if func.may_throw(call, decls) {
            self.handler = handler.take();
        }
        let after = func.split_block_after(call);
        self.ends.entry(before).or_insert(after);
        func.remove_inst(call);
        let slots = self.make_frame(func, decls, call, callee, before);
        let tokens = self.borrow_arguments(func, decls, call, callee, before);
        let start = self.block(func, callee, entry, after);
        func.insert(Position::End(before), Op::Jump(start), &[]);
        let first_of_body = func.inst_count();
        let has_bindings = site.is_some()
            && (1..=MOST_BINDINGS * callee.inst_count()).contains(&callee.binding_count());
        // A block is reached only through its dominators, so its operands have been copied.
        while let Some(block) = self.worklist.pop() {
            for inst in callee.insts(block) {
                if has_bindings {
                    self.copy_bindings(func, callee, block, inst);
                }
                self.copy(func, decls, callee, block, inst, after);
            }
        }
        self.finish_phis(func, callee);
        let handler = handler.or(self.handler.take());
        for exit in [after].into_iter().chain(handler.as_ref().map(|handler| handler.block)) {
            for &slot in &slots {
                let end = Op::Memory(Opcode::LifetimeEnd, Access::default(), &[slot]);
                func.insert(Position::Start(exit), end, &[]);
            }
            for &token in &tokens {
                func.insert(Position::Start(exit), Op::Promise(Opcode::Release, token), &[]);
            }
        }
        self.returns.deliver(func, after, &returned);
        if let Some(handler) = handler {
            self.detours.insert((before, handler.target), handler.block);
            handler.finish(func);
        }
        self.set_values.drain(..).for_each(|value| self.values[value] = None);
        for block in self.set_blocks.drain(..) {
            (self.blocks[block], self.tails[block], self.folded[block]) = (None, None, None);
        }
        Inlined { callee: callee.symbol(), insts: first..func.inst_count(), first_of_body, site }
    }

    /// Tells the phis of all the splits at once, so that a join of many calls is visited only once.
    pub fn finish(&mut self, func: &mut Function) {
        let (ends, detours) = (std::mem::take(&mut self.ends), std::mem::take(&mut self.detours));
        let mut targets: Vec<_> =
            ends.values().flat_map(|&end| func.targets(end)).copied().collect();
        targets.extend(detours.keys().map(|edge| edge.1));
        targets.sort_unstable();
        targets.dedup();
        for target in targets {
            let moved = |from| detours.get(&(from, target)).or_else(|| ends.get(&from));
            edit_phis(func, target, |from| Some(moved(from).copied().unwrap_or(from)));
        }
    }

    /// Gives the callee its arguments and slots. Returns the slots whose lifetime is the whole call.
    fn make_frame(
        &mut self,
        func: &mut Function,
        decls: &Declarations,
        call: Inst,
        callee: &Function,
        at: Block,
    ) -> Vec<Value> {
        let (mut started, mut whole_call, mut copies) =
            (HashSet::default(), Vec::new(), Vec::new());
        if callee.slots().next().is_some() {
            let starts =
                callee.all_insts().filter(|&inst| callee.opcode(inst) == Opcode::LifetimeStart);
            started.extend(starts.map(|inst| callee.args(inst)[0]));
        }
        for (_, slot) in callee.slots() {
            let address = func.add_slot(slot.size, slot.align);
            self.bind(func, callee, slot.address, address);
            whole_call.extend((!started.contains(&slot.address)).then_some(address));
        }
        let params = decls
            .function_signature(callee.symbol())
            .map_or(&[][..], |signature| &signature.params);
        for (index, (&value, param)) in callee.params().iter().zip(params).enumerate() {
            let mut arg = func.resolve(func.args(call)[index + 1]);
            if let Passing::ByValue(size, align) = param.passing {
                let own = *whole_call.push_mut(func.add_slot(size, align));
                copies.push([
                    own,
                    std::mem::replace(&mut arg, own),
                    func.int(func.pointer_int(), size.into()),
                ]);
            }
            self.set(value, arg);
        }
        whole_call.iter().for_each(|&slot| {
            _ = func.insert(
                Position::End(at),
                Op::Memory(Opcode::LifetimeStart, Access::default(), &[slot]),
                &[],
            )
        });
        copies.iter().for_each(|args| {
            _ = func.insert(
                Position::End(at),
                Op::Memory(Opcode::MemCpy, Access::default(), args),
                &[],
            )
        });
        whole_call
    }

    /// Lends the callee those of its `noalias` arguments that are worth it. Returns the tokens.
    fn borrow_arguments(
        &mut self,
        func: &mut Function,
        decls: &Declarations,
        call: Inst,
        callee: &Function,
        at: Block,
    ) -> SmallVec<[Value; 2]> {
        let chosen = worth_borrowing(func, &func.args(call)[1..], callee, decls);
        let borrow = |index: usize| {
            let (arg, results) =
                (func.args(call)[index + 1], [Type::PTR, Type::I32].map(|ty| func.add_value(ty)));
            func.insert(Position::End(at), Op::Promise(Opcode::Borrow, arg), &results);
            self.set(callee.params()[index], results[0]);
            results[1]
        };
        chosen.into_iter().map(borrow).collect()
    }

    fn bind(&mut self, func: &mut Function, callee: &Function, old: Value, new: Value) {
        callee.value_name(old).into_iter().for_each(|name| func.set_value_name(new, name));
        self.set(old, new);
    }

    fn set(&mut self, old: Value, new: Value) {
        self.values[old] = Some(new);
        self.set_values.push(old);
    }

    fn value(&mut self, func: &mut Function, callee: &Function, old: Value) -> Value {
        *self.values[old].get_or_insert_with(|| {
            self.set_values.push(old);
            func.constant(callee.type_of(old), callee.as_constant(old).unwrap_or(Constant::Poison))
        })
    }

    fn block(&mut self, func: &mut Function, callee: &Function, old: Block, after: Block) -> Block {
        *self.blocks[old].get_or_insert_with(|| {
            self.worklist.push(old);
            self.set_blocks.push(old);
            let new = func.add_block_before(Some(after));
            callee.block_name(old).into_iter().for_each(|name| func.set_block_name(new, name));
            self.tails[old] = Some(new);
            new
        })
    }

    fn copy_bindings(&self, func: &mut Function, callee: &Function, old_block: Block, old: Inst) {
        let Some(block) = self.tails[old_block] else { return };
        for binding in callee.bindings(old) {
            let whereabouts = binding.whereabouts.map(|old| match callee.bits(old) {
                Some(bits) => Some(func.constant(callee.type_of(old), Constant::Bits(bits))),
                None => self.values[old],
            });
            func.bind_at_end(block, binding.to(whereabouts));
        }
    }

    fn copy(
        &mut self,
        func: &mut Function,
        decls: &Declarations,
        callee: &Function,
        old_block: Block,
        old: Inst,
        after: Block,
    ) {
        let Some(block) = self.tails[old_block] else { return };
        let operands = if callee.is_phi(old) { &[] } else { callee.args(old) };
        let mut args = SmallVec::<[_; 8]>::new();
        operands.iter().for_each(|&arg| args.push(self.value(func, callee, arg)));
        match (callee.opcode(old), &mut self.handler) {
            (Opcode::Return, _) => {
                func.insert(Position::End(block), Op::Jump(after), &[]);
                return self.returns.add(block, &args);
            }
            (Opcode::Throw | Opcode::Resume, Some(handler)) => {
                return handler.throw(func, block, &args);
            }
            // An exception would come to the handler in the middle of it.
            (Opcode::Borrow, Some(_)) => {
                self.set(callee.results(old)[0], args[0]);
                return self.set(callee.results(old)[1], func.int(Type::I32, 0));
            }
            _ => {}
        }
        // The callee's own constants beside a variable seldom fold, and are left to `combine`.
        let is_new = |(&old, &new)| func.is_constant(new) && !callee.is_constant(old);
        let may_fold =
            args.iter().all(|&arg| func.is_constant(arg)) || operands.iter().zip(&args).any(is_new);
        let term = may_fold.then(|| Term::of(callee, decls, old)).flatten();
        if let Some(value) =
            term.and_then(|term| Term { args: Operands::new(&args)?, ..term }.fold(func))
        {
            return self.set(callee.results(old)[0], value);
        }
        let mut results = SmallVec::<[_; 2]>::new();
        for &result in callee.results(old) {
            results.push(func.add_value(callee.type_of(result)));
            self.bind(func, callee, result, results[results.len() - 1]);
        }
        let mut new = func.import(Position::End(block), callee, old, &results);
        if callee.is_phi(old) {
            return self.phis.push(new);
        }
        func.args_mut(new).copy_from_slice(&args);
        if self.drops_classes {
            func.set_alias_class(new, None);
        }
        if self.drops_immutable && matches!(func.op(new), Op::Memory(_, it, _) if it.immutable) {
            func.drop_load_promises(new);
        }
        // The stack grows no deeper for this: the callee's frame was there, and now the caller's is.
        let comes_back = func.opcode(new) == Opcode::TailCall && !self.is_in_tail_position;
        if comes_back {
            new = make_plain(func, decls, block, new);
            results = func.results(new).into();
        }
        if let Some(handler) = &mut self.handler {
            handler.add_clauses(func, new);
            if func.opcode(new) == Opcode::Call && func.may_throw(new, decls) {
                let next = func.add_block_before(func.next_block(block));
                handler.guard(func, block, new, next);
                self.tails[old_block] = Some(next);
            }
        }
        if let Some(end) = self.tails[old_block].filter(|_| comes_back) {
            func.insert(Position::End(end), Op::Jump(after), &[]);
            self.returns.add(end, &results);
        } else if callee.is_terminator(old) {
            self.folded[old_block] =
                args.first().and_then(|&tested| func.target_for(block, func.bits(tested)?));
            self.folded[old_block]
                .into_iter()
                .for_each(|target| replace_branch(func, block, target));
            for index in 0..func.targets(block).len() {
                func.targets_mut(block)[index] =
                    self.block(func, callee, func.targets(block)[index], after);
            }
        }
    }

    fn finish_phis(&mut self, func: &mut Function, callee: &Function) {
        while let Some(phi) = self.phis.pop() {
            let block = func.block_of(phi);
            func.edit_phi_inputs(phi, |from, _| {
                self.tails[from]
                    .filter(|_| self.folded[from].is_none_or(|only| self.blocks[only] == block))
            });
            for index in 0..func.args(phi).len() {
                func.args_mut(phi)[index] = self.value(func, callee, func.args(phi)[index]);
            }
        }
    }
}

/// Puts an ordinary call in place of the tail call that ends a block, which is left without a terminator.
fn make_plain(func: &mut Function, decls: &Declarations, block: Block, tail_call: Inst) -> Inst {
    let (signature, callee, args) = func.as_call(tail_call).expect("it is a call");
    let (args, results) = (args.to_vec(), &decls.signature(signature).results);
    let results: Vec<_> = results.iter().map(|result| func.add_value(result.ty)).collect();
    let location = func.location(tail_call);
    func.remove_inst(tail_call);
    let op = Op::Call { signature, callee, args: &args };
    let call = func.insert(Position::End(block), op, &results);
    func.set_location(call, location);
    call
}
