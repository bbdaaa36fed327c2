//! The host of `planish run`: enough of the C library for small programs, and `print`.

mod printf;

use std::io::{self, BufWriter, ErrorKind, IsTerminal, Stdout, Write};

use planish::interpreter::{Datum, Fault, Host, Memory, Stop};
use planish::ir::eval::to_float;
use planish::ir::{Align, Signature, Type};

pub struct Libc {
    stdout: BufWriter<Stdout>,
    is_terminal: bool,
}

impl Libc {
    pub fn new() -> Self {
        Self { stdout: BufWriter::new(io::stdout()), is_terminal: io::stdout().is_terminal() }
    }

    pub fn flush(&mut self) -> Result<(), Stop> {
        match self.stdout.flush().map_err(output_failure) {
            Err(Stop::Exit(_)) => Ok(()),
            outcome => outcome,
        }
    }

    /// Returns the number of bytes.
    fn print(&mut self, bytes: &[u8]) -> Result<Datum, Stop> {
        self.stdout.write_all(bytes).map_err(output_failure)?;
        if self.is_terminal {
            self.flush()?;
        }
        Ok(Datum::new(bytes.len() as u128))
    }

    fn output(
        &mut self,
        name: &str,
        types: &[Type],
        args: &[Datum],
        memory: &Memory,
    ) -> Result<Option<Datum>, Stop> {
        let text = match (name, args) {
            ("print", &[number]) if types[0].is_float() => {
                format!("{:?}\n", to_float(types[0], number.defined()?)).into()
            }
            ("print", &[number]) => format!("{}\n", types[0].signed(number.defined()?)).into(),
            ("puts", &[string]) => [memory.read_c_string(string, u64::MAX)?, b"\n"].concat(),
            ("printf", [format, rest @ ..]) => printf::format(
                memory,
                *format,
                types[1..].iter().copied().zip(rest.iter().copied()),
            )?,
            ("putchar", &[byte]) => {
                return self.print(&[byte.defined()? as u8]).map(|_| Some(byte));
            }
            _ => return Ok(None),
        };
        self.print(&text).map(Some)
    }
}

/// A closed pipe ends the program quietly.
fn output_failure(error: io::Error) -> Stop {
    match error.kind() {
        ErrorKind::BrokenPipe => Stop::Exit(0),
        _ => Stop::Host(format!("cannot write to standard output: {error}")),
    }
}

impl Host for Libc {
    fn call(
        &mut self,
        name: &str,
        signature: &Signature,
        args: &[Datum],
        memory: &mut Memory,
    ) -> Result<Vec<Datum>, Stop> {
        let types: Vec<_> = signature.params.iter().map(|param| param.ty).collect();
        let result = match (name, args) {
            ("exit", &[status]) => return Err(Stop::Exit(status.defined()? as i32)),
            ("abort" | "__assert_fail", _) => {
                return Err(Stop::Host(format!("the program called `{name}`")));
            }
            _ if let Some(result) = self.output(name, &types, args, memory)? => result,
            _ if let Some(result) = memory_function(name, args, memory)? => result,
            _ if let Some(result) = mathematics(name, signature, args) => result,
            _ => return ().call(name, signature, args, memory),
        };
        Ok(vec![result; signature.results.len().min(1)])
    }

    fn foreign(
        &mut self,
        name: &str,
        signature: &Signature,
        args: &[Datum],
        memory: &mut Memory,
    ) -> Result<Vec<Datum>, Stop> {
        match name.strip_prefix("llvm.").and_then(|rest| rest.split('.').next()) {
            Some("stacksave") => Ok(vec![Datum::new(memory.stack_depth() as u128)]),
            Some("stackrestore") if let [depth] = args => {
                memory.cut_stack(depth.defined()? as usize)?;
                Ok(Vec::new())
            }
            Some(stem) if let Some(result) = mathematics(stem, signature, args) => Ok(vec![result]),
            _ => ().foreign(name, signature, args, memory),
        }
    }
}

