#if __has_include(<catch2/catch_session.hpp>)
#include <catch2/catch_session.hpp>
#else
#define CATCH_CONFIG_RUNNER
#include <catch2/catch.hpp>
#endif

#include "support/blas_threads.hpp"

int main(int argc, char** argv) {
  gmls::detail::keep_blas_on_one_thread();
  return Catch::Session().run(argc, argv);
}
