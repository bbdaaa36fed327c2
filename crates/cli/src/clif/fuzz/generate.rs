//! Random programs in Cranelift's IR: their functions, and what each has to work with.
//!
//! A program always ends, and all that it does is defined. No address is ever among its numbers. Each function is
//! given the start of the [world](super::world)'s memory, a pointer to [`POINTEE`] bytes, and two numbers, and
//! calls only those that come before it.

use cranelift_codegen::ir::{
    AbiParam, AliasRegion, AliasRegionData, ExtFuncData, ExternalName, FuncRef, Function,
    InstBuilder, MemFlagsData, Signature, SourceLoc, StackSlot, StackSlotData, StackSlotKind, Type,
    UserFuncName, Value, types,
};
use cranelift_codegen::isa::{CallConv, TargetFrontendConfig};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use fastrand::Rng;
use planish::ir::HashSet;

/// The bytes in a slot, and behind a pointer.
pub(super) const POINTEE: i64 = 32;

pub(super) fn signature(convention: CallConv) -> Signature {
    of_words(convention, 4, 1)
}

fn of_words(call_conv: CallConv, params: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(types::I64); count];
    Signature { params: words(params), returns: words(results), call_conv }
}

/// The functions, and a number for each statement by which it can be `omitted`.
pub(super) fn program(
    seed: u64,
    omitted: &HashSet<u64>,
    config: TargetFrontendConfig,
) -> (Vec<Function>, Vec<u64>) {
    let mut random = Rng::with_seed(seed);
    let count = random.usize(1..=3);
    let readers = random.usize(0..=count);
    let mut conventions: Vec<_> = (1..count)
        .map(|_| if random.bool() { CallConv::Tail } else { config.default_call_conv })
        .collect();
    conventions.push(config.default_call_conv);
    let (mut functions, mut statements, mut helpers) = (Vec::new(), Vec::new(), Vec::new());
    for (index, &convention) in conventions.iter().enumerate() {
        let mut func = Function::with_name_signature(
            UserFuncName::testcase(format!("f{index}")),
            signature(convention),
        );
        let mut scratch = FunctionBuilderContext::new();
        let mut generator = Generator {
            b: FunctionBuilder::new(&mut func, &mut scratch),
            random: random.fork(),
            config,
            omitted,
            statements: &mut statements,
            helpers: &mut helpers,
            callees: &conventions[..index],
            is_reader: index < readers,
            next_location: 1000 * index as u32,
            frame: Frame::default(),
        };
        generator.function(if index + 1 == count { 5 } else { 3 });
        generator.b.seal_all_blocks();
        generator.b.finalize(config);
        functions.push(func);
    }
    let helpers = [Helper::Raise, Helper::Safepoint].into_iter().filter(|it| helpers.contains(it));
    (helpers.map(|it| it.function(config)).chain(functions).collect(), statements)
}

/// A function that gives its frame pointer to the host.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Helper {
    /// Throws, given a tag and two payloads.
    Raise,
    /// Has the collector run.
    Safepoint,
}

impl Helper {
    fn name(self) -> &'static str {
        if self == Self::Raise { "raise" } else { "safepoint" }
    }

    fn signature(self, config: TargetFrontendConfig) -> Signature {
        if self == Self::Raise {
            of_words(CallConv::Tail, 3, 0)
        } else {
            of_words(config.default_call_conv, 0, 0)
        }
    }

    fn function(self, config: TargetFrontendConfig) -> Function {
        let mut func = Function::with_name_signature(
            UserFuncName::testcase(self.name()),
            self.signature(config),
        );
        let mut scratch = FunctionBuilderContext::new();
        let mut b = FunctionBuilder::new(&mut func, &mut scratch);
        let params = enter(&mut b);
        let (frame, null) = (b.ins().get_frame_pointer(types::I64), b.ins().iconst(types::I64, 0));
        let (name, args) = match self {
            Self::Raise => ("__cranelift_throw", [&[null, frame, null], &params[..]].concat()),
            Self::Safepoint => ("collect", vec![frame]),
        };
        let host = import(&mut b, name, of_words(config.default_call_conv, args.len(), 0));
        b.ins().call(host, &args);
        b.ins().return_(&[]);
        b.seal_all_blocks();
        b.finalize(config);
        func
    }
}

