#!/usr/bin/env python3
"""Exported by retake. The helpers come first; the script begins after them.

In a text, {{name}} is a variable, or else a shape: a regex that matches any value of a kind.
A pattern is a text, or a regex with a second argument, `kind`, which holds the word "regex" and
then a name for each of its groups. Calls of line() make a block, which the next wait compares with
the lines that were printed since the last input.
"""
from __future__ import annotations

import os
import re
import signal
import sys
import time
from typing import Callable, NamedTuple, NoReturn

import pexpect

NAME = re.compile(r"\{\{([A-Za-z_]\w*)\}\}")
ESCAPE = re.compile(
    r"\x1b(?:\[[0-?]*[ -/]*[@-~]?|[]Pk][^\x07\x1b]*\x07?|[ -/]*[0-~]?)|[\0\x07\x0e\x0f]"
)
CTRL_C = "\x03"
# These are the numbers of the two terminal modes that change what has to be sent.
APPLICATION_CURSOR = "1"
BRACKETED_PASTE = "2004"


class BlockLine(NamedTuple):
    source: str
    regex: str


class Handler(NamedTuple):
    """Types the reply whenever the regex appears. With no reply, the script fails instead."""

    regex: str
    reply: str | None


values: dict[str, str] = {
    "braces": "{{",
    "home": os.path.expanduser("~"),
    "here": os.path.dirname(os.path.abspath(__file__)),
}
shapes: dict[str, str] = {}
secrets: list[str] = []
settings: dict[str, float] = {"cols": 80, "rows": 24, "timeout": 30}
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
            self.type(handler.reply + "\r")

    def type(self, keys: str, echoed: bool = True) -> None:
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
        self.child.send(keys)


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
    handlers.append(Handler(regex_for(text, kind), expand(reply)))


def reject(text: str, kind: str = "") -> None:
    handlers.append(Handler(regex_for(text, kind), None))


# Output blocks.


def line(text: str) -> None:
    padding = " *" if NAME.search(text) else ""
    block.append(BlockLine(text, f"{padding}{regex_for(text)}\n"))


def any_lines() -> None:
    block.append(BlockLine("...", "(?:.*\n)*"))


def no_output() -> None:
    block.append(BlockLine("no output", ""))


def check_block(output: str) -> None:
    """Fails unless the complete lines of `output`, as a person saw them, match the block."""
    seen = ""
    for row in output.split("\n")[:-1]:
        last_version = row.rstrip("\r").rpartition("\r")[2]
        seen += last_version.expandtabs().rstrip() + "\n"
    if not re.fullmatch("".join(expected.regex for expected in block), seen):
        fail("output differs; expected:\n  " + "\n  ".join(expected.source for expected in block))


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


def until_match(regex: str, kind: str, pane: Pane) -> str | None:
    whole = pane.earlier + pane.text()
    found = re.search(regex, whole[pane.consumed:], re.S)
    if not found:
        return None
    group_names = kind.split()[1:]
    values.update(zip(group_names, found.groups("")))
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
    wait_until(text, lambda pane: until_match(regex_for(text, kind), kind, pane))


def prompt(text: str, kind: str = "") -> None:
    # Root's prompt ends in "#" where that of others ends in "$".
    regex = re.sub(r"\\[$#]( \+?)$", r"[$#]\1", regex_for(text, kind))
    wait_until(text, lambda pane: until_match(rf"(?:{regex})\Z", kind, pane))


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
            pane.type(f"\x1b[200~{expand(text)}\x1b[201~")
        else:
            pane.type(expand(text))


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
