"""Rows and frames, in and out."""

import datetime
import enum
import sqlite3
from collections import namedtuple
from decimal import Decimal

import eer2dl
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from eer2dl import UNKNOWN

pytestmark = pytest.mark.filterwarnings("ignore:no fact comes from")
COLUMNS = {"dept": [1, None, 3], "employee": ["m", "n", "o"]}
ROWS = [("m", 1), ("n", None), ("o", 3)]
NUMBERS = "SELECT t.album, a.id, a.title FROM track t LEFT JOIN album a ON a.id = t.album ORDER BY t.id"


def values(column):
    table = {
        "v": pd.DataFrame({"x": range(len(column)), "y": column})
        if isinstance(column, pd.Series)
        else enumerate(column)
    }
    return [value for _, value in eer2dl.run("entity A attribute v of A", "q(X, Y) :- v(X, Y)", table)["q"]]


@pytest.mark.parametrize(
    "table",
    [
        ROWS,
        iter(map(list, ROWS)),
        [namedtuple("Row", "dept employee")(dept, name) for name, dept in ROWS],
        [{"dept": 1, "employee": "m"}, {"employee": "n"}, {"employee": "o", "dept": 3}],
        COLUMNS,
        pd.DataFrame(COLUMNS).to_dict(),
        pd.DataFrame(COLUMNS).to_records(index=False),
        [row for _, row in pd.DataFrame(COLUMNS).iterrows()],
        pd.MultiIndex.from_frame(pd.DataFrame(COLUMNS)),
        pd.DataFrame(COLUMNS).set_index("employee", drop=False),
        set(ROWS),
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).dropna(),
        pd.DataFrame(COLUMNS).convert_dtypes(),
        pd.DataFrame(COLUMNS).astype("category"),
        pd.DataFrame(COLUMNS).set_index("employee"),
        pd.DataFrame(COLUMNS).set_index("employee")["dept"],
        pd.DataFrame(COLUMNS)[["employee", "dept"]].to_numpy(),
        pl.DataFrame(COLUMNS),
        pl.LazyFrame(COLUMNS),
        pa.table(COLUMNS),
    ],
    ids=lambda table: type(table).__name__,
)
def test_every_form_of_a_table_gives_the_same_answers(company, table):
    program = eer2dl.compile(company, "runs(X, Y) :- manages(X, Y)", partial=True)
    answers = program.run({"manager": [("m",), ("n",), ("o",)], "works_in": table})
    assert answers["runs"].rows == [("m", "1"), ("n", UNKNOWN), ("o", "3")]


def test_each_kind_of_null_yields_no_fact_and_the_empty_text_is_a_value():
    nulls = [None, float("nan"), np.float32("nan"), pd.NA, pd.NaT, np.datetime64("NaT"), Decimal("NaN"), UNKNOWN]
    with pytest.warns(eer2dl.DataWarning, match="no fact comes from 8 rows"):
        assert values([*nulls, ""]) == [""]
    assert values(pd.Series(["a", None])) == ["a"]


def test_values_are_spelled_as_in_a_parquet_file():
    frame = pl.DataFrame(
        {
            "real": [1.5, 2.0, 1e-7, 1e21],
            "narrow": pl.Series([0.1, 0.2, 0.3, None], dtype=pl.Float32),
            "flag": [True, False, None, None],
            "exact": [Decimal("1.50"), Decimal("0.01"), None, None],
            "bytes": [b"\0\xff", b"a", None, None],
            "day": [datetime.date(2020, 1, 2), None, None, None],
            "time": [datetime.datetime(2020, 1, 2, 3, 4, 0, micro) for micro in (0, 500_000, 10, 123_456)],
            "fine": pl.Series([1, 2, 1000, None]).cast(pl.Datetime("ns")),
            "large": pl.Series([2**64 - 1, 0, None, 1], dtype=pl.UInt64),
        }
    ).with_columns(zoned=pl.col("time").dt.replace_time_zone("Asia/Tokyo"))
    program = eer2dl.compile("entity A attribute v of A", "q(X, Y) :- v(X, Y)")
    for name in frame.columns:
        table = frame.select(name).with_row_index()
        table.write_parquet("v.parquet")
        stored = program.run("v.parquet")["q"].rows
        assert stored, name
        for form in (table, table.to_arrow(), table.to_pandas(use_pyarrow_extension_array=True)):
            assert program.run({"v": form})["q"].rows == stored, (name, type(form))


