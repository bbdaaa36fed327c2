//! Checking the promises about pointers: `noalias`, `nocapture`, `readonly` and `borrow`.
//!
//! Such a pointer is *lent*: it gets a tag of its own, which all that is derived from it keeps.

use planish_ir::HashMap;

use crate::Fault;
use crate::datum::Tag;

/// Once a run has made so many loans, its later promises go unchecked.
const MOST_LOANS: usize = 1 << 20;
/// How many loans of one object an access is checked against, and how many of its bytes.
const DEEPEST: usize = 16;
const LONGEST_ACCESS: u64 = 1024;

/// What is promised of a pointer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Terms {
    pub no_alias: bool,
    pub no_capture: bool,
    pub read_only: bool,
}

#[derive(Clone, Copy, Debug)]
struct Loan {
    /// The tag of the pointer that was lent, and of the object at the end of that chain.
    lender: Tag,
    object: Tag,
    terms: Terms,
    is_open: bool,
}

/// What has been done to one byte during a `noalias` loan.
#[derive(Clone, Copy, Debug, Default)]
struct Touches {
    through_it: bool,
    otherwise: bool,
    is_written: bool,
}

/// An open `noalias` loan.
#[derive(Clone, Debug)]
struct Watch {
    loan: Tag,
    bytes: HashMap<u64, Touches>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Loans {
    all: Vec<Loan>,
    /// By object, the innermost last.
    watches: HashMap<Tag, Vec<Watch>>,
}

impl Loans {
    /// The tag of the object that a pointer with this tag leads into.
    #[inline]
    pub fn object(&self, tag: Tag) -> Tag {
        self.get(tag).map_or(tag, |loan| loan.object)
    }

    #[inline]
    fn get(&self, tag: Tag) -> Option<&Loan> {
        self.all.get(tag.loan_index()?)
    }

    /// The tag for a lent pointer, unless nothing can be checked of it.
    pub fn open(&mut self, mut lender: Tag, terms: Terms) -> Option<Tag> {
        let object = self.object(lender);
        if terms == Terms::default()
            || object.object_index().is_none()
            || self.all.len() == MOST_LOANS
        {
            return None;
        }
        while let Some(over) = self.get(lender).filter(|it| !it.is_open && !it.terms.no_capture) {
            lender = over.lender;
        }
        let loan = Tag::loan(self.all.len());
        self.all.push(Loan { lender, object, terms, is_open: true });
        if terms.no_alias {
            self.watches.entry(object).or_default().push(Watch { loan, bytes: HashMap::default() });
        }
        Some(loan)
    }

    /// Ends a loan. If it is `handed_on`, as to a tail call, the pointer stays good.
    pub fn close(&mut self, tag: Tag, handed_on: bool) {
        let Some(loan) = tag.loan_index().and_then(|index| self.all.get_mut(index)) else { return };
        loan.is_open = false;
        loan.terms.no_capture &= !handed_on;
        let Some(watches) = self.watches.get_mut(&loan.object) else { return };
        if let Some(position) = watches.iter().rposition(|watch| watch.loan == tag) {
            watches.remove(position);
        }
        if watches.is_empty() {
            self.watches.remove(&loan.object);
        }
    }

    /// Checks an access of `length` bytes at `address`, by a pointer with this tag.
    #[inline]
    pub fn check(
        &mut self,
        tag: Tag,
        address: u64,
        length: u64,
        writes: bool,
    ) -> Result<(), Fault> {
        if self.all.is_empty() {
            return Ok(());
        }
        let (mut chain, mut next) = (smallvec::SmallVec::<[Tag; DEEPEST]>::new(), tag);
        while let Some(loan) = self.get(next) {
            match loan {
                _ if chain.len() == DEEPEST => return Ok(()),
                Loan { is_open: false, terms, .. } if terms.no_capture => {
                    return Err(Fault::Captured);
                }
                Loan { is_open: true, terms, .. } if terms.read_only && writes => {
                    return Err(Fault::ReadOnlyParameter);
                }
                _ => chain.push(std::mem::replace(&mut next, loan.lender)),
            }
        }
        for watch in self.watches.get_mut(&next).into_iter().flatten().rev().take(DEEPEST) {
            let is_through_it = chain.contains(&watch.loan);
            for byte in (0..length.min(LONGEST_ACCESS)).map(|offset| address.wrapping_add(offset)) {
                let touches = watch.bytes.entry(byte).or_default();
                touches.through_it |= is_through_it;
                touches.otherwise |= !is_through_it;
                touches.is_written |= writes;
                if touches.through_it && touches.otherwise && touches.is_written {
                    return Err(Fault::Aliased);
                }
            }
        }
        Ok(())
    }
}
