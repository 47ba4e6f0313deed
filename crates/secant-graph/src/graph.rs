//! The graph, as users build it.

use crate::model::{GraphModel, Restart};
use crate::problem::{Analytic, Automatic, Family, List, Problem, Slot, Term, Weights};
use crate::space::{Pose, Space};
use crate::variable::Key;
use crate::{AnalyticBlock, Block, Covariance, GraphError, Handle, Manifold, Variables};
use secant_diff::autodiff::DualReal;
use secant_linalg::Scalar;
use secant_lsq::Loss;
use secant_run::compile_once;
use secant_sparse::narrow;
use std::any::Any;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

/// Variables, and the residual blocks over them. The cost is half the sum, over the blocks, of ρ(rᵀΩr).
///
/// A graph keeps its analysis and its working memory from one solve to the next, until a variable or a block
/// is added or what is fixed changes.
#[doc(alias = "Problem", alias = "FactorGraph")]
pub struct Graph<T: 'static = f64> {
    id: u64,
    x: Vec<T>,
    model: GraphModel<T>,
}

/// The handles of a block's variables.
type Handles<V, T> = <V as Variables<T>>::Handles;

impl<T: Scalar + DualReal> Graph<T> {
    /// A graph with nothing in it.
    pub fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self {
            id: NEXT.fetch_add(1, Ordering::Relaxed),
            x: Vec::new(),
            model: GraphModel::default(),
        }
    }

    /// Adds a variable, which starts at `value`.
    #[doc(alias = "AddParameterBlock")]
    pub fn add<V: Manifold<T, Of<T> = V>>(&mut self, value: V) -> Handle<V> {
        const { assert!(0 < V::DIMENSION && V::DIMENSION <= V::SIZE && V::SIZE <= 1 << 16) };
        let start = self.x.len();
        self.x.resize(start + V::SIZE, T::default());
        value.write(&mut self.x[start..]);
        let (key, problem) =
            (Key { graph: self.id, index: self.model.problem.slots.len() }, self.edit());
        let (size, dimension) = (V::SIZE as u32, V::DIMENSION as u32);
        let retract = |x: &[T], step: &mut [T]| V::read(x).retract::<T>(|k| step[k]).write(step);
        problem.slots.push(Slot { start, size, dimension, retract });
        problem.poses.extend(Space::of::<V, T>().map(|space| Pose { variable: key.index, space }));
        problem.held.extend((0..V::SIZE).map(|k| k >= V::DIMENSION));
        Handle::new(key, start..start + V::SIZE)
    }

    /// The value of a variable. A solve leaves the best values that it found in the graph.
    ///
    /// # Errors
    ///
    /// This and all calls that take a handle return [`GraphError::ForeignHandle`] for one of another graph.
    pub fn value<V: Manifold<T>>(&self, variable: Handle<V>) -> Result<V, GraphError> {
        self.check(variable.key).map(|()| V::read(&self.x[variable.entries()]))
    }

    /// Gives a variable a new value, from which the next solve starts.
    pub fn set<V: Manifold<T>>(&mut self, variable: Handle<V>, value: V) -> Result<(), GraphError> {
        self.check(variable.key).map(|()| value.write(&mut self.x[variable.entries()]))
    }

    /// Holds a variable at its value.
    #[doc(alias = "SetParameterBlockConstant")]
    pub fn fix<V: Manifold<T>>(&mut self, variable: Handle<V>) -> Result<(), GraphError> {
        self.check(variable.key).map(|()| self.edit().held[variable.entries()].fill(true))
    }

    /// Holds some entries of a vector at their values.
    ///
    /// # Errors
    ///
    /// [`GraphError::NoSuchEntry`] for an index that is not below N.
    #[doc(alias = "SubsetManifold")]
    pub fn fix_entries<const N: usize>(
        &mut self,
        vector: Handle<[T; N]>,
        indices: &[usize],
    ) -> Result<(), GraphError> {
        self.check(vector.key)?;
        if let Some(&index) = indices.iter().find(|&&index| index >= N) {
            return Err(GraphError::NoSuchEntry { index, length: N });
        }
        let held = &mut self.edit().held[vector.entries()];
        indices.iter().for_each(|&index| held[index] = true);
        Ok(())
    }

    /// Lets all of a variable move again.
    #[doc(alias = "SetParameterBlockVariable")]
    pub fn release<V: Manifold<T>>(&mut self, variable: Handle<V>) -> Result<(), GraphError> {
        self.check(variable.key)?;
        self.edit().held[variable.entries()][..V::DIMENSION].fill(false);
        Ok(())
    }

    /// Adds a block over a tuple of variables. The result takes its information matrix and its loss.
    ///
    /// # Errors
    ///
    /// [`GraphError::ForeignHandle`], or [`GraphError::RepeatedVariable`].
    #[doc(alias = "AddResidualBlock")]
    pub fn add_block<const M: usize, B: Block<M, T>>(
        &mut self,
        block: B,
        variables: Handles<B::Variables, T>,
    ) -> Result<AddedBlock<'_, M, T>, GraphError> {
        self.add_term(Automatic(block), B::Variables::keys(variables).as_ref())
    }

    /// [`add_block`](Self::add_block) for a block whose derivatives are written by hand.
    pub fn add_analytic_block<const M: usize, B: AnalyticBlock<M, T>>(
        &mut self,
        block: B,
        variables: Handles<B::Variables, T>,
    ) -> Result<AddedBlock<'_, M, T>, GraphError> {
        self.add_term(Analytic(block), B::Variables::keys(variables).as_ref())
    }

    /// The cost at the present values.
    pub fn cost(&self) -> T {
        T::of(0.5 * self.model.problem.squares(&self.x, 0, 1))
    }

    /// The covariances of the variables at the present values, which should be those of a solve.
    ///
    /// # Errors
    ///
    /// [`GraphError::NullDirections`] if J lacks rank, as it does while the gauge is free.
    /// [`GraphError::NonFinite`], or [`GraphError::OutOfMemory`] if the factor would be too large.
    pub fn covariance(&self) -> Result<Covariance<T>, GraphError> {
        Covariance::new(self.id, &self.model.problem, &self.x)
    }

    fn add_term<const M: usize, B: Term<M, T>>(
        &mut self,
        term: B,
        keys: &[Key],
    ) -> Result<AddedBlock<'_, M, T>, GraphError> {
        for (place, key) in keys.iter().enumerate() {
            self.check(*key)?;
            narrow(key.index)?;
            if keys[..place].contains(key) {
                return Err(GraphError::RepeatedVariable);
            }
        }
        let Problem { families, residual_count, .. } = self.edit();
        let is_own = |family: &Family<T>| (&*family.terms as &dyn Any).is::<List<M, B>>();
        let place = families.iter().position(is_own).unwrap_or_else(|| {
            families.push(Family::new(keys.len(), Box::new(List::<M, B>(Vec::new()))));
            families.len() - 1
        });
        let family = &mut families[place];
        let list = (&mut *family.terms as &mut dyn Any).downcast_mut::<List<M, B>>();
        list.expect("the family was chosen by its type").0.push(term);
        family.variables.extend(keys.iter().map(|key| key.index as u32));
        family.first_rows.push(*residual_count);
        *residual_count += M;
        Ok(AddedBlock { block: family.len() - 1, weights: &mut family.weights })
    }

    fn check(&self, key: Key) -> Result<(), GraphError> {
        if key.graph == self.id { Ok(()) } else { Err(GraphError::ForeignHandle) }
    }

    /// The problem, for a change that outdates its analysis.
    fn edit(&mut self) -> &mut Problem<T> {
        if self.model.system.is_some() {
            (self.model.system, self.model.second_start) = (None, None);
        }
        &mut self.model.problem
    }
}

