// Each value is dropped once and in order, when a check fails inside generic code.
// prints: -inner -outer index -inner -outer 3 -inner -outer overflow
use std::hint::black_box;
use std::panic;

struct Guard(&'static str);

impl Drop for Guard {
    fn drop(&mut self) {
        print!("-{} ", self.0);
    }
}

fn guarded<T>(name: &'static str, work: impl FnOnce() -> T) -> T {
    let _guard = Guard(name);
    work()
}

fn sum(numbers: &[u8], count: usize) -> u8 {
    let add = |sum: u8, index| sum.checked_add(numbers[index]).expect("overflow");
    guarded("outer", || guarded("inner", || (0..count).fold(0, add)))
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    for (numbers, count) in [(vec![1, 2], 3), (vec![1, 2], 2), (vec![200, 100], 2)] {
        match panic::catch_unwind(|| sum(black_box(&numbers), count)) {
            Ok(sum) => print!("{sum} "),
            Err(why) => {
                let text = why.downcast_ref::<String>().map_or("", String::as_str);
                print!("{} ", text.split(' ').next().unwrap_or_default());
            }
        }
    }
    println!();
}
