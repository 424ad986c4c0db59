// The XML format of G+Smo. Interfaces and boundaries are found from the geometry instead.
#include <algorithm>
#include <map>
#include <pugixml.hpp>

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

  std::vector<Net> nets() const {
    const xml_node root = text::lower(document_.document_element().name()) == "geometry"
                              ? document_.root()
                              : document_.document_element();
    for (const char* trimmed : {"trimsurface", "planardomain", "solid"})
      for (const xml_node node : children(root, trimmed))
        throw input_error("{}: this is a trimmed surface or a solid, which cannot be analysed", where(node));
    const std::vector<xml_node> groups = children(root, "multipatch");
    if (groups.size() > 1)
      throw input_error("{}: this is a second MultiPatch; keep only the one to analyse", where(groups[1]));
    std::vector<Net> all;
    for (const xml_node geometry : groups.empty() ? children(root, "geometry") : members(root, groups[0]))
      all.push_back(net_of(geometry));
    return all;
  }

 private:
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

  /// Comments may cut the text of an element into several parts.
  std::vector<double> numbers(xml_node node, std::string_view what) const {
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

  void read_knots(xml_node basis, Net& net) const {
    const std::vector<xml_node> axes = children(basis, "basis");
    if (axes.size() != 2)
      throw input_error("{}: the basis of a surface has 2 directions, and this one has {}", where(basis),
                        axes.size());
    for (int k = 0; k < 2; ++k) {
      const int d = attribute(axes[k], "index").empty() ? k : whole_attribute(axes[k], "index", 0, 1);
      const xml_node knots = only_child(axes[k], "knotvector");
      net.degree[d] = whole_attribute(knots, "degree", 1, limits::degree);
      net.knots[d] = numbers(knots, "the knots");
    }
  }

  Net net_of(xml_node geometry) const {
    Net net;
    net.origin = where(geometry);
    const std::string type = attribute(geometry, "type");
    if (type.ends_with('3')) throw input_error("{}: this is a volume, and the model needs a surface", net.origin);
    if (type != "tensorbspline2" && type != "tensornurbs2")
      throw input_error("{}: the type {} is not one of the surfaces TensorBSpline2 and TensorNurbs2", net.origin,
                        text::quoted(type));
    const bool rational = type == "tensornurbs2";
    const xml_node basis = only_child(geometry, "basis");
    read_knots(rational ? only_child(basis, "basis") : basis, net);
    const xml_node coefs = only_child(geometry, "coefs");
    const std::size_t coordinates = whole_attribute(coefs, "geodim", 2, 3);
    const std::vector<double> values = numbers(coefs, "the control points");
    const std::size_t count = values.size() / coordinates;
    const std::vector<double> weights =
        rational ? numbers(only_child(basis, "weights"), "the weights") : std::vector(count, 1.0);
    if (values.size() != coordinates * weights.size())
      throw input_error("{}: {} numbers are not {} control points of {} coordinates", where(coefs), values.size(),
                        weights.size(), coordinates);
    for (std::size_t k = 0; k < count; ++k) {
      const double* x = &values[k * coordinates];
      net.points.push_back(homogeneous({x[0], x[1], coordinates == 3 ? x[2] : 0}, weights[k]));
    }
    return net;
  }

  std::string name_;
  std::vector<std::ptrdiff_t> line_ends_;
  pugi::xml_document document_;
};

}  // namespace

GeometryFile read_gismo(std::string_view text, const std::string& name) {
  return {"G+Smo XML", Reader(text, name).nets()};
}

}  // namespace splinedyn::geometry
