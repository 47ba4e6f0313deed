//! The values of an expression over blocks of rows, and its exact derivatives by reverse accumulation.

use super::elementary::vectorized;
use super::expression::{Expression, Node, Operator};
use super::functions::FUNCTIONS;
use secant::JacobianMut;

/// Enough rows to spread the cost of interpreting a node, and few enough to stay in the first cache.
const BLOCK: usize = 128;

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// This entry of each row.
    Data(usize),
    Parameter(usize),
    Constant(f64),
}

/// What a node's value depends on.
#[derive(Clone, Copy, Debug, Default)]
struct Depends {
    on_data: bool,
    on_parameters: bool,
}

#[derive(Clone, Debug)]
pub struct Evaluator {
    nodes: Vec<Node>,
    sources: Vec<Source>,
    depends: Vec<Depends>,
    values: Vec<[f64; BLOCK]>,
    /// The derivative of the result by each node.
    adjoints: Vec<[f64; BLOCK]>,
}

impl Evaluator {
    /// `sources` has an entry for each of the expression's names.
    pub fn new(expression: &Expression, sources: Vec<Source>) -> Self {
        let nodes = expression.nodes[..=expression.root].to_vec();
        let mut depends: Vec<Depends> = Vec::with_capacity(nodes.len());
        for node in &nodes {
            let any = |operands: &[usize]| Depends {
                on_data: operands.iter().any(|&i| depends[i].on_data),
                on_parameters: operands.iter().any(|&i| depends[i].on_parameters),
            };
            depends.push(match *node {
                Node::Number(_) => Depends::default(),
                Node::Name(name) => Depends {
                    on_data: matches!(sources[name], Source::Data(_)),
                    on_parameters: matches!(sources[name], Source::Parameter(_)),
                },
                Node::Unary(_, a) => any(&[a]),
                Node::Binary(_, a, b) => any(&[a, b]),
                Node::Select(condition, a, b) => any(&[condition, a, b]),
            });
        }
        let values = vec![[0.0; BLOCK]; nodes.len()];
        Self { nodes, sources, depends, adjoints: values.clone(), values }
    }

    /// Fills a value for each row and, if asked, the derivatives by the parameters.
    pub fn evaluate(
        &mut self,
        rows: &[&[f64]],
        p: &[f64],
        values: &mut [f64],
        mut jacobian: Option<&mut JacobianMut<'_, f64>>,
    ) {
        for (block, (rows, values)) in rows.chunks(BLOCK).zip(values.chunks_mut(BLOCK)).enumerate()
        {
            vectorized!(self.forward(rows, p, block == 0));
            values.copy_from_slice(&self.values[self.nodes.len() - 1][..rows.len()]);
            if let Some(jacobian) = &mut jacobian {
                vectorized!(self.backward(rows.len(), jacobian, block * BLOCK));
            }
        }
    }

    pub fn values(&mut self, rows: &[&[f64]], p: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; rows.len()];
        self.evaluate(rows, p, &mut values, None);
        values
    }

    pub fn value(&mut self, row: &[f64], p: &[f64]) -> f64 {
        let mut value = [0.0];
        self.evaluate(&[row], p, &mut value, None);
        value[0]
    }

    /// A node that is the same on every row is computed once, in the first block.
    #[inline(always)]
    fn forward(&mut self, rows: &[&[f64]], p: &[f64], first: bool) {
        for (i, (node, depends)) in self.nodes.iter().zip(&self.depends).enumerate() {
            if !depends.on_data && !first {
                continue;
            }
            let (earlier, later) = self.values.split_at_mut(i);
            let out = &mut later[0][..if depends.on_data { rows.len() } else { 1 }];
            match *node {
                Node::Number(bits) => out[0] = f64::from_bits(bits),
                Node::Name(name) => match self.sources[name] {
                    Source::Data(k) => out.iter_mut().zip(rows).for_each(|(v, row)| *v = row[k]),
                    Source::Parameter(k) => out[0] = p[k],
                    Source::Constant(value) => out[0] = value,
                },
                Node::Unary(function, a) => (FUNCTIONS[function].values)(out, &earlier[a]),
                Node::Binary(operator, a, b) => apply(operator, out, &earlier[a], &earlier[b]),
                Node::Select(condition, a, b) => {
                    for (r, (value, &holds)) in out.iter_mut().zip(&earlier[condition]).enumerate()
                    {
                        let chosen = earlier[if holds == 0.0 { b } else { a }][r];
                        *value = if holds.is_nan() { holds } else { chosen };
                    }
                }
            }
            if !depends.on_data {
                let value = out[0];
                later[0][..rows.len()].fill(value);
            }
        }
    }

    #[inline(always)]
    fn backward(&mut self, count: usize, jacobian: &mut JacobianMut<'_, f64>, first_row: usize) {
        let Self { nodes, sources, depends, values, adjoints } = self;
        let mut slopes = [0.0; BLOCK];
        let active = |i: &usize| depends[*i].on_parameters;
        (0..nodes.len()).filter(active).for_each(|i| adjoints[i][..count].fill(0.0));
        adjoints[nodes.len() - 1].fill(1.0);
        for i in (0..nodes.len()).rev().filter(active) {
            let (earlier, later) = adjoints.split_at_mut(i);
            let adjoint = &later[0][..count];
            match nodes[i] {
                Node::Number(_) => {}
                Node::Name(name) => {
                    if let Source::Parameter(k) = sources[name] {
                        jacobian.column_mut(k)[first_row..][..count].copy_from_slice(adjoint);
                    }
                }
                Node::Unary(function, a) => {
                    (FUNCTIONS[function].slopes)(&mut slopes[..count], &values[a], &values[i]);
                    for ((sum, &adjoint), &slope) in earlier[a].iter_mut().zip(adjoint).zip(&slopes)
                    {
                        *sum += chain(adjoint, slope);
                    }
                }
                Node::Binary(operator, a, b) => {
                    let known = [adjoint, &values[a], &values[b], &values[i]];
                    for (operand, left) in [(a, true), (b, false)] {
                        if active(&operand) {
                            pull_back(operator, left, &mut earlier[operand], known);
                        }
                    }
                }
                Node::Select(condition, a, b) => {
                    for (r, (adjoint, &holds)) in adjoint.iter().zip(&values[condition]).enumerate()
                    {
                        earlier[if holds == 0.0 { b } else { a }][r] += adjoint;
                    }
                }
            }
        }
    }
}

