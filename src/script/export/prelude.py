#!/usr/bin/env python3
"""Exported by retake. The helpers come first; the script begins after them.

In a text, {{name}} is a variable, or else a shape: a regex that matches any value of a kind.
{{name=shape}} matches the shape, and sets the variable.
A pattern is a text, or a regex with a second argument, `kind`, which holds the word "regex" and
then a name for each of its groups. Calls of line() make a block, which the next wait compares with
the lines that were printed since the last input.
"""
from __future__ import annotations

import atexit
import itertools
import os
import re
import shutil
import signal
import sys
import tempfile
import time
from typing import Callable, NamedTuple, NoReturn

import pexpect

NAME = re.compile(r"\{\{([A-Za-z_]\w*(?:=\w+)?)\}\}")
ESCAPE = re.compile(
    r"\x1b(?:\[[0-?]*[ -/]*[@-~]?|[]Pk][^\x07\x1b]*\x07?|[ -/]*[0-~]?)|[\0\x07\x0e\x0f]"
)
CTRL_C = "\x03"
# These are the numbers of the two terminal modes that change what has to be sent.
APPLICATION_CURSOR = "1"
BRACKETED_PASTE = "2004"


class BlockLine(NamedTuple):
    """The sign is "|" for a line, "~" for one that may change places, or "..." for any lines."""

    sign: str
    source: str
    regex: str


class Handler(NamedTuple):
    """Types the reply whenever the regex appears. With no reply, the script fails instead."""

    regex: str
    reply: str | None
    is_secret: bool = False


values: dict[str, str] = {
    "braces": "{{",
    "home": os.path.expanduser("~"),
    "here": os.path.dirname(os.path.abspath(__file__)),
}
shapes: dict[str, str] = {}
secrets: list[str] = []
settings: dict[str, float] = {"cols": 80, "rows": 24, "timeout": 30, "pace": 0}
inheritable: dict[str, str] = dict(os.environ)
panes: dict[str, Pane] = {}
current: list[Pane] = []
block: list[BlockLine] = []
handlers: list[Handler] = []


class Pane:
    """One program on its own terminal."""

    def __init__(self, words: list[str]) -> None:
        self.child = pexpect.spawn(
            words[0],
            words[1:],
            env={**os.environ, "TERM": "screen"},
            encoding="utf-8",
            codec_errors="surrogateescape",
            dimensions=(settings["rows"], settings["cols"]),
        )
        self.earlier = ""  # The text from before the last input.
        self.echo = ""  # The last input, as the terminal shows it.
        self.raw = ""  # The output since the last input.
        self.consumed = 0  # Waits have matched this much of all the text.
        self.handled: dict[int, int] = {}  # Each handler has matched this much of it.
        self.modes: dict[str, bool] = {}
        self.ended = False

    def text(self) -> str:
        """Returns the output since the last input, without escape sequences or the echo."""
        text = re.sub(r"\r+\n", "\n", ESCAPE.sub("", self.raw))
        if not self.echo:
            return text
        if self.echo.endswith("\r"):
            return text.partition("\n")[2]
        return re.sub(rf"\A(?:{re.escape(self.echo)})?\n?", "", text)

    def read(self, seconds: float) -> bool:
        """Waits this long for output, and returns True if there was some."""
        try:
            output = self.child.read_nonblocking(65536, seconds)
        except pexpect.TIMEOUT:
            return False
        except pexpect.EOF:
            self.ended = True
            return False
        self.raw += output
        for mode, state in re.findall(r"\x1b\[\?(1|2004)([hl])", output):
            self.modes[mode] = state == "h"
        self.run_handlers()
        return True

    def run_handlers(self) -> None:
        for index, handler in enumerate(handlers):
            start = self.handled.get(index, 0)
            found = re.search(handler.regex, (self.earlier + self.text())[start:], re.S)
            if not found:
                continue
            self.handled[index] = start + found.end()
            if handler.reply is None:
                fail(f"the output has what is rejected: {handler.regex}")
            if not handler.is_secret:
                self.type(handler.reply)
            elif self.child.waitnoecho(1) and self.is_still_asking(self.handled[index]):
                self.type(handler.reply, echoed=False)

    def is_still_asking(self, question_end: int) -> bool:
        """Returns True if the program has not gone on to a line after that of its question."""
        while self.read(0.05):
            pass
        return "\n" not in (self.earlier + self.text())[question_end:]

    def type(self, keys: str, echoed: bool = True, is_paste: bool = False) -> None:
        # Ctrl-C does not wait for a silence, since it is often meant to stop endless output.
        while self.read(0.05) and keys != CTRL_C:
            pass
        self.earlier += self.text()
        self.raw = ""
        if not echoed:
            # The text never holds this, so only the line's end is taken for the echo.
            self.echo = "\0"
        elif keys == CTRL_C:
            self.echo = "^C"
        else:
            self.echo = keys
        if is_paste or not settings["pace"]:
            self.child.send(keys)
            return
        for key in re.findall(r"\x1b[\[O][0-?]*.|\x1b?.", keys, re.S):
            time.sleep(settings["pace"])
            self.child.send(key)


