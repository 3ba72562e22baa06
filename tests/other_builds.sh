#!/usr/bin/env bash
# Tests other builds of the native core: sanitizers, clang, no-avx2, avx512, aarch64 or windows.
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH="$PWD/.venv/bin:$PATH"

native_tests=(tests/c tests/decoding tests/fec/test_ldpc.py tests/lattice tests/simulation/test_random.py)
# Emulation is some thirty times slower.
emulated_tests=(tests/simulation/test_random.py tests/decoding/test_{contract,exact,soft,fixed_cost}.py
  tests/fec/test_ldpc.py -k "same_bits or random.py or round_trip or equal_brute_force or equations or keeps_the_k or near_ties")

build() {
  local folder=build/$1
  shift
  cmake -S . -B "$folder" -G Ninja --log-level=WARNING -DNEARPLANE_PYTHON=ON \
    -DPython_EXECUTABLE="$(which python)" -Dnanobind_DIR="$(python -m nanobind --cmake_dir)" "$@"
  cmake --build "$folder" --parallel "$(getconf _NPROCESSORS_ONLN)" -- --quiet
  NEARPLANE_TEST_CORE=$(echo "$PWD/$folder"/_core.*so)
  export NEARPLANE_TEST_CORE
}

sanitizers() {
  build sanitizers -DNEARPLANE_SANITIZE=ON -DNEARPLANE_INSTRUCTION_SETS=runnable -DCMAKE_CXX_COMPILER=g++
  # Python is not built with them, so they load first. New memory is filled with NaNs.
  LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0:malloc_fill_byte=255:max_malloc_fill_size=100000000 \
    pytest -q --numprocesses=auto --maxprocesses=4 --capture=sys "${native_tests[@]}"
}

clang() {
  build clang -DNEARPLANE_WERROR=ON -DCMAKE_CXX_COMPILER=clang++
  pytest -q --numprocesses=auto --maxprocesses=4 "${native_tests[@]}"
}

no-avx2() {
  local python=(qemu-x86_64 -cpu Nehalem .venv/bin/python)
  "${python[@]}" -c "import nearplane; assert nearplane.instruction_set() == 'baseline'"
  "${python[@]}" -m pytest -q "${emulated_tests[@]}"
}

# The source for AVX-512, built as the avx2 kernels.
avx512() {
  build avx512 -DNEARPLANE_INSTRUCTION_SETS=runnable -DCMAKE_CXX_COMPILER=clang++ \
    -DCMAKE_CXX_FLAGS="-include $PWD/tests/emulate_avx512.hpp -Wno-psabi"
  if ! nm --demangle "$NEARPLANE_TEST_CORE" | grep 'avx2::.*float __vector(16)' >/dev/null; then
    echo "The lanes are not 64 bytes wide." >&2
    exit 1
  fi
  pytest -q --numprocesses=auto --maxprocesses=4 "${native_tests[@]}"
}

# Unpacks Debian's Python for arm64 and the wheels that the tests need, without installing them.
fetch_arm_python() {
  local root=$1 version=$2
  local options=(-o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State="$root/state"
    -o Dir::State::status=/dev/null -o Dir::Cache="$root/cache" -o Debug::NoLocking=true -qq)
  mkdir -p "$root"/{state/lists,cache/archives}/partial
  apt-get "${options[@]}" update
  apt-get "${options[@]}" install --yes --download-only --no-install-recommends \
    "python$version" "libpython$version-dev" libstdc++6
  for package in "$root"/cache/archives/*.deb; do dpkg --extract "$package" "$root"; done
  pip install --quiet --target "$root/wheels" --platform manylinux_2_28_aarch64 \
    --platform manylinux2014_aarch64 --only-binary :all: \
    numpy scipy h5py pydantic threadpoolctl pytest hypothesis
}

aarch64() {
  local root=$PWD/build/arm-root version
  version=$(python -c "import sysconfig; print(sysconfig.get_python_version())")
  test -d "$root/wheels" || fetch_arm_python "$root" "$version"
  build aarch64 -DNEARPLANE_WERROR=ON -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_CXX_FLAGS="-idirafter $root/usr/include" \
    -DPython_INCLUDE_DIR="$root/usr/include/python$version" -DCMAKE_CROSSCOMPILING_EMULATOR=env
  PYTHONPATH="$PWD/src:$root/wheels" qemu-aarch64 -L "$root" "$root/usr/bin/python$version" \
    -m pytest -q "${emulated_tests[@]}"
}

# The C library alone.
windows() {
  local zig target=(-target x86_64-windows-gnu) folder=build/windows
  zig=$(python -c "import pathlib, ziglang; print(pathlib.Path(ziglang.__file__).with_name('zig'))")
  CXX="$zig c++ ${target[*]}" cmake -S . -B $folder -G Ninja --log-level=WARNING \
    -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=x86_64
  cmake --build $folder --target nearplane -- --quiet
  "$zig" cc "${target[@]}" -std=c99 -O1 -Inative/capi tests/c/checks.c $folder/libnearplane.dll.a \
    -o $folder/checks.exe
  # Wine's folder links to the root of the file system, so it must not stay in the checkout.
  WINEPREFIX=$(mktemp -d)
  export WINEPREFIX
  trap 'rm -rf "$WINEPREFIX"' EXIT
  WINEDEBUG=-all wine $folder/checks.exe
}

for name in "$@"; do
  echo "== $name"
  ("$name")
done
