#include "splinedyn/geometry.hpp"

#include <nlohmann/json.hpp>

#include "core/limits.hpp"
#include "core/mpi.hpp"
#include "core/range.hpp"
#include "core/text.hpp"
#include "core/warnings.hpp"
#include "geometry/face.hpp"
#include "geometry/readers.hpp"
#include "geometry/shapes.hpp"

namespace splinedyn {
namespace {

constexpr Range lengths{1e-30, 1e29};

double checked_radius(double radius) { return checked("geometry_radius", radius, lengths); }
double checked_angle(double angle) { return checked("geometry_angle", angle, {0, 360, true}); }

Geometry named(const char* name, std::vector<Nurbs> patches) {
  Geometry shape{std::move(patches)};
  shape.name = name;
  return shape;
}

/// One rank translates, so that Open CASCADE runs once.
nlohmann::json shared_translation(MPI_Comm comm, const std::string& path, const FaceChoice& choice) {
  std::string bytes;
  try {
    mpi::on_root(comm, [&] { bytes = text::read_file(path, limits::data_bytes); });
  } catch (const Error& error) {
    throw Error(error.status(), error.reason(), "geometry_file");
  }

  std::string packed;
  mpi::on_root(comm, [&] {
    const geometry::GeometryFile file = geometry::read_geometry(bytes, path, choice);
    nlohmann::json nets = nlohmann::json::array();
    for (const Nurbs& net : file.nets)
      nets.push_back({net.degree, net.knots, net.points, net.origin, net.reversed,
                      net.trimming ? net.trimming->packed() : std::vector<double>()});
    nlohmann::json::to_cbor(nlohmann::json::array({file.format, nets, file.warnings, file.is_cad}), packed);
  });
  mpi::broadcast(comm, packed);
  return nlohmann::json::from_cbor(packed);
}

}  // namespace

Geometry Geometry::line(double length) {
  Geometry shape = named("line", {});
  shape.line_length = checked("geometry_length", length, lengths);
  return shape;
}

Geometry Geometry::rectangle(double a, double b) {
  for (const double side : {a, b}) checked("geometry_size", side, lengths);
  return named("rectangle", {geometry::rectangle(a, b)});
}

Geometry Geometry::quadrilateral(const std::array<double, 8>& corners) {
  for (const double coordinate : corners) checked("geometry_corners", coordinate, {-1e29, 1e29});
  Geometry shape = named("quadrilateral", {geometry::quadrilateral(corners)});
  shape.patches[0].origin = "-geometry_corners";
  return shape;
}

Geometry Geometry::annulus(double inner, double outer, double angle) {
  for (const double radius : {inner, outer}) checked("geometry_radii", radius, {0, 1e29});
  if (inner >= outer)
    throw option_error("geometry_radii", "the inner radius comes first, and must be the smaller");
  return named("annulus", {geometry::annulus(inner, outer, checked_angle(angle))});
}

Geometry Geometry::cylinder(double radius, double length, double angle) {
  checked_radius(radius);
  checked("geometry_length", length, lengths);
  return named("cylinder", {geometry::cylinder(radius, length, checked_angle(angle))});
}

Geometry Geometry::disc(double radius) { return named("disc", {geometry::disc(checked_radius(radius))}); }

Geometry Geometry::sphere(double radius, double angle, const std::array<double, 2>& latitudes) {
  checked_radius(radius);
  checked_angle(angle);
  for (const double latitude : latitudes) checked("geometry_latitudes", latitude, {-90, 90});
  if (latitudes[0] >= latitudes[1]) throw option_error("geometry_latitudes", "the southern latitude comes first");

  if (angle == 360 && latitudes[1] - latitudes[0] == 180) return named("sphere", geometry::sphere(radius));
  return named("sphere", {geometry::spherical_zone(radius, angle, latitudes)});
}

Geometry Geometry::from_file(MPI_Comm comm, const std::string& path, const Warn& warn) {
  return faces_of_file(comm, path, {}, warn);
}

Geometry Geometry::faces_of_file(MPI_Comm comm, const std::string& path, const FaceChoice& choice,
                                 const Warn& warn) {
  const nlohmann::json file = shared_translation(comm, path, choice);
  for (const nlohmann::json& warning : file[2]) or_printed(comm, warn)(warning.get<std::string>());

  Geometry result;
  result.name = fmt::format("{} ({})", path, file[0].get<std::string>());
  file[3].get_to(result.from_cad);
  for (const nlohmann::json& entry : file[1]) {
    Nurbs& net = result.patches.emplace_back();
    entry[0].get_to(net.degree);
    entry[1].get_to(net.knots);
    entry[2].get_to(net.points);
    entry[3].get_to(net.origin);
    entry[4].get_to(net.reversed);
    if (!entry[5].empty())
      net.trimming = std::make_shared<const geometry::Trimming>(
          geometry::Trimming::unpacked(entry[5].get<std::vector<double>>()));
  }
  return result;
}

void Geometry::scale(double factor) {
  line_length *= checked("geometry_scale", factor, positive);
  for (Nurbs& net : patches) {
    for (std::array<double, 4>& point : net.points)
      for (int c = 0; c < 3; ++c) point[c] *= factor;
    if (!net.trimming) continue;
    geometry::Trimming scaled = *net.trimming;
    scaled.tolerance *= factor;
    scaled.thickness *= factor;
    net.trimming = std::make_shared<const geometry::Trimming>(std::move(scaled));
  }
}

}  // namespace splinedyn