def fail(message: str) -> NoReturn:
    for pane in current:
        for row in pane.text().splitlines()[-20:]:
            message += f"\n  | {row}"
    for secret in secrets:
        message = message.replace(secret, "********")
    sys.exit(f"FAIL {message}")


# Names and patterns.


def expand(text: str) -> str:
    return NAME.sub(lambda name: values[name[1]], text)


def name_regex(name: str) -> str:
    if "=" in name:
        return f"({shapes[name.partition('=')[2]]})"
    if name not in values:
        return shapes[name]
    spellings = [values[name]]
    if name == "cwd":
        spellings.append(values["cwd"].replace(values["home"], "~", 1))
    return "|".join(map(re.escape, spellings))


def regex_for(text: str, kind: str = "") -> str:
    if kind:
        return text
    # Values differ in width, so in a text with names a run of blanks matches any run.
    blanks = " +" if NAME.search(text) else " "
    regex = ""
    for index, part in enumerate(NAME.split(text)):
        is_name = index % 2 == 1
        if is_name:
            regex += f"(?:{name_regex(part)})"
        else:
            regex += blanks.join(map(re.escape, re.split(blanks, part)))
    return regex


def group_names(text: str, kind: str = "") -> list[str]:
    """Returns the variable that each group of a pattern's regex sets, or "-" where it sets none."""
    if kind:
        return kind.split()[1:]
    names: list[str] = []
    for name in NAME.findall(text):
        groups = ["-"] * re.compile(name_regex(name)).groups
        if "=" in name:
            groups[0] = name.partition("=")[0]
        names += groups
    return names


def give(name: str, value: str) -> None:
    """Sets a variable to a value that wins over the environment."""
    let(name, value)
    inheritable.pop(name, None)


def inherit(*names: str) -> None:
    for name in names:
        if name in inheritable:
            values[name] = inheritable[name]
        elif name not in values:
            fail(f"set {name} in the environment")


def let(name: str, value: str) -> None:
    values[name] = expand(value)


def shape(name: str, regex: str) -> None:
    shapes[name] = regex


def need_secret(name: str) -> None:
    secret = os.environ.pop(name, "")
    if not secret:
        fail(f"set {name} in the environment")
    values[name] = secret
    secrets.append(secret)


def answer(reply: str, text: str, kind: str = "") -> None:
    handlers.append(Handler(regex_for(text, kind), expand(reply) + "\r"))


def answer_keys(keys: str, text: str, kind: str = "") -> None:
    handlers.append(Handler(regex_for(text, kind), keys))


def answer_secret(reply: str, text: str, kind: str = "") -> None:
    handlers.append(Handler(regex_for(text, kind), expand(reply) + "\r", is_secret=True))


def reject(text: str, kind: str = "") -> None:
    handlers.append(Handler(regex_for(text, kind), None))


# Output blocks.


def line(text: str, sign: str = "|") -> None:
    padding = " *" if NAME.search(text) else ""
    block.append(BlockLine(sign, text, padding + regex_for(text)))


