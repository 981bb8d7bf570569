"""Nothing that is stored may be lost, whatever happens to a writer or to the files."""

import fcntl
import itertools
import os
import shutil
import signal
import subprocess

import pytest

TABLE = "id,name,town\n" + "".join(f"r{i},name{i % 13} family{i % 17},town{i % 5}\n" for i in range(150))


@pytest.fixture
def index(program):
    """Two segments, a record removed from the first, and two answers."""
    (program.folder / "table.csv").write_text(TABLE)
    (program.folder / "new.csv").write_text("id,name,town\nr2,name3 family3,town3\nn1,name4 family4,town4\n")
    (program.folder / "ids.csv").write_text("r3\nr4\n")
    program("index", "create", "sound", "table.csv")
    program("index", "add", "sound", "-", stdin="id,name,town\nr1,name1 family2,town3\n")
    program("index", "answer", "sound", "-", stdin="a_id,b_id,label\nr3,r9,yes\nr5,r6,no\n")
    (program.folder / "answers.csv").write_text("a_id,b_id,label\nr7,r8,yes\n")
    return program.folder / "sound"


def copy_of(index):
    shutil.rmtree(index.parent / "index", ignore_errors=True)
    return shutil.copytree(index, index.parent / "index")


def state(program):
    if not (program.folder / "index/manifest.yaml").exists():
        return None
    facts = program("index", "info", "index").stdout
    entities = None if "format: 1" in facts else program("index", "clusters", "index").stdout
    return facts, program("index", "search", "index", "new.csv").stdout, entities


@pytest.mark.parametrize("fault", ["kill", "full"])
@pytest.mark.parametrize(
    "change",
    ["create table.csv", "add new.csv", "remove ids.csv", "answer answers.csv", "merge", "refresh", "clusters"],
)
def test_a_fault_at_any_step_leaves_the_state_before_or_after(program, root, build, index, change, fault):
    verb, *table = change.split()
    if verb == "clusters":  # It migrates an index of format 1.
        index = shutil.copytree(root / "tests/release/indexes/plain-text", program.folder / "old")
        shutil.copy(root / "tests/release/indexes/plain-text-queries.csv", program.folder / "new.csv")
    command = ["index", verb, "index", *table]

    def reset():
        copy = copy_of(index)
        if verb == "create":
            shutil.rmtree(copy)

    reset()
    before = state(program)
    program(*command)
    after, files = state(program), sorted(os.listdir(program.folder / "index"))
    assert before != after
    seen = []
    for step in itertools.count(1):
        reset()
        faulty = {
            "LD_PRELOAD": str(build / "tests/faulty_plugins/libfaulty-disk.so"),
            "FAULT": fault,
            "FAULT_AT": str(step),
        }
        done = subprocess.run(
            program.command(*command), cwd=program.folder, env=program.environment | faulty, capture_output=True
        )
        seen.append(state(program))
        assert seen[-1] in (before, after)
        if done.returncode == 0:
            break
        assert done.returncode == (-signal.SIGKILL if fault == "kill" else 1), done.stderr
        assert fault == "kill" or b"No space left" in done.stderr
        if seen[-1] == before:
            program(*command)
            assert (state(program), sorted(os.listdir(program.folder / "index"))) == (after, files)
    assert seen.count(before) >= 4 and seen[-1] == after


@pytest.mark.parametrize("locked", [".", "lock"])
def test_a_second_writer_waits_and_a_reader_does_not(program, index, locked):
    """A backup locks either. A writer on another host is known only by its lock on the file."""
    held = os.open(index / locked, os.O_RDONLY)
    fcntl.flock(held, fcntl.LOCK_EX)
    with program.start("index", "add", "sound", "new.csv", stderr=subprocess.PIPE) as writer:
        try:
            assert b"Waiting for another writer" in writer.stderr.readline()
            assert "records: 150" in program("index", "info", "sound").stdout
        finally:
            os.close(held)
        assert writer.wait() == 0
    assert "records: 151" in program("index", "info", "sound").stdout


