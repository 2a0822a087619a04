# The hooks of a marked bash, from version 3.2 on. `bash.rs` sets the __retake_ variables above this text.
#
# PS0 marks a command's start. PROMPT_COMMAND gets a first hook, which marks the command's end before the person's own
# hooks can print, and a last hook, which marks the prompt. Both run in subshells, which leave $_ alone and which a
# DEBUG trap does not see. A subshell cannot set a variable, so arithmetic in a redirection does that.

command -p rm -rf -- "$__retake_folder"

__retake_version=$((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1]))
# This is the number of the newest history entry when the prompt was drawn.
__retake_seen=0
# This is 1 from the prompt until a command starts, in a bash that has no PS0.
__retake_waiting=0
__retake_missed=0

__retake_ps0='${__retake_token+$({ __retake_mark_start; } 2>/dev/null)}'
__retake_first_hook='{ (__retake_mark_end) && (:); } 2>/dev/null'
__retake_last_hook='{ (__retake_mark_prompt) || __retake_install; } 2>/dev/null'
__retake_last_hook+=' <&$((__retake_seen=$({ __retake_newest_entry; } 2>/dev/null),0))'
if ((__retake_version < 404)); then
    __retake_first_hook+=' <&$((__retake_missed=__retake_waiting,__retake_waiting=0))'
    __retake_last_hook="{ $__retake_last_hook; { (:); } <&\$((__retake_waiting=1,0)); }"
fi

__retake_mark() {
    builtin printf '\033]133;%s;retake=%s%s\a' "$1" "$__retake_token" "${2-}"
}

