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

/// The same as `copies`, from the last number down.
fn backwards(n: usize, template: &str) -> String {
    (0..n).rev().map(|index| template.replace('#', &index.to_string()) + "|").collect()
}

/// A switch on `value` whose case `#` goes to the block `case#`.
fn switch(n: usize, value: &str, default: &str) -> String {
    let cases: Vec<_> = (0..n).map(|case| format!("{case}: case{case}")).collect();
    format!("switch i64 {value}, {default} [{}]|", cases.join(", "))
}

/// A switch with `n` copies of `case`, which may leave through `out`.
fn cases(n: usize, case: &str) -> String {
    let all = copies(n, &format!("case#:|{case}|br out"));
    module("", &format!("{}{all}out:|", switch(n, "%b", "out")))
}

/// `n` copies of a template that may leave through `out`.
fn row_with_exits(n: usize, template: &str) -> String {
    module("", &(copies(n, template) + "br out|out:|"))
}

/// `@table`, which holds `n` addresses.
fn table(kind: &str, n: usize) -> String {
    let addresses: Vec<_> = (0..n).map(|index| format!("@cell+{index}")).collect();
    format!("global @cell = zeros 8\n{kind} @table align 8 = {}\n", addresses.join(", "))
}

/// Reads entry `#` of the table.
const LOOK_UP: &str = "%o = mul i64 #, 8|%q = ptradd @table, %o|%q = load ptr, %q|%t = ptrtoint ptr %q to i64|%s = xor i64 %s, %t";
/// Uses the variable `%v#`.
const SUM: &str = "%s = add i64 %s, %v#";
/// The end of a nest of loops, each of which starts at `top#`.
const GO_BACK: &str = "%s = call @g(%s)|%c = icmp slt i64 %s, #|br %c, top#, after#|after#:";

