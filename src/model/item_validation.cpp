// The checks of the supports, the loads, the obstacles and the probes.
#include "model/validation.hpp"

#include "core/range.hpp"

namespace splinedyn::model {
namespace {

/// The checks of one item.
class Item {
 public:
  Item(const CheckedProblem& problem, std::string prefix)
      : problem_(problem), theory_(problem.theory), prefix_(std::move(prefix)) {}

  void check(const Support& support) const {
    if (support.type == Support::Type::missing) throw option_error(prefix_ + "_type", "this option is required");
    check_edges(support.edges);
    if (support.at) {
      check_point("_at", *support.at);
      forbid_edges(support.edges, "for a support at a point");
      forbid(!support.edges.patches.empty(), "_patch", "for a support at a point");
      if (support.type != Support::Type::free && support.type != Support::Type::fixed)
        throw option_error(
            prefix_, "a point holds only displacements; use simply_supported or fix_ with any of x, y and z");
    }

    const bool all_axes = support.axes == std::array{true, true, true};
    if (support.type != Support::Type::fixed && !all_axes)
      throw option_error(prefix_, "only a fixed support can leave an axis free");
    if (support.axes == std::array{false, false, false}) throw option_error(prefix_, "this holds no axis");
    if (theory_.components == 1 && !support.axes[theory_.axial() ? 0 : 2])
      throw option_error(prefix_, "a {} moves only along {}, so this holds nothing", theory_.name, own_axis());

    if (support.displacement) check_displacement(support);
    if (support.rotation) check_rotation(support);
    forbid(support.centre && !support.rotation, "_centre", "without " + prefix_ + "_rotation");
    if (!moves(support))
      forbid_amplitude(support.amplitude, "without " + prefix_ + "_displacement or " + prefix_ + "_rotation");
    if (moves(support) && problem_.dirichlet != Dirichlet::project)
      throw option_error(prefix_ + (support.displacement ? "_displacement" : "_rotation"),
                         "a prescribed motion needs -dirichlet project");
  }

  void check(const Load& load) const {
    constexpr std::array names{"point", "edge", "area", "pressure", "gravity", "moment"};
    const std::string where = std::string("for a load of type ") + names[static_cast<int>(load.type)];
    const bool is_point = load.type == Load::Type::point;

    check_edges(load.edges);
    if (!is_on_edges(load)) forbid_edges(load.edges, where);
    forbid(is_point && load.distribution.at, "_distribution", where);
    forbid(is_point && !load.edges.patches.empty(), "_patch", where);
    forbid(!is_point && load.at, "_at", where);
    if (is_point) check_point("_at", required(load.at, "_at"));
    if (is_on_edges(load) && load.edges.empty())
      throw option_error(prefix_ + "_type", "an edge load needs {}_side or {}_where", prefix_, prefix_);

    if (load.moment && load.type != Load::Type::moment)
      throw option_error(prefix_ + "_force", "a moment has no meaning {}", where);
    if (load.type == Load::Type::pressure) return check_pressure(load);
    if (load.pressure) throw option_error(prefix_ + "_force", "a pressure has no meaning {}", where);
    if (load.type == Load::Type::moment) return check_moment(load);
    check_vector("_force", required(load.force, "_force"));
  }

  void check(const Contact& contact) const {
    constexpr std::array names{"plane", "sphere", "cylinder"};
    const std::string where = std::string("for a ") + names[static_cast<int>(contact.type)];
    const char* direction = contact.type == Contact::Type::plane ? "_normal" : "_axis";

    check_point("_at", contact.at);
    check_point(direction, contact.direction);
    if (contact.type == Contact::Type::sphere)
      forbid(norm(contact.direction) != 0, direction, where);
    else if (!std::isfinite(norm(unit(contact.direction))))
      throw option_error(prefix_ + direction, "a direction cannot be zero");

    if (contact.type == Contact::Type::plane)
      forbid(contact.radius != 0, "_radius", where);
    else
      checked(prefix_ + "_radius", contact.radius, positive);
    checked(prefix_ + "_friction", contact.friction, {0, 10});
    checked(prefix_ + "_stiffness", contact.stiffness, {0, 1e6, true});
    check_motion(contact);
  }

  void check_point(const char* ending, const Point& x) const {
    for (int c = 0; c < 3; ++c) checked(prefix_ + ending, x[c]);
  }

 private:
  char own_axis() const { return theory_.axial() ? 'x' : 'z'; }

  void forbid(bool given, const char* ending, const std::string& where) const {
    if (given) throw option_error(prefix_ + ending, "this has no meaning {}", where);
  }

  void forbid_edges(const EdgeChoice& edges, const std::string& where) const {
    forbid(edges.where != nullptr, "_where", where);
    forbid(!edges.sides.empty(), "_side", where);
    forbid(!edges.numbers.empty(), "_edge", where);
  }

