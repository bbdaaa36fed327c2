//! Calls and foreign operations, and putting their aggregates back together.

use planish_ir::eval::to_float;
use planish_ir::{ForeignOp, Param, Passing, Signature, Type, Value};
use smallvec::SmallVec;

use super::Writer;
use super::emit::{Emit, Operand, Temporary, Verbatim, Word, emit};
use super::function::Body;
use super::symbols::groups;
use crate::spelling::key;

/// One of LLVM's values.
#[derive(Clone, Copy)]
pub(super) enum Whole<'m> {
    Scalar(Operand<'m>),
    Temporary(Temporary),
}

impl Emit for Whole<'_> {
    fn emit(self, w: &mut Writer<'_>) {
        match self {
            Self::Scalar(operand) => operand.emit(w),
            Self::Temporary(temporary) => temporary.emit(w),
        }
    }
}

/// The operands of a call, each with its parts.
type Operands<'m, 'w> = SmallVec<[(&'m [Param], Whole<'w>); 8]>;

impl<'w, 'm> Body<'w, 'm> {
    pub fn is_aggregate(&self, parts: &[Param]) -> bool {
        parts.len() > 1 || self.w.aggregate(parts).is_some()
    }

    /// Writes `, 1, 0`: where part number `position` is in its aggregate.
    fn indices(&mut self, position: usize, part: &Param) {
        match self.w.decls.note(part.notes, key::INDICES) {
            Some(indices) => emit!(*self.w, ", ", indices),
            None => emit!(*self.w, ", ", position as u64),
        }
    }

