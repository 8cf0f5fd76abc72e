#include "io/bulk_formula.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <vector>

namespace gmls::detail {
namespace {

/// An array, or one number for all of it.
struct Operand {
  const double* values = nullptr;
  double constant = 0;

  double operator[](std::size_t k) const { return values != nullptr ? values[k] : constant; }
};

/// A stack of operands, each with room for an array of its own.
class BulkStack {
 public:
  void start(std::size_t count, std::size_t tokens) {
    count_ = count;
    operands.clear();
    operands.reserve(tokens);
    if (room_.size() < count * tokens) room_.resize(count * tokens);
  }

  /// Replaces the top two.
  template <class Operation>
  void binary(const Operation& operation) {
    const Operand b = operands.back();
    operands.pop_back();
    const Operand a = operands.back();
    if (a.values == nullptr && b.values == nullptr) {
      operands.back().constant = operation(a.constant, b.constant);
      return;
    }
    double* out = room(0);
    if (b.values == nullptr) {
      for (std::size_t k = 0; k < count_; ++k) out[k] = operation(a.values[k], b.constant);
    } else if (a.values == nullptr) {
      for (std::size_t k = 0; k < count_; ++k) out[k] = operation(a.constant, b.values[k]);
    } else {
      for (std::size_t k = 0; k < count_; ++k) out[k] = operation(a.values[k], b.values[k]);
    }
    operands.back() = {out};
  }

  /// Replaces the top `arity` with function(pointer to their values).
  template <class Function>
  void call(std::size_t arity, const Function& function) {
    const std::span<const Operand> top = std::span(operands).last(arity);
    const bool is_constant =
        std::ranges::none_of(top, [](const Operand& o) { return o.values != nullptr; });
    double* out = room(arity - 1);
    arguments_.resize(arity);
    for (std::size_t k = 0; k < (is_constant ? 1 : count_); ++k) {
      for (std::size_t j = 0; j < arity; ++j) arguments_[j] = top[j][k];
      out[k] = function(arguments_.data());
    }
    operands.resize(operands.size() - arity + 1);
    operands.back() = is_constant ? Operand{nullptr, out[0]} : Operand{out};
  }

  std::vector<Operand> operands;

 private:
  double* room(std::size_t below_top) { return &room_[(operands.size() - 1 - below_top) * count_]; }

  std::size_t count_ = 0;
  std::vector<double> room_, arguments_;
};

void raise_to_power(BulkStack& stack) {
  const Operand exponent = stack.operands.back();
  const double whole = exponent.values == nullptr ? exponent.constant : 0;
  if (whole == 2) return stack.binary([](double x, double) { return x * x; });
  if (whole == 3) return stack.binary([](double x, double) { return x * x * x; });
  if (whole == 4) return stack.binary([](double x, double) { return (x * x) * (x * x); });
  stack.binary([](double x, double y) { return std::pow(x, y); });
}

void call_function(BulkStack& stack, const mu::SToken& token) {
  const auto& function = token.Fun.cb;
  const int count = token.Fun.argc;
  if (count == 1) {
    stack.operands.emplace_back();
    // To muParser, a minus sign is a function.
    if (function ==
        mu::generic_callable_type{reinterpret_cast<mu::erased_fun_type>(&negated), nullptr})
      return stack.binary([](double x, double) { return -x; });
    stack.binary([&](double x, double) { return function.call_fun<1>(x); });
  } else if (count == 2) {
    stack.binary([&](double x, double y) { return function.call_fun<2>(x, y); });
  } else if (count < 0) {
    stack.call(-count, [&](const double* x) { return function.call_multfun(x, -count); });
  } else {
    throw std::logic_error("a formula's function has an unexpected count of arguments");
  }
}

double compare(mu::ECmdCode command, double a, double b) {
  const std::array results{a <= b, a >= b, a != b, a == b, a<b, a> b};
  if (command == mu::cmLAND) return a != 0 && b != 0 ? 1 : 0;
  if (command == mu::cmLOR) return a != 0 || b != 0 ? 1 : 0;
  return results.at(command - mu::cmLE) ? 1 : 0;
}

}  // namespace

double negated(double x) { return -x; }

void evaluate_in_bulk(const mu::ParserByteCode& code, const double* variables,
                      std::span<const double* const> inputs, std::span<double> result) {
  thread_local BulkStack kept;
  BulkStack& stack = kept;
  stack.start(result.size(), code.GetSize());
  for (const mu::SToken* token = code.GetBase(); token->Cmd != mu::cmEND; ++token) {
    switch (token->Cmd) {
      case mu::cmVAR:
        stack.operands.push_back({inputs[token->Val.ptr - variables]});
        break;
      case mu::cmVAL:
        stack.operands.push_back({nullptr, token->Val.data2});
        break;
      case mu::cmADD:
        stack.binary(std::plus());
        break;
      case mu::cmSUB:
        stack.binary(std::minus());
        break;
      case mu::cmMUL:
        stack.binary(std::multiplies());
        break;
      case mu::cmDIV:
        stack.binary(std::divides());
        break;
      case mu::cmPOW:
        raise_to_power(stack);
        break;
      case mu::cmFUNC:
        call_function(stack, *token);
        break;
      // Both branches are worked out, and the condition waits beneath them.
      case mu::cmIF:
      case mu::cmELSE:
        break;
      case mu::cmENDIF:
        stack.call(3, [](const double* x) { return x[0] != 0 ? x[1] : x[2]; });
        break;
      default:
        stack.binary([token](double a, double b) { return compare(token->Cmd, a, b); });
    }
  }
  const Operand top = stack.operands.back();
  for (std::size_t k = 0; k < result.size(); ++k) result[k] = top[k];
}

}  // namespace gmls::detail
