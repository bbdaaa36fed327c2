//! Turning copies that happen all at once into copies that happen in turn.

use std::hash::Hash;

use planish_ir::HashMap;

/// Orders `(to, from)` copies, which have distinct destinations and are not trivial. Each cycle
/// costs one more copy, into a temporary that `temporary_like` makes.
pub(crate) fn sequence<T: Copy + Eq + Hash>(
    copies: &[(T, T)],
    mut temporary_like: impl FnMut(T) -> T,
) -> Vec<(T, T)> {
    let mut waiting: HashMap<T, T> = copies.iter().copied().collect();
    let mut readers = HashMap::<T, usize>::default();
    copies.iter().for_each(|copy| *readers.entry(copy.1).or_default() += 1);
    let mut ordered = Vec::with_capacity(copies.len());
    // A place that nobody has yet to read can be written, which may free its source in turn.
    for &(mut to, _) in copies {
        while readers.get(&to).is_none_or(|&count| count == 0)
            && let Some(from) = waiting.remove(&to)
        {
            ordered.push((to, from));
            readers.entry(from).and_modify(|count| *count -= 1);
            to = from;
        }
    }
    // Only cycles are left.
    for &(first, _) in copies {
        if waiting.contains_key(&first) {
            let (saved, mut to) = (temporary_like(first), first);
            ordered.push((saved, first));
            while let Some(from) = waiting.remove(&to) {
                ordered.push((to, if from == first { saved } else { from }));
                to = from;
            }
        }
    }
    ordered
}

#[cfg(test)]
mod tests {
    use super::sequence;

    /// Every way for five places to take their new contents from six.
    #[test]
    fn agrees_with_simultaneous_assignment() {
        for code in 0..6_usize.pow(5) {
            let sources: Vec<_> = (0..5).map(|place| code / 6_usize.pow(place) % 6).collect();
            let copies: Vec<_> =
                sources.iter().copied().enumerate().filter(|(to, from)| to != from).collect();
            let mut places: Vec<_> = (0..6).collect();
            let ordered = sequence(&copies, |_| {
                places.push(usize::MAX);
                places.len() - 1
            });
            ordered.iter().for_each(|&(to, from)| places[to] = places[from]);
            assert_eq!(places[..5], sources, "{copies:?} became {ordered:?}");
            let temporaries = places.len() - 6;
            assert_eq!(ordered.len(), copies.len() + temporaries);
            assert!(temporaries <= copies.len() / 2);
        }
    }
}
