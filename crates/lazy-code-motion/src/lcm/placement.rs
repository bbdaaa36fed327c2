//! Which merges become phis.
//!
//! A merge is *supplied* if some path to it has evaluated its expression. It is *blocked* if the
//! expression cannot be had there without an insertion that is unsafe or gains nothing. It is
//! *chosen* if it is not blocked and an evaluation reaches it through chosen merges. Everywhere
//! else the computation can wait, and waiting is what makes the motion lazy.

use cranelift_entity::EntitySet;
use planish_cfg::Buckets;

use super::graph::{Graph, Merge, Source};
use super::safety::Search;

#[derive(Debug, Default)]
pub(super) struct Placement {
    /// For each merge, those that have it as an input.
    users: Buckets<Merge, Merge>,
    supplied: EntitySet<Merge>,
    blocked: EntitySet<Merge>,
    chosen: EntitySet<Merge>,
    worklist: Vec<Merge>,
}

impl Placement {
    pub fn is_chosen(&self, merge: Merge) -> bool {
        self.chosen.contains(merge)
    }

    pub fn solve(&mut self, graph: &Graph, search: &mut Search<'_>) {
        let mut is_safe =
            |merge: Merge| search.is_safe(graph.merges[merge].expr, graph.merges[merge].block);
        let Self { users, supplied, blocked, chosen, worklist } = self;
        let all = graph.explored.iter().copied();
        let above = |merge| {
            graph.inputs(merge).iter().filter_map(|input| {
                if let Source::Merged(above) = input.source { Some(above) } else { None }
            })
        };
        let has_input = |merge, kind: fn(Source) -> bool| {
            graph.inputs(merge).iter().any(|input| kind(input.source))
        };
        let evaluated = all
            .clone()
            .filter(|&merge| has_input(merge, |source| matches!(source, Source::Evaluated(_))));
        users.fill(
            graph.merges.len(),
            all.clone().flat_map(|merge| above(merge).map(move |above| (above, merge))),
        );

        *supplied = EntitySet::new();
        worklist.extend(evaluated.clone());
        close(supplied, worklist, |merge, _, next| next.extend(&users[merge]));

        *blocked = EntitySet::new();
        let is_barren = |merge| {
            !supplied.contains(merge) && has_input(merge, |source| source == Source::Missing)
        };
        worklist.extend(all.filter(|&merge| graph.inputs(merge).is_empty() || is_barren(merge)));
        close(blocked, worklist, |merge, blocked, next| {
            let open = users[merge].iter().filter(|&&user| !blocked.contains(user));
            next.extend(open.filter(|&&user| !(supplied.contains(user) && is_safe(user))));
        });

        *chosen = EntitySet::new();
        worklist.extend(evaluated.filter(|&merge| !blocked.contains(merge)));
        close(chosen, worklist, |merge, chosen, next| {
            next.extend(users[merge].iter().filter(|&&user| !blocked.contains(user)));
            // An input cannot wait if the edge is no safe place for it, and need not if it is free.
            let waiting =
                above(merge).filter(|&above| !chosen.contains(above) && !blocked.contains(above));
            next.extend(waiting.filter(|&above| !supplied.contains(above) || !is_safe(merge)));
        });
    }
}

/// Adds the worklist to `set`, and whatever `follow` puts on it for each new member.
fn close(
    set: &mut EntitySet<Merge>,
    worklist: &mut Vec<Merge>,
    mut follow: impl FnMut(Merge, &EntitySet<Merge>, &mut Vec<Merge>),
) {
    while let Some(merge) = worklist.pop() {
        if set.insert(merge) {
            follow(merge, set, worklist);
        }
    }
}
