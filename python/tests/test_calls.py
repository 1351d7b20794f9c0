"""Each call, its errors and its warnings."""

import copy
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import eer2dl
import pytest
from conftest import CHECKOUT
from eer2dl import UNKNOWN

MUSIC = "examples/music/music.sqlite"
JOIN = "SELECT t.title, a.id, a.title FROM track t LEFT JOIN album a ON a.id = t.album ORDER BY t.id"
TORN = {"manager": ["m"], "works_in": [("m", "a"), ("m", "b")]}


@pytest.mark.parametrize("case", sorted(CHECKOUT.glob("souffle-tests/*/schema.eer")), ids=lambda path: path.parent.name)
@pytest.mark.filterwarnings("ignore::eer2dl.DataWarning")
def test_a_case_has_its_answers_and_its_program(case):
    program = eer2dl.compile(case, case.with_name("queries.cq"))
    try:
        found = {name: list(map(list, rows)) for name, rows in program.run(case.with_name("facts.dl")).items()}
    except eer2dl.ConflictError:
        found = "inconsistent"
    assert found == json.loads(case.with_name("answers.json").read_text("utf-8"))
    assert program.emit() == case.with_name("expected.dl").read_text("utf-8")


def test_sql_tells_unknown_from_null():
    rows = eer2dl.sql(MUSIC, JOIN, why=True)
    assert rows.rows[1::2] == [("Lost Row", 2, UNKNOWN), ("Single", None, None)]
    assert (rows.columns, rows.certain, rows.added) == (["title", "id", "title"], False, [False, True, False, False])
    assert "needs a row of album" in rows.why[1][0]
    Path("my query.sql").write_text("SELECT 1.5, x'00ff', 9223372036854775807")
    assert eer2dl.sql(Path(MUSIC), "my query.sql").rows == [(1.5, b"\0\xff", 2**63 - 1)]


def test_unknown_is_one_object():
    assert UNKNOWN is not None
    assert pickle.loads(pickle.dumps(UNKNOWN)) is copy.deepcopy(UNKNOWN) is UNKNOWN
    assert UNKNOWN != "?"


def test_an_error_has_its_file_line_and_hint():
    Path("s.eer").write_text("entity Manager\nentity Boss isa: Managr")
    with pytest.raises(eer2dl.InputError, match="s.eer:2") as caught:
        eer2dl.compile("s.eer")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.hint) == ("s.eer", 2, "did you mean `Manager`?")
    for missing in ("no such.eer", "nothing", Path("entity A")):
        with pytest.raises(eer2dl.InputError, match="cannot read"):
            eer2dl.compile(missing)


def test_wrong_arguments_are_named(company):
    program = eer2dl.compile(company)
    with pytest.raises(ValueError, match="'builtin'"):
        program.run([], engine="fast")
    with pytest.raises(TypeError, match="partial"):
        program.run([], partial=True)
    with pytest.raises(TypeError, match="names its tables"):
        program.run([("m",)])
    with pytest.raises(ValueError, match="needs `output`"):
        program.emit(data={"manager": ["m"]})


def test_a_warning_is_pythons_and_blames_the_caller():
    with pytest.warns(eer2dl.DataWarning, match="can have no instance") as caught:
        eer2dl.compile("entity A entity B isa: A disjoint A, B")
    assert (caught[0].filename, caught[0].message.line) == (__file__, 1)


def test_a_conflict_names_its_rows_and_the_keyword_for_repairs(company):
    with pytest.raises(eer2dl.ConflictError, match="memory, table works_in, row 2") as caught:
        eer2dl.check(company, TORN)
    assert pickle.loads(pickle.dumps(caught.value)).conflicts["total"] == 1
    assert "on_conflict='repairs'" in caught.value.hint
    answers = eer2dl.run(company, "q(X, Y) :- works_in(X, Y)", TORN, partial=True, on_conflict="repairs")
    assert (answers["q"].rows, len(answers.withheld["q"]), answers.facts_in_conflict) == ([("m", UNKNOWN)], 2, 2)
    assert eer2dl.check(company, {"manager": ["m"]}).details["consistent"]


def test_holes_and_explanations(company):
    assert eer2dl.holes(MUSIC).implied == {"album": 1, "artist": 1}
    holes = eer2dl.holes(company.read_text(), {"manager": ["m"]}, name="employee")
    assert (holes.details["holes"][0]["values"], holes.unknown["employee.works_in:1"]) == (["m"], 1)
    assert eer2dl.explain(company, "", "works_in(m, ?)", {"manager": ["m"]}).certain
    assert not eer2dl.compile(company, ["q(X) :- dept(X)"]).explain("q(m)", {"manager": ["m"]}).certain


def test_an_import_serves_run_and_sql_and_is_not_overwritten():
    imported = eer2dl.import_(MUSIC, "music")
    assert imported.summary == "kept 3 of 3 tables and 2 of 2 foreign keys"
    assert len(eer2dl.run(imported.schema, "examples/music/queries.cq", mapping=imported.mapping)["credited"]) == 3
    assert eer2dl.sql("music", JOIN, added=True).rows == [("Lost Row", 2, UNKNOWN)]
    with pytest.raises(eer2dl.InputError, match="force=True"):
        eer2dl.import_(MUSIC, "music")


