#include "geometry/readers.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <filesystem>

#include "core/limits.hpp"
#include "core/text.hpp"
#include "geometry/foreign_formats.hpp"
#include "geometry/tokens.hpp"

namespace splinedyn::geometry {
namespace {

/// The module lies beside the library.
GeometryFile read_cad(bool step, std::string_view content, const std::string& name) {
  static const char anchor = 0;
  Dl_info library{};
  dladdr(&anchor, &library);
  const auto path = std::filesystem::path(library.dli_fname).parent_path() / "libsplinedyn_cad.so";
  if (!std::filesystem::exists(path))
    throw input_error("{}: IGES and STEP files need a build of splinedyn with Open CASCADE", name);
  void* module = dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
  void* entry = module != nullptr ? dlsym(module, "splinedyn_read_cad") : nullptr;
  if (entry == nullptr) throw system_error("{}: cannot load Open CASCADE: {}", name, dlerror());
  GeometryFile file;
  reinterpret_cast<decltype(&splinedyn_read_cad)>(entry)(step, content, name, file);
  return file;
}

GeometryFile read_any(std::string_view content, const std::string& name) {
  const std::string_view start = text::trim(content);
  if (start.empty()) throw input_error("{}: the file is empty", name);
  if (text::lower(start.substr(0, 2000)).find("iso-10303-21") != std::string::npos && start[0] != '<' &&
      start[0] != '#')
    return read_cad(true, content, name);
  const std::string_view first_line = text::trim(start.substr(0, start.find('\n')));
  if (first_line.size() >= 8 && first_line[0] != '#' && first_line[first_line.size() - 8] == 'S' &&
      first_line.back() == '1' && text::to_number(first_line.substr(first_line.size() - 7)))
    return read_cad(false, content, name);
  const std::vector<std::string_view> header = Tokens(content, name).peek_line();
  const bool numeric = header.size() >= 2 && std::all_of(header.begin(), header.end(), [](auto word) {
                         return text::to_number(word).has_value();
                       });
  // GoTools begins with a class number of 100 or more, and GeoPDEs with a dimension.
  if (numeric) return text::to_number(header[0]) >= 100.0 ? read_g2(content, name) : read_geopdes(content, name);
  const std::string lowered = text::lower(content);
  if (start[0] == '<' || lowered.find("<xml") != std::string::npos ||
      lowered.find("<geometry") != std::string::npos)
    return read_gismo(content, name);
  throw input_error("{}: this is not the start of a G+Smo XML, GeoPDEs, GoTools g2, IGES or STEP file",
                    Tokens(content, name).where());
}

}  // namespace

GeometryFile read_geometry(std::string_view bytes, const std::string& name) {
  GeometryFile file;
  try {
    file = read_any(text::decode(bytes, name), name);
    if (file.nets.empty()) throw input_error("{}: this {} file holds no surface", name, file.format);
  } catch (const Error&) {
    if (const auto description = describe_foreign_format(bytes)) throw input_error("{}: {}", name, *description);
    throw;
  }

  if (file.nets.size() > limits::patches)
    throw input_error("{}: the geometry exceeds the limit of {} patches", name, limits::patches);
  for (Nurbs& net : file.nets) validate(net);
  return file;
}

}  // namespace splinedyn::geometry
