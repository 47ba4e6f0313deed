//! A Jacobian that is known by its products Jv and Jᵀw.

use super::band_probe::BandProbe;
use super::column_norms::ColumnNorms;
use super::operator::{Operator, Trouble};
use super::probes::Probes;
use super::shift::Shift;
use crate::model::Site;
use secant_core::JacobianProducts;
use secant_core::memory::refill;
use secant_linalg::{Scalar, vector};
use secant_run::{Evaluator, Failed, Form, Halt, Point, scaled, stall};

/// What preconditions the solves. A slow solve moves down this list, and then races the last two.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Preconditioner {
    /// The user's, if there is one.
    #[default]
    Given,
    /// As `Columns`, before a band is looked for.
    Undecided,
    Band,
    /// Jacobi's: the scaling by N.
    Columns,
    /// None, in the user's units. That wins where a few dense rows make the column norms, or where the norms
    /// are all alike and their estimates add only noise.
    Plain,
}

/// The choice between the last two preconditioners, by their gains on one system.
#[derive(Clone, Copy, Debug, Default)]
struct Race<T> {
    /// The gain to beat, while the challenger runs.
    record: Option<T>,
    /// The slow solves before the next race. Races cost products, so each wait is longer than the last.
    wait: usize,
    last_wait: usize,
}

impl<T: Scalar> Race<T> {
    /// Whether to change sides, after a slow solve with this gain.
    fn changes(&mut self, gain: T, restarted: bool) -> bool {
        if let Some(record) = self.record.take().filter(|_| restarted) {
            return gain < record;
        }
        if self.wait > 0 {
            self.wait -= 1;
            return false;
        }
        self.last_wait = 2 * self.last_wait + 4;
        (self.record, self.wait) = (Some(gain), self.last_wait);
        true
    }
}

#[derive(Debug, Default)]
pub(crate) struct MatrixFree<T> {
    products: Products<T>,
    probes: Option<Box<Probes<T>>>,
    preconditioner: Preconditioner,
    band: BandProbe<T>,
    race: Race<T>,
    /// The mean of N, while the preconditioner is `Plain`.
    typical_norm: T,
    /// The least Rayleigh quotient of Ĉ seen in the run, while the user's preconditioner is in use.
    softest: T,
}

/// The products with A, and their working memory.
#[derive(Debug, Default)]
struct Products<T> {
    columns: ColumnNorms<T>,
    /// A vector of parameters, and one of residuals, in the user's units.
    parameters: Vec<T>,
    rows: Vec<T>,
}

impl<T: Scalar> Operator<T> for MatrixFree<T> {
    fn reset(&mut self, evaluator: &mut Evaluator<'_, T>, n: usize) -> Result<(), Halt> {
        let Products { columns, parameters, rows } = &mut self.products;
        refill(rows, evaluator.rows, T::zero())?;
        refill(parameters, n, T::zero())?;
        columns.reset(n)?;
        (self.preconditioner, self.softest) = (Preconditioner::Given, T::one());
        self.race = Race::default();
        Ok(self.band.reset(n)?)
    }

    fn linearize(&mut self, site: &mut Site<'_, '_, T>, gradient: &mut [T]) -> Result<(), Halt> {
        let (products, probes) = (&mut self.products, Probes::get(&mut self.probes));
        products.load(site.at);
        transpose(site, &mut products.rows, gradient)?;
        let Products { columns, parameters, rows } = products;
        columns.estimate(probes, gradient, [rows, parameters], |z, out| transpose(site, z, out))?;
        multiply_by(&columns.inverses, gradient);
        Ok(())
    }

    fn column_norms(&self) -> &[T] {
        &self.products.columns.norms
    }

    fn apply(
        &mut self,
        site: &mut Site<'_, '_, T>,
        w: &[T],
        out: Option<&mut [T]>,
    ) -> Result<T, Halt> {
        let curvature = self.products.apply(site, w, out)?;
        if self.preconditioner == Preconditioner::Given {
            self.softest = self.softest.min(curvature / vector::dot(w, w));
        }
        Ok(curvature)
    }

    fn correlate(
        &mut self,
        site: &mut Site<'_, '_, T>,
        point: &Point<T>,
        out: &mut [T],
    ) -> Result<(), Halt> {
        self.products.load(point);
        transpose(site, &mut self.products.rows, out)?;
        multiply_by(&self.products.columns.inverses, out);
        Ok(())
    }

    fn prepare(
        &mut self,
        site: &mut Site<'_, '_, T>,
        shift: Shift<'_, T>,
        scratch: [&mut [T]; 2],
    ) -> Result<Option<T>, Halt> {
        if self.preconditioner == Preconditioner::Plain {
            let norms = &self.products.columns.norms;
            self.typical_norm = norms.iter().copied().sum::<T>() / T::of_usize(norms.len());
        }
        if self.preconditioner != Preconditioner::Band {
            return Ok(None);
        }
        let product = |v: &[T], out: &mut [T]| self.products.apply(site, v, Some(out));
        let guard = self.band.factor(Probes::get(&mut self.probes), shift, scratch, product)?;
        if guard.is_none() {
            self.preconditioner = Preconditioner::Columns;
        }
        Ok(guard)
    }

