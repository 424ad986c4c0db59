#include "model/imperfect_surface.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "spline/gramian.hpp"

namespace splinedyn::model {
namespace {

using geometry::Imperfection;
using geometry::SplineField;

bool has_mesh_of(const SplineField& field, const space::PieceSpace& piece) {
  const auto agrees = [&](int d) {
    return std::ranges::equal(field.bases[d].knots(), piece.basis(d).knots(),
                              [](double a, double b) { return std::abs(a - b) < 1e-10; });
  };
  return agrees(0) && agrees(1);
}

void require_same_model(const Imperfection& imperfection, const space::Space& space, double size) {
  const auto refusal = [](const char* what) {
    return option_error("imperfection_from", "this mode was found on {}", what);
  };
  if (imperfection.of_faces != space.is_cut())
    throw refusal(space.is_cut() ? "patches, and this model has fitted faces"
                                 : "fitted faces, and this model has patches");
  if (imperfection.pieces.size() != space.pieces().size()) throw refusal("another geometry");

  for (int p = 0; p < std::ssize(space.pieces()); ++p) {
    if (space.is_cut() && !has_mesh_of(imperfection.pieces[p].field, space.piece(p)))
      throw refusal("another mesh, and faces need the same one");
    const auto is_near = [&](const Point& a, const Point& b) { return norm(a - b) < 1e-6 * size; };
    if (!std::ranges::equal(imperfection.pieces[p].landmarks, landmarks_of(space.piece(p).geometry().drawn()),
                            is_near))
      throw refusal("another geometry");
  }
}

std::vector<Point> interpolated(const spline::Basis& basis, const std::function<Point(double)>& curve) {
  std::vector<Point> coefficients(basis.size());
  for (int c = 0; c < 3; ++c) {
    const std::vector<double> own = spline::interpolate(basis, [&](double t) { return curve(t)[c]; });
    for (std::size_t k = 0; k < own.size(); ++k) coefficients[k][c] = own[k];
  }
  return coefficients;
}

/// The mode times the weight, on the mesh of a piece. Each side depends on that side alone, so joints stay closed.
SplineField on_mesh(const SplineField& mode, bool rational, const space::PieceSpace& piece) {
  if (has_mesh_of(mode, piece) && (rational || !piece.geometry().rational())) return mode;

  std::map<double, std::vector<Point>> lines;
  const auto line_at = [&](double v) -> const std::vector<Point>& {
    std::vector<Point>& line = lines[v];
    if (line.empty())
      line = interpolated(piece.basis(0), [&](double u) {
        return (rational ? 1 : piece.geometry().weight({u, v})) * mode({u, v});
      });
    return line;
  };

  SplineField field{{piece.basis(0), piece.basis(1)}, std::vector<Point>(1UL * piece.size(0) * piece.size(1))};
  for (int i = 0; i < piece.size(0); ++i) {
    const std::vector<Point> column = interpolated(piece.basis(1), [&](double v) { return line_at(v)[i]; });
    for (std::size_t j = 0; j < column.size(); ++j) field.coefficients[j * piece.size(0) + i] = column[j];
  }
  return field;
}

double largest_on(const SplineField& field, const space::PieceSpace& piece) {
  const int spans = piece.basis(0).spans() * piece.basis(1).spans();
  const spline::Rule lattice = spline::trapezoid(spans <= 1024 ? 9 : 3);
  double largest = 0;
  const auto note = [&](const space::Parameter& at) {
    largest = std::max(largest, norm(field(at)) / piece.geometry().weight(at));
  };

  if (const space::CutMesh* mesh = piece.cut()) {
    for (const geometry::Cell& cell : mesh->face().cells)
      for (const space::CellPoint& point : space::points_on(mesh->face().slabs_of(cell), lattice, lattice))
        note(point.at);
    return largest;
  }
  const spline::Rule along_u = spline::composite(lattice, piece.basis(0).breaks());
  for (const spline::Node& v : spline::composite(lattice, piece.basis(1).breaks()))
    for (const spline::Node& u : along_u) note({u.at, v.at});
  return largest;
}

}  // namespace

std::vector<geometry::Mapping> imperfect_mappings(const Imperfection& imperfection, const space::Space& space,
                                                  double size_of_model) {
  require_same_model(imperfection, space, size_of_model);
  if (!(std::abs(imperfection.size) <= 0.1 * size_of_model))
    throw option_error("imperfection_size", "this is a length, and {} is over a tenth of the size of the model",
                       imperfection.size);

  std::vector<SplineField> fields;
  double largest = 0;
  for (int p = 0; p < std::ssize(space.pieces()); ++p) {
    fields.push_back(on_mesh(imperfection.pieces[p].field, imperfection.rational, space.piece(p)));
    largest = std::max(largest, largest_on(fields.back(), space.piece(p)));
  }
  if (!(largest > 1e-6)) throw option_error("imperfection_mode", "the mesh is too coarse to show this mode");

  std::vector<geometry::Mapping> mappings;
  for (int p = 0; p < std::ssize(fields); ++p) {
    for (Point& coefficient : fields[p].coefficients) coefficient = imperfection.size / largest * coefficient;
    mappings.push_back(space.piece(p).geometry().displaced(std::move(fields[p])));
  }
  return mappings;
}

}  // namespace splinedyn::model
