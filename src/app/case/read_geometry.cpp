// The options of the geometry.
#include "app/case/case_reader.hpp"

#include <nlohmann/json.hpp>

#include "core/limits.hpp"
#include "core/text.hpp"
#include "geometry/face.hpp"

namespace splinedyn::app {

namespace {

FaceChoice face_choice(Options& options) {
  const std::string key = "geometry_faces";
  if (!options.has(key)) return {};
  const std::string word = text::lower(options.word(key));
  if (word == "all") return {FaceChoice::Kind::all};
  if (word == "sheet") return {FaceChoice::Kind::sheet};
  if (word.find_first_of("0123456789") == std::string::npos)
    throw option_error(key, "{} is not all, sheet or a list of faces", text::quoted(word));
  return {FaceChoice::Kind::listed, options.integers(key, limits::patches)};
}

}  // namespace

Geometry CaseReader::built_in_shape() {
  const std::vector<std::string> types{"line",     "rectangle", "quadrilateral", "annulus",
                                       "cylinder", "sphere",    "disc"};
  const std::string& type = types[options_.choice("geometry_type", types)];
  const auto number = [&](const char* name) { return options_.number(std::string("geometry_") + name); };
  const auto pair = [&](const char* name) {
    const std::vector<double> values = options_.numbers(std::string("geometry_") + name, 2, 2);
    return std::array{values[0], values[1]};
  };

  if (type == "line") return Geometry::line(number("length"));
  if (type == "rectangle") return Geometry::rectangle(pair("size")[0], pair("size")[1]);
  if (type == "annulus") return Geometry::annulus(pair("radii")[0], pair("radii")[1], number("angle"));
  if (type == "cylinder") return Geometry::cylinder(number("radius"), number("length"), number("angle"));
  if (type == "sphere") return Geometry::sphere(number("radius"), number("angle"), pair("latitudes"));
  if (type == "disc") return Geometry::disc(number("radius"));

  std::array<double, 8> corners{};
  std::copy_n(options_.numbers("geometry_corners", 8, 8).begin(), 8, corners.begin());
  Geometry shape = Geometry::quadrilateral(corners);
  shape.patches[0].origin = options_.setting("geometry_corners").label();
  return shape;
}

Geometry CaseReader::geometry_from_file() {
  Geometry read = Geometry::faces_of_file(comm_, options_.path("geometry_file"), face_choice(options_), warn_);

  // Checkpoints hold the checksum of this very text.
  nlohmann::json nets = nlohmann::json::array();
  for (const Nurbs& net : read.patches) {
    nets.push_back({net.degree, net.knots, net.points});
    if (net.trimming) nets.push_back(net.trimming->packed());
  }
  note_content("geometry_file", nets.dump());

  read.scale(options_.number("geometry_scale"));
  return read;
}

void CaseReader::read_geometry() {
  const bool from_file = options_.has("geometry_file");
  if (!from_file && !options_.has("geometry_type"))
    throw option_error("geometry_type", "this or -geometry_file is required");

  Geometry& shape = problem_.geometry;
  shape = from_file ? geometry_from_file() : built_in_shape();
  if (options_.has("geometry_tolerance") && !shape.patches.empty())
    shape.tolerance = checked("geometry_tolerance", options_.number("geometry_tolerance"), positive);

  if (options_.has("geometry_fit") && !shape.patches.empty())
    shape.fit = static_cast<Geometry::Fit>(options_.choice("geometry_fit", {"auto", "on", "off"}));

  // A full turn closes on itself, unless the case has a condition for a side of its seam.
  const bool is_round = !from_file && (shape.name == "annulus" || shape.name == "cylinder");
  const bool is_full_turn = is_round && options_.number("geometry_angle") > 359.9;
  for (const Side side : {Side::south, Side::north}) {
    const std::string key = std::string("bc_") + geometry::side_names[static_cast<int>(side)];
    if (is_full_turn && (options_.has(key) || options_.has(key + "_type"))) shape.slits.push_back(side);
  }

  for (const Setting& setting : options_.all())
    if (const std::string key = text::lower(setting.key);
        key.starts_with("geometry_") && !options_.in_force().contains(key))
      warn_(fmt::format("{}: this has no effect on the geometry {}", setting.label(), shape.name));
}

}  // namespace splinedyn::app
