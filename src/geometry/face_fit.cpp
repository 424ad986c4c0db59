#include "geometry/face_fit.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "core/error.hpp"
#include "geometry/curve_fit.hpp"
#include "geometry/singular_cells.hpp"
#include "spline/least_squares.hpp"
#include "spline/refine.hpp"

namespace splinedyn::geometry {
namespace {

/// The lines on which a pace is measured. Those on the sides may have shrunk to a point.
constexpr std::array<double, 5> measured_lines{0.02, 0.26, 0.5, 0.74, 0.98};
constexpr int measured_steps = 1024;

/// An element may be longer than its neighbour by this share.
constexpr double growth = 0.6;

/// A crease must not draw endless elements.
constexpr double least_element_share = 1.0 / 64;

/// More would not fit the memory of any rank, since each has the cells of all faces.
constexpr double most_face_elements = 2e7;

/// A cubic then misses a circle by 2e-4 of its radius.
double angle_of_an_element(int degree) { return (degree <= 3 ? 30.5 : 45.5) * std::numbers::pi / 180; }

/// The longest element with which an arc of a shell is too stiff in bending by about 2 %. The factors are fitted
/// to the ovalizing modes of tubes.
double size_without_locking(int degree, double radius, double thickness) {
  return 2.1 * radius * std::pow(0.1 * thickness / radius, 1.0 / degree);
}

/// For that, an element shrinks to no less than this share.
constexpr double least_share_for_locking = 0.25;

/// A fit that misses the surface by this share of the thickness has ripples, which stiffen it. Its elements are
/// halved there, up to so often, unless they would become so many times as many.
constexpr double least_ripple = 0.05;
constexpr int most_halvings = 5;
constexpr int most_multiple = 4;

double angle_between(const Point& a, const Point& b) {
  const double angle = std::atan2(norm(cross(a, b)), dot(a, b));
  return std::isfinite(angle) ? angle : 0;
}

bool is_parallelogram(const Mapping& mapping) {
  const Jet<Point> x = mapping.jet({0.5, 0.5});
  return !mapping.rational() && mapping.basis(0).size() == 2 && mapping.basis(1).size() == 2 &&
         norm(x.uv) < 1e-12 * (norm(x.u) + norm(x.v));
}

}  // namespace

Pace::Pace(const Mapping& drawn, int direction) : surface_(drawn), direction_(direction) {
  const std::vector<double> breaks = drawn.basis(direction).breaks();
  const int parts = std::max(4, measured_steps / drawn.basis(direction).elements());
  for (std::size_t e = 0; e + 1 < breaks.size(); ++e)
    for (int k = 0; k < parts; ++k) drawn_.push_back(breaks[e] + (breaks[e + 1] - breaks[e]) * k / parts);
  drawn_.push_back(1);

  shares_.resize(drawn_.size());
  turning_.resize(drawn_.size() - 1);
  tilting_ = turning_;
  for (const double line : measured_lines) {
    double length = 0;
    Jet<Point> last = jet_at(line, 0);
    for (std::size_t k = 1; k < drawn_.size(); ++k) {
      const Jet<Point> x = jet_at(line, drawn_[k]);
      length += norm(x.value - last.value);
      shares_[k] += length;

      tilting_[k - 1] = std::max(tilting_[k - 1], angle_between(cross(x.u, x.v), cross(last.u, last.v)));
      turning_[k - 1] =
          std::max({turning_[k - 1], tilting_[k - 1],
                    angle_between(first_derivative(x, direction), first_derivative(last, direction))});
      last = x;
    }
    length_ = std::max(length_, length);
  }

  const double whole = shares_.back();
  for (std::size_t k = 0; k < shares_.size(); ++k) {
    shares_[k] /= whole;
    even_ = even_ && std::abs(shares_[k] - drawn_[k]) < 1e-6;
  }
  if (even_) shares_ = drawn_;
}

Jet<Point> Pace::jet_at(double line, double drawn) const {
  const double t = std::clamp(drawn, 1e-9, 1 - 1e-9);  // a pole has no normal
  return surface_.jet(direction_ == 0 ? Parameter{t, line} : Parameter{line, t});
}

double Pace::interpolated(const std::vector<double>& from, const std::vector<double>& to, double x) {
  const std::size_t k = std::upper_bound(from.begin() + 1, from.end() - 1, x) - from.begin();
  if (from[k] == from[k - 1]) return to[k];
  return to[k - 1] + (to[k] - to[k - 1]) * (x - from[k - 1]) / (from[k] - from[k - 1]);
}

void Pace::let_grow(std::vector<double>& sizes, double rate) const {
  for (std::size_t k = 1; k < sizes.size(); ++k) sizes[k] = std::min(sizes[k], sizes[k - 1] + rate * step(k));
  for (std::size_t k = sizes.size() - 1; k > 0; --k)
    sizes[k - 1] = std::min(sizes[k - 1], sizes[k] + rate * step(k));
}

std::vector<double> Pace::graded_sizes(const std::map<double, double>& graded, double longest) const {
  std::vector<double> sizes(turning_.size(), longest);
  for (const auto& [share, length] : graded) {
    const std::size_t k = std::upper_bound(shares_.begin() + 1, shares_.end() - 1, share) - shares_.begin() - 1;
    sizes[k] = std::min(sizes[k], length / length_);
  }
  let_grow(sizes, spline::growth_of_grading);
  return sizes;
}

spline::Basis Pace::basis(int degree, double element_size, double thickness,
                          const std::map<double, double>& graded) const {
  const double longest = element_size / length_;
  std::vector<double> sizes(turning_.size(), longest);
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    if (turning_[k] == 0) continue;
    sizes[k] = std::clamp(step(k) * angle_of_an_element(degree) / turning_[k],
                          least_element_share * std::min(longest, 1.0), longest);
    if (tilting_[k] == 0 || step(k) == 0) continue;
    const double unlocked = size_without_locking(degree, length_ * step(k) / tilting_[k], thickness) / length_;
    sizes[k] = std::clamp(unlocked, least_share_for_locking * sizes[k], sizes[k]);
  }

