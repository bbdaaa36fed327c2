//! The tests that span crates. They are one program, so that there is one thing to link.

mod budgets;
mod counters;
mod dataflow;
mod files;
mod graphs;
mod inlining;
mod interpreter;
mod linking;
mod manager;
mod mutants;
mod own_passes;
mod properties;
mod readers;
mod released;
mod storage;
mod threads;
mod upgrade;
mod verifier;
mod wrong_passes;
mod wrong_vectorizers;
