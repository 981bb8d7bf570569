"""`shallowblocker review`, with a terminal as its input and output."""

import csv
import os
import pty
import re
import select
import termios

import pytest

PROMPT = b"(q)uit: "


class Screen:
    def __init__(self, program, *arguments):
        self.keys, self.terminal = pty.openpty()
        self.mode = termios.tcgetattr(self.terminal)
        program.environment |= {"TERM": "xterm", "NO_COLOR": ""}
        self.process = program.start(
            "review", *arguments, **dict.fromkeys(("stdin", "stdout", "stderr"), self.terminal)
        )
        self.text = self.until(PROMPT)

    def until(self, end):
        shown = b""
        while end not in shown:
            assert select.select([self.keys], [], [], 60)[0], shown
            shown += os.read(self.keys, 1 << 16)
        return shown.decode()

    def press(self, key, end=PROMPT):
        os.write(self.keys, key)
        self.text = self.until(end)
        return self.text

    @property
    def ids(self):
        return list(re.search(r"id  A  (\S+)\s+B  (\S+)", self.text).groups())

    def end(self, key):
        os.write(self.keys, key)
        assert self.process.wait(60) == 0
        assert termios.tcgetattr(self.terminal) == self.mode
        os.close(self.keys)
        os.close(self.terminal)


def saved(path):
    with open(path, newline="") as file:
        return [row[:3] for row in csv.reader(file)][1:]


@pytest.fixture
def people(root):
    return root / "examples/people/people.csv"


@pytest.mark.sanitize
def test_each_key_is_saved_at_once_and_the_review_goes_on_where_it_stopped(program, people, tmp_path):
    screen = Screen(program, people, "--answers", "answers.csv")
    assert "\x1b[1;4;31m" in screen.text and re.search(r"Answers: 0. Pairs in doubt: about \d+", screen.text)
    expected = []
    for key, label in ((b"y", "yes"), (b"N", "no"), (b"u", "unsure"), (b"n", "no")):
        expected.append([*screen.ids, label])
        screen.press(key)
        assert saved(tmp_path / "answers.csv") == expected
    screen.press(b"z")
    assert screen.ids == expected.pop()[:2] and saved(tmp_path / "answers.csv") == expected
    pending = screen.ids
    screen.end(b"\x03")

    screen = Screen(program, people, "--answers", "answers.csv")
    assert screen.ids == pending and "Answers: 2." in screen.text
    assert "nothing to undo" in screen.press(b"z")
    screen.press(b"y")
    screen.end(b"q")
    assert saved(tmp_path / "answers.csv") == [*expected, [*pending, "yes"]]
    assert tuple(pending) in program.pairs("block", people, "--answers", "answers.csv", "--min-score", 1)


def test_a_record_cannot_steer_the_terminal_and_the_questions_end(program, tmp_path):
    (tmp_path / "a.csv").write_text("id,name\n1,Ada Byron \x1b[2J\x07\n2,Ada Biron\n")
    shown = program("review", "a.csv", "--answers", "answers.csv", stdin="x\nn\n").stdout
    assert "\x1b" not in shown and "Ada [Biron]" in shown and "Nothing is left to ask" in shown
    assert saved(tmp_path / "answers.csv") == [["1", "2", "no"]]


def test_what_a_file_held_stays_as_it_was(program, people, tmp_path):
    a, b = program.pairs("block", people)[0]
    before = f'a_id,b_id,label,note\r\n{a},{b},yes,"asked Ann, =sure"'.encode()
    (tmp_path / "answers.csv").write_bytes(before)
    program("review", people, "--answers", "answers.csv", stdin="n")
    assert (tmp_path / "answers.csv").read_bytes().startswith(before + b"\n")
    assert [row[2] for row in saved(tmp_path / "answers.csv")] == ["yes", "no"]

    (tmp_path / "other.csv").write_text(f"a_id;b_id;label\n{a};{b};yes\n")
    assert "in a further --answers" in program.refusal("review", people, "--answers", "other.csv")
    assert "Answers: 1." in program("review", people, "--answers", "other.csv", "--answers", "new.csv").stdout


def test_two_reviews_of_one_file_lose_no_answer_in_silence(program, people, tmp_path):
    screen = Screen(program, people, "--answers", "answers.csv")
    program("review", people, "--answers", "answers.csv", stdin="nn")
    screen.press(b"y", b"something else has changed it")
    assert screen.process.wait(60) == 2 and len(saved(tmp_path / "answers.csv")) == 2
