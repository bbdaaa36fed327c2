//! The phrases that declarations and instructions have in common.
//!
//! The verifier quotes broken IR through these, so an id that is out of range prints as `?`.

use std::fmt::{self, Display, Formatter, Write, from_fn};

use cranelift_entity::EntityRef;
use planish_ir::{
    AliasClass, Align, Declarations, Effects, Inlining, Interval, Linkage, Location, Notes, Param,
    Passing, Sig, Symbol, Type, Visibility,
};

use crate::lexer::is_word_char;

pub(super) fn list<T>(
    f: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    mut write_item: impl FnMut(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    items.into_iter().enumerate().try_for_each(|(index, item)| {
        f.write_str(if index == 0 { "" } else { ", " })?;
        write_item(f, item)
    })
}

pub(super) fn quoted(text: &(impl AsRef<[u8]> + ?Sized)) -> impl Display {
    from_fn(move |f| {
        f.write_char('"')?;
        for &byte in text.as_ref() {
            match byte {
                b'\n' => f.write_str("\\n")?,
                b'"' | b'\\' => write!(f, "\\{}", char::from(byte))?,
                b' '..=b'~' => f.write_char(byte.into())?,
                _ => write!(f, "\\{byte:02x}")?,
            }
        }
        f.write_char('"')
    })
}

/// A name, in quotes if it needs them.
pub(super) fn name(text: &str) -> impl Display {
    let bare = !text.is_empty() && text.chars().all(is_word_char);
    from_fn(move |f| if bare { f.write_str(text) } else { quoted(text).fmt(f) })
}

/// A keyword and what follows it, after a space, or nothing.
pub(super) fn clause(keyword: &str, item: Option<impl Display>) -> impl Display {
    from_fn(move |f| item.iter().try_for_each(|item| write!(f, " {keyword} {item}")))
}

pub(super) fn location(at: Location) -> impl Display {
    from_fn(move |f| write!(f, "at {}:{}:{}", at.scope().as_u32(), at.line, at.column))
}

/// A promised range, after a space. It reads as signed where it goes round through zero.
pub(super) fn range(ty: Type, range: Interval) -> impl Display {
    let [first, last] = range.ends();
    let first = if first > last { ty.signed(first.into()) } else { first.into() };
    from_fn(move |f| write!(f, " range({first}, {last})"))
}

/// How much of a module a text holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scale {
    Module,
    /// The code that is left out may refer to any internal symbol, so those are pinned.
    Excerpt,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Phrases<'a>(pub &'a Declarations);