fn enter(b: &mut FunctionBuilder<'_>) -> Vec<Value> {
    let entry = b.create_block();
    b.append_block_params_for_function_params(entry);
    b.switch_to_block(entry);
    b.block_params(entry).to_vec()
}

fn import(b: &mut FunctionBuilder<'_>, name: &str, signature: Signature) -> FuncRef {
    let (name, signature) = (ExternalName::testcase(name), b.import_signature(signature));
    b.import_function(ExtFuncData { name, signature, colocated: true, patchable: false })
}

/// What the statements of a function have to work with.
#[derive(Default)]
pub(super) struct Frame {
    pub memory: Option<Value>,
    /// It leads to the shared part of the memory, or to a slot.
    pub pointer: Option<Variable>,
    pub numbers: Vec<Variable>,
    /// Those of the loops round the present statement. They are only read, and stay below 64.
    pub counters: Vec<Value>,
    /// The ends of those loops.
    pub exits: Vec<cranelift_codegen::ir::Block>,
    pub slots: Vec<StackSlot>,
    /// A slot whose first word is in the stack map of every call.
    pub root: Option<StackSlot>,
    pub regions: Option<[AliasRegion; 2]>,
}

pub(super) struct Generator<'a> {
    pub b: FunctionBuilder<'a>,
    pub random: Rng,
    pub config: TargetFrontendConfig,
    pub omitted: &'a HashSet<u64>,
    pub statements: &'a mut Vec<u64>,
    helpers: &'a mut Vec<Helper>,
    /// The convention of each function that this one may call.
    pub callees: &'a [CallConv],
    /// Neither it nor what it calls writes the settled part of the memory.
    pub is_reader: bool,
    next_location: u32,
    pub frame: Frame,
}

impl Generator<'_> {
    fn function(&mut self, length: usize) {
        let params = enter(&mut self.b);
        let pointer = self.b.declare_var(types::I64);
        self.b.def_var(pointer, params[1]);
        (self.frame.memory, self.frame.pointer) = (Some(params[0]), Some(pointer));
        for &param in &params[2..] {
            let variable = self.b.declare_var(types::I64);
            self.b.def_var(variable, param);
            self.frame.numbers.push(variable);
        }
        if self.one_in(3) {
            // The same number stands for different parts in different functions.
            let first = self.random.u32(..2);
            let region = |user_id| AliasRegionData { user_id, description: "part".into() };
            self.frame.regions =
                Some([first, 1 - first].map(|id| self.b.func.dfg.alias_regions.insert(region(id))));
        }
        for _ in 0..self.random.usize(..3) {
            let slot = self.slot(POINTEE, &params[2..]);
            self.frame.slots.push(slot);
        }
        self.frame.root = self.one_in(5).then(|| self.slot(8, &params[2..]));
        let length = self.random.usize(1..=length);
        self.statements(length, 2);
        self.leave();
    }

    fn slot(&mut self, size: i64, contents: &[Value]) -> StackSlot {
        let slot = self.b.create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            size as u32,
            3,
        ));
        let address = self.b.ins().stack_addr(types::I64, slot, 0);
        for (offset, &word) in (0..size as i32).step_by(8).zip(contents.iter().cycle()) {
            self.b.ins().store(MemFlagsData::trusted(), word, address, offset);
        }
        slot
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.random.u32(..count) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// Gives what follows a source location of its own, so that each trap can be told from the others.
    pub fn locate(&mut self) {
        self.next_location += 1;
        self.b.set_srcloc(SourceLoc::new(self.next_location));
    }

    pub fn int(&mut self, ty: Type, number: i64) -> Value {
        self.b.ins().iconst(ty, number & (u64::MAX >> (64 - ty.bits())) as i64)
    }

    pub fn host(&mut self, name: &str) -> FuncRef {
        import(&mut self.b, name, of_words(self.config.default_call_conv, 1, 0))
    }

    pub fn helper(&mut self, helper: Helper) -> FuncRef {
        self.helpers.push(helper);
        import(&mut self.b, helper.name(), helper.signature(self.config))
    }

    pub fn callee(&mut self, index: usize) -> FuncRef {
        import(&mut self.b, &format!("f{index}"), signature(self.callees[index]))
    }
}
