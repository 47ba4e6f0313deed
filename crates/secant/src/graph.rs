//! Least squares over variables and residual blocks.
