# The hooks of a marked fish. `fish.rs` sets the __retake_ variables above this text.

if command --query rm
    command rm -rf -- $__retake_folder
end

function __retake_mark --argument-names kind field
    printf '\e]133;%s;retake=%s%s\a' $kind $__retake_token "$field" >/dev/tty
end

function __retake_mark_start --on-event fish_preexec
    __retake_mark C ";cmdline_url="(string escape --style=url -- $argv[1])
end

function __retake_mark_end --on-event fish_postexec
    __retake_mark "D;$status"
end

function __retake_mark_prompt --on-event fish_prompt
    __retake_mark A
end

# Handlers run in the order of their definitions. The person's own are defined again, so that what they print comes
# after the mark of the command's end.
function __retake_run_first
    for handler in (functions --handlers | string replace --regex --filter '^fish_postexec\s+' '')
        if test $handler != __retake_mark_end
            functions --no-details $handler | source
        end
    end
end
__retake_run_first
