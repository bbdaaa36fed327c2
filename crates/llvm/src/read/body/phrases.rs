//! Lines that have been read before.
//!
//! Apart from its local names and its location, nearly every line that a front end writes repeats an
//! earlier one. So the first line of each wording is parsed, and what came of it is noted as a *phrase*:
//! a few steps that do the same for any other names. A line whose locals are not like those of the first
//! is parsed after all. Either way the function comes out the same, down to its ids.
//!
//! Parsing every line takes about twice the instructions on C.

use std::hash::BuildHasher;
use std::ops::Range;

use planish_ir::{
    Access, Align, Constant, Flags, HashMap, Inst, Interval, Op, Opcode, Sig, Type, Value,
};
use smallvec::SmallVec;

use super::Body;
use super::locals::{Meaning, Name};
use crate::read::lexer::{Kind, Result, Token};
use crate::read::types::Ty;
use crate::spelling::name_end;

const LONGEST_LINE: usize = 256;
/// Past so many in all, no more lines are remembered.
const MOST_STEPS: usize = 1 << 18;
/// The most values that one phrase deals in.
const MOST_VALUES: usize = 16;
/// The most operands of one of its instructions.
const MOST_OPERANDS: usize = 9;

/// Most steps give a value. Later ones refer to those by their position.
#[derive(Clone, Copy, Debug)]
enum Step {
    /// The next name is a value of this type, and nothing is known of it.
    Local(Type),
    /// The next name is the address of a slot.
    LocalSlot,
    /// One of [`Phrases::constants`].
    Constant(Type, u32),
    NewSlot(u64, Align),
    /// An instruction, its operands, and the type of any result.
    Inst(Head, Positions, Option<Type>),
    /// One of [`Phrases::ranges`] is promised of the last instruction.
    Range(u32),
    /// The name that the line starts with comes to stand for this value.
    Define(u8),
    /// The remaining names are blocks.
    Jump,
    Branch,
}

/// Where the operands of an instruction are among the values.
#[derive(Clone, Copy, Debug, Default)]
struct Positions {
    count: u8,
    list: [u8; MOST_OPERANDS],
}

#[derive(Clone, Copy, Debug)]
enum Head {
    Compute(Opcode, Flags),
    Memory(Opcode, Access),
    Call(Sig),
}

#[derive(Debug, Default)]
pub(super) struct Phrases<'a> {
    /// By the hash of its wording, each phrase's parts of `wordings` and `steps`.
    known: HashMap<u64, [Range<u32>; 2]>,
    wordings: Vec<u8>,
    steps: Vec<Step>,
    constants: Vec<Constant>,
    ranges: Vec<Interval>,
    /// Of the current line: its text with holes, the names and the location that fill them, and where it ends.
    wording: Vec<u8>,
    names: Vec<Token<'a>>,
    location: Option<&'a str>,
    end: usize,
}

impl Phrases<'_> {
    #[inline]
    fn hash(&self) -> u64 {
        self.known.hasher().hash_one(&self.wording)
    }

    /// The steps for the current line.
    #[inline]
    fn find(&self) -> Option<&[Step]> {
        let [wording, steps] = self
            .known
            .get(&self.hash())?
            .each_ref()
            .map(|part| part.start as usize..part.end as usize);
        (self.wordings[wording] == self.wording).then(|| &self.steps[steps])
    }

    /// Makes the steps from `first` on those for the current line.
    fn add(&mut self, first: usize) {
        let start = self.wordings.len();
        self.wordings.extend_from_slice(&self.wording);
        let parts = [start..self.wordings.len(), first..self.steps.len()];
        self.known.insert(self.hash(), parts.map(|part| part.start as u32..part.end as u32));
    }
}

