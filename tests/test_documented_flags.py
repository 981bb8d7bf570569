"""Every flag in a command's --help is run with that command, and the manual names no other flag."""

import re
import shlex

import documented
import pytest

# Each way to read a table: the file, its true matches, and flags that may end in -a or -b.
READINGS = [
    (
        "odd.txt",
        "odd-truth.csv",
        "--id{0} column1 --columns{0} column2,column3 --{format}{0} csv --separator{0} pipe --quote{0} single "
        "--escape{0} backslash --encoding{0} windows-1251 --no-header{0} --skip-lines{0} 1 --missing{0} -",
    ),
    (
        "two-lists.json",
        "odd-truth.csv",
        "--sheet{0} people --exclude{0} note --country-columns{0} land --vector-column{0} v",
    ),
    ("two-tables.db", "odd-truth.csv", "--table{0} people"),
    ("two-tables.db", "odd-truth.csv", "--query{0} 'select * from people'"),
    ("one.csv", "one-truth.csv", "--header{0} true --vectors{0} one{0}.npy"),
]


def reading_runs(line, suffixes=("",), format_flag="format"):
    """`line` once for each way to read a table."""
    return [
        line.format(table=table, other=table, truth=truth, number=number)
        + "".join(f" {flags.format(each, format=format_flag)}" for each in suffixes)
        for number, (table, truth, flags) in enumerate(READINGS)
    ]


def job_runs(one_table, two_tables):
    """The arguments start a command on {table}, and on {table} and {other}."""
    one, two = one_table.format(table="one.csv"), two_tables.format(table="a.csv", other="b.csv")
    return [
        f"{two} -o - -k 2 -v --matches known.csv --recall 0.8 --truth truth.csv --plan plan.yaml --stats stats.json "
        "--report run.html --threads 1 --seed 3 --set reranker.pool=8 --plugin-path . --top 2 --one-to-one "
        "--min-score 0.1 "
        "--must-agree town --must-agree-b town --synonyms synonyms.csv --output-format tsv --side-by-side",
        f"{two} --output - --k 1 --verbose --within --embed stand-in",
        f"{one} -q --must-differ price --clusters c.csv --cluster-threshold 0.5 --previous-clusters earlier.csv",
        f"{one} --quiet --answers answers.csv --review review.csv --review-size 3 --explain --merged merged.csv",
        *reading_runs(f"{one_table} --top 1"),
        *reading_runs(f"{two_tables} --top 1", ("-a", "-b")),
    ]


RUN = "run default.yaml --set input.a={table}"
COMPARE = "compare --pipeline k-join --format json --truth {truth} {table}"
COMMON = "--threads 1 --plugin-path . -q"
RULES = "--top 2 --min-score 0.01 --must-agree town --must-differ price"

