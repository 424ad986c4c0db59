// What each step asks of the facets. facets_setup.cpp makes them.
#include "terms/self_contact/facets.hpp"

#include "core/mpi.hpp"

namespace splinedyn::terms {
namespace {

Point point_of(const Eigen::Vector4d& vector) { return {vector[0], vector[1], vector[2]}; }

}  // namespace

// A displacement is a mean of the coefficients, times the sum of the functions.
double Facets::largest_relative_motion(const double* change) const {
  constexpr double none = -std::numeric_limits<double>::infinity();
  std::array extremes{none, none, none, none, none, none};  // the highest, and minus the lowest

  for (int b = 0; b < std::ssize(space_.local_boxes()); ++b) {
    const space::Window window = space_.local_window(b);
    const auto [least, most] = weight_ranges_[window.piece];
    for (int c = 0; c < 3 && !window.rect.empty(); ++c) {
      const Eigen::Map<const Eigen::ArrayXXd, 0, Eigen::OuterStride<>> entries(
          change + window.offset(window.rect.begin[0], window.rect.begin[1], c), window.rect.size(0),
          window.rect.size(1), Eigen::OuterStride<>(window.row_stride()));
      const double high = entries.maxCoeff();
      const double low = entries.minCoeff();
      extremes[c] = std::max({extremes[c], least * high, most * high});
      extremes[c + 3] = std::max({extremes[c + 3], -least * low, -most * low});
    }
  }

  mpi::max(space_.comm(), extremes);
  return (1 + leverage_) *
         norm(Point{extremes[0] + extremes[3], extremes[1] + extremes[4], extremes[2] + extremes[5]});
}

void Facets::gather(const double* u, const double* change) {
  halo_->gather(u, reinterpret_cast<double*>(displacements_.data()));
  halo_->gather(change, reinterpret_cast<double*>(changes_.data()));
}

Point Facets::weighted(const Link& link, int row, const std::vector<Vector>& coefficients) const {
  const double* weights = link.table + static_cast<std::ptrdiff_t>(row) * link.functions;
  Vector sum = Vector::Zero();
  for (int k = 0; k < link.functions; ++k) sum += weights[k] * coefficients[places_[link.first_function + k]];
  return point_of(sum);
}

void Facets::spread(const Link& link, int row, const Point& force) {
  const double* weights = link.table + static_cast<std::ptrdiff_t>(row) * link.functions;
  const Vector whole(force.x, force.y, force.z, 0);
  for (int k = 0; k < link.functions; ++k) forces_[places_[link.first_function + k]] += weights[k] * whole;
}

[[gnu::flatten]] void Facets::evaluate(int lattice, NodeNow* nodes) const {
  const Link& link = links_[lattice];
  const int first = lattices_[lattice].first;
  const int count = lattices_[lattice].nodes();

  // Three nodes at a time share the coefficients, and their sums do not wait for each other.
  constexpr int together = 3;
  const int* places = &places_[link.first_function];
  for (int start = 0; start < count; start += together) {
    const int row = std::min(start, count - together);
    const double* weights = link.table + static_cast<std::ptrdiff_t>(row) * link.functions;
    std::array<Vector, together> shifts, moves;
    shifts.fill(Vector::Zero());
    moves.fill(Vector::Zero());
    for (int f = 0; f < link.functions; ++f) {
      const Vector displacement = displacements_[places[f]];
      const Vector change = changes_[places[f]];
      for (int k = 0; k < together; ++k) {
        shifts[k] += weights[k * link.functions + f] * displacement;
        moves[k] += weights[k * link.functions + f] * change;
      }
    }
    for (int k = 0; k < together; ++k)
      nodes[first + row + k] = {nodes_[first + row + k].x + point_of(shifts[k]), point_of(moves[k])};
  }
  if (link.offset == 0) return;

  for (int k = 0; k < count; ++k) {
    const Tangents& at_rest = tangents_.at(first + k);
    const Point u = at_rest.u + weighted(link, count + k, displacements_);
    const Point v = at_rest.v + weighted(link, 2 * count + k, displacements_);
    const Point normal = unit(cross(u, v));
    const Point before =
        unit(cross(u - weighted(link, count + k, changes_), v - weighted(link, 2 * count + k, changes_)));

    NodeNow& node = nodes[first + k];
    node = {node.x + link.offset * (normal - nodes_[first + k].normal),
            node.move + link.offset * (normal - before)};
  }
}

std::vector<NodeNow> Facets::nodes_at(const double* u) {
  gather(u, u);
  std::vector<NodeNow> all(nodes_.size());
  for (int lattice = 0; lattice < std::ssize(lattices_); ++lattice) evaluate(lattice, all.data());
  return all;
}

void Facets::push(int lattice, const Point* forces) {
  const Link& link = links_[lattice];
  const int first = lattices_[lattice].first;
  const int count = lattices_[lattice].nodes();
  for (int k = 0; k < count; ++k) {
    const Point force = test_factors_[first + k] * forces[first + k];
    if (dot(force, force) == 0) continue;
    spread(link, k, force);
    if (link.offset == 0) continue;

    // The part of the force along the surface turns the normal.
    const Tangents& at_rest = tangents_.at(first + k);
    const Point u = at_rest.u + weighted(link, count + k, displacements_);
    const Point v = at_rest.v + weighted(link, 2 * count + k, displacements_);
    const Point normal = unit(cross(u, v));
    const Point turning = link.offset / norm(cross(u, v)) * (force - dot(force, normal) * normal);
    spread(link, count + k, cross(v, turning));
    spread(link, 2 * count + k, cross(turning, u));
  }
}

void Facets::scatter(double scale, double* f) {
  for (Vector& force : forces_) force *= scale;
  halo_->scatter_add(reinterpret_cast<const double*>(forces_.data()), f);
  std::ranges::fill(forces_, Vector::Zero());
}

}  // namespace splinedyn::terms
