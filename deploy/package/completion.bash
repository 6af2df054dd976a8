# shellcheck shell=bash
# Bash completion. Commands and options come from the program's own help.

_paradj() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} help choices
    COMPREPLY=()
    help=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null)
    if ((COMP_CWORD == 1)); then
        choices="--help --version $("$1" --help | sed -nE 's/^  ([a-z]+) .*/\1/p')"
    elif [[ $word == -* ]]; then
        choices=$(sed -nE 's/^  (--[a-z-]+).*/\1/p' <<<"$help")
    elif [[ $help == *" ID [OPTIONS]"* && $help != *"  $previous "[A-Z]* ]]; then
        choices=last
    else
        return # to file names
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _paradj paradj
