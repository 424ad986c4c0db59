// The options of the geometry.
#include <nlohmann/json.hpp>

#include "app/case_reader.hpp"
#include "core/text.hpp"
#include "geometry/readers.hpp"
#include "geometry/shapes.hpp"

namespace splinedyn::app {

std::vector<geometry::Net> CaseReader::built_in_shape(const std::string& type) {
  constexpr Range length{1e-30, 1e29};
  const auto radius = [&] { return options_.number("geometry_radius", length); };
  const auto angle = [&] { return options_.number("geometry_angle", {0, 360, true}); };
  if (type == "rectangle") {
    const std::vector<double> size = options_.numbers("geometry_size", 2, 2, length);
    return {geometry::rectangle(size[0], size[1])};
  }
  if (type == "quadrilateral") {
    std::array<double, 8> corners{};
    std::copy_n(options_.numbers("geometry_corners", 8, 8, {-1e29, 1e29}).begin(), 8, corners.begin());
    geometry::Net net = geometry::quadrilateral(corners);
    net.origin = options_.setting("geometry_corners").label();
    return {net};
  }
  if (type == "annulus") {
    const std::vector<double> radii = options_.numbers("geometry_radii", 2, 2, {0, 1e29});
    if (radii[0] >= radii[1])
      throw option_error("geometry_radii", "the inner radius comes first, and must be the smaller");
    return {geometry::annulus(radii[0], radii[1], angle())};
  }
  if (type == "cylinder")
    return {geometry::cylinder(radius(), options_.number("geometry_length", length), angle())};
  if (type == "disc") return {geometry::disc(radius())};
  const std::vector<double> latitudes = options_.numbers("geometry_latitudes", 2, 2, {-90, 90});
  if (latitudes[0] >= latitudes[1]) throw option_error("geometry_latitudes", "the southern latitude comes first");
  if (angle() == 360 && latitudes[1] - latitudes[0] == 180) return geometry::sphere(radius());
  return {geometry::spherical_zone(radius(), angle(), {latitudes[0], latitudes[1]})};
}

std::vector<geometry::Net> CaseReader::geometry_from_file() {
  const std::string path = options_.path("geometry_file");
  std::string bytes;
  try {
    mpi::on_root(comm_, [&] { bytes = text::read_file(path, limits::data_bytes); });
  } catch (const Error& error) {
    throw Error(error.status(), error.what(), "geometry_file");
  }

  // One rank translates, so that Open CASCADE runs once.
  std::string packed;
  mpi::on_root(comm_, [&] {
    const geometry::GeometryFile file = geometry::read_geometry(bytes, path);
    nlohmann::json nets = nlohmann::json::array();
    for (const geometry::Net& net : file.nets)
      nets.push_back({net.degree, net.knots, net.points, net.origin, net.reversed});
    nlohmann::json::to_cbor(nlohmann::json::array({file.format, nets, file.warnings}), packed);
  });
  mpi::broadcast(comm_, packed);
  nlohmann::json file = nlohmann::json::from_cbor(packed);
  case_.geometry = fmt::format("{} ({})", path, file[0].get<std::string>());
  for (const nlohmann::json& warning : file[2]) warn_(warning.get<std::string>());

  const double scale = options_.number("geometry_scale", positive);
  std::vector<geometry::Net> nets;
  for (nlohmann::json& entry : file[1]) {
    geometry::Net& net = nets.emplace_back();
    entry[0].get_to(net.degree);
    entry[1].get_to(net.knots);
    entry[2].get_to(net.points);
    entry[3].get_to(net.origin);
    entry[4].get_to(net.reversed);
    entry.erase(entry.begin() + 3, entry.end());  // checkpoints hold the checksum of the first three
    for (geometry::Homogeneous& point : net.points)
      for (int c = 0; c < 3; ++c) point[c] *= scale;
  }
  note_content("geometry_file", file[1].dump());
  return nets;
}

void CaseReader::read_geometry() {
  const std::vector<std::string> shapes{"line",     "rectangle", "quadrilateral", "annulus",
                                        "cylinder", "sphere",    "disc"};
  const bool from_file = options_.has("geometry_file");
  if (!from_file && !options_.has("geometry_type"))
    throw option_error("geometry_type", "this or -geometry_file is required");
  if (!from_file) case_.geometry = shapes[options_.choice("geometry_type", shapes)];
  if (case_.geometry == "line") {
    problem_.surface = geometry::make_line(options_.number("geometry_length", {1e-30, 1e29}));
  } else {
    geometry::Joining joining;
    if (options_.has("geometry_tolerance")) joining.tolerance = options_.number("geometry_tolerance", positive);
    // A full turn closes on itself, unless the case has a condition for a side of its seam.
    if (!from_file && case_.geometry != "sphere")
      joining.slit = [&](int, geometry::Side side) {
        const std::string key = std::string("bc_") + geometry::side_names[static_cast<int>(side)];
        return options_.has(key) || options_.has(key + "_type");
      };
    problem_.surface =
        geometry::make_surface(from_file ? geometry_from_file() : built_in_shape(case_.geometry), joining, warn_);
  }
  for (const Setting& setting : options_.all())
    if (const std::string key = text::lower(setting.key);
        key.starts_with("geometry_") && !options_.in_force().contains(key))
      warn_(fmt::format("{}: this has no effect on the geometry {}", setting.label(), case_.geometry));
}

}  // namespace splinedyn::app
