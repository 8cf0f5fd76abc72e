#include "cloud/geometry.hpp"
#include "geometry/working_cloud.hpp"
#include "gmls/error.hpp"
#include "gmls/rebuild.hpp"
#include "operators/sparse_tools.hpp"

namespace gmls {
namespace {

using namespace detail;

// A stencil's strain is the largest factor by which the distance to one of its points has changed,
// over the smallest, less 1. Moving, turning or scaling it leaves that at 0, and a shear of g gives
// about g. Points that come to coincide make it infinite.

/// Beyond this, the error constants are about a quarter larger than those of new neighbours.
constexpr double most_strain = 0.25;
/// A row that needed more neighbours for its stability test may have passed narrowly, and so may
/// those beside a row that missed it. On sheared points with n such rows, a new miss comes at a
/// strain of about 3 / n, and seldom below this over n.
constexpr double strain_for_one_miss = 0.5;
/// So many rows are looked at first. They settle most steps that need a search, at next to no cost.
constexpr Index first_look_rows = 64;
/// After a refit in vain, the limit on the strain is this share of what it was.
constexpr double caution_after_miss = 0.25;

struct Places {
  const double* points;
  const double* targets;
};

/// Whether no row, of those a stride apart, is strained beyond the limit.
template <int Dim, bool IsPeriodic>
bool is_within_strain(const Operator& op, const Places& before, const Places& now,
                      const Point& periods, double limit, Index stride) {
  const CsrView matrix = csr_of(op);
  const auto squared_length = [&](const Places& places, Offset row, Offset column) {
    double sum = 0;
    for (int a = 0; a < Dim; ++a) {
      double offset = places.points[column * Dim + a] - places.targets[row * Dim + a];
      if constexpr (IsPeriodic) offset = nearest_image(offset, periods[a]);
      sum += offset * offset;
    }
    return sum;
  };
  for (Offset row = 0, rows = op.rows(); row < rows; row += stride) {
    double least = infinity;
    double most = 0;
    for (const Index column : row_of(matrix, static_cast<Index>(row)).columns) {
      // The row's own point gives NaN, which both pass over.
      const double ratio = squared_length(now, row, column) / squared_length(before, row, column);
      least = std::min(least, ratio);
      most = std::max(most, ratio);
    }
    if (least == 0 || most > least * (1 + limit) * (1 + limit)) return false;
  }
  return true;
}

template <bool IsPeriodic>
constexpr std::array strain_tests{is_within_strain<1, IsPeriodic>, is_within_strain<2, IsPeriodic>,
                                  is_within_strain<3, IsPeriodic>};

std::size_t count_flawed_rows(const OperatorSet& set) {
  std::size_t count = 0;
  for (const Operator& op : set.operators)
    count += op.certificate().failures.size() + op.certificate().weak_rows.size();
  return count;
}

/// Estimated from a sample, since the count matters only where it is large.
double count_narrow_passes(const OperatorSet& set) {
  constexpr Index sampled_rows = 4096;
  double count = 0;
  for (const Operator& op : set.operators) {
    const Certificate& certificate = op.certificate();
    if (certificate.stability_test == StabilityTest::none) continue;
    const Index stride = 1 + op.rows() / sampled_rows;
    for (Offset row = 0, rows = op.rows(); row < rows; row += stride)
      count += certificate.row(static_cast<Index>(row)).has(Repair::more_neighbors) ? stride : 0;
  }
  return count;
}

}  // namespace

MovingOperators::MovingOperators(const CloudView& cloud, std::vector<Functional> functionals,
                                 StencilOptions options)
    : functionals_(std::move(functionals)), options_(std::move(options)) {
  search(cloud);
}

void MovingOperators::search(const CloudView& cloud) {
  points_.clear();  // if the build throws, the next update searches too
  set_ = build_operators(cloud, functionals_, options_);
  // On kept neighbours, coincident points would not be merged, and a surface would have no charts.
  if (options_.from != Samples::points || options_.to != Samples::points || options_.surface ||
      options_.scale || options_.geographic || set_.report.merged_points > 0)
    return;
  points_.assign(cloud.coordinates().begin(), cloud.coordinates().end());
  if (options_.targets)
    targets_.assign(options_.targets->coordinates().begin(), options_.targets->coordinates().end());
  flawed_rows_ = count_flawed_rows(set_);
  const double narrow = count_narrow_passes(set_) + static_cast<double>(flawed_rows_);
  strain_limit_ = caution_ * std::min(most_strain, strain_for_one_miss / std::max(1.0, narrow));
}

bool MovingOperators::refit(const CloudView& moved) {
  const Operator& first = set_.operators.front();
  if (moved.size() != first.cols() || moved.coordinates().size() != points_.size()) return false;
  const Places before{points_.data(), (options_.targets ? targets_ : points_).data()};
  const Places now{moved.coordinates().data(),
                   options_.targets.value_or(moved).coordinates().data()};
  const auto is_within = (options_.periodic != Point{} ? strain_tests<true> : strain_tests<false>)
                             .at(moved.dimension() - 1);
  for (const Index stride : {1 + first.rows() / first_look_rows, 1}) {
    if (!is_within(first, before, now, options_.periodic, strain_limit_, stride)) return false;
  }
  try {
    rebuild_weights(set_, moved, functionals_, options_);
    if (count_flawed_rows(set_) <= flawed_rows_) return true;
  } catch (const NumericalError&) {  // NOLINT(bugprone-empty-catch): new neighbours may serve
  }
  caution_ *= caution_after_miss;
  return false;
}

bool MovingOperators::update(const CloudView& moved) {
  if (refit(moved)) return false;
  search(moved);
  return true;
}

}  // namespace gmls
