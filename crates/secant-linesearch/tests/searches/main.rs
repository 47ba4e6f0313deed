//! Every search against its own conditions, published results and awkward functions.

mod awkward;
mod conditions;
mod line;
mod more_thuente;
mod references;
mod trials;

use secant_linesearch::{ApproximateWolfe, Backtracking, LineSearch, StrongWolfe, WeakWolfe};

type Search<T> = Box<dyn LineSearch<T>>;

fn wolfe_searches<T: num_traits::Float>() -> Vec<Search<T>> {
    vec![
        Box::new(WeakWolfe::default()),
        Box::new(StrongWolfe::default()),
        Box::new(ApproximateWolfe::default()),
    ]
}

fn all_searches<T: num_traits::Float>() -> Vec<Search<T>> {
    let mut searches = wolfe_searches();
    searches.push(Box::new(Backtracking::default()));
    searches.push(Box::new(Backtracking::fixed(1e-4, 0.33).unwrap()));
    searches
}
