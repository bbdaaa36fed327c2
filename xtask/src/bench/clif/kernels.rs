//! Loops as a safe language's front end writes them with `FunctionBuilder`.
//!
//! An array is a pointer to its length and to the address of its `i32`s. Each access loads both, and checks its
//! index. There are no alias regions and no `readonly`, so a store may change any length.

use anyhow::Result;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    AbiParam, FuncRef, Function, InstBuilder, MemFlagsData, TrapCode, Type, UserFuncName, Value,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_module::{FuncId, Linkage, Module};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// Accesses are spelt out, with `MemFlagsData::trusted()`.
    Inline,
    /// They are calls of two small functions, which are defined last.
    Accessors,
    /// They are spelt out with `MemFlagsData::new()`, so each may trap.
    Trapping,
}

/// It is given three arrays and their length, and writes only the third.
pub(super) type Kernel = fn(&mut Code<'_>, [Value; 3], Value);

pub(super) const KERNELS: [(&str, Kernel); 9] = [
    ("sum", |c, [a, ..], n| {
        c.repeat(0, n, |c, i| {
            let x = c.get(a, i);
            c.accumulate(x)
        })
    }),
    ("dot", |c, [a, b, _], n| {
        c.repeat(0, n, |c, i| {
            let (x, y) = (c.get(a, i), c.get(b, i));
            let product = c.b.ins().imul(x, y);
            c.accumulate(product)
        })
    }),
    ("add", |c, [a, b, out], n| {
        c.repeat(0, n, |c, i| {
            let (x, y) = (c.get(a, i), c.get(b, i));
            let sum = c.b.ins().iadd(x, y);
            c.set(out, i, sum)
        })
    }),
    ("stencil", |c, [a, _, out], n| {
        let last = c.b.ins().iadd_imm_s(n, -1);
        c.repeat(1, last, |c, i| {
            let [left, middle, right] = [-1, 0, 1].map(|step| {
                let index = c.b.ins().iadd_imm_s(i, step);
                c.get(a, index)
            });
            let sum = c.b.ins().iadd(left, middle);
            let sum = c.b.ins().iadd(sum, right);
            c.set(out, i, sum)
        })
    }),
    ("matrices", |c, [a, b, out], n| {
        let side = c.b.ins().ushr_imm_u(n, 6);
        let at = |c: &mut Code<'_>, row, column| {
            let start = c.b.ins().imul(row, side);
            c.b.ins().iadd(start, column)
        };
        c.repeat(0, side, |c, i| {
            c.repeat(0, side, |c, j| {
                let zero = c.b.ins().iconst(I32, 0);
                c.b.def_var(c.result, zero);
                c.repeat(0, side, |c, k| {
                    let (ik, kj) = (at(c, i, k), at(c, k, j));
                    let (x, y) = (c.get(a, ik), c.get(b, kj));
                    let product = c.b.ins().imul(x, y);
                    c.accumulate(product)
                });
                let (ij, sum) = (at(c, i, j), c.b.use_var(c.result));
                c.set(out, ij, sum)
            })
        })
    }),
    ("histogram", |c, [a, _, out], n| {
        c.repeat(0, n, |c, i| {
            let x = c.get(a, i);
            let bucket = c.b.ins().uextend(I64, x);
            let count = c.get(out, bucket);
            let count = c.b.ins().iadd_imm_s(count, 1);
            c.set(out, bucket, count)
        })
    }),
    ("gather", |c, [a, b, _], n| {
        c.repeat(0, n, |c, i| {
            let x = c.get(a, i);
            let index = c.b.ins().uextend(I64, x);
            let y = c.get(b, index);
            c.accumulate(y)
        })
    }),
    ("largest", |c, [a, ..], n| {
        c.repeat(0, n, |c, i| {
            let (x, largest) = (c.get(a, i), c.b.use_var(c.result));
            let is_larger = c.b.ins().icmp(IntCC::SignedGreaterThan, x, largest);
            c.when(is_larger, |c| {
                let x = c.get(a, i);
                c.b.def_var(c.result, x)
            })
        })
    }),
    ("bubble", |c, [a, _, out], n| {
        c.repeat(0, n, |c, i| {
            let x = c.get(a, i);
            c.set(out, i, x)
        });
        c.repeat(1, n, |c, i| {
            let before = c.b.ins().iadd_imm_s(i, -1);
            let (x, y) = (c.get(out, before), c.get(out, i));
            let is_larger = c.b.ins().icmp(IntCC::SignedGreaterThan, x, y);
            c.when(is_larger, |c| {
                c.set(out, before, y);
                c.set(out, i, x)
            })
        })
    }),
];

pub(super) struct Code<'a> {
    b: FunctionBuilder<'a>,
    flags: MemFlagsData,
    accessors: Option<[FuncRef; 2]>,
    result: Variable,
}

