// The XML format of G+Smo. Interfaces and boundaries are found from the geometry instead.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <pugixml.hpp>
#include <set>

#include "core/limits.hpp"
#include "core/text.hpp"
#include "geometry/readers.hpp"
#include "geometry/tokens.hpp"

namespace splinedyn::geometry {
namespace {

using pugi::xml_node;

std::vector<xml_node> children(xml_node parent, std::string_view lower_name) {
  std::vector<xml_node> found;
  for (const xml_node child : parent.children())
    if (text::lower(child.name()) == lower_name) found.push_back(child);
  return found;
}

std::string attribute(xml_node node, std::string_view lower_name) {
  for (const pugi::xml_attribute entry : node.attributes())
    if (text::lower(entry.name()) == lower_name) return text::lower(text::trim(entry.value()));
  return "";
}

/// The numbers whose bytes a text in Base64 holds.
template <class Number>
std::optional<std::vector<double>> from_base64(std::string_view encoded) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string bytes;
  std::size_t bits = 0;
  int spare = 0;
  for (const char c : encoded) {
    if (c == '=' || c == ' ' || c == '\t' || c == '\n') continue;
    if (digits.find(c) == std::string_view::npos) return std::nullopt;
    bits = (bits << 6 | digits.find(c)) & 0xFFFF;
    spare += 6;
    if (spare < 8) continue;
    spare -= 8;
    bytes.push_back(static_cast<char>(bits >> spare));
  }
  if (bytes.size() % sizeof(Number) != 0) return std::nullopt;

  std::vector<double> values;
  for (std::size_t at = 0; at < bytes.size(); at += sizeof(Number)) {
    Number value = 0;
    std::memcpy(&value, &bytes[at], sizeof(Number));
    if (!std::isfinite(value)) return std::nullopt;
    values.push_back(value);
  }
  return values;
}

/// About an axis through the origin, by an angle in radians.
Point rotated(const Point& x, const Point& axis, double angle) {
  return std::cos(angle) * x + std::sin(angle) * cross(axis, x) + (1 - std::cos(angle)) * dot(axis, x) * axis;
}

class Reader {
 public:
  Reader(std::string_view text, std::string name) : name_(std::move(name)) {
    for (auto at = text.find('\n'); at != std::string_view::npos; at = text.find('\n', at + 1))
      line_ends_.push_back(static_cast<std::ptrdiff_t>(at));
    const pugi::xml_parse_result result =
        document_.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!result)
      throw input_error("{}:{}: the XML is broken or cut off: {}", name_, line_of(result.offset),
                        text::lower(result.description()));
  }

  GeometryFile read() {
    const xml_node root = text::lower(document_.document_element().name()) == "geometry"
                              ? document_.root()
                              : document_.document_element();
    for (const xml_node top : document_.children())
      if (root != document_.root() && top.type() == pugi::node_element && top != root)
        throw input_error("{}: a second document begins here; put all patches into one", where(top));
    for (const char* trimmed : {"trimsurface", "planardomain", "solid"})
      for (const xml_node node : children(root, trimmed))
        throw input_error("{}: this is a trimmed surface or a solid, which cannot be analysed", where(node));
    const std::vector<xml_node> groups = children(root, "multipatch");
    if (groups.size() > 1)
      throw input_error("{}: this is a second MultiPatch; keep only the one to analyse", where(groups[1]));

    const std::vector<xml_node> all = children(root, "geometry");
    std::vector<xml_node> chosen = groups.empty() ? all : members(root, groups[0]);
    if (groups.empty()) std::erase_if(chosen, is_curve);
    warn_of_the_rest(all, chosen, groups.empty() ? "a curve" : "not in the MultiPatch");

    warn_of_the_rest(nested_geometries(root), {}, "inside another element");
    for (const xml_node geometry : chosen) file_.nets.push_back(net_of(geometry));
    return std::move(file_);
  }

 private:
  static bool is_curve(xml_node geometry) {
    const std::string type = attribute(geometry, "type");
    return type == "bspline" || type == "nurbs" || type == "tensorbspline1" || type == "tensornurbs1";
  }

  static std::vector<xml_node> nested_geometries(xml_node root) {
    std::vector<xml_node> found;
    root.find_node([&](xml_node node) {
      if (node.parent() != root && text::lower(node.name()) == "geometry") found.push_back(node);
      return false;
    });
    return found;
  }