    /// Makes one value of the first of `values`, one for each of `parts`.
    pub fn put_together(&mut self, parts: &[Param], values: &[Value]) -> Whole<'w> {
        let mut whole = None;
        if self.is_aggregate(parts) {
            for (position, (part, &value)) in parts.iter().zip(values).enumerate() {
                let so_far = whole.replace(self.begin_temporary());
                emit!(*self.w, "insertvalue ");
                self.w.group_type(parts);
                match so_far {
                    Some(so_far) => emit!(*self.w, " ", so_far, ", ", self.typed(value)),
                    None => emit!(*self.w, " undef, ", self.typed(value)),
                }
                self.indices(position, part);
                self.end();
            }
        }
        whole.map_or(Whole::Scalar(self.operand(values[0])), Whole::Temporary)
    }

    /// Defines the first of `values`, one for each of `parts`.
    pub fn take_apart(&mut self, whole: impl Emit + Copy, parts: &[Param], values: &[Value]) {
        for (position, (part, &value)) in parts.iter().zip(values).enumerate() {
            self.begin(Some(value));
            emit!(*self.w, "extractvalue ");
            self.w.group_type(parts);
            emit!(*self.w, " ", whole);
            self.indices(position, part);
            self.end();
        }
    }

    /// Puts together the aggregates among the arguments.
    pub fn operands(&mut self, signature: &'m Signature, mut args: &[Value]) -> Operands<'m, 'w> {
        let mut operands = Operands::new();
        for parts in groups(self.w.decls, &signature.params) {
            operands.push((parts, self.put_together(parts, args)));
            args = &args[parts.len()..];
        }
        operands
    }

    /// Writes an instruction with a signature. `text` is given each of LLVM's operands with its parts.
    fn with_signature(
        &mut self,
        signature: &'m Signature,
        args: &[Value],
        results: &[Value],
        text: impl FnOnce(&mut Self, &Operands<'m, 'w>),
    ) {
        let operands = self.operands(signature, args);
        let whole = self.is_aggregate(&signature.results).then(|| self.begin_temporary());
        if whole.is_none() {
            self.begin(results.first().copied());
        }
        text(self, &operands);
        self.end();
        match whole {
            // Nothing may come between such a call and its `ret`.
            Some(_) if self.w.decls.note(signature.notes, key::TAIL) == Some("musttail") => {
                self.tail_result = whole
            }
            Some(whole) => self.take_apart(whole, &signature.results, results),
            None => {}
        }
    }

    pub fn call(
        &mut self,
        signature: &'m Signature,
        callee: Value,
        args: &[Value],
        results: &[Value],
    ) {
        let decls = self.w.decls;
        self.with_signature(signature, args, results, |body, operands| {
            emit!(
                *body.w,
                Word(
                    decls.note(signature.notes, key::TAIL).or(body.has_no_frame.then_some("tail"))
                ),
                "call "
            );
            body.callee_and_arguments(signature, callee, operands);
        });
    }

    /// Writes a `musttail call` and its `ret`.
    pub fn tail_call(&mut self, signature: &'m Signature, callee: Value, args: &[Value]) {
        let decls = self.w.decls;
        let own = decls.function_signature(self.func.symbol());
        let is_result = |param: &Param| param.passing == Passing::StructReturn;
        let is_alike = |own: &Signature| {
            Param::same_types(&own.params, &signature.params)
                && own.params.iter().map(is_result).eq(signature.params.iter().map(is_result))
                && own.variadic_from.or(signature.variadic_from).is_none()
        };
        // A call with a convention came from LLVM text, and some conventions allow any parameters.
        let prefix = decls.note(signature.notes, key::PREFIX).unwrap_or_default();
        if !own.is_some_and(is_alike) && !prefix.contains("cc") {
            return self.w.fail("a tail call with other parameters than its function's".into());
        }
        let operands = self.operands(signature, args);
        let result = (!signature.results.is_empty()).then(|| self.begin_temporary());
        if result.is_none() {
            self.begin(None);
        }
        emit!(*self.w, "musttail call ");
        self.callee_and_arguments(signature, callee, &operands);
        self.end();
        emit!(*self.w, "  ret ");
        self.w.group_type(&signature.results);
        result.into_iter().for_each(|result| emit!(*self.w, " ", result));
        self.end();
    }

    /// Writes what a call and an `invoke` have after their first word.
    pub fn callee_and_arguments(
        &mut self,
        signature: &Signature,
        callee: Value,
        operands: &Operands<'m, 'w>,
    ) {
        let decls = self.w.decls;
        self.w.result(signature);
        if let Some(fixed) = signature.variadic_from {
            emit!(*self.w, " (");
            for parts in groups(decls, &signature.params[..fixed]) {
                self.w.group_type(parts);
                emit!(*self.w, ", ");
            }
            emit!(*self.w, "...)");
        }
        emit!(*self.w, " ", self.operand(callee), "(");
        for (index, &(parts, operand)) in operands.iter().enumerate() {
            self.w.comma(index);
            self.w.formal(parts);
            emit!(*self.w, " ", operand);
        }
        emit!(*self.w, ")");
        if let Some(suffix) = decls.note(signature.notes, key::SUFFIX) {
            emit!(*self.w, " ", suffix);
        }
    }

    /// Hides a denormal constant from `llc`, which would fold it without regard to the function's mode.
    fn fence_denormal(&mut self, value: Value) -> Option<Temporary> {
        let ty = self.func.type_of(value);
        let (name, suffix, least_normal) = match ty {
            Type::F32 => ("float", "f32", f32::MIN_POSITIVE.into()),
            Type::F64 => ("double", "f64", f64::MIN_POSITIVE),
            _ => return None,
        };
        let magnitude = to_float(ty, self.func.bits(value)?).abs();
        (0.0 < magnitude && magnitude < least_normal).then(|| {
            let (fence, result) =
                (format!("llvm.arithmetic.fence.{suffix}"), self.begin_temporary());
            emit!(*self.w, "call ", name, " @", &fence[..], "(", self.typed(value), ")\n");
            let declaration = format!("declare {name} @{fence}({name})");
            self.w.intrinsics.insert(fence, declaration);
            result
        })
    }

    pub fn foreign(&mut self, op: ForeignOp, args: &[Value], results: &[Value]) {
        let (decls, data) = (self.w.decls, self.w.decls.foreign_op(op));
        let signature = decls.signature(data.signature);
        let Some(template) = decls.note(signature.notes, key::TEXT) else {
            return self.w.fail(format!("the foreign operation `{}`", data.name));
        };
        let fenced: SmallVec<[_; 2]> =
            args.iter().filter_map(|&arg| Some((arg, self.fence_denormal(arg)?))).collect();
        let hide = |whole| match whole {
            Whole::Scalar(Operand(_, value))
                if let Some(fence) = fenced.iter().find(|it| it.0 == value) =>
            {
                Whole::Temporary(fence.1)
            }
            _ => whole,
        };
        self.with_signature(signature, args, results, |body, operands| {
            let (mut in_string, mut operands) = (false, operands.iter());
            let is_hole = |c| {
                in_string ^= c == '"';
                c == '?' && !in_string
            };
            for text in template.split(is_hole) {
                emit!(*body.w, Verbatim(text));
                operands.next().into_iter().for_each(|&(_, operand)| emit!(*body.w, hide(operand)));
            }
        });
    }
}