def test_floats_that_have_lost_digits_get_a_warning():
    with pytest.warns(eer2dl.DataWarning, match="too large to be exact"):
        assert values(pd.Series([2**53 + 1, None])) == [str(2**53)]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"work_in": ROWS}, "did you mean `works_in`"),
        ({"manager": ROWS}, "the table has 2 columns"),
        ({"works_in": [("m", 1), ("n",)]}, "works_in, row 2"),
        ({"works_in": [{"m", "d"}]}, "no order"),
        ({"works_in": [("m", [1])]}, "`list`"),
        ({"works_in": [pd.DataFrame(COLUMNS)]}, "is a frame"),
        ({"works_in": {"employee": {"m"}, "dept": ["d"]}}, "no order"),
        ({"manager": [datetime.timedelta(1)]}, "`timedelta`"),
        ({"manager": "mary"}, "is no table"),
        ({"works_in": {"employee": ["m"], "dept": []}}, "one length"),
    ],
)
def test_a_bad_table_is_refused(company, data, cause):
    with pytest.raises(eer2dl.InputError, match=cause):
        eer2dl.run(company, "q(X) :- employee(X)", data)


def test_frames_add_to_files_and_go_through_a_mapping(company):
    mapping = 'version = 1\n[[table]]\nname = "staff"\nfacts = { manager = ["E/{id}"] }'
    data = ["examples/company/facts.dl", {"staff": pd.DataFrame({"age": [3, 4], "id": [7, None]}), "dept": []}]
    assert eer2dl.run(company, "q(X) :- employee(X)", data, mapping=mapping)["q"].rows == [("E/7",), ("m",), ("n",)]


def test_frames_are_the_rows_of_a_database_or_the_whole_of_one():
    stored = sqlite3.connect("examples/music/music.sqlite")
    frames = {name: pd.read_sql(f"SELECT * FROM {name}", stored) for name in ("artist", "album", "track")}
    tuples = {name: stored.execute(f"SELECT * FROM {name}").fetchall() for name in frames}
    stored.close()
    expected = repr([(1, 1, "Open World"), (2, 2, UNKNOWN), (3, 3, "Dangling"), (None, None, None)])
    for data in (frames, tuples):
        assert repr(eer2dl.sql("examples/music/music.sql", NUMBERS, data).rows) == expected
    assert repr(eer2dl.sql(frames, NUMBERS, foreign_keys="track.album=album.id").rows) == expected
    assert eer2dl.holes(frames, foreign_keys=["track.album=album.id"]).implied["album"] == 1


@pytest.mark.filterwarnings("ignore:no foreign key")
def test_sql_on_frames_keeps_types_and_odd_names():
    table = {"price": [3.0], 'a "b"); --': ["007"], "on": [True], "big": [float("inf")], "raw": [b"\1"], "none": [None]}
    rows = eer2dl.sql({"my; table": pd.DataFrame(table)}, 'SELECT price / 2, * FROM "my; table" WHERE "on"')
    assert (rows.columns[1:], rows.rows) == (list(table), [(1.5, 3.0, "007", 1, float("inf"), b"\1", None)])


def test_results_become_frames_without_loss():
    rows = eer2dl.sql("examples/music/music.sqlite", NUMBERS.replace("t.album,", "t.album + 9007199254740992 AS id,"))
    frame = rows.to_pandas()
    assert (list(frame.columns), frame.iloc[0, 0]) == (["id", "id", "title"], 2**53 + 1)
    assert list(frame["title"]) == ["Open World", UNKNOWN, "Dangling", None]
    assert list(rows.to_pandas(unknown=None)["title"].isna()) == [False, True, False, True]
    assert (rows.to_polars().columns, rows.to_polars().rows()) == (["id", "id_2", "title"], rows.rows)
    assert rows.to_polars(unknown=None)["title"].dtype == pl.String
    answers = eer2dl.run("entity A entity B", "yes() :- a(_). none(X) :- b(X).", {"a": [1]})
    assert [answer.to_pandas().shape for answer in answers.values()] == [(1, 0), (0, 1)]
    assert [answer.to_polars().shape for answer in answers.values()] == [(1, 0), (0, 1)]


