#pragma once

// Include before any Highway header. The kernels keep vectors in arrays, which rules out the
// instruction sets whose vectors have no size; the other targets left out would add compile time
// and no speed.
#define HWY_DISABLED_TARGETS \
  (~(HWY_AVX3 | HWY_AVX2 | HWY_SSE4 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))