impl<T: Scalar + DualReal> Default for Graph<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Graph<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Problem { slots, families, .. } = &self.model.problem;
        let blocks: usize = families.iter().map(Family::len).sum();
        f.debug_struct("Graph").field("variables", &slots.len()).field("blocks", &blocks).finish()
    }
}

/// A block of M residuals that has just been added, with Ω = I and no loss.
#[derive(Debug)]
pub struct AddedBlock<'g, const M: usize, T: 'static = f64> {
    weights: &'g mut Weights<T>,
    block: usize,
}

impl<const M: usize, T: Scalar> AddedBlock<'_, M, T> {
    /// Sets Ω, the inverse of the covariance of the block's residuals.
    ///
    /// # Errors
    ///
    /// [`GraphError::Information`] unless it is symmetric and positive definite. The block then stays in the
    /// graph as it was.
    pub fn information(self, information: [[T; M]; M]) -> Result<Self, GraphError> {
        self.weights.set_information(self.block, &information).map(|()| self)
    }

    /// Sets the loss, which acts on the length of the whole block, √(rᵀΩr), and not on each residual.
    ///
    /// # Errors
    ///
    /// [`GraphError::LossScale`]. The block then stays in the graph as it was.
    pub fn loss(self, loss: Loss<'static, T>) -> Result<Self, GraphError> {
        self.weights.set_loss(self.block, loss).map(|()| self)
    }
}

/// What a run needs of a graph.
#[expect(missing_debug_implementations, reason = "only the facade sees it")]
pub struct Parts<'g, T> {
    /// The graph as a model.
    pub model: &'g mut dyn Restart<T>,
    /// The values of the variables.
    pub x: &'g mut [T],
    /// The number of residuals.
    pub rows: usize,
}

impl<'g, T: Scalar> Parts<'g, T> {
    /// Lends a graph to a run.
    pub fn of(graph: &'g mut Graph<T>) -> Self {
        let rows = graph.model.problem.residual_count;
        let erase = compile_once!(fn(&mut GraphModel<T>) -> &mut dyn Restart<T> = |model| model);
        Self { model: erase(&mut graph.model), x: &mut graph.x, rows }
    }
}
