# shellcheck shell=bash
# Finds the tools that tests and checks need, and installs the missing ones. Sourced, not run.

JTOPEN=${JTOPEN:-/usr/share/java/jt400.jar}
export JTOPEN
# The class path of JUnit 5 with its parameterized tests and its console launcher.
if [[ -z ${JUNIT:-} ]]; then
    JUNIT=$(printf '/usr/share/java/%s.jar:' junit-jupiter-{api,engine,params} \
        junit-platform-{commons,console,engine,launcher,reporting} apiguardian-api opentest4j picocli)
    JUNIT=${JUNIT%:}
fi

needed_packages=()
needed_tools=()

# need PACKAGE DESCRIPTION TEST...: notes Debian's PACKAGE unless TEST succeeds.
need() {
    local package=$1 description=$2
    shift 2
    if ! "$@" >/dev/null 2>&1; then
        needed_packages+=("$package")
        needed_tools+=("$description")
    fi
}

has_jdk() {
    [[ $(javac -version 2>&1) =~ javac\ ([0-9]+) ]] && ((BASH_REMATCH[1] >= 17))
}

has_postgresql() {
    command -v initdb || compgen -G '/usr/lib/postgresql/*/bin/initdb'
}

need_browser_tools() {
    need nodejs "Node.js, 18 or later" node -e 'require("node:test")'
    need chromium "Chromium: put it on the PATH, or set CHROMIUM" command -v "${CHROMIUM:-chromium}"
}

need_java_tools() {
    need default-jdk-headless "a JDK, 17 or later" has_jdk
    need libjt400-java "JTOpen: set JTOPEN to the path of its jt400.jar" test -e "${JTOPEN%%:*}"
    need junit5 "JUnit 5: set JUNIT to its class path" test -e "${JUNIT%%:*}"
}

need_test_tools() {
    if ! command -v cargo >/dev/null; then
        echo "cargo is missing: install Rust with rustup" >&2
        return 1
    fi
    need build-essential "a C compiler, as cc" command -v cc
    need_java_tools
    need postgresql "PostgreSQL's server programs, with initdb on the PATH" has_postgresql
    need pgbouncer "PgBouncer, on the PATH" env PATH="$PATH:/usr/sbin" pgbouncer --version
    need_browser_tools
}

install_needed() {
    ((${#needed_packages[@]})) || return 0
    local as_root=()
    ((EUID == 0)) || as_root=(sudo)
    if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-true}" >/dev/null; then
        echo "Install these, then run this again:" >&2
        printf '  %s\n' "${needed_tools[@]}" >&2
        echo "On Debian, as root: apt-get install ${needed_packages[*]}" >&2
        return 1
    fi
    echo "Installing ${needed_packages[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${needed_packages[@]}"
}