def test_a_writer_whose_lock_has_failed_spares_the_other_writers_change(program, index):
    """The other writer is played by changing a copy, and putting its files in the folder."""
    os.mkfifo(program.folder / "slow.csv")
    other = copy_of(index)
    for id in ("x1", "x2"):
        program("index", "add", "index", "-", stdin=f"id,name,town\n{id},someone,there\n")
    program("index", "merge", "index")
    with program.start("index", "add", "sound", "slow.csv", stderr=subprocess.PIPE) as writer:
        with open(program.folder / "slow.csv", "w") as table:  # The writer has read the manifest once this is open.
            for file in other.glob("*.*"):
                os.replace(shutil.copy(file, program.folder), index / file.name)
            table.write("id,name,town\ny,another,here\n")
        assert b"without taking its lock" in writer.stderr.read() and writer.wait() == 1
    assert "\nrecords: 152" in program("index", "info", "sound").stdout


@pytest.mark.parametrize("mode", [0o600, 0o664], ids=oct)
def test_modes_are_kept(program, index, mode):
    (index / "lock").unlink()
    index.chmod(0o770)
    group = 12345 if os.geteuid() == 0 else os.getgroups()[-1] if os.getgroups() else os.getegid()
    for file in index.iterdir():
        file.chmod(mode)
        os.chown(file, -1, group)
    for verb, *table in (["add", "new.csv"], ["remove", "ids.csv"], ["merge"], ["refresh"]):
        program("index", verb, "sound", *table)
        assert {(file.stat().st_mode & 0o777, file.stat().st_gid) for file in index.iterdir()} == {(mode, group)}
    assert index.stat().st_mode & 0o777 == 0o770


def test_new_records_are_as_private_as_the_most_private_old_ones(program, index):
    next(index.glob("*.segment")).chmod(0o600)
    program("index", "merge", "sound")
    assert [file.stat().st_mode & 0o777 for file in index.glob("*.segment")] == [0o600]


def test_writers_at_once_lose_nothing(program, index):
    for number in range(8):
        (program.folder / f"{number}.csv").write_text(f"id,name,town\nw{number},someone{number},there\n")
    writers = [program.start("index", "add", "sound", f"{number}.csv", "-q") for number in range(8)]
    assert [writer.wait() for writer in writers] == [0] * 8
    assert "\nrecords: 158" in program("index", "info", "sound").stdout


@pytest.mark.sanitize
def test_a_damaged_file_is_named_and_never_gives_another_result(program, index):
    readers = [["search", "index", "new.csv", "-o", "pairs.csv", "--clusters", "-"], ["search", "index", "new.csv"]]
    readers.append(["clusters", "index"])
    copy_of(index)
    sound = [program("index", *reader).stdout for reader in readers]
    assert {file.suffix for file in index.glob("*.*")} >= {".entities", ".model", ".answers"}
    for file in index.glob("*.*"):
        content = file.read_bytes()
        flipped = [
            content[:place] + bytes([content[place] ^ 4]) + content[place + 1 :]
            for place in (0, len(content) // 3, len(content) // 2, len(content) - 2)
        ]
        for damaged in [None, b"", content[:-1], content[: len(content) // 2], content + b"\0", *flipped]:
            path = copy_of(index) / file.name
            path.unlink()
            if damaged is not None:
                path.write_bytes(damaged)
            assert file.name in program.refusal("index", "info", "index")
            for reader, expected in zip(readers, sound, strict=True):
                command = program.command("index", *reader)
                done = subprocess.run(command, cwd=program.folder, capture_output=True, text=True)
                assert (done.returncode, done.stdout) in [(0, expected), (2, "")], done.stderr


def test_a_newer_format_is_left_alone(program, index):
    manifest = index / "manifest.yaml"
    manifest.write_text(manifest.read_text().replace("index: 2\n", "index: 3\n", 1))
    (index / "99.segment").write_text("of the newer format")
    for command in (["info", "sound"], ["add", "sound", "new.csv"]):
        assert "has format 3, and this program reads up to 2" in program.refusal("index", *command)
    assert (index / "99.segment").exists()
