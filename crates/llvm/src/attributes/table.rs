//! What becomes of each of LLVM's attributes, on a function, a call, a parameter or a result.
//!
//! The rows follow the LangRef, and the rules for compatibility and merging in LLVM's
//! `Attributes.td`. Where a target has rules of its own, the strictest that would do is taken.

use std::sync::LazyLock;

use planish_ir::HashMap;

use super::{argument, name};

bitflags::bitflags! {
    /// With none of these, an attribute is kept: no pass can make it untrue, and an inlined body
    /// does not miss it.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Rule: u16 {
        /// It is a promise that inlining could break, so it is left out.
        const DROPPED = 1;
        /// It makes poison a fault, so it is left out where a call may be speculated.
        const FAULTS = 1 << 1;
        /// A caller gains it from an inlined body.
        const MERGED = 1 << 2;
        /// Caller and callee must agree on it, unless inlining is ordered.
        const MODE = 1 << 3;
        /// Caller and callee must agree on it.
        const GROUP = 1 << 4;
        /// The caller must offer whatever it asks for.
        const FEATURE = 1 << 5;
        /// The function or call is inlined only if that is ordered.
        const NO_INLINE = 1 << 6;
        /// The function is never inlined, not even on an order.
        const APART = 1 << 7;
        /// No constant takes the place of a parameter or result, and no effects are inferred.
        const FIXED = 1 << 8;
        /// The call is neither copied nor merged.
        const UNIQUE = 1 << 9;
        /// It restricts code in ways that no pass knows of, so the function is copied through.
        const UNTRANSLATED = 1 << 10;

        /// For an attribute that is not in the table.
        const UNKNOWN = Self::MODE.bits() | Self::NO_INLINE.bits() | Self::FIXED.bits();
    }
}

const KEPT: Rule = Rule::empty();

