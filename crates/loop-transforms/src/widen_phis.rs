//! `widen-phis`: keeps a 32-bit variable in a whole register, where a loop would extend it again and again.
//!
//! It takes what `widen` leaves: counters that are stepped only now and then, and indices that are
//! loaded. A *web* is a set of phis, selects and steps that feed each other. It is made wide if
//! the extensions of its values are expected to run more often than those of what enters it.
//!
//! ```text
//! j = phi(a, k); use(sext j); k = add nsw j, 1    =>    j = phi(sext a, k); use(j); k = add nsw j, 1
//! ```
//!
//! Other uses get a `trunc`, which costs nothing but hides a counter from the loop passes. So this runs after them.
//!
//! **Source.** Kawahito, Komatsu and Nakatani, *Effective Sign Extension Elimination* (2002).
//!
//! **Needs** SSA form. **Preserves** control flow. **Cost.** Linear.

use planish_ir::Opcode::{Add, Load, Phi, SExt, Select, Sub, Trunc, ZExt};
use planish_ir::{Block, Flags, Function, HashMap, Inst, Op, Opcode, Type, Value};
use planish_loops::LoopForest;
use planish_pass_manager::{Changed, Context, Pass};
use planish_simplify::Inserter;

use crate::emit::Starts;
use crate::loops::terminator;

/// A loop is taken to go round so often, down to a depth of so many loops.
const TRIPS: u64 = 8;
const LEVELS: u32 = 6;

/// The pass `widen-phis`.
#[derive(Clone, Copy, Debug, Default)]
pub struct WidenPhis;

impl Pass for WidenPhis {
    fn name(&self) -> &str {
        "widen-phis"
    }

    fn summary(&self) -> &str {
        "keep variables wide that loops would extend again and again"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        if func.pointer_int() != Type::I64
            || cx.cfg(func).search().headers().is_empty()
            || cx.calls_returns_twice(func)
        {
            return Changed::Nothing;
        }
        let (forest, mut changed) = (cx.loops(func), false);
        for (extension, promise) in [(SExt, Flags::NSW), (ZExt, Flags::NUW)] {
            let widening = Widening { forest: &forest, extension, promise };
            let mut starts = Starts::default();
            for web in widening.webs(func) {
                if widening.pays(func, &web) {
                    cx.did(func.location(web.extensions[0]), || {
                        "the variable is kept wide, so its extension goes".to_owned()
                    });
                    widening.carry_out(func, &web, &mut starts);
                    changed = true;
                }
            }
            func.apply_forwards();
        }
        Changed::Instructions.when(changed)
    }
}

#[derive(Default)]
struct Web {
    members: Vec<Inst>,
    /// The extensions of their results.
    extensions: Vec<Inst>,
}

struct Widening<'a> {
    forest: &'a LoopForest,
    /// `sext` or `zext`, and the promise under which a step commutes with it.
    extension: Opcode,
    promise: Flags,
}

/// The operands of a member that are as wide as its result.
fn inputs(func: &Function, member: Inst) -> &[Value] {
    &func.args(member)[usize::from(func.opcode(member) == Select)..]
}

