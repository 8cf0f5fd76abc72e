#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace gmls::detail {

using Constants = std::map<std::string, double>;

/// An expression such as "sin(pi*x) * exp(-t)". One object serves one thread; copies are separate.
class Formula {
 public:
  static constexpr std::size_t max_length = 4000;
  static constexpr int max_nesting = 100;

  /// Throws InputError, with the nearest known word for one that is unknown.
  Formula(std::string text, std::vector<std::string> variables, Constants constants = {});
  Formula(const Formula& other);
  Formula(Formula&& other) noexcept;
  Formula& operator=(const Formula&) = delete;
  ~Formula();

  [[nodiscard]] bool uses(std::string_view variable) const;
  [[nodiscard]] bool is_constant() const;
  /// `values` holds the first variables, in the constructor's order; the rest keep their values.
  [[nodiscard]] double operator()(std::span<const double> values) const;
  /// Many values at once, from an array for each variable. Several threads may call this together.
  /// It allocates only when a thread needs more room than before.
  void operator()(std::span<const double* const> inputs, std::span<double> result) const;

 private:
  struct Parsed;
  std::unique_ptr<Parsed> parsed_;
};

}  // namespace gmls::detail
