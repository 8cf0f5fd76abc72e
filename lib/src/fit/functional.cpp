#include "gmls/functional.hpp"

#include <algorithm>
#include <cmath>

#include "cloud/geometry.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls {
namespace {

using detail::fail;

std::array<int, 3> orders_along(std::initializer_list<int> axes) {
  std::array<int, 3> orders{};
  for (const int axis : axes) ++orders[axis];
  return orders;
}

Functional partial_of(const std::array<int, 3>& orders) {
  return partial(orders[0], orders[1], orders[2]);
}

void check_dimension(int dimension) {
  if (dimension < 1 || dimension > 3) {
    fail<UsageError>("there are no derivatives in dimension {}\n  give 1, 2 or 3", dimension);
  }
}

std::vector<Functional> parse_one(std::string_view text, int dimension) {
  const std::string name = detail::lowercase(text);
  if (name == "value") return {value()};
  if (name == "laplacian") return {laplacian()};
  if (name == "biharmonic") return {biharmonic()};
  if (name == "gradient") return gradient(dimension);
  if (name == "hessian") return hessian(dimension);
  if (name.size() < 2 || name[0] != 'd' || name.find_first_not_of("xyz", 1) != std::string::npos) {
    fail<UsageError>(
        "unknown operator {}\n"
        "  known: value, gradient, hessian, laplacian, biharmonic, and partials such as dx, dyy, "
        "dxz",
        detail::quote(text));
  }
  std::array<int, 3> orders{};
  for (const char letter : name.substr(1)) ++orders[letter - 'x'];
  return {partial_of(orders).named(name)};
}

}  // namespace

Functional::Functional(std::string name, std::vector<Term> terms)
    : name_(std::move(name)), terms_(std::move(terms)) {
  for (const Term& term : terms_) {
    if (std::ranges::min(term.orders) < 0) {
      fail<UsageError>("{} has a derivative of negative order", name_);
    }
    if (!std::isfinite(term.factor)) {
      fail<UsageError>("{} has the coefficient {}\n  give a finite one", name_, term.factor);
    }
  }
}

int Functional::order() const {
  int highest = 0;
  for (const Term& term : terms_) {
    highest = std::max(highest, term.orders[0] + term.orders[1] + term.orders[2]);
  }
  return highest;
}

Functional Functional::named(std::string name) const { return {std::move(name), terms_}; }

Functional Functional::scaled_by(std::span<const double> coefficient) const {
  const auto values =
      std::make_shared<const std::vector<double>>(coefficient.begin(), coefficient.end());
  std::vector<Term> terms = terms_;
  for (Term& term : terms) {
    if (!term.per_target) {
      term.per_target = values;
      continue;
    }
    if (term.per_target->size() != values->size()) {
      fail<UsageError>("{} has coefficients for {} targets, and is scaled by {} values", name_,
                       term.per_target->size(), values->size());
    }
    std::vector<double> product = *term.per_target;
    for (std::size_t i = 0; i < product.size(); ++i) product[i] *= coefficient[i];
    term.per_target = std::make_shared<const std::vector<double>>(std::move(product));
  }
  return {name_, std::move(terms)};
}

Functional operator+(const Functional& left, const Functional& right) {
  std::vector<Functional::Term> terms = left.terms();
  terms.insert(terms.end(), right.terms().begin(), right.terms().end());
  return {left.name() + "+" + right.name(), std::move(terms)};
}

Functional operator-(const Functional& left, const Functional& right) {
  return (left + -right).named(left.name() + "-" + right.name());
}

Functional operator-(const Functional& functional) { return -1.0 * functional; }

Functional operator*(double factor, const Functional& functional) {
  std::vector<Functional::Term> terms = functional.terms();
  for (Functional::Term& term : terms) term.factor *= factor;
  return {functional.name(), std::move(terms)};
}

Functional value() { return partial(0); }

Functional partial(int x_order, int y_order, int z_order) {
  const std::array orders{x_order, y_order, z_order};
  std::string name = "d";
  for (int axis = 0; axis < 3; ++axis) {
    name.append(std::max(orders[axis], 0), detail::axis_names[axis]);
  }
  return {name == "d" ? "value" : name, {{.orders = orders}}};
}

Functional laplacian() {
  std::vector<Functional::Term> terms;
  terms.reserve(3);
  for (int a = 0; a < 3; ++a) terms.push_back({.orders = orders_along({a, a}), .optional = true});
  return {"laplacian", std::move(terms)};
}

Functional biharmonic() {
  std::vector<Functional::Term> terms;
  for (int a = 0; a < 3; ++a) {
    for (int b = 0; b < 3; ++b) {
      terms.push_back({.orders = orders_along({a, a, b, b}), .optional = true});
    }
  }
  return {"biharmonic", std::move(terms)};
}

std::vector<Functional> gradient(int dimension) {
  check_dimension(dimension);
  std::vector<Functional> partials;
  partials.reserve(dimension);
  for (int a = 0; a < dimension; ++a) partials.push_back(partial_of(orders_along({a})));
  return partials;
}

std::vector<Functional> hessian(int dimension) {
  check_dimension(dimension);
  std::vector<Functional> partials;
  for (int a = 0; a < dimension; ++a) {
    for (int b = a; b < dimension; ++b) partials.push_back(partial_of(orders_along({a, b})));
  }
  return partials;
}

std::vector<Functional> parse_functionals(std::string_view list, int dimension) {
  std::vector<Functional> result;
  for (const std::string_view word : detail::split(list, ',')) {
    for (Functional& functional : parse_one(word, dimension)) {
      const auto same = [&](const Functional& other) { return other.name() == functional.name(); };
      if (std::none_of(result.begin(), result.end(), same)) result.push_back(std::move(functional));
    }
  }
  return result;
}

}  // namespace gmls
