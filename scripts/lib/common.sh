# What the scripts share. Sourcing this moves to the repository's root.
#
#   LAYERPOT_PRESET   a preset of CMakePresets.json (default: release)
#   LAYERPOT_JOBS     compilers to run at once (default: by processors and memory)
# shellcheck shell=bash

cd -P "$(dirname "${BASH_SOURCE[0]}")/../.." || exit

preset=${LAYERPOT_PRESET:-release}
build_dir=build
[[ $preset == release ]] || build_dir=build-$preset

say() { printf '==> %s\n' "$*" >&2; }

die() {
  printf '%s: %s\n' "${0##*/}" "$*" >&2
  exit 1
}

# install_packages GROUP: installs what is missing of a group of scripts/packages.txt.
install_packages() {
  local group package missing=()
  if ! command -v apt-get >/dev/null; then
    say "No apt-get here: assuming that the equivalents of scripts/packages.txt are installed"
    return
  fi
  while read -r group package; do
    [[ $group == "$1" ]] || continue
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] ||
      missing+=("$package")
  done <scripts/packages.txt
  ((${#missing[@]} > 0)) || return 0

  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q
    -o Acquire::Retries=3 -o DPkg::Lock::Timeout=300)
  if ((EUID != 0)); then
    command -v sudo >/dev/null || die "run as root first: apt-get install ${missing[*]}"
    apt=(sudo "${apt[@]}")
  fi
  say "Installing ${missing[*]}"
  # One broken source fails the update, though the packages may well come from another.
  "${apt[@]}" update >&2 || say "apt-get update failed: trying the lists that it has"
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2
}

# Prints how many compilers to run: one a processor, as far as there are 1.5 GiB for each.
job_count() {
  if [[ -n ${LAYERPOT_JOBS:-} ]]; then
    echo "$LAYERPOT_JOBS"
    return
  fi
  local kib bytes file limit jobs
  # A chroot may have no /proc.
  kib=$(awk '/^MemAvailable:/ { print $2 }' /proc/meminfo 2>/dev/null) || true
  bytes=$((${kib:-4194304} * 1024))
  # A container's limit does not show in /proc/meminfo.
  for file in /sys/fs/cgroup/memory.max /sys/fs/cgroup/memory/memory.limit_in_bytes; do
    limit=$(cat "$file" 2>/dev/null) || continue
    if [[ $limit =~ ^[0-9]+$ ]] && ((limit < bytes)); then bytes=$limit; fi
  done
  jobs=$((bytes / (1536 << 20)))
  jobs=$((jobs < $(nproc) ? jobs : $(nproc)))
  echo $((jobs > 0 ? jobs : 1))
}

configure() {
  install_packages build
  # CMake refuses a cache that was made in another folder or for another generator.
  local cache=$build_dir/CMakeCache.txt options=()
  if [[ -f $cache ]] && ! { grep -qxF "CMAKE_HOME_DIRECTORY:INTERNAL=$PWD" "$cache" &&
    grep -qxF "CMAKE_GENERATOR:INTERNAL=Ninja" "$cache"; }; then
    options=(--fresh)
  fi
  cmake --preset "$preset" --log-level=WARNING "${options[@]}" >&2
}

# build TARGET...: call `configure` first.
build() {
  say "Building in $build_dir/"
  cmake --build "$build_dir" --parallel "$(job_count)" --target "$@" >&2
}

# python_tools FOLDER PACKAGE...: makes sure of a virtual environment with these packages from PyPI.
python_tools() {
  install_packages python
  [[ -x $1/bin/pip ]] || /usr/bin/python3 -m venv "$1"
  "$1/bin/pip" install --quiet --disable-pip-version-check "${@:2}"
}
