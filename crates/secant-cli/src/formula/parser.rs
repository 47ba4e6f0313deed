//! From tokens to expressions, by recursive descent.

use super::expression::{Expression, Name, Node, Operator};
use super::functions::{EXP, FUNCTIONS, NEGATE};
use super::lexer::{Kind, Token, error_at, tokens};
use crate::names::nearest;
use anyhow::{Error, Result, ensure};
use std::collections::HashMap;

pub(super) const MOST_CHARACTERS: usize = 20_000;
/// The limit keeps the recursion well within the smallest usual stack.
pub(super) const MOST_NESTING: usize = 100;
/// Whole powers up to this become products, which are faster.
const MOST_MULTIPLIED: f64 = 16.0;

const BRACKETS: [(&str, &str); 3] = [("(", ")"), ("[", "]"), ("{", "}")];

/// How a function takes its arguments.
#[derive(Clone, Copy)]
enum Callee {
    One(usize),
    Two(Operator),
    TwoOrMore(Operator),
    Select,
}

fn callees() -> impl Iterator<Item = (&'static str, Callee)> {
    let others: [(&[&str], Callee); 6] = [
        (&["pow", "power"], Callee::Two(Operator::Power)),
        (&["atan2", "arctan2"], Callee::Two(Operator::Atan2)),
        (&["hypot"], Callee::Two(Operator::Hypot)),
        (&["min", "pmin", "minimum"], Callee::TwoOrMore(Operator::Min)),
        (&["max", "pmax", "maximum"], Callee::TwoOrMore(Operator::Max)),
        (&["if", "ifelse", "where"], Callee::Select),
    ];
    let unary = FUNCTIONS.iter().enumerate().map(|(k, function)| (function.names, Callee::One(k)));
    let all = unary.skip(NEGATE + 1).chain(others);
    all.flat_map(|(names, callee)| names.iter().map(move |&name| (name, callee)))
}

fn callee(name: &str) -> Option<Callee> {
    callees().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, callee)| callee)
}

/// `response ~ model`.
#[derive(Clone, Debug)]
pub struct Formula {
    pub response: Expression,
    pub model: Expression,
}

pub fn parse_formula(text: &str) -> Result<Formula> {
    let mut parser = Parser::new(text)?;
    parser.drop_arguments_of_response();
    let response = parser.side()?;
    if *parser.peek(0) == Kind::End {
        return Err(parser.error("there is no `~`: write the response first, as in `y ~ a*x + b`"));
    }
    parser.expect("~", "`~` or an operator")?;
    let model = parser.side()?;
    parser.expect_end()?;
    Ok(Formula { response, model })
}

pub fn parse_expression(text: &str) -> Result<Expression> {
    let mut parser = Parser::new(text)?;
    let expression = parser.side()?;
    parser.expect_end()?;
    Ok(expression)
}

#[derive(Default)]
struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    next: usize,
    depth: usize,
    names: Vec<Name>,
    nodes: Vec<Node>,
    /// Where each node stands, so that a repeated part is computed once.
    known: HashMap<Node, usize>,
    has_euler: bool,
}

