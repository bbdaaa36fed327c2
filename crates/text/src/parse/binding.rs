//! A `bind` line, which says where a variable of the source is.

use planish_ir::{Binding, Block, Type, Whereabouts};

use super::body::Body;
use super::common::look_up;
use crate::lexer::Result;

impl Body<'_, '_> {
    /// Reads what follows the keyword.
    pub fn binding(&mut self, block: Block) -> Result<()> {
        let parser = &mut *self.parser;
        let variable = look_up(&mut parser.lex, &parser.tables.variables, "variable")?;
        let size = parser.module.decls().source_variable(variable).size;
        let mut binding = Binding::new(variable, size, Whereabouts::Lost);
        if parser.lex.eat("bytes") {
            binding.offset = parser.lex.number("the first byte")?;
            parser.lex.expect(",")?;
            binding.size = parser.lex.number("a number of bytes")?;
        }
        if self.parser.lex.eat("=") {
            let ty = self.parser.ty()?;
            binding.whereabouts = Whereabouts::Value(self.value(ty)?, self.parser.offset()?);
        } else if self.parser.lex.eat("in") {
            let pointer = self.value(Type::PTR)?;
            binding.whereabouts = Whereabouts::Memory(pointer, self.parser.offset()?);
        }
        binding.location = self.parser.location()?;
        self.func.bind_at_end(block, binding);
        Ok(())
    }
}
