// Fits a face by a B-spline, so that the knots, the degree and the pace of the file's surface play no part.
#pragma once

#include "geometry/face.hpp"

namespace splinedyn::geometry {

/// One parameter of a surface, measured along a few of its lines.
class Pace {
 public:
  Pace(const Mapping& drawn, int direction);

  /// Of the longest line.
  double length() const { return length_; }

  /// The share of the way along the lines, for a parameter of the file, and back.
  double share_at(double drawn) const { return interpolated(drawn_, shares_, drawn); }
  double drawn_at(double share) const { return interpolated(shares_, drawn_, share); }

  /// Whether the two are the same.
  bool even() const { return even_; }

  /// Over the share of the way. Its elements are at most so long, and shorter in bends and where
  /// they would miss the surface, and as they are `graded`.
  spline::Basis basis(int degree, double element_size, double thickness,
                      const std::map<double, double>& graded = {}) const;

  /// The false energy of bending over the true one, roughly, as a mean along the lines.
  double locking(const spline::Basis& basis, double thickness) const;

 private:
  static double interpolated(const std::vector<double>& from, const std::vector<double>& to, double x);
  double step(std::size_t k) const { return shares_[k + 1] - shares_[k]; }
  Jet<Point> jet_at(double line, double drawn) const;

  /// `sizes` are those of the elements on each step, as shares of the way.
  void let_grow(std::vector<double>& sizes, double rate) const;
  std::vector<double> graded_sizes(const std::map<double, double>& graded, double longest) const;
  spline::Basis graded_basis(int degree, std::vector<double> sizes) const;

  /// For each span, how far the fits of the lines are from the surface.
  std::vector<double> misses(const spline::Basis& basis) const;

  Mapping surface_;
  int direction_;
  std::vector<double> drawn_, shares_;
  std::vector<double> tilting_, turning_;  ///< of the normal and of the line, between each two of those
  double length_ = 0;
  bool even_ = true;
};

/// A curve in the parameters of the file, in those of the fit and with the same t.
ParameterCurve image_of(const std::array<Pace, 2>& paces, const ParameterCurve& drawn);

/// The fitted surface has the shares of the way as its parameters.
std::pair<Mapping, Face> fit_face(const Mapping& drawn, const std::vector<Loop>& loops,
                                  const std::array<Pace, 2>& paces, const FaceMesh& mesh);

/// The net that is nearest to a function. Each side depends on that side alone, so a pole stays one.
Nurbs fit_net(const std::array<spline::Basis, 2>& bases, const std::function<Point(const Parameter&)>& x);

}  // namespace splinedyn::geometry
