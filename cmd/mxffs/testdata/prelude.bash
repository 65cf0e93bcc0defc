# The means for a test's script to say what it expects. A script passes only if it exits with 0
# and leaves the file $FAULTS empty: bash itself forgets a failure within $(...) or <(...).
set -Eeuo pipefail
shopt -s inherit_errexit failglob
trap 'fault "status $? at line $LINENO${FUNCNAME:+ in $FUNCNAME}: $BASH_COMMAND"' ERR

# fault TEXT fails the test, whatever becomes of the exit status.
fault() { echo "$*" >> "$FAULTS"; }

# wrong TEXT fails a command. Unlike a fault, that may be tried again.
wrong() { echo "$*" >&2; return 1; }

# is GOT WANT
is() {
	[ $# = 2 ] || { fault "is takes two words, not $#: $*"; return 1; }
	[ "$1" = "$2" ] || wrong "got '$1', want '$2'"
}

# has TEXT [FILE...]: each file, or else the input, holds the text.
has() {
	local text=$1 file all
	[ -n "$text" ] || { fault 'has was given no text'; return 1; }
	[ $# -gt 1 ] || set -- "$text" -
	for file in "${@:2}"; do
		all=$(cat -- "$file") || return
		[[ $all == *"$text"* ]] || wrong "no '$text' in $file: ${all:0:600}" || return
	done
}

# lacks TEXT [FILE...]: the files, or else the input, hold something, but not the text.
lacks() {
	local all
	[ -n "$1" ] || { fault 'lacks was given no text'; return 1; }
	all=$(cat -- "${@:2}") || return
	[ -n "$all" ] || wrong "nothing to look for '$1' in" || return
	[[ $all != *"$1"* ]] || wrong "found '$1': $(grep -F -- "$1" <<< "$all")"
}

# crashed STATUS OUTPUT: a command was not found, was killed, or ended with a stack trace.
crashed() { [ "$1" -ge 126 ] || [[ $2 == *'goroutine '*' [running'* || $2 == *'Traceback (most recent call last)'* ]]; }

# fails TEXT COMMAND...: the command fails in good order, and prints the text.
fails() {
	local out status=0
	out=$("${@:2}" 2>&1) || status=$?
	[ $status != 0 ] || wrong "${*:2} did not fail" || return
	if crashed $status "$out"; then fault "${*:2} crashed with status $status: $out"; return 1; fi
	has "$1" <<< "$out"
}

# anyhow COMMAND...: the command may succeed or fail, but not crash. It prints all that the command did.
anyhow() {
	local out status=0
	out=$("$@" 2>&1) || status=$?
	if crashed $status "$out"; then fault "$* crashed with status $status: $out"; return 1; fi
	echo "$out"
}

# soon COMMAND...: it succeeds before long.
soon() {
	for _ in {1..300}; do
		"$@" > /dev/null 2>&1 && return
		sleep 0.1
	done
	"$@"
}

# find fails the test if it finds nothing.
find() {
	local found action=(-print) word
	for word; do
		case $word in -print | -printf | -print0 | -exec | -delete) action=() ;; esac
	done
	found=$(mktemp "$FAULTS.XXXXXX")
	command find "$@" "${action[@]}" -fprint "$found" || return
	[ -s "$found" ] || { fault "find $* found nothing"; return 1; }
}

# sed [OPTION...] SCRIPT [FILE...] fails the test unless the script substitutes something, and with -i in
# every file. `command sed` is for other scripts. sed itself keeps the tally, in its hold space, because
# a read before or after it would change what a mount is tested with.
sed() {
	local options=() tally
	while [[ $1 == -* ]]; do options+=("$1"); shift; done
	tally=$(mktemp "$FAULTS.XXXXXX")
	command sed "${options[@]}" -e "$1" -e 'T tally; x; s/.*/edited/; x; :tally' -e "\${x; w $tally" -e 'z; x}' "${@:2}" || return
	if [ ! -s "$tally" ] || grep -qvx edited "$tally"; then fault "sed $* substituted nothing"; return 1; fi
}
