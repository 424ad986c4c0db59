// Ahead of a wave front the solution decays into subnormal numbers, on which many processors are very slow.
#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace splinedyn {

/// Treats subnormal numbers as zero for as long as it lives.
class FlushSubnormals {
 public:
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;
#if defined(__SSE2__)
  FlushSubnormals() { _mm_setcsr(saved_ | flush_results | flush_inputs); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

 private:
  static constexpr unsigned flush_results = 0x8000;
  static constexpr unsigned flush_inputs = 0x0040;
  unsigned saved_ = _mm_getcsr();
#else
  FlushSubnormals() {}
#endif
};

}  // namespace splinedyn
