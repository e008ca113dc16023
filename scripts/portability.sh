#!/usr/bin/env bash
# Checks the solver beyond its usual back end; docs/portability.md says what each check shows.
# Usage: portability.sh [--quick | CHECK...]    (default: teams serial hip guard)
#   teams    runs the tests with two threads to a tile and staged messages, as on a GPU
#   serial   builds and runs the tests on Kokkos's Serial back end
#   hip      compiles and links everything for an AMD GPU
#   kernels  compiles only the kernels for it
#   guard    makes sure that a host-only call in a kernel fails that compilation
#   --quick  is teams kernels guard
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
jobs=${JOBS:-$(nproc)}
source scripts/mpirun-anywhere.sh
# Otherwise hipcc looks for a GPU whenever a file does not use Kokkos.
export HCC_AMDGPU_TARGET=gfx906

# configure BACK_END SOURCE BUILD [CMAKE OPTIONS...]
configure() {
  local prefix=$root/.deps/$1 source=$2 build=$3
  shift 3
  cmake -S "$source" -B "$build" -G Ninja --log-level=WARNING -DVARTILE_WERROR=ON \
    -DKokkos_ROOT="$prefix" -DKokkosKernels_ROOT="$prefix" "$@"
}

configure_hip() {
  scripts/build-kokkos.sh .deps/hip -DCMAKE_CXX_COMPILER=hipcc -DKokkos_ENABLE_HIP=ON \
    -DKokkos_ARCH_VEGA906=ON
  configure hip "$@" -DCMAKE_CXX_COMPILER=hipcc
}

# compile_kernels BUILD NAME_PATTERN
compile_kernels() {
  local objects
  mapfile -t objects < <(ninja -C "$1" -t targets all |
    grep -o "^src/[^:]*/kernels/$2\.cpp\.o")
  if [ ${#objects[@]} -eq 0 ]; then
    echo "no source in kernels/ matches $2" >&2
    return 1
  fi
  ninja -C "$1" -j "$jobs" "${objects[@]}"
}

check_teams() {
  cmake --build build --parallel "$jobs" --target solver_tests
  # The run on one thread, which ctest adds, records the results of teams of one.
  VARTILE_TEAM_SIZE=2 ctest --test-dir build --output-on-failure --no-tests=error \
    --tests-regex '^identity_test\.[123]x2$'
  local program
  for program in kernels/kernels_test solver/solver_test; do
    VARTILE_TEAM_SIZE=2 OMP_NUM_THREADS=2 "build/tests/$program" --gtest_brief=1
  done
}

check_serial() {
  scripts/build-kokkos.sh .deps/serial -DKokkos_ENABLE_OPENMP=OFF
  configure serial . build-serial
  cmake --build build-serial --parallel "$jobs" --target solver_tests
  ctest --test-dir build-serial --output-on-failure --no-tests=error --label-regex '^solver$' \
    --exclude-regex 'x2$'
}

check_hip() {
  configure_hip . build-hip
  cmake --build build-hip --parallel "$jobs"
}

check_kernels() {
  configure_hip . build-hip
  compile_kernels build-hip '[a-z_]*'
}

check_guard() {
  local scratch=$root/build-hip/guard
  rm -rf "$scratch"
  mkdir -p "$scratch"
  tar -c --exclude='./build*' --exclude='./.*' . | tar -x -C "$scratch"
  sed -i 's/^ *kernel(work);$/& getenv("host only");/' "$scratch/kernels/tile_work.hpp"
  if cmp -s {.,"$scratch"}/kernels/tile_work.hpp; then
    echo "found no place for the host-only call in kernels/tile_work.hpp" >&2
    return 1
  fi
  configure_hip "$scratch" "$scratch/build" -DVARTILE_BUILD_TESTS=OFF
  if compile_kernels "$scratch/build" local_solve >"$scratch/log" 2>&1 ||
    ! grep -m 1 "error: .*__host__ function 'getenv'" "$scratch/log"; then
    cat "$scratch/log" >&2
    echo "hipcc did not refuse the host-only call" >&2
    return 1
  fi
  echo "hipcc refused the host-only call, as it should"
  rm -rf "$scratch"
}

[ $# -gt 0 ] || set -- teams serial hip guard
[ "$*" != --quick ] || set -- teams kernels guard
wanted=(tests)
for check in "$@"; do
  case $check in
    teams | serial) ;;
    hip | kernels | guard) wanted=(tests hipcc) ;;
    *)
      echo "unknown check '$check'; give --quick, or any of: teams serial hip kernels guard" >&2
      exit 2
      ;;
  esac
done
scripts/setup.sh "${wanted[@]}"

for check in "$@"; do
  echo "== $check"
  "check_$check"
done
echo "Passed: $*"
