#include "gmls/error.hpp"
#include "gmls/rebuild.hpp"
#include "request.hpp"

namespace gmls::python {

void bind_moving(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<MovingOperators>(module, "MovingOperators")
      .def(
          "__init__",
          [](MovingOperators* self, const Request& request, std::string_view names) {
            if (request.named.basis != VectorBasis::full)
              throw UsageError("moving operators act on scalars\n  leave out `divergence_free`");
            const nb::gil_scoped_release released;
            new (self)
                MovingOperators(request.cloud, parse_functionals(names, request.cloud.dimension()),
                                request.options);
          },
          // The options point into the request.
          "request"_a, "names"_a, nb::keep_alive<1, 2>())
      .def(
          "update",
          [](MovingOperators& self, const Request& moved) { return self.update(moved.cloud); },
          "moved"_a, nb::call_guard<nb::gil_scoped_release>())
      .def("built", [](const MovingOperators& self, std::size_t count) {
        OperatorSet set{.report = self.report()};
        for (std::size_t k = 0; k < count; ++k) set.operators.push_back(self[k]);
        return tuple_of(std::move(set));
      });
}

}  // namespace gmls::python
