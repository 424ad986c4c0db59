#include "terms/contact_term.hpp"
#include "terms/contact_search.hpp"

#include <algorithm>

namespace splinedyn::terms {
namespace {

double area_element(const space::PieceSpace& piece, const space::Parameter& at) {
  const Jet<Point> x = piece.geometry().jet(at);
  return norm(cross(x.u, x.v));
}

double largest_difference(const std::vector<double>& a, const std::vector<double>& b) {
  const auto size = std::ssize(a);
  return (Eigen::Map<const Eigen::ArrayXd>(a.data(), size) - Eigen::Map<const Eigen::ArrayXd>(b.data(), size))
      .abs()
      .maxCoeff();
}

}  // namespace

double spring_area(const space::PieceSpace& piece, const std::array<int, 2>& span, const space::Parameter& at) {
  return std::max(area_element(piece, at), 0.2 * area_element(piece, piece.middle_of(span)));
}

ContactTerm::ContactTerm(const space::Space& space, const physics::Obstacle& obstacle, std::vector<double> skins,
                         const Point& axis, space::Test test)
    : space_(space),
      obstacle_(obstacle),
      skins_(std::move(skins)),
      axis_(axis),
      test_(test),
      windows_(space::touched_windows(space)),
      reach_(largest_motion(space)) {
  for (const space::Box& box : space.local_boxes()) {
    const space::PieceSpace& piece = space.piece(box.piece);
    for (int j = box.spans.begin[1]; j < box.spans.end[1]; ++j)
      for (int i = box.spans.begin[0]; i < box.spans.end[0]; ++i)
        if (piece.basis(0).span_length(i) > 0 && piece.basis(1).span_length(j) > 0 &&
            (!space.is_cut() || piece.cut()->is_regular(i, j)))
          elements_.push_back({static_cast<int>(shapes_.size()), {i, j}, 0, nullptr});
    shapes_.emplace_back(piece, box, axis, obstacle.at);
    const geometry::Box bounds = piece.geometry().bounds();
    size_ = std::max(size_, norm(bounds[1] - bounds[0]));
  }

  auto size = static_cast<std::ptrdiff_t>(space::lay_out(windows_, {0, 0}));
  std::vector<space::Halo::Run> runs = runs_of(space, windows_);
  if (space.is_cut()) add_slabs(runs, size);
  halo_.emplace(space, runs);
  for (std::vector<double>* array : {&input_, &previous_, &committed_, &output_}) array->resize(size);
}

void ContactTerm::add_slabs(std::vector<space::Halo::Run>& runs, std::ptrdiff_t& size) {
  std::vector<std::vector<std::size_t>> first_numbers;
  for (const space::PieceSpace& piece : space_.pieces()) {
    first_numbers.emplace_back();
    for (const int cell : piece.cut()->scattered()) {
      first_numbers.back().push_back(all_slabs_);
      all_slabs_ += std::max<std::size_t>(1, piece.cut()->cell(cell).slabs.size());
    }
  }

  space_.for_each_scattered([&](int box, const space::CutMesh& mesh, int place) {
    const int piece = windows_[box].piece;
    const int cell = mesh.scattered()[place];
    std::size_t number = first_numbers[piece][place];
    for (const geometry::Slab& slab : mesh.face().slabs_of(mesh.cell(cell))) {
      elements_.push_back({box, mesh.cell(cell).element, 0, nullptr, static_cast<int>(slabs_.size())});
      slabs_.push_back({cell, slab, size, number++});
    }
    for (const PetscInt index : SlabShape::unknowns(space_, piece, cell)) runs.push_back({size++, index, 1});
  });
}

void ContactTerm::displace(const Element& element, const double* u, const Point& offset,
                           ElementShape& shape) const {
  shape = element.detail->undeformed;
  if (element.detail->slab) return element.detail->slab->displace(u, offset, shape);
  shapes_[element.box].displace(element.span, windows_[element.box], u, offset, shape);
}

double largest_motion(const space::Space& space) {
  double weight = 1;
  for (const space::PieceSpace& piece : space.pieces())
    if (!piece.trial_weight().constant()) weight = std::min(weight, piece.geometry().least_weight());
  return std::sqrt(space.components()) / weight;
}

ContactTerm::Element::Detail& ContactTerm::detail_of(Element& element) const {
  if (element.detail) return *element.detail;
  const space::PieceSpace& piece = piece_of(element);
  const ElementShapes& shapes = shapes_[element.box];
  element.detail = std::make_unique<Element::Detail>();
  if (element.slab >= 0) {
    const CellSlab& own = slabs_[element.slab];
    element.detail->undeformed =
        element.detail->slab
            .emplace(space_, windows_[element.box].piece, own.cell, own.slab, own.first, axis_, obstacle_.at)
            .undeformed();
    for (int k = 0; k < fixed_springs; ++k) {
      const Local middle = middle_of(k);
      element.detail->areas[k] = spring_area(piece, own.slab, middle) * (0.5 - 0.25 * std::abs(middle[0])) *
                                 (0.5 - 0.25 * std::abs(middle[1]));
    }
    return *element.detail;
  }
  element.detail->undeformed = shapes.undeformed(element.span);

  // The weights are those of the trapezoidal rule. Across a line there is one point.
  for (int k = 0; k < fixed_springs; ++k) {
    const Local middle = middle_of(k);
    double area = spring_area(piece, element.span, shapes.parameter(element.span, middle));
    for (int d = 0; d < 2; ++d) {
      const double share =
          piece.basis(d).degree() > 0 ? 0.5 - 0.25 * std::abs(middle[d]) : 1 - std::abs(middle[d]);
      area *= share * piece.basis(d).span_length(element.span[d]);
    }
    element.detail->areas[k] = area;
  }
  return *element.detail;
}

void ContactTerm::gather(const double* u) {
  input_.swap(previous_);
  halo_->gather(u, input_.data());
  const double motion = reach_ * largest_difference(input_, previous_) + norm(offset_ - previous_offset_);
  previous_offset_ = offset_;

  // A wild trial of Newton's method must not take the digits of the odometer with it.
  odometer_ += last_motion_ = motion;
  if (odometer_ <= 100 * size_) return;
  odometer_ = 0;
  for (Element& element : elements_) element.due = 0;
}

double ContactTerm::examine(Element& element, bool exact) {
  Element::Detail& detail = detail_of(element);
  displace(element, input_.data(), offset_, shape_);
  obstacle_.skin = skins_[windows_[element.box].piece];

  // An element that the obstacle carries along moves far less against it than the odometer has to assume.
  if (detail.clearance > 0 && !detail.sticking) {
    touches_.clear();
    if (const double left = detail.clearance - shape_.distance_from(detail.clear); left > 0) return left;
  }

  const double least =
      find_touches(obstacle_, shape_, detail.areas, exact ? Probing::deepest_point : probing_, search_, touches_);
  const bool soon_due = search_ == Search::hasty && least > 0 && least < 20 * last_motion_;
  detail.clearance = soon_due ? least : 0;
  if (soon_due) detail.clear = shape_;

  if (obstacle_.friction > 0 && (detail.sticking || !touches_.empty())) {
    displace(element, started_ ? committed_.data() : input_.data(), started_ ? committed_offset_ : offset_,
             committed_shape_);
    for (Touch& touch : touches_) touch.slip = touch.position - committed_shape_.position(touch.at);
  }
  return least;
}

double ContactTerm::combine(const Element& element, std::array<double, springs>& shares) const {
  std::array<double, springs> energies{};
  for (const Touch& touch : touches_)
    energies[touch.spring] =
        element.detail->areas[touch.spring % fixed_springs] * touch.bubble * touch.depth * touch.depth;
  return combine_springs(energies, shares);
}

void ContactTerm::commit_friction(Element& element, const std::array<Point, springs>& friction) {
  Element::Detail& detail = *element.detail;
  for (int k = 0; k < springs; ++k) {
    const Point sum = detail.friction[k] + friction[k];
    if (dot(sum, sum) == 0) continue;
    const auto touch =
        std::find_if(touches_.begin(), touches_.end(), [k](const Touch& t) { return t.spring == k; });
    const Point slip = touch != touches_.end()
                           ? touch->slip
                           : shape_.position(middle_of(k)) - committed_shape_.position(middle_of(k));
    ledger_.friction_work -= 0.5 * detail.areas[k % fixed_springs] * dot(sum, slip);
  }
  detail.friction = friction;
  detail.sticking = !touches_.empty();
}

void ContactTerm::add_force(const double* u, Instant instant, double scale, double* f) {
  const petsc::Event::Scope scope(event_, 0);
  const bool commit = instant.update == Update::commit;
  gather(u);
  std::fill(output_.begin(), output_.end(), 0.0);

  Point total{};
  double energy = 0;
  const double depth = for_each_near(false, [&](Element& element) {
    const ElementShapes& shapes = shapes_[element.box];
    forces_ = shape_;
    std::fill(forces_.coefficients.begin(), forces_.coefficients.end(), Eigen::Vector4d::Zero());

    std::array<double, springs> shares{};
    energy += 0.5 * penalty_.normal * piece_of(element).density() * combine(element, shares);
    std::array<Point, springs> friction{};
    for (const Touch& touch : touches_) {
      const Local& at = touch.at;
      const physics::Traction<double> traction =
          traction_of(element, touch.spring, shares[touch.spring] * touch.bubble, touch.position, touch.slip);
      const Point force = element.detail->areas[touch.spring % fixed_springs] * traction.total;
      const double weight = test_ == space::Test::galerkin
                                ? 1 / shape_.weight(at)
                                : piece_of(element).test_weight(test_)(shapes.parameter(element.span, at)).value;
      forces_.add_force(at, -scale * weight * force);
      friction[touch.spring] = traction.friction;
      total = total + force;
    }
    if (element.detail->slab)
      element.detail->slab->scatter(forces_, output_.data());
    else
      shapes.scatter(element.span, windows_[element.box], forces_, output_.data());
    if (commit && obstacle_.friction > 0) commit_friction(element, friction);
  });
  halo_->scatter_add(output_.data(), f);
  if (commit) take_step(total, depth, energy);
}

void ContactTerm::take_step(const Point& force, double depth, double energy) {
  // A run looks at them at least so often. A loop of the user's own never does.
  constexpr std::size_t remembered_steps = 1000;
  if (ledger_.recent_energies.size() == remembered_steps) ledger_.recent_energies.pop_front();
  ledger_.recent_energies.push_back(energy);

  if (started_) ledger_.obstacle_work += 0.5 * dot(ledger_.force + force, offset_ - committed_offset_);
  if (started_ && obstacle_.radius > 0) {
    const Point travel = obstacle_.radial(offset_ - committed_offset_);
    const double stride = reach_ * largest_difference(input_, committed_) + norm(travel);
    const auto near = [&](Element& element) {
      if (element.due >= odometer_ + stride) return false;
      // That bound is loose for an element that is far larger than the obstacle.
      examine(element, false);
      const Freedom free{shape_.terms[0] > 1, shape_.terms[1] > 1};
      return ContactSearch(obstacle_, shape_).deepest({0, 0}, free).gap < stride;
    };
    if (stride > std::max(ledger_.stride, obstacle_.radius) &&
        std::any_of(elements_.begin(), elements_.end(), near))
      ledger_.stride = stride;
  }
  committed_totals_ = {0, energy, depth};
  ledger_.force = force;
  ledger_.depth = std::max(ledger_.depth, depth);
  committed_ = input_;
  committed_offset_ = offset_;
  started_ = true;
}

ContactTerm::Totals ContactTerm::totals(const double* u) {
  gather(u);
  return gathered_totals();
}

ContactTerm::Totals ContactTerm::gathered_totals() {
  Totals sums;
  sums.depth = for_each_near(true, [&](const Element& element) {
    const double stiffness = penalty_.normal * piece_of(element).density();
    std::array<double, springs> shares{};
    sums.energy += 0.5 * stiffness * combine(element, shares);
    for (const Touch& touch : touches_)
      sums.pressing += stiffness * element.detail->areas[touch.spring % fixed_springs] * shares[touch.spring] *
                       touch.bubble * touch.depth;
  });
  return sums;
}

Energies ContactTerm::energies(const double* u, Instant instant) {
  // Energies are asked of the steps that are reported, and these get the exact depth if it may be the largest.
  gather(u);
  const bool known = search_ == Search::hasty && started_ && input_ == committed_ &&
                     norm(offset_ - committed_offset_) == 0 && committed_totals_.depth < 0.9 * ledger_.depth;
  const Totals sums = known ? committed_totals_ : gathered_totals();
  if (!instant.aside) ledger_.depth = std::max(ledger_.depth, sums.depth);
  return {sums.energy, ledger_.friction_work};
}

double ContactTerm::clearance(const double* u) {
  gather(u);
  double least = std::numeric_limits<double>::infinity();
  for (Element& element : elements_) least = std::min(least, examine(element, false));
  return least;
}

template <class Values>
auto* ContactTerm::variables_of(const Element& element, int spring, Values& values) const {
  if (element.slab >= 0)
    return &values.scattered.at(slabs_[element.slab].number * fixed_springs *
                                history_size)[1UL * spring * history_size];

  const space::Rect& spans = space_.local_boxes()[element.box].spans;
  const kernel::PointValues::Shape& shape = values.pieces[windows_[element.box].piece];
  const int rows = shape.points[1];
  const std::size_t row = (element.span[1] - spans.begin[1]) * rows + (rows == 1 ? 0 : spring / 3);
  return &values.boxes[element.box][((row * spans.size(0) + element.span[0] - spans.begin[0]) * 3 + spring % 3) *
                                    shape.variables];
}

kernel::PointValues ContactTerm::history(int variables) const {
  kernel::PointValues values;
  for (const space::Grid& grid : space_.grids())
    values.pieces.push_back({{3, grid.degree[1] > 0 ? 3 : 1}, variables});
  for (const space::Box& box : space_.local_boxes())
    values.boxes.emplace_back(box.spans.area() * values.pieces[box.piece].size());
  constexpr std::size_t of_slab = 1UL * fixed_springs * history_size;
  values.scattered_size = all_slabs_ * of_slab;
  for (const CellSlab& slab : slabs_) values.scattered[slab.number * of_slab].resize(of_slab);

  for (const Element& element : elements_)
    for (int k = 0; element.detail && k < fixed_springs; ++k)
      for (int c = 0; c < history_size && element.detail->areas[k] > 0; ++c)
        variables_of(element, k, values)[c] = element.detail->friction[k + c / 3 * fixed_springs][c % 3];
  return values;
}

void ContactTerm::set_history(const kernel::PointValues& values, int first, int count) {
  for (Element& element : elements_) {
    for (int k = 0; k < fixed_springs; ++k) {
      for (int c = 0; c < count; ++c) {
        const double stored = variables_of(element, k, values)[first + c];
        if (stored == 0 || detail_of(element).areas[k] == 0) continue;
        element.detail->friction[k + c / 3 * fixed_springs][c % 3] = stored;
        element.detail->sticking = true;
        element.due = 0;
      }
    }
  }
}

double ContactTerm::integral(const kernel::PointValues& values, int variable) {
  double sum = 0;
  for (Element& element : elements_)
    for (int k = 0; k < fixed_springs; ++k)
      if (const double value = variables_of(element, k, values)[variable]; value != 0)
        sum += detail_of(element).areas[k] * value;
  return sum;
}

}  // namespace splinedyn::terms
