//! A back end of one's own: register allocation and code for a small virtual machine.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;

use planish::ir::eval::evaluate;
use planish::ir::{Block, Flags, Function, Op, Opcode, Type, Value};
use planish::{Listing, OptLevel, PassManager};

/// The number of steps that `n` takes to reach 1, by halving or by `3n + 1`.
const SOURCE: &str = r#"
scope 0 "collatz.src"
func @collatz(%n: i64) -> i64 {
test:
  %more = icmp ugt i64 %n, 1 at 0:2:9
  br %more, body, done
done:
  ret %steps at 0:6:3
body:
  %steps = add i64 %steps, 1 at 0:3:5
  %odd = trunc i64 %n to i1 at 0:4:8
  br %odd, grow, shrink
grow:
  %triple = mul i64 %n, 3 at 0:4:22
  %n = add i64 %triple, 1 at 0:4:26
  br test
shrink:
  %n = lshr i64 %n, 1 at 0:4:44
  br test
}"#;

#[derive(Clone, Copy, Debug)]
enum Operand {
    Register(usize),
    Number(u128),
}

#[derive(Debug)]
enum Instruction {
    /// Has the types of the first operand and of the result, and the register for that.
    Compute(Opcode, [Type; 2], usize, Vec<Operand>),
    /// Jumps if the operand is true.
    Jump(Operand, Block),
    Return(Operand),
}

/// A function for the machine. The registers start at zero, but for the arguments in the first.
#[derive(Default)]
struct Program {
    /// Each instruction with its line in the source.
    code: Vec<(Instruction, Option<u32>)>,
    labels: BTreeMap<Block, usize>,
    registers: usize,
}

/// Gives variables the same register unless one is assigned while the other is live.
fn allocate(func: &Function, listing: &Listing<'_>) -> BTreeMap<Value, usize> {
    let mut rivals = BTreeMap::<Value, BTreeSet<Value>>::new();
    let mut meet = |assigned: &[Value], live: &BTreeSet<Value>| {
        for &variable in assigned {
            rivals.entry(variable).or_default().extend(live);
            live.iter().for_each(|&other| _ = rivals.entry(other).or_default().insert(variable));
        }
    };
    meet(func.params(), &listing.live_in(listing.blocks()[0]).collect());
    for &block in listing.blocks() {
        let mut live: BTreeSet<_> = listing.live_in(block).collect();
        for line in listing.lines(block) {
            live.extend(line.results);
            live.retain(|variable| !line.dying.contains(variable));
            meet(line.results, &live);
        }
    }
    let mut registers: BTreeMap<_, _> = func.params().iter().copied().zip(0..).collect();
    for (&variable, rivals) in &rivals {
        let is_free =
            |&register: &usize| rivals.iter().all(|it| registers.get(it) != Some(&register));
        let free = (0..).find(is_free).unwrap_or_default();
        registers.entry(variable).or_insert(free);
    }
    registers
}

fn compile(func: &Function) -> Result<Program, Box<dyn Error>> {
    let listing = Listing::new(func)?;
    let registers = allocate(func, &listing);
    let operand = |value| match registers.get(&value) {
        Some(&register) => Operand::Register(register),
        // Any number will do for poison.
        None => Operand::Number(func.bits(value).unwrap_or(0)),
    };
    let count = registers.values().max().map_or(0, |last| last + 1);
    let mut program = Program { registers: count, ..Program::default() };
    for (position, &block) in listing.blocks().iter().enumerate() {
        program.labels.insert(block, program.code.len());
        let is_next = |target| listing.blocks().get(position + 1) == Some(&target);
        let go_to =
            |target| (!is_next(target)).then_some(Instruction::Jump(Operand::Number(1), target));
        for line in listing.lines(block) {
            let code = match (line.op, line.results) {
                (Op::Compute(opcode, _, args), &[result]) => {
                    let types = [args[0], result].map(|value| func.width(func.type_of(value)));
                    let args = args.iter().copied().map(operand).collect();
                    [Some(Instruction::Compute(opcode, types, registers[&result], args)), None]
                }
                (Op::Jump(target), _) => [go_to(target), None],
                (Op::Branch(condition, [yes, no]), _) => {
                    [Some(Instruction::Jump(operand(condition), yes)), go_to(no)]
                }
                (Op::Return(&[result]), _) => [Some(Instruction::Return(operand(result))), None],
                _ => {
                    return Err(
                        format!("the machine has no `{}`", func.opcode(line.inst).name()).into()
                    );
                }
            };
            let source_line = line.location.map(|location| location.line);
            program.code.extend(code.into_iter().flatten().map(|it| (it, source_line)));
        }
    }
    Ok(program)
}

fn execute(program: &Program, args: &[u128]) -> Result<u128, Box<dyn Error>> {
    let (mut registers, mut next) = (args.to_vec(), 0);
    registers.resize(program.registers, 0);
    loop {
        let read = |&operand: &Operand| match operand {
            Operand::Register(register) => registers[register],
            Operand::Number(number) => number,
        };
        next += 1;
        match &program.code[next - 1].0 {
            Instruction::Compute(opcode, [from, to], result, args) => {
                let args: Vec<_> = args.iter().map(read).map(Some).collect();
                registers[*result] =
                    evaluate(*opcode, Flags::empty(), *from, *to, &args)?.unwrap_or(0);
            }
            Instruction::Jump(condition, target) if read(condition) != 0 => {
                next = program.labels[target]
            }
            Instruction::Jump(..) => {}
            Instruction::Return(result) => return Ok(read(result)),
        }
    }
}

fn build(level: OptLevel) -> Result<Program, Box<dyn Error>> {
    let mut module = planish::text::parse(SOURCE)?;
    PassManager::new(level.pipeline()).run(&mut module)?;
    PassManager::new(planish::pipeline("out-of-ssa")?).run(&mut module)?;
    compile(&module.functions()[0])
}

fn main() -> Result<(), Box<dyn Error>> {
    let program = build(OptLevel::O2)?;
    for (position, (instruction, line)) in program.code.iter().enumerate() {
        program.labels.iter().filter(|it| *it.1 == position).for_each(|it| println!("{}:", it.0));
        println!(
            "  {instruction:?}{}",
            line.map(|it| format!("  ; line {it}")).unwrap_or_default()
        );
    }
    println!("collatz(27) = {}, in {} registers", execute(&program, &[27])?, program.registers);
    Ok(())
}

#[test]
fn the_machine_computes_what_the_source_says() {
    for &level in OptLevel::ALL {
        let program = build(level).unwrap();
        let steps = [0, 1, 6, 27].map(|n| execute(&program, &[n]).unwrap());
        assert_eq!(steps, [0, 0, 8, 111]);
        assert!(program.code.iter().any(|(_, line)| *line == Some(3)));
    }
    // Unoptimized, there are five variables.
    assert_eq!(build(OptLevel::O0).unwrap().registers, 3);
}
