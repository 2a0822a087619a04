#!/usr/bin/env expect
# Exported by retake. The helpers come first; the script begins after them.

encoding system utf-8
log_user 0
match_max -d 1000000
array set values [list braces "\{\{" home [file normalize ~] here [file dirname [file normalize [info script]]]]
set env(TERM) screen
set limit 30
lassign {} panes current block handlers secrets

proc fail {message} {
    foreach id $::current {
        foreach row [lrange [split [text $id] \n] end-19 end] { append message "\n  | $row" }
    }
    foreach secret $::secrets { set message [string map [list $secret ********] $message] }
    puts stderr "FAIL $message"
    exit 1
}

# The output since the last input, without escape sequences or the echo.
proc text {id} {
    regsub -all {\x1b(?:\[[0-?]*[ -/]*[@-~]?|[]Pk][^\x07\x1b]*\x07?|[ -/]*[0-~]?)|[\x07\x0e\x0f]} $::raw($id) {} text
    regsub -all {\r+\n} $text \n text
    set echo $::echo($id)
    if {[string index $echo end] eq "\r"} { return [regsub {^[^\n]*\n?} $text {}] }
    if {$echo eq ""} { return $text }
    regsub "^(?:[quote $echo])?\n?" $text {}
}

# True if there was output.
proc take {id} {
    if {$::ended($id)} { return 0 }
    after 20
    expect -i $id -timeout 0 -re {.+} { set output $expect_out(0,string) } eof { set ::ended($id) 1; return 0 } timeout { return 0 }
    append ::raw($id) $output
    foreach {- mode state} [regexp -all -inline {\x1b\[\?(1|2004)([hl])} $output] { set ::modes($id,$mode) $state }
    foreach {regex reply} $::handlers {
        set unheard [string range $::earlier($id)[text $id] [incr ::heard($id,$regex) 0] end]
        if {[regexp -indices -- $regex $unheard found]} {
            incr ::heard($id,$regex) [expr {[lindex $found 1] + 1}]
            if {$reply eq ""} { fail "the output has what is rejected: $regex" }
            keys $id $reply
        }
    }
    return 1
}

proc keys {id keys {echoed 1}} {
    while {[take $id] && $keys ne "\x03"} {}
    append ::earlier($id) [text $id]
    set ::raw($id) ""
    set ::echo($id) \x01
    if {$echoed} { set ::echo($id) [string map {\x03 ^C} $keys] }
    if {$::ended($id)} { fail "the program ended" }
    send -i $id -- $keys
}

# Text and names, by turns.
proc parts {text} {
    set parts {}
    while {[regexp -indices {\{\{[A-Za-z_]\w*\}\}} $text found]} {
        lassign $found first last
        lappend parts [string range $text 0 $first-1] [string range $text $first+2 $last-2]
        set text [string range $text $last+1 end]
    }
    lappend parts $text ""
}

proc fill {text} {
    foreach {part name} [parts $text] {
        append filled $part
        if {$name ne ""} { append filled $::values($name) }
    }
    return $filled
}

proc quote {text} { regsub -all {[][\\{}()^$.|*+?]} $text {\\&} }

proc regex_for {text {kind ""}} {
    if {$kind ne ""} { return $text }
    set parts [parts $text]
    foreach {part name} $parts {
        append regex [regsub -all { +} [quote $part] [expr {[llength $parts] > 2 ? " +" : "&"}]]
        if {[info exists ::values($name)]} {
            set short [expr {$name eq "cwd" ? [string map [list $::values(home) ~] $::values(cwd)] : $::values($name)}]
            append regex "(?:[quote $::values($name)]|[quote $short])"
        } elseif {$name ne ""} {
            append regex "(?:$::shapes($name))"
        }
    }
    return $regex
}

proc check_block {before} {
    lassign {} rows wanted
    foreach row [lrange [split $before \n] 0 end-1] {
        set row [lindex [split [string trimright $row \r] \r] end]
        while {[set at [string first \t $row]] >= 0} { set row [string replace $row $at $at [string repeat " " [expr {8 - $at % 8}]]] }
        append rows [string trimright $row] \n
    }
    foreach {- regex} $::block { append wanted $regex }
    if {![regexp -- "^$wanted\$" $rows]} { fail "output differs; expected:\n  [join [lmap {row -} $::block {set row}] "\n  "]" }
}

# `holds` gives a list of one item, the output before its match, which must equal the block.
proc wait_until {what holds} {
    foreach id $::current {
        set deadline [expr {[clock milliseconds] + $::limit * 1000}]
        while {[llength [set before [{*}$holds $id]]] == 0} {
            if {$::ended($id)} { fail "the program ended, waiting for $what" }
            if {[clock milliseconds] > $deadline} { fail "timed out, waiting for $what" }
            take $id
        }
        if {[llength $::block]} { check_block [lindex $before 0] }
    }
    set ::block {}
}

proc find {regex kind id} {
    set whole $::earlier($id)[text $id]
    set rest [string range $whole $::used($id) end]
    if {![regexp -indices -- $regex $rest found]} { return {} }
    foreach name [lrange $kind 1 end] value [lrange [regexp -inline -- $regex $rest] 1 end] { set ::values($name) $value }
    incr ::used($id) [expr {[lindex $found 1] + 1}]
    list [string range $whole [string length $::earlier($id)] $::used($id)-2]
}

proc silent {id} { after 500; if {![take $id]} { list [text $id] } }
proc over {id} { if {$::ended($id)} { list [regsub {([^\n])$} [text $id] "\\1\n"] } }

proc wait_for {text {kind ""}} { wait_until $text [list find [regex_for $text $kind] $kind] }
proc wait_quiet {} { wait_until "a silence" silent }

proc prompt {text {kind ""}} {
    set regex [regsub {(?:\\\$|#)( \+?)$} [regex_for $text $kind] {[$#]\1}]
    wait_until $text [list find [regsub {^(\(\?i\))?(.*)$} $regex {\1(?:\2)$}] $kind]
}

proc wait_end {{status ""}} {
    wait_until "the end" over
    foreach id [expr {$status eq "" ? {} : $::current}] {
        lassign [wait -i $id] - - - code killed signal
        set actual [expr {$killed eq "CHILDKILLED" ? "signal [string range $signal 3 end]" : "exit $code"}]
        if {$actual ne $status} { fail "the program ended with $actual, not $status" }
    }
}

proc start {name args} {
    set words [lmap word $args { fill $word }]
    if {$name eq ""} { set name [file tail [lindex $words 0]] }
    for {set free $name; set n 2} {[dict exists $::panes $free] && !$::ended([dict get $::panes $free])} {incr n} { set free $name-$n }
    spawn -noecho {*}$words
    dict set ::panes $free [set ::current [set id $spawn_id]]
    set ::tty($id) $spawn_out(slave,name)
    lassign {0 0 l l} ::used($id) ::ended($id) ::modes($id,1) ::modes($id,2004) ::raw($id) ::echo($id) ::earlier($id)
}

proc type_secret {name} {
    foreach id $::current {
        set deadline [expr {[clock milliseconds] + $::limit * 1000}]
        while {![regexp {\s-echo\s} [exec stty -a < $::tty($id)]]} {
            if {[clock milliseconds] > $deadline} { fail "echo stayed on" }
            take $id
        }
        keys $id $::values($name)\r 0
    }
}

proc press {name keys} {
    foreach id $::current { keys $id [expr {$::modes($id,1) eq "h" ? [regsub {^\x1b\[([A-D])} $keys "\x1bO\\1"] : "$keys"}] }
}

proc paste {text} {
    foreach id $::current {
        if {$::modes($id,2004) eq "h"} { keys $id "\x1b\[200~[fill $text]\x1b\[201~" } else { keys $id [fill $text] }
    }
}

proc need_secret {name} {
    if {![info exists ::env($name)]} { fail "set $name in the environment" }
    lappend ::secrets [set ::values($name) $::env($name)]
    unset ::env($name)
}

proc hang_up {} {
    foreach id $::current { catch { close -i $id } }
    set ::panes [dict filter $::panes script {- id} { expr {$id ni $::current} }]
}

proc on {args} { set ::current [expr {[llength $args] ? [lmap name $args { dict get $::panes $name }] : [dict values $::panes]}] }
proc type_text {text} { foreach id $::current { keys $id [fill $text] } }
proc type_line {text} { type_text $text\r }
proc line {text} { lappend ::block $text [string repeat " *" [expr {[llength [parts $text]] > 2}]][regex_for $text]\n }
proc any_lines {} { lappend ::block ... {(?:[^\n]*\n)*} }
proc no_output {} { lappend ::block "no output" "" }
proc skip_check {} { set ::block {}; wait_quiet }
proc answer {reply text {kind ""}} { lappend ::handlers [regex_for $text $kind] [fill $reply]\r }
proc reject {text {kind ""}} { lappend ::handlers [regex_for $text $kind] "" }
proc let {name value} { set ::values($name) [fill $value] }
proc shape {name regex} { set ::shapes($name) $regex }
proc setenv {name value} { set ::env($name) [fill $value] }
proc chdir {folder} { cd [fill $folder]; array set ::values [list cwd [pwd] folder [file tail [pwd]]] }
proc size {cols rows} { set ::stty_init "columns $cols rows $rows" }
proc resize {cols rows} { foreach id $::current { exec stty columns $cols rows $rows < $::tty($id) } }
proc kill {name} { foreach id $::current { exec sh -c {kill -s "$0" "$1"} $name [exp_pid -i $id] } }
proc time_limit {seconds} { set ::limit $seconds }
proc pause {seconds} { sleep $seconds }
proc hand_over {} { interact -i [lindex $::current 0] \x1d return }
proc give_up {} { fail "the next step could not be exported" }
proc finish {} { on; foreach id $::current { if {!$::ended($id)} { silent $id } }; hang_up }

chdir .
size 80 24

# The script.
