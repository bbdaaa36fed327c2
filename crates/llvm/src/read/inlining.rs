//! The notes that tell the inliner which functions go together, by the [table](crate::attributes).

use planish_ir::{Declarations, Function, HashMap, Inlining, Module, Op, Symbol};

use crate::attributes::{self, Groups, Rule, Suffix, VECTOR_WIDTH, argument, name};
use crate::spelling::key;

/// The intrinsics that lose their meaning in another function's frame. After an order to inline,
/// those that only ask about the frame are meant to speak of the caller's.
pub(super) const FRAME_USERS: [&str; 8] = [
    "va_start",
    "localescape",
    "gcroot",
    "stackprotector",
    "icall.branch.funnel",
    "eh.return",
    "eh.unwind.init",
    "eh.sjlj.",
];
pub(super) const FRAME_QUERIES: [&str; 6] = [
    "returnaddress",
    "addressofreturnaddress",
    "frameaddress",
    "sponentry",
    "eh.dwarf.cfa",
    "swift.async.context.addr",
];

/// The key of the note that the vectorizer reads.
const VECTOR_BITS: &str = "vector.bits";

/// Whether every machine of the target that a line names has vector registers. Other lines say nothing against it.
pub(super) fn allows_vectors(line: &str) -> bool {
    let triple = line.strip_prefix("target triple").and_then(|rest| rest.split('"').nth(1));
    triple.is_none_or(|it| {
        it.is_empty() || ["x86_64", "aarch64", "arm64"].iter().any(|arch| it.starts_with(arch))
    })
}

/// The attributes of a definition that bear on inlining, each list sorted.
#[derive(Debug, Default)]
struct Settings<'a> {
    group: Vec<&'a str>,
    mode: Vec<&'a str>,
    features: Vec<&'a str>,
    merged: Vec<&'a str>,
    is_apart: bool,
    /// The width of its vector registers, unless that is the usual one.
    vector_bits: &'static str,
}

impl<'a> Settings<'a> {
    fn of(list: impl Iterator<Item = &'a str>) -> Self {
        let (mut settings, mut is_x86_64) = (Self::default(), false);
        for attribute in list {
            let rule = attributes::rule(attribute);
            settings.is_apart |= rule.contains(Rule::APART);
            settings.group.extend(rule.contains(Rule::GROUP).then_some(attribute));
            if rule.contains(Rule::MODE) && !rule.contains(Rule::FEATURE) {
                settings.mode.push(attribute);
            }
            is_x86_64 |=
                name(attribute) == "target-cpu" && argument(attribute).starts_with("x86-64");
            if rule.contains(Rule::MERGED) && argument(attribute) != "false" {
                settings.merged.push(attribute);
            }
            if rule.contains(Rule::FEATURE) {
                let words = argument(attribute).split(',').filter(|word| !word.is_empty());
                settings.features.extend(words.clone().filter(|word| !word.starts_with('-')));
                if rule.contains(Rule::MODE) {
                    settings.mode.extend(words.filter(|word| !adds_only_instructions(word)));
                }
            }
        }
        if is_x86_64 && !settings.mode.iter().any(|word| word.starts_with("-sse")) {
            settings.features.extend(["+sse", "+sse2"]);
        }
        let is_off = |word: &&str| {
            ["-sse", "-sse2", "-neon", "+soft-float", "noimplicitfloat"].contains(word)
        };
        if settings.mode.iter().chain(&settings.merged).any(is_off) {
            settings.vector_bits = "0";
        } else if settings.features.contains(&"+avx2") {
            settings.vector_bits = "256";
        }
        // That nothing is known of the width has to be handed on too.
        if !settings.merged.iter().any(|attribute| name(attribute) == VECTOR_WIDTH) {
            settings.merged.push(VECTOR_WIDTH);
        }
        let Self { group, mode, features, merged, .. } = &mut settings;
        [group, mode, features, merged].into_iter().for_each(|list| list.sort_unstable());
        settings.features.dedup();
        settings
    }
}

/// Whether a target feature is one that a caller may have without its callee. Any other may change how
/// all code is compiled.
fn adds_only_instructions(feature: &str) -> bool {
    const STEMS: [&str; 14] = [
        "+sse", "+ssse3", "+avx", "+fma", "+f16c", "+crc", "+popcnt", "+lzcnt", "+bmi", "+adx",
        "+aes", "+sha", "+pclmul", "+xsave",
    ];
    STEMS.iter().any(|stem| feature.starts_with(stem))
}

/// Short names for lists of attributes; none for the first list met.
#[derive(Default)]
struct Names<'s, 'a>(HashMap<&'s [&'a str], usize>);

impl<'s, 'a> Names<'s, 'a> {
    fn of(&mut self, list: &'s [&'a str]) -> String {
        let next = self.0.len();
        match *self.0.entry(list).or_insert(next) {
            0 => String::new(),
            number => number.to_string(),
        }
    }
}

