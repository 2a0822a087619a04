#!/usr/bin/env python3
"""Exported by retake. The helpers come first; the script begins after them."""
from __future__ import annotations

import os
import re
import signal
import sys
import time
from typing import Callable, NoReturn

import pexpect

NAME = re.compile(r"\{\{([A-Za-z_]\w*)\}\}")
ESCAPE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]?|[]Pk][^\x07\x1b]*\x07?|[ -/]*[0-~]?)|[\0\x07\x0e\x0f]")
values: dict[str, str] = {"braces": "{{", "home": os.path.expanduser("~"), "here": os.path.dirname(os.path.abspath(__file__))}
shapes: dict[str, str] = {}
secrets: list[str] = []
settings: dict[str, float] = {"cols": 80, "rows": 24, "timeout": 30}
panes: dict[str, Pane] = {}
current: list[Pane] = []
block: list[tuple[str, str]] = []
handlers: list[tuple[str, str | None]] = []


class Pane:
    def __init__(self, words: list[str]) -> None:
        self.child = pexpect.spawn(words[0], words[1:], env={**os.environ, "TERM": "screen"}, encoding="utf-8",
                                   codec_errors="surrogateescape", dimensions=(settings["rows"], settings["cols"]))
        self.raw = self.echo = self.earlier = ""  # the output since the last input, that input, and what came before
        self.used, self.ended, self.modes = 0, False, ""
        self.heard: dict[int, int] = {}

    def text(self) -> str:
        """The output since the last input, without escape sequences or the echo."""
        text = re.sub(r"\r+\n", "\n", ESCAPE.sub("", self.raw))
        if self.echo.endswith("\r"):
            return text.partition("\n")[2]
        return re.sub(rf"\A(?:{re.escape(self.echo)})?\n?", "", text) if self.echo else text

    def read(self, seconds: float) -> bool:
        try:
            output = self.child.read_nonblocking(65536, seconds)
        except (pexpect.EOF, pexpect.TIMEOUT) as error:
            self.ended = isinstance(error, pexpect.EOF)
            return False
        self.raw += output
        self.modes += "".join(re.findall(r"\x1b\[\?(?:1|2004)[hl]", output))
        for index, (regex, reply) in enumerate(handlers):
            if found := re.search(regex, (self.earlier + self.text())[self.heard.get(index, 0):], re.S):
                self.heard[index] = self.heard.get(index, 0) + found.end()
                self.type(reply + "\r") if reply is not None else fail(f"the output has what is rejected: {regex}")
        return True

    def mode(self, number: int) -> bool:
        return self.modes.rfind(f"?{number}h") > self.modes.rfind(f"?{number}l")

    def type(self, keys: str, echoed: bool = True) -> None:
        while self.read(0.05) and keys != "\x03":
            pass
        self.earlier, self.raw = self.earlier + self.text(), ""
        self.echo = ("^C" if keys == "\x03" else keys) if echoed else "\0"
        self.child.send(keys)


def fail(message: str) -> NoReturn:
    message += "".join(f"\n  | {row}" for pane in current for row in pane.text().splitlines()[-20:])
    for secret in secrets:
        message = message.replace(secret, "********")
    sys.exit(f"FAIL {message}")


def fill(text: str) -> str:
    return NAME.sub(lambda name: values[name[1]], text)


def regex_for(text: str, kind: str = "") -> str:
    if kind:
        return text
    parts = NAME.split(text)
    blank = " +" if len(parts) > 1 else " "
    parts[::2] = [blank.join(map(re.escape, re.split(blank, part))) for part in parts[::2]]
    short = lambda name: re.escape(values[name].replace(values["home"], "~", 1) if name == "cwd" else values[name])
    parts[1::2] = [f"(?:{re.escape(values[name])}|{short(name)})" if name in values else f"(?:{shapes[name]})" for name in parts[1::2]]
    return "".join(parts)


def wait(what: str, holds: Callable[[Pane], str | None]) -> None:
    """`holds` gives the output before its match, which must equal the block."""
    for pane in current:
        deadline = time.monotonic() + settings["timeout"]
        while (before := holds(pane)) is None:
            if pane.ended or time.monotonic() > deadline:
                fail(f"{'the program ended' if pane.ended else 'timed out'}, waiting for {what}")
            pane.read(0.1)
        rows = [row.rstrip("\r").rpartition("\r")[2].expandtabs().rstrip() + "\n" for row in before.split("\n")[:-1]]
        if block and not re.fullmatch("".join(regex for _, regex in block), "".join(rows)):
            fail("output differs; expected:\n  " + "\n  ".join(text for text, _ in block))
    block.clear()


