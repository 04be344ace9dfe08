# shellcheck shell=bash
# Set-up that the scripts share. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(g++ cmake ninja-build pkg-config cyclonedds-dev cyclonedds-tools libcli11-dev
  libfmt-dev libmd-dev libpugixml-dev libspdlog-dev libssl-dev libsystemd-dev libyaml-cpp-dev nlohmann-json3-dev
  libasio-dev libmicrohttpd-dev libsqlite3-dev libzstd-dev prometheus-cpp-dev tao-pegtl-dev zlib1g-dev)
test_packages=(libcpp-httplib-dev libgtest-dev libgmock-dev libfastrtps-dev fastddsgen default-jre-headless prometheus chromium
  dpkg-dev file iproute2 lintian nftables openssl python3-jsonschema python3-matplotlib python3-yaml systemd)

# ROS 2 brings its own Cyclone DDS, Fast DDS, yaml-cpp and spdlog, which must not mix with the system's. So its folders
# are taken out of the search paths. AMENT_PREFIX_PATH stays, since the router finds .msg files there.
leave_ros_out() {
  local prefixes variable entries entry prefix kept
  IFS=: read -ra prefixes <<<"${AMENT_PREFIX_PATH:-}:${COLCON_PREFIX_PATH:-}"
  for variable in PATH LD_LIBRARY_PATH CMAKE_PREFIX_PATH PKG_CONFIG_PATH PYTHONPATH; do
    IFS=: read -ra entries <<<"${!variable:-}"
    kept=
    for entry in "${entries[@]}"; do
      for prefix in "${prefixes[@]}"; do
        [[ -z $prefix || $prefix == /usr || $entry/ != "${prefix%/}"/* ]] || continue 2
      done
      kept+=:$entry
    done
    if [[ -n $kept ]]; then export "$variable=${kept#:}"; else unset "$variable"; fi
  done
}
[[ -n ${QOSBRIDGE_KEEP_ROS:-} ]] || leave_ros_out

# Installs those of the named Debian packages that are missing.
install_packages() {
  local missing=() package
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. Needed are: $*" >&2
    return
  fi
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}" >&2
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# build FOLDER TARGET [CMAKE OPTIONS]. Progress goes to standard error, which leaves standard output to the program.
build() {
  local folder=$root/$1 target=$2
  shift 2
  [[ -z ${QOSBRIDGE_WERROR:-} ]] || set -- "$@" "-DQOSBRIDGE_WERROR=$QOSBRIDGE_WERROR"
  cmake -S "$root" -B "$folder" -G Ninja --log-level=WARNING -DCMAKE_INSTALL_PREFIX=/usr "$@" >/dev/null
  cmake --build "$folder" --target "$target" --parallel "$(nproc)" >&2
}

build_program() {
  install_packages "${build_packages[@]}"
  build build qosbridge
}

build_tests() {
  install_packages "${build_packages[@]}" "${test_packages[@]}"
  build build all -DQOSBRIDGE_TESTS=ON
}

# Runs ctest with the given options. Each system test makes a network namespace of its own, so several run at once.
run_tests() {
  local jobs=$(($(nproc) + 1))
  if ! unshare -n true 2>/dev/null && ! unshare -rn true 2>/dev/null; then
    echo "Network namespaces are not allowed here: DDS stays on loopback, and tests run one at a time." >&2
    export QOSBRIDGE_TEST_LOOPBACK=1
  fi
  [[ -z ${QOSBRIDGE_TEST_LOOPBACK:-} ]] || jobs=1
  ctest --test-dir "$root/build" --parallel "$jobs" --output-on-failure --no-tests=error "$@"
}