def test_emit_writes_the_facts_of_rows(company):
    text = eer2dl.emit(company, "q(X) :- employee(X)", {"manager": ["m"]}, output="out/out.dl")
    assert (Path("out/out.dl").read_text("utf-8"), Path("out/manager.facts").read_text()) == (text, "m\n")
    if not shutil.which("souffle"):
        pytest.skip("souffle is not on the PATH")
    subprocess.run(["souffle", "out.dl"], cwd="out", check=True)
    assert Path("out/q.csv").read_text() == "m\n"
    assert eer2dl.run(company, "q(X) :- employee(X)", {"manager": ["m"]}, engine="souffle").engine == "souffle"


def test_a_notebook_gets_users_text_as_text(company):
    bad = '<script>alert("x")</script>'
    facts = {"manager": [bad]}
    for shown in (
        eer2dl.run(company, "q(X) :- employee(X)", facts),
        eer2dl.sql(MUSIC, f"SELECT '{bad}' AS [{bad}]"),
        eer2dl.holes(company, facts),
    ):
        assert "&lt;script&gt;" in shown._repr_html_() and "<script" not in shown._repr_html_()
    picture = eer2dl.diagram(company, f"q(X) :- emp_name(X, {json.dumps(bad)})", facts)._repr_svg_()
    assert "<svg" in picture and "<script" not in picture
    assert eer2dl.diagram(company, output="a.dot").text == Path("a.dot").read_text("utf-8")
    assert repr(eer2dl.sql(MUSIC, "SELECT '?' a, title, NULL b FROM album WHERE id = 2")).split()[3:6] == [
        "'?'",
        "?",
        "None",
    ]


def test_the_command_is_installed():
    command = shutil.which("eer2dl", path=Path(sys.executable).parent)
    done = subprocess.run([command, "sql", MUSIC, JOIN, "--format", "csv"], capture_output=True, text=True, check=True)
    assert "Lost Row,2,\\?" in done.stdout
    assert [
        subprocess.run([command, *arguments]).returncode for arguments in (["--version"], ["check", "no"], ["no"])
    ] == [0, 1, 2]


def test_no_library_of_frames_is_imported():
    script = "import eer2dl, sys; eer2dl.run('entity A', 'q(X) :- a(X)', {'a': [1.0]}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"eer2dl", "pandas", "polars", "numpy", "pyarrow"} & set(modules) == {"eer2dl"}


def test_a_text_is_told_from_a_path_and_needs_no_full_stop(company):
    for query in ("q(X) :- manager(X). /* c */", "q(X) :- manager(X) % c.", 'q(X) :- manager(X), X != "%"'):
        assert eer2dl.run(company, query, {"manager": ["m"]})["q"].rows == [("m",)]
    assert eer2dl.sql(MUSIC, "select 1 -- see q.sql").rows == [(1,)]
    for call in (lambda: eer2dl.holes("no such/x.sqlite"), lambda: eer2dl.sql(MUSIC, "no such.sql")):
        with pytest.raises(eer2dl.InputError, match="cannot read"):
            call()
    with pytest.warns(eer2dl.DataWarning, match="no facts"):
        eer2dl.run(company, "q(X) :- manager(X)")


def test_a_models_clauses_work_from_python():
    schema = """
        entity Person integer unique: ssn covered_by: Adult, Child
        entity Adult isa: Person entity Child isa: Person
        relationship Supervises among boss: Person, worker: Person
        attribute ssn of Person
    """
    program = eer2dl.compile(schema, "under(B, W) :- supervises(B, W). q(B) :- under(B, 7).")
    assert program.run({"supervises": [{"worker": "007", "boss": 1}]})["q"].rows == [("1",)]
    with pytest.raises(eer2dl.Error, match="seven is not an integer"):
        program.run({"person": ["seven"]})
    with pytest.raises(eer2dl.ConflictError, match="same ssn"):
        program.check({"ssn": [(1, "a"), (2, "a")]})
    with pytest.warns(eer2dl.DataWarning, match="may be incomplete"):
        eer2dl.compile(schema, "q(X) :- adult(X). q(X) :- child(X).")
    assert ".decl q(b: Id)" in program.emit(component="C", types={"Person": "Id"})
    large = eer2dl.compile(schema, "q() :- person(3000000000).")
    with pytest.raises(eer2dl.Error, match="word_size=64"):
        large.emit()
    assert "person(3000000000)" in large.emit(word_size=64)


def test_a_model_is_a_schema_as_a_file_or_as_text(tmp_path):
    query = "q(O) :- places(_, O)"
    for model in ("examples/models/shop.mmd", "erDiagram C ||--o{ ORDER : places"):
        assert eer2dl.run(model, query, {"order": ["o1"]})["q"].rows == [("o1",)]
    assert eer2dl.import_("examples/models/shop.mmd", tmp_path / "shop").summary == "kept 2 of 2 constraints"


@pytest.mark.filterwarnings("error")
def test_an_ontology_gives_its_own_assertions(tmp_path):
    ontology = "@prefix : <urn:x#> .\n:Novel <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Book . :b a :Novel ."
    assert eer2dl.run(ontology, "q(B) :- book(B)")["q"].rows == [("urn:x#b",)]
    eer2dl.emit(ontology, "q(B) :- book(B)", output=tmp_path / "out.dl")
    assert (tmp_path / "novel.facts").read_text() == "urn:x#b\n"
