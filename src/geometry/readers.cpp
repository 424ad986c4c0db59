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
GeometryFile read_cad(bool step, std::string_view content, const std::string& name, const FaceChoice& choice) {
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
  reinterpret_cast<decltype(&splinedyn_read_cad)>(entry)(step, content, name, choice, file);
  file.is_cad = true;
  return file;
}

GeometryFile chosen_from(GeometryFile file, const FaceChoice& choice, const std::string& name) {
  if (choice.kind == FaceChoice::Kind::sheet)
    throw option_error("geometry_faces", "sheet is for solids, and {} has none", name);
  check_face_numbers(choice, file.nets.size(), name);
  std::vector<Nurbs> all = std::exchange(file.nets, {});
  for (int k = 0; k < std::ssize(all); ++k)
    if (has_face(choice, k)) file.nets.push_back(std::move(all[k]));
  return file;
}

GeometryFile read_any(std::string_view content, const std::string& name, const FaceChoice& choice) {
  const std::string_view start = text::trim(content);
  if (start.empty()) throw input_error("{}: the file is empty", name);
  if (text::lower(start.substr(0, 2000)).find("iso-10303-21") != std::string::npos && start[0] != '<' &&
      start[0] != '#')
    return read_cad(true, content, name, choice);
  const std::string_view first_line = text::trim(start.substr(0, start.find('\n')));
  if (first_line.size() >= 8 && first_line[0] != '#' && first_line[first_line.size() - 8] == 'S' &&
      first_line.back() == '1' && text::to_number(first_line.substr(first_line.size() - 7)))
    return read_cad(false, content, name, choice);
  const std::vector<std::string_view> header = Tokens(content, name).peek_line();
  const bool numeric = header.size() >= 2 && std::all_of(header.begin(), header.end(), [](auto word) {
                         return text::to_number(word).has_value();
                       });
  // GoTools begins with a class number of 100 or more, and GeoPDEs with a dimension.
  if (numeric)
    return chosen_from(text::to_number(header[0]) >= 100.0 ? read_g2(content, name) : read_geopdes(content, name),
                       choice, name);
  const std::string lowered = text::lower(content);
  if (start[0] == '<' || lowered.find("<xml") != std::string::npos ||
      lowered.find("<geometry") != std::string::npos)
    return chosen_from(read_gismo(content, name), choice, name);
  throw input_error("{}: this is not the start of a G+Smo XML, GeoPDEs, GoTools g2, IGES or STEP file",
                    Tokens(content, name).where());
}

}  // namespace

bool has_face(const FaceChoice& choice, int number) {
  return choice.kind != FaceChoice::Kind::listed || std::ranges::count(choice.faces, number) > 0;
}

void check_face_numbers(const FaceChoice& choice, std::size_t faces, const std::string& name) {
  for (const int number : choice.faces)
    if (number < 0 || std::cmp_greater_equal(number, faces))
      throw option_error("geometry_faces", "{} has no face {}; they count from 0, and it has {}", name, number,
                         faces);
}

GeometryFile read_geometry(std::string_view bytes, const std::string& name, const FaceChoice& choice) {
  GeometryFile file;
  try {
    file = read_any(text::decode(bytes, name), name, choice);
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
