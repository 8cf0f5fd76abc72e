#pragma once

#include "support/catch.hpp"

// Catch2 3 has Approx in a header and a namespace of its own.
#if __has_include(<catch2/catch_approx.hpp>)
#include <catch2/catch_approx.hpp>
using Catch::Approx;
#endif