def seek(regex: str, kind: str, pane: Pane) -> str | None:
    whole = pane.earlier + pane.text()
    if found := re.search(regex, whole[pane.used:], re.S):
        values.update(zip(kind.split()[1:], found.groups("")))
        pane.used += found.end()
        return whole[len(pane.earlier):pane.used - 1]
    return None


def wait_for(text: str, kind: str = "") -> None:
    wait(text, lambda pane: seek(regex_for(text, kind), kind, pane))


def prompt(text: str, kind: str = "") -> None:
    regex = re.sub(r"\\[$#]( \+?)$", r"[$#]\1", regex_for(text, kind))
    wait(text, lambda pane: seek(rf"(?:{regex})\Z", kind, pane))


def wait_quiet() -> None:
    wait("a silence", lambda pane: None if pane.read(0.5) else pane.text())


def wait_end(status: str = "") -> None:
    wait("the end", lambda pane: re.sub(r"([^\n])\Z", "\\1\n", pane.text()) if pane.ended else None)
    for pane in current if status else []:
        code = pane.child.wait()
        actual = f"exit {code}" if code is not None else f"signal {signal.Signals(pane.child.signalstatus).name[3:]}"
        if actual != status:
            fail(f"the program ended with {actual}, not {status}")


def start(name: str, *words: str) -> None:
    name = name or os.path.basename(fill(words[0]))
    name = next(free for free in [name, *(f"{name}-{n}" for n in range(2, len(panes) + 2))] if free not in panes or panes[free].ended)
    panes[name] = Pane([fill(word) for word in words])
    current[:] = [panes[name]]


def type_text(text: str) -> None:
    for pane in current:
        pane.type(fill(text))


def type_secret(name: str) -> None:
    for pane in current:
        pane.type(values[name] + "\r", False) if pane.child.waitnoecho(settings["timeout"]) else fail("echo stayed on")


def press(name: str, keys: str) -> None:
    for pane in current:
        pane.type(re.sub(r"^\x1b\[([A-D])", "\x1bO\\1", keys) if pane.mode(1) else keys)


def paste(text: str) -> None:
    for pane in current:
        pane.type(f"\x1b[200~{fill(text)}\x1b[201~" if pane.mode(2004) else fill(text))


def resize(cols: str, rows: str) -> None:
    for pane in current:
        pane.child.setwinsize(int(rows), int(cols))


def kill(name: str) -> None:
    for pane in current:
        pane.child.kill(int(name) if name.isdigit() else signal.Signals[f"SIG{name}"])


def hang_up() -> None:
    for name in [name for name, pane in panes.items() if pane in current]:
        panes.pop(name).child.close(force=True)


def chdir(folder: str) -> None:
    os.chdir(fill(folder))
    values.update(cwd=os.getcwd(), folder=os.path.basename(os.getcwd()))


def need_secret(name: str) -> None:
    values[name] = os.environ.pop(name, "") or fail(f"set {name} in the environment")
    secrets.append(values[name])


def finish() -> None:
    on()
    for pane in current:
        pane.read(0.5)
    hang_up()


def on(*names: str) -> None: current[:] = [panes[name] for name in names or panes]
def type_line(text: str) -> None: type_text(text + "\r")
def line(text: str) -> None: block.append((text, f"{' *' * bool(NAME.search(text))}{regex_for(text)}\n"))
def any_lines() -> None: block.append(("...", "(?:.*\n)*"))
def no_output() -> None: block.append(("no output", ""))
def skip_check() -> None: block.clear(); wait_quiet()
def answer(reply: str, text: str, kind: str = "") -> None: handlers.append((regex_for(text, kind), fill(reply)))
def reject(text: str, kind: str = "") -> None: handlers.append((regex_for(text, kind), None))
def let(name: str, value: str) -> None: values[name] = fill(value)
def shape(name: str, regex: str) -> None: shapes[name] = regex
def setenv(name: str, value: str) -> None: os.environ[name] = fill(value)
def size(cols: str, rows: str) -> None: settings.update(cols=int(cols), rows=int(rows))
def time_limit(seconds: str) -> None: settings["timeout"] = float(seconds)
def pause(seconds: str) -> None: time.sleep(float(seconds))
def hand_over() -> None: current[0].child.interact()
def give_up() -> None: fail("the next step could not be exported")


chdir(".")

# The script.
