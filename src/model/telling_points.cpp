#include "model/telling_points.hpp"

#include <Eigen/Dense>

#include "model/loads.hpp"
#include "model/selection.hpp"

namespace splinedyn::model {
namespace {

constexpr int even_points = 9;
constexpr int most_chosen = 9;
constexpr int candidates = 4096;
constexpr int even_times = 100;

/// Of the load.
constexpr double notable = 1e-3;

/// The first of a sequence that fills the unit square, and any leading part of which does so too.
geometry::Parameter scattered(int k) {
  constexpr double plastic_ratio = 1.324717957244746;
  return {std::fmod(0.5 + k / plastic_ratio, 1.0), std::fmod(0.5 + k / (plastic_ratio * plastic_ratio), 1.0)};
}

std::vector<Point> points_under(const CheckedProblem& problem, const Load& load, int count) {
  const geometry::Surface& surface = problem.surface;
  std::vector<Point> points;
  if (is_on_edges(load)) {
    const std::vector<int> edges =
        select_edges(surface, load.edges, option_of_edges(load), [](const std::string&) {});
    for (int k = 0; k < count; ++k) {
      const geometry::Edge& edge = surface.outer_edges[edges[k * edges.size() / count]];
      points.push_back(surface.position(edge, edge.at(scattered(k)[0])));
    }
    return points;
  }

  std::vector<const geometry::Piece*> pieces;
  for (const geometry::Piece& piece : surface.pieces)
    if (includes(load.edges, piece)) pieces.push_back(&piece);
  for (int k = 0; k < count; ++k) {
    const geometry::Piece& piece = *pieces[k * pieces.size() / count];
    const geometry::Parameter at = scattered(k);
    points.push_back(piece.mapping.position(piece.face && !piece.face->region.contains(at) ? piece.middle() : at));
  }
  return points;
}

/// A short pulse lies at the landmarks of its formula, or between two.
std::vector<double> times_to_compare(std::vector<double> landmarks, double end) {
  std::erase_if(landmarks, [&](double time) { return time <= 0 || time >= end; });
  std::ranges::sort(landmarks);
  std::vector<double> times = landmarks;
  for (std::size_t k = 0; k < landmarks.size(); ++k)
    times.push_back(((k > 0 ? landmarks[k - 1] : 0) + landmarks[k]) / 2);
  for (int k = 0; k < even_times; ++k) times.push_back((k + 0.5) * end / even_times);
  return times;
}

/// A column for each point. A formula may fail where or when the analysis never asks for it.
Eigen::MatrixXd histories(const Load& load, const std::vector<Point>& points, const std::vector<double>& times) {
  Eigen::MatrixXd values = Eigen::MatrixXd::Zero(std::ssize(times), std::ssize(points));
  for (Eigen::Index p = 0; p < values.cols(); ++p) {
    try {
      for (Eigen::Index t = 0; t < values.rows(); ++t) values(t, p) = load.distribution.at(points[p], times[t]);
    } catch (const Error&) {
      values.col(p).setZero();
    }
  }
  return values;
}

}  // namespace

std::vector<Point> telling_points(const CheckedProblem& problem, const Load& load, double end) {
  std::vector<Point> chosen = points_under(problem, load, even_points);
  const std::vector<double> times = times_to_compare(load.distribution.landmarks, end);
  const std::vector<Point> others = points_under(problem, load, candidates);
  Eigen::MatrixXd unexplained = histories(load, others, times);
  const double least = notable * unexplained.colwise().norm().maxCoeff();

  // Each choice is the history that is least like a combination of those before.
  for (int k = 0; k < most_chosen; ++k) {
    Eigen::Index best = 0;
    if (!(unexplained.colwise().norm().maxCoeff(&best) > least)) break;
    const Eigen::VectorXd history = unexplained.col(best).normalized();
    unexplained -= history * (history.transpose() * unexplained).eval();
    chosen.push_back(others[best]);
  }
  return chosen;
}

}  // namespace splinedyn::model
