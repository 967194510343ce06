# shellcheck shell=bash
# Completion for cbcd, cbcctl and cbc-lab. It learns commands and options from their --help.

# _cbcd_expected WORD... <HELP: what may follow those words. Each line is a word or an option, or
# the name of a value, like FILE.
_cbcd_expected() {
	awk '
		# Notes the options in a syntax, and leaves its other words in `plain`.
		function read_syntax(syntax,    count, i, words, plain_count) {
			gsub(/[],[]|\.\.\./, "", syntax)
			count = split(syntax, words, " ")
			split("", plain)
			split("", own)
			for (i = 1; i <= count; i++)
				if (words[i] !~ /^-/)
					plain[++plain_count] = words[i]
				else if (words[i] !~ /^--/)
					own[words[i]] = words[i + 2]
				else
					own[words[i]] = words[i + 1] ~ /^-/ ? "" : words[++i]
		}
		function take_options(    option) {
			for (option in own)
				options[option] = own[option]
		}
		# Whether the words so far agree with the command in `plain`. Sets `place` to the next word.
		function agrees(    i) {
			place = 1
			for (i = 1; i <= typed_count; i++)
				if (typed[i] ~ /^-/)
					i += options[typed[i]] != "" || own[typed[i]] != ""
				else if (plain[place++] != typed[i] && plain[place - 1] !~ /^[A-Z]/)
					return 0
			return 1
		}
		BEGIN {
			for (typed_count = 0; typed_count < ARGC - 1; typed_count++)
				typed[typed_count + 1] = ARGV[typed_count + 1]
			ARGC = 1
		}
		/^Usage:/ { has_commands = /COMMAND/ }
		/^ +--?[a-zA-Z]/ { split($0, parts, /  +/); read_syntax(parts[2]); take_options() }
		/^  [a-z]/ && has_commands {
			read_syntax($0)
			if (agrees()) {
				following[plain[place]]
				if (plain[place] !~ /^[a-z]/)
					take_options()
			}
		}
		END {
			if (options[typed[typed_count]] != "") {
				print options[typed[typed_count]]
				exit
			}
			for (word in following)
				print word
			for (word in options)
				if (word ~ /^--/)
					print word
		}
	' "$@"
}

_cbcd() {
	local program=${1/#\~\//$HOME/} current=$2 word typed=() words=()
	# Bash makes three words of --option=value.
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		[[ $word == = ]] || typed+=("$word")
	done
	COMPREPLY=()
	while read -r word; do
		case $word in
		--*) [[ $current != -* ]] || words+=("$word") ;;
		[[:lower:]]*) words+=("$word") ;;
		'' | AREA | CA-ID | CELL | CODE | COMMAND | DAY | DURATION | FORMAT | HASH | ID | N | NAME) ;;
		NSUC | PKID | SECONDS | TEXT | TIME | TYPE | WARNING) ;;
		*) [[ $current == -* ]] || compopt -o default 2>/dev/null ;; # any other value is a file
		esac
	done < <("$program" --help 2>/dev/null | _cbcd_expected "${typed[@]}")
	for word in "${words[@]}"; do
		[[ $word != "$current"* ]] || COMPREPLY+=("$word")
	done
}

complete -F _cbcd cbcd cbcctl cbc-lab
