#!/usr/bin/env bash
# Writes the reference of the Python and C++ interfaces, from their comments, to build/reference.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

scripts/setup.sh tests doxygen python3-breathe python3-sphinx
cmake --build build --parallel "$(nproc)" --target vartile_python
printf '%s\n' INPUT=include/vartile OUTPUT_DIRECTORY=build/reference QUIET=YES EXTRACT_ALL=YES \
  GENERATE_XML=YES GENERATE_HTML=NO GENERATE_LATEX=NO WARN_AS_ERROR=YES | doxygen -
PYTHONPATH=build/python /usr/bin/python3 -B -m sphinx -q -W -E docs/reference build/reference
echo "Look at $PWD/build/reference/index.html"
