# shellcheck shell=bash
# private_apt FOLDER TYPE COMPONENTS ARGUMENTS...: runs apt-get in FOLDER, on those components of the
# system's Debian mirrors. TYPE is deb or deb-src, and SUITE may name another suite than the system's.
# Private lists and caches leave the system's settings alone, and need no root. apt checks the
# signatures with the system's keys.
private_apt() {
  local work=$1 type=$2 components=$3
  shift 3
  mkdir -p "$work"/{lists/partial,cache,parts}
  # shellcheck disable=SC2016  # apt expands these fields, not the shell
  apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' \
    'Created-By: Packages' |
    awk -v release="$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" -v type="$type" \
      -v components="$components" -v suite="${SUITE:-}" \
      '($2 == release || $2 ~ /^(old)*stable$/) && $3 == "main" {
         print type, $1, suite ? suite : $2, components }' |
    sort -u >"$work/sources.list"
  local private=(-qq -o "Dir::Etc::sourcelist=$work/sources.list"
    -o "Dir::Etc::sourceparts=$work/parts" -o "Dir::State::lists=$work/lists"
    -o "Dir::Cache=$work/cache" -o "APT::Sandbox::User=$(id -un)")
  apt-get "${private[@]}" update && (cd "$work" && apt-get "${private[@]}" "$@")
}
