# shellcheck shell=bash
# The steps that the scripts share. They write only to standard error and never read standard input, since both
# other streams belong to the program that scripts/run starts.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
build=$root/build
venv=$build/venv
# With paths that start here, a copy of the sources finds the same objects in the cache.
export CCACHE_BASEDIR=$root

say() { echo "$*" >&2; }

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
  local output
  if ! output=$("$@" 2>&1 </dev/null); then
    say "$output"
    say "Failed: $*"
    return 1
  fi
}

# install_packages LIST...: installs the Debian packages of scripts/packages/LIST.txt that are missing.
install_packages() {
  local list wanted=() missing=() as_root=()
  for list in "$@"; do
    mapfile -t -O "${#wanted[@]}" wanted <"$root/scripts/packages/$list.txt"
  done
  if ! command -v dpkg-query >/dev/null; then
    [[ -f $build/CMakeCache.txt ]] || say "This is not Debian, so install the equivalents of these yourself: ${wanted[*]}"
    return
  fi
  mapfile -t missing < <(comm -23 <(printf '%s\n' "${wanted[@]}" | sort -u) \
    <(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "${wanted[@]}" 2>/dev/null | sed -n 's/^installed //p' | sort -u))
  ((${#missing[@]} > 0)) || return 0

  say "Installing ${missing[*]}"
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      say "That needs root, and there is no sudo. As root, run: apt-get install ${missing[*]}"
      return 1
    fi
    as_root=(sudo)
  fi
  # One unreachable source fails the update, and the packages may still be there.
  quietly "${as_root[@]}" apt-get update || true
  quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get -o DPkg::Lock::Timeout=300 install -y --no-install-recommends "${missing[@]}"
}

# install_python LIST...: installs scripts/packages/LIST.txt into build/venv, if the list is new or has changed.
install_python() {
  local list
  "$venv/bin/pip" --version >/dev/null 2>&1 || quietly python3 -m venv --clear "$venv"
  for list in "$@"; do
    if ! cmp -s "$root/scripts/packages/$list.txt" "$venv/$list.txt"; then
      say "Installing the Python packages of scripts/packages/$list.txt"
      quietly "$venv/bin/pip" install --no-compile -r "$root/scripts/packages/$list.txt"
      cp "$root/scripts/packages/$list.txt" "$venv/$list.txt"
    fi
  done
}

# install_apart LIST: the same for other versions of packages, which go into build/venv/LIST without what they need.
install_apart() {
  if ! cmp -s "$root/scripts/packages/$1.txt" "$venv/$1.txt"; then
    say "Installing the Python packages of scripts/packages/$1.txt"
    quietly "$venv/bin/pip" install --no-deps --no-compile --upgrade --target "$venv/$1" -r "$root/scripts/packages/$1.txt"
    cp "$root/scripts/packages/$1.txt" "$venv/$1.txt"
  fi
}

# The optional runtime for models takes some gigabytes, so it has an environment of its own, which the program is told of.
install_embed() {
  venv=$build/embed install_python embed
  export SHALLOWBLOCKER_PYTHON=$build/embed/bin/python
}

# configure FOLDER [CMAKE_OPTION...]: with no options, a folder that is already configured stays as it is.
configure() {
  local folder=$1 first=()
  shift
  if ! grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$folder/CMakeCache.txt" ||
    [[ ! -f $folder/build.ninja && ! -f $folder/Makefile ]]; then
    first=(--fresh -G Ninja)
    if command -v ccache >/dev/null; then
      first+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
    fi
  elif (($# == 0)); then
    return
  fi
  quietly cmake -S "$root" -B "$folder" "${first[@]}" "$@"
}

# The build that is tested and linted.
configure_tests() {
  install_packages learned
  configure "$build" -DSHALLOWBLOCKER_TESTS=ON -DSHALLOWBLOCKER_WERROR=ON -DSHALLOWBLOCKER_PYTHON=ON \
    -DPython_EXECUTABLE="$venv/bin/python" -DSHALLOWBLOCKER_LEARNED=ON -DSHALLOWBLOCKER_FORMATS=ON \
    -DSHALLOWBLOCKER_COMBINE=ON
}

# compile FOLDER TARGET: silent if there is nothing to do.
compile() {
  local log=$1/build.log
  if ! cmake --build "$1" --target "$2" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" \
    </dev/null 2>&1 | tee "$log" | show_compiling; then
    grep -v '^\[' "$log" >&2
    say "The build failed. Its log is $log"
    return 1
  fi
}

show_compiling() {
  local line started=''
  while IFS= read -r line; do
    [[ $line == *"] Building "* ]] || continue
    [[ -n $started ]] || say "Building ShallowBlocker"
    started=yes
    [[ ! -t 2 ]] || printf '%s]\r' "${line%%]*}" >&2
  done
  [[ -z $started || ! -t 2 ]] || printf '\033[K' >&2
}
