#include "geometry/cad/iges_instances.hpp"

#include <IGESBasic_Group.hxx>
#include <IGESBasic_SingularSubfigure.hxx>
#include <IGESBasic_SubfigureDef.hxx>
#include <IGESData_IGESModel.hxx>
#include <IGESData_ToolLocation.hxx>
#include <IGESGeom_BSplineSurface.hxx>
#include <IGESGeom_TransformationMatrix.hxx>
#include <TColStd_HArray2OfReal.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <map>

#include "core/error.hpp"

namespace splinedyn::geometry {
namespace {

using Item = Handle(IGESData_IGESEntity);
using Matrix = Handle(IGESGeom_TransformationMatrix);

/// Beyond these, a file refers to itself or is no model.
constexpr int deepest_nesting = 64;
constexpr std::size_t most_visits = 1'000'000;

/// First the second map, and then the first.
gp_GTrsf composed(const gp_GTrsf& outer, const gp_GTrsf& inner) {
  gp_XYZ translation = inner.TranslationPart();
  translation.Multiply(outer.VectorialPart());
  return {outer.VectorialPart() * inner.VectorialPart(), translation + outer.TranslationPart()};
}

bool same(const gp_GTrsf& a, const gp_GTrsf& b) {
  for (int row = 1; row <= 3; ++row)
    for (int column = 1; column <= 4; ++column)
      if (a.Value(row, column) != b.Value(row, column)) return false;
  return true;
}

Matrix matrix_with(const gp_GTrsf& map) {
  const Handle(TColStd_HArray2OfReal) values = new TColStd_HArray2OfReal(1, 3, 1, 4);
  for (int row = 1; row <= 3; ++row)
    for (int column = 1; column <= 4; ++column) values->SetValue(row, column, map.Value(row, column));
  Matrix matrix = new IGESGeom_TransformationMatrix;
  matrix->Init(values);
  return matrix;
}

/// The range of parameters that a B-spline surface states, if that is a part of the range of its knots.
std::optional<Range> stated_part(const Item& item) {
  const auto surface = Handle(IGESGeom_BSplineSurface)::DownCast(item);
  if (surface.IsNull() || surface->NbPolesU() < 2 || surface->NbPolesV() < 2) return std::nullopt;

  const Range whole{surface->KnotU(0), surface->KnotU(surface->UpperIndexU() + 1 - surface->DegreeU()),
                    surface->KnotV(0), surface->KnotV(surface->UpperIndexV() + 1 - surface->DegreeV())};
  const auto rounded = [&](Range range) {
    for (int k = 0; k < 4; ++k) {
      const double inside = k % 2 == 0 ? range[k] - whole[k] : whole[k] - range[k];
      if (inside < 1e-5 * (whole[k | 1] - whole[k & 2])) range[k] = whole[k];
    }
    return range;
  };

  // Open CASCADE takes the second and the third number for each other, and so do some writers.
  const Range part = rounded({surface->UMin(), surface->VMin(), surface->UMax(), surface->VMax()});
  const Range exchanged = rounded({surface->UMin(), surface->UMax(), surface->VMin(), surface->VMax()});
  const bool empty = !(part[0] < part[1] && part[2] < part[3]);
  if (empty || part == whole || exchanged == whole) return std::nullopt;
  return part;
}

class Walk {
 public:
  Walk(IGESControl_Reader& reader, bool all, const std::string& name)
      : reader_(reader), model_(*reader.IGESModel()), all_(all), name_(name) {
    for (int number = 1; number <= model_.NbEntities(); ++number)
      if (const Item item = model_.Entity(number); item->HasTransf()) own_maps_[number] = chain_of(item);
  }

  std::vector<Instance> run(std::vector<std::string>& warnings) {
    for (int k = 1, roots = reader_.NbRootsForTransfer(); k <= roots; ++k)
      visit(Item::DownCast(reader_.RootForTransfer(k)), {}, 0);

    std::vector<Instance> instances;
    EntitySet cut;
    for (const auto& [number, placement] : leaves_) {
      instances.push_back(placed(shape_of(number), placement));
      instances.back().setting.range = stated_part(model_.Entity(number));
      if (instances.back().setting.range) cut.insert(number);
    }

    if (!blanked_.empty())
      warnings.push_back(fmt::format("{}: hidden instances are left out: {}", name_, list_of(model_, blanked_)));
    if (!cut.empty())
      warnings.push_back(fmt::format("{}: surfaces are cut to the range of parameters that they state: {}", name_,
                                     list_of(model_, cut)));
    return instances;
  }

 private:
  std::string label_of(const Item& item) const { return list_of(model_, {model_.Number(item)}); }

  /// Open CASCADE makes a rigid motion of a matrix that is one to a few digits, and checkpoints rely on that.
  Instance placed(const TopoDS_Shape& shape, const gp_GTrsf& placement) const {
    if (same(placement, {})) return {shape};
    gp_Trsf rigid;
    const bool converts =
        IGESData_ToolLocation::ConvertLocation(1e-4, placement, rigid, model_.GlobalSection().UnitValue());
    if (converts && std::abs(rigid.ScaleFactor() - 1) < 1e-14) return {shape.Moved(rigid)};
    return {shape, {placement}};
  }