fn memory_function(name: &str, args: &[Datum], memory: &mut Memory) -> Result<Option<Datum>, Stop> {
    let size = |datum: Datum| datum.defined().map(|bits| u64::try_from(bits).unwrap_or(u64::MAX));
    let order = |a: &[u8], b: &[u8]| Datum::new(a.cmp(b) as i128 as u128);
    let string = |pointer| memory.read_c_string(pointer, u64::MAX);
    Ok(Some(match (name, args) {
        ("malloc", &[bytes]) => memory.allocate(size(bytes)?, Align::BYTE)?,
        ("calloc", &[count, each]) => {
            memory.allocate(size(count)?.saturating_mul(size(each)?), Align::BYTE)?
        }
        ("realloc", &[old, bytes]) => reallocate(memory, old, size(bytes)?)?,
        ("free", &[pointer]) => release(memory, pointer).map(|()| pointer)?,
        ("memcpy" | "memmove", &[to, from, length]) => {
            memory.copy(to, from, size(length)?).map(|()| to)?
        }
        ("memset", &[to, byte, length]) => memory.fill(to, byte, size(length)?).map(|()| to)?,
        ("memcmp", &[a, b, length]) => {
            order(memory.read(a, size(length)?)?, memory.read(b, size(length)?)?)
        }
        ("strcmp", &[a, b]) => order(string(a)?, string(b)?),
        ("strlen", &[pointer]) => Datum::new(string(pointer)?.len() as u128),
        ("strcpy", &[to, from]) => {
            memory.copy(to, from, string(from)?.len() as u64 + 1).map(|()| to)?
        }
        ("atoi" | "atol", &[pointer]) => Datum::new(leading_integer(string(pointer)?) as u128),
        _ => return Ok(None),
    }))
}

fn release(memory: &mut Memory, pointer: Datum) -> Result<(), Fault> {
    if pointer.defined()? == 0 { Ok(()) } else { memory.free(pointer) }
}

fn reallocate(memory: &mut Memory, old: Datum, size: u64) -> Result<Datum, Stop> {
    let new = memory.allocate(size, Align::BYTE)?;
    if old.defined()? != 0 {
        memory.copy(new, old, size.min(memory.extent(old)?))?;
        memory.free(old)?;
    }
    Ok(new)
}

fn leading_integer(text: &[u8]) -> i128 {
    let text = String::from_utf8_lossy(text.trim_ascii_start());
    let end = text
        .char_indices()
        .find(|&(index, c)| !(c.is_ascii_digit() || (index == 0 && "+-".contains(c))));
    text[..end.map_or(text.len(), |end| end.0)].parse().unwrap_or(0)
}

fn mathematics(name: &str, signature: &Signature, args: &[Datum]) -> Option<Datum> {
    let ty = signature.results.first()?.ty;
    if let ("abs" | "labs", &[number]) = (name, args) {
        return Some(number.bits().map(|bits| ty.signed(bits).unsigned_abs()).into());
    }
    let numbers: Vec<_> = args.iter().map(|arg| to_float(ty, arg.bits().unwrap_or(0))).collect();
    let result = match (
        if ty == Type::F32 { name.strip_suffix('f').unwrap_or(name) } else { name },
        &numbers[..],
    ) {
        _ if !ty.is_float() => return None,
        ("sqrt", [x]) => x.sqrt(),
        ("sin", [x]) => x.sin(),
        ("cos", [x]) => x.cos(),
        ("exp", [x]) => x.exp(),
        ("log", [x]) => x.ln(),
        ("pow", [x, y]) => x.powf(*y),
        ("fmod", [x, y]) => x % y,
        ("fmuladd", [x, y, z]) => to_float(ty, Datum::float(ty, x * y).bits()?) + z,
        _ => return None,
    };
    Some(if args.contains(&Datum::POISON) { Datum::POISON } else { Datum::float(ty, result) })
}
