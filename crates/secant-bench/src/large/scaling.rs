//! What ten times the size costs, in each form of Jacobian.

use super::{SIZES, heap, megabytes};
use crate::output::Findings;
use crate::output::table::{Kind, Table, cells, duration, fixed};
use crate::runs::Session;
use crate::solvers::Method;
use crate::speed::race::Contender;
use crate::synthetic::Peaks;
use secant::{LeastSquares, SolveError, Solver};
use secant_problems::least_squares::{Case, find};

const ITERATIONS: usize = 5;
const ROUNDS: usize = 5;

/// A prepared problem and its solver. A call solves it, and returns the iterations.
///
/// The solver is reused. Otherwise the allocator would hand the smaller sizes pages that are already mapped,
/// or not, by what ran before.
type Solve = Box<dyn FnMut() -> Result<usize, SolveError<f64>>>;

fn banded(n: usize) -> anyhow::Result<Case> {
    Ok(find("broyden-tridiagonal")?.case(n)?)
}

macro_rules! form {
    ($name:literal, $from:ident, |$size:ident| $problem:expr, $start:expr) => {
        Method {
            name: $name,
            solve: |$size| {
                let (mut problem, x0, mut solver) = ($problem, $start, Solver::new());
                Ok(Box::new(move || {
                    let builder = LeastSquares::$from(&mut problem).max_iterations(ITERATIONS);
                    Ok(builder.solve_with(&mut solver, &x0)?.counts().iterations())
                }))
            },
        }
    };
}

type Form = Method<fn(usize) -> anyhow::Result<Solve>>;

const FORMS: [Form; 5] = [
    form!("Jᵀv alone", from_transpose_product, |n| banded(n)?.instance(), banded(n)?.start()),
    form!("Jv and Jᵀv", from_products, |n| banded(n)?.instance(), banded(n)?.start()),
    form!("sparse", from_sparse, |n| banded(n)?.sparse_instance()?, banded(n)?.start()),
    form!("dense", from_jacobian, |m| Peaks::new(m), Peaks::START),
    form!("row blocks", from_jacobian_rows, |m| Peaks::new(m), Peaks::START),
];

pub fn run(session: &Session, findings: &mut Findings) -> anyhow::Result<()> {
    let caption = "Up to five iterations, callbacks included, with a reused solver. The size is n of broyden-tridiagonal, \
        or for the last two forms m of the tall problem.";
    let header = cells!["Form", "Size", "Time an iteration", "Growth", "Memory", "Growth"];
    let mut table = Table::new("scaling", Kind::Timings, caption, header);
    for form in FORMS.iter().filter(|form| session.filter.keeps_method(form.name)) {
        let (mut sizes, mut facts) = (Vec::new(), Vec::new());
        for size in SIZES.into_iter().filter(|&size| session.filter.keeps_problem("", size)) {
            let mut solve = (form.solve)(size)?;
            let (iterations, bytes) = heap::peak(&mut solve);
            facts.push((size, iterations?, bytes));
            sizes.push(Contender::whole(form.name, move || drop(solve())));
        }
        for _ in 0..ROUNDS {
            sizes.iter_mut().for_each(|contender| _ = contender.take_turn());
        }
        let mut before: Option<(f64, f64)> = None;
        for (contender, (size, iterations, bytes)) in sizes.iter().zip(facts) {
            let seconds = contender.best().seconds / iterations as f64;
            let growth = before
                .replace((seconds, bytes as f64))
                .map(|(time, memory)| (seconds / time, bytes as f64 / memory));
            table.push(cells![
                form.name,
                size,
                duration(seconds),
                fixed(growth.map(|growth| growth.0), 1),
                megabytes(bytes),
                fixed(growth.map(|growth| growth.1), 1),
            ]);
        }
    }
    findings.tables.push(table);
    Ok(())
}
