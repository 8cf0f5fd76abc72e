#include "bisection.hpp"
#include "geometry/dimension.hpp"
#include "gmls/petsc.hpp"
#include "halo.hpp"
#include "matrix.hpp"
#include "operators/build.hpp"
#include "pde/local_partition.hpp"
#include "rows/defaults.hpp"
#include "rows/explanation.hpp"
#include "support/fail.hpp"

namespace gmls::petsc {
namespace {

using namespace detail;

/// The points, with a field for each term that has a coefficient for each point.
Cloud with_coefficients(const Ranks& ranks, const CloudView& points,
                        const std::vector<Functional>& functionals) {
  Cloud cloud{.dimension = points.dimension(),
              .coordinates = {points.coordinates().begin(), points.coordinates().end()},
              .normals = {points.normals().begin(), points.normals().end()}};
  if (const Cloud* given = points.cloud()) {
    Group& boundary = cloud.groups.emplace_back(Group{.boundary = true});
    for (const Group& group : given->groups) {
      std::ranges::copy_if(group.points, std::back_inserter(boundary.points), [&](Index point) {
        return group.boundary && point >= 0 && point < points.size();
      });
    }
  }
  for (const Functional& functional : functionals) {
    for (const Functional::Term& term : functional.terms()) {
      if (!ranks.any(term.per_target != nullptr)) continue;
      if (term.per_target ? std::ssize(*term.per_target) != points.size() : points.size() > 0) {
        fail<UsageError>("{} lacks a coefficient for each of the {} points of rank {}\n  give one",
                         functional.name(), points.size(), ranks.index());
      }
      Field& field = cloud.fields.emplace_back(Field{std::to_string(cloud.fields.size())});
      if (term.per_target) field.values = *term.per_target;
    }
  }
  return cloud;
}

std::vector<Functional> on_fields(const std::vector<Functional>& functionals,
                                  std::vector<Field> fields, const Ranks& ranks) {
  std::vector<Functional> result;
  auto field = fields.begin();
  for (const Functional& functional : functionals) {
    std::vector<Functional::Term> terms = functional.terms();
    for (Functional::Term& term : terms) {
      if (ranks.any(term.per_target != nullptr))
        term.per_target = std::make_shared<const std::vector<double>>(std::move(field++->values));
    }
    result.emplace_back(functional.name(), std::move(terms));
  }
  return result;
}

void require_same_request(const Ranks& ranks, const std::vector<Functional>& functionals,
                          const StencilOptions& options) {
  if (options.targets || options.neighborhoods != nullptr || options.from != Samples::points ||
      options.to != Samples::points) {
    throw UsageError(
        "distributed operators have a row for each of the cloud's own points\n"
        "  leave out the targets, the neighbourhoods and the cells");
  }
  std::string request = fmt::format(
      "{} {} {} {} {} {} {} {} {} {} {} {}", options.surface, options.degree.value_or(-1),
      options.neighbors, options.radius, options.kernel(0.5), options.support_scale,
      to_string(options.method), options.max_weight_bound, options.max_neighbors,
      options.periodic[0], options.periodic[1], options.periodic[2]);
  for (const Functional& functional : functionals) {
    request += ';';
    for (const Functional::Term& term : functional.terms())
      request +=
          fmt::format(" {} {} {} {}", term.factor, term.orders[0], term.orders[1], term.orders[2]);
  }
  if (ranks.first(request) != request) {
    fail<UsageError>("rank {} asks for other operators or options than rank 0\n  give all the same",
                     ranks.index());
  }
}

int first_neighbors(int dimension, const std::vector<Functional>& functionals,
                    const StencilOptions& options) {
  int degree = 2;
  for (const Functional& functional : functionals) degree = std::max(degree, functional.order());
  degree = std::clamp(options.degree.value_or(degree), 0, 10);
  return options.neighbors > 0 ? options.neighbors : default_neighbors(dimension, degree);
}

template <class T, class Row>
Lists<T> listed_rows(Index count, const Row& row_at) {
  Lists<T> lists;
  for (Index row = 0; row < count; ++row) {
    const std::span<const T> values = row_at(row);
    lists.values.insert(lists.values.end(), values.begin(), values.end());
    lists.offsets.push_back(std::ssize(lists.values));
  }
  return lists;
}

/// The operators on a rank's own points and halo.
class LocalBuild {
 public:
  LocalBuild(const Ranks& ranks, const Piece& own, const std::vector<Functional>& functionals,
             StencilOptions options)
      : ranks_(ranks),
        halo_(ranks, own, options, first_neighbors(own.cloud.dimension, functionals, options),
              Halo::Guess::quick) {
    const OnFailure on_failure = std::exchange(options.on_failure, OnFailure::list);
    do {
      operators_.clear();
      local_ = halo_.fetch();
      const auto wanted = on_fields(functionals, std::move(local_.cloud.fields), ranks);
      FitExtras extras{.whole_bounds = halo_.whole_bounds(), .records_sights = true};
      if (options.surface) {
        extras.surface_dimension = static_cast<int>(ranks.max(
            own.ids.empty() ? 0 : surface_dimension(local_.cloud, Team(options.threads))));
      }
      if (!own.ids.empty())
        operators_ = build_at_points(local_.cloud, wanted, options, extras).operators;
    } while (halo_.widen_for(operators_.empty() ? nullptr : operators_.data(), local_.cloud, {}, {},
                             false));
    if (on_failure == OnFailure::refuse) refuse_failures();
  }

