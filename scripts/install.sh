# shellcheck shell=bash disable=SC2154
# The installing half of ./run, which sets $checkout, $venv and $python. Messages go to standard error.

say() { printf '%s\n' "$*" >&2; }
refuse() { say "$*"; exit 1; }
has() { command -v "$1" >/dev/null; }
any_exists() { for file in "$@"; do [[ -e $file ]] && return; done; return 1; }

find_python() {
    local candidate usable='import ensurepip, sys, venv; sys.exit(sys.version_info < (3, 11))'
    for candidate in python3 python3.13 python3.12 python3.11 /usr/bin/python3; do
        if "$candidate" -c "$usable" 2>/dev/null; then echo "$candidate"; return; fi
    done
    return 1
}

has_postgis() {
    any_exists /usr/share/postgresql/*/extension/postgis.control /usr/pgsql-*/share/extension/postgis.control \
        /usr/share/{pgsql,postgresql}/extension/postgis.control \
        /{opt/homebrew,usr/local}/share/postgresql*/extension/postgis.control
}

has_gdal() {
    any_exists "${GDAL_LIBRARY_PATH:-}" /usr/lib{,64,/*}/libgdal.so* /{opt/homebrew,usr/local}/lib/libgdal.*
}

# Prints what this machine lacks, a word a line.
missing_from_system() {
    [[ -x $python ]] || find_python >/dev/null || echo python
    [[ -n ${DATABASE_URL:-} && -z ${1:-} ]] || has_postgis || echo postgis
    [[ -n ${BROKER_URL:-} && -z ${1:-} ]] || has redis-server || has valkey-server || echo redis
    has_gdal || echo gdal
    [[ -z ${1:-} || -n ${PREYFIELD_TEST_BROWSER:-} ]] || has chromium || has google-chrome || echo chromium
}

apt_packages_for() {
    case $1 in
        python)
            # Ubuntu 22.04's own python3 is too old, but it also carries 3.11.
            if apt-cache show python3.11-venv &>/dev/null; then echo python3.11-venv; else echo python3-venv; fi ;;
        postgis)
            local major
            major=$(apt-cache depends postgresql | sed -n 's/.*Depends: postgresql-\([0-9][0-9]*\)$/\1/p')
            echo "postgresql-$major" "postgresql-$major-postgis-3" "postgresql-$major-postgis-3-scripts" ;;
        redis) echo redis-server ;;
        gdal) echo gdal-bin ;;
        chromium) echo chromium fonts-dejavu-core ;;
        rjags | mgcv) echo "r-cran-$1" libopenblas0-pthread ;;
    esac
}

install_with_apt() {
    local as_root=(env DEBIAN_FRONTEND=noninteractive) need packages=()
    say "This machine lacks: $*. Installing with apt-get, which needs root."
    if [[ $EUID != 0 ]]; then
        if ! has sudo || ! { sudo -n true 2>/dev/null || sudo -v; }; then
            refuse "Ask an administrator to run: apt-get install $(for need in "$@"; do apt_packages_for "$need"; done | xargs)"
        fi
        as_root=(sudo "${as_root[@]}")
    fi
    "${as_root[@]}" apt-get update -qq >&2 || say "Some package lists couldn't be updated. Going on with the rest."
    # shellcheck disable=SC2207
    for need in "$@"; do packages+=($(apt_packages_for "$need")); done
    say "apt-get install ${packages[*]}"
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=600 "${packages[@]}" >&2
}

install_with_homebrew() {
    local need
    say "This machine lacks: $*. Installing with Homebrew."
    for need in "$@"; do
        case $need in
            python) brew install python@3.13 ;;
            postgis) brew install postgresql@17 postgis ;;
            chromium) brew install --cask chromium ;;
            *) brew install "$need" ;;
        esac >&2
    done
}

install_system_packages() {
    local missing
    # shellcheck disable=SC2207
    missing=($(missing_from_system "$@"))
    if [[ ${#missing[@]} == 0 ]]; then
        return
    elif has apt-get; then
        install_with_apt "${missing[@]}"
    elif has brew; then
        install_with_homebrew "${missing[@]}"
    else
        say "Preyfield needs Python 3.11 or later with venv, PostgreSQL 14 or later with PostGIS 3, Redis and GDAL;"
        say "its tests need Chromium too."
        refuse "This machine lacks: ${missing[*]}. Install that with your package manager, then run this again."
    fi
}

# The environment holds the checkout's path, so it is made anew after a move, as after a change of requirements.
wanted_stamp() { { echo "$checkout"; cat "$checkout/requirements.txt" "$checkout/pyproject.toml"; } | cksum; }
environment_is_current() { [[ -x $python && $(cat "$venv/stamp" 2>/dev/null) == "$(wanted_stamp)" ]]; }

pip_install() { "$python" -m pip install --quiet --disable-pip-version-check --no-deps "$@" >&2; }

install_python_environment() {
    environment_is_current && return
    local base
    base=$(find_python) || refuse "Preyfield needs Python 3.11 or later, with its venv module."
    # Two commands may start at the same moment. The lock belongs to the open file, so it lasts until that is closed.
    exec 9<"$checkout/requirements.txt"
    "$base" -c 'import fcntl; fcntl.flock(9, fcntl.LOCK_EX)'
    if ! environment_is_current; then
        say "Making the Python environment in $venv. This takes a minute or two."
        "$base" -m venv --clear "$venv"
        pip_install --requirement "$checkout/requirements.txt"
        pip_install --no-build-isolation --editable "$checkout"
        wanted_stamp >"$venv/stamp"
    fi
    exec 9<&-
}

# Kept apart, so that a plain ./run needs none of them. They go whenever the environment is made anew.
install_test_tools() {
    local pins=$checkout/requirements-test.txt
    cmp -s "$pins" "$venv/test-tools" && return
    say "Installing the test tools in $venv."
    pip_install --requirement "$pins"
    cp "$pins" "$venv/test-tools"
}

install_r_package() {
    Rscript -e "library($1)" &>/dev/null && return
    has apt-get || refuse "This benchmark's peer needs R, with the package $1."
    install_with_apt "$1"
}

# What a benchmark is measured against. None of it is a dependency of Preyfield.
install_peer_of() {
    case $1 in
        minke) install_r_package rjags ;;
        surface | field) install_r_package mgcv ;;
        large[-_]fit)
            [[ -x $venv/peers/bin/python ]] || "$python" -m venv "$venv/peers"
            "$venv/peers/bin/python" -m pip install --quiet --disable-pip-version-check \
                --requirement "$checkout/benchmarks/peers/requirements.txt" >&2 ;;
    esac
}

install_what_is_missing() {
    install_system_packages "$@"
    install_python_environment
    if [[ $OSTYPE == darwin* ]] && has brew; then
        export GDAL_LIBRARY_PATH=${GDAL_LIBRARY_PATH:-$(brew --prefix)/lib/libgdal.dylib}
        export GEOS_LIBRARY_PATH=${GEOS_LIBRARY_PATH:-$(brew --prefix)/lib/libgeos_c.dylib}
    fi
}
