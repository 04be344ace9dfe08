# shellcheck shell=bash
# Bash completion for qosbridge. Commands and flags come from its own help.

_qosbridge() {
  local current=${COMP_WORDS[COMP_CWORD]} commands=() help words
  ((COMP_CWORD < 2)) || commands=("${COMP_WORDS[1]}")
  [[ ${COMP_WORDS[1]} != help ]] || commands=()
  [[ ${COMP_WORDS[1]} != store ]] || ((COMP_CWORD < 3)) || commands+=("${COMP_WORDS[2]}")
  help=$("$1" "${commands[@]}" --help 2>/dev/null)
  if [[ $current == -* ]]; then
    words=$(grep -oE '^  --[a-z-]+' <<<"$help")
  else
    words=$(sed -n '/^Commands:/,/^$/s/^  \([a-z]\+\) .*/\1/p' <<<"$help")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current" | sort -u)
}

complete -o default -F _qosbridge qosbridge
