// The undeformed surface, as plain data. docs/geometry.md says how patches are joined.
#pragma once

#include <mpi.h>

#include <array>
#include <string>
#include <vector>

#include "splinedyn/error.hpp"
#include "splinedyn/nurbs.hpp"

namespace splinedyn {

/// What -geometry_faces chooses from a file. Only `surfaces` refuses a solid.
struct FaceChoice {
  enum class Kind { surfaces, all, sheet, listed };
  Kind kind = Kind::surfaces;
  std::vector<int> faces{};
};

/// The functions make what the options geometry_* describe, and throw what those would. Angles are in degrees.
struct Geometry {
  std::vector<Nurbs> patches;

  /// Of a bar or a beam, which lies on the x axis from 0 and has no patches.
  double line_length = 0;

  /// Edges this close are joined. 0 stands for the default.
  double tolerance = 0;

  /// These sides of a patch stay outer edges even where they meet its opposite side.
  std::vector<Side> slits{};

  /// For messages.
  std::string name = "a list of patches";

  /// Whether untrimmed patches are fitted as trimmed faces are.
  enum class Fit { automatic, on, off };
  Fit fit = Fit::automatic;

  /// The knots of a CAD file were not chosen for an analysis, and `automatic` does not let them decide the mesh.
  bool from_cad = false;

  static Geometry line(double length);
  static Geometry rectangle(double a, double b);
  static Geometry quadrilateral(const std::array<double, 8>& corners);
  static Geometry annulus(double inner, double outer, double angle = 360);
  static Geometry cylinder(double radius, double length, double angle = 360);
  static Geometry disc(double radius);
  static Geometry sphere(double radius, double angle = 360, const std::array<double, 2>& latitudes = {-90, 90});

  /// Rank 0 reads the file. Without `warn`, it prints the warnings. Collective.
  static Geometry from_file(MPI_Comm comm, const std::string& path, const Warn& warn = {});
  static Geometry faces_of_file(MPI_Comm comm, const std::string& path, const FaceChoice& choice,
                                const Warn& warn = {});

  /// Multiplies its lengths.
  void scale(double factor);
};

}  // namespace splinedyn