/// A link of the chain rule, in which zero beats ∞ and NaN.
///
/// A model such as 1/(1 + (k/x)ⁿ) or √(kx) is constant at x = 0, though a step on the way has no finite slope.
#[inline(always)]
fn chain(adjoint: f64, slope: f64) -> f64 {
    if (adjoint == 0.0) | (slope == 0.0) { 0.0 } else { adjoint * slope }
}

#[inline(always)]
fn apply(operator: Operator, out: &mut [f64], a: &[f64], b: &[f64]) {
    macro_rules! each {
        ($value:expr) => {
            for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                *out = $value(a, b);
            }
        };
    }
    // NaN must reach the solver, which then takes a shorter step.
    let unless_nan = |a: f64, b: f64, v: f64| if a.is_nan() || b.is_nan() { f64::NAN } else { v };
    match operator {
        Operator::Add => each!(|a, b| a + b),
        Operator::Subtract => each!(|a, b| a - b),
        Operator::Multiply => each!(|a, b| a * b),
        Operator::Divide => each!(|a, b| a / b),
        Operator::Power => each!(f64::powf),
        Operator::Atan2 => each!(f64::atan2),
        Operator::Hypot => each!(f64::hypot),
        Operator::Min => each!(|a, b| unless_nan(a, b, f64::min(a, b))),
        Operator::Max => each!(|a, b| unless_nan(a, b, f64::max(a, b))),
        Operator::Less => each!(|a, b| unless_nan(a, b, f64::from(a < b))),
        Operator::AtMost => each!(|a, b| unless_nan(a, b, f64::from(a <= b))),
        Operator::Equal => each!(|a, b| unless_nan(a, b, f64::from(a == b))),
        Operator::Unequal => each!(|a, b| unless_nan(a, b, f64::from(a != b))),
    }
}

/// Adds to the adjoint of the left or the right operand.
#[inline(always)]
fn pull_back(operator: Operator, left: bool, sums: &mut [f64], [adjoints, a, b, v]: [&[f64]; 4]) {
    macro_rules! each {
        (|$a:pat_param, $b:pat_param, $v:pat_param| $slope:expr) => {
            for ((((sum, &adjoint), &$a), &$b), &$v) in
                sums.iter_mut().zip(adjoints).zip(a).zip(b).zip(v)
            {
                *sum += chain(adjoint, $slope);
            }
        };
    }
    match (operator, left) {
        (Operator::Add, _) | (Operator::Subtract, true) => each!(|_, _, _| 1.0),
        (Operator::Subtract, false) => each!(|_, _, _| -1.0),
        (Operator::Multiply, true) => each!(|_, b, _| b),
        (Operator::Multiply, false) => each!(|a, _, _| a),
        (Operator::Divide, true) => each!(|_, b, _| 1.0 / b),
        (Operator::Divide, false) => each!(|_, b, v| -v / b),
        (Operator::Power, true) => {
            each!(|a, b, v| chain(b, if v.is_normal() { v / a } else { a.powf(b - 1.0) }))
        }
        (Operator::Power, false) => each!(|a, _, v| chain(v, a.ln())),
        (Operator::Atan2, true) => each!(|a, b, _| b / (a * a + b * b)),
        (Operator::Atan2, false) => each!(|a, b, _| -a / (a * a + b * b)),
        (Operator::Hypot, true) => each!(|a, _, v| chain(a, 1.0 / v)),
        (Operator::Hypot, false) => each!(|_, b, v| chain(b, 1.0 / v)),
        (Operator::Min | Operator::Max, _) => each!(|a, _, v| f64::from((a == v) == left)),
        (Operator::Less | Operator::AtMost | Operator::Equal | Operator::Unequal, _) => {}
    }
}
