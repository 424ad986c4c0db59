#include "analysis/contacts.hpp"

#include <numeric>

#include "analysis/critical_step.hpp"
#include "analysis/laws.hpp"
#include "core/jet_algebra.hpp"

namespace splinedyn::analysis {
namespace {

using operators::Column;

spline::Rule contact_rule(int) { return spline::trapezoid(3); }

/// The share of the largest eigenvalue of the structure that contact may add.
constexpr double eigenvalue_share = 0.5;

/// The largest eigenvalue with a spring at every contact point, in every direction, as stiff as its mass per area.
double spring_eigenvalue(const Discretization& model, operators::Mass& mass) {
  const space::Space& space = model.space();
  const operators::Kernel kernel(space, contact_rule, model.test(), {0, 0}, {0, 0});
  Buffer<Simd> springs(kernel.points());
  kernel.for_each_column([&](const Column& column) {
    const space::PatchSpace& patch = space.patch(column.patch);
    for (int q = 0; q < column.count; ++q)
      for (int lane = 0; lane < lanes; ++lane)
        lane_of(springs[column.first + q], lane) =
            patch.density() * physics::area_element(patch.geometry().jet(column.at(q, lane)));
  });
  const operators::Visitor spring = [&](const Column& column, Simd* fields) {
    for (int q = 0; q < column.count; ++q)
      for (int c = 0; c < space.components(); ++c)
        fields[q * jet_size * space.components() + c] *= springs[column.first + q];
  };
  return largest_eigenvalue(space, mass, 1e-3, [&](Vec x, Vec f) {
    petsc::check(VecSet(f, 0.0));
    kernel.sweep(petsc::Read(x).data(), petsc::Write(f).data(), 1, spring);
  });
}

double longest_element(const Discretization& model) {
  double longest = 0;
  for (const space::PatchSpace& patch : model.space().patches()) {
    for (int d = 0; d < model.problem().surface.dimension; ++d) {
      const std::vector<double> lengths = patch.geometry().element_lengths(d);
      longest =
          std::max(longest, std::accumulate(lengths.begin(), lengths.end(), 0.0) / patch.basis(d).elements());
    }
  }
  return longest;
}

}  // namespace

Contacts::Contacts(const Discretization& model, Structure& structure, operators::Mass& mass, bool proportional,
                   const Warn& warn)
    : model_(model), proportional_(proportional), items_(model.problem().contacts.size()) {
  if (items_.empty()) return;
  const Problem& problem = model.problem();
  const double allowed =
      eigenvalue_share / static_cast<double>(items_.size()) *
      StiffnessProbe(model, structure, mass, model.space().make_vector()).largest_eigenvalue(1e-3);
  const double spring = spring_eigenvalue(model, mass);
  const double rate = rounded_down(allowed / spring, 2);
  for (std::size_t k = 0; k < items_.size(); ++k) {
    Item& item = items_[k];
    item.contact = &problem.contacts[k];
    if (const double radius = item.contact->obstacle.radius; radius > 0 && radius < longest_element(model) / 2)
      warn(
          fmt::format("the obstacle {} is small beside the elements, and may slip between the points that feel "
                      "it; refine the mesh",
                      item.contact->name));
    std::vector<std::unique_ptr<SurfaceLaw>> laws;
    for (const space::PatchSpace& patch : model.space().patches())
      laws.push_back(contact_law(problem, item.contact->obstacle, item.contact->stiffness * rate * patch.density(),
                                 &item.travel));
    item.term = std::make_unique<operators::SurfaceTerm>(model.space(), std::move(laws), contact_rule,
                                                         model.test(), "Contact", 15);
    eigenvalue_ += item.contact->stiffness * rate * spring;
  }
}

void Contacts::move(Item& item, operators::Moment moment) const {
  if (item.contact->path)
    item.travel.offset = (proportional_ ? item.contact->proportional_path : item.contact->path)(moment.time);
  item.travel.step = item.travel.offset - item.last_offset.value_or(item.travel.offset);
  if (moment.update == Update::commit) item.last_offset = item.travel.offset;
}

void Contacts::add_force(const double* u, operators::Moment moment, double scale, double* f) {
  for (Item& item : items_) {
    move(item, moment);
    item.term->add_force(u, moment, scale, f);
  }
}

void Contacts::add_tangent(const double* u, operators::Moment moment, double scale, petsc::Triplets& triplets) {
  for (Item& item : items_) {
    move(item, moment);
    item.term->add_tangent(u, moment, scale, triplets);
  }
}

operators::Energies Contacts::energies(const double* u, double time) {
  operators::Energies sum;
  for (Item& item : items_) {
    move(item, {time, Update::frozen});
    sum += item.term->energies(u, time);
  }
  return sum;
}

void Contacts::require_clearance(Vec u) {
  for (Item& item : items_) {
    move(item, {0, Update::frozen});
    double depth = 0;
    item.term->for_each_output(petsc::Read(u).data(), 0, [&](const Column& column, int q, const Simd* outputs) {
      for (int lane = 0; lane < lanes; ++lane)
        if (lane_of(column.weight(q), lane) > 0) depth = std::max(depth, -lane_of(outputs[4], lane));
    });
    depth = mpi::max(model_.space().comm(), depth);
    if (depth > 1e-8 * model_.problem().surface.size)
      throw option_error("contact_" + item.contact->name + "_at",
                         "initial penetration: the surface starts {:.3g} inside this obstacle; move it clear{}",
                         depth,
                         item.contact->obstacle.shape == physics::Obstacle::Shape::plane
                             ? ", or turn its normal towards the structure"
                             : "");
  }
}

double Contacts::record_forces(Vec u, double time, Record& record) {
  double work = 0;
  for (Item& item : items_) {
    std::array<double, 4> sums{};
    item.term->for_each_output(petsc::Read(u).data(), time, [&](const Column& column, int q, const Simd* outputs) {
      for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += sum_of_lanes(column.weight(q) * outputs[k]);
    });
    mpi::sum(model_.space().comm(), sums);
    for (int c = 0; c < 3; ++c)
      record.emplace_back(fmt::format("contact_{}_{}", item.contact->name, "xyz"[c]), sums[c]);
    work += sums[3];
  }
  return work;
}

std::vector<operators::SurfaceTerm*> Contacts::terms() {
  std::vector<operators::SurfaceTerm*> all;
  all.reserve(items_.size());
  for (Item& item : items_) all.push_back(item.term.get());
  return all;
}

}  // namespace splinedyn::analysis