  void warn_of_the_rest(std::vector<xml_node> rest, const std::vector<xml_node>& chosen, std::string_view reason) {
    const std::set<xml_node> used(chosen.begin(), chosen.end());
    std::erase_if(rest, [&](xml_node geometry) { return used.contains(geometry); });
    if (rest.empty()) return;
    file_.warnings.push_back(fmt::format("{}: this Geometry is {}, and is left out{}", where(rest[0]), reason,
                                         rest.size() > 1 ? fmt::format(" with {} more", rest.size() - 1) : ""));
  }

  int line_of(std::ptrdiff_t offset) const {
    return 1 +
           static_cast<int>(std::lower_bound(line_ends_.begin(), line_ends_.end(), offset) - line_ends_.begin());
  }
  std::string where(xml_node node) const { return fmt::format("{}:{}", name_, line_of(node.offset_debug())); }

  xml_node only_child(xml_node parent, std::string_view name) const {
    const std::vector<xml_node> found = children(parent, name);
    if (found.size() != 1)
      throw input_error("{}: this element needs one <{}>, and has {}", where(parent), name, found.size());
    return found[0];
  }

  std::vector<double> encoded_numbers(xml_node node, const std::string& format, std::string_view what) const {
    if (format != "b64float64" && format != "b64float32")
      throw input_error("{}: the format {} is not one of ascii, b64float64 and b64float32", where(node),
                        text::quoted(format));
    const auto values =
        format == "b64float64" ? from_base64<double>(node.child_value()) : from_base64<float>(node.child_value());
    if (!values) throw input_error("{}: {} are not finite numbers in the format {}", where(node), what, format);
    return *values;
  }

  /// Comments may cut the text of an element into several parts.
  std::vector<double> numbers(xml_node node, std::string_view what) const {
    if (const std::string format = attribute(node, "format"); !format.empty() && format != "ascii")
      return encoded_numbers(node, format, what);

    std::vector<double> values;
    for (const xml_node part : node.children())
      for (Tokens tokens(part.value(), name_, line_of(part.offset_debug())); !tokens.done();)
        values.push_back(tokens.number(what));
    return values;
  }

  int whole_attribute(xml_node node, std::string_view name, int least, int most) const {
    const std::string value = attribute(node, name);
    if (value.empty()) throw input_error("{}: the attribute {} is missing", where(node), name);
    return Tokens(value, name_, line_of(node.offset_debug())).integer(name, least, most);
  }

  std::vector<xml_node> members(xml_node root, xml_node group) const {
    const xml_node list = only_child(group, "patches");
    std::vector<double> ids = numbers(list, "the list of patches");
    if (attribute(list, "type") == "id_range") {
      if (ids.size() != 2 || !(ids[1] >= ids[0] && ids[1] - ids[0] < limits::patches))
        throw input_error("{}: an id_range is the first and the last id, of at most {} patches", where(list),
                          limits::patches);
      ids.resize(static_cast<std::size_t>(ids[1] - ids[0]) + 1);
      for (std::size_t k = 1; k < ids.size(); ++k) ids[k] = ids[0] + static_cast<double>(k);
    }
    std::map<double, xml_node> by_id;
    for (const xml_node geometry : children(root, "geometry"))
      if (const auto id = text::to_number(attribute(geometry, "id")); id && !by_id.emplace(*id, geometry).second)
        throw input_error("{}: the id {} is used twice", where(geometry), *id);
    std::vector<xml_node> found;
    for (const double id : ids) {
      if (!by_id.contains(id))
        throw input_error("{}: no Geometry has the id {}, or it is listed twice", where(list), id);
      found.push_back(by_id.extract(id).mapped());
    }
    return found;
  }

  /// The mode `uniform` is the only one that G+Smo makes knots for. It takes any other to list them.
  std::vector<double> knots_of(xml_node node, int degree) const {
    const std::string mode = attribute(node, "mode");
    if (mode != "uniform") {
      std::vector<double> listed = numbers(node, "the knots");
      if (listed.empty() && !mode.empty())
        throw input_error("{}: the mode {} makes no knots; list them, or use the mode uniform", where(node),
                          text::quoted(mode));
      return listed;
    }

    const int spans = whole_attribute(node, "csize", degree + 1, limits::elements_per_direction) - degree;
    std::vector<double> knots;
    for (int k = -degree; k <= spans + degree; ++k)
      knots.push_back(static_cast<double>(std::clamp(k, 0, spans)) / spans);
    return knots;
  }

