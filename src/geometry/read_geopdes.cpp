// The text formats 0.6, 0.7 and 2.1 of GeoPDEs. Interfaces and boundaries are found from the geometry instead.
#include "core/limits.hpp"
#include "core/text.hpp"
#include "geometry/readers.hpp"
#include "geometry/tokens.hpp"

namespace splinedyn::geometry {
namespace {

/// A row may be wrapped, but the next one starts on a line of its own.
std::vector<double> row(Tokens& tokens, std::size_t count, std::string_view what) {
  const std::string place = tokens.where();
  std::vector<double> values = tokens.numbers(count, what);
  if (!tokens.at_line_end()) throw input_error("{}: the row of {} should have {} numbers", place, what, count);
  return values;
}

Nurbs read_patch(Tokens& tokens, int coordinates) {
  Nurbs net;
  net.origin = tokens.where();
  if (!tokens.done() && !text::to_number(tokens.peek())) tokens.skip_line();  // its name
  for (int& degree : net.degree) degree = tokens.integer("a degree", 1, limits::degree);
  std::array<std::size_t, 2> size{};
  for (std::size_t& n : size) n = tokens.integer("a number of control points", 2, limits::elements_per_direction);
  for (int d = 0; d < 2; ++d) net.knots[d] = row(tokens, size[d] + net.degree[d] + 1, "the knots");
  for (int c = 0; c <= coordinates; ++c) {
    const std::vector<double> values =
        row(tokens, size[0] * size[1], c < coordinates ? "the control points" : "the weights");
    net.points.resize(values.size());
    for (std::size_t k = 0; k < values.size(); ++k) net.points[k][c < coordinates ? c : 3] = values[k];
  }
  return net;
}

}  // namespace

GeometryFile read_geopdes(std::string_view content, const std::string& name) {
  Tokens tokens(content, name);
  const std::string place = tokens.where();
  const std::size_t counts = tokens.peek_line().size();
  if (counts > 5) throw input_error("{}: the header of a GeoPDEs file has 2 to 5 numbers", place);
  // Version 2.1 has the dimension of the space second. It may leave out the counts that follow.
  const bool newest = counts == 5 || text::lower(content.substr(0, 200)).find("v.2.1") != std::string::npos;
  const int dimension = tokens.integer("the dimension", 1, 3);
  if (dimension != 2)
    throw input_error("{}: this is a {}, and the model needs a surface", place,
                      dimension == 3 ? "volume" : "curve");
  const int coordinates = newest ? tokens.integer("the dimension of the space", 2, 3) : 2;
  const int patches = tokens.at_line_end() ? 1 : tokens.integer("the number of patches", 1, limits::patches);
  const int interfaces =
      tokens.at_line_end() ? 0 : tokens.integer("the number of interfaces", 0, 4 * limits::patches);
  if (!tokens.at_line_end()) tokens.skip_line();
  GeometryFile file{"GeoPDEs", {}, {}};
  for (int p = 0; p < patches; ++p) file.nets.push_back(read_patch(tokens, coordinates));
  const auto surplus = [&] {
    return input_error("{}: there is more data than the {} patches that the header announces", tokens.where(),
                       patches);
  };
  if (text::lower(tokens.peek()) == "patch" || text::to_number(tokens.peek())) throw surplus();
  for (int line = 0; line < 4 * interfaces; ++line, tokens.skip_line())
    if (tokens.done())
      throw input_error("{}: the data ends within the interfaces; is the file cut off?", tokens.where());

  // The lists of subdomains and boundaries count from 1.
  for (; !tokens.done(); tokens.skip_line()) {
    const std::vector<std::string_view> line = tokens.peek_line();
    const bool like_knots = line.size() >= 4 && text::to_number(line[0]) == 0.0 && text::to_number(line[1]) == 0.0;
    if (text::lower(line[0]) == "patch" || like_knots) throw surplus();
  }
  return file;
}

}  // namespace splinedyn::geometry
