# shellcheck shell=bash
# What the image and the package share. Sourced, not run, from the top of the project.

# Prints the path of a static midrange: $MIDRANGE_BINARY, or else one that it builds.
static_binary() {
    if [[ -n ${MIDRANGE_BINARY:-} ]]; then
        echo "$MIDRANGE_BINARY"
        return
    fi
    # With the flag on the last crate only, the dependencies are those of any release build.
    cargo rustc --release --locked -p midrange-cli --bin midrange -- -C target-feature=+crt-static >&2 &&
        echo "${CARGO_TARGET_DIR:-target}/release/midrange"
}

# copy_licences DIR: the notices that must travel with the binary.
copy_licences() {
    local folder=$1
    install -D -m 644 -t "$folder" LICENSE-APACHE LICENSE-MIT
    install -m 644 protocol/ccsid/tables/LICENSE "$folder/LICENSE-ICU"
    third_party_licences | gzip -9n >"$folder/LICENSES-THIRD-PARTY.gz"
}

third_party_licences() {
    local name version terms file
    echo "midrange is linked with the GNU C library (LGPL-2.1-or-later), Rust's standard library"
    echo "(MIT OR Apache-2.0) and the crates below."
    for file in /usr/share/doc/libc6/copyright /usr/share/common-licenses/LGPL-2.1; do
        [[ ! -f $file ]] || cat "$file"
    done
    cargo tree --locked -p midrange-cli -e normal,no-proc-macro --prefix none --format '{p} {l}' |
        sed -e '/^midrange-/d' -e 's/ (\*)$//' | sort -u |
        while read -r name version terms; do
            printf '\n==== %s %s: %s\n\n' "$name" "$version" "$terms"
            find "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$name-${version#v}" -maxdepth 1 -type f \
                \( -iname 'licen[sc]e*' -o -iname 'copying*' -o -iname 'notice*' \) -exec cat {} +
        done
}
