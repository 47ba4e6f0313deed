//! Ceres's TinySolver, from `tiny_solver.cc`. It is loaded into this process, so that it calls the same callbacks.
#![allow(unsafe_code)]

use super::{Solution, Stop};
use crate::probe::Fit;
use libloading::Library;
use secant::JacobianMut;
use std::ffi::{c_int, c_void};
use std::slice;
use std::sync::LazyLock;

type Callback = unsafe extern "C" fn(*mut c_void, *const f64, *mut f64, *mut f64);
type Solve = unsafe extern "C" fn(Callback, *mut c_void, c_int, c_int, *mut f64, f64, f64) -> c_int;

static SOLVE: LazyLock<Option<Solve>> = LazyLock::new(|| {
    let flags = ["-march=native", "-shared", "-fPIC"];
    let path =
        crate::cxx::compile("tiny_solver", include_str!("tiny_solver.cc"), &flags).ok()??;
    // SAFETY: the library is the one above, which runs no code as it loads. It is never unloaded.
    let library = Box::leak(Box::new(unsafe { Library::new(path) }.ok()?));
    // SAFETY: `Solve` is the signature of that function.
    unsafe { library.get::<Solve>(b"tiny_solve") }.ok().map(|symbol| *symbol)
});

pub fn is_available() -> bool {
    SOLVE.is_some()
}

struct Context<'a, 'p> {
    problem: &'a mut Fit<'p>,
    m: usize,
    n: usize,
}

/// # Safety
/// `context` is a `Context`, x has n entries, r has m, and J has m·n or is null. None of them overlap.
unsafe extern "C" fn evaluate(context: *mut c_void, x: *const f64, r: *mut f64, j: *mut f64) {
    // SAFETY: as the caller promises. The callbacks write r and J without reading them.
    let Ok(()) = unsafe {
        let Context { problem, m, n } = &mut *context.cast::<Context<'_, '_>>();
        let (x, r) = (slice::from_raw_parts(x, *n), slice::from_raw_parts_mut(r, *m));
        if j.is_null() {
            problem.residuals(x, r)
        } else {
            let j = slice::from_raw_parts_mut(j, *m * *n);
            problem.residuals_and_jacobian(x, r, &mut JacobianMut::from_columns(j, *m))
        }
    };
}

pub fn fit(problem: &mut Fit<'_>, x0: &[f64], stop: Stop) -> Solution {
    let Some(solve) = *SOLVE else { return Solution::error(x0) };
    let (m, n, mut x) = (problem.residual_count(), x0.len(), x0.to_vec());
    let mut context = Context { problem, m, n };
    let context = (&raw mut context).cast();
    // SAFETY: x has n entries, and TinySolver calls `evaluate` with its own buffers of these sizes.
    let iterations = unsafe {
        solve(evaluate, context, m as c_int, n as c_int, x.as_mut_ptr(), stop.step, stop.decrease)
    };
    Solution { x, iterations: Some(iterations as usize), verdict: "ended" }
}
