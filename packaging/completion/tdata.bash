# Completion for tdata and its programs. Commands and options come from --help.

_tdata() {
	local word=${COMP_WORDS[COMP_CWORD]} option=${COMP_WORDS[COMP_CWORD - 1]}
	local command=${1##*/} first=1 i choices
	command=${command#t}
	if [[ $command == data ]]; then
		for (( ; first < COMP_CWORD; first++)); do
			case ${COMP_WORDS[first]} in
			-[Ccd] | --directory | --config | --set | --dbname) ((++first < COMP_CWORD)) || return 0 ;;
			-* | help) ;;
			*) break ;;
			esac
		done
		((first < COMP_CWORD)) && command=${COMP_WORDS[first++]} || command=
	fi
	for ((i = first; i < COMP_CWORD; i++)); do
		[[ ${COMP_WORDS[i]} != -- ]] || return 0
	done
	# Bash makes a word of the = in --isolation=commit.
	[[ $word != = ]] || word=
	[[ $option != = ]] || option=${COMP_WORDS[COMP_CWORD - 2]}
	if [[ $option == --isolation ]]; then
		choices="savepoint commit"
	elif [[ $word == -* ]]; then
		choices=$(tdata ${command:+"$command"} --help 2>/dev/null | sed -nE 's/^  (-., |    )(--[-a-z]+).*/\2/p')
	elif [[ -z $command || ($command == db && $COMP_CWORD == "$first") ]]; then
		choices=$(tdata ${command:+"$command"} --help 2>/dev/null | sed -nE 's/^  ([a-z]+)  .*/\1/p')
	fi
	# shellcheck disable=SC2207 # plain words; macOS's bash has no mapfile
	COMPREPLY=($(compgen -W "${choices:-}" -- "$word"))
}

complete -o default -F _tdata tdata tinit tstatus tdump tload tverify trefresh tdiff tmerge trun tmake tdb