  /// A matrix may have a matrix of its own, which acts after it.
  gp_GTrsf chain_of(const Item& item) const {
    gp_GTrsf whole;
    int links = 0;
    for (Matrix link = Matrix::DownCast(item->Transf()); !link.IsNull(); link = Matrix::DownCast(link->Transf())) {
      if (++links > deepest_nesting)
        throw input_error("{}: the matrix of {} refers to itself", name_, label_of(item));
      gp_GTrsf map;
      for (int row = 1; row <= 3; ++row)
        for (int column = 1; column <= 4; ++column) map.SetValue(row, column, link->Data(row, column));
      whole = composed(map, whole);
    }
    return whole;
  }

  void visit(const Item& item, const gp_GTrsf& outer, int depth) {
    if (item.IsNull()) return;
    if (depth > deepest_nesting || ++visits_ > most_visits)
      throw input_error("{}: the groups around {} hold themselves, or too many copies", name_, label_of(item));

    const int number = model_.Number(item);
    const gp_GTrsf map = own_maps_.contains(number) ? composed(outer, own_maps_.at(number)) : outer;
    const bool shown = all_ || item->BlankStatus() == 0;

    if (const auto group = Handle(IGESBasic_Group)::DownCast(item)) {
      for (int k = 1; shown && k <= group->NbEntities(); ++k) visit(group->Entity(k), map, depth + 1);
    } else if (const auto figure = Handle(IGESBasic_SubfigureDef)::DownCast(item)) {
      for (int k = 1; k <= figure->NbEntities(); ++k) visit(figure->AssociatedEntity(k), map, depth + 1);
    } else if (const auto copy = Handle(IGESBasic_SingularSubfigure)::DownCast(item)) {
      gp_Mat scaling;
      scaling.SetScale(copy->HasScaleFactor() ? copy->ScaleFactor() : 1);
      if (shown)
        visit(copy->Subfigure(), composed(map, {scaling, copy->Translation()}), depth + 1);
      else
        blanked_.insert(number);
    } else if (shown) {
      add_leaf(number, map);
    }
  }

  /// A face may belong to several groups.
  void add_leaf(int number, const gp_GTrsf& placement) {
    std::vector<gp_GTrsf>& known = places_[number];
    if (std::any_of(known.begin(), known.end(), [&](const gp_GTrsf& other) { return same(other, placement); }))
      return;
    known.push_back(placement);
    leaves_.emplace_back(number, placement);
  }

  /// The matrices inside a face or a shell are left to Open CASCADE, in a form that it does not drop.
  void prepare_matrices(int leaf) {
    for (const int number : with_parts(reader_.WS()->Graph(), {leaf}, [](const Entity&) { return true; })) {
      const Item item = model_.Entity(number);
      if (number == leaf || !own_maps_.contains(number) || item->IsKind("IGESGeom_TransformationMatrix")) continue;
      gp_Trsf rigid;
      if (!IGESData_ToolLocation::ConvertLocation(1e-4, own_maps_.at(number), rigid))
        throw input_error("{}: the matrix of {} stretches it, or has too few digits for a rotation", name_,
                          label_of(item));
      item->InitTransf(matrix_with(own_maps_.at(number)));
    }
    model_.Entity(leaf)->InitTransf({});
  }

  /// In its own coordinates. It is null for what is no shape, such as a note.
  const TopoDS_Shape& shape_of(int leaf) {
    const auto [known, is_new] = shapes_.try_emplace(leaf);
    if (!is_new || !holds_faces(model_.Entity(leaf))) return known->second;

    prepare_matrices(leaf);
    const int before = reader_.NbShapes();
    reader_.TransferEntity(model_.Entity(leaf));
    if (reader_.NbShapes() > before) known->second = reader_.Shape(reader_.NbShapes());
    return known->second;
  }

  static bool holds_faces(const Item& item) {
    return is_iges_surface(item) || item->TypeNumber() == 186 || item->TypeNumber() == 514 ||
           item->IsKind("IGESBasic_SingleParent");
  }

  IGESControl_Reader& reader_;
  const IGESData_IGESModel& model_;
  bool all_;
  const std::string& name_;
  std::map<int, gp_GTrsf> own_maps_;
  std::vector<std::pair<int, gp_GTrsf>> leaves_;  ///< in the order of the file
  std::map<int, std::vector<gp_GTrsf>> places_;
  std::map<int, TopoDS_Shape> shapes_;
  EntitySet blanked_;
  std::size_t visits_ = 0;
};

}  // namespace

bool is_iges_surface(const Entity& entity) {
  const Item item = Item::DownCast(entity);
  if (item.IsNull()) return false;
  constexpr std::array surfaces{114, 118, 120, 122, 128, 140, 143, 144, 190, 192, 194, 196, 198, 510};
  const bool bounded_plane = item->TypeNumber() == 108 && item->FormNumber() != 0;
  return bounded_plane || std::count(surfaces.begin(), surfaces.end(), item->TypeNumber()) > 0;
}

std::vector<Instance> iges_instances(IGESControl_Reader& reader, bool all, const std::string& name,
                                     std::vector<std::string>& warnings) {
  return Walk(reader, all, name).run(warnings);
}

}  // namespace splinedyn::geometry
