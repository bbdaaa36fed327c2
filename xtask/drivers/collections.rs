// The standard collections and iterators, with enums, trait objects and reference counts.
use std::collections::{BTreeMap, BinaryHeap, HashMap, VecDeque};
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
enum Value {
    Number(i64),
    Text(Rc<str>),
    List(Vec<Value>),
}

trait Step {
    fn apply(&self, value: Value) -> Result<Value, String>;
}

struct Scale(i64);
struct Wrap;

impl Step for Scale {
    fn apply(&self, value: Value) -> Result<Value, String> {
        Ok(match value {
            Value::Number(n) => Value::Number(n.checked_mul(self.0).ok_or("too large")?),
            Value::Text(text) => Value::Number(text.parse().map_err(|_| format!("{text}?"))?),
            Value::List(all) => {
                Value::List(all.into_iter().map(|it| self.apply(it)).collect::<Result<_, _>>()?)
            }
        })
    }
}

impl Step for Wrap {
    fn apply(&self, value: Value) -> Result<Value, String> {
        Ok(Value::List(vec![value.clone(), value]))
    }
}

fn main() {
    let mut state = 7_u64;
    let mut next = move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        state >> 40
    };
    let words: Vec<String> = (0..30_000).map(|_| format!("{:x}", next() % 4000)).collect();
    let mut counts = HashMap::<&str, usize, BuildHasherDefault<DefaultHasher>>::default();
    words.iter().for_each(|word| *counts.entry(word).or_default() += 1);
    let mut by_count = BTreeMap::<usize, Vec<&str>>::new();
    counts.iter().for_each(|(word, &count)| by_count.entry(count).or_default().push(word));
    by_count.values_mut().for_each(|list| list.sort());

    let steps: [Box<dyn Step>; 4] = [Box::new(Wrap), Box::new(Scale(3)), Box::new(Wrap), Box::new(Scale(5))];
    let run = |word: &String| steps.iter().try_fold(Value::Text(word[..].into()), |it, step| step.apply(it));
    let succeeded = words.iter().map(run).filter(Result::is_ok).count();

    let (mut heap, mut window, mut ordered) = (BinaryHeap::new(), VecDeque::new(), BTreeMap::new());
    let mut sum = 0;
    for index in 0..60_000_u64 {
        let number = next();
        heap.push(number);
        window.push_back(number);
        ordered.insert(number % 9000, index);
        if window.len() > 500 {
            sum ^= heap.pop().unwrap_or(0) + window.pop_front().unwrap_or(0);
            sum += ordered.remove(&(next() % 9000)).unwrap_or(1);
        }
    }
    let mut pairs: Vec<_> = words.iter().zip(1_u32..).map(|(word, at)| (word.chars().rev().collect::<String>(), at)).collect();
    pairs.sort_unstable();
    println!("{:?} {succeeded} {sum} {:?}", by_count.last_key_value(), pairs[pairs.len() / 2]);
}
