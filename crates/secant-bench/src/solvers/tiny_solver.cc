// Ceres's TinySolver behind one C function, with n fixed at compile time where it is at most 12.
#include <ceres/tiny_solver.h>

// Writes r, and the column-major J unless that is null.
using Callback = void (*)(void* problem, const double* x, double* r, double* j);

template <int N>
struct Function {
  using Scalar = double;
  enum { NUM_RESIDUALS = Eigen::Dynamic, NUM_PARAMETERS = N };
  Callback callback;
  void* problem;
  int m, n;
  int NumResiduals() const { return m; }
  int NumParameters() const { return n; }
  bool operator()(const double* x, double* r, double* j) const {
    callback(problem, x, r, j);
    return true;
  }
};

template <int N>
int Solve(Callback callback, void* problem, int m, int n, double* x, double step, double decrease) {
  if constexpr (N != Eigen::Dynamic) {
    if (n != N) {
      return Solve<N < 9 ? N + 1 : N == 9 ? 12 : Eigen::Dynamic>(callback, problem, m, n, x, step, decrease);
    }
  }
  // The solver is kept, so that it allocates only when m changes.
  static thread_local ceres::TinySolver<Function<N>> solver;
  solver.options.max_num_iterations = 10000;
  solver.options.gradient_tolerance = solver.options.cost_threshold = 0;
  solver.options.parameter_tolerance = step;
  solver.options.function_tolerance = decrease;
  Eigen::Map<Eigen::Matrix<double, N, 1>> given(x, n);
  Eigen::Matrix<double, N, 1> point = given;
  const int iterations = solver.Solve(Function<N>{callback, problem, m, n}, &point).iterations;
  given = point;
  return iterations;
}

extern "C" int tiny_solve(Callback callback, void* problem, int m, int n, double* x, double step,
                          double decrease) {
  return Solve<2>(callback, problem, m, n, x, step, decrease);
}