impl Widening<'_> {
    /// The instruction that defines a value, if it can be a member of a web.
    fn member(&self, func: &Function, value: Value) -> Option<Inst> {
        func.defining_inst(value).filter(|&inst| match func.op(inst) {
            Op::Phi { .. } | Op::Compute(Select, ..) => true,
            Op::Compute(Add | Sub, flags, &[_, step]) => {
                flags.contains(self.promise) && func.bits(step).is_some()
            }
            _ => false,
        })
    }

    /// The member whose result an instruction extends.
    fn extended_by(&self, func: &Function, inst: Inst) -> Option<Inst> {
        let Op::Compute(opcode, flags, &[narrow]) = func.op(inst) else { return None };
        let types = [narrow, func.results(inst)[0]].map(|value| func.type_of(value));
        let is_alike = opcode == self.extension || (opcode == ZExt && flags.contains(Flags::NNEG));
        (is_alike && types == [Type::I32, Type::I64]).then(|| self.member(func, narrow))?
    }

    fn webs(&self, func: &Function) -> Vec<Web> {
        // For each member that an extension depends on, the members and extensions that use it.
        let mut users = HashMap::<Inst, Vec<Inst>>::default();
        let all = func.insts_where(|inst| matches!(func.opcode(inst), SExt | ZExt));
        let seeds: Vec<_> = all.filter_map(|it| Some((self.extended_by(func, it)?, it))).collect();
        let mut worklist = seeds.clone();
        while let Some((member, user)) = worklist.pop() {
            let known = users.entry(member).or_default();
            if known.is_empty() {
                let above = inputs(func, member).iter().filter_map(|&it| self.member(func, it));
                worklist.extend(above.map(|above| (above, member)));
            }
            known.push(user);
        }
        let web_around = |(seed, _)| {
            let (mut web, mut worklist) = (Web::default(), vec![seed]);
            while let Some(member) = worklist.pop() {
                let Some(below) = users.remove(&member) else { continue };
                web.members.push(member);
                worklist
                    .extend(inputs(func, member).iter().filter_map(|&it| self.member(func, it)));
                for user in below {
                    let is_extension = matches!(func.opcode(user), SExt | ZExt);
                    if is_extension { web.extensions.push(user) } else { worklist.push(user) }
                }
            }
            web
        };
        seeds.into_iter().map(web_around).filter(|web| !web.members.is_empty()).collect()
    }

    fn frequency(&self, block: Option<Block>) -> u64 {
        TRIPS.pow(block.map_or(0, |block| self.forest.block_depth(block)).min(LEVELS))
    }

    /// The instruction that defines a value, if a machine can extend its result at no cost.
    fn free_source(&self, func: &Function, value: Value) -> Option<Inst> {
        func.defining_inst(value).filter(|&inst| match func.opcode(inst) {
            Load | ZExt => true,
            opcode => opcode == self.extension,
        })
    }

    /// In front of what a member's input number `index` is extended, if that is not free.
    fn place_of_input(func: &Function, member: Inst, index: usize) -> Inst {
        match func.op(member) {
            Op::Phi { blocks, .. } => terminator(func, blocks[index]),
            _ => member,
        }
    }

    fn pays(&self, func: &Function, web: &Web) -> bool {
        let gain: u64 = web.extensions.iter().map(|&it| self.frequency(func.block_of(it))).sum();
        let mut cost = 0;
        for &member in &web.members {
            for (index, &input) in inputs(func, member).iter().enumerate() {
                let is_free = func.is_constant(input)
                    || self.member(func, input).or(self.free_source(func, input)).is_some();
                if !is_free {
                    cost +=
                        self.frequency(func.block_of(Self::place_of_input(func, member, index)));
                }
            }
        }
        let has_phi = web.members.iter().any(|&member| func.opcode(member) == Phi);
        has_phi && gain >= TRIPS && gain > 2 * cost
    }

    fn carry_out(&self, func: &mut Function, web: &Web, starts: &mut Starts) {
        let mut wide = HashMap::default();
        for &member in &web.members {
            let (narrow, value) = (func.results(member)[0], func.add_value(Type::I64));
            func.inherit_name(value, narrow);
            wide.insert(narrow, value);
        }
        for &extension in &web.extensions {
            func.replace_with_value(extension, wide[&func.args(extension)[0]]);
        }
        for &member in &web.members {
            let skipped = func.args(member).len() - inputs(func, member).len();
            for index in 0..inputs(func, member).len() {
                let input = inputs(func, member)[index];
                func.args_mut(member)[skipped + index] = match wide.get(&input) {
                    Some(&known) => known,
                    None => self.extend(func, input, Self::place_of_input(func, member, index)),
                };
            }
            let narrow = func.results(member)[0];
            func.restrict_flags(member, self.promise);
            func.set_result(member, 0, wide[&narrow]);
            let mut at = match (func.block_of(member), func.next_inst(member)) {
                (Some(block), _) if func.is_phi(member) => starts.at(func, block),
                (_, next) => Inserter::before(func, next.expect("a member is no terminator")),
            };
            at.push(Op::Compute(Trunc, self.promise, &[wide[&narrow]]), &[narrow]);
        }
    }

    fn extend(&self, func: &mut Function, value: Value, place: Inst) -> Value {
        let behind = self.free_source(func, value).and_then(|source| func.next_inst(source));
        let mut at = Inserter::before(func, behind.unwrap_or(place));
        at.compute(self.extension, Flags::empty(), Type::I64, &[value])
    }
}
