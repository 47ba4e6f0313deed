// Ceres on a BAL or g2o file, at its default tolerances, for `cargo xtask bench graphs`.
//
//   ceres FILE LINEAR_SOLVER THREADS free|fixed plain|huber [COVARIANCE_FILE]
//
// It prints the cost, the iterations, the wall and CPU seconds of building and solving the problem, and the
// peak resident memory in bytes. With a last argument it writes the covariance of every planar pose there, and
// the seconds are those of the covariances.

#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include <chrono>
#include <ctime>
#include <fstream>
#include <iostream>
#include <sstream>

namespace {

template <typename T, int N>
using Vector = Eigen::Matrix<T, N, 1>;

struct Reprojection {
  double u, v;

  template <typename T>
  bool operator()(const T* camera, const T* point, T* r) const {
    T p[3];
    ceres::AngleAxisRotatePoint(camera, point, p);
    const T depth = -(p[2] + camera[5]);
    const T x = (p[0] + camera[3]) / depth, y = (p[1] + camera[4]) / depth;
    const T s = x * x + y * y;
    const T zoom = camera[6] * (1.0 + s * (camera[7] + s * camera[8]));
    r[0] = zoom * x - u;
    r[1] = zoom * y - v;
    return true;
  }
};

struct PlanarEdge {
  double z[3];
  Eigen::Matrix3d root;

  template <typename T>
  bool operator()(const T* a, const T* b, T* r) const {
    const T c = cos(a[2]), s = sin(a[2]), dx = b[0] - a[0], dy = b[1] - a[1];
    const T x = c * dx + s * dy - z[0], y = c * dy - s * dx - z[1], turn = b[2] - a[2] - z[2];
    const double cz = std::cos(z[2]), sz = std::sin(z[2]);
    const T wrapped = turn - 2 * M_PI * floor((turn + M_PI) / (2 * M_PI));
    Eigen::Map<Vector<T, 3>> out(r);
    out = root * Vector<T, 3>(cz * x + sz * y, cz * y - sz * x, wrapped);
    return true;
  }
};

struct SpatialEdge {
  double z[7];
  Eigen::Matrix<double, 6, 6> root;

  template <typename T>
  bool operator()(const T* a, const T* b, T* r) const {
    const Eigen::Quaternion<T> back = Eigen::Quaternion<T>(a + 3).conjugate();
    const Eigen::Quaternion<T> undo = Eigen::Quaterniond(z + 3).conjugate().cast<T>();
    const Eigen::Quaternion<T> q = undo * back * Eigen::Quaternion<T>(b + 3);
    Vector<T, 6> e;
    e << undo * (back * (Vector<T, 3>(b) - Vector<T, 3>(a)) - Eigen::Vector3d(z).cast<T>()),
        q.vec() * (q.w() < 0.0 ? -1.0 : 1.0);
    Eigen::Map<Vector<T, 6>> out(r);
    out = root * e;
    return true;
  }
};

template <typename Term>
struct Link {
  int a, b;
  Term term;
};

struct Scene {
  std::vector<std::array<double, 9>> cameras;
  std::vector<std::array<double, 3>> points;
  std::vector<std::array<double, 7>> poses;
  std::vector<Link<Reprojection>> observations;
  std::vector<Link<PlanarEdge>> planar;
  std::vector<Link<SpatialEdge>> spatial;
};

void ReadBal(std::istream& in, Scene& scene) {
  size_t cameras, points, observations;
  in >> cameras >> points >> observations;
  scene.cameras.resize(cameras);
  scene.points.resize(points);
  scene.observations.resize(observations);
  for (auto& seen : scene.observations) in >> seen.a >> seen.b >> seen.term.u >> seen.term.v;
  for (auto& camera : scene.cameras)
    for (double& entry : camera) in >> entry;
  for (auto& point : scene.points)
    for (double& entry : point) in >> entry;
}

template <typename Edge>
Link<Edge> ReadEdge(std::istream& in) {
  Link<Edge> link;
  in >> link.a >> link.b;
  for (double& entry : link.term.z) in >> entry;
  auto information = link.term.root;
  for (int i = 0; i < information.rows(); ++i)
    for (int j = i; j < information.cols(); ++j) in >> information(i, j), information(j, i) = information(i, j);
  link.term.root = information.llt().matrixU();
  return link;
}

// The poses must be numbered from 0 in order.
void ReadG2o(std::istream& file, Scene& scene) {
  for (std::string line, tag; std::getline(file, line); tag.clear()) {
    std::istringstream in(line);
    in >> tag;
    if (tag.rfind("VERTEX", 0) == 0) {
      auto& pose = scene.poses.emplace_back();
      in >> pose[0];
      for (int k = 0; k < (tag == "VERTEX_SE2" ? 3 : 7); ++k) in >> pose[k];
      Eigen::Map<Eigen::Vector4d>(&pose[3]).normalize();
    } else if (tag == "EDGE_SE2") {
      scene.planar.push_back(ReadEdge<PlanarEdge>(in));
    } else if (tag == "EDGE_SE3:QUAT") {
      scene.spatial.push_back(ReadEdge<SpatialEdge>(in));
      Eigen::Map<Eigen::Vector4d>(scene.spatial.back().term.z + 3).normalize();
    }
  }
}

template <int M, int A, int B, typename Term, typename First, typename Second>
void Add(ceres::Problem& problem, std::vector<Link<Term>>& links, First& a, Second& b, ceres::LossFunction* loss) {
  for (auto& link : links) {
    auto* cost = new ceres::AutoDiffCostFunction<Term, M, A, B>(&link.term, ceres::DO_NOT_TAKE_OWNERSHIP);
    problem.AddResidualBlock(cost, loss, a[link.a].data(), b[link.b].data());
  }
}

struct Stopwatch {
  std::chrono::steady_clock::time_point wall = std::chrono::steady_clock::now();
  std::clock_t cpu = std::clock();