  void read_knots(xml_node basis, Nurbs& net) const {
    const std::vector<xml_node> axes = children(basis, "basis");
    if (axes.size() != 2)
      throw input_error("{}: the basis of a surface has 2 directions, and this one has {}", where(basis),
                        axes.size());
    for (int k = 0; k < 2; ++k) {
      const int d = attribute(axes[k], "index").empty() ? k : whole_attribute(axes[k], "index", 0, 1);
      const xml_node knots = only_child(axes[k], "knotvector");
      net.degree[d] = whole_attribute(knots, "degree", 1, limits::degree);
      net.knots[d] = knots_of(knots, net.degree[d]);
    }
  }

  std::vector<Point> points_of(xml_node coefs) const {
    const std::size_t coordinates = whole_attribute(coefs, "geodim", 2, 3);
    const std::vector<double> values = numbers(coefs, "the control points");
    if (values.size() % coordinates != 0)
      throw input_error("{}: {} numbers are not control points of {} coordinates", where(coefs), values.size(),
                        coordinates);

    const bool by_coordinates = attribute(coefs, "order") == "coordinates";
    std::vector<Point> points(values.size() / coordinates);
    for (std::size_t k = 0; k < points.size(); ++k)
      for (std::size_t c = 0; c < coordinates; ++c)
        points[k][static_cast<int>(c)] = values[by_coordinates ? c * points.size() + k : k * coordinates + c];
    return points;
  }

  void apply(xml_node step, std::vector<Point>& points) {
    const std::string kind = text::lower(step.name());
    std::vector<double> values = numbers(step, "the " + kind);
    if (values.empty()) values = numbers(step.parent(), "the " + kind);  // where G+Smo looks for them
    if (kind == "scale" && values.size() == 1) values = {values[0], values[0], values[0]};

    const bool rotation = kind == "rotation" && values.size() == 4;
    const bool other = (kind == "translation" || kind == "scale") && values.size() == 3;
    if (!rotation && !other)
      throw input_error(
          "{}: a transform has a <rotation> of 4 numbers, a <translation> of 3, or a <scale> of 1 or 3",
          where(step));
    const Point v{values[0], values[1], values[2]};
    if (rotation && norm(v) == 0) throw input_error("{}: the axis of a rotation cannot be zero", where(step));
    if (other && warned_transforms_.insert(kind).second)
      file_.warnings.push_back(
          fmt::format("{}: this {} is applied, though G+Smo passes over it", where(step), kind));

    for (Point& x : points) {
      if (rotation) x = rotated(x, unit(v), values[3]);
      if (kind == "translation") x = x + v;
      if (kind == "scale") x = {v.x * x.x, v.y * x.y, v.z * x.z};
    }
  }

  Nurbs net_of(xml_node geometry) {
    Nurbs net;
    net.origin = where(geometry);
    const std::string type = attribute(geometry, "type");
    if (type.ends_with('3')) throw input_error("{}: this is a volume, and the model needs a surface", net.origin);
    if (type != "tensorbspline2" && type != "tensornurbs2")
      throw input_error("{}: the type {} is not one of the surfaces TensorBSpline2 and TensorNurbs2", net.origin,
                        text::quoted(type));
    const bool rational = type == "tensornurbs2";
    const auto is_weights = [](xml_node node) { return text::lower(node.name()) == "weights"; };
    if (const xml_node weights = geometry.find_node(is_weights); weights && !rational)
      throw input_error("{}: a TensorBSpline2 has no weights; make it a TensorNurbs2", where(weights));
    const xml_node basis = only_child(geometry, "basis");
    read_knots(rational ? only_child(basis, "basis") : basis, net);

    std::vector<Point> points = points_of(only_child(geometry, "coefs"));
    for (const xml_node transform : children(geometry, "transform"))
      for (const xml_node step : transform.children())
        if (step.type() == pugi::node_element) apply(step, points);

    const std::vector<double> weights =
        rational ? numbers(only_child(basis, "weights"), "the weights") : std::vector(points.size(), 1.0);
    if (weights.size() != points.size())
      throw input_error("{}: there are {} weights for {} control points", net.origin, weights.size(),
                        points.size());
    for (std::size_t k = 0; k < points.size(); ++k) net.points.push_back(homogeneous(points[k], weights[k]));
    return net;
  }

  std::string name_;
  std::vector<std::ptrdiff_t> line_ends_;
  pugi::xml_document document_;
  GeometryFile file_{"G+Smo XML", {}, {}};
  std::set<std::string> warned_transforms_;
};

}  // namespace

GeometryFile read_gismo(std::string_view text, const std::string& name) { return Reader(text, name).read(); }

}  // namespace splinedyn::geometry
