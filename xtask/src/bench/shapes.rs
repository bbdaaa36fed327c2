//! Programs of the kinds that generators write and that optimizers choke on, each linear in `n`.

type Shape = fn(usize) -> String;

/// `n` copies of a template, in which `#` is the copy's number, `^` the next, and `|` a line end.
fn copies(n: usize, template: &str) -> String {
    (0..n)
        .map(|index| {
            template.replace('#', &index.to_string()).replace('^', &(index + 1).to_string()) + "|"
        })
        .collect()
}

fn function(name: &str, slots: &str, body: &str) -> String {
    format!("func {name}(%p: ptr, %a: i64, %b: i64) -> i64 {{|{slots}entry:|%s = copy i64 %a|{body}ret %s|}}|").replace('|', "\n")
}

fn module(slots: &str, body: &str) -> String {
    "func @g(i64) -> i64\n".to_owned() + &function("@f", slots, body)
}

fn row(n: usize, template: &str) -> String {
    module("", &copies(n, template))
}

fn counted(bound: &str, body: &str) -> String {
    format!(
        "%i# = copy i64 0|br test#|test#:|%c = icmp slt i64 %i#, {bound}|br %c, body#, done#|body#:|{body}"
    )
}

const STEP: &str = "%i# = add nsw i64 %i#, 1|br test#|done#:";
const CELL: &str = "%q = ptradd %p, %i#|%x = load i8, %q|%x = add i8 %x, 1|store %q, i8 %x|";

fn nest(n: usize, bound: &str) -> String {
    let ends: String =
        (0..n).rev().map(|index| STEP.replace('#', &index.to_string()) + "|").collect();
    module(
        "",
        &(copies(n, &counted(bound, "%s = add i64 %s, %i#"))
            + "%x = mul i64 %a, %b|store %p, i64 %x|"
            + &ends),
    )
}

/// One loop round `body`.
fn in_a_loop(body: &str) -> String {
    module("", &(copies(1, &counted("%a", "")) + body + &copies(1, STEP)))
}

/// Each function calls the one before it, `calls` times.
fn call_chain(n: usize, calls: usize) -> String {
    let link = function(
        "internal @f^",
        "",
        &"%s = xor i64 %s, #|%s = call @f#(%p, %s, %b)|".repeat(calls),
    );
    function("internal @f0", "", "")
        + &copies(n, &link).replace('|', "")
        + &function("@main", "", &format!("%s = call @f{n}(%p, %a, %b)|"))
}

pub(super) const SHAPES: [(&str, Shape); 22] = [
    ("diamonds", |n| {
        row(
            n,
            "%q = ptradd %p, #|%x = load i1, %q|br %x, l#, r#|l#:|%t = mul i64 %a, #|%s = add i64 %s, %t|br j#|r#:|%s = xor i64 %s, %b|br j#|j#:|%t = mul i64 %a, #|%s = add i64 %s, %t",
        )
    }),
    ("scopes", |n| {
        module(
            &copies(n, "slot $v# size 16 align 8"),
            &copies(
                n,
                "lifetime.start $v#|%q = ptradd $v#, 8|store %q, i64 %s|%t = call @g(%s)|%s = load i64, %q|%s = add i64 %s, %t|lifetime.end $v#",
            ),
        )
    }),
    ("sibling loops", |n| row(n, &counted("%a", &format!("{CELL}{STEP}")))),
    ("short loops", |n| row(n, &counted("4", &format!("{CELL}{STEP}")))),
    ("checked loops", |n| {
        module(
            "",
            &(copies(
                n,
                &counted(
                    "%a",
                    &format!("%k = icmp ult i64 %b, #|br %k, out, fine#|fine#:|{CELL}{STEP}"),
                ),
            ) + "br out|out:|"),
        )
    }),
    ("deep nest", |n| nest(n, "%a")),
    ("deep short nest", |n| nest(n, "2")),
    ("deep do-while", |n| {
        let ends = (0..n).rev().map(|index| {
            "%i# = add i64 %i#, 1|%c = icmp slt i64 %i#, %a|br %c, body#, done#|done#:|"
                .replace('#', &index.to_string())
        });
        module(
            "",
            &(copies(n, "%i# = copy i64 0|br body#|body#:")
                + "%s = call @g(%s)|"
                + &ends.collect::<String>()),
        )
    }),
    ("memory chain", |n| {
        row(
            n,
            "%q = ptradd %p, #|%x = load i8, %q|%r = ptradd %p, ^|%x = add i8 %x, 3|store %r, i8 %x",
        )
    }),
    ("pointer chain", |n| row(n, "%p = ptradd %p, %a|store %p, i8 1")),
    ("dispatch", |n| {
        let cases: Vec<_> = (0..n).map(|case| format!("{case}: case{case}")).collect();
        in_a_loop(&format!(
            "switch i64 %s, next [{}]|{}next:|",
            cases.join(", "),
            copies(n, "case#:|%t = mul i64 %a, #|%s = add i64 %s, %t|%b = xor i64 %b, %s|br next")
        ))
    }),
    ("else if", |n| {
        module(
            "",
            &(copies(
                n,
                "%c = icmp eq i64 %b, #|br %c, yes#, no#|yes#:|%s = call @g(#)|br out|no#:",
            ) + "br out|out:|"),
        )
    }),
    ("flags", |n| {
        row(
            n,
            "%c = icmp slt i64 %s, #|br %c, y#, n#|y#:|%f = copy i1 true|%s = call @g(%s)|br j#|n#:|%f = copy i1 false|br j#|j#:|br %f, t#, e#|t#:|%s = call @g(%s)|br e#|e#:",
        )
    }),
    ("all live", |n| {
        module(
            "",
            &(copies(n, "%v# = call @g(#)")
                + &copies(
                    n,
                    "%c = icmp slt i64 %b, #|br %c, t#, e#|t#:|%v# = call @g(%v#)|br e#|e#:",
                )
                + &copies(n, "%s = add i64 %s, %v#")),
        )
    }),
    ("many counters", |n| in_a_loop(&copies(n, "%v# = add i64 %v#, ^|%s = xor i64 %s, %v#"))),
    ("many cells", |n| {
        in_a_loop(&copies(
            n,
            "%q = ptradd %p, #|%x = load i8, %q|%x = add i8 %x, 1|store %q, i8 %x",
        ))
    }),
    ("many exits", |n| {
        in_a_loop(&copies(n, "%s = add i64 %s, %b|%c = icmp eq i64 %s, #|br %c, done0, on#|on#:"))
    }),
    ("doubling", |n| {
        in_a_loop(
            &("%t = copy i64 %i0|".to_owned()
                + &copies(n, "%u = add i64 %t, %a|%t = mul i64 %t, %u")
                + "%s = add i64 %s, %t|"),
        )
    }),
    ("irreducible ladder", |n| {
        module(
            "",
            &(format!(
                "br l0|{}l{n}:|br r{n}|r{n}:|",
                copies(
                    n,
                    "l#:|%s = add i64 %s, %a|%c = icmp slt i64 %s, #|br %c, r#, l^|r#:|%s = mul i64 %s, %b|%c = icmp slt i64 %s, %a|br %c, l#, r^"
                )
            )),
        )
    }),
    ("jumps", |n| row(n, "br b#|b#:")),
    ("call chain", |n| call_chain(n, 1)),
    ("call tree", |n| call_chain(n, 2)),
];
