#include "mass/faces/lumped_core.hpp"

#include "spline/gramian.hpp"

namespace splinedyn::mass {
namespace {

using space::Rect;
using space::Window;

/// Of S. With a narrow one, the whole inverse has the order 4 (reach + 1), which is still above twice the degree.
std::array<int, 2> reach_of_inverse(const space::PieceSpace& piece, bool narrow) {
  const auto along = [&](int degree) { return !narrow ? degree : degree <= 3 ? 1 : 2; };
  return {along(piece.basis(0).degree()), along(piece.basis(1).degree())};
}

Rect splines_of(const space::PieceSpace& piece) { return {{0, 0}, {piece.size(0), piece.size(1)}}; }

/// The elements on which some functions live.
std::vector<std::array<int, 2>> elements_under(const space::PieceSpace& piece, const Rect& functions) {
  const space::Grid grid = piece.grid();
  const Rect spans =
      space::intersection({functions.grown(grid.degree).begin, functions.end}, {{0, 0}, grid.spans});
  std::vector<std::array<int, 2>> elements;
  elements.reserve(spans.area());
  for (int j = spans.begin[1]; j < spans.end[1]; ++j)
    for (int i = spans.begin[0]; i < spans.end[0]; ++i) elements.push_back({i, j});
  return elements;
}

/// Positive in the component 0 of the coefficients from which S would reach a busy one.
petsc::Vector marks_around(const space::Space& space, const std::set<space::Dof>& busy, bool narrow) {
  std::set<PetscInt> near;
  for (const space::Dof& dof : busy) {
    const space::PieceSpace& piece = space.piece(dof.piece);
    const Rect around =
        intersection(Rect::of(dof.i, dof.j).grown(reach_of_inverse(piece, narrow)), splines_of(piece));
    for (int j = around.begin[1]; j < around.end[1]; ++j)
      for (int i = around.begin[0]; i < around.end[0]; ++i) near.insert(space.index({dof.piece, i, j, 0}));
  }
  petsc::Vector marks = space.make_vector();
  space::Halo(space, std::vector(near.begin(), near.end()))
      .scatter_add(std::vector(near.size(), 1.0).data(), petsc::Write(marks).data());
  return marks;
}

/// Which coefficients of a window are in the core.
std::vector<bool> core_in(const Window& window, const space::PieceSpace& piece, const Rim& rim,
                          const double* marks, bool narrow) {
  std::vector<bool> in_core(window.rect.area());
  for (int j = window.rect.begin[1]; j < window.rect.end[1]; ++j)
    for (int i = window.rect.begin[0]; i < window.rect.end[0]; ++i)
      in_core[window.rect.place_of(i, j)] = marks[window.offset(i, j)] == 0;

  const std::array<int, 2> reach = reach_of_inverse(piece, narrow);
  for (const std::array<int, 2>& element : elements_under(piece, window.rect.grown(reach))) {
    const bool is_regular = piece.cut()->is_regular(element[0], element[1]);
    if (is_regular && !rim.has(element)) continue;
    const Rect own{element, {element[0] + piece.basis(0).degree() + 1, element[1] + piece.basis(1).degree() + 1}};
    const Rect lost = intersection(is_regular ? own : own.grown(reach), window.rect);
    for (int j = lost.begin[1]; j < lost.end[1]; ++j)
      for (int i = lost.begin[0]; i < lost.end[0]; ++i) in_core[window.rect.place_of(i, j)] = false;
  }
  return in_core;
}

}  // namespace

LumpedCore::LumpedCore(const space::Space& space, const std::map<int, CellMasses>& masses,
                       const std::set<space::Dof>& busy, bool narrow)
    : space_(space), narrow_(narrow) {
  find_parts(masses, busy);
  std::vector<Window> windows;
  for (auto& [piece, part] : parts_) {
    windows.push_back(part.window);
    make_maps(part, masses.at(piece));
    const double of_entry = 2 * (part.inverse->flops() + 1) + part.negative_mass->flops();
    flops_ += of_entry * space.components() * static_cast<double>(part.rect.area());
  }
  halo_.emplace(space, windows);
}

void LumpedCore::find_parts(const std::map<int, CellMasses>& masses, const std::set<space::Dof>& busy) {
  std::vector<Window> windows;
  std::array<int, 2> margin{};
  for (const space::Box& box : space_.local_boxes()) {
    const space::PieceSpace& piece = space_.piece(box.piece);
    const std::array<int, 2> degree = space_.grids()[box.piece].degree;
    const Rect needed =
        box.owned.grown(degree).grown(reach_of_inverse(piece, narrow_)).grown(reach_of_inverse(piece, narrow_));
    windows.push_back(
        {box.piece, intersection(hull(needed, box.touched), splines_of(piece)), space_.components()});
    margin = {std::max(margin[0], degree[0]), std::max(margin[1], degree[1])};
  }
  for (Buffer<double>* array : {&force_, &field_, &scratch_}) array->resize(space::lay_out(windows, margin));
  space::Halo(space_, windows).gather(petsc::Read(marks_around(space_, busy, narrow_)).data(), scratch_.data());

  for (int b = 0; b < std::ssize(windows); ++b) {
    const int p = windows[b].piece;
    const Window owned = space_.local_window(b);
    Part part{windows[b], owned, intersection(owned.rect, windows[b].rect),
              core_in(windows[b], space_.piece(p), masses.at(p).rim(), scratch_.data(), narrow_)};
    if (std::ranges::count(part.in_core, true) > 0) parts_.emplace(p, std::move(part));
  }
}

void LumpedCore::make_maps(Part& part, const CellMasses& masses) {
  const space::PieceSpace& piece = space_.piece(part.window.piece);
  Window window = part.window;
  window.start = 0;

  const std::array<int, 2> reach = reach_of_inverse(piece, narrow_);
  part.inverse = kronecker_map(window, {{spline::narrow_inverse(piece.basis(0), reach[0]),
                                         spline::narrow_inverse(piece.basis(1), reach[1])}});
  if (std::optional<Kronecker> product = masses.inner_product()) {
    (*product)[0] = add((*product)[0], -2, (*product)[0]);
    part.negative_mass = kronecker_map(window, {*product});
  } else {
    std::vector<std::array<int, 2>> elements = elements_under(piece, window.rect);
    std::erase_if(elements, [&](const std::array<int, 2>& e) { return !piece.cut()->is_regular(e[0], e[1]); });
    part.negative_mass = element_map(
        window, piece.grid().degree, elements,
        [&](const std::array<int, 2>& element) { return Eigen::MatrixXd(-masses.of_inner_element(element)); });
  }

  double* field = &field_[part.window.start];
  double* momentum = &scratch_[part.window.start];
  std::fill_n(field, window.size(), -1.0);
  part.negative_mass->apply(field, nullptr, momentum, window.rect);
  part.inverse->apply(momentum, nullptr, field, window.rect);
  part.scale = diagonal_map(window, [&](int i, int j) {
    return part.has(i, j) && part.rect.grown(reach).contains(i, j) ? 1 / field[window.offset(i, j)] : 0;
  });
}

bool LumpedCore::has(const space::Dof& dof) const {
  const auto [first, last] = parts_.equal_range(dof.piece);
  return std::any_of(first, last, [&](const auto& item) { return item.second.has(dof.i, dof.j); });
}

void LumpedCore::store(const Part& part, const Buffer<double>& values, double* owned) const {
  const int i = part.rect.begin[0];
  for (int j = part.rect.begin[1]; j < part.rect.end[1]; ++j)
    for (int c = 0; c < space_.components(); ++c)
      copy_row(&values[part.window.offset(i, j, c)], owned + part.owned.offset(i, j, c), part.rect.size(0));
}

void LumpedCore::begin(const double* f, double* a) {
  halo_->gather(f, force_.data());
  std::fill_n(a, space_.local_size(), 0.0);
  for (const auto& [piece, part] : parts_) {
    double* result = &scratch_[part.window.start];
    part.inverse->apply(&force_[part.window.start], nullptr, result, part.rect);
    part.scale->apply(result, nullptr, result, part.rect);
    store(part, scratch_, a);
  }
}

void LumpedCore::end(double* a) {
  halo_->gather(a, field_.data());
  for (const auto& [piece, part] : parts_) {
    double* field = &field_[part.window.start];
    double* left = &scratch_[part.window.start];
    const Rect wider = part.rect.grown(part.inverse->reach());
    part.negative_mass->apply(field, &force_[part.window.start], left, wider);
    part.scale->apply(left, nullptr, left, wider);
    part.inverse->apply(left, field, field, part.rect);
    store(part, field_, a);
  }
}

void LumpedCore::multiply(const double* v, double* q) {
  halo_->gather(v, field_.data());
  for (const auto& [piece, part] : parts_) {
    part.negative_mass->apply(&field_[part.window.start], nullptr, &scratch_[part.window.start], part.rect);
    for (int j = part.rect.begin[1]; j < part.rect.end[1]; ++j)
      for (int c = 0; c < space_.components(); ++c)
        for (int i = part.rect.begin[0]; i < part.rect.end[0]; ++i)
          if (part.has(i, j)) q[part.owned.offset(i, j, c)] = -scratch_[part.window.offset(i, j, c)];
  }
}

}  // namespace splinedyn::mass
