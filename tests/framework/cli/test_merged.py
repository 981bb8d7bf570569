"""One row for each cluster."""

import csv

import pytest

CRM = """id,name,town,price,seen
c1,Ada Byron,London,,2024-03-01
c|2,Ada King-Byron,Londres,5,2024-03-01 09:30:00
c3,Ada Byron,Londres,NULL,
c4,Owen Vestergard,Leeds,7,2023-01-01
"""
SHOP = """id,Name,town,price,seen,note
s1,A. Byron,London,9,13/02/2024,=1+1
s2,Maria Quillby,York,3,,
"""


@pytest.fixture
def merged(program, tmp_path):
    """Answers make the clusters, so that only the merging is tested."""
    (tmp_path / "crm.csv").write_text(CRM)
    (tmp_path / "shop.csv").write_text(SHOP)
    (tmp_path / "same.csv").write_text("a_id,b_id,label\nc1,s1,yes\nc|2,s1,yes\nc3,s1,yes\n")

    def run(*options, status=0):
        given = ("--answers", "same.csv", "--cluster-threshold", 1, "--merged", "merged.csv", "--clusters", "c.csv")
        done = program("block", "crm.csv", "shop.csv", *given, *options, status=status)
        return done.stderr if status else list(csv.reader((tmp_path / "merged.csv").read_text().splitlines()))

    return run


@pytest.mark.sanitize
@pytest.mark.parametrize("options", [(), ("--within",)])
def test_each_value_is_the_most_common_and_a_record_without_a_match_has_a_row(merged, tmp_path, options):
    assert merged(*options) == [
        ["cluster", "size", "certainty", "crm_ids", "shop_ids", "name", "town", "price", "seen", "note"],
        ["1", "4", "1", "c1|c\\|2|c3", "s1", "Ada Byron", "London", "5", "2024-03-01", "'=1+1"],
        ["2", "1", "1", "c4", "", "Owen Vestergard", "Leeds", "7", "2023-01-01", ""],
        ["3", "1", "1", "", "s2", "Maria Quillby", "York", "3", "", ""],
    ]
    assert [line[-1] for line in (tmp_path / "c.csv").read_text().split()[1:]] == list("111213")


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("{columns: NAME, rule: longest}", ["Ada King-Byron", "London", "5"]),
        ("{columns: [name, town], rule: newest, by: seen}", ["Ada King-Byron", "Londres", "5"]),
        ("{columns: town, rule: first-table}", ["Ada Byron", "Londres", "5"]),
    ],
)
def test_a_column_can_have_another_rule(merged, rule, expected):
    assert merged("--set", f"merge=[{rule}]")[1][5:8] == expected


@pytest.mark.parametrize(
    ("date", "town"), [("12/31/2024", "London"), ("1 Mar 2024", "Londres"), ("2024-03-01T09:00:00-01:00", "London")]
)
def test_dates_are_ordered_by_time_and_not_by_text(merged, tmp_path, date, town):
    (tmp_path / "shop.csv").write_text(SHOP.replace("13/02/2024", date))
    assert merged("--set", "merge=[{columns: town, rule: newest, by: seen}]")[1][6] == town


def test_a_rule_that_does_not_fit_is_refused(merged, tmp_path):
    def refusal(rules):
        return merged("--set", f"merge=[{rules}]", status=2)

    assert "did you mean 'town'" in refusal("{columns: twon, rule: longest}")
    assert "needs 'by'" in refusal("{columns: town, rule: newest}")
    assert "has a rule already" in refusal("{columns: [town, Town], rule: longest}")
    assert "found 'Ada Byron' in the record 'c1'" in refusal("{columns: town, rule: newest, by: name}")
    (tmp_path / "shop.csv").write_text(SHOP.replace("13/02/2024", "01/04/2024"))
    assert "could have the day or the month first" in refusal("{columns: town, rule: newest, by: seen}")
    assert not (tmp_path / "merged.csv").exists()


def test_the_rows_of_a_plain_run_are_its_clusters(program, root, tmp_path):
    table = root / "examples/people/people.csv"
    program("block", table, "--merged", "merged.csv", "--clusters", "clusters.csv")
    records, clusters, rows = (
        list(csv.DictReader(path.read_text().splitlines()))
        for path in (table, tmp_path / "clusters.csv", tmp_path / "merged.csv")
    )
    assert {(each, row["cluster"]) for row in rows for each in row["ids"].split("|")} == {
        (row["id"], row["cluster"]) for row in clusters
    }
    assert len(rows) < len(records) and all(0.5 <= float(row["certainty"]) <= 1 for row in rows)
    by_id = {record.pop("id"): record for record in records}
    for row in rows:
        for column in records[0]:
            values = [value for each in row["ids"].split("|") if (value := by_id[each][column])]
            assert row[column] == max(values, key=values.count, default="")