/// Names are without their quotes. One that ends with `*` stands for all that start so, unless they
/// have a row of their own.
const TABLE: &[(Rule, &str)] = &[
    // How values are passed.
    (
        KEPT,
        "zeroext signext noext inreg byval byref sret elementtype nest immarg swiftself swiftasync",
    ),
    (Rule::UNTRANSLATED, "inalloca preallocated swifterror presplitcoroutine"),
    // Promises about values and memory.
    (
        KEPT,
        "align nonnull range nofpclass noalias nocapture captures returned readnone readonly \
         writeonly writable initializes dead_on_unwind dead_on_return allocalign allocptr",
    ),
    (Rule::FAULTS, "noundef dereferenceable dereferenceable_or_null"),
    // Promises about what a call does.
    (
        KEPT,
        "memory inaccessiblememonly nofree nosync nounwind noreturn norecurse nocallback willreturn \
         speculatable returns_twice nocreateundeforpoison nodivergencesource allockind allocsize \
         alloc-family alloc-variant-zeroed builtin nobuiltin coro_elide_safe \
         coro_only_destroy_when_complete",
    ),
    // A global that takes the place of a parameter is no longer "argument memory".
    (Rule::FIXED, "memory(argmem) argmemonly inaccessiblemem_or_argmemonly"),
    (Rule::UNIQUE, "noduplicate convergent nomerge"),
    // Promises about all the code of a function. That of progress lives on in its loops.
    (
        Rule::DROPPED,
        "mustprogress unsafe-fp-math no-nans-fp-math no-infs-fp-math no-signed-zeros-fp-math \
         approx-func-fp-math less-precise-fpmad reciprocal-estimates",
    ),
    // The floating-point environment.
    (Rule::GROUP.union(Rule::UNIQUE), "strictfp"),
    (Rule::MODE, "denormal-fp-math denormal-fp-math-f32 denormal_fpenv"),
    (KEPT, "no-trapping-math"),
    // Wishes, and what only concerns the symbol, its entry and exit, or a tool.
    (Rule::NO_INLINE, "noinline"),
    (Rule::NO_INLINE.union(Rule::FIXED), "instrument-function-entry instrument-function-exit"),
    (
        KEPT,
        "alwaysinline inlinehint flatten cold hot optsize minsize optnone optdebug optforfuzzing \
         nooutline nonlazybind jumptable nocf_check uwtable frame-pointer tune-cpu warn-stack-size \
         stack-protector-buffer-size trap-func-name dontcall-* patchable-function* \
         instrument-function-entry-inlined instrument-function-exit-inlined fentry-call mnop-mcount \
         mrecord-mcount function-instrument xray-* no-inline-line-tables \
         sample-profile-suffix-elision-policy implicit-section-name wasm-import-* wasm-export-name \
         vector-function-abi-variant _ZGV* modular-format no_caller_saved_registers \
         no_callee_saved_registers guard_nocf thunk fmv-features frontend-primary-profile \
         uniform-work-group-size",
    ),
    // What code may be made.
    (
        Rule::MERGED,
        "min-legal-vector-width speculative_load_hardening noimplicitfloat no-jump-tables \
         profile-sample-accurate",
    ),
    (
        Rule::MERGED.union(Rule::MODE),
        "null_pointer_is_valid no-builtins no-builtin-* probe-stack stack-probe-size",
    ),
    (
        Rule::MODE,
        "target-cpu prefer-vector-width vscale_range alignstack stackrealign no-realign-stack \
         noredzone split-stack no-stack-arg-probe backchain packed-stack disable-tail-calls",
    ),
    (Rule::MODE.union(Rule::FEATURE), "target-features"),
    (Rule::FEATURE, "gc"),
    (Rule::GROUP, "target-abi use-soft-float"),
    // Hardening and instrumentation.
    (
        Rule::MODE,
        "ssp sspstrong sspreq safestack shadowcallstack sanitize_* nosanitize_* no_sanitize_* \
         disable_sanitizer_instrumentation noprofile skipprofile use-sample-profile \
         fn_ret_thunk_extern zero-call-used-regs indirect-tls-seg-refs sign-return-address \
         sign-return-address-key branch-protection-pauth-lr branch-target-enforcement \
         guarded-control-stack ptrauth-* aarch64-jump-table-hardening hw-shadow-stack hwasan-abi",
    ),
    // Streaming modes, and the state of the matrix unit.
    (
        Rule::GROUP,
        "aarch64_pstate_* aarch64_in_* aarch64_out_* aarch64_inout_* aarch64_preserves_* \
         aarch64_za_state_agnostic",
    ),
    // The function's entry or exit is a part of what it does.
    (
        Rule::APART.union(Rule::FIXED),
        "prologue interrupt signal cmse_nonsecure_entry hybrid_patchable loader-replaceable",
    ),
    // So it is here, and ordinary code could not run after it.
    (
        Rule::APART.union(Rule::FIXED).union(Rule::GROUP),
        "naked aarch64_pstate_sm_body aarch64_pstate_za_new aarch64_new_*",
    ),
    // These stand among the attributes of a result. The conventions that end with `cc` need no row.
    (
        KEPT,
        "cc addrspace aarch64_vector_pcs aarch64_sve_vector_pcs aarch64_sme_preservemost_* spir_func \
         spir_kernel ptx_device ptx_kernel amdgpu_* hhvm_ccc",
    ),
];

static ROWS: LazyLock<HashMap<&str, Rule>> = LazyLock::new(|| {
    let rows =
        TABLE.iter().flat_map(|&(rule, names)| names.split(' ').map(move |name| (name, rule)));
    rows.collect()
});

static FAMILIES: LazyLock<Vec<(&str, Rule)>> = LazyLock::new(|| {
    ROWS.iter().filter_map(|(name, &rule)| Some((name.strip_suffix('*')?, rule))).collect()
});

/// The rule for an attribute, if the table has one.
pub(crate) fn find(attribute: &str) -> Option<Rule> {
    let name = match name(attribute) {
        "memory" if argument(attribute).contains("argmem") => "memory(argmem)",
        name => name,
    };
    let of_family = || FAMILIES.iter().find(|(start, _)| name.starts_with(start)).map(|row| row.1);
    let is_convention = || {
        !attribute.starts_with('"')
            && name.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with("cc")
    };
    ROWS.get(name).copied().or_else(of_family).or_else(|| is_convention().then_some(KEPT))
}

pub(crate) fn rule(attribute: &str) -> Rule {
    find(attribute).unwrap_or(Rule::UNKNOWN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_attribute_has_two_rules() {
        assert_eq!(ROWS.len(), TABLE.iter().map(|row| row.1.split(' ').count()).sum::<usize>());
        for (start, _) in FAMILIES.iter() {
            let within = FAMILIES.iter().filter(|(other, _)| other.starts_with(start));
            assert_eq!(within.count(), 1, "`{start}*` overlaps another family");
        }
    }
}
