//! Unnamed globals. Before version 18, LLVM wants them numbered in order and without gaps.

use planish_ir::{Declarations, HashMap, SymbolKind};

use crate::read::{Kind, Lexer};

/// The new spelling of each unnamed symbol whose number changes.
#[derive(Debug, Default)]
pub(super) struct Renumbering(HashMap<String, String>);

impl Renumbering {
    /// Also puts the new numbers into `spellings`, which has one entry for each symbol.
    pub fn new(decls: &Declarations, spellings: &mut [String]) -> Self {
        let unnamed = decls.symbols().zip(spellings).filter(|(symbol, spelling)| {
            matches!(decls.symbol(*symbol).kind, SymbolKind::Function(_) | SymbolKind::Global(_))
                && spelling[1..].starts_with(|c: char| c.is_ascii_digit())
        });
        let mut changes = HashMap::default();
        for (number, (_, spelling)) in unnamed.enumerate() {
            let new = format!("@{number}");
            if *spelling != new {
                changes.insert(std::mem::replace(spelling, new.clone()), new);
            }
        }
        Self(changes)
    }

    /// Adds text that was kept as it was read to `out`, with the new numbers.
    pub fn copy(&self, text: &str, out: &mut String) {
        let mut copied = 0;
        if !self.0.is_empty() && text.contains('@') {
            let mut lex = Lexer::at(text, 0);
            while lex.token.kind != Kind::End {
                let token = lex.advance();
                if let Some(new) = self.0.get(token.text) {
                    out.extend([&text[copied..token.start], new]);
                    copied = token.end();
                }
            }
        }
        out.push_str(&text[copied..]);
    }
}