  [[nodiscard]] Report report() const {
    std::array<double, 2> maxima{};
    for (const Operator& op : operators_) {
      const Certificate& certificate = op.certificate();
      for (const Index point : halo_.own_places()) {
        const RowCertificate row = certificate.row(point);
        maxima = {std::max(maxima[0], row.residual), std::max(maxima[1], row.weight_bound)};
      }
    }
    ranks_.reduce(maxima, Reduction::max);
    return {halo_.size(), maxima[0], maxima[1]};
  }

  /// `back` takes the own rows to the ranks that gave their points, if those are others.
  /// It uses the operators up.
  [[nodiscard]] std::vector<OwnedMat> take_matrices(std::size_t count,
                                                    const std::optional<Route>& back) {
    const std::span<const Index> own = halo_.own_places();
    CsrView csr = operators_.empty() ? CsrView{} : csr_of(operators_.front());
    std::vector<PetscInt> numbers;
    const auto columns_of = [&](Index row) {
      const std::span<const Index> columns = row_of(csr, own[row]).columns;
      numbers.resize(columns.size());
      std::ranges::transform(columns, numbers.begin(),
                             [&](Index k) { return static_cast<PetscInt>(local_.ids[k]); });
      return std::span<const PetscInt>(numbers);
    };
    const auto weights_of = [&](Index row) { return row_of(csr, own[row]).weights; };
    const auto size = static_cast<Index>(own.size());
    std::optional<MatrixMaker> maker;
    if (back) {
      const Lists<PetscInt> columns = back->fetch(listed_rows<PetscInt>(size, columns_of));
      maker.emplace(ranks_, back->size(), columns.offsets.back(),
                    [&](Index row) { return columns[row]; });
    } else {
      maker.emplace(ranks_, size, operators_.empty() ? 0 : operators_.front().nonzeros(),
                    columns_of);
    }
    std::vector<OwnedMat> matrices;
    for (std::size_t op = 0; op < count; ++op) {
      if (!operators_.empty()) csr = csr_of(operators_.front());
      Lists<double> weights;
      if (back) weights = back->fetch(listed_rows<double>(size, weights_of));
      matrices.push_back(
          maker->make([&](Index row) { return back ? weights[row] : weights_of(row); }));
      if (!operators_.empty()) operators_.erase(operators_.begin());
    }
    return matrices;
  }

 private:
  void refuse_failures() const {
    std::vector<RowFailure> failures;
    if (!operators_.empty()) failures = operators_.front().certificate().failures;
    std::erase_if(failures, [&](const RowFailure& failure) { return !halo_.owns(failure.row); });
    const std::size_t count = ranks_.count(failures.size());
    const double id =
        failures.empty() ? infinity : static_cast<double>(local_.ids[failures[0].row]);
    if (ranks_.min(id) != id || failures.empty()) return;
    fail<NumericalError>(
        "cannot build a stencil of degree {} at {}\n  {}; {} point{} in all\n"
        "  add points there or raise max_neighbors{}",
        operators_.front().certificate().degree,
        described_as(local_.ids[failures[0].row], local_.cloud, failures[0].row),
        failures[0].reason, count, count > 1 ? "s fail" : " fails",
        or_lower_degree(operators_.front().certificate().degree));
  }

  const Ranks& ranks_;
  Halo halo_;
  Piece local_;
  std::vector<Operator> operators_;
};

/// The way back for points that `route` brought from the ranks' `own` ones.
Route reversed(const Route& route, const std::vector<std::int64_t>& ids) {
  std::vector<std::vector<Index>> offered(route.ranks().size());
  for (Index item = 0; item < route.size(); ++item)
    offered[route.sources()[item].rank].push_back(item);
  return Route::offering(route.ranks(), offered, ids);
}

std::vector<OwnedMat> build_matrices(const Ranks& ranks, const CloudView& points,
                                     const std::vector<Functional>& functionals,
                                     const StencilOptions& options, Report* report) {
  require_same_request(ranks, functionals, options);
  static_cast<void>(first_row(ranks, points.size()));
  Piece own = piece_of(ranks, with_coefficients(ranks, points, functionals));
  // Points that are not split by position would have most of the cloud for a halo.
  std::optional<Route> back;
  if (!Territory(ranks, own.cloud, own.ids, {}).is_compact()) {
    const Route there = Route::offering(ranks, bisect(ranks, own.cloud), own.ids);
    own = fetched(own, there);
    back = reversed(there, own.ids);
  }
  LocalBuild build(ranks, own, functionals, options);
  if (ranks.any(report != nullptr)) {
    const Report made = build.report();
    if (report != nullptr) *report = made;
  }
  return build.take_matrices(functionals.size(), back);
}

}  // namespace

std::vector<Mat> build_operators(MPI_Comm communicator, const CloudView& points,
                                 const std::vector<Functional>& functionals,
                                 const StencilOptions& options, Report* report) {
  PetscBool is_ready = PETSC_FALSE;
  call(PetscInitialized(&is_ready));
  if (is_ready == PETSC_FALSE)
    throw UsageError("PETSc is not running\n  call PetscInitialize() first");
  const Ranks ranks(communicator);
  std::vector<OwnedMat> owned;
  ranks.together([&] { owned = build_matrices(ranks, points, functionals, options, report); });
  std::vector<Mat> matrices(owned.size());
  std::ranges::transform(owned, matrices.begin(), &OwnedMat::release);
  return matrices;
}

Mat build_operator(MPI_Comm communicator, const CloudView& points, const Functional& functional,
                   const StencilOptions& options, Report* report) {
  return build_operators(communicator, points, {functional}, options, report).front();
}

}  // namespace gmls::petsc
