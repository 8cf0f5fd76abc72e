#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <chrono>
#include <memory>
#include <span>

// The private half of the package. The Python half converts and checks arguments, and names
// results.
namespace gmls::python {

namespace nb = nanobind;

template <class T, int Dimensions = 1>
using Array = nb::ndarray<const T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;

template <class... Traits>
auto span_of(const nb::ndarray<Traits...>& array) {
  return std::span(array.data(), array.size());
}

/// A writable NumPy array on memory that `owner` keeps alive, and that nothing else may use.
template <class T, class Owner>
nb::object lend(std::span<const T> values, Owner owner) {
  auto held = std::make_unique<Owner>(std::move(owner));
  const nb::capsule keeper(held.get(), [](void* old) noexcept { delete static_cast<Owner*>(old); });
  static_cast<void>(held.release());
  return nb::cast(
      nb::ndarray<nb::numpy, T>(const_cast<T*>(values.data()), {values.size()}, keeper));
}

template <class T>
nb::object to_numpy(std::vector<T> values) {
  const std::span<const T> view(values);
  return lend(view, std::move(values));
}

/// Lets Ctrl-C stop work that runs without the GIL. It looks seldom, as taking the GIL can mean
/// waiting for other threads.
class InterruptCheck {
 public:
  void operator()() {
    if (Clock::now() < next_) return;
    const nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    next_ = Clock::now() + interval;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds interval{200};
  Clock::time_point next_ = Clock::now() + interval;
};

void bind_operators(nb::module_& module);
void bind_apply(nb::module_& module);
void bind_files(nb::module_& module);
void bind_geometry(nb::module_& module);
void bind_moving(nb::module_& module);
void bind_stepping(nb::module_& module);
void bind_weak_form(nb::module_& module);

}  // namespace gmls::python