def unordered_line(text: str) -> None:
    line(text, "~")


def any_lines() -> None:
    block.append(BlockLine("...", "", ""))


def no_output() -> None:
    block.append(BlockLine("no output", "", ""))


def match_run(run: list[BlockLine], rows: list[str]) -> list[str] | None:
    """Returns the row for each line of a run, which is a part of the block with no "..." in it."""
    if len(run) != len(rows):
        return None
    # Each line may take its own row, and a "~" line also those of its "~" neighbours.
    choices: list[range] = []
    for sign, lines in itertools.groupby(run, lambda expected: expected.sign):
        group = range(len(choices), len(choices) + len(list(lines)))
        choices += [group if sign == "~" else range(index, index + 1) for index in group]
    line_at: dict[int, int] = {}

    def place(index: int, tried: set[int]) -> bool:
        """Finds a row for a line, and moves the line that has it if that can go elsewhere."""
        for row in sorted(choices[index], key=lambda row: row in line_at):
            if row not in tried and re.fullmatch(run[index].regex, rows[row]):
                tried.add(row)
                if row not in line_at or place(line_at[row], tried):
                    line_at[row] = index
                    return True
        return False

    if not all(place(index, set()) for index in range(len(run))):
        return None
    return [rows[row] for row in sorted(line_at, key=line_at.__getitem__)]


def match_block(rows: list[str]) -> list[tuple[BlockLine, str]] | None:
    """Returns each line of the block with its row, if the block matches."""
    runs: list[list[BlockLine]] = [[]]
    for expected in block:
        if expected.sign == "...":
            runs.append([])
        elif expected.sign != "no output":
            runs[-1].append(expected)
    pairs: list[tuple[BlockLine, str]] = []
    earliest = 0
    for run in runs:
        latest = len(rows) - len(run)
        first_start = max(earliest, latest) if run is runs[-1] else earliest
        last_start = min(0, latest) if run is runs[0] else latest
        for start in range(first_start, last_start + 1):
            matched = match_run(run, rows[start:start + len(run)])
            if matched is not None:
                pairs += zip(run, matched)
                earliest = start + len(run)
                break
        else:
            return None
    return pairs


def check_block(output: str) -> None:
    """Fails unless the complete lines of `output`, as a person saw them, match the block."""
    rows = []
    for row in output.split("\n")[:-1]:
        last_version = row.rstrip("\r").rpartition("\r")[2]
        rows.append(last_version.expandtabs().rstrip())
    pairs = match_block(rows)
    if pairs is None:
        listing = "".join(f"\n  {expected.sign} {expected.source}" for expected in block)
        fail(f"output differs; expected:{listing}")
    captured: dict[str, str] = {}
    for expected, row in pairs:
        if found := re.fullmatch(expected.regex, row):
            captured.update(zip(group_names(expected.source), found.groups("")))
    values.update(captured)


# Waits.


def wait_until(what: str, condition: Callable[[Pane], str | None]) -> None:
    """Waits in each current pane until `condition` returns the output before its match."""
    for pane in current:
        deadline = time.monotonic() + settings["timeout"]
        while (output := condition(pane)) is None:
            if pane.ended:
                fail(f"the program ended, waiting for {what}")
            if time.monotonic() > deadline:
                fail(f"timed out, waiting for {what}")
            pane.read(0.1)
        if block:
            check_block(output)
    block.clear()


def until_match(regex: str, names: list[str], pane: Pane) -> str | None:
    whole = pane.earlier + pane.text()
    found = re.search(regex, whole[pane.consumed:], re.S)
    if not found:
        return None
    values.update(zip(names, found.groups("")))
    pane.consumed += found.end()
    return whole[len(pane.earlier):pane.consumed - 1]


def until_silence(pane: Pane) -> str | None:
    if pane.read(0.5):
        return None
    return pane.text()


def until_end(pane: Pane) -> str | None:
    if not pane.ended:
        return None
    text = pane.text()
    if text and not text.endswith("\n"):
        text += "\n"
    return text


def wait_for(text: str, kind: str = "") -> None:
    names = group_names(text, kind)
    wait_until(text, lambda pane: until_match(regex_for(text, kind), names, pane))


