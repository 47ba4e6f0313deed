//! An expression, as a list of operations in the order of evaluation.

/// An operation. Its operands are the indices of earlier nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of an `f64`, so that equal nodes can be found by hashing.
    Number(u64),
    /// An index into [`Expression::names`].
    Name(usize),
    /// An index into the table of functions, and the argument.
    Unary(usize, usize),
    Binary(Operator, usize, usize),
    /// A condition, the value where it is not zero, and the value elsewhere.
    Select(usize, usize, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Atan2,
    Hypot,
    Less,
    AtMost,
    Equal,
    Unequal,
}

/// A name in a formula: a column or a parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub text: String,
    /// A name in quotes can only be a column.
    pub quoted: bool,
}

#[derive(Clone, Debug)]
pub struct Expression {
    /// As it was typed.
    pub text: String,
    /// In the order in which they first appear.
    pub names: Vec<Name>,
    /// Whether `e^…` was read as `exp(…)`.
    pub has_euler: bool,
    pub(super) nodes: Vec<Node>,
    pub(super) root: usize,
}

impl Expression {
    pub fn of_name(name: Name) -> Self {
        let text = name.text.clone();
        Self { text, names: vec![name], has_euler: false, nodes: vec![Node::Name(0)], root: 0 }
    }

    pub fn is_one_name(&self) -> bool {
        matches!(self.nodes[self.root], Node::Name(_))
    }
}