def test_subclasses_and_numpys_values_keep_their_meaning():
    half, word = enum.Enum("Rate", {"A": 0.5}, type=float).A, enum.Enum("Word", {"A": "a"}, type=str).A
    given = [half, word, enum.IntEnum("Rank", "A").A, bytearray(b"a"), np.datetime64("2020-01-02"), np.float32(0.1)]
    assert values(given) == ["0.5", "a", "1", "x'61'", "2020-01-02", "0.1"]
    for times in (pl.Series([1, 1000]).cast(pl.Time), pa.array([1, 1000], pa.time64("ns"))):
        found = eer2dl.run("entity A", "q(X) :- a(X)", {"a": times})["q"].rows
        assert found == [("00:00:00.000000001",), ("00:00:00.000001",)]
    with pytest.warns(eer2dl.DataWarning, match="too large to be exact"):
        assert values(pd.Series([2**30], dtype="float32")) == [str(2**30)]


def test_keys_of_frames_find_their_parents_whatever_pandas_made_of_them():
    def ids(child, parent, condition="1", **more):
        tables = {"c": pd.DataFrame({"k": child}).dropna(), "p": pd.DataFrame({"id": parent})}
        return eer2dl.sql(tables, f"SELECT id FROM p WHERE {condition}", foreign_keys="c.k=p.id", **more).rows

    assert ids([1, 2, None], ["1", "2"]) == [("1",), ("2",)]
    assert ids([5, 10], [], "id > 6") == [(10,)]
    assert ids([1, 2, 3], [1], nulls={"c.k": [2, np.int64(3)]}) == [(1,)]
    assert eer2dl.holes({"c": {"k": [1]}, "p": {"id": [1]}}, foreign_keys="c.k=p.id").implied == {}


@pytest.mark.filterwarnings("ignore:no foreign key")
def test_sql_on_frames_warns_where_it_must_guess():
    with pytest.warns(eer2dl.DataWarning, match="drops the remainder"):
        assert eer2dl.sql({"t": pd.DataFrame({"a": [5, None]})}, "SELECT a / 2 FROM t").rows == [(2,), (None,)]
    assert eer2dl.sql({"t": {"a": [Decimal("5.00")]}}, "SELECT a / 2 FROM t").rows == [(2.5,)]
    earlier = eer2dl.sql("examples/music/music.sqlite", "SELECT title FROM album WHERE id = 2")
    with pytest.warns(eer2dl.DataWarning, match="read as NULL"):
        script = "CREATE TABLE t (title TEXT NOT NULL);"
        assert eer2dl.sql(script, "SELECT * FROM t", {"t": earlier}).rows == [(UNKNOWN,)]


def test_a_day_equals_its_midnight_in_frames():
    tables = {
        "sale": pd.DataFrame({"id": [1], "day": pd.to_datetime(["2024-01-31"])}),
        "calendar": {"day": [datetime.date(2024, 1, 31)], "name": ["Wednesday"]},
    }
    query = "SELECT name FROM sale JOIN calendar USING (day) WHERE sale.day <= '2024-01-31'"
    assert eer2dl.sql(tables, query, foreign_keys=["sale.day=calendar.day"]).rows == [("Wednesday",)]


def test_a_file_can_have_its_own_nulls_and_decimal_mark(tmp_path):
    file = tmp_path / "size.csv"
    file.write_text("e;size\na;1.250,5\nb;NA\n")
    with pytest.warns(eer2dl.DataWarning, match="no fact comes"):
        answers = eer2dl.run(
            "entity E attribute size of E", "q(S) :- size(_, S)", file, null_markers="NA", decimal_mark=","
        )
    assert answers["q"].rows == [("1250.5",)]
