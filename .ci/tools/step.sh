# shellcheck shell=bash
# What every step starts with. A step runs from the repository's root, with the binary in $FQLC.
set -euo pipefail

root=$PWD
FQLC=$(realpath -e "${FQLC:?set FQLC to an fqlc binary}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# The manual's commands call the binary by its name.
mkdir "$scratch/bin"
ln -s "$FQLC" "$scratch/bin/fqlc"
PATH=$scratch/bin:$PATH

fail() {
  echo "error: $*" >&2
  exit 1
}

# Fails unless each of these commands is installed.
need() {
  local tool
  for tool; do command -v "$tool" >/dev/null || fail "this step needs $tool"; done
}

# Prints the folder of zlib's C files, which the crate libz-sys carries. Cargo fetches it once.
zlib_folder() {
  local package=$root/target/ci-zlib
  local programs=${FQLC_PROGRAMS:-$package/vendor}
  if [[ ! -d $programs/libz-sys ]]; then
    mkdir -p "$package"
    printf '%s\n' "[workspace]" "[package]" "name = 'zlib'" "[lib]" "path = 'none.rs'" \
      "[dependencies]" "libz-sys = '=1.1.33'" >"$package/Cargo.toml"
    (cd "$package" && cargo vendor --quiet --respect-source-config >/dev/null) || fail "Cargo could not fetch libz-sys"
  fi
  realpath -e "$programs/libz-sys/src/zlib"
}
