#!/usr/bin/env bash
# Runs the parsers under libFuzzer, AddressSanitizer and UBSan. Needs clang++.
# Usage: fuzz.sh [SECONDS [TARGET...]]    (default: 40 seconds for each target in tests/fuzz)
# The corpus of a target, to which any file may be added, grows in build/fuzz/corpus/TARGET.
# An input that fails is saved in build/fuzz.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build/fuzz
seconds=${1:-40}
targets=("${@:2}")
if [ ${#targets[@]} -eq 0 ]; then
  mapfile -t targets < <(basename --suffix _fuzzer.cpp "$root"/tests/fuzz/*_fuzzer.cpp)
fi

cmake -S "$root/tests/fuzz" -B "$build" -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ \
  --log-level=WARNING
cmake --build "$build" -j "${JOBS:-$(nproc)}" --target "${targets[@]/%/_fuzzer}"

for target in "${targets[@]}"; do
  corpus=$build/corpus/$target
  seeds=$root/tests/fuzz/seeds/$target
  log=$build/$target.log
  mkdir -p "$corpus"
  if [ -d "$seeds" ]; then cp "$seeds"/* "$corpus"; fi
  if ! "$build/${target}_fuzzer" "$corpus" -max_total_time="$seconds" -timeout=10 \
    -artifact_prefix="$build/$target-" 2> "$log"; then
    tail -n 40 "$log" >&2
    exit 1
  fi
  echo "$target: $(tail -n 1 "$log")"
done
