//! `.clif` files: Cranelift's IR as text, with the settings and the `; run:` lines of its test files.

mod fuzz;
mod machine;
mod run;
mod text;

use anyhow::Result;
use cranelift_codegen::ir::Function;
use planish::Pipeline;
use planish::cranelift::bridge::{self, Assumptions, Name, Role, Source, Translation};
use planish::ir::Module;

use crate::input::Untranslated;
pub use fuzz::fuzz;
pub use run::run;
use text::File;

/// A file, and what it takes to write the module that was made of it back into its form.
pub struct Clif {
    file: File,
    translation: Translation,
}

impl Clif {
    pub fn read(source: &crate::diagnostics::Source) -> Result<(Module, Self, Vec<Untranslated>)> {
        let file = File::parse(source)?;
        let sources = file.functions.iter().map(|it| Source {
            func: &it.func,
            name: Some(Name::own(&it.func)),
            role: Role::Final,
            text: Some((&*source.name, &it.lines)),
        });
        let sources: Vec<_> = sources.collect();
        let (module, translation) =
            Translation::read(&sources, &*file.isa, Assumptions::default(), &());
        let all = file.functions.iter().enumerate();
        let left = all
            .filter_map(|(index, it)| Some(it.untranslated(translation.symbol(index).err()?)))
            .collect();
        Ok((module, Self { file, translation }, left))
    }

    pub fn adapt(&self, pipeline: &Pipeline) -> Pipeline {
        self.translation.adapt(pipeline)
    }

    /// What the function with this index has become, or `None` if it stays as it was. One that was translated
    /// but cannot be translated back is added to `left`.
    fn translated_back(
        &self,
        module: &Module,
        index: usize,
        left: &mut Vec<Untranslated>,
    ) -> Option<Function> {
        let (parsed, isa) = (&self.file.functions[index], &*self.file.isa);
        self.translation.symbol(index).ok()?;
        let written = self.translation.write(module, index, &parsed.func, isa);
        let verified = written.and_then(|func| bridge::verify(&func, isa).map(|()| func));
        verified.map_err(|reason| left.push(parsed.untranslated(reason))).ok()
    }

    /// The text of the file with the functions of `module` in it, and those that are as they were because they
    /// cannot be translated back.
    pub fn write(&self, module: &Module) -> (String, Vec<Untranslated>) {
        let (mut text, mut left) = (self.file.header.clone(), Vec::new());
        for (index, parsed) in self.file.functions.iter().enumerate() {
            // `reduce` has removed it.
            if self.translation.symbol(index).is_ok_and(|symbol| module.function(symbol).is_none())
            {
                continue;
            }
            let new = self.translated_back(module, index, &mut left);
            text += &new.as_ref().unwrap_or(&parsed.func).display().to_string();
            text.extend(parsed.commands.iter().flat_map(|command| [&*command.text, "\n"]));
            text.push('\n');
        }
        (text, left)
    }
}