pub(super) const SHAPES: &[(&str, Shape)] = &[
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
        in_a_loop(&format!(
            "{}{}next:|",
            switch(n, "%s", "next"),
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
    // A block, a phi, a switch or an initializer that is searched once for each use.
    ("invariant divisions", |n| {
        let body = copies(n, "%t = udiv i64 ^, %b|%s = xor i64 %s, %t|%s = mul i64 %s, 3");
        in_a_loop(&(body + "%s = call @g(%s)|"))
    }),
    ("constant table", |n| table("constant", n) + &row(n, LOOK_UP)),
    ("table readers", |n| {
        table("constant", n)
            + &copies(n, &function("@f#", "", &format!("{LOOK_UP}|"))).replace('|', "")
    }),
    ("table in a loop", |n| table("global", n) + &in_a_loop(&copies(n, LOOK_UP))),
    ("many classes", |n| {
        let classes = copies(n, "class c# in any").replace('|', "\n");
        let store_back = "%t = load i64, %p class c#|store %p, i64 %t class c#";
        format!("class any dynamic\n{classes}{}", row(n, store_back))
    }),
    ("many latches", |n| {
        let again =
            "%t = mul i64 %a, ^|%s = xor i64 %s, %t|%c = icmp eq i64 %s, #|br %c, top, on#|on#:";
        module("", &format!("br top|top:|{}", copies(n, again)))
    }),
    ("empty latches", |n| {
        let test = switch(n + 1, "%s", "case0");
        let latches = copies(n, "case#:|br top");
        module("", &format!("br top|top:|%s = call @g(%s)|{test}{latches}case{n}:|"))
    }),
    ("loops in cases", |n| {
        cases(
            n,
            "%s = call @g(%s)|%c = icmp eq i64 %s, 0|br %c, end#, more#|more#:|%s = call @g(#)|br case#|end#:",
        )
    }),
    ("empty cases", |n| {
        let joins = copies(n, "case#:|br j#|j#:|%s = call @g(%s)|br j^");
        module("", &format!("{}{joins}j{n}:|", switch(n, "%b", "j0")))
    }),
    ("threaded cases", |n| {
        let joins = copies(
            n,
            "other#:|%f = icmp eq i64 %s, #|br case#|case#:|br %f, yes#, other^|yes#:|%s = call @g(%s)|br other^",
        );
        module("", &format!("{}{joins}other{n}:|", switch(n, "%b", "other0")))
    }),
    ("jumps to a switch", |n| {
        let all = copies(n, "case#:|%t = call @g(#)|ret %t");
        module("", &format!("{}{}{all}out:|", copies(n, "br b#|b#:"), switch(n, "%b", "out")))
    }),
    ("loops to one exit", |n| {
        row_with_exits(
            n,
            "br top#|top#:|%s = call @g(%s)|%c = icmp eq i64 %s, #|br %c, out, body#|body#:|%s = call @g(%s)|%c = icmp eq i64 %s, 0|br %c, end#, more#|more#:|%s = call @g(%s)|br top#|end#:",
        )
    }),
    ("peeled to one exit", |n| {
        let check = "%s = add i64 %s, %i#|%k = icmp ult i64 %b, #|br %k, out, fine#|fine#:|";
        row_with_exits(n, &counted("%a", &format!("{CELL}{check}{STEP}")))
    }),
    ("threads to one exit", |n| {
        row_with_exits(
            n,
            "%c = icmp eq i64 %s, #|br %c, y#, j#|y#:|%s = call @g(%s)|%c = icmp eq i64 %s, 0|br j#|j#:|br %c, out, e#|e#:|%s = call @g(%s)|%t = call @g(%s)|%u = icmp eq i64 %t, 0|%c = copy i1 true|br %u, k#, z#|z#:|%s = call @g(%t)|%c = icmp eq i64 %s, 0|br k#|k#:|br %c, out, f#|f#:",
        )
    }),
    ("counts to one phi", |n| cases(n, &counted("%a", &format!("{STEP}|%s = add i64 %i#, 0")))),
    ("bounds from a phi", |n| {
        let choice = switch(n, "%b", "out") + &copies(n, "case#:|%a = call @g(#)|br out");
        let count = "%i = copy i64 0|br top#|top#:|%i = call @g(%i)|%c = icmp slt i64 %i, %a|br %c, top#, end#|end#:";
        module("", &format!("{choice}out:|{}", copies(n, count)))
    }),
    ("twin counters", |n| {
        let starts = copies(n, "%v# = call @g(#)") + &copies(1, &counted("%a", ""));
        module(
            "",
            &(starts + &copies(n, "%v# = add i64 %v#, 1|%s = xor i64 %s, %v#") + &copies(1, STEP)),
        )
    }),
    ("narrow counters", |n| {
        in_a_loop(&copies(
            n,
            "%v# = add nsw i32 %v#, ^|%t = sext i32 %v# to i64|%s = xor i64 %s, %t",
        ))
    }),
    ("loads past a join", |n| {
        let join = copies(n, "%c = icmp eq i64 %a, #|br %c, join, on#|on#:|%t = call @g(#)");
        let reads = copies(n, "case#:|%t = load i64, %p|ret %t");
        module("", &format!("{join}br join|join:|{}{reads}out:|", switch(n, "%b", "out")))
    }),
    ("diamonds to a join", |n| {
        let n = n / 32;
        let arm = "%c = icmp eq i64 %b, #|br %c, l#, r#|l#:|%t = call @g(#)|br m#|m#:|br out|r#:";
        let values = |step: &str| copies(8, &format!("%v# = {step} i64 %v#, %a"));
        module("", &(copies(n, &(values("add") + arm)) + "br out|out:|" + &copies(8, SUM)))
    }),
    // Edits that multiply the inputs of phis.
    ("threaded loops", |n| {
        let n = n / 20;
        let guarded = "%v# = mul i64 %a, ^|br %k, top#, end#|top#:|%t = call @g(%a)|%c = icmp eq i64 %t, 0|br %c, top#, end#|end#:";
        module("", &format!("%k = icmp sgt i64 %b, 0|{}{}", copies(n, guarded), copies(n, SUM)))
    }),
    ("skipped join", |n| {
        let n = n / 32;
        let edges = copies(n, "%t = call @g(#)|%c = icmp eq i64 %t, 0|br %c, empty, on#|on#:");
        let (set, sum) = (copies(n, "%v# = copy i64 ^"), copies(n, SUM));
        module("", &format!("{edges}br join|empty:|{set}br join|join:|{sum}"))
    }),
    ("exit ladder", |n| {
        let n = n / 10;
        let steps = copies(n, "%v# = call @g(%v#)");
        let ladder = copies(
            n,
            "l#:|%t = call @g(#)|%c = icmp eq i64 %t, 0|br %c, l^, r^|r#:|%t = call @g(%a)|%c = icmp eq i64 %t, 0|br %c, l^, r^",
        );
        let test = "br top|top:|%c = icmp eq i64 %v0, 0|br %c, l0, body|body:|%t = call @g(%a)|%c = icmp eq i64 %t, 0|br %c, r0, more|more:";
        module("", &format!("{test}|{steps}br top|{ladder}l{n}:|br r{n}|r{n}:|{}", copies(n, SUM)))
    }),
    ("sums past a join", |n| {
        let n = n / 10;
        let sums = copies(n, "%t = mul i64 %a, ^|%s = xor i64 %s, %t");
        let all = copies(n, "case#:|%a = copy i64 #|%t = call @g(#)|br join");
        module("", &format!("{}{all}other:|{sums}br join|join:|{sums}", switch(n, "%b", "other")))
    }),
    // Graphs on which the usual algorithms are quadratic.
    ("goto nest", |n| {
        let tops = copies(n, "br top#|top#:|%t = mul i64 %a, ^|%s = xor i64 %s, %t");
        module("", &(tops + &backwards(n, GO_BACK)))
    }),
    ("nest with side doors", |n| {
        let (tops, doors) = (
            copies(n, "top#:|%s = call @g(%s)|br top^"),
            copies(n, "case#:|%s = call @g(#)|br inside"),
        );
        let entry = switch(n + 1, "%b", "case0");
        module(
            "",
            &format!(
                "{entry}{doors}case{n}:|br top0|{tops}top{n}:|br inside|inside:|{}",
                backwards(n, GO_BACK)
            ),
        )
    }),
    ("two ways to each case", |n| {
        let tests = copies(n, "%s = call @g(#)|%c = icmp eq i64 %s, 0|br %c, case#, on#|on#:");
        let (entry, all) =
            (switch(n + 1, "%b", "case0"), copies(n, "case#:|%t = call @g(#)|ret %t"));
        module("", &format!("{entry}{all}case{n}:|{tests}"))
    }),
    ("locals in a nest", |n| {
        let local = "br top#|top#:|%c = icmp eq i64 %s, #|br %c, l#, r#|l#:|%v# = call @g(1)|br j#|r#:|%v# = call @g(2)|br j#|j#:|%s = add i64 %s, %v#";
        module("", &(copies(n, local) + &backwards(n, GO_BACK)))
    }),
    ("locals in nested ifs", |n| {
        let local = "%c = icmp eq i64 %s, #|br %c, l#, j#|l#:|%v# = call @g(1)|br j#|j#:|%s = call @g(%v#)|%c = icmp eq i64 %s, 0|br %c, end#, in#|in#:";
        module("", &(copies(n, local) + &backwards(n, "br end#|end#:|%t = call @g(#)")))
    }),
    ("calls with one handler", |n| {
        let calls =
            copies(n, "%r, %t, %e = try_call @g(%s)|br %t, handler, on#|on#:|%s = add i64 %s, %r");
        module("", &format!("{calls}br done|handler:|%s = call @g(%s)|throw %e|done:|"))
    }),
    ("throwers with one handler", |n| {
        let check =
            "%s = call @g(%s)|%c = icmp eq i64 %s, %b|br %c, fails, fits|fails:|throw %p|fits:|";
        let call =
            "%r, %t, %e = try_call @checks(%p, %s, #)|br %t, handler, on#|on#:|%s = add i64 %s, %r";
        let body = copies(n, call) + "br done|handler:|%s = call @g(%s)|throw %e|done:|";
        module("", &body) + &function("internal @checks", "", check)
    }),
    ("ladder of clean-ups", |n| {
        let calls = copies(n, "%v#, %t, %e = try_call @g(#)|br %t, undo#, on#|on#:");
        let ladder = copies(n, "undo^:|%s = call @g(%v#)|br undo#");
        module("", &format!("{calls}br done|{ladder}undo0:|throw %e|done:|"))
    }),
    ("ring of tail calls", |n| {
        let step = "%c = icmp eq i64 %a, #|br %c, done, on|on:|%x = add i64 %a, %b|tail_call @f^(%p, %x, %b)|done:|";
        let last = function(&format!("@f{n}"), "", "tail_call @f0(%p, %b, %a)|done:|");
        copies(n, &function("@f#", "", step)).replace('|', "") + &last
    }),
    ("immutable fields", |n| {
        row(
            n,
            "%q = ptradd %p, #|%x = load i64, %q immutable|%s = call @g(%x)|%x = load i64, %p immutable|%s = call @g(%x)",
        )
    }),
];
