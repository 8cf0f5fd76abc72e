#include "pde/terms/term.hpp"

namespace gmls::detail {
namespace {

using Eigen::VectorXd;

void add_product(const Operator& matrix, double factor, const double* values, double* sums,
                 int threads) {
  Blend blend{factor};
  blend.add(1, sums);
  multiply_and_blend(csr_of(matrix), values, blend, sums, threads);
}

void add_shifted(const SparseRow& row, double factor, Index start, RowSum& sum) {
  for (int k = 0; k < row.size(); ++k) sum.add(start + row.columns[k], factor * row.weights[k]);
}

class SiteTerm final : public Term {
 public:
  SiteTerm(TermSites& sites, SiteTermSpec spec, std::span<const Equation> equations,
           const Team& team)
      : sites_(sites),
        function_(*sites.places, std::move(spec.factors), equations, team),
        spec_(std::move(spec)),
        threads_(team.size()),
        derivatives_(function_.reads.size()) {
    order = spec_.order;
    is_linear = function_.reads.empty() && !(spec_.operand && function_.varies_in_time());
    is_only_booked = !sites.has_rows();
    const auto is_value = [](const UnknownRead& read) { return read.axis == UnknownRead::value; };
    is_local = sites.are_rows && order == 0 && !is_linear &&
               spec_.test_axis == UnknownRead::value &&
               std::ranges::all_of(function_.reads, is_value) &&
               (!spec_.operand || is_value(*spec_.operand));
    for (const UnknownRead& read : function_.reads)
      samples_.push_back(csr_of(sites.sample(read).matrix));
    if (spec_.operand) operand_sample_ = csr_of(sites.sample(*spec_.operand).matrix);
    if (sites.has_rows()) test_ = csr_of(sites.test(spec_.test_axis).matrix);
  }

  void add_residual(const NodalState& state, double* rows, double* accounts) override {
    evaluate(state);
    if (spec_.operand) product_ = function_.values.cwiseProduct(operand(state));
    const VectorXd& integrand = spec_.operand ? product_ : function_.values;
    if (!is_only_booked)
      sites_.test(spec_.test_axis).add(spec_.sign, integrand.data(), rows, threads_);
    if (accounts == nullptr || spec_.account == Accounts::none || sites_.weights.size() == 0)
      return;
    const double integral = spec_.sign * sites_.weights.dot(integrand);
    accounts[spec_.account] += integral;
    if (spec_.counter_account != Accounts::none) accounts[spec_.counter_account] -= integral;
  }

  void linearize(const NodalState& state, std::span<const double> scales, double length) override {
    evaluate(state);
    for (std::size_t k = 0; k < derivatives_.size(); ++k) {
      const auto [unknown, axis] = function_.reads[k];
      function_.differentiate(k, scales[unknown] / (axis == UnknownRead::value ? 1 : length),
                              derivatives_[k]);
      if (spec_.operand) derivatives_[k].array() *= operand(state).array();
    }
    operand_ = spec_.operand ? operand(state).data() : nullptr;
  }

  void add_jacobian(Index row, int by_order, std::span<const Index> starts,
                    RowSum& sum) const override {
    if (row >= test_.rows) return;
    const SparseRow tests = row_of(test_, row);
    for (int entry = 0; entry < tests.size(); ++entry) {
      const Index site = tests.columns[entry];
      const double weight = spec_.sign * tests.weights[entry];
      for (std::size_t k = 0; k < samples_.size() && by_order == 0; ++k)
        add_shifted(row_of(samples_[k], site), weight * derivatives_[k][site],
                    starts[function_.reads[k].unknown], sum);
      if (spec_.operand && by_order == order)
        add_shifted(row_of(operand_sample_, site), weight * function_.values[site],
                    starts[spec_.operand->unknown], sum);
    }
  }

  /// Across a pole, a function changes against its slopes at both ends.
  void watch_poles(bool compare) override {
    // A smaller change, over the function's size, may be the error of those slopes.
    constexpr double least_change = 1e-3;
    const Index size = function_.values.size();
    if (!compare) {
      before_ = {function_.values, derivatives_};
      for (const double* input : function_.inputs)
        before_.inputs.emplace_back(VectorXd::Map(input, size));
      for (VectorXd& slope : before_.slopes)
        slope.array() *= operand_ != nullptr ? VectorXd::Map(operand_, size).array().sign().eval()
                                             : Eigen::ArrayXd::Ones(size);
      return;
    }
    const double least = least_change * before_.values.lpNorm<Eigen::Infinity>();
    for (Index site = 0; site < size; ++site) {
      const double change = function_.values[site] - before_.values[site];
      std::array<double, 2> expected{};
      for (std::size_t k = 0; k < derivatives_.size(); ++k) {
        const double moved = function_.inputs[k][site] - before_.inputs[k][site];
        expected[0] += before_.slopes[k][site] * moved;
        expected[1] +=
            derivatives_[k][site] * moved * (operand_ != nullptr && operand_[site] < 0 ? -1 : 1);
      }
      if (std::abs(change) > least && change * expected[0] < 0 && change * expected[1] < 0)
        throw TermFailure("a formula has passed a pole at " + sites_.places->describe(site) + "\n",
                          site, true);
    }
  }

