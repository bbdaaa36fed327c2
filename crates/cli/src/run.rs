//! `planish run`.

use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, bail};
use planish::OptLevel;
use planish::interpreter::{Datum, Fault, Interpreter, Limits, Memory, RunError, Stop};
use planish::ir::eval::to_float;
use planish::ir::{Align, Param, Type};

use crate::args::{Format, RunArgs};
use crate::diagnostics::{Usage, tell};
use crate::input::Input;
use crate::libc::Libc;
use crate::{native, optimize, output};

pub fn command(args: &RunArgs) -> Result<ExitCode> {
    let mut input = Input::load(&args.input, args.pipeline.threads())?;
    optimize::apply(&mut input, &args.pipeline, OptLevel::O0)?;
    if let Some(clif) = &input.clif {
        return crate::clif::run(args, &input, clif);
    }
    let (module, name) = (&input.module, &input.source.name);
    let main = module
        .find_function("main")
        .and_then(|main| module.decls().function_signature(main.symbol()));
    let main = main.with_context(|| format!("{name} has no `@main` that can be run"))?.clone();
    let numbers = match &main.params.iter().map(|param| param.ty).collect::<Vec<_>>()[..] {
        [Type::I32, Type::PTR] => None,
        types => Some(numeric_arguments(types, &args.args)?),
    };
    if args.jit {
        let arguments = match numbers {
            Some(numbers) => numbers.into_iter().filter_map(Datum::bits).collect(),
            None => native::c_arguments(name, &args.args),
        };
        let results = native::run(input, &arguments)?;
        return conclude(&main.results, &results.into_iter().map(Datum::new).collect::<Vec<_>>());
    }
    if !(module.decls().constructors().is_empty() && module.decls().destructors().is_empty()) {
        tell(format_args!(
            "warning: {name}: the interpreter runs no constructors or destructors\n"
        ));
    }
    let limits = args.fuel.map_or_else(Limits::default, Limits::with_fuel);
    let mut interpreter = Interpreter::with_limits(module, Libc::new(), limits)?;
    let arguments = match numbers {
        Some(numbers) => numbers,
        None => {
            c_arguments(interpreter.memory(), module.decls().size_of(Type::PTR), name, &args.args)?
        }
    };
    let outcome = interpreter.call("main", &arguments);
    interpreter.host().flush()?;
    if args.count {
        tell(interpreter.counts());
    }
    match outcome {
        Ok(results) => conclude(&main.results, &results),
        Err(RunError { stop: Stop::Exit(status), .. }) => Ok(ExitCode::from(status as u8)),
        Err(error) => Err(explain(&input, &error)),
    }
}

fn explain(Input { module, format, source, .. }: &Input, error: &RunError) -> anyhow::Error {
    let Some(place) = error.place else { return error.clone().into() };
    match module.function(place.function).and_then(|func| func.location(place.inst)) {
        Some(at) if *format == Format::Tac => {
            // An index so large that its offset overflows gives poison.
            let is_index = matches!(error.stop, Stop::Fault(Fault::InvalidAccess | Fault::Poison));
            let cause =
                if is_index { "array index out of range".to_owned() } else { error.to_string() };
            source.error_in_statement(at, &format!("{cause} on line {}", at.line))
        }
        _ => source.error_at(
            place.function,
            place.inst,
            &format!("{error}, {}", place.describe(module)),
        ),
    }
}

/// `argc` and `argv`.
fn c_arguments(
    memory: &mut Memory,
    pointer_size: u64,
    program: &str,
    args: &[String],
) -> Result<Vec<Datum>> {
    let count = args.len() as u64 + 1;
    let vector = memory.allocate((count + 1) * pointer_size, Align::BYTE)?;
    for (index, arg) in (0..).zip([program].into_iter().chain(args.iter().map(String::as_str))) {
        let string = memory.allocate(arg.len() as u64 + 1, Align::BYTE)?;
        memory.write(string, arg.as_bytes())?;
        memory.store(vector.offset(index * pointer_size as i64), Type::PTR, string)?;
    }
    Ok(vec![Datum::new(count.into()), vector])
}

fn numeric_arguments(types: &[Type], args: &[String]) -> Result<Vec<Datum>> {
    if types.len() != args.len() {
        bail!(Usage(format!(
            "`@main` takes {} argument(s) after `--`, not {}",
            types.len(),
            args.len()
        )));
    }
    let parse = |(&ty, text): (&Type, &String)| {
        let fits = |&number: &i128| {
            ty.is_int()
                && (ty.signed(number as u128) == number
                    || ty.wrap(number as u128) == number as u128)
        };
        let datum = match ty.is_float() {
            true => text.parse().ok().map(|number| Datum::float(ty, number)),
            false => text.parse().ok().filter(fits).map(|number| Datum::int(ty, number)),
        };
        datum.ok_or_else(|| anyhow!(Usage(format!("the argument `{text}` is no {ty}"))))
    };
    types.iter().zip(args).map(parse).collect()
}

/// As in C, a single `i32` is the exit status. Any other results are printed.
fn conclude(types: &[Param], results: &[Datum]) -> Result<ExitCode> {
    if let ([Param { ty: Type::I32, .. }], [status]) = (types, results) {
        return Ok(ExitCode::from(status.bits().context("`@main` returned poison")? as u8));
    }
    let show = |(&Param { ty, .. }, result): (&Param, &Datum)| match result.bits() {
        None => "poison\n".to_owned(),
        Some(bits) if ty.is_float() => format!("{:?}\n", to_float(ty, bits)),
        Some(bits) if ty.is_int() && ty != Type::I1 => format!("{}\n", ty.signed(bits)),
        Some(bits) => format!("{bits}\n"),
    };
    output::to_stdout(types.iter().zip(results).map(show).collect::<String>().as_bytes())?;
    Ok(ExitCode::SUCCESS)
}
