//! The options that every builder has.

/// The setters of `Settings`, for a builder with a lifetime `$a` and that field at `$path`.
macro_rules! common_options {
    ($a:lifetime, $($path:ident).+) => {
        /// Keeps each parameter between its lower and its upper bound.
        ///
        /// A bound may be infinite, and equal bounds fix a parameter. The start must lie in the box. No
        /// callback ever sees a point outside it, not even for finite differences.
        pub fn bounds(mut self, lower: &$a [T], upper: &$a [T]) -> Self {
            self.$($path).+.box_sides = Some((lower, upper));
            self
        }

        /// Stops once a full step promises to lower the cost by no more than this fraction.
        ///
        /// By default the run goes on for as long as the arithmetic can tell a better point.
        pub fn tolerance(mut self, tolerance: T) -> Self {
            self.$($path).+.tolerance = Some(tolerance);
            self
        }

        /// Allows at most this many iterations. The default is 10000, or what a paper's stopping rule says.
        pub fn max_iterations(mut self, iterations: usize) -> Self {
            self.$($path).+.limits.iterations = Some(iterations);
            self
        }

        /// Allows at most this many calls for f or r, those of finite differences included.
        pub fn max_evaluations(mut self, evaluations: usize) -> Self {
            self.$($path).+.limits.evaluations = Some(evaluations);
            self
        }

        /// Starts no further evaluation once this much time has passed.
        pub fn time_limit(mut self, limit: std::time::Duration) -> Self {
            self.$($path).+.limits.time = Some(limit);
            self
        }

        /// Sets the tolerance and the budgets that `options` has.
        pub fn options(mut self, options: $crate::Options) -> Self {
            self.$($path).+.overlay(options);
            self
        }
    };
}

pub(crate) use common_options;
