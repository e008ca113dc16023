#!/usr/bin/env bash
# Installs what is missing, builds vartile for this CPU, and restores a generated picture on two
# ranks. The pictures end up in build/demo.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

scripts/setup.sh
cmake --build build --parallel "$(nproc)" --target vartile_program

# shellcheck source=mpirun-anywhere.sh
source scripts/mpirun-anywhere.sh

show_and_run() {
  echo
  echo "\$ $*"
  "$@"
}

mkdir -p build/demo
show_and_run build/vartile phantom build/demo/clean.png --size 1024x1024
show_and_run build/vartile degrade build/demo/clean.png build/demo/noisy.png --noise photons:30
show_and_run mpirun -np 2 build/vartile restore build/demo/noisy.png build/demo/restored.png \
  --reference build/demo/clean.png --preview build/demo/preview.png
echo
echo "Look at $PWD/build/demo/preview.png"
