"""Every pipeline key in the reference is run, and so is each YAML example of the page on pipelines."""

import json
import re

import documented
import pytest

VIEW = {"tokenizer": "qgram", "weighting": "tfidf", "measure": "cosine"}
LEARNING = {"optimizer": "shallowblocker", "stages": ["vectors", "columns"], "reranker": "mutual"}
LIMITS = {"tau": 0.1, "tau_r": 0.2, "k": 2, "max_rank": 300, "copies_as_one": True}
ODD = {"path": "odd.txt", "id": "column1", "columns": ["column2", "column3"], "format": "csv", "separator": "pipe"}
ODD |= {"quote": "single", "escape": "backslash", "encoding": "windows-1251", "header": False, "skip_lines": 1}
NESTED = {"path": "two-lists.json", "sheet": "people", "exclude": ["note"], "country_columns": ["land"]}

PIPELINES = {
    "plan": {
        "version": 2,
        "input": {"a": ODD | {"missing": ["-"]}, "b": ODD},
        "plan": [VIEW | LIMITS | {"direction": "ba", "join": "ttrk"}],
        "join": "exhaustive",
        "truth": "odd-truth.csv",
        "seed": 5,
        "threads": 2,
        "plugin_paths": ["."],
        "output": {"pairs": "-", "plan": "plan.yaml", "stats": "stats.json", "report": "run.html"}
        | {"format": "tsv", "side_by_side": True},
    },
    "learning": LEARNING
    | {"input": {"a": "a.csv", "b": "b.csv"}, "matches": "known.csv", "recall": 0.8, "top": 2, "one_to_one": True}
    | {"min_score": 0.1}
    | {"must_agree": ["town"], "must_agree_b": ["town"], "rewriters": ["spelling"], "synonyms": "synonyms.csv"},
    "clusters": LEARNING
    | {"input": {"a": {"path": "one.csv", "vectors": "one.npy"}}, "k": 2, "must_differ": "price"}
    | {"clusters": True, "cluster_threshold": 0.5, "output": {"clusters": "c.csv", "previous_clusters": "earlier.csv"}},
    "answers": LEARNING
    | {
        "input": {"a": "one.csv"},
        "k": "auto",
        "reranker": {"use": "mutual", "score": "probability"},
        "answers": ["answers.csv"],
        "explain": True,
    }
    | {"merge": [{"columns": ["name"], "rule": "newest", "by": "price"}]}
    | {"output": {"merged": "merged.csv", "review": "review.csv", "review_size": 3}},
    "database": LEARNING | {"input": {"a": {"path": "two-tables.db", "table": "people"}}},
    "query": LEARNING | {"input": {"a": {"path": "two-tables.db", "query": "select * from people"}}},
    "several": {"input": {"a": "a.csv", "b": "b.csv", "more": ["one.csv"]}, "within": True, "blocker": "ppjoin"},
    "vector-column": LEARNING | {"input": {"a": NESTED | {"vector_column": "v"}}},
    "embed": LEARNING | {"input": {"a": "one.csv"}, "embed": "stand-in"},
    "encoder": LEARNING | {"input": {"a": "one.csv"}, "encoder": {"use": "sentence-transformers", "model": "stand-in"}},
}

EXAMPLES = re.findall(r"```yaml\n(.*?)```", documented.page("pipelines.md"), re.DOTALL)


def keys_in(value, path=()):
    """As the reference spells them, such as plan.N.tau."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield ".".join((*path, key))
            yield from keys_in(inner, (*path, key))
    elif isinstance(value, list):
        for inner in value:
            yield from keys_in(inner, (*path, "N"))


@pytest.mark.parametrize("name", PIPELINES)
def test_the_keys_run(program, name):
    documented.set_up(program.folder)
    (program.folder / "job.yaml").write_text(json.dumps(PIPELINES[name]))
    assert len(program("run", "job.yaml", env=documented.MODEL_ENVIRONMENT).stdout.splitlines()) > 1


def test_every_key_is_run(program):
    run = {key for pipeline in PIPELINES.values() for key in keys_in(pipeline)}
    for reference in (documented.page("plugin-reference.md"), program("plugins", "--markdown").stdout):
        listed = documented.first_cells(reference, "Key")
        assert "plan.N.tau" in listed
        assert listed - run == set()


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_examples_of_pipelines_run(program, example):
    """An example that is only a part of a pipeline gets what it lacks."""
    columns = "sku,name,first,last,description,street,zip,address,born"
    rows = [
        f"{i},{name},{name},Dahl,a {name},Oak Road,{i}1,Oak Road,199{i}-01-02" for i, name in enumerate(["Ada", "Carl"])
    ]
    for name in ("shop.csv", "supplier.csv"):
        (program.folder / name).write_text("\n".join([columns, *rows]) + "\n")
    if not re.search("^(plan|optimizer):", example, re.MULTILINE):
        example += "optimizer: shallowblocker\n"
        example += "" if "stages:" in example else "stages: [vectors, columns]\n"
    (program.folder / "job.yaml").write_text(example)
    assert ("0", "0") in program.pairs(
        "block", "shop.csv", "supplier.csv", "--id", "sku", "--pipeline", "job.yaml", "-o", "-"
    )
