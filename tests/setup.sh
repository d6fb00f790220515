# What the project's scripts need, installed when it is missing. Sourced from the project's root.

target=${CARGO_TARGET_DIR:-$PWD/target}
# Keeps a Mesa layer from printing "XDG_RUNTIME_DIR is invalid" where there is no display.
export NODEVICE_SELECT=1
# The Python module takes its symbols from the interpreter that loads it.
export PYO3_BUILD_EXTENSION_MODULE=1
export SWITCHSYNC_CACHE=$target/cache

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

has_adapter() {
    [[ $("$target/release/switchsync" devices --json) == *'"index"'* ]]
}

ensure_adapter() {
    has_adapter && return
    echo "No GPU adapter was found, so lavapipe, Mesa's software Vulkan driver, is being installed." >&2
    if command -v apt-get >/dev/null; then
        apt_install mesa-vulkan-drivers libvulkan1
    elif command -v dnf >/dev/null; then
        as_root dnf install -y mesa-vulkan-drivers vulkan-loader
    elif command -v pacman >/dev/null; then
        as_root pacman -S --noconfirm vulkan-swrast vulkan-icd-loader
    fi
    has_adapter || { echo "There is still no adapter. Install a Vulkan, Metal or DX12 driver." >&2; return 1; }
}

# Makes the Python environment $target/$1, with the packages that the other arguments name.
ensure_python() {
    local home=$target/$1
    shift
    if [ ! -x "$home/bin/pip" ]; then
        python3 -m venv "$home" || { apt_install python3-venv python3-dev && python3 -m venv "$home"; }
    fi
    "$home/bin/pip" install --quiet "$@"
}