# The lines of one entry run in order in one folder.
RUNS = {
    "program": ["--version"],
    "block": job_runs("block {table}", "block {table} {other} --pipeline default"),
    "run": job_runs(RUN, RUN + " --set input.b={other}"),
    "review": [
        f"review a.csv b.csv --answers given.csv {COMMON} --pipeline default -k 2 --matches known.csv --seed 3 "
        "--must-agree town --must-agree-b town --synonyms synonyms.csv --set reranker.pool=8",
        "review a.csv b.csv --answers given.csv --quiet --k 1 --within --embed stand-in",
        "review one.csv --answers answers.csv --must-differ price",
        *reading_runs("review {table} --answers given.csv"),
        *reading_runs("review {table} {other} --answers given.csv", ("-a", "-b")),
    ],
    "compare": [
        "compare a.csv b.csv --truth truth.csv --pipeline default --matches known.csv --recall 0.8 -k 1 "
        f"--time-limit 500 -o - --format json --report all.html --curve --seed 3 --set reranker.pool=8 {COMMON}",
        "compare one.csv --truth one-truth.csv --pipeline bm25 --k 1 --output - --output-format csv --quiet",
        *reading_runs(COMPARE, format_flag="input-format"),
        *reading_runs(COMPARE + " {other}", ("-a", "-b"), format_flag="input-format"),
    ],
    "evaluate": [
        "evaluate known.csv --truth truth.csv --linkage --stats stats.json -q",
        "evaluate one-truth.csv --truth one-truth.csv --deduplication --quiet",
    ],
    "plugins": ["plugins measure --plugin-path .", "plugins --markdown"],
    "index": [
        f"index create i one.csv {COMMON} {RULES} --pipeline default --matches one-truth.csv --synonyms synonyms.csv "
        "--seed 3 --set reranker.pool=8 --exclude price --store price --cluster-threshold 0.5",
        f"index search i a.csv {COMMON} {RULES} -o - --output-format tsv --side-by-side --clusters found.csv",
        "index search i a.csv --quiet --output -",
        f"index add i a.csv {COMMON} {RULES} -o - --output-format tsv --side-by-side --store price --absent-cells keep",
        "index add i b.csv --quiet --output - --clusters new.csv --changes changes.csv --review review.csv "
        "--review-size 3 --no-refresh",
        f"index answer i answers.csv {COMMON} --changes changes.csv",
        "index answer i answers.csv --quiet",
        f"index clusters i {COMMON} -o - --merged merged.csv --set 'merge=[{{columns: name, rule: longest}}]'",
        "index clusters i --quiet --output - --cluster 1",
        f"index remove i a.csv {COMMON} --erase-later --changes changes.csv",
        "index remove i b.csv --quiet",
        f"index refresh i {COMMON} --matches one-truth.csv --changes changes.csv",
        "index refresh i --quiet",
        "index info i",
        "index create j one.csv --quiet --embed stand-in --exclude price --store price",
        f"index merge j {COMMON} --drop price",
        "index merge j --quiet",
    ],
    "index-reading": [
        line
        for verb in ("create", "search", "add", "remove")
        for line in reading_runs(f"index {verb} {{number}}.index {{table}}")
    ],
}

# The manual also shows flags of other programs.
BENCHMARK_FLAGS = {"--held-out-only", "--as-shipped", "--fasttext", "--parts", "--repeats", "--tokenizers"}


def flags_in(text):
    return set(re.findall(r"(?<![\w-])(?:--[a-z][a-z-]*|-[a-z])(?![\w-])", text))


def helps(program, command=()):
    """The flags of this command and of each below it."""
    text = program(*command, "--help").stdout
    assert program(*command, "-h").stdout == text
    flags = set()
    for section in text.split("\n\n"):
        listed = flags_in(" ".join(re.findall(r"^  (-\S+)", section, re.MULTILINE)))
        flags |= listed
        if "add -a or -b" in section:
            flags |= {flag + suffix for flag in listed for suffix in ("-a", "-b")}
    found = {command: flags}
    for name in re.findall(r"^  (\w+)", text.partition("Subcommands:")[2], re.MULTILINE):
        found |= helps(program, (*command, name))
    return found


@pytest.mark.parametrize("name", RUNS)
def test_the_flags_run(program, root, name):
    documented.set_up(program.folder)
    (program.folder / "default.yaml").write_text((root / "pipelines/default.yaml").read_text())
    for line in RUNS[name]:
        printed = program(*shlex.split(line), env=documented.MODEL_ENVIRONMENT).stdout
        if re.match("block|run|index clusters|index search|index add.* - ", line):
            assert len(printed.splitlines()) > 1, f"no pairs from {line}"
        elif name == "review":
            assert "in doubt" in printed, line
        elif name == "compare":  # Its exit status is 0 even if a pipeline fails.
            assert re.search(r"\bok\b", printed), f"{line}\n{printed}"


def test_every_flag_is_run_and_the_manual_has_no_others(program):
    known = helps(program)
    run = {command: {"-h", "--help"} for command in known}
    for words in (shlex.split(line) for lines in RUNS.values() for line in lines):
        command = max((each for each in known if tuple(words[: len(each)]) == each), key=len)
        run[command] |= {word for word in words if word != "-" and word.startswith("-")}
    assert {command: known[command] ^ run[command] for command in known if known[command] != run[command]} == {}

    written = {flag for page in documented.USER_PAGES for flag in flags_in(page.read_text()) if flag.startswith("--")}
    assert written - set().union(*known.values()) == BENCHMARK_FLAGS