impl<'a> Body<'_, 'a> {
    /// Reads one instruction, as a phrase if it can. Returns whether it ends the block.
    pub(super) fn phrase_or_statement(&mut self, phrases: &mut Phrases<'a>) -> Result<bool> {
        while self.r.lex.token.kind == Kind::Hash {
            self.debug_record()?;
        }
        // A mode for denormals gives lines another meaning.
        if self.header.traits.flushes_denormals || self.take_line_apart(phrases).is_none() {
            self.statement()?;
        } else if let Some(steps) = phrases.find() {
            let (lex, before) = (self.r.lex, self.func.last_inst(self.block));
            self.r.lex.seek(phrases.end);
            if !(starts_statement(self.r.lex.token) && self.replay(steps, phrases, lex.token)?) {
                self.r.lex = lex;
                self.statement()?;
            } else if let Some(node) = phrases.location {
                self.locate_all_after(before, node);
            }
        } else {
            let (first, start, constants) =
                (self.func.inst_count(), phrases.steps.len(), phrases.constants.len());
            let (name, results) = self.statement()?;
            match self.learn(phrases, first, name, &results) {
                Some(()) => phrases.add(start),
                None => {
                    phrases.steps.truncate(start);
                    phrases.constants.truncate(constants);
                }
            }
        }
        Ok(self.func.last_inst(self.block).is_some_and(|inst| self.func.is_terminator(inst)))
    }

    /// Splits the rest of the line into wording and names, unless it is too long.
    #[inline]
    fn take_line_apart(&self, phrases: &mut Phrases<'a>) -> Option<()> {
        let (source, first) = (self.r.lex.source, self.r.lex.token);
        let bytes = &source.as_bytes()[..source.len().min(first.start + LONGEST_LINE)];
        phrases.wording.clear();
        phrases.names.clear();
        let mut copied = if first.kind == Kind::Local { first.end() } else { first.start };
        let mut position = copied;
        // The first byte says whether the line starts with a name.
        phrases.wording.push((first.kind == Kind::Local).into());
        loop {
            let start = position + memchr::memchr2(b'%', b'\n', bytes.get(position..)?)?;
            if bytes[start] == b'\n' {
                phrases.location = None;
                if self.last_location.is_some()
                    && let Some(node) = location_in(bytes, copied..start)
                {
                    phrases.wording.extend_from_slice(&bytes[copied..node.start]);
                    // No UTF-8 has this byte.
                    phrases.wording.push(0xff);
                    (copied, phrases.location) = (node.end, Some(&source[node]));
                }
                phrases.wording.extend_from_slice(&bytes[copied..start]);
                phrases.end = start;
                return Some(());
            }
            position = name_end(bytes, start + 1);
            let text = &source[start..position];
            let is_local = match text.as_bytes() {
                [_, b'0'..=b'9', ..] => true,
                name => name.len() > 1 && !self.r.type_definitions.contains_key(text),
            };
            if is_local {
                // A line feed, which no line has, marks the place.
                phrases.wording.extend_from_slice(&bytes[copied..start]);
                phrases.wording.push(b'\n');
                phrases.names.push(Token { kind: Kind::Local, text, start });
                copied = position;
            }
        }
    }

    /// Returns whether the locals suit the phrase. If not, it has done only what parsing starts with.
    #[inline]
    fn replay(&mut self, steps: &[Step], phrases: &Phrases<'a>, first: Token<'a>) -> Result<bool> {
        let mut names = phrases.names.iter().copied();
        let mut name = || names.next().expect("a wording has as many names as its phrase");
        let (mut values, mut count) = ([Value::from_u32(0); MOST_VALUES], 0);
        for step in steps {
            values[count] = match *step {
                Step::Local(ty) => match self.locals.meaning(Name::new(&name().text[1..])) {
                    Meaning::Value(value)
                        if self.func.type_of(value) == ty && self.is_unremarkable(value) =>
                    {
                        value
                    }
                    _ => return Ok(false),
                },
                Step::LocalSlot => match self.locals.meaning(Name::new(&name().text[1..])) {
                    Meaning::Value(value) if self.func.as_slot(value).is_some() => value,
                    _ => return Ok(false),
                },
                Step::Constant(ty, index) => {
                    self.func.constant(ty, phrases.constants[index as usize])
                }
                Step::NewSlot(..) if self.func.entry() != Some(self.block) => return Ok(false),
                Step::NewSlot(size, align) => self.func.add_slot(size, align),
                Step::Inst(head, Positions { count, list }, ty) => {
                    let mut args = [values[0]; MOST_OPERANDS];
                    for (arg, &position) in args.iter_mut().zip(&list[..count.into()]) {
                        *arg = values[usize::from(position)];
                    }
                    let result = ty.map(|ty| self.func.add_value(ty));
                    self.emit(head.op(&args[..count.into()]), result.as_slice());
                    let Some(result) = result else { continue };
                    result
                }
                Step::Range(index) => {
                    let inst = self.func.last_inst(self.block).expect("an instruction comes first");
                    self.func.promise_range(inst, phrases.ranges[index as usize]);
                    continue;
                }
                Step::Define(position) => {
                    return self
                        .define(Some(first), &[values[usize::from(position)]])
                        .map(|()| true);
                }
                Step::Jump | Step::Branch => {
                    let target = self.block_named(name())?;
                    let op = match step {
                        Step::Jump => Op::Jump(target),
                        _ => Op::Branch(values[0], [target, self.block_named(name())?]),
                    };
                    self.emit(op, &[]);
                    self.promise_termination(self.header.traits.must_progress);
                    continue;
                }
            };
            count += 1;
        }
        Ok(true)
    }

    /// Whether parsing takes no notice of which value this is, but for the markers of lifetimes.
    #[inline]
    fn is_unremarkable(&self, value: Value) -> bool {
        self.func.is_constant(value) == self.func.as_slot(value).is_some()
            && (self.expected.is_empty() || !self.expected.contains_key(&value))
    }

    /// Notes what the statement just parsed did, from instruction number `first` on, if steps can say it.
    fn learn(
        &self,
        phrases: &mut Phrases<'a>,
        first: usize,
        name: Option<Token<'a>>,
        results: &[Value],
    ) -> Option<()> {
        let (func, Phrases { steps, constants, ranges, wording, names, location, end, .. }) =
            (&self.func, phrases);
        let is_whole_line =
            self.r.lex.source.get(self.r.lex.previous_end..*end)?.trim_ascii().is_empty();
        let place = |text: &str| text.as_bytes().as_ptr_range();
        let has_hints = self.attached.weights.or(self.attached.loop_properties).is_some();
        if !is_whole_line
            || has_hints
            || location.map(place) != self.attached.location.map(place)
            || self.has_literal_text
            || steps.len() > MOST_STEPS
            || results.len() != usize::from(name.is_some())
        {
            return None;
        }
        let insts = (first..func.inst_count()).map(|index| Inst::from_u32(index as u32));
        let last = insts.clone().next_back();
        let is_marker = insts
            .clone()
            .any(|inst| matches!(func.opcode(inst), Opcode::LifetimeStart | Opcode::LifetimeEnd));
        let (mut names, mut values) = (
            names.iter().map(|name| name.start..name.end()),
            SmallVec::<[Value; MOST_VALUES]>::new(),
        );
        for operand in &*self.operands {
            let (Ty::Native(ty), &[value]) = (operand.ty, &operand.parts[..]) else { return None };
            steps.push(match self.r.lex.source.as_bytes()[operand.span.start] {
                b'%' if names.next()? != operand.span
                    || values.contains(&value)
                    || !self.is_unremarkable(value) =>
                {
                    return None;
                }
                b'%' if is_marker => func.as_slot(value).map(|_| Step::LocalSlot)?,
                b'%' => Step::Local(ty),
                _ => constant(constants, ty, func.as_constant(value)?),
            });
            values.push(value);
        }
        match (self.opcode.text, insts.len(), results) {
            ("alloca", 0, &[address]) => {
                let slot = func.slot(func.as_slot(address)?)?;
                steps.push(Step::NewSlot(slot.size, slot.align));
                values.push(address);
            }
            ("br", ..) => {
                let targets = func.targets(self.block).len();
                steps.push(if targets == 1 { Step::Jump } else { Step::Branch });
                // A name in quotes is part of the wording, and may hold what looks like another.
                return (names.len() == targets && !wording.contains(&b'%')).then_some(());
            }
            ("getelementptr", ..) | (_, 1.., _) => insts
                .into_iter()
                .try_for_each(|inst| self.learn_inst(inst, steps, constants, &mut values))?,
            _ => return None,
        }
        if let Some(range) = last.and_then(|inst| func.promised_range(inst)) {
            steps.push(Step::Range(ranges.len() as u32));
            ranges.push(range);
        }
        for result in results {
            steps.push(Step::Define(values.iter().position(|value| value == result)? as u8));
        }
        (names.len() == 0 && values.len() < MOST_VALUES).then_some(())
    }

    fn learn_inst(
        &self,
        inst: Inst,
        steps: &mut Vec<Step>,
        constants: &mut Vec<Constant>,
        values: &mut SmallVec<[Value; MOST_VALUES]>,
    ) -> Option<()> {
        let func = &self.func;
        let head = match func.op(inst) {
            _ if func.results(inst).len() > 1 => return None,
            Op::Compute(opcode, flags, _) => Head::Compute(opcode, flags),
            Op::Memory(opcode, access, _) if opcode != Opcode::Alloca => {
                Head::Memory(opcode, access)
            }
            Op::Call { signature, .. } => Head::Call(signature),
            _ => return None,
        };
        let (mut positions, result) = (Positions::default(), func.results(inst).first());
        for &arg in func.args(inst) {
            if !values.contains(&arg) {
                steps.push(constant(constants, func.type_of(arg), Constant::Bits(func.bits(arg)?)));
                values.push(arg);
            }
            *positions.list.get_mut(usize::from(positions.count))? =
                values.iter().position(|&value| value == arg)? as u8;
            positions.count += 1;
        }
        steps.push(Step::Inst(head, positions, result.map(|&result| func.type_of(result))));
        values.extend(result.copied());
        Some(())
    }
}

