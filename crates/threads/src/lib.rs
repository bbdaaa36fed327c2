//! Sharing work among threads, which last only as long as that work.

use std::sync::Mutex;

const INSTS_PER_THREAD: usize = 1000;

/// How many of `most` threads are worth starting for work on so many instructions.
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
    let (own, others) = states.split_first_mut().expect("there is a thread to work on");
    if others.is_empty() || items.len() < 2 {
        return items.into_iter().map(|item| work(own, item)).collect();
    }
    // The largest go first, so that no thread is left alone with one at the end.
    let mut queue: Vec<_> = items.into_iter().enumerate().collect();
    queue.sort_by_key(|entry| size(&entry.1));
    let (count, queue) = (queue.len(), Mutex::new(queue));
    let drain = |state: &mut S| {
        Vec::from_iter(
            std::iter::from_fn(|| queue.lock().ok()?.pop())
                .map(|(index, item)| (index, work(state, item))),
        )
    };
    let mut results = std::thread::scope(|scope| {
        // If the system has no more threads to give, those that it gave do all.
        let threads: Vec<_> = others
            .iter_mut()
            .take(count - 1)
            .map_while(|state| {
                std::thread::Builder::new().spawn_scoped(scope, || drain(state)).ok()
            })
            .collect();
        let mut results = drain(own);
        results.extend(threads.into_iter().flat_map(|thread| {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        }));
        results
    });
    results.sort_unstable_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
