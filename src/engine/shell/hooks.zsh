# The hooks of a marked zsh. `zsh.rs` sets the __retake_ variables above this text.
#
# A last `preexec` hook marks a command's start. A first `precmd` hook marks its end before the person's own hooks can
# print, and a last one marks the prompt.

command -p rm -rf -- "$__retake_folder"
typeset -g +x __retake_token __retake_unused

__retake_mark() {
    builtin printf '\033]133;%s;retake=%s%s\a' "$1" "$__retake_token" "${2-}" >/dev/tty
}

# Prints a mark with one more field, whose value it encodes.
__retake_mark_with() {
    local text=$3 character
    for character in % ';' $'\a' $'\t' $'\n' $'\r' $'\030' $'\032' $'\033'; do
        text=${text//$character/%${(l:2::0:)$(([##16] #character))}}
    done
    __retake_mark "$1" ";$2=$text"
}

__retake_mark_start() {
    builtin emulate -L zsh -o no_xtrace
    __retake_mark_with C cmdline_url "$1"
}

__retake_mark_end() {
    local -i command_status=$?
    builtin emulate -L zsh -o no_xtrace
    local filler=''
    if [[ -o prompt_sp && -o prompt_cr ]]; then
        filler=${PROMPT_EOL_MARK-%#}
    fi
    __retake_mark_with "D;$command_status" filler_url "${(%)filler}"
    return $command_status
}

# Also puts the hooks in their places, which the last command may have changed.
__retake_mark_prompt() {
    local -i command_status=$?
    builtin emulate -L zsh -o no_xtrace
    typeset -ga precmd_functions preexec_functions
    precmd_functions=(__retake_mark_end_hook ${precmd_functions:#__retake_*} __retake_mark_prompt_hook)
    preexec_functions=(${preexec_functions:#__retake_*} __retake_mark_start)
    # A function called `precmd` runs before all those in the list. Assignments leave it $? and $pipestatus.
    if (($+functions[precmd])) && [[ $functions[precmd] != *__retake_mark_end* ]]; then
        functions[precmd]=$'__retake_unused=$(__retake_mark_end) && __retake_unused=\n'$functions[precmd]
    fi

    __retake_mark "D;$command_status"
    if [[ -n $PS1 ]]; then
        __retake_mark A
    else
        __retake_mark B
    fi
    return $command_status
}

# The functions above keep $? for what follows them, but a hook that fails would set off `ERR_EXIT`. The
# redirections keep the hooks out of what `set -x` prints.
__retake_mark_end_hook() {
    { __retake_mark_end || : } 2>/dev/null
}

__retake_mark_prompt_hook() {
    { __retake_mark_prompt || : } 2>/dev/null
}

# A scheduled command runs just before the first prompt, whatever the start-up files do to the lists of hooks.
if builtin zmodload zsh/sched 2>/dev/null; then
    builtin sched +0 '__retake_mark_prompt && :'
else
    precmd_functions+=(__retake_mark_prompt_hook)
fi

# Undo what it took to have this file read.
if [[ -n ${__retake_own_zdotdir+set} ]]; then
    ZDOTDIR=$__retake_own_zdotdir
else
    builtin unset ZDOTDIR
fi
if [[ -n ${__retake_no_rcs-} ]]; then
    builtin unsetopt rcs
elif [[ -r ${ZDOTDIR-$HOME}/.zshenv ]]; then
    builtin source "${ZDOTDIR-$HOME}/.zshenv"
fi
