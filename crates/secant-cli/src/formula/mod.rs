//! Formulas: their syntax, and their values and derivatives over blocks of rows.

mod elementary;
mod evaluator;
mod expression;
mod functions;
mod lexer;
mod parser;
#[cfg(test)]
mod tests;

pub use evaluator::{Evaluator, Source};
pub use expression::{Expression, Name};
pub use parser::{Formula, parse_expression, parse_formula};
