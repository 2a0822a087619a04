#!/usr/bin/env expect
# Exported by retake. The helpers come first; the script begins after them.
#
# In a text, {{name}} is a variable, or else a shape: a regex that matches any value of a kind.
# {{name=shape}} matches the shape, and sets the variable.
# A pattern is a text, or a regex with a second argument, `kind`, which holds the word "regex" and
# then a name for each of its groups. Calls of `line` make a block, which the next wait compares with
# the lines that were printed since the last input.

encoding system utf-8
log_user 0
match_max -d 1000000
array set inheritable [array get env]
set env(TERM) screen

set values(braces) "\{\{"
set values(home) [file normalize ~]
set values(here) [file dirname [file normalize [info script]]]
set limit_seconds 30
set pace_seconds 0
set secrets {}
set temporary_folders {}
exit -onexit { foreach folder $::temporary_folders { file delete -force $folder } }
# A pane is one program on its own terminal. This maps each pane's name to its spawn id.
set panes {}
# Input goes to the panes with these spawn ids, and a wait must hold in each.
set current {}
# Each line of the block is a list of its sign, its text and its regex. The sign is "|" for a line,
# "~" for one that may change places, or "..." for any lines.
set block {}
# This holds triples of a regex, the reply to type when it appears, and whether that is "shown" or
# "hidden". With no reply, the script fails.
set handlers {}

proc fail {message} {
    foreach id $::current {
        foreach row [lrange [split [text $id] \n] end-19 end] {
            append message "\n  | $row"
        }
    }
    foreach secret $::secrets {
        set message [string map [list $secret ********] $message]
    }
    puts stderr "FAIL $message"
    exit 1
}

# One pane.

proc init_pane {id tty} {
    set ::tty($id) $tty
    set ::earlier($id) "" ;# The text from before the last input.
    set ::echo($id) ""    ;# The last input, as the terminal shows it.
    set ::raw($id) ""     ;# The output since the last input.
    set ::consumed($id) 0 ;# Waits have matched this much of all the text.
    set ::application_cursor($id) 0
    set ::bracketed_paste($id) 0
    set ::ended($id) 0
}

# Returns the output since the last input, without escape sequences or the echo.
proc text {id} {
    set escape {\x1b(?:\[[0-?]*[ -/]*[@-~]?|[]Pk][^\x07\x1b]*\x07?|[ -/]*[0-~]?)|[\x07\x0e\x0f]}
    regsub -all $escape $::raw($id) {} text
    regsub -all {\r+\n} $text \n text
    set echo $::echo($id)
    if {$echo eq ""} {
        return $text
    }
    if {[string index $echo end] eq "\r"} {
        return [regsub {^[^\n]*\n?} $text {}]
    }
    return [regsub "^(?:[quote_regex $echo])?\n?" $text {}]
}

