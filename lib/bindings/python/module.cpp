#include "module.hpp"

#include <omp.h>

#include "gmls/error.hpp"
#include "gmls/version.hpp"

namespace gmls::python {
namespace {

void raise_as(const char* name, const Error& error) {
  const nb::module_ errors = nb::module_::import_("gmls._errors");
  const std::string_view text = error.what();
  PyErr_SetObject(errors.attr(name).ptr(),
                  errors.attr("respelled")(nb::bytes(text.data(), text.size())).ptr());
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    raise_as("InputError", error);
  } catch (const UsageError& error) {
    raise_as("UsageError", error);
  } catch (const NumericalError& error) {
    raise_as("NumericalError", error);
  }
}

}  // namespace
}  // namespace gmls::python

// NOLINTNEXTLINE(performance-unnecessary-value-param): the macro's own signature
NB_MODULE(_core, module) {
  using namespace gmls::python;
  nb::set_leak_warnings(false);  // they would print at exit
  nb::register_exception_translator(translate);
  module.def("version", gmls::version);
  module.def("release_threads", [] { omp_pause_resource_all(omp_pause_soft); });
  bind_operators(module);
  bind_apply(module);
  bind_geometry(module);
  bind_moving(module);
  bind_stepping(module);
  bind_weak_form(module);
#ifdef GMLS_HAS_IO
  bind_files(module);
#endif
}
