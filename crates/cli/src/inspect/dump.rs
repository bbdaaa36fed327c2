//! Showing the IR between passes.

use planish::ir::{HashMap, Symbol};
use planish::text::FunctionPrinter;
use planish::{Changed, Observer, PassRun};
use similar::TextDiff;

use super::InspectArgs;
use crate::diagnostics::tell;

pub struct Dumper<'a> {
    args: &'a InspectArgs,
    functions: Vec<String>,
    /// For `--dump-changed`: the functions before the current pass.
    before: HashMap<Symbol, String>,
}

impl<'a> Dumper<'a> {
    pub fn new(args: &'a InspectArgs, functions: Vec<String>) -> Self {
        Self { args, functions, before: HashMap::default() }
    }

    fn is_chosen(&self, run: PassRun<'_>) -> bool {
        self.functions.is_empty() || self.functions.iter().any(|name| name == function_name(run))
    }

    fn dump(&self, when: &str, passes: &[String], run: PassRun<'_>) {
        if passes.iter().any(|pass| pass == "all" || pass == run.pass) && self.is_chosen(run) {
            tell(format_args!("; @{} {when} {}\n{}\n", function_name(run), run.pass, text(run)));
        }
    }
}

impl Observer for Dumper<'_> {
    fn before(&mut self, run: PassRun<'_>) {
        self.dump("before", &self.args.dump_before, run);
        if self.args.dump_changed && self.is_chosen(run) {
            self.before.insert(run.func.symbol(), text(run));
        }
    }

    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        self.dump("after", &self.args.dump_after, run);
        if let Some(before) =
            self.before.remove(&run.func.symbol()).filter(|_| changed != Changed::Nothing)
        {
            let [old, new] = ["before", "after"]
                .map(|when| format!("@{} {when} {}", function_name(run), run.pass));
            tell(TextDiff::from_lines(before, text(run)).unified_diff().header(&old, &new));
        }
    }
}

fn function_name(run: PassRun<'_>) -> &str {
    run.decls.symbol(run.func.symbol()).name()
}

fn text(run: PassRun<'_>) -> String {
    FunctionPrinter::new(run.decls, run.func).to_string()
}
