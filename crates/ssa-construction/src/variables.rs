//! From variable form to SSA form.

use cranelift_entity::EntitySet;
use planish_ir::{Block, Form, Function, Inst, Opcode, Value};
use planish_pass_manager::Context;

use crate::cells::{Cells, adopt_name};

pub(crate) fn rename(func: &mut Function, cx: &mut Context<'_>, cells: &mut Cells) {
    cells.watchers.gather(func, |func, binding| {
        binding.whereabouts.value().filter(|&value| !func.is_constant(value)).map(|_| binding)
    });
    let mut renamer = Renamer { cells, defined: EntitySet::with_capacity(func.value_count()) };
    if let Some(entry) = func.entry() {
        for param in func.params().to_vec() {
            renamer.defined.insert(param);
            renamer.cells.write(param, entry, param);
            renamer.cells.watchers.assign(func, param, param, func.first_inst(entry));
        }
    }
    let mut cursor = func.cursor();
    while let Some((block, inst)) = cursor.next(func) {
        renamer.visit(func, block, inst);
    }
    func.set_form(Form::Ssa);
    cells.resolve(func, cx);
}

struct Renamer<'a> {
    cells: &'a mut Cells,
    /// A variable serves as the first of its own versions. These already do.
    defined: EntitySet<Value>,
}

impl Renamer<'_> {
    fn visit(&mut self, func: &mut Function, block: Block, inst: Inst) {
        for index in 0..func.args(inst).len() {
            let variable = func.args(inst)[index];
            if !func.is_constant(variable) {
                let ty = func.type_of(variable);
                func.args_mut(inst)[index] =
                    self.cells.read(variable, block, || func.add_value(ty));
            }
        }
        if func.opcode(inst) == Opcode::Copy {
            let (variable, value) = (func.results(inst)[0], func.args(inst)[0]);
            adopt_name(func, value, variable);
            self.cells.write(variable, block, value);
            self.cells.watchers.assign(func, variable, value, Some(inst));
            return func.remove_inst(inst);
        }
        for index in 0..func.results(inst).len() {
            let variable = func.results(inst)[index];
            let version = if self.defined.insert(variable) {
                variable
            } else {
                func.add_value_like(variable)
            };
            func.set_result(inst, index, version);
            self.cells.write(variable, block, version);
            self.cells.watchers.assign(func, variable, version, func.next_inst(inst));
        }
    }
}
