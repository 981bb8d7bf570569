"""Every public name of the Python package is used, with each of its arguments, and the manual names no others."""

import inspect
import re
from collections import defaultdict

import documented
import pandas as pd
import pytest

import shallowblocker as sb
import shallowblocker.spark

PUBLIC = {name: getattr(sb, name) for name in sb.__all__}
METHODS = {name: member for name, member in inspect.getmembers(sb.Index, callable) if not name.startswith("_")}
CALLABLES = [*filter(inspect.isfunction, PUBLIC.values()), sb.Database, sb.Review, sb.Index, *METHODS.values()]
COMMON = {"plugin_paths": ".", "threads": 1, "verbose": True}
RULES = {"top": 2, "min_score": 0.01, "must_agree": "town", "must_differ": "price"}
EACH_TABLE = {"id_a": "id", "id_b": "id", "columns_a": ["name", "town"], "columns_b": ["name"]}


def arguments_of(function):
    return set(inspect.signature(function).parameters) - {"self"}


class Caller:
    """Calls a function, and notes the arguments that it was given."""

    def __init__(self):
        self.given = defaultdict(set)

    def __call__(self, function, *arguments, **named):
        self.given[function.__qualname__] |= set(inspect.signature(function).bind(*arguments, **named).arguments)
        return function(*arguments, **named)


def use_block(call):
    learning = {"matches": "known.csv", "recall": 0.8, "truth": "truth.csv", "report": "run.html", "seed": 3}
    learning |= {"settings": {"reranker.pool": 8}, "library": "pandas", **EACH_TABLE, **COMMON}
    rules = {"top": 2, "one_to_one": True, "must_agree": "town", "must_agree_b": "town", "synonyms": "synonyms.csv"}
    pairs = call(
        sb.block, "a.csv", "b.csv", 2, min_score=0.1, pipeline="default", side_by_side=True, **rules, **learning
    )
    measured = call(sb.evaluate, pairs, "truth.csv", deduplication=False, verbose=True)
    assert 0 < measured["recall"] == call(sb.stats_of, pairs)["recall"]
    assert len(sb.block("a.csv", "b.csv", pipeline=call(sb.plan_of, pairs))) == len(pairs)

    reading = {"id": "id", "columns": ["name", "town"]}
    clustering = {"clusters": True, "cluster_threshold": 0.5, "previous_clusters": "earlier.csv"}
    _, clusters = call(sb.block, "one.csv", vectors="one.npy", must_differ="price", **reading, **clustering)
    assert clusters["cluster"][0] == 7
    assert len(call(sb.block, "one.csv", "one.csv", 1, vectors_a="one-a.npy", vectors_b="one-b.npy"))
    assert len(call(sb.block, "a.csv", "b.csv", 1, within=True, embed="stand-in", exclude="price"))

    reviewing = {"answers": "answers.csv", "review": "review.csv", "review_size": 3, "explain": True}
    assert all(map(len, call(sb.block, "one.csv", merged=True, **reviewing)))

    chosen = [{"table": "people"}, {"query": "select * from people"}]
    assert len(sb.block(*(call(sb.Database, "two-tables.db", **each) for each in chosen)))

    rows = call(sb.compare, "a.csv", "b.csv", 1, pipelines=["default"], time_limit=500, **learning)
    assert list(rows["status"]) == ["ok"]
    for chosen in (reading, {"exclude": "price"}):
        assert list(call(sb.compare, "one.csv", truth="one-truth.csv", pipelines="bm25", **chosen)["status"]) == ["ok"]


def use_review(call):
    learning = {"matches": "known.csv", "settings": {"reranker.pool": 8}, "seed": 3, "pipeline": "default"}
    rules = {"must_agree": "town", "must_agree_b": "town", "synonyms": "synonyms.csv", "library": "pandas"}
    one = {"id": "id", "columns": ["name", "town"], "vectors": "one.npy", "must_differ": "price"}
    for review in [
        call(sb.Review, "a.csv", "b.csv", 2, **learning, **rules, **EACH_TABLE, **COMMON),
        call(sb.Review, "one.csv", answers="answers.csv", save="saved.csv", **one),
        call(sb.Review, "one.csv", "one.csv", vectors_a="one-a.npy", vectors_b="one-b.npy"),
        call(sb.Review, "a.csv", "b.csv", within=True, embed="stand-in", exclude="price"),
    ]:
        assert isinstance(review.ask(), sb.Question)


def use_objective(call):
    seen = []

    def objective(outcome):
        seen.append((type(outcome), min(outcome.recall, outcome.pairs, outcome.k_effective, outcome.seconds) >= 0))
        return outcome.recall - 0.01 * outcome.k_effective

    small = {"optimizer.restarts": 1, "optimizer.tokenizers": "word", "optimizer.measures": "cosine"}
    assert len(call(sb.block, "a.csv", "b.csv", matches="known.csv", objective=objective, settings=small))
    assert set(seen) == {(sb.Outcome, True)}


