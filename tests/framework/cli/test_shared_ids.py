"""A guessed id is compared too if its values recur in the other table."""

import random

import pytest

NOTE = "so they are compared too"


def write(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")


@pytest.fixture
def people(tmp_path):
    """Writes a.csv and b.csv, in which only the number tells namesakes apart, and gives a.csv's rows."""
    generator = random.Random(1)
    names = ["".join(generator.choices("abcdefghij", k=7)) for _ in range(20)]
    rows = [(generator.choice(names), number) for number in generator.sample(range(10**10, 10**11), 200)]
    write(tmp_path / "a.csv", "name,national_id", rows)
    write(tmp_path / "b.csv", "name,national_id", generator.sample(rows, 150))
    return rows


def test_the_id_is_evidence_and_stays_the_id_also_under_a_saved_plan(program, people):
    pairs = program.pairs("block", "a.csv", "b.csv", "--top", 1, "--plan", "plan.yaml")
    assert sum(a == b for a, b in pairs) == 150
    assert program.pairs("block", "a.csv", "b.csv", "--pipeline", "plan.yaml") == pairs


@pytest.mark.parametrize("flags", [("--id", "national_id"), ("--exclude", "national_id"), ("--columns", "name")])
def test_the_user_can_keep_it_out(program, people, flags):
    assert NOTE not in program("block", "a.csv", "b.csv", "--pipeline", "k-join", "-k", 1, *flags).stderr


def test_it_may_recur_under_another_name_and_spelling(program, tmp_path, people):
    write(tmp_path / "b.csv", "id,name,ssn", [(row, name, f"00{number}") for row, (name, number) in enumerate(people)])
    pairs = program.pairs("block", "a.csv", "b.csv", "--top", 1)
    assert sum(int(a) == people[int(b)][1] for a, b in pairs) == 200


def test_it_is_compared_among_three_tables(program, tmp_path, people):
    write(tmp_path / "c.csv", "name,national_id", people[:50])
    done = program("block", "a.csv", "b.csv", "c.csv", "--pipeline", "k-join", "-k", 1)
    header, *rows = (line.split(",") for line in done.stdout.splitlines())
    assert done.stderr.count(NOTE) == 3
    found = {row[header.index("a_id")] for row in rows if row[header.index("a_id")] == row[header.index("b_id")]}
    assert found >= {str(number) for _, number in people[:50]}


@pytest.mark.parametrize("form", ["{}", "C-{:05}", "{}-A"])
@pytest.mark.parametrize("share", [1, 0.3])
def test_counters_count_only_if_their_records_agree(program, tmp_path, people, form, share):
    generator = random.Random(2)
    names = [name for name, _ in people]

    def is_compared(other_names):
        for path, some in (("a.csv", names), ("b.csv", other_names)):
            rows = [(form.format(row + 1), name) for row, name in enumerate(some) if generator.random() < share]
            write(tmp_path / path, "customer_id,name", rows)
        return NOTE in program("block", "a.csv", "b.csv", "--pipeline", "k-join", "-k", 1).stderr

    assert not is_compared(generator.sample(names, len(names)))
    assert is_compared(names)
