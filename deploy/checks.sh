# shellcheck shell=bash
# Assertions for the tests in this folder. Sourced, not run.

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# expect WHAT PATTERN COMMAND...: the command succeeds, and what it prints matches the glob.
expect() {
    local what=$1 pattern=$2 printed
    shift 2
    printed=$("$@") || fail "$what: status $? from $*: $printed"
    # shellcheck disable=SC2053 # The pattern is a glob.
    [[ $printed == $pattern ]] || fail "$what: expected '$pattern', got '$printed'"
    echo "ok: $what"
}

# expect_refusal WHAT PATTERN COMMAND...: the command fails, and what it prints matches the glob.
expect_refusal() {
    local what=$1 pattern=$2 printed
    shift 2
    if printed=$("$@" 2>&1); then
        fail "$what: $* succeeded: $printed"
    fi
    # shellcheck disable=SC2053 # The pattern is a glob.
    [[ $printed == $pattern ]] || fail "$what: expected '$pattern', got '$printed'"
    echo "ok: $what"
}

# eventually WHAT COMMAND...: the command comes to succeed. The limit allows for a busy machine.
eventually() {
    local what=$1 deadline=$((SECONDS + 180))
    shift
    until "$@" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || fail "$what: still not so after 180 s"
        sleep 0.5
    done
    echo "ok: $what"
}