/// The grammar, from the loosest binding to the tightest. Each rule returns the index of its node.
impl Parser<'_> {
    fn side(&mut self) -> Result<Expression> {
        let start = self.tokens[self.next].place.start;
        let root = self.choice()?;
        self.known.clear();
        Ok(Expression {
            text: self.text[start..self.tokens[self.next - 1].place.end].to_owned(),
            names: std::mem::take(&mut self.names),
            has_euler: std::mem::take(&mut self.has_euler),
            nodes: std::mem::take(&mut self.nodes),
            root,
        })
    }

    fn choice(&mut self) -> Result<usize> {
        let condition = self.comparison()?;
        if !self.accept("?") {
            return Ok(condition);
        }
        let then = self.nested(Self::choice)?;
        self.expect(":", "`:`")?;
        let otherwise = self.nested(Self::choice)?;
        Ok(self.push(Node::Select(condition, then, otherwise)))
    }

    fn comparison(&mut self) -> Result<usize> {
        let left = self.sum()?;
        let (operator, swap) = match self.peek(0) {
            Kind::Symbol(symbol @ ("<" | ">")) => (Operator::Less, *symbol == ">"),
            Kind::Symbol(symbol @ ("<=" | ">=")) => (Operator::AtMost, *symbol == ">="),
            Kind::Symbol("==") => (Operator::Equal, false),
            Kind::Symbol("!=") => (Operator::Unequal, false),
            _ => return Ok(left),
        };
        self.next += 1;
        let right = self.sum()?;
        let (a, b) = if swap { (right, left) } else { (left, right) };
        Ok(self.push(Node::Binary(operator, a, b)))
    }

    fn sum(&mut self) -> Result<usize> {
        self.series([("+", Operator::Add), ("-", Operator::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<usize> {
        self.series([("*", Operator::Multiply), ("/", Operator::Divide)], Self::signed)
    }

    fn series(
        &mut self,
        operators: [(&'static str, Operator); 2],
        operand: fn(&mut Self) -> Result<usize>,
    ) -> Result<usize> {
        let mut left = operand(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(symbol, _)| self.accept(symbol)) {
            let right = operand(self)?;
            left = self.push(Node::Binary(operator, left, right));
        }
        Ok(left)
    }

    fn signed(&mut self) -> Result<usize> {
        if self.accept("+") {
            self.nested(Self::signed)
        } else if self.accept("-") {
            let operand = self.nested(Self::signed)?;
            Ok(match self.literal(operand) {
                Some(value) => self.number(-value),
                None => self.push(Node::Unary(NEGATE, operand)),
            })
        } else {
            self.power()
        }
    }

    fn power(&mut self) -> Result<usize> {
        // `e^(-x)` means Euler's number, but `e^2` is more likely the square of a fifth parameter.
        let e = Name { text: "e".into(), quoted: false };
        if *self.peek(1) == Kind::Symbol("^") && matches!(self.peek(0), Kind::Name(n) if *n == e) {
            self.next += 2;
            let exponent = self.nested(Self::signed)?;
            if self.literal(exponent).is_none() {
                self.has_euler = true;
                return Ok(self.push(Node::Unary(EXP, exponent)));
            }
            let base = self.name(e);
            return Ok(self.raise(base, exponent));
        }
        let base = self.atom()?;
        if !self.accept("^") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(self.raise(base, exponent))
    }

    fn atom(&mut self) -> Result<usize> {
        if let Some(close) = self.bracket(0) {
            self.next += 1;
            let inside = self.nested(Self::choice)?;
            self.expect(close, &format!("`{close}`"))?;
            return Ok(inside);
        }
        let node = match (self.peek(0).clone(), self.bracket(1)) {
            (Kind::Name(name), Some(close)) if !name.quoted => return self.call(&name.text, close),
            (Kind::Name(name), _) => self.name(name),
            (Kind::Number(value), _) => self.number(value),
            _ => return Err(self.error("a number, a name or `(` is missing here")),
        };
        self.next += 1;
        Ok(node)
    }

    fn call(&mut self, name: &str, close: &'static str) -> Result<usize> {
        if name.eq_ignore_ascii_case("pi") && *self.peek(2) == Kind::Symbol(close) {
            self.next += 3;
            return Ok(self.number(std::f64::consts::PI));
        }
        let Some(callee) = callee(name) else {
            let guess = nearest(name, callees().map(|(known, _)| known));
            let guess = guess.map(|known| format!(" Did you mean `{known}`?")).unwrap_or_default();
            let advice = format!("To multiply, write `{name}*(…)`");
            return Err(self.error(&format!("there is no function `{name}`.{guess} {advice}")));
        };
        let place = self.tokens[self.next].place.clone();
        self.next += 2;
        let mut arguments = vec![self.nested(Self::choice)?];
        while self.accept(",") {
            arguments.push(self.nested(Self::choice)?);
        }
        self.expect(close, &format!("`{close}`"))?;
        let wanted = match (callee, &arguments[..]) {
            (Callee::One(function), &[a]) => return Ok(self.push(Node::Unary(function, a))),
            (Callee::Two(Operator::Power), &[a, b]) => return Ok(self.raise(a, b)),
            (Callee::Two(operator), &[a, b]) => return Ok(self.push(Node::Binary(operator, a, b))),
            (Callee::Select, &[test, a, b]) => return Ok(self.push(Node::Select(test, a, b))),
            (Callee::TwoOrMore(operator), &[first, ref rest @ ..]) if !rest.is_empty() => {
                return Ok(rest
                    .iter()
                    .fold(first, |a, &b| self.push(Node::Binary(operator, a, b))));
            }
            (Callee::One(_), _) => "one argument",
            (Callee::Two(_), _) => "two arguments",
            (Callee::TwoOrMore(_), _) => "two arguments or more",
            (Callee::Select, _) => "three arguments",
        };
        let message = format!("`{name}` takes {wanted}, not {}", arguments.len());
        Err(error_at(self.text, place, &message))
    }

    /// Reads `y(t) = …` as `y = …`.
    fn drop_arguments_of_response(&mut self) {
        let listed = |token: &&Token| matches!(token.kind, Kind::Name(_) | Kind::Symbol(","));
        let count = self.tokens.iter().skip(2).take_while(listed).count();
        let around = [1, count + 2, count + 3].map(|ahead| self.peek(ahead));
        if around == [&Kind::Symbol("("), &Kind::Symbol(")"), &Kind::Symbol("~")]
            && matches!(self.peek(0), Kind::Name(name) if callee(&name.text).is_none())
        {
            self.tokens.drain(1..count + 3);
        }
    }
}

/// Making nodes.
impl Parser<'_> {
    fn push(&mut self, node: Node) -> usize {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    fn number(&mut self, value: f64) -> usize {
        self.push(Node::Number(value.to_bits()))
    }

    fn literal(&self, node: usize) -> Option<f64> {
        if let Node::Number(bits) = self.nodes[node] { Some(f64::from_bits(bits)) } else { None }
    }

    fn name(&mut self, name: Name) -> usize {
        let index = self.names.iter().position(|known| *known == name).unwrap_or_else(|| {
            self.names.push(name);
            self.names.len() - 1
        });
        self.push(Node::Name(index))
    }

    fn raise(&mut self, base: usize, exponent: usize) -> usize {
        let small = |n: &f64| n.fract() == 0.0 && (1.0..=MOST_MULTIPLIED).contains(&n.abs());
        let Some(n) = self.literal(exponent).filter(small) else {
            return self.push(Node::Binary(Operator::Power, base, exponent));
        };
        let product = (1..n.abs() as usize)
            .fold(base, |product, _| self.push(Node::Binary(Operator::Multiply, product, base)));
        if n > 0.0 {
            return product;
        }
        let one = self.number(1.0);
        self.push(Node::Binary(Operator::Divide, one, product))
    }
}

/// Reading tokens.
impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Result<Self> {
        let length = text.chars().count();
        ensure!(length <= MOST_CHARACTERS, "{length} characters; the limit is {MOST_CHARACTERS}");
        Ok(Self { text, tokens: tokens(text)?, ..Self::default() })
    }

    fn peek(&self, ahead: usize) -> &Kind {
        self.tokens.get(self.next + ahead).map_or(&Kind::End, |token| &token.kind)
    }

    /// The closing bracket, if that token is an opening one.
    fn bracket(&self, ahead: usize) -> Option<&'static str> {
        BRACKETS.iter().find(|pair| *self.peek(ahead) == Kind::Symbol(pair.0)).map(|pair| pair.1)
    }

    fn accept(&mut self, symbol: &'static str) -> bool {
        let found = *self.peek(0) == Kind::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: &'static str, wanted: &str) -> Result<()> {
        if self.accept(symbol) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    fn expect_end(&self) -> Result<()> {
        if *self.peek(0) == Kind::End { Ok(()) } else { Err(self.unexpected("an operator")) }
    }

    fn unexpected(&self, wanted: &str) -> Error {
        self.error(&match self.peek(0) {
            Kind::Name(_) | Kind::Number(_) | Kind::Symbol("(" | "[" | "{") => {
                "an operator is missing: write `*` to multiply, and quote a name with spaces".into()
            }
            Kind::Symbol(",") => format!("expected {wanted}; decimals in a formula take a point"),
            Kind::Symbol(")" | "]" | "}") if self.depth == 0 && !wanted.ends_with('`') => {
                "this bracket was never opened".into()
            }
            _ => format!("expected {wanted}"),
        })
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Result<usize>) -> Result<usize> {
        if self.depth == MOST_NESTING {
            return Err(self.error(&format!("the limit is {MOST_NESTING} levels of nesting")));
        }
        self.depth += 1;
        let node = rule(self);
        self.depth -= 1;
        node
    }

    fn error(&self, message: &str) -> Error {
        error_at(self.text, self.tokens[self.next].place.clone(), message)
    }
}
