#pragma once

// All of gmls::core. Files are read and written by <gmls/io.hpp>, in gmls::io.

#include "gmls/certificate.hpp"
#include "gmls/cloud.hpp"
#include "gmls/convergence.hpp"
#include "gmls/equation.hpp"
#include "gmls/error.hpp"
#include "gmls/functional.hpp"
#include "gmls/kernel.hpp"
#include "gmls/neighborhoods.hpp"
#include "gmls/operator.hpp"
#include "gmls/rebuild.hpp"
#include "gmls/shapes.hpp"
#include "gmls/simulation.hpp"
#include "gmls/single_stencil.hpp"
#include "gmls/solve.hpp"
#include "gmls/stability.hpp"
#include "gmls/steady.hpp"
#include "gmls/stencil.hpp"
#include "gmls/stencil_options.hpp"
#include "gmls/stepping.hpp"
#include "gmls/version.hpp"