  std::ranges::transform(sizes, graded_sizes(graded, longest), sizes.begin(),
                         [](double a, double b) { return std::min(a, b); });

  spline::Basis basis = graded_basis(degree, sizes);
  const int most_spans = most_multiple * basis.spans();
  for (int halving = 0; halving < most_halvings; ++halving) {
    const std::vector<double> missed = misses(basis);
    if (std::ranges::max(missed) <= least_ripple * thickness) break;
    for (std::size_t k = 0; k < sizes.size(); ++k)
      if (const int span = basis.span_of(shares_[k]); missed[span] > least_ripple * thickness)
        sizes[k] = std::min(sizes[k], basis.span_length(span) / 2);
    spline::Basis finer = graded_basis(degree, sizes);
    if (finer.spans() > most_spans) break;
    basis = std::move(finer);
  }
  return basis;
}

std::vector<double> Pace::misses(const spline::Basis& basis) const {
  const spline::LeastSquares fit(basis);
  std::vector<double> largest(basis.spans());
  for (const double line : measured_lines) {
    std::vector<Point> positions, normals;
    for (const double share : fit.points()) {
      const Jet<Point> x = jet_at(line, drawn_at(share));
      positions.push_back(x.value);
      normals.push_back(unit(cross(x.u, x.v)));
    }

    const std::vector<Point> coefficients = fit.coefficients(positions);
    for (std::size_t q = 0; q < positions.size(); ++q) {
      const spline::BasisValues values = basis.evaluate(fit.points()[q], 0);
      Point miss = positions[q];
      for (int k = 0; k <= basis.degree(); ++k)
        miss = miss - values.derivative[0][k] * coefficients[values.span + k];
      largest[values.span] = std::fmax(largest[values.span], std::abs(dot(miss, normals[q])));
    }
  }
  return largest;
}

spline::Basis Pace::graded_basis(int degree, std::vector<double> sizes) const {
  let_grow(sizes, growth);

  std::vector<double> counted{0};
  for (std::size_t k = 0; k < sizes.size(); ++k) counted.push_back(counted.back() + step(k) / sizes[k]);
  const int elements = std::max(1, static_cast<int>(std::ceil(counted.back() - 1e-4)));
  std::vector<double> knots;
  for (int e = 1; e < elements; ++e)
    knots.push_back(interpolated(counted, shares_, counted.back() * e / elements));
  return spline::Basis::open(degree, 0, knots, 1);
}

double Pace::locking(const spline::Basis& basis, double thickness) const {
  double mean = 0;
  for (std::size_t k = 0; k < tilting_.size(); ++k) {
    if (tilting_[k] == 0 || step(k) == 0) continue;
    const double size = length_ * basis.span_length(basis.span_of(shares_[k]));
    const double radius = std::max(length_ * step(k) / tilting_[k], size);  // a fold is no arc
    mean += step(k) * 0.02 *
            std::pow(size / size_without_locking(basis.degree(), radius, thickness), 2 * basis.degree());
  }
  return mean;
}