fn constant(constants: &mut Vec<Constant>, ty: Type, constant: Constant) -> Step {
    constants.push(constant);
    Step::Constant(ty, constants.len() as u32 - 1)
}

impl Head {
    #[inline]
    fn op(self, args: &[Value]) -> Op<'_> {
        match self {
            Self::Compute(opcode, flags) => Op::Compute(opcode, flags, args),
            Self::Memory(opcode, access) => Op::Memory(opcode, access, args),
            Self::Call(signature) => Op::Call { signature, callee: args[0], args: &args[1..] },
        }
    }
}

/// Where the node of a `!dbg` attachment stands in a part of a line.
#[inline]
fn location_in(bytes: &[u8], part: Range<usize>) -> Option<Range<usize>> {
    let first = part.start + memchr::memchr(b'!', &bytes[part.clone()])?;
    let digits = bytes[first..part.end].strip_prefix(b"!dbg !")?;
    let (start, length) =
        (first + "!dbg ".len(), digits.iter().take_while(|it| it.is_ascii_digit()).count());
    (length > 0).then_some(start..start + 1 + length)
}

/// Whether a token cannot be more of the instruction on the line before.
#[inline]
fn starts_statement(token: Token<'_>) -> bool {
    matches!(token.kind, Kind::Local | Kind::Label)
        || token.text.starts_with("#dbg")
        || matches!(
            token.text,
            "store" | "br" | "call" | "ret" | "switch" | "tail" | "invoke" | "unreachable" | "}"
        )
}