impl Code<'_> {
    fn element(&mut self, array: Value, index: Value) -> Value {
        let length = self.b.ins().load(I64, self.flags, array, 0);
        let is_within = self.b.ins().icmp(IntCC::UnsignedLessThan, index, length);
        self.b.ins().trapz(is_within, TrapCode::HEAP_OUT_OF_BOUNDS);
        let (data, offset) =
            (self.b.ins().load(I64, self.flags, array, 8), self.b.ins().imul_imm_s(index, 4));
        self.b.ins().iadd(data, offset)
    }

    fn get(&mut self, array: Value, index: Value) -> Value {
        if let Some([get, _]) = self.accessors {
            let call = self.b.ins().call(get, &[array, index]);
            return self.b.inst_results(call)[0];
        }
        let address = self.element(array, index);
        self.b.ins().load(I32, self.flags, address, 0)
    }

    fn set(&mut self, array: Value, index: Value, value: Value) {
        if let Some([_, set]) = self.accessors {
            self.b.ins().call(set, &[array, index, value]);
            return;
        }
        let address = self.element(array, index);
        self.b.ins().store(self.flags, value, address, 0);
    }

    fn accumulate(&mut self, value: Value) {
        let sum = self.b.use_var(self.result);
        let sum = self.b.ins().iadd(sum, value);
        self.b.def_var(self.result, sum);
    }

    fn when(&mut self, condition: Value, body: impl FnOnce(&mut Self)) {
        let [then, done] = [(); 2].map(|()| self.b.create_block());
        self.b.ins().brif(condition, then, &[], done, &[]);
        self.b.switch_to_block(then);
        body(self);
        self.b.ins().jump(done, &[]);
        self.b.switch_to_block(done);
    }

    fn repeat(&mut self, start: i64, end: Value, body: impl FnOnce(&mut Self, Value)) {
        let ([head, inside, done], start) =
            ([(); 3].map(|()| self.b.create_block()), self.b.ins().iconst(I64, start));
        let counter = self.b.append_block_param(head, I64);
        self.b.ins().jump(head, &[start.into()]);
        self.b.switch_to_block(head);
        let goes_on = self.b.ins().icmp(IntCC::SignedLessThan, counter, end);
        self.b.ins().brif(goes_on, inside, &[], done, &[]);
        self.b.switch_to_block(inside);
        body(self, counter);
        let next = self.b.ins().iadd_imm_s(counter, 1);
        self.b.ins().jump(head, &[next.into()]);
        self.b.switch_to_block(done);
    }
}

pub(super) fn build(
    module: &mut dyn Module,
    kernel: Kernel,
    style: Style,
) -> Result<super::Functions> {
    let mut declare = |name, linkage, params: &[Type], results: &[Type]| {
        let mut signature = module.make_signature();
        signature.params.extend(params.iter().copied().map(AbiParam::new));
        signature.returns.extend(results.iter().copied().map(AbiParam::new));
        anyhow::Ok(module.declare_function(name, linkage, &signature)?)
    };
    let main = declare("kernel", Linkage::Export, &[I64; 4], &[I64])?;
    let get = declare("get", Linkage::Local, &[I64; 2], &[I32])?;
    let set = declare("set", Linkage::Local, &[I64, I64, I32], &[])?;
    let accessors = (style == Style::Accessors).then_some([get, set]);
    Ok(vec![
        function(module, main, style, accessors, |c, params| {
            kernel(c, [params[0], params[1], params[2]], params[3]);
            let result = c.b.use_var(c.result);
            vec![c.b.ins().uextend(I64, result)]
        }),
        function(module, get, style, None, |c, params| vec![c.get(params[0], params[1])]),
        function(module, set, style, None, |c, params| {
            c.set(params[0], params[1], params[2]);
            Vec::new()
        }),
    ])
}

fn function(
    module: &mut dyn Module,
    id: FuncId,
    style: Style,
    accessors: Option<[FuncId; 2]>,
    body: impl FnOnce(&mut Code<'_>, &[Value]) -> Vec<Value>,
) -> (FuncId, Function) {
    let signature = module.declarations().get_function_decl(id).signature.clone();
    let mut func = Function::with_name_signature(UserFuncName::user(0, id.as_u32()), signature);
    let accessors = accessors.map(|ids| ids.map(|id| module.declare_func_in_func(id, &mut func)));
    let mut scratch = FunctionBuilderContext::new();
    let mut b = FunctionBuilder::new(&mut func, &mut scratch);
    let (entry, result) = (b.create_block(), b.declare_var(I32));
    b.append_block_params_for_function_params(entry);
    b.switch_to_block(entry);
    let flags =
        if style == Style::Trapping { MemFlagsData::new() } else { MemFlagsData::trusted() };
    let (params, mut code) = (b.block_params(entry).to_vec(), Code { b, flags, accessors, result });
    let results = body(&mut code, &params);
    code.b.ins().return_(&results);
    code.b.seal_all_blocks();
    code.b.finalize(module.target_config());
    (id, func)
}