# Waits a moment for output, and returns true if there was some.
proc read_output {id} {
    if {$::ended($id)} {
        return 0
    }
    after 20
    expect -i $id -timeout 0 -re {.+} {
        set output $expect_out(0,string)
    } eof {
        set ::ended($id) 1
        return 0
    } timeout {
        return 0
    }
    append ::raw($id) $output
    foreach {- state} [regexp -all -inline {\x1b\[\?1([hl])} $output] {
        set ::application_cursor($id) [expr {$state eq "h"}]
    }
    foreach {- state} [regexp -all -inline {\x1b\[\?2004([hl])} $output] {
        set ::bracketed_paste($id) [expr {$state eq "h"}]
    }
    run_handlers $id
    return 1
}

proc run_handlers {id} {
    foreach {regex reply echo} $::handlers {
        # Each handler goes on from the end of its own last match.
        if {![info exists ::handled($id,$regex)]} {
            set ::handled($id,$regex) 0
        }
        set rest [string range $::earlier($id)[text $id] $::handled($id,$regex) end]
        if {![regexp -indices -- $regex $rest found]} {
            continue
        }
        incr ::handled($id,$regex) [expr {[lindex $found 1] + 1}]
        if {$reply eq ""} {
            fail "the output has what is rejected: $regex"
        }
        if {$echo eq "shown" || [is_asking_unseen $id $::handled($id,$regex)]} {
            type_keys $id $reply $echo
        }
    }
}

# Waits this long for the terminal's echo to go off, and returns true if it has.
proc wait_for_no_echo {id seconds} {
    set deadline [expr {[clock milliseconds] + $seconds * 1000}]
    while {!$::ended($id) && [clock milliseconds] < $deadline} {
        if {![catch { exec stty -a < $::tty($id) } modes] && [regexp {\s-echo\s} $modes]} {
            return 1
        }
        read_output $id
    }
    return 0
}

# Returns true if the program hides its input, and is still on the line of the question that ends at
# this place in its text.
proc is_asking_unseen {id question_end} {
    if {![wait_for_no_echo $id 1]} {
        return 0
    }
    while {[read_output $id]} {}
    return [expr {[string first \n $::earlier($id)[text $id] $question_end] < 0}]
}

proc type_keys {id keys {echo shown} {speed paced}} {
    # Ctrl-C does not wait for a silence, since it is often meant to stop endless output.
    while {[read_output $id] && $keys ne "\x03"} {}
    append ::earlier($id) [text $id]
    set ::raw($id) ""
    if {$echo eq "shown"} {
        set ::echo($id) [string map {\x03 ^C} $keys]
    } else {
        # No text starts with this, so only the line's end is taken for the echo.
        set ::echo($id) \x01
    }
    if {$::ended($id)} {
        fail "the program ended"
    }
    if {$speed ne "paced" || $::pace_seconds == 0} {
        send -i $id -- $keys
        return
    }
    foreach key [regexp -all -inline {\x1b[[O][0-?]*.|\x1b?.} $keys] {
        sleep $::pace_seconds
        send -i $id -- $key
    }
}

# Names and patterns.

# Returns pairs of a plain text and the name after it. The last pair's name is empty.
proc split_names {text} {
    set parts {}
    while {[regexp -indices {\{\{[A-Za-z_]\w*(?:=\w+)?\}\}} $text found]} {
        lassign $found first last
        lappend parts [string range $text 0 $first-1] [string range $text $first+2 $last-2]
        set text [string range $text $last+1 end]
    }
    return [lappend parts $text ""]
}

proc has_names {text} {
    return [expr {[llength [split_names $text]] > 2}]
}

proc expand {text} {
    set expanded ""
    foreach {plain name} [split_names $text] {
        append expanded $plain
        if {$name ne ""} {
            append expanded $::values($name)
        }
    }
    return $expanded
}

proc quote_regex {text} {
    return [regsub -all {[][\\{}()^$.|*+?]} $text {\\&}]
}

proc name_regex {name} {
    if {[regexp {=(.*)} $name - shape]} {
        return "($::shapes($shape))"
    }
    if {![info exists ::values($name)]} {
        return $::shapes($name)
    }
    set regex [quote_regex $::values($name)]
    if {$name eq "cwd"} {
        append regex | [quote_regex [string map [list $::values(home) ~] $::values(cwd)]]
    }
    return $regex
}

proc regex_for {text {kind ""}} {
    if {$kind ne ""} {
        return $text
    }
    if {![has_names $text]} {
        return [quote_regex $text]
    }
    set regex ""
    foreach {plain name} [split_names $text] {
        # Values differ in width, so in a text with names a run of blanks matches any run.
        append regex [regsub -all { +} [quote_regex $plain] " +"]
        if {$name ne ""} {
            append regex "(?:[name_regex $name])"
        }
    }
    return $regex
}

# Returns the variable that each group of a pattern's regex sets, or "-" where it sets none.
proc group_names {text {kind ""}} {
    if {$kind ne ""} {
        return [lrange $kind 1 end]
    }
    set names {}
    foreach {plain name} [split_names $text] {
        if {$name eq ""} {
            continue
        }
        set groups [lrepeat [lindex [regexp -about [name_regex $name]] 0] -]
        if {[regexp {(.*)=} $name - variable]} {
            lset groups 0 $variable
        }
        lappend names {*}$groups
    }
    return $names
}

# Sets a variable to a value that wins over the environment.
proc give {name value} {
    let $name $value
    unset -nocomplain ::inheritable($name)
}

proc inherit {args} {
    foreach name $args {
        if {[info exists ::inheritable($name)]} {
            set ::values($name) $::inheritable($name)
        } elseif {![info exists ::values($name)]} {
            fail "set $name in the environment"
        }
    }
}

proc let {name value} {
    set ::values($name) [expand $value]
}

proc shape {name regex} {
    set ::shapes($name) $regex
}

proc need_secret {name} {
    if {![info exists ::env($name)]} {
        fail "set $name in the environment"
    }
    set ::values($name) $::env($name)
    lappend ::secrets $::env($name)
    unset ::env($name)
}

proc answer {reply text {kind ""}} {
    lappend ::handlers [regex_for $text $kind] [expand $reply]\r shown
}

proc answer_keys {keys text {kind ""}} {
    lappend ::handlers [regex_for $text $kind] $keys shown
}

proc answer_secret {reply text {kind ""}} {
    lappend ::handlers [regex_for $text $kind] [expand $reply]\r hidden
}

proc reject {text {kind ""}} {
    lappend ::handlers [regex_for $text $kind] "" shown
}

# Output blocks.

proc line {text {sign |}} {
    set regex [regex_for $text]
    if {[has_names $text]} {
        set regex " *$regex"
    }
    lappend ::block [list $sign $text "^$regex\$"]
}

proc unordered_line {text} {
    line $text ~
}

proc any_lines {} {
    lappend ::block [list ...]
}

proc no_output {} {
    lappend ::block [list "no output"]
}

proc expand_tabs {row} {
    while {[set column [string first \t $row]] >= 0} {
        set blanks [string repeat " " [expr {8 - $column % 8}]]
        set row [string replace $row $column $column $blanks]
    }
    return $row
}

# Finds a row for the line of a run with this index, and moves the line that has it if that can go
# elsewhere. A line may take its own row, and a "~" line also those of its "~" neighbours.
proc place_line {run rows index} {
    set first $index
    set last $index
    if {[lindex $run $index 0] eq "~"} {
        while {[lindex $run $first-1 0] eq "~"} { incr first -1 }
        while {[lindex $run $last+1 0] eq "~"} { incr last }
    }
    for {set row $first} {$row <= $last} {incr row} {
        if {$row in $::tried_rows || ![regexp -- [lindex $run $index 2] [lindex $rows $row]]} {
            continue
        }
        lappend ::tried_rows $row
        if {![dict exists $::line_at $row] || [place_line $run $rows [dict get $::line_at $row]]} {
            dict set ::line_at $row $index
            return 1
        }
    }
    return 0
}

# Returns true if a run, which is a part of the block with no "..." in it, matches the rows. Each of
# its lines is then added to `pairs`, followed by its row.
proc match_run {run rows} {
    set ::line_at {}
    for {set index 0} {$index < [llength $run]} {incr index} {
        set ::tried_rows {}
        if {![place_line $run $rows $index]} {
            return 0
        }
    }
    dict for {row index} $::line_at {
        lappend ::pairs [lindex $run $index] [lindex $rows $row]
    }
    return 1
}

proc match_block {rows} {
    set runs [list {}]
    foreach expected $::block {
        if {[lindex $expected 0] eq "..."} {
            lappend runs {}
        } elseif {[lindex $expected 0] ne "no output"} {
            lset runs end end+1 $expected
        }
    }
    set ::pairs {}
    set start 0
    for {set number 0} {$number < [llength $runs]} {incr number} {
        set run [lindex $runs $number]
        set latest [expr {[llength $rows] - [llength $run]}]
        if {$number == [llength $runs] - 1} {
            set start [expr {max($start, $latest)}]
        }
        if {$number == 0} {
            set latest [expr {min(0, $latest)}]
        }
        while {$start <= $latest && ![match_run $run [lrange $rows $start end]]} {
            incr start
        }
        if {$start > $latest} {
            return 0
        }
        incr start [llength $run]
    }
    return 1
}

# Fails unless the complete lines of the output, as a person saw them, match the block.
proc check_block {output} {
    set rows {}
    foreach row [lrange [split $output \n] 0 end-1] {
        set last_version [lindex [split [string trimright $row \r] \r] end]
        lappend rows [string trimright [expand_tabs $last_version]]
    }
    if {![match_block $rows]} {
        set listing [lmap expected $::block { join [lrange $expected 0 1] }]
        fail "output differs; expected:\n  [join $listing "\n  "]"
    }
    set captured {}
    foreach {expected row} $::pairs {
        lassign $expected - text regex
        foreach name [group_names $text] value [lrange [regexp -inline -- $regex $row] 1 end] {
            lappend captured $name $value
        }
    }
    array set ::values $captured
}

# Waits.

proc new_deadline {} {
    return [expr {[clock milliseconds] + $::limit_seconds * 1000}]
}

# Waits in each current pane until the condition holds. A condition is a command that takes a spawn
# id. It returns an empty list, or a list of one item: the output before its match.
proc wait_until {what condition} {
    foreach id $::current {
        set deadline [new_deadline]
        while {[llength [set result [{*}$condition $id]]] == 0} {
            if {$::ended($id)} {
                fail "the program ended, waiting for $what"
            }
            if {[clock milliseconds] > $deadline} {
                fail "timed out, waiting for $what"
            }
            read_output $id
        }
        if {[llength $::block] > 0} {
            check_block [lindex $result 0]
        }
    }
    set ::block {}
}

proc until_match {regex names id} {
    set whole $::earlier($id)[text $id]
    set rest [string range $whole $::consumed($id) end]
    if {![regexp -indices -- $regex $rest found]} {
        return {}
    }
    set groups [lrange [regexp -inline -- $regex $rest] 1 end]
    foreach name $names value $groups {
        set ::values($name) $value
    }
    incr ::consumed($id) [expr {[lindex $found 1] + 1}]
    return [list [string range $whole [string length $::earlier($id)] $::consumed($id)-2]]
}

proc until_silence {id} {
    after 500
    if {[read_output $id]} {
        return {}
    }
    return [list [text $id]]
}

proc until_end {id} {
    if {!$::ended($id)} {
        return {}
    }
    set text [text $id]
    if {$text ne "" && [string index $text end] ne "\n"} {
        append text \n
    }
    return [list $text]
}

proc wait_for {text {kind ""}} {
    wait_until $text [list until_match [regex_for $text $kind] [group_names $text $kind]]
}

proc prompt {text {kind ""}} {
    # Root's prompt ends in "#" where that of others ends in "$".
    set regex [regsub {(?:\\\$|#)( \+?)$} [regex_for $text $kind] {[$#]\1}]
    # A prompt ends the text. Tcl takes the flag (?i) only at the very start of a regex.
    set regex [regsub {^(\(\?i\))?(.*)$} $regex {\1(?:\2)$}]
    wait_until $text [list until_match $regex [group_names $text $kind]]
}

proc wait_quiet {} {
    wait_until "a silence" until_silence
}

proc wait_end {{status ""}} {
    wait_until "the end" until_end
    if {$status eq ""} {
        return
    }
    foreach id $::current {
        lassign [wait -i $id] - - - code killed signal
        if {$killed eq "CHILDKILLED"} {
            set actual "signal [regsub {^SIG} $signal {}]"
        } else {
            set actual "exit $code"
        }
        if {$actual ne $status} {
            fail "the program ended with $actual, not $status"
        }
    }
}

proc skip_check {} {
    set ::block {}
    wait_quiet
}

proc time_limit {seconds} {
    set ::limit_seconds $seconds
}

proc pause {seconds} {
    sleep $seconds
}

# Input.

proc type_text {text} {
    foreach id $::current {
        type_keys $id [expand $text]
    }
}

proc type_line {text} {
    type_text $text\r
}

proc type_secret {name} {
    foreach id $::current {
        if {![wait_for_no_echo $id $::limit_seconds]} {
            fail "echo stayed on"
        }
        type_keys $id $::values($name)\r hidden
    }
}

# Types the keys. The key's name is there for whoever reads the script.
proc press {name keys} {
    foreach id $::current {
        if {$::application_cursor($id)} {
            type_keys $id [regsub {^\x1b\[([A-D])} $keys "\x1bO\\1"]
        } else {
            type_keys $id $keys
        }
    }
}

proc paste {text} {
    foreach id $::current {
        if {$::bracketed_paste($id)} {
            type_keys $id "\x1b\[200~[expand $text]\x1b\[201~" shown at_once
        } else {
            type_keys $id [expand $text] shown at_once
        }
    }
}

proc pace {seconds} {
    set ::pace_seconds $seconds
}

# Gives the first current pane to the person, until they press Ctrl-].
proc hand_over {} {
    interact -i [lindex $::current 0] \x1d return
}

# Panes.

proc setenv {name value} {
    set ::env($name) [expand $value]
}

proc unsetenv {args} {
    foreach name $args {
        unset -nocomplain ::env($name)
    }
}

proc chdir {folder} {
    cd [expand $folder]
    set ::values(cwd) [pwd]
    set ::values(folder) [file tail [pwd]]
}

proc isolate {{original ""}} {
    set folder [exec mktemp -d]
    lappend ::temporary_folders $folder
    if {$original ne ""} {
        exec cp -RPp [file join $::values(here) [expand $original]]/. $folder
    }
    chdir $folder
}

proc size {cols rows} {
    set ::stty_init "columns $cols rows $rows"
}

proc start {name args} {
    set command [lmap word $args { expand $word }]
    if {$name eq ""} {
        set name [file tail [lindex $command 0]]
    }
    set free_name $name
    set number 1
    while {[dict exists $::panes $free_name] && !$::ended([dict get $::panes $free_name])} {
        set free_name $name-[incr number]
    }
    spawn -noecho {*}$command
    init_pane $spawn_id $spawn_out(slave,name)
    dict set ::panes $free_name $spawn_id
    on $free_name
}

# Makes the named panes current, or all of them if none is named.
proc on {args} {
    if {[llength $args] == 0} {
        set ::current [dict values $::panes]
    } else {
        set ::current [lmap name $args { dict get $::panes $name }]
    }
}

proc resize {cols rows} {
    foreach id $::current {
        exec stty columns $cols rows $rows < $::tty($id)
    }
}

proc kill {name} {
    foreach id $::current {
        exec sh -c {kill -s "$0" "$1"} $name [exp_pid -i $id]
    }
}

proc hang_up {} {
    foreach id $::current {
        catch { close -i $id }
    }
    dict for {name id} $::panes {
        if {$id in $::current} {
            dict unset ::panes $name
        }
    }
}

proc give_up {} {
    fail "the next step could not be exported"
}

# Gives each program a moment to take its last input, and then closes it.
proc finish {} {
    on
    foreach id $::current {
        if {!$::ended($id)} {
            until_silence $id
        }
    }
    hang_up
}

chdir .
size 80 24

# The script.