    fn precondition(
        &mut self,
        site: &mut Site<'_, '_, T>,
        shift: Shift<'_, T>,
        v: &[T],
        out: &mut [T],
    ) -> Result<(), Halt> {
        match self.preconditioner {
            Preconditioner::Band => {
                out.copy_from_slice(v);
                self.band.solve(out);
                return Ok(());
            }
            Preconditioner::Plain => {
                let diagonal = self.products.columns.inverses.iter().zip(shift.entries());
                for ((out, &v), (&inverse, entry)) in out.iter_mut().zip(v).zip(diagonal) {
                    *out = v / ((self.typical_norm * inverse).powi(2) + entry);
                }
                return Ok(());
            }
            // The user's knows nothing of λ. With μ the least eigenvalue of Ĉ, it leaves a condition number
            // of λ/μ, and Jacobi's one of 1/λ.
            Preconditioner::Given if shift.size().powi(2) <= self.softest => {
                if self.products.precondition(site, v, out)? {
                    return Ok(());
                }
                self.preconditioner = Preconditioner::Undecided;
            }
            _ => {}
        }
        shift.divide(v, out);
        Ok(())
    }

    fn change_preconditioner(&mut self, trouble: Trouble<T>) -> bool {
        use Preconditioner::*;
        self.preconditioner = match (self.preconditioner, trouble) {
            (Given, Trouble::Broken) => Undecided,
            (Undecided, Trouble::Slow { .. }) => Band,
            (Band | Plain, Trouble::Broken) => Columns,
            (side @ (Columns | Plain), Trouble::Slow { gain, restarted })
                if self.race.changes(gain, restarted) =>
            {
                if side == Plain {
                    Columns
                } else {
                    Plain
                }
            }
            _ => return false,
        };
        true
    }
}

impl<T: Scalar> Products<T> {
    /// Puts r/‖r‖ in `rows`.
    fn load(&mut self, point: &Point<T>) {
        self.rows.iter_mut().zip(&point.r).for_each(|(row, &r)| *row = r / point.norm);
    }

    /// As [`Operator::apply`].
    fn apply(
        &mut self,
        site: &mut Site<'_, '_, T>,
        w: &[T],
        out: Option<&mut [T]>,
    ) -> Result<T, Halt> {
        if !write_products(&self.columns.inverses, w, &mut self.parameters) {
            out.into_iter().for_each(|out| out.fill(T::nan()));
            return Ok(T::nan());
        }
        site.evaluator.ledger.product()?;
        problem(site.evaluator).jacobian_product(&site.at.x, &self.parameters, &mut self.rows)?;
        weigh(&site.at.slopes, &mut self.rows);
        let curvature = vector::dot(&self.rows, &self.rows);
        if !curvature.is_finite()
            && let Some(row) = self.rows.iter().position(|entry| !entry.is_finite())
        {
            return self.blame(site, row);
        }
        if let Some(out) = out {
            transpose(site, &mut self.rows, out)?;
            multiply_by(&self.columns.inverses, out);
        }
        Ok(curvature)
    }

    /// Stalls on an entry of Jv that is not finite, and names the parameter that matters most to its row.
    #[cold]
    fn blame(&mut self, site: &mut Site<'_, '_, T>, row: usize) -> Result<T, Halt> {
        self.rows.fill(T::zero());
        self.rows[row] = T::one();
        transpose(site, &mut self.rows, &mut self.parameters)?;
        multiply_by(&self.columns.inverses, &mut self.parameters);
        let peak = vector::max_abs(&self.parameters);
        let parameter = self.parameters.iter().position(|entry| entry.abs() == peak).unwrap_or(0);
        Err(stall::non_finite_derivative(parameter).into())
    }

    /// Writes NMNv for the user's M. False if there is none.
    fn precondition(
        &mut self,
        site: &mut Site<'_, '_, T>,
        v: &[T],
        out: &mut [T],
    ) -> Result<bool, Halt> {
        write_products(&self.columns.norms, v, &mut self.parameters);
        let given = problem(site.evaluator).precondition(&site.at.x, &self.parameters, out)?;
        multiply_by(&self.columns.norms, out);
        Ok(given)
    }
}

/// Writes Jᵀw, with weights and loss. `w` serves as working memory.
fn transpose<T: Scalar>(
    site: &mut Site<'_, '_, T>,
    w: &mut [T],
    out: &mut [T],
) -> Result<(), Halt> {
    weigh(&site.at.slopes, w);
    site.evaluator.ledger.product()?;
    problem(site.evaluator).transpose_product(&site.at.x, w, out)?;
    if !vector::dot(out, out).is_finite()
        && let Some(parameter) = out.iter().position(|entry| !entry.is_finite())
    {
        return Err(stall::non_finite_derivative(parameter).into());
    }
    Ok(())
}

fn problem<'p, T: Scalar>(
    evaluator: &'p mut Evaluator<'_, T>,
) -> &'p mut dyn JacobianProducts<T, Error = Failed> {
    match evaluator.form() {
        Form::Products(problem) => problem,
        _ => unreachable!("this model is chosen for products alone"),
    }
}

/// `slopes` is empty for a plain problem.
fn weigh<T: Scalar>(slopes: &[T], rows: &mut [T]) {
    rows.iter_mut().zip(slopes).for_each(|(row, &slope)| *row = scaled(slope, *row));
}

fn multiply_by<T: Scalar>(factors: &[T], v: &mut [T]) {
    v.iter_mut().zip(factors).for_each(|(v, &factor)| *v *= factor);
}

/// Writes the products of `factors` and `v`, entry by entry. False if one is not finite.
fn write_products<T: Scalar>(factors: &[T], v: &[T], out: &mut [T]) -> bool {
    out.iter_mut().zip(v).zip(factors).fold(true, |finite, ((out, &v), &factor)| {
        *out = v * factor;
        finite & (out.abs() <= T::max_value())
    })
}
