// The g2 format of GoTools: a sequence of objects, each with a class number.
#include "core/limits.hpp"
#include "geometry/readers.hpp"
#include "geometry/tokens.hpp"

namespace splinedyn::geometry {
namespace {

Nurbs read_spline_surface(Tokens& tokens) {
  Nurbs net;
  const int coordinates = tokens.integer("the dimension of the space", 2, 3);
  const bool rational = tokens.integer("the mark for a rational surface", 0, 1) == 1;
  for (int d = 0; d < 2; ++d) {
    const int size = tokens.integer("a number of control points", 2, limits::elements_per_direction);
    net.degree[d] = tokens.integer("an order (the degree + 1)", 2, limits::degree + 1) - 1;
    net.knots[d] = tokens.numbers(size + net.degree[d] + 1, "the knots");
  }
  for (long k = 0; k < static_cast<long>(net.size(0)) * net.size(1); ++k) {
    Homogeneous& point = net.points.emplace_back(Homogeneous{0, 0, 0, 1});
    for (int c = 0; c < coordinates; ++c) point[c] = tokens.number("the control points");
    if (rational) point[3] = tokens.number("the control points");
  }
  return net;
}

void skip_spline_curve(Tokens& tokens) {
  const std::size_t coordinates = tokens.integer("the dimension of the space", 1, 3);
  const std::size_t weights = tokens.integer("the mark for a rational curve", 0, 1);
  const std::size_t size = tokens.integer("a number of control points", 1, limits::elements_per_direction);
  tokens.numbers(size + tokens.integer("an order (the degree + 1)", 1, 100), "the knots");
  tokens.numbers(size * (coordinates + weights), "the control points");
}

}  // namespace

GeometryFile read_g2(std::string_view text, const std::string& name) {
  Tokens tokens(text, name);
  GeometryFile file{"GoTools g2", {}, {}};
  while (!tokens.done()) {
    const std::string place = tokens.where();
    const int kind = tokens.integer("the class of an object", 100, 999);
    if (kind == 210)
      throw input_error("{}: patch {} is a trimmed surface (class 210), which cannot be analysed", place,
                        file.nets.size());
    if (kind >= 700 && kind < 800)
      throw input_error("{}: this is a volume (class {}), and the model needs a surface", place, kind);
    if (kind != 200 && kind != 100)
      throw input_error("{}: this object of class {} is no spline surface (class 200)", place, kind);
    tokens.numbers(2, "the header");
    tokens.numbers(tokens.integer("the number of colour values", 0, 100), "the header");

    if (kind == 100) {
      skip_spline_curve(tokens);
      if (file.warnings.empty()) file.warnings.push_back(place + ": this curve is left out, as are any others");
      continue;
    }
    file.nets.push_back(read_spline_surface(tokens));
    file.nets.back().origin = place;
  }
  return file;
}

}  // namespace splinedyn::geometry
