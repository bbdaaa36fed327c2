use regex_lite::Regex;

fn main() {
    let line = |i| format!("{:02}:{:02} user{}@example.org asked for /page/{} twice\n", i % 24, i % 60, i % 37, i * 7);
    let text: String = (0..500).map(line).collect();
    let address = Regex::new(r"(?P<name>\w+)@([a-z]+)\.(org|com)").unwrap();
    let names: usize = address.captures_iter(&text).map(|found| found["name"].len()).sum();
    let times = Regex::new(r"(?m)^(\d\d):(\d\d)").unwrap().replace_all(&text, "$2.$1");
    let words = Regex::new(r"\s+").unwrap().split(&times).count();
    println!("{names} {} {words} {}", times.len(), Regex::new("(a").is_err());
}