impl Phrases<'_> {
    pub fn ty(self, ty: Type) -> impl Display {
        from_fn(move |f| match self.0.foreign_type(ty) {
            Some(foreign) => write!(f, "!{}", name(&foreign.name)),
            None => ty.fmt(f),
        })
    }

    pub fn class(self, class: AliasClass) -> impl Display {
        name(self.0.alias_classes().get(class.index()).map_or("?", |class| &class.name))
    }

    pub fn address(self, symbol: Symbol, offset: i64) -> impl Display {
        let known = symbol.index() < self.0.symbols().len();
        from_fn(move |f| {
            write!(f, "@{}", name(if known { self.0.symbol(symbol).name() } else { "?" }))?;
            if offset == 0 { Ok(()) } else { write!(f, "{offset:+}") }
        })
    }

    /// The notes after a space, or nothing if there are none.
    pub fn notes(self, notes: Notes) -> impl Display {
        from_fn(
            move |f| {
                if notes == Notes::NONE { Ok(()) } else { write!(f, " {}", self.note_list(notes)) }
            },
        )
    }

    pub fn note_list(self, notes: Notes) -> impl Display {
        from_fn(move |f| {
            f.write_str("#[")?;
            list(f, self.0.notes(notes), |f, (key, text)| {
                write!(f, "{}={}", name(key), quoted(text))
            })?;
            f.write_char(']')
        })
    }

    /// What a symbol's declaration has between its keyword and the end of its name.
    pub fn symbol_head(self, symbol: Symbol, scale: Scale) -> impl Display {
        let data = self.0.symbol(symbol);
        let linkage = match data.linkage {
            Linkage::Internal => " internal",
            Linkage::Replaceable => " replaceable",
            Linkage::Shared => " shared",
            _ => "",
        };
        let wish = wish(data.inlining);
        let discardable = if data.discardable { " discardable" } else { "" };
        let is_exposed = scale == Scale::Excerpt && data.is_private();
        let pinned = if data.pinned || is_exposed { " pinned" } else { "" };
        let no_builtins = if data.no_builtins { " no_builtins" } else { "" };
        let visibility = match data.visibility {
            Visibility::Protected => " protected",
            Visibility::Hidden => " hidden",
            _ => "",
        };
        let dso_local = if data.dso_local { " dso_local" } else { "" };
        let section = clause("section", data.section.as_ref().map(quoted));
        let align = Some(data.code_align).filter(|&align| align != Align::BYTE);
        let align = clause("code_align", align.map(Align::bytes));
        let unportable = clause("unportable", data.unportable.as_ref().map(quoted));
        from_fn(move |f| {
            write!(f, "{linkage}{discardable}{wish}{pinned}{no_builtins}")?;
            write!(f, "{visibility}{dso_local}{section}{align}{unportable}")?;
            write!(f, "{} {}", self.notes(data.notes), self.address(symbol, 0))
        })
    }

    /// A signature, with names for as many parameters as there are `names`.
    pub fn signature(self, signature: Sig, names: &[&str]) -> impl Display {
        from_fn(move |f| {
            if signature.index() >= self.0.signatures().len() {
                return f.write_char('?');
            }
            let signature = self.0.signature(signature);
            let mut params: Vec<_> = signature.params.iter().enumerate().map(Some).collect();
            if let Some(fixed) = signature.variadic_from {
                params.insert(fixed.min(params.len()), None);
            }
            f.write_char('(')?;
            list(f, params, |f, param| match param {
                Some((i, param)) if i < names.len() => {
                    write!(f, "%{}: {}", name(names[i]), self.param(param))
                }
                Some((_, param)) => self.param(param).fmt(f),
                None => f.write_str("..."),
            })?;
            f.write_char(')')?;
            match signature.results[..] {
                [] => {}
                [result] if result == result.ty.into() => write!(f, " -> {}", self.ty(result.ty))?,
                _ => {
                    f.write_str(" -> (")?;
                    list(f, &signature.results, |f, result| self.param(result).fmt(f))?;
                    f.write_char(')')?;
                }
            }
            let fixed = if signature.fixed { " fixed" } else { "" };
            let cold = if signature.cold { " cold" } else { "" };
            let no_throw = if signature.no_throw { " no_throw" } else { "" };
            write!(
                f,
                "{}{no_throw}{cold}{}{fixed}",
                effects(signature.effects),
                wish(signature.inlining)
            )?;
            if let Some(builtin) = signature.builtin {
                write!(f, " builtin({})", builtin.name())?;
            }
            clause("unportable", signature.unportable.as_deref().map(quoted)).fmt(f)?;
            self.notes(signature.notes).fmt(f)
        })
    }

    fn param(self, param: &Param) -> impl Display {
        from_fn(move |f| {
            self.ty(param.ty).fmt(f)?;
            match param.passing {
                Passing::ZeroExtended => f.write_str(" zeroext")?,
                Passing::SignExtended => f.write_str(" signext")?,
                Passing::StructReturn => f.write_str(" sret")?,
                Passing::ByValue(size, align) => {
                    write!(f, " byval size {size} align {}", align.bytes())?
                }
                _ => {}
            }
            f.write_str(if param.no_alias { " noalias" } else { "" })?;
            f.write_str(if param.no_capture { " nocapture" } else { "" })?;
            f.write_str(if param.non_null { " nonnull" } else { "" })?;
            f.write_str(if param.read_only { " readonly" } else { "" })?;
            if param.dereferenceable > 0 {
                write!(f, " dereferenceable {}", param.dereferenceable)?;
            }
            param.range.map_or(Ok(()), |it| range(param.ty, it).fmt(f))?;
            self.notes(param.notes).fmt(f)
        })
    }
}

fn wish(inlining: Inlining) -> impl Display {
    from_fn(move |f| match Inlining::NAMES.iter().find(|entry| entry.0 == inlining) {
        Some((_, name)) => write!(f, " {name}"),
        None => Ok(()),
    })
}

fn effects(effects: Effects) -> impl Display {
    from_fn(move |f| match effects {
        Effects::UNKNOWN => Ok(()),
        _ if effects.is_empty() => f.write_str(" pure"),
        _ => {
            f.write_str(" effects(")?;
            let present = Effects::NAMES.into_iter().filter(|entry| effects.contains(entry.0));
            list(f, present, |f, (_, name)| f.write_str(name))?;
            f.write_char(')')
        }
    })
}