  [[nodiscard]] double largest_derivative(int unknown) const override {
    double sum = spec_.operand && spec_.operand->unknown == unknown
                     ? function_.values.lpNorm<Eigen::Infinity>()
                     : 0;
    for (std::size_t k = 0; k < derivatives_.size(); ++k)
      sum += function_.reads[k].unknown == unknown ? derivatives_[k].lpNorm<Eigen::Infinity>() : 0;
    return sum;
  }

 private:
  void evaluate(const NodalState& state) {
    for (std::size_t k = 0; k < function_.reads.size(); ++k)
      function_.inputs[k] = sites_.values(state, function_.reads[k], 0, threads_);
    function_.evaluate(state.time);
  }
  [[nodiscard]] Eigen::Map<const VectorXd> operand(const NodalState& state) {
    return {sites_.values(state, *spec_.operand, order, threads_), function_.values.size()};
  }

  TermSites& sites_;
  SiteFunction function_;
  SiteTermSpec spec_;
  int threads_;
  std::vector<CsrView> samples_;
  CsrView operand_sample_, test_;
  std::vector<VectorXd> derivatives_;  ///< of the integrand, by each read
  VectorXd product_;
  const double* operand_ = nullptr;  ///< at the last linearization
  struct {
    VectorXd values{};
    std::vector<VectorXd> slopes{};  ///< of the function, times positive numbers
    std::vector<VectorXd> inputs{};
  } before_;
};

}  // namespace

LinearMap::LinearMap(Operator given) : matrix(std::move(given)) {
  if (matrix.nonzeros() > matrix.rows()) return;
  const CsrView csr = csr_of(matrix);
  const auto count = static_cast<Index>(matrix.nonzeros());
  for (Index k = 0; k < count; ++k) {
    if (csr.offsets[k] != k || csr.offsets[k + 1] != k + 1 || csr.columns[k] != k ||
        csr.weights[k] != 1)
      return;
  }
  copied_ = count;
}

const double* LinearMap::apply(const double* values, VectorXd& room, int threads) const {
  if (copied_ == matrix.rows()) return values;
  room.resize(matrix.rows());
  assign(values, room.data(), threads);
  return room.data();
}

void LinearMap::assign(const double* values, double* result, int threads) const {
  if (!copied_) return multiply(csr_of(matrix), values, result, threads);
  share_items(*copied_, threads, [&](Offset first, Offset count) {
    std::copy_n(values + first, count, result + first);
  });
  std::fill(result + *copied_, result + matrix.rows(), 0.0);
}

void LinearMap::add(double factor, const double* values, double* sums, int threads) const {
  if (!copied_) return add_product(matrix, factor, values, sums, threads);
  share_items(*copied_, threads, [&](Offset first, Offset count) {
    VectorXd::Map(sums + first, count) += factor * VectorXd::Map(values + first, count);
  });
}

MatrixTerm::MatrixTerm(const Options& options, std::function<Operator(double)> make)
    : matrix(options.varies, std::move(make)), options_(options) {
  order = options.order;
  is_linear = !options.varies;
}

void MatrixTerm::add_residual(const NodalState& state, double* rows, double* accounts) {
  const Operator& own = matrix(state.time);
  const bool is_booked = accounts != nullptr && options_.account != Accounts::none;
  const double before = is_booked ? VectorXd::Map(rows, own.rows()).sum() : 0;
  add_product(own, options_.factor, state.of(options_.unknown, order), rows, options_.threads);
  if (is_booked) accounts[options_.account] += VectorXd::Map(rows, own.rows()).sum() - before;
}

void MatrixTerm::linearize(const NodalState& state, std::span<const double> /*scales*/,
                           double /*length*/) {
  linearized_ = matrix(state.time);
}

void MatrixTerm::add_jacobian(Index row, int by_order, std::span<const Index> starts,
                              RowSum& sum) const {
  if (by_order == order && row < linearized_->rows())
    add_shifted(row_of(*linearized_, row), options_.factor, starts[options_.unknown], sum);
}

const LinearMap& TermSites::sample(const UnknownRead& read) {
  const auto known = samples_.find(read);
  return known != samples_.end() ? known->second
                                 : samples_.emplace(read, sampler_(read)).first->second;
}

const LinearMap& TermSites::test(int axis) {
  const auto known = tests_.find(axis);
  return known != tests_.end() ? known->second : tests_.emplace(axis, tester_(axis)).first->second;
}

const double* TermSites::values(const NodalState& state, const UnknownRead& read, int order,
                                int threads) {
  Sampled& kept = sampled_[{read, order}];
  if (std::exchange(kept.visit, state.visit) != state.visit)
    kept.values = sample(read).apply(state.of(read.unknown, order), kept.room, threads);
  return kept.values;
}

std::unique_ptr<Term> site_term(TermSites& sites, SiteTermSpec spec,
                                std::span<const Equation> equations, const Team& team) {
  return std::make_unique<SiteTerm>(sites, std::move(spec), equations, team);
}

}  // namespace gmls::detail
