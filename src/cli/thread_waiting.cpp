// GCC's OpenMP spins for milliseconds at each barrier. On a busy machine that keeps a waiting
// thread's core from the very thread that it waits for. The library reads its settings before
// main, so the program links it statically, and this runs earlier still.

#include <cstdlib>

namespace {

__attribute__((constructor(101))) void shorten_spinning() {
  if (std::getenv("OMP_WAIT_POLICY") == nullptr) setenv("GOMP_SPINCOUNT", "2000", /*replace=*/0);
}

}  // namespace
