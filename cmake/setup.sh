# shellcheck shell=bash
# Shell functions that install what is missing and build. They print to standard error alone.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/build/venv
# Packages are installed without bytecode, so Python must keep what it compiles of them.
unset PYTHONDONTWRITEBYTECODE

# Runs a command, and shows its output only if it fails.
quietly() {
  local log status=0
  log=$(mktemp)
  "$@" >"$log" 2>&1 </dev/null || status=$?
  [ "$status" -eq 0 ] || cat "$log" >&2
  rm -f "$log"
  return "$status"
}

# stage NAME COMMAND...: runs a command, and says how long it took.
stage() {
  local TIMEFORMAT="== $1 took %0R s, and %0U + %0S CPU-seconds (user + system)"
  time "${@:2}"
}

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs Debian packages. On other systems it is left to CMake to name what is missing.
need_packages() {
  command -v dpkg-query >/dev/null || return 0
  local package missing=() installed
  installed=$(dpkg-query -W -f '${db:Status-Abbrev}${Package}\n' "$@" 2>/dev/null || true)
  for package; do
    [[ $installed$'\n' == *"ii $package"$'\n'* ]] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}" >&2
  quietly as_root apt-get update || echo "Going on with the package lists at hand" >&2
  quietly as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y --no-install-recommends "${missing[@]}"
}

need_python() {
  need_packages python3 python3-dev python3-venv time
  cmp -s "$root/requirements-dev.txt" "$venv/requirements.txt" && return 0
  echo "Installing Python packages into build/venv" >&2
  quietly python3 -m venv "$venv"
  quietly "$venv/bin/pip" install --no-compile -r "$root/requirements-dev.txt"
  cp "$root/requirements-dev.txt" "$venv/requirements.txt"
}

# Has the next build make the Python package too, and lets build/venv import it.
need_python_package() {
  need_python
  local site
  site=$("$venv/bin/python" -c 'import site; print(site.getsitepackages()[0])')
  echo "$root/build/python" >"$site/mdlgbc.pth"
  grep -qs 'MDLGBC_BUILD_PYTHON:BOOL=ON' "$root/build/CMakeCache.txt" ||
    configure default -DMDLGBC_BUILD_PYTHON=ON -DPython_EXECUTABLE="$venv/bin/python"
}

# The large build with CUDA in it, only where there is a GPU to use it.
need_xgboost() {
  "$venv/bin/python" -c 'import importlib.util as u; exit(not u.find_spec("xgboost"))' && return 0
  local package=xgboost-cpu
  if nvidia-smi >/dev/null 2>&1; then package=xgboost; fi
  echo "Installing $package into build/venv" >&2
  quietly "$venv/bin/pip" install --no-compile "$package"
}

# Its dependencies for drawing are left out.
need_catboost() {
  "$venv/bin/python" -c 'import importlib.util as u; exit(not u.find_spec("catboost"))' && return 0
  echo "Installing catboost into build/venv" >&2
  quietly "$venv/bin/pip" install --no-deps catboost six
}

need_test_tools() {
  need_packages git locales strace chromium fonts-dejavu-core
  need_python_package
  need_xgboost
}

need_libraries() {
  need_packages g++ cmake ninja-build libeigen3-dev libtbb-dev libhwy-dev libfmt-dev \
    libcli11-dev nlohmann-json3-dev libutf8proc-dev zlib1g-dev libarchive-dev libexpat1-dev \
    libgtest-dev libbenchmark-dev
}

# configure PRESET [CMAKE ARGUMENTS]
configure() {
  need_libraries
  quietly cmake -S "$root" --preset "$@"
}

# Changes when a CUDA Toolkit or an NVIDIA driver comes, goes or is replaced.
cuda_fingerprint() {
  local program
  for program in "${CUDACXX:-nvcc}" /usr/local/cuda/bin/nvcc nvidia-smi; do
    if program=$(command -v "$program"); then stat -L -c '%s %Y' "$program"; fi
  done
}

# Builds the command. A first build leaves out what this machine cannot run.
build_command() {
  local first_options=()
  [ -f "$root/build/build.ninja" ] || first_options=(-DMDLGBC_FOR_THIS_MACHINE=ON)
  build mdlgbc_cli
}

# Builds the named targets or all of them, with CUDA wherever there is a toolkit.
build_all() {
  if grep -qs 'MDLGBC_FOR_THIS_MACHINE:BOOL=ON' "$root/build/CMakeCache.txt"; then
    configure default -DMDLGBC_FOR_THIS_MACHINE=OFF
  fi
  build "$@"
}

# Builds targets of the default preset, or all of them.
build() {
  local seen=$root/build/cuda_fingerprint.txt
  if [ ! -f "$root/build/build.ninja" ] || [ ! -f "$seen" ] || [ "${BASH_SOURCE[0]}" -nt "$seen" ] ||
    [ "$(cuda_fingerprint)" != "$(cat "$seen")" ]; then
    configure default ${first_options[@]+"${first_options[@]}"}
    cuda_fingerprint >"$seen"
  fi
  cat "$root/build/cuda_notice.txt" >&2
  local ninja=(ninja -C "$root/build" -j "$(nproc)")
  [[ $("${ninja[@]}" -n "$@") == *"no work to do"* ]] && return 0
  echo "Building; the first time takes a few minutes" >&2
  "${ninja[@]}" "$@" >&2 </dev/null
}

# Builds a wheel for the release preset's cards, and copies the libraries that it needs into it.
build_wheel() {
  need_libraries
  need_python
  quietly "$venv/bin/pip" install auditwheel
  local work=$root/build/wheel cards
  cards=$(cd "$root" && cmake --preset release -N | sed -n 's/.*MDLGBC_CUDA_CARDS="\(.*\)"/\1/p')
  rm -rf "$work/plain"
  "$venv/bin/python" -m build --wheel --outdir "$work/plain" "$root" -Cbuild-dir="$work/cmake" \
    -Cbuild.tool-args="-j$(nproc)" -Ccmake.define.MDLGBC_CUDA=ON \
    -Ccmake.define.MDLGBC_CUDA_CARDS="${cards:?}" >&2
  rm -f "$root"/dist/mdlgbc-*manylinux*.whl
  PATH=$venv/bin:$PATH quietly auditwheel repair --wheel-dir "$root/dist" "$work"/plain/*.whl
  ls "$root"/dist/mdlgbc-*manylinux*.whl
}