Nurbs fit_net(const std::array<spline::Basis, 2>& bases, const std::function<Point(const Parameter&)>& x) {
  const std::array fits{spline::LeastSquares(bases[0]), spline::LeastSquares(bases[1])};
  const Point origin = x({0, 0});

  // Along u on each line, and then along v.
  std::vector<std::vector<Point>> columns(bases[0].size());
  for (const double v : fits[1].points()) {
    std::vector<Point> line;
    for (const double u : fits[0].points()) line.push_back(x({u, v}) - origin);
    line = fits[0].coefficients(line);
    for (std::size_t i = 0; i < line.size(); ++i) columns[i].push_back(line[i]);
  }
  for (std::vector<Point>& column : columns) column = fits[1].coefficients(column);

  Nurbs net{{bases[0].degree(), bases[1].degree()}, {bases[0].knots(), bases[1].knots()}, {}};
  for (int j = 0; j < bases[1].size(); ++j)
    for (const std::vector<Point>& column : columns) net.points.push_back(homogeneous(origin + column[j], 1));
  return net;
}

ParameterCurve image_of(const std::array<Pace, 2>& paces, const ParameterCurve& drawn) {
  if (paces[0].even() && paces[1].even()) return drawn;
  const auto moved = [&](double t) {
    const Parameter at = drawn.at(t);
    return Parameter{paces[0].share_at(at[0]), paces[1].share_at(at[1])};
  };
  return fit_curve(moved, 1e-6);
}

std::pair<Mapping, Face> fit_face(const Mapping& drawn, const std::vector<Loop>& loops,
                                  const std::array<Pace, 2>& paces, const FaceMesh& mesh) {
  const auto require_few = [](double elements, const char* option) {
    if (!(elements <= most_face_elements))
      throw option_error(option, "a face would have more than the limit of {:.0g} elements", most_face_elements);
  };
  const auto count = [&](int d) { return std::ceil(paces[d].length() / mesh.element_size[d]); };
  require_few(count(0) * count(1), "element_size");

  const auto basis = [&](int d) {
    return paces[d].basis(mesh.degree[d], mesh.element_size[d], mesh.thickness, mesh.graded[d]);
  };
  const std::array bases{basis(0), basis(1)};
  const bool graded = !mesh.graded[0].empty() || !mesh.graded[1].empty();
  if (graded) require_few(1.0 * bases[0].spans() * bases[1].spans(), "grading");
  const auto drawn_at = [&](const Parameter& at) {
    return Parameter{paces[0].drawn_at(at[0]), paces[1].drawn_at(at[1])};
  };
  Mapping mapping = is_parallelogram(drawn) ? drawn : Mapping(fit_net(bases, [&](const Parameter& at) {
    return drawn.position(drawn_at(at));
  }));

  std::vector<Loop> images;
  for (const Loop& loop : loops) {
    images.emplace_back();
    for (const ParameterCurve& curve : loop) images.back().push_back(image_of(paces, curve));
  }
  Face face{drawn, loops, {}, {}, bases, Region(images), {}, std::ranges::max(mesh.element_size)};
  for (int d = 0; d < 2; ++d)
    for (int span = 0; span < bases[d].spans(); ++span)
      face.longest_element = std::max(face.longest_element, paces[d].length() * bases[d].span_length(span));
  for (std::size_t l = 0; l < loops.size(); ++l) {
    face.drawn_curves.insert(face.drawn_curves.end(), loops[l].begin(), loops[l].end());
    face.curves.insert(face.curves.end(), images[l].begin(), images[l].end());
  }
  face.locking = std::max(paces[0].locking(bases[0], mesh.thickness), paces[1].locking(bases[1], mesh.thickness));
  face.graded = graded;
  face.cells = cut_into_cells(face.region, face.grid());
  face.fold = find_fold(mapping, face);
  leave_out_singular_cells(mapping, mesh.thickness, face);

  for_each_point(face, 5, [&](const Parameter& at, double weight) {
    const Jet<Point> x = mapping.jet(at);
    const Point normal = cross(x.u, x.v);
    face.area += weight * norm(normal);
    face.deviation = std::max(face.deviation, std::abs(dot(drawn.position(drawn_at(at)) - x.value, unit(normal))));
  });
  return {std::move(mapping), std::move(face)};
}

}  // namespace splinedyn::geometry