def use_index(call):
    learning = {"pipeline": "default", "matches": "one-truth.csv", "settings": {"reranker.pool": 8}, "seed": 3}
    learning |= {"cluster_threshold": 0.5}
    table = {"id": "id", "vectors": "one.npy"}
    call(
        sb.Index.create, "i", "one.csv", columns="name", synonyms="synonyms.csv", **table, **RULES, **learning, **COMMON
    )
    index = call(sb.Index, "i", **COMMON)
    writing = {"side_by_side": True, "library": "arrow", **table, **RULES}
    assert len(call(index.search, "one.csv", columns="name", **writing))
    assert len(call(index.add, "one.csv", pairs=True, exclude="price", store="price", absent_cells="keep", **writing))
    entities = {"clusters": True, "changes": True, "review": "new.csv", "review_size": 3, "no_refresh": True}
    found, _ = call(index.add, "one.csv", **table, **entities)
    assert len(found) == len(call(index.search, "one.csv", clusters=True, **table)[1]) == len(index)
    call(index.answer, "answers.csv", changes=True, library="arrow")
    longest = {"merge": [{"columns": "name", "rule": "longest"}]}
    assert all(map(len, call(index.clusters, 1, merged=True, settings=longest, library="arrow")))
    call(index.refresh, matches="one-truth.csv", changes=True, library="arrow")
    assert call(index.remove, "r0", changes=True) is not None
    assert call(index.remove, pd.read_csv("one.csv"), id="id", erase_later=True) > call(index.info)["records"] == 0

    index = call(sb.Index.create, "j", "one.csv", embed="stand-in", exclude="price", store="price")
    call(index.merge, drop="price")
    assert "price" not in index.info()["columns"]
    assert len(call(index.search, "a.csv", exclude="price"))


@pytest.mark.filterwarnings("ignore::shallowblocker.ShallowBlockerWarning")
def test_every_function_runs_with_each_argument(tmp_path, monkeypatch):
    documented.set_up(tmp_path)
    monkeypatch.chdir(tmp_path)
    for name, value in documented.MODEL_ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    call = Caller()
    for use in (use_block, use_review, use_objective, use_index):
        use(call)
    assert call.given == {function.__qualname__: arguments_of(function) for function in CALLABLES}


def test_every_error_and_warning_is_raised(build, tmp_path):
    def raised(**arguments):
        with pytest.raises(sb.ShallowBlockerError) as caught:
            sb.block(["Ada Byron", "Ada Biron"], **arguments)
        return caught.value

    assert isinstance(error := raised(k=-1), sb.InputError) and isinstance(error, ValueError)
    faulty = {"blocker": {"use": "faulty", "fault": "exception"}}
    error = raised(pipeline=faulty, plugin_paths=build / "tests/faulty_plugins")
    assert isinstance(error, sb.PluginError) and isinstance(error, RuntimeError)
    (tmp_path / "blocker-left-out.missing").write_text("build it first\n")
    error = raised(pipeline={"blocker": "left-out"}, plugin_paths=tmp_path)
    assert isinstance(error, sb.NotBuiltError) and isinstance(error, sb.InputError)
    with pytest.warns(sb.ShallowBlockerWarning):
        sb.block(["Ada Byron", "Ada Biron"], matches=[(0, 1)], recall=0.99)
    tested = {sb.ShallowBlockerError, sb.InputError, sb.PluginError, sb.NotBuiltError, sb.ShallowBlockerWarning}
    assert set(PUBLIC.values()) == {*tested, sb.Outcome, sb.Question, *CALLABLES} - set(METHODS.values())


def test_the_manual_has_the_packages_names():
    text = documented.page("python.md")
    assert documented.first_cells(text, "Argument") == arguments_of(sb.block)
    assert [name for name in PUBLIC if f"`{name}`" not in text] == []
    assert documented.first_cells(documented.page("index.md"), "Verb") == set(METHODS)

    manual = "\n".join(page.read_text() for page in documented.USER_PAGES)
    assert set(re.findall(r"(?<![\w/.-])shallowblocker\.(\w+)", manual)) <= {*PUBLIC, "spark"}
    calls = re.findall(r"(?:shallowblocker|\bindex)\.[\w.]+\((.*)", manual)
    written = set(
        re.findall(r"\b([a-z_]+)=", " ".join([*calls, *re.findall(r"`[a-z_]+=(?:[\"{\[]|True|False)", manual)]))
    )
    assert "absent_cells" in written
    assert written <= set().union(*map(arguments_of, [*CALLABLES, sb.spark.block]))


def test_spark_takes_the_arguments_that_its_page_lists():
    text = documented.page("spark.md")
    shared = re.findall(r"`(\w+)`", text.partition("mean the same as on one machine:")[2].partition(". ")[0])
    listed = {*shared, *documented.first_cells(text, "Argument")}
    bound = inspect.signature(sb.spark.block).bind("a", "b", **dict.fromkeys(listed))
    assert set(bound.arguments) == arguments_of(sb.spark.block)
