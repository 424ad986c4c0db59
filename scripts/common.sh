# What the scripts share. It is sourced, and sets `root` and `build`.
# shellcheck shell=bash

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build

if ((EUID == 0)); then
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# The cores that this process may use, without their extra hardware threads.
cores() {
  local physical available
  available=$(env -u OMP_NUM_THREADS nproc)
  physical=$(lscpu --parse=core,socket 2>/dev/null | grep -v '^#' | sort -u | wc -l) || physical=$available
  echo $((physical < available ? physical : available))
}

# Installs those of the Debian packages that are missing. Any other system is left to its owner.
install_packages() {
  command -v dpkg-query >/dev/null && command -v apt-get >/dev/null || return 0
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "error: these packages are missing, and there is no sudo to install them: ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# With PETSC_DIR set, PETSc, SLEPc and their MPI are the user's own. Arguments are further packages.
install_dependencies() {
  local packages=(
    g++ make cmake pkg-config libeigen3-dev libxsimd-dev libfmt-dev libyaml-cpp-dev nlohmann-json3-dev
    libmuparser-dev libpugixml-dev libnanoflann-dev libocct-foundation-dev libocct-modeling-data-dev
    libocct-modeling-algorithms-dev libocct-data-exchange-dev python3-matplotlib)
  if [[ -z ${PETSC_DIR:-} ]]; then
    packages+=(libpetsc-real-dev libslepc-real-dev libopenmpi-dev openmpi-bin libhdf5-openmpi-dev libopenblas0-serial)
  fi
  install_packages "${packages[@]}" "$@"
}

# build_project FOLDER TARGET [CMake options]
build_project() {
  local folder=$1 target=$2
  shift 2
  cmake -S "$root" -B "$folder" --log-level=WARNING "$@"
  cmake --build "$folder" --parallel "$(cores)" --target "$target"
}

# The Python that the build found, which has matplotlib.
build_python() {
  sed -n 's/^SPLINEDYN_PYTHON:FILEPATH=//p' "$build/CMakeCache.txt"
}

project_python() {
  PYTHONPATH=$root/scripts/python PYTHONDONTWRITEBYTECODE=1 SPLINEDYN_BUILD=$build SPLINEDYN_CORES=$(cores) \
    "$(build_python)" "$@"
}
