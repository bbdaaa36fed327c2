//! Running passes on one function, on one thread.

use planish_cfg::{isolate_entry, remove_unreachable};
use planish_ir::{Declarations, Function};
use planish_verifier::{Verifier, Violation, verify_analyses};

use crate::context::{Neighbours, Workspace};
use crate::{
    Changed, Context, Costs, InvalidIr, Observer, Pass, PassRun, Pipeline, Stage, Step, Verify,
};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub verify: Verify,
    pub costs: Costs,
    pub limit: Option<u64>,
}

#[derive(Debug, Default)]
pub(crate) struct Runner {
    runs: u64,
    pub verifier: Verifier,
    pub workspace: Workspace,
}

/// Where the function that is being worked on belongs.
pub(crate) struct Home<'d, 'n> {
    pub decls: Decls<'d>,
    pub neighbours: Option<Neighbours<'n>>,
}

pub(crate) enum Decls<'a> {
    Shared(&'a Declarations),
    Exclusive(&'a mut Declarations),
}

impl<'d> Home<'d, '_> {
    pub fn alone(decls: &'d Declarations) -> Self {
        Self { decls: Decls::Shared(decls), neighbours: None }
    }

    fn decls(&self) -> &Declarations {
        match &self.decls {
            Decls::Shared(decls) => decls,
            Decls::Exclusive(decls) => decls,
        }
    }
}

impl Runner {
    /// The number of the next run, unless there is to be none.
    pub fn next_run(&mut self, settings: Settings) -> Option<u64> {
        Some(self.runs)
            .filter(|&number| settings.limit.is_none_or(|limit| number < limit))
            .inspect(|_| self.runs += 1)
    }

    pub fn run_passes(
        &mut self,
        pipeline: &Pipeline,
        passes: &[Step],
        settings: Settings,
        home: &mut Home<'_, '_>,
        func: &mut Function,
        observer: &mut dyn Observer,
    ) -> Result<(), InvalidIr> {
        self.workspace.invalidate();
        (self.workspace.returns_twice, self.workspace.tidy_version) = (None, None);
        self.workspace.revision.stretch += 1;
        for step in passes {
            let Step::Function(pass) = step else { continue };
            if let Some(form) = pass.form().filter(|&form| form != func.form()) {
                self.run_pass(pipeline.converter(form), settings, home, func, observer)?;
            }
            self.run_pass(&**pass, settings, home, func, observer)?;
        }
        Ok(())
    }

    fn run_pass(
        &mut self,
        pass: &dyn Pass,
        settings: Settings,
        home: &mut Home<'_, '_>,
        func: &mut Function,
        observer: &mut dyn Observer,
    ) -> Result<(), InvalidIr> {
        let Some(number) = self.next_run(settings) else { return Ok(()) };
        let (name, decls) = (pass.name(), home.decls());
        observer.before(PassRun { pass: name, number, decls, func });
        let mut cx = Context {
            decls,
            workspace: &mut self.workspace,
            neighbours: home.neighbours.filter(|_| pass.crosses_functions()),
            costs: settings.costs,
            deferred: Vec::new(),
            remarks: observer.wants_remarks().then(Default::default),
        };
        let tidied = tidy(func, &mut cx);
        cx.workspace.revision.changes += u64::from(tidied != Changed::Nothing);
        let changed = pass.run(func, &mut cx);
        cx.workspace.revision.changes += u64::from(changed != Changed::Nothing);
        func.apply_forwards();
        if changed == Changed::ControlFlow {
            cx.workspace.invalidate_if_stale(func);
        }
        let Context { deferred, remarks, .. } = cx;
        let edits_declarations = !deferred.is_empty();
        for edit in deferred {
            let Decls::Exclusive(decls) = &mut home.decls else {
                panic!("`{name}` defers an edit, but says that it edits no declarations")
            };
            edit(decls, func);
            self.workspace.forget_declarations();
        }
        if let Decls::Exclusive(decls) = &mut home.decls {
            self.workspace.postponed.0.drain(..).for_each(|(_, edit)| edit(decls));
        }
        let (changed, decls) = (changed.max(tidied), home.decls());
        let run = PassRun { pass: name, number, decls, func };
        remarks
            .unwrap_or_default()
            .into_inner()
            .iter()
            .for_each(|remark| observer.remark(run, remark));
        observer.after(run, changed);
        if settings.verify != Verify::Each || changed == Changed::Nothing {
            return Ok(());
        }
        if edits_declarations {
            func.set_verified(false);
        }
        InvalidIr::check(self.verify_changes(decls, func), || Stage::After(name.to_owned()))
    }

    /// The violations in a function that was valid before the last pass.
    fn verify_changes(&mut self, decls: &Declarations, func: &mut Function) -> Vec<Violation> {
        let (verifier, workspace) = (&mut self.verifier, &mut self.workspace);
        // The graph and the tree are worked out once, for the verifier and for the next pass.
        if !workspace.may_be_stale(func)
            && verifier.is_still_valid(decls, func, |func| {
                (workspace.cfg(func), workspace.dominators(func))
            })
        {
            debug_assert_eq!(verifier.verify(decls, func), []);
            return Vec::new();
        }
        let (violations, cached) = (verifier.verify(decls, func), workspace.cached());
        if violations.is_empty() && cached.cfg.is_some() {
            verify_analyses(decls, func, cached)
        } else {
            violations
        }
    }
}

/// Lends `work` a context outside any pipeline, with `func` in the shape that a [`Pass`] may count on.
pub fn with_context<R>(
    decls: &Declarations,
    func: &mut Function,
    work: impl FnOnce(&mut Function, &mut Context<'_>) -> R,
) -> R {
    let mut cx = Context {
        decls,
        workspace: &mut Workspace::default(),
        neighbours: None,
        costs: Costs::default(),
        deferred: Vec::new(),
        remarks: None,
    };
    tidy(func, &mut cx);
    work(func, &mut cx)
}

/// Gives the graph the shape that every pass may count on.
fn tidy(func: &mut Function, cx: &mut Context<'_>) -> Changed {
    let mut changed = Changed::Nothing;
    if cx.workspace.tidy_version == Some(func.graph_version()) {
        return changed;
    }
    for edit in [remove_unreachable, isolate_entry] {
        let cfg = cx.cfg(func);
        if edit(func, &cfg) {
            cx.refresh(func);
            changed = Changed::ControlFlow;
        }
    }
    cx.workspace.tidy_version = Some(func.graph_version());
    changed
}
