"""Pipelines whose stages are written in other ways than in `default`."""

import json

import pytest

PLAN = [{"tokenizer": "word", "weighting": "tfidf", "measure": "cosine", "k": "auto"}]
OPTIMIZER = {"use": "shallowblocker", "tokenizers": "qgram"}


@pytest.fixture
def people(root):
    return root / "tests/release/files/one.csv"


def write(program, name, **keys):
    (program.folder / name).write_text(json.dumps(keys))
    return name


@pytest.mark.parametrize("version", [1, 2])
def test_mutual_uses_what_columns_says_without_being_told_to(program, people, version):
    def run(*stages):
        return program(
            "block", people, "--pipeline", write(program, "p.yaml", version=version, plan=PLAN, stages=stages)
        )

    both = run("columns", "mutual")
    assert "Columns that counted" in both.stderr
    assert both.stdout == run("columns", {"use": "mutual", "evidence": "columns"}).stdout != run("mutual").stdout


def test_the_manuals_stage_gives_evidence_to_mutual(program, people, build, root):
    assert (root / "examples/same-initial/same_initial.cpp").read_text() in (
        root / "docs/plugins/stages.md"
    ).read_text()
    rows = people.read_text().splitlines()[1:]
    initials = {row.split(",")[0]: row.split(",")[1][:1] for row in rows}

    def agreeing(last):
        pipeline = write(program, "p.yaml", k=3, plan=PLAN, stages=["same-initial", last])
        pairs = program.pairs("block", people, "--pipeline", pipeline, "--plugin-path", build / "tests/stage_plugins")
        return sum(initials[a] == initials[b] for a, b in pairs)

    assert agreeing({"use": "mutual", "evidence": "initial"}) > agreeing("mutual")


def test_columns_does_not_say_what_counted_if_nothing_reads_it(program, people):
    assert "Columns that counted" not in program("block", people, "--set", "reranker=null", "--top", 2).stderr


@pytest.mark.parametrize("version", [1, 2])
def test_misspelt_evidence_is_refused_before_a_table_is_read(program, version):
    last = {"use": "mutual", "evidence": "colums"}
    pipeline = write(program, "p.yaml", version=version, plan=PLAN, stages=["columns"], reranker=last)
    error = program.refusal("block", "absent.csv", "--pipeline", pipeline)
    assert "p.yaml:1:" in error and "reads 'colums'" in error and "did you mean 'columns'?" in error


def test_a_reranker_is_the_last_stage_in_an_index_too(program, people):
    found = {}
    for key in ["reranker", "stages"]:
        pipeline = write(program, "p.yaml", optimizer=OPTIMIZER, **{key: "mutual"})
        program("index", "create", key, people, "--pipeline", pipeline)
        files = {path.name: path.read_bytes() for path in (program.folder / key).glob("[0-9]*")}
        # The model starts with the pipeline as it was written, as the manifest does.
        files["3.model"] = files["3.model"].partition(b"pipeline:")[0]
        entities = [line.split(",")[1:] for line in program("index", "clusters", key).stdout.splitlines()]
        found[key] = files, program("index", "search", key, people).stdout, entities
    assert found["reranker"] == found["stages"] and len(found["stages"][0]) == 4


def test_an_index_stores_only_the_first_view_if_that_stands_for_the_others(program, people):
    pipeline = write(program, "p.yaml", plan=PLAN, stages=["columns", {"use": "mutual", "first_view_from": 10}])
    program("index", "create", "index", people, "--pipeline", pipeline)
    manifest = (program.folder / "index/manifest.yaml").read_text()
    assert "qgram" not in manifest[manifest.index("\ntokenizers:") : manifest.index("\npipeline:")]
    assert program.pairs("index", "search", "index", people)


def test_an_index_refuses_a_stage_that_compares_by_a_view_that_it_does_not_declare(program, people, build):
    folder = str(build / "tests/stage_plugins")
    pipeline = write(program, "p.yaml", plugin_paths=[folder], plan=PLAN, stages=["every-pass"])
    program("index", "create", "index", people, "--pipeline", pipeline)
    assert "provided that the stage declares it" in program.refusal("index", "search", "index", people)


def test_a_blockers_forbidden_pairs_are_gone_before_the_stages_and_the_budget(program, people):
    towns = {line.split(",")[0]: line.split(",")[2] for line in people.read_text().splitlines()}
    pairs = program.pairs("block", people, "--pipeline", "token-blocking", "--must-agree", "town", "-k", 0.5)
    assert len(pairs) == (len(towns) - 1) // 2
    assert all(towns[a] == towns[b] or {towns[a], towns[b]} & {"", "NULL"} for a, b in pairs)


def test_a_library_of_the_kind_reranker_is_refused(program, people):
    (program.folder / "reranker-own.so").write_bytes(b"")
    assert "rebuild it as a stage" in program.refusal("block", people, "--set", "reranker=own", "--plugin-path", ".")


def test_a_later_version_is_refused(program, people):
    assert "up to version 2, found '3'" in program.refusal("block", people, "--set", "version=3", "--set", "new_key=1")