  static void forbid_amplitude(const Amplitude& amplitude, const std::string& where) {
    if (amplitude.at) throw option_error(amplitude.option, "this has no meaning {}", where);
  }

  Point required(const std::optional<Point>& value, const char* ending) const {
    if (!value) throw option_error(prefix_ + ending, "this option is required (x,y,z)");
    return *value;
  }

  void check_edges(const EdgeChoice& edges) const {
    for (const int patch : edges.patches) checked(prefix_ + "_patch", patch, {0, problem_.surface.patches - 1.0});
  }

  void check_vector(const char* ending, const Point& vector) const {
    check_point(ending, vector);
    if (theory_.components == 1 && norm(cross(vector, theory_.axis)) > 0)
      throw option_error(prefix_ + ending, "a {} moves only along {}; give one number", theory_.name, own_axis());
  }

  void check_pressure(const Load& load) const {
    if (theory_.axial()) throw option_error(prefix_ + "_type", "a pressure has no meaning for a bar");
    if (load.force) throw option_error(prefix_ + "_force", "a pressure is one number, and no vector");
    if (!load.pressure && !load.amplitude.at)
      throw option_error(prefix_ + "_force", "this option is required (number)");
    if (load.pressure) checked(prefix_ + "_force", *load.pressure);
  }

  void check_moment(const Load& load) const {
    if (!theory_.bends())
      throw option_error(prefix_ + "_type", "a {} does not bend, and so takes no moment", theory_.name);
    if (load.moment.has_value() == load.force.has_value())
      throw option_error(prefix_ + "_force", "this takes a number or a vector");
    check_point("_force", load.force.value_or(Point{load.moment.value_or(0), 0, 0}));
  }

  void check_rotation(const Support& support) const {
    const std::string option = prefix_ + "_rotation";
    const Point& rotation = *support.rotation;
    check_point("_rotation", rotation);
    if (support.centre) check_point("_centre", *support.centre);
    if (support.type == Support::Type::free || support.type == Support::Type::symmetry)
      throw option_error(option, "only a support that fixes or clamps can be turned");
    if (support.at && !support.centre)
      throw option_error(option, "a point holds no rotation; {}_centre would carry it around another point",
                         prefix_);
    if (theory_.components == 3) return;
    if (theory_.axial()) throw option_error(option, "a bar cannot be turned");
    if (rotation.z != 0 || (theory_.dimension == 1 && rotation.x != 0))
      throw option_error(option, "a {} turns only about {}", theory_.name,
                         theory_.dimension == 1 ? "y" : "x and y");
  }

  void check_displacement(const Support& support) const {
    const std::string option = prefix_ + "_displacement";
    check_vector("_displacement", *support.displacement);

    bool held = support.type != Support::Type::free && support.type != Support::Type::symmetry;
    for (int c = 0; c < 3; ++c) held = held && (support.axes[c] || (*support.displacement)[c] == 0);
    if (!held) throw option_error(option, "only a direction that the support fixes can be moved");
  }

  void check_motion(const Contact& contact) const {
    if (contact.displacement) check_point("_displacement", *contact.displacement);
    if (contact.velocity) check_point("_velocity", *contact.velocity);
    forbid(contact.velocity && !contact.mass, "_velocity",
           "without " + prefix_ + "_mass; " + prefix_ + "_displacement drives an obstacle");
    if (contact.mass) {
      checked(prefix_ + "_mass", *contact.mass, {0, 1e60, true});
      forbid(contact.displacement.has_value(), "_displacement", "beside " + prefix_ + "_mass");
      forbid(!contact.path.empty(), "_path", "beside " + prefix_ + "_mass");
    }
    if (contact.path.empty()) {
      if (!contact.displacement) forbid_amplitude(contact.amplitude, "without " + prefix_ + "_displacement");
      return;
    }

    forbid(contact.displacement.has_value(), "_displacement", "beside " + prefix_ + "_path");
    forbid_amplitude(contact.amplitude, "beside " + prefix_ + "_path");
    const auto functions = std::ranges::count_if(contact.path, [](const Amplitude& a) { return a.at != nullptr; });
    if (contact.path.size() != 3)
      throw option_error(prefix_ + "_path", "this takes 3 expressions, and has {}", contact.path.size());
    if (functions != 3) throw option_error(prefix_ + "_path", "each of the three needs its function");
  }

  const CheckedProblem& problem_;
  const Theory& theory_;
  std::string prefix_;
};

}  // namespace

void check_items(const CheckedProblem& problem) {
  for (const Support& support : problem.supports) Item(problem, prefix_of(support)).check(support);
  for (const Load& load : problem.loads) Item(problem, prefix_of(load)).check(load);
  for (const Contact& contact : problem.contacts) Item(problem, prefix_of(contact)).check(contact);
  for (const Probe& probe : problem.probes) Item(problem, "probe_" + probe.name).check_point("", probe.at);
}

}  // namespace splinedyn::model