  std::array<double, 2> Seconds() const {
    const std::chrono::duration<double> passed = std::chrono::steady_clock::now() - wall;
    return {passed.count(), double(std::clock() - cpu) / CLOCKS_PER_SEC};
  }
};

long PeakBytes() {
  std::ifstream status("/proc/self/status");
  long kilobytes = 0;
  for (std::string word; status >> word;)
    if (word == "VmHWM:") status >> kilobytes;
  return 1024 * kilobytes;
}

}  // namespace

int main(int count, char** words) {
  const std::vector<std::string> arguments(words, words + count);
  ceres::Solver::Options options;
  if (count < 6 || !ceres::StringToLinearSolverType(arguments[2], &options.linear_solver_type)) return 2;
  options.num_threads = std::stoi(arguments[3]);
  options.max_num_iterations = 500;
  options.logging_type = ceres::SILENT;
  if (options.linear_solver_type == ceres::ITERATIVE_SCHUR) options.preconditioner_type = ceres::SCHUR_JACOBI;

  Scene scene;
  std::ifstream file(arguments[1]);
  if (!file) return 2;
  std::isdigit((file >> std::ws).peek()) ? ReadBal(file, scene) : ReadG2o(file, scene);

  const Stopwatch solving;
  ceres::Problem problem;
  ceres::LossFunction* loss = arguments[5] == "huber" ? new ceres::HuberLoss(1.0) : nullptr;
  Add<2, 9, 3>(problem, scene.observations, scene.cameras, scene.points, loss);
  Add<3, 3, 3>(problem, scene.planar, scene.poses, scene.poses, loss);
  Add<6, 7, 7>(problem, scene.spatial, scene.poses, scene.poses, loss);
  if (!scene.spatial.empty()) {
    auto* rigid = new ceres::ProductManifold<ceres::EuclideanManifold<3>, ceres::EigenQuaternionManifold>;
    for (auto& pose : scene.poses) problem.SetManifold(pose.data(), rigid);
  }
  if (arguments[4] == "fixed" && !scene.poses.empty()) problem.SetParameterBlockConstant(scene.poses[0].data());
  if (!scene.points.empty()) {
    // Naming the points spares Ceres its search for them.
    options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
    auto& groups = *options.linear_solver_ordering;
    for (auto& point : scene.points)
      if (problem.HasParameterBlock(point.data())) groups.AddElementToGroup(point.data(), 0);
    for (auto& camera : scene.cameras)
      if (problem.HasParameterBlock(camera.data())) groups.AddElementToGroup(camera.data(), 1);
  }
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  auto seconds = solving.Seconds();
  if (!summary.IsSolutionUsable()) return 1;

  if (count > 6) {
    // The covariances are compared at the minimum itself.
    options.function_tolerance = options.parameter_tolerance = 1e-15;
    ceres::Solve(options, &problem, &summary);
    const Stopwatch inverting;
    std::vector<std::pair<const double*, const double*>> wanted;
    for (auto& pose : scene.poses) wanted.emplace_back(pose.data(), pose.data());
    ceres::Covariance covariance({});
    if (scene.planar.empty() || !covariance.Compute(wanted, &problem)) return 1;
    std::vector<double> entries(9 * wanted.size());
    for (size_t k = 0; k < wanted.size(); ++k)
      covariance.GetCovarianceBlock(wanted[k].first, wanted[k].second, &entries[9 * k]);
    seconds = inverting.Seconds();
    std::ofstream out(arguments[6]);
    out.precision(17);
    for (double entry : entries) out << entry << '\n';
  }
  std::cout.precision(12);
  std::cout << summary.final_cost << ' ' << summary.iterations.size() - 1 << ' ' << seconds[0] << ' ' << seconds[1]
            << ' ' << PeakBytes() << '\n';
}
