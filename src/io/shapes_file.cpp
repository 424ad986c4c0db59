#include "io/shapes_file.hpp"

#include <fstream>
#include <nlohmann/json.hpp>

#include "core/mpi.hpp"

namespace splinedyn::io {
namespace {

constexpr int shapes_format = 1;

/// That is about 100 MB.
constexpr double most_numbers = 5e6;
constexpr int most_shapes = 200;

std::string heading_of(const model::Discretization& model, int count) {
  nlohmann::ordered_json pieces = nlohmann::ordered_json::array();
  for (const space::PieceSpace& piece : model.space().pieces()) {
    std::vector<double> landmarks;
    for (const Point& x : landmarks_of(piece.geometry().drawn()))
      landmarks.insert(landmarks.end(), {x.x, x.y, x.z});
    pieces.push_back({{"degree", piece.grid().degree},
                      {"knots", std::array{piece.basis(0).knots(), piece.basis(1).knots()}},
                      {"landmarks", landmarks}});
  }
  const nlohmann::ordered_json heading{{"splinedyn_shapes", shapes_format},
                                       {"modes", count},
                                       {"rational", model.problem().nurbs_space},
                                       {"faces", model.space().is_cut()},
                                       {"pieces", pieces}};
  return heading.dump() + '\n';
}

/// On rank 0.
void append_mode(const model::Discretization& model, Vec shape, std::string& text) {
  petsc::Handle<VecScatter, VecScatterDestroy> gather;
  petsc::Vector whole;
  petsc::check(VecScatterCreateToZero(shape, gather.out(), whole.out()));
  petsc::check(VecScatterBegin(gather, shape, whole, INSERT_VALUES, SCATTER_FORWARD));
  petsc::check(VecScatterEnd(gather, shape, whole, INSERT_VALUES, SCATTER_FORWARD));
  if (mpi::rank_of(model.comm()) != 0) return;

  const space::Space& space = model.space();
  const petsc::Read entries(whole);
  char separator = '[';
  for (int p = 0; p < std::ssize(space.pieces()); ++p) {
    for (int j = 0; j < space.piece(p).size(1); ++j) {
      for (int i = 0; i < space.piece(p).size(0); ++i) {
        const auto entry = [&](int c) { return entries[space.index({p, i, j, c})]; };
        const Point x =
            space.components() == 3 ? Point{entry(0), entry(1), entry(2)} : entry(0) * model.problem().theory.axis;
        fmt::format_to(std::back_inserter(text), "{}{},{},{}", std::exchange(separator, ','), x.x + 0.0, x.y + 0.0,
                       x.z + 0.0);
      }
    }
  }
  text += "]\n";
}

Error damaged(const Path& folder) {
  return option_error("imperfection_from", "{} is damaged; find the modes again", (folder / shapes_name).string());
}

geometry::Imperfection::Piece piece_of(const nlohmann::json& entry, std::span<const double>& numbers) {
  const auto basis = [&](int d) {
    const int degree = entry.at("degree").at(d);
    if (degree < 1 || degree > limits::degree) throw std::out_of_range("the degree");
    return spline::Basis(degree, entry.at("knots").at(d).get<std::vector<double>>());
  };
  geometry::Imperfection::Piece piece{{}, {{basis(0), basis(1)}, {}}};
  for (int k = 0; k < 9; ++k) piece.landmarks[k / 3][k % 3] = entry.at("landmarks").at(k);

  const std::size_t count = 3UL * piece.field.bases[0].size() * piece.field.bases[1].size();
  if (count > numbers.size()) throw std::out_of_range("the coefficients");
  for (std::size_t k = 0; k < count; k += 3)
    piece.field.coefficients.push_back({numbers[k], numbers[k + 1], numbers[k + 2]});
  numbers = numbers.subspan(count);
  return piece;
}

}  // namespace

void write_shapes(const model::Discretization& model, Folder& folder, int count,
                  const std::function<void(int mode, Vec shape)>& shape_of) {
  if (model.problem().surface.dimension == 1) return;
  const double numbers = 3.0 * static_cast<double>(model.space().size()) / model.space().components();
  count = std::min({count, most_shapes, std::max(1, static_cast<int>(most_numbers / numbers))});

  std::string text = mpi::rank_of(model.comm()) == 0 ? heading_of(model, count) : "";
  const petsc::Vector shape = model.space().make_vector();
  for (int mode = 0; mode < count; ++mode) {
    shape_of(mode, shape);
    append_mode(model, shape, text);
  }
  folder.write(shapes_name, text + "{\"end\":true}\n");
}

std::string read_shape(MPI_Comm comm, const Path& folder, int mode) {
  std::string lines;
  mpi::on_root(comm, [&] {
    const Path path = folder / shapes_name;
    std::error_code absent;
    if (!std::filesystem::is_regular_file(path, absent))
      throw option_error("imperfection_from",
                         "there is no {}; this names the results of buckle or modes on a plate or a shell",
                         path.string());

    std::ifstream file(path);
    std::getline(file, lines);
    const auto heading = nlohmann::json::parse(lines, nullptr, false);
    const auto is_number = [&](const char* key) {
      return heading.contains(key) && heading[key].is_number_integer();
    };
    if (!is_number("splinedyn_shapes") || !is_number("modes")) throw damaged(folder);
    if (heading["splinedyn_shapes"] > shapes_format)
      throw option_error("imperfection_from", "{} has the format {}, and this release reads {}", path.string(),
                         heading["splinedyn_shapes"].dump(), shapes_format);
    if (mode < 1 || mode > heading["modes"])
      throw option_error("imperfection_mode", "{} has {} modes, which count from 1", path.string(),
                         heading["modes"].dump());

    std::string line;
    for (int k = 0; k < mode; ++k)
      if (!std::getline(file, line)) throw damaged(folder);
    lines += '\n' + line;
  });
  mpi::broadcast(comm, lines);
  return lines;
}

geometry::Imperfection parse_shape(const std::string& lines, const Path& folder) {
  try {
    const std::size_t end = lines.find('\n');
    const auto heading = nlohmann::json::parse(lines.substr(0, end));
    const auto all = nlohmann::json::parse(lines.substr(end + 1)).get<std::vector<double>>();

    geometry::Imperfection imperfection{{}, heading.at("rational"), heading.at("faces")};
    std::span<const double> numbers = all;
    for (const nlohmann::json& entry : heading.at("pieces"))
      imperfection.pieces.push_back(piece_of(entry, numbers));
    if (numbers.empty()) return imperfection;
  } catch (const std::exception&) {
    throw damaged(folder);
  }
  throw damaged(folder);
}

}  // namespace splinedyn::io
