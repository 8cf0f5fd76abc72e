#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <variant>
#include <vector>

#include "gmls/apply.hpp"
#include "gmls/error.hpp"

// The stencil options by name, as both the C and the Python interface take them.
namespace gmls::bindings {

struct NamedValue {
  std::string name;
  std::variant<double, std::string, std::vector<double>> value;

  [[nodiscard]] double number() const { return as<double>("a number"); }
  [[nodiscard]] const std::string& text() const { return as<std::string>("a text"); }
  [[nodiscard]] bool flag() const { return as<double>("true or false") != 0; }

  [[nodiscard]] bool is_auto() const {
    const std::string* word = std::get_if<std::string>(&value);
    return word != nullptr && *word == "auto";
  }

  template <class Integer = int>
  [[nodiscard]] Integer whole() const {
    const double given = as<double>("a whole number");
    using Limits = std::numeric_limits<Integer>;
    if (given != std::floor(given)) reject("a whole number");
    if (given < Limits::min() || given >= static_cast<double>(Limits::max()))
      throw UsageError("the option " + name + " is out of range\n  leave it out for the default");
    return static_cast<Integer>(given);
  }

  /// One number for each axis; those that are left out are `rest`.
  [[nodiscard]] std::array<double, 3> per_axis(double rest = 0) const {
    if (const double* only = std::get_if<double>(&value)) return {*only, rest, rest};
    const auto& given = as<std::vector<double>>("a number for each axis");
    std::array<double, 3> result{rest, rest, rest};
    if (given.size() > result.size()) reject("a number for each axis, and so at most 3");
    std::ranges::copy(given, result.begin());
    return result;
  }

 private:
  [[noreturn]] void reject(const char* wanted) const {
    throw UsageError("the option " + name + " cannot take this value\n  give " + wanted);
  }

  template <class T>
  const T& as(const char* wanted) const {
    if (!std::holds_alternative<T>(value)) reject(wanted);
    return std::get<T>(value);
  }
};

inline void set_option(StencilOptions& options, const NamedValue& given) {
  std::string known;
  const auto is = [&](const char* name) {
    known += known.empty() ? name : std::string(", ") + name;
    return given.name == name;
  };
  if (is("degree")) {
    options.degree = given.whole();
  } else if (is("neighbors")) {
    options.neighbors = given.whole();
  } else if (is("radius")) {
    options.radius = given.number();
  } else if (is("kernel")) {
    options.kernel = Kernel::parse(given.text());
  } else if (is("support_scale")) {
    options.support_scale = given.number();
  } else if (is("method")) {
    options.method = parse_method(given.text());
  } else if (is("periodic")) {
    options.periodic = given.per_axis();
  } else if (is("surface")) {
    options.surface = given.flag();
  } else if (is("max_weight_bound")) {
    options.max_weight_bound = given.number();
  } else if (is("max_neighbors")) {
    options.max_neighbors = given.whole();
  } else if (is("keep_going")) {
    options.on_failure = given.flag() ? OnFailure::list : OnFailure::refuse;
  } else if (is("threads")) {
    options.threads = given.whole();
  } else if (is("scale")) {
    options.scale = given.is_auto() ? std::array<double, 3>{} : given.per_axis(1);
  } else if (is("geographic")) {
    options.geographic = given.flag();
  } else if (is("max_memory")) {
    options.max_memory = given.whole<std::size_t>();
  } else {
    throw UsageError("there is no option '" + given.name + "'\n  the options are " + known +
                     ", and the arrays targets and normals");
  }
}

/// Returns false unless the option is one of those that only apply_operators() takes.
inline bool set_data_option(ApplyOptions& options, const NamedValue& given) {
  if (given.name == "noise") {
    options.noise = given.is_auto() ? 0 : given.number();
    if (options.noise == 0 && !given.is_auto()) options.noise.reset();
  } else if (given.name == "bounded") {
    options.bounded = given.flag();
  } else if (given.name == "divergence_free") {
    options.basis = given.flag() ? VectorBasis::divergence_free : VectorBasis::full;
  } else {
    return false;
  }
  return true;
}

}  // namespace gmls::bindings
