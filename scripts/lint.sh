#!/usr/bin/env bash
# Checks format and style. clang-tidy needs a configured build folder (BUILD_DIR, default build).
# Usage: lint.sh [FILE...]    (default: every file of the project)
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${BUILD_DIR:-$root/build}
jobs=${JOBS:-$(nproc)}

if [ $# -gt 0 ]; then
  mapfile -t files < <(realpath --relative-to="$root" -- "$@")
else
  mapfile -t files < <(git -C "$root" ls-files --cached --others --exclude-standard)
fi
cd "$root"

# check PATTERN COMMAND...: runs the command on the files that match, and remembers a failure.
failed=()
check() {
  local pattern=$1 file matching=()
  shift
  for file in "${files[@]}"; do
    if [[ -f $file && $file =~ $pattern ]]; then matching+=("$file"); fi
  done
  [ ${#matching[@]} -gt 0 ] || return 0
  echo "$1: ${#matching[@]} files"
  "$@" "${matching[@]}" || failed+=("$1")
}

# Headers are checked through the sources that include them. Large files start first, so that
# all cores finish together.
tidy() {
  stat --format '%s %n' -- "$@" | sort -rn | cut -d ' ' -f 2- |
    xargs -d '\n' -n 1 -P "$jobs" clang-tidy -p "$build" --quiet \
      --extra-arg=-Wno-unknown-warning-option --extra-arg=-Wno-ignored-optimization-argument \
      --extra-arg=-Wno-unused-command-line-argument 2>&1 |
    sed -E '/^[0-9]+ warnings? generated\.$/d'
}

check '\.(cpp|hpp|h)$' clang-format --dry-run --Werror
check '(\.sh|\.sbatch|^\.ci/run)$' shellcheck --external-sources --source-path=SCRIPTDIR
check '\.py$' flake8 --max-line-length 100
check '^(perf|python|scripts|docs|examples)/.*\.py$' mypy --ignore-missing-imports \
  --disallow-untyped-defs --python-executable /usr/bin/python3
check '\.cpp$' tidy

if [ ${#failed[@]} -gt 0 ]; then
  echo "lint failed: ${failed[*]}" >&2
  exit 1
fi
