#include "terms/surface_term.hpp"

#include <algorithm>

#include "terms/joints.hpp"
#include "terms/kinked_law.hpp"

namespace splinedyn::terms {
namespace {

using kernel::Column;

std::vector<LawShape> shapes_of(const std::vector<std::unique_ptr<SurfaceLaw>>& laws) {
  std::vector<LawShape> shapes;
  shapes.reserve(laws.size());
  for (const auto& law : laws) shapes.push_back(law->shape());
  return shapes;
}

/// The longest list keeps its order.
std::vector<std::string> outputs_of(const std::vector<LawShape>& shapes) {
  std::vector<std::string> names =
      std::ranges::max_element(shapes, {}, [](const LawShape& shape) { return shape.outputs.size(); })->outputs;
  for (const LawShape& shape : shapes)
    for (const std::string& name : shape.outputs)
      if (std::ranges::count(names, name) == 0) names.push_back(name);
  return names;
}

}  // namespace

SurfaceTerm::SurfaceTerm(const space::Space& space, std::vector<std::unique_ptr<SurfaceLaw>> laws,
                         const kernel::Kinds& kinds, Settings settings)
    : settings_(std::move(settings)),
      laws_(std::move(laws)),
      shapes_(shapes_of(laws_)),
      outputs_(outputs_of(shapes_)),
      kernel_(space, settings_.rule, settings_.test, shapes_[0].reads, shapes_[0].writes, kinds,
              settings_.cell_rule),
      reference_(kernel_, [&](int kind) { return shapes_[kind].reference; }),
      history_(kernel_, [&](int kind) { return shapes_[kind].history; }),
      event_(settings_.event),
      flops_(kernel_.flops() + settings_.flops * kernel_.active_points()) {
  kernel_.stream(reference_);
  kernel_.for_each_column([&](const Column& column) {
    for (int lane = 0; lane < lanes; ++lane) {
      const geometry::Mapping& mapping = space.piece(column.seats[lane].piece).geometry();
      for (int q = 0; q < column.count; ++q)
        laws_[column.kind]->prepare(mapping.jet(column.at(q, lane)), reference_.at(column, q), lane);
    }
  });
}

SurfaceTerm::~SurfaceTerm() = default;

void SurfaceTerm::join(std::unique_ptr<Joints> joints, std::vector<std::unique_ptr<KinkedLaw>> kinked_laws) {
  joints_ = std::move(joints);
  kinked_laws_ = std::move(kinked_laws);
}

const int* SurfaceTerm::kinks_of(const Column& column, int q, int count) const {
  if (!joints_) return nullptr;
  const int* slots = joints_->lifting().slots() + column.first + q;
  return std::any_of(slots, slots + count, [](int slot) { return slot != 0; }) ? slots : nullptr;
}

void SurfaceTerm::show(const Column& column, Simd* fields, const LawVisitor& visit) {
  const int* slots = kinks_of(column, 0, column.count);
  if (slots != nullptr) kinked_laws_[column.kind]->bend(column.count, slots, fields);
  visit(column, {column.count, fields, reference_.at(column), history_.at(column)}, slots != nullptr);
}

void SurfaceTerm::for_each_law_column(const double* u, const LawVisitor& visit) {
  if (joints_) joints_->measure(u);
  kernel_.evaluate(u, [&](const Column& column, Simd* fields) { show(column, fields, visit); });
}

void SurfaceTerm::revise_reference(const std::function<void(const Column&, int, Simd*)>& visit) {
  kernel_.for_each_column([&](const Column& column) {
    for (int q = 0; q < column.count; ++q) visit(column, q, reference_.at(column, q));
  });
}

void SurfaceTerm::add_force(const double* u, Instant instant, double scale, double* f) {
  // A visitor with more than two pointers would be allocated in each step.
  const std::pair call{instant, onlooker_ != nullptr ? onlooker_->attend(u, instant) : nullptr};
  const auto fluxes = [this, &call](const Column& column, Simd* fields) {
    if (call.second != nullptr) show(column, fields, *call.second);
    const Simd* reference = reference_.at(column);
    const History history = history_at(column, 0, call.first);
    if (const int* slots = kinks_of(column, 0, column.count))
      kinked_laws_[column.kind]->flux(column.count, slots, fields, reference, history);
    else
      laws_[column.kind]->flux(column.count, fields, reference, history);
  };

  if (joints_) joints_->measure(u);
  {
    const petsc::Event::Scope scope(event_, flops_);
    kernel_.sweep(u, f, scale, fluxes);
  }
  if (joints_) joints_->add_force(instant.update, scale, f);
}

void SurfaceTerm::add_tangent(const double* u, Instant instant, double scale, petsc::Triplets& triplets) {
  Buffer<Lifting::Stiffness> stiffness(joints_ ? joints_->lifting().slot_count() : 0);
  const auto tangent = [&](const Column& column, int q, const Simd* field, Simd* matrix) {
    const Simd* reference = reference_.at(column, q);
    const History history = history_at(column, q, instant);
    if (const int* slot = kinks_of(column, q, 1))
      kinked_laws_[column.kind]->tangent(*slot, field, reference, history, matrix, stiffness[*slot]);
    else
      laws_[column.kind]->tangent(field, reference, history, matrix);
  };

  if (joints_) joints_->measure(u);
  kernel_.assemble(u, scale, tangent, triplets);
  if (joints_) joints_->add_tangent(stiffness, instant.update, scale, triplets);
}

template <class Visit>
void SurfaceTerm::evaluate(const double* u, const Visit& visit) {
  if (joints_) joints_->measure(u);
  kernel_.evaluate(u, [&](const Column& column, Simd* fields) {
    const int* slots = kinks_of(column, 0, column.count);
    const SurfaceLaw& law =
        slots ? kinked_laws_[column.kind]->bend(column.count, slots, fields) : *laws_[column.kind];
    visit(column, law, fields);
  });
}

Energies SurfaceTerm::energies(const double* u, Instant instant) {
  Simd stored = 0.0;
  Simd dissipated = 0.0;
  evaluate(u, [&](const Column& column, const SurfaceLaw& law, const Simd* fields) {
    for (int q = 0; q < column.count; ++q) {
      const std::array<Simd, 2> densities = law.energies(fields + q * field_size(), reference_.at(column, q),
                                                         history_at(column, q, {instant.time, Update::frozen}));
      stored += column.weight(q) * densities[0];
      dissipated += column.weight(q) * densities[1];
    }
  });
  Energies sum{sum_of_lanes(stored), sum_of_lanes(dissipated)};
  if (joints_) sum += joints_->energies();
  return sum;
}

void SurfaceTerm::for_each_output(const double* u, double time,
                                  const std::function<void(const Column&, int, const Simd*)>& visit) {
  Buffer<Simd> own(outputs_.size());
  Buffer<Simd> all(outputs_.size());
  std::vector<std::ptrdiff_t> places;  // of the outputs of one kind among all
  int kind = -1;

  evaluate(u, [&](const Column& column, const SurfaceLaw& law, const Simd* fields) {
    if (std::exchange(kind, column.kind) != column.kind) {
      std::fill(all.begin(), all.end(), Simd(0.0));
      places.clear();
      for (const std::string& name : shapes_[kind].outputs)
        places.push_back(std::ranges::find(outputs_, name) - outputs_.begin());
    }

    for (int q = 0; q < column.count; ++q) {
      law.outputs(fields + q * field_size(), reference_.at(column, q),
                  history_at(column, q, {time, Update::frozen}), own.data());
      for (std::size_t k = 0; k < places.size(); ++k) all[places[k]] = own[k];
      visit(column, q, all.data());
    }
  });
}

bool SurfaceTerm::has_history() const {
  return std::ranges::any_of(shapes_, [](const LawShape& shape) { return shape.history > 0; });
}

std::vector<std::size_t> SurfaceTerm::scattered_starts() const {
  std::vector<std::size_t> starts{0};
  for (std::size_t p = 0; p < shapes_.size() && kernel_.space().is_cut(); ++p) {
    const space::CutMesh& mesh = *kernel_.space().pieces()[p].cut();
    starts.push_back(starts.back() + mesh.scattered().size() * mesh.most_points() * shapes_[p].history);
  }
  return starts;
}

template <class Values, class Visit>
void SurfaceTerm::for_each_variable(Values& values, const Visit& visit) {
  const std::vector<std::size_t> starts = scattered_starts();
  kernel_.for_each_column([&](const Column& column) {
    const int variables = shapes_[column.kind].history;
    if (column.scattered != nullptr && variables > 0) {
      const int piece = column.seats[0].piece;
      const std::size_t size = 1UL * kernel_.space().piece(piece).cut()->most_points() * variables;
      auto* stored = values.scattered.at(starts[piece] + column.cell * size).data();
      for (int point = 0; point < column.cell_points; ++point)
        for (int k = 0; k < variables; ++k)
          visit(lane_of(history_.at(column, point / lanes)[k], point % lanes), *stored++);
      return;
    }

    for (int lane = 0; lane < column.used_lanes; ++lane) {
      const kernel::Seat& seat = column.seats[lane];
      const space::Rect& spans = kernel_.space().local_boxes()[seat.box].spans;
      const std::size_t along_u = kernel_.points_per_span(seat.piece)[0];

      for (int q = 0; q < column.count; ++q) {
        const std::size_t row = static_cast<std::size_t>(column.span_v - spans.begin[1]) * column.count + q;
        const std::size_t span = row * spans.size(0) + seat.span_u - spans.begin[0];
        const std::size_t point = span * along_u + column.point_u;
        Simd* live = history_.at(column, q);
        for (int k = 0; k < variables; ++k)
          visit(lane_of(live[k], lane), values.boxes[seat.box][point * variables + k]);
      }
    }
  });
}

void SurfaceTerm::describe(Checkpoint& checkpoint) {
  if (!has_history()) return;
  if (joints_) joints_->describe(checkpoint);
  kernel::PointValues& values = checkpoint.histories[checkpoint.key(settings_.history, settings_.position)];

  for (int p = 0; p < std::ssize(shapes_); ++p)
    values.pieces.push_back({kernel_.points_per_span(p), shapes_[p].history});
  for (const space::Box& box : kernel_.space().local_boxes())
    values.boxes.emplace_back(box.spans.area() * values.pieces[box.piece].size());

  const std::vector<std::size_t> starts = scattered_starts();
  values.scattered_size = starts.back();
  kernel_.space().for_each_scattered([&](int box, const space::CutMesh& mesh, int place) {
    const int piece = kernel_.space().local_boxes()[box].piece;
    if (const std::size_t size = 1UL * mesh.most_points() * shapes_[piece].history; size > 0)
      values.scattered[starts[piece] + place * size].resize(size);
  });
  for_each_variable(values, [](double live, double& stored) { stored = live; });
}

void SurfaceTerm::restore(const Checkpoint& checkpoint) {
  if (!has_history()) return;
  if (joints_) joints_->restore(checkpoint);
  const kernel::PointValues& values =
      checkpoint.histories.at(checkpoint.key(settings_.history, settings_.position));
  for_each_variable(values, [](double& live, double stored) { live = stored; });
}

}  // namespace splinedyn::terms