/// The first personality of a translated function. One without any can take this one on, so only the
/// functions with another have to stay among themselves.
pub(super) fn usual_personality<'a>(
    module: &Module,
    headers: &[(Symbol, Suffix<'a>)],
) -> Option<&'a str> {
    let translated = headers.iter().filter(|header| module.function(header.0).is_some());
    translated.filter_map(|header| header.1.personality()).next()
}

/// Gives its notes to each function that has a body. What all have in common goes unsaid.
pub(super) fn annotate<'a>(
    module: &mut Module,
    headers: &[(Symbol, Suffix<'a>)],
    groups: &Groups<'a>,
    has_vectors: bool,
) {
    let usual_personality = usual_personality(module, headers);
    let (mut by_text, mut known) = (HashMap::default(), HashMap::default());
    let (mut distinct, mut functions) = (Vec::new(), Vec::new());
    for &(symbol, suffix) in headers.iter().filter(|header| module.function(header.0).is_some()) {
        // What follows the attributes is often all the same, which saves taking it apart.
        let index = *by_text.entry((suffix.attributes, suffix.after)).or_insert_with(|| {
            let personality = suffix.personality().filter(|&own| Some(own) != usual_personality);
            let key = (suffix.attributes, suffix.properties().collect::<Vec<_>>(), personality);
            *known.entry(key).or_insert_with(|| {
                let list = attributes::expand(suffix.attributes, groups).chain(suffix.properties());
                distinct.push_mut(Settings::of(list)).group.extend(personality);
                distinct.len() - 1
            })
        });
        functions.push((symbol, index));
    }
    remove_common(&mut distinct, |settings| &mut settings.features);
    remove_common(&mut distinct, |settings| &mut settings.merged);

    let has_orders = has_orders(module.decls());
    let (mut group_names, mut mode_names) = (Names::default(), Names::default());
    let mut made = HashMap::default();
    for (symbol, index) in functions {
        let (settings, decls) = (&distinct[index], module.decls());
        let is_movable =
            has_orders && module.function(symbol).is_some_and(|func| is_movable(func, decls));
        let (old, apart) = (decls.symbol(symbol).notes, settings.is_apart.then_some(symbol));
        let new = *made.entry((old, index, is_movable, apart)).or_insert_with(|| {
            // No caller offers this.
            let own_entry = apart.map(|symbol| format!("entry.{}", symbol.as_u32()));
            let features: Vec<_> =
                settings.features.iter().copied().chain(own_entry.as_deref()).collect();
            let added = [
                (Inlining::GROUP, group_names.of(&settings.group)),
                (Inlining::MODE, mode_names.of(&settings.mode)),
                (Inlining::FEATURES, features.join(" ")),
                (VECTOR_BITS, if has_vectors { settings.vector_bits } else { "0" }.into()),
                (Inlining::MOVABLE, if is_movable { "yes".into() } else { String::new() }),
            ];
            let inherited = settings.merged.iter().map(|&it| (Inlining::INHERITED, it.into()));
            let added = added.into_iter().chain(inherited).filter(|note| !note.1.is_empty());
            let kept = module.decls().notes(old).map(|(key, text)| (key.into(), text.into()));
            let all: Vec<(String, String)> =
                kept.chain(added.map(|(key, text)| (key.into(), text))).collect();
            module.decls_mut().add_notes(all)
        });
        module.decls_mut().symbol_mut(symbol).notes = new;
    }
}

fn remove_common<'a>(
    all: &mut [Settings<'a>],
    list: for<'s> fn(&'s mut Settings<'a>) -> &'s mut Vec<&'a str>,
) {
    let Some(first) = all.first_mut() else { return };
    let mut common = list(first).clone();
    for settings in &mut *all {
        common.retain(|word| list(settings).binary_search(word).is_ok());
    }
    for settings in all {
        list(settings).retain(|word| common.binary_search(word).is_err());
    }
}

fn has_orders(decls: &Declarations) -> bool {
    decls.symbols().any(|symbol| decls.symbol(symbol).inlining == Inlining::Always)
        || decls
            .signatures()
            .any(|signature| decls.signature(signature).inlining == Inlining::Always)
}

/// Whether a body needs no frame of its own, as it would for a guaranteed tail call.
fn is_movable(func: &Function, decls: &Declarations) -> bool {
    !func.calls().any(|inst| match func.op(inst) {
        Op::Call { signature, .. } => {
            matches!(
                decls.note(decls.signature(signature).notes, key::TAIL),
                Some("musttail" | "tail")
            )
        }
        Op::Foreign(op, _) => (decls.foreign_op(op).name.strip_prefix("llvm."))
            .is_some_and(|name| FRAME_USERS.iter().any(|stem| name.starts_with(stem))),
        _ => false,
    })
}
