#pragma once

#include "operators/row_sums.hpp"
#include "pde/terms/site_function.hpp"
#include "support/recent.hpp"

namespace gmls::detail {

/// All unknowns at their nodes, one after another.
struct NodalState {
  [[nodiscard]] const double* of(int unknown, int order = 0) const {
    return y[order].data() + starts[unknown];
  }

  double time = 0;
  std::array<Eigen::VectorXd, 3> y{};  ///< the values, and their first two derivatives in time
  std::span<const Index> starts{};
  std::int64_t visit = 0;  ///< changes with the values, so that samples can be kept until then
};

/// A matrix that costs nothing where it only copies the first entries, as most do in collocation.
class LinearMap {
 public:
  explicit LinearMap(Operator given);

  /// Returns `values` itself, or `room`.
  [[nodiscard]] const double* apply(const double* values, Eigen::VectorXd& room, int threads) const;
  void add(double factor, const double* values, double* sums, int threads) const;
  void assign(const double* values, double* result, int threads) const;

  Operator matrix;

 private:
  std::optional<Index> copied_;
};

/// The lines of one unknown's balance. The first are for no condition, and for each condition.
struct Accounts {
  static constexpr int none = -1;
  int sources;
  int stored = sources + 1;
};

/// One summand of an unknown's equation, with all of it brought to the right side. Its rows are the
/// unknown's nodes, and then one for each node whose fixed value reads unknowns.
class Term {
 public:
  virtual ~Term() = default;

  /// Adds its integral to `accounts` too, if that is not null.
  virtual void add_residual(const NodalState& state, double* rows, double* accounts) = 0;
  /// `scales` has the size of each unknown, and `length` is the domain's.
  virtual void linearize(const NodalState& /*state*/, std::span<const double> /*scales*/,
                         double /*length*/) {}
  /// A row of the derivative by y[order], at the last linearization. Columns start at `starts`.
  virtual void add_jacobian(Index /*row*/, int /*by_order*/, std::span<const Index> /*starts*/,
                            RowSum& /*sum*/) const {}
  /// After a linearization. With `compare`, throws TermFailure if a formula has passed a pole since
  /// the last call without it.
  virtual void watch_poles(bool /*compare*/) {}
  /// At the last linearization, the largest |derivative| of a local term by one unknown.
  [[nodiscard]] virtual double largest_derivative(int /*unknown*/) const { return 0; }

  int order = 0;          ///< of the derivative in time that it acts on
  bool is_linear = true;  ///< and constant in time
  /// Each row reads only the unknowns' values at its own point, so an explicit stage can take it.
  bool is_local = false;
  bool is_only_booked = false;  ///< it is in the balance, and not in the equation
};

/// factor matrix(t) y[order], of one unknown.
class MatrixTerm final : public Term {
 public:
  struct Options {
    int unknown;
    double factor;
    int order = 0;
    int account = Accounts::none;
    bool varies = false;
    int threads = 0;
  };

  MatrixTerm(const Options& options, std::function<Operator(double time)> make);

  void add_residual(const NodalState& state, double* rows, double* accounts) override;
  void linearize(const NodalState& state, std::span<const double> scales, double length) override;
  void add_jacobian(Index row, int by_order, std::span<const Index> starts,
                    RowSum& sum) const override;

  Recent<Operator> matrix;

 private:
  Options options_;
  std::optional<Operator> linearized_;
};

/// Sites, with the ways from each unknown's nodes to them, and from them to one unknown's rows.
class TermSites {
 public:
  TermSites(std::unique_ptr<SitePlaces> given, std::function<Operator(const UnknownRead&)> sampler,
            std::function<Operator(int axis)> tester)
      : places(std::move(given)), sampler_(std::move(sampler)), tester_(std::move(tester)) {}

  /// Sites x that unknown's nodes.
  [[nodiscard]] const LinearMap& sample(const UnknownRead& read);
  /// Rows x sites: the integral with each test function, or with its slope along an axis.
  [[nodiscard]] const LinearMap& test(int axis);
  [[nodiscard]] const double* values(const NodalState& state, const UnknownRead& read, int order,
                                     int threads);
  [[nodiscard]] bool has_rows() const { return static_cast<bool>(tester_); }

  std::unique_ptr<SitePlaces> places;
  Eigen::VectorXd weights;  ///< of the integral for the balance; empty if they are not in it
  bool are_rows = false;    ///< each site is the point of the row that has its number

 private:
  struct Sampled {
    std::int64_t visit = -1;
    const double* values = nullptr;
    Eigen::VectorXd room{};
  };

  std::function<Operator(const UnknownRead&)> sampler_;
  std::function<Operator(int)> tester_;
  std::map<UnknownRead, LinearMap> samples_;
  std::map<int, LinearMap> tests_;
  std::map<std::pair<UnknownRead, int>, Sampled> sampled_;
};

/// sign test (the factors' product x operand), which is every term whose coefficient reads
/// unknowns.
struct SiteTermSpec {
  double sign;
  std::vector<TermFactor> factors;
  std::optional<UnknownRead> operand{};
  int account = Accounts::none;
  int test_axis = UnknownRead::value;
  int order = 0;                         ///< of the operand's derivative in time
  int counter_account = Accounts::none;  ///< loses what `account` gains
};

/// It borrows all but the specification.
[[nodiscard]] std::unique_ptr<Term> site_term(TermSites& sites, SiteTermSpec spec,
                                              std::span<const Equation> equations,
                                              const Team& team);

}  // namespace gmls::detail