# Prints the number of the newest history entry. It keeps $? for the hook that comes next.
__retake_newest_entry() {
    local status=$? entry
    entry=$(HISTTIMEFORMAT='' builtin history 1)
    entry=${entry#"${entry%%[0-9]*}"}
    entry=${entry%%[!0-9]*}
    builtin printf %s "${entry:-0}"
    return "$status"
}

# Succeeds if the newest history entry is surely the command that is starting.
__retake_history_has_command() {
    [[ :$SHELLOPTS: == *:history:* ]] && builtin shopt -q cmdhist || return
    (($(__retake_newest_entry) > __retake_seen)) && return
    # No entry was added. Unless lines can be hidden, that is because the command repeats the one before it.
    [[ -z ${HISTIGNORE-} && ${HISTCONTROL-} != *ignorespace* && ${HISTCONTROL-} != *ignoreboth* ]]
}

__retake_mark_start() {
    local text='' character code
    if __retake_history_has_command; then
        text=$(HISTTIMEFORMAT='' builtin history 1)
        text=${text#*[0-9][ *] }
    fi
    for character in % ';' $'\a' $'\t' $'\n' $'\r' $'\030' $'\032' $'\033'; do
        builtin printf -v code %%%02X "'$character"
        text=${text//"$character"/$code}
    done
    __retake_mark C "${1-};cmdline_url=$text"
}

__retake_mark_end() {
    local status=$?
    # A DEBUG trap misses a command that is all in parentheses, but the history shows that there was one.
    if ((__retake_missed && $(__retake_newest_entry) > __retake_seen)); then
        __retake_mark_start ';late' >/dev/tty
    fi
    __retake_mark "D;$status" >/dev/tty
    return "$status"
}

# Fails if a command has displaced the other hooks. For that case it marks the command's end as well.
__retake_mark_prompt() {
    __retake_mark "D;$?" >/dev/tty
    if [[ -n ${PS1-} ]]; then
        __retake_mark A >/dev/tty
    else
        __retake_mark B >/dev/tty
    fi
    __retake_has_first_hook && __retake_has_ps0
}

# bash-preexec insists on the first place in PROMPT_COMMAND, and has a list of its own.
__retake_uses_bash_preexec() {
    [[ -n ${bash_preexec_imported-}${__bp_imported-} ]]
}

__retake_has_first_hook() {
    if __retake_uses_bash_preexec; then
        [[ ${precmd_functions[0]-} == __retake_mark_end ]]
    else
        [[ ${PROMPT_COMMAND-} == "$__retake_first_hook"* ]]
    fi
}

__retake_has_ps0() {
    ((__retake_version < 404)) || [[ ${PS0-} == *"$__retake_ps0" ]]
}

__retake_install() {
    if __retake_has_first_hook; then
        :
    elif __retake_uses_bash_preexec; then
        precmd_functions=(__retake_mark_end ${precmd_functions[@]+"${precmd_functions[@]}"})
    else
        # A copy that is no longer first does no harm, since only the first mark of an end counts.
        PROMPT_COMMAND=$__retake_first_hook$'\n'${PROMPT_COMMAND-}
    fi
    __retake_has_ps0 || PS0=${PS0-}$__retake_ps0
}

# This stands in for PS0 before bash 4.4. Its argument is $_, which a call leaves as its last argument.
__retake_on_debug() {
    local status=$?
    if ((__retake_waiting)) && [[ -z ${COMP_LINE-}${READLINE_LINE+set} && $BASH_COMMAND != __bp_* ]]; then
        __retake_waiting=0
        __retake_mark_start >/dev/tty
    fi
    return "$status"
}

# Takes the words of `trap -p DEBUG`, of which the third is the person's own trap.
__retake_chain_debug_trap() {
    __retake_debug_trap='__retake_on_debug "$_" && : "$_"'$'\n'${3:-': "$_"'}
}

__retake_finish_start_up() {
    if ! builtin shopt -q promptvars; then
        __retake_ps0="\\e]133;C;retake=$__retake_token\\a"
        builtin export -n PS0
    fi
    __retake_install
    if ((__retake_version >= 501)); then
        # As an element of its own, the hook survives a later `PROMPT_COMMAND=…`.
        PROMPT_COMMAND+=("$__retake_last_hook")
    else
        PROMPT_COMMAND+=$'\n'$__retake_last_hook
    fi
    # Under `set -a` all of this would reach child processes.
    builtin export -n PROMPT_COMMAND "${!__retake_@}"
    builtin export -fn $(builtin compgen -A function __retake_)
    return "$__retake_status"
}

builtin export -n "${!__retake_@}"

# Undo what it took to have this file read.
if [[ -n ${__retake_through_env-} ]]; then
    if [[ -n ${__retake_own_env+set} ]]; then
        ENV=$__retake_own_env
    else
        builtin unset ENV
    fi
    if [[ $__retake_files != env ]]; then
        builtin set +o posix
        builtin shopt -u inherit_errexit 2>/dev/null || :
        [[ ${HISTFILE-} != ~/.sh_history ]] || HISTFILE=~/.bash_history
        [[ ${MAILCHECK-} != 600 ]] || MAILCHECK=60
    fi
fi

# The person's files are read outside any function, so that what they declare is global.
case $__retake_files in
rc)
    __retake_file=${__retake_rc_file-~/.bashrc}
    [[ $__retake_file != '~/'* ]] || __retake_file=~/${__retake_file#'~/'}
    [[ $__retake_file == */* ]] || __retake_file=./$__retake_file
    ;;
profile)
    [[ ! -e /etc/profile ]] || builtin source /etc/profile
    for __retake_file in ~/.bash_profile ~/.bash_login ~/.profile; do
        [[ ! -e $__retake_file ]] || break
    done
    ;;
env) builtin eval "__retake_file=\"${ENV-}\"" ;;
none) __retake_file='' ;;
esac
if [[ -e $__retake_file ]]; then
    builtin source "$__retake_file"
fi
__retake_status=$?

if ((__retake_version < 404)); then
    builtin eval "__retake_chain_debug_trap $(builtin trap -p DEBUG)"
    builtin trap -- "$__retake_debug_trap" DEBUG
fi
__retake_finish_start_up && :
