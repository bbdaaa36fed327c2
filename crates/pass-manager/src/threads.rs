//! Sharing work among threads, which last only as long as that work.

use std::collections::BTreeMap;
use std::sync::{Mutex, mpsc};

const INSTS_PER_THREAD: usize = 1000;

/// How many of `most` threads are worth using for work on so many instructions.
pub fn worthwhile(most: usize, insts: usize) -> usize {
    (insts / INSTS_PER_THREAD).min(most).max(1)
}

/// Does `work` on each item, with a thread for each of `states`. The results are in the items' order.
pub fn share_out<S: Send, T: Send, R: Send>(
    states: &mut [S],
    items: Vec<T>,
    size: impl Fn(&T) -> usize,
    work: impl Fn(&mut S, T) -> R + Sync,
) -> Vec<R> {
    if let [only] = states {
        return items.into_iter().map(|item| work(only, item)).collect();
    }
    // The largest go first, so that no thread is left alone with one at the end.
    let mut queue: Vec<_> = items.into_iter().enumerate().collect();
    queue.sort_by_key(|entry| std::cmp::Reverse(size(&entry.1)));
    let mut results = Vec::with_capacity(queue.len());
    run(
        states,
        queue,
        |state, (index, item)| (index, work(state, item)),
        |result| results.push(result),
    );
    results.sort_unstable_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}

/// The same, handing each result to `deliver` on this thread as soon as its turn has come.
pub fn stream<S: Send, T: Send, R: Send>(
    states: &mut [S],
    items: Vec<T>,
    work: impl Fn(&mut S, T) -> R + Sync,
    mut deliver: impl FnMut(R),
) {
    let (mut early, mut turn) = (BTreeMap::new(), 0);
    run(
        states,
        items.into_iter().enumerate().collect(),
        |state, (index, item)| (index, work(state, item)),
        |(index, result)| {
            early.insert(index, result);
            while let Some(result) = early.remove(&turn) {
                deliver(result);
                turn += 1;
            }
        },
    );
}

/// Starts on the items in order, and delivers the results in any.
fn run<S: Send, T: Send, R: Send>(
    states: &mut [S],
    items: Vec<T>,
    work: impl Fn(&mut S, T) -> R + Sync,
    mut deliver: impl FnMut(R),
) {
    let (own, others) = states.split_first_mut().expect("there is a thread to work on");
    let (helpers, queue) = (items.len().saturating_sub(1), Mutex::new(items.into_iter()));
    let (next, work) = (&|| queue.lock().ok()?.next(), &work);
    std::thread::scope(|scope| {
        let ((sender, results), (unstarted, all_started)) =
            (mpsc::channel(), mpsc::channel::<()>());
        // If the system has no more threads to give, those that it gave do all.
        let threads: Vec<_> = others
            .iter_mut()
            .take(helpers)
            .map_while(|state| {
                let (sender, unstarted) = (sender.clone(), unstarted.clone());
                let help = move || {
                    drop(unstarted);
                    std::iter::from_fn(next)
                        .try_for_each(|item| sender.send(work(state, item)).ok())
                };
                std::thread::Builder::new().spawn_scoped(scope, help).ok()
            })
            .collect();
        drop((sender, unstarted));
        // A new thread is often queued behind its parent for milliseconds. One that is woken gets an idle core.
        _ = all_started.recv();
        while let Some(item) = next() {
            deliver(work(own, item));
            results.try_iter().for_each(&mut deliver);
        }
        results.into_iter().for_each(deliver);
        if let Some(panic) = threads.into_iter().find_map(|thread| thread.join().err()) {
            std::panic::resume_unwind(panic);
        }
    });
}
