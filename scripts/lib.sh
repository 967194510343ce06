# shellcheck shell=bash
# What the scripts share. Source it from bash, under set -euo pipefail.

# The top of the source tree.
top=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd)

say() {
	printf '== %s\n' "$*"
}

die() {
	printf '%s: %s\n' "${0##*/}" "$*" >&2
	exit 1
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
	local output
	output=$("$@" 2>&1) && return
	printf '%s\n' "$output" >&2
	die "this failed: $*"
}

# packages_of GROUP: those under [GROUP] in scripts/packages.
packages_of() {
	awk -v group="[$1]" '/^\[/ { inside = $1 == group; next } inside && /^[a-z0-9]/ { print $1 }' \
		"$top/scripts/packages"
}

is_installed() {
	dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -x installed >/dev/null
}

# need_packages GROUP...: installs what is missing of those groups.
need_packages() {
	local group package missing=() as_root=()
	if ! command -v dpkg-query >/dev/null; then
		say "This is not Debian, so nothing is installed; scripts/packages lists what is needed"
		return
	fi
	for group; do
		for package in $(packages_of "$group"); do
			is_installed "$package" || missing+=("$package")
		done
	done
	((${#missing[@]})) || return 0
	if ((EUID != 0)); then
		command -v sudo >/dev/null || die "there is no sudo; as root, install: ${missing[*]}"
		as_root=(sudo)
	fi
	say "Installing${as_root[*]:+ through sudo}: ${missing[*]}"
	quietly "${as_root[@]}" bash "$top/scripts/install-packages" "${missing[@]}"
}

# configure_tree NAME [OPTION...]: configures build/NAME, unless it already has those options.
configure_tree() {
	local dir=$top/build/$1
	shift
	[[ -f $dir/Makefile && -f $dir/options && $(<"$dir/options") == "$*" ]] && return
	rm -rf "${dir:?}"
	mkdir -p "$dir"
	quietly env -C "$top" autoreconf -i
	quietly env -C "$dir" ../../configure "$@"
	printf '%s\n' "$*" >"$dir/options"
}

# make_in NAME [ARGUMENT...]
make_in() {
	make -s --no-print-directory -j"$(nproc)" -C "$top/build/$1" "${@:2}"
}

# build NAME [OPTION...]: configures and makes; the programs are then in $top/build/NAME/bin.
build() {
	say "Building in build/$1"
	configure_tree "$@"
	quietly make_in "$1"
}