def prompt(text: str, kind: str = "") -> None:
    # Root's prompt ends in "#" where that of others ends in "$".
    regex = re.sub(r"\\[$#]( \+?)$", r"[$#]\1", regex_for(text, kind))
    wait_until(text, lambda pane: until_match(rf"(?:{regex})\Z", group_names(text, kind), pane))


def wait_quiet() -> None:
    wait_until("a silence", until_silence)


def wait_end(status: str = "") -> None:
    wait_until("the end", until_end)
    if not status:
        return
    for pane in current:
        code = pane.child.wait()
        if code is None:
            name = signal.Signals(pane.child.signalstatus).name
            actual = f"signal {name[len('SIG'):]}"
        else:
            actual = f"exit {code}"
        if actual != status:
            fail(f"the program ended with {actual}, not {status}")


def skip_check() -> None:
    block.clear()
    wait_quiet()


def time_limit(seconds: str) -> None:
    settings["timeout"] = float(seconds)


def pause(seconds: str) -> None:
    time.sleep(float(seconds))


# Input.


def type_text(text: str) -> None:
    for pane in current:
        pane.type(expand(text))


def type_line(text: str) -> None:
    type_text(text + "\r")


def type_secret(name: str) -> None:
    for pane in current:
        if not pane.child.waitnoecho(settings["timeout"]):
            fail("echo stayed on")
        pane.type(values[name] + "\r", echoed=False)


def press(name: str, keys: str) -> None:
    """Types `keys`. The key's name is there for whoever reads the script."""
    for pane in current:
        if pane.modes.get(APPLICATION_CURSOR):
            pane.type(re.sub(r"^\x1b\[([A-D])", "\x1bO\\1", keys))
        else:
            pane.type(keys)


def paste(text: str) -> None:
    for pane in current:
        if pane.modes.get(BRACKETED_PASTE):
            pane.type(f"\x1b[200~{expand(text)}\x1b[201~", is_paste=True)
        else:
            pane.type(expand(text), is_paste=True)


def pace(seconds: str) -> None:
    settings["pace"] = float(seconds)


def hand_over() -> None:
    current[0].child.interact()


# Panes.


def setenv(name: str, value: str) -> None:
    os.environ[name] = expand(value)


def unsetenv(*names: str) -> None:
    for name in names:
        os.environ.pop(name, None)


def chdir(folder: str) -> None:
    os.chdir(expand(folder))
    values["cwd"] = os.getcwd()
    values["folder"] = os.path.basename(os.getcwd())


def isolate(original: str = "") -> None:
    folder = tempfile.mkdtemp(prefix="retake-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if original:
        original = os.path.join(values["here"], expand(original))
        shutil.copytree(original, folder, symlinks=True, dirs_exist_ok=True)
    chdir(folder)


def size(cols: str, rows: str) -> None:
    settings.update(cols=int(cols), rows=int(rows))


def start(name: str, *words: str) -> None:
    command = [expand(word) for word in words]
    name = name or os.path.basename(command[0])
    free_name = name
    number = 1
    while free_name in panes and not panes[free_name].ended:
        number += 1
        free_name = f"{name}-{number}"
    panes[free_name] = Pane(command)
    on(free_name)


def on(*names: str) -> None:
    """Makes these panes current, or all of them if none is named."""
    current[:] = [panes[name] for name in names or panes]


def resize(cols: str, rows: str) -> None:
    for pane in current:
        pane.child.setwinsize(int(rows), int(cols))


def kill(name: str) -> None:
    number = int(name) if name.isdigit() else signal.Signals[f"SIG{name}"]
    for pane in current:
        pane.child.kill(number)


def hang_up() -> None:
    for name, pane in list(panes.items()):
        if pane in current:
            del panes[name]
            pane.child.close(force=True)


def give_up() -> None:
    fail("the next step could not be exported")


def finish() -> None:
    """Gives each program a moment to take its last input, and then closes it."""
    on()
    for pane in current:
        pane.read(0.5)
    hang_up()


chdir(".")

# The script.
