"""The Python package of release e3e4ad4. Add to these tests; never change them."""

import inspect
import json
from pathlib import Path

import eer2dl
import pytest
from eer2dl import UNKNOWN

STORED = Path(__file__).parent
SCHEMA = "entity A participates(>=1): R participates(<=1): R entity B relationship R among A, B"
SHIPS = """
    create table port (id integer primary key, name text not null);
    create table ship (id integer primary key, port int not null references port);
    insert into port values (1, 'Kiel');
    insert into ship values (1, 1), (2, 7);"""

REQUIRED = inspect.Parameter.empty
FAIL = {"on_conflict": "fail"}
BUILTIN = {"engine": "builtin", **FAIL}
DECLARED = {"foreign_keys": (), "nulls": (), "dialect": None}
QUESTION = {"schema": REQUIRED, "queries": REQUIRED}
DRAWING = {"format": None, "output": None, "attributes": True, "compact": None, "around": None}
EMITTING = {"target": "souffle", "component": None, "all_facts": False, "escape": False, "compiled": False}
# For each call, the defaults of the parameters that can be given by position, and of the others.
SIGNATURES = {
    eer2dl.sql: (
        {"database": REQUIRED, "query": REQUIRED, "data": None},
        {**DECLARED, **BUILTIN, "added": False, "why": False},
    ),
    eer2dl.holes: ({"source": REQUIRED, "data": None}, {"name": None, **DECLARED, **FAIL}),
    eer2dl.import_: ({"source": REQUIRED, "output": REQUIRED}, {**DECLARED, "force": False}),
    eer2dl.compile: ({"schema": REQUIRED, "queries": ""}, {"partial": False, "method": "keyed", "depth": None}),
    eer2dl.run: ({**QUESTION, "data": None}, {"partial": False, **BUILTIN}),
    eer2dl.emit: ({**QUESTION, "data": None}, {"output": None, "partial": False, "target": "souffle"}),
    eer2dl.check: ({"schema": REQUIRED, "data": None}, {"most_listed": 10}),
    eer2dl.explain: ({**QUESTION, "answer": REQUIRED, "data": None}, FAIL),
    eer2dl.diagram: ({"schema": REQUIRED, "queries": "", "data": None}, {**DRAWING, **FAIL}),
    eer2dl.Program.run: ({"self": REQUIRED, "data": None}, {**BUILTIN, "compiled": False}),
    eer2dl.Program.emit: ({"self": REQUIRED, "output": None, "data": None}, EMITTING),
    eer2dl.Program.check: ({"self": REQUIRED, "data": None}, {"most_listed": 10}),
    eer2dl.Program.explain: ({"self": REQUIRED, "answer": REQUIRED, "data": None}, FAIL),
}


@pytest.mark.parametrize("call", SIGNATURES, ids=lambda call: call.__qualname__)
def test_a_call_keeps_its_parameters(call):
    positional, named = SIGNATURES[call]
    parameters = inspect.signature(call).parameters.values()
    in_order = [(given.name, given.default) for given in parameters if given.kind is given.POSITIONAL_OR_KEYWORD]
    assert in_order[: len(positional)] == list(positional.items())
    defaults = {given.name: given.default for given in parameters if given.kind is not given.VAR_KEYWORD}
    assert defaults.items() >= named.items()
    assert all(default is not REQUIRED for name, default in defaults.items() if name not in positional)


@pytest.mark.parametrize("name", ["staff", "music", "shop", "tags"])
@pytest.mark.filterwarnings("ignore::eer2dl.DataWarning")
def test_stored_files_give_the_answers_that_they_gave(name):
    folder = STORED / name
    answers = eer2dl.run(folder / "schema.eer", folder / "queries.cq", mapping=folder / "mapping.toml")
    found = {query: {"columns": answer.columns, "rows": list(map(list, answer))} for query, answer in answers.items()}
    assert found == json.loads((folder / "answers.json").read_text("utf-8"))


def test_the_results_over_a_schema_keep_their_attributes(tmp_path):
    program = eer2dl.compile(SCHEMA, "q(X, Y) :- r(X, Y)", partial=True)
    (tmp_path / "a.csv").write_text("x1\n")
    answers = program.run(tmp_path, delimiter=";", encoding="utf-8", header_line=0, allow_missing=False, mapping=None)
    assert isinstance(program, eer2dl.Program) and isinstance(answers, eer2dl.Answers)
    assert (answers.engine, answers.facts_in_conflict, len(answers.withheld["q"])) == ("builtin", 0, 0)
    answer = answers["q"]
    assert isinstance(answer, eer2dl.Answer) and isinstance(UNKNOWN, eer2dl.Unknown)
    assert (answer.name, answer.columns, answer.rows) == ("q", ["X", "Y"], [("x1", UNKNOWN)])
    assert answer.to_pandas(unknown="?").values.tolist() == [["x1", "?"]]
    assert answer.to_polars(unknown="?").rows() == [("x1", "?")]

    data: eer2dl.Data = {"a": ["x"]}
    report = eer2dl.check(SCHEMA, data)
    assert isinstance(report, eer2dl.Report) and report.details["consistent"] and report.text
    explanation = eer2dl.explain(SCHEMA, "q(X) :- r(X, _)", "q(x)", data)
    assert isinstance(explanation, eer2dl.Explanation) and explanation.certain and explanation
    diagram = eer2dl.diagram(SCHEMA, format="dot")
    assert isinstance(diagram, eer2dl.Diagram) and diagram.format == "dot" and "graph" in diagram.text
    assert ".output q\n" in eer2dl.emit(SCHEMA, "q(X) :- r(X, _)")
    assert eer2dl.__version__[0].isdigit()


def test_the_results_over_a_database_keep_their_attributes(tmp_path):
    script = tmp_path / "ships.sql"
    script.write_text(SHIPS)
    rows = eer2dl.sql(script, "select s.id, p.name from ship s join port p on p.id = s.port order by 1", why=True)
    assert isinstance(rows, eer2dl.Rows) and rows.certain and rows.summary.startswith("2 rows")
    assert (rows.columns, rows.rows, rows.added) == (["id", "name"], [(1, "Kiel"), (2, UNKNOWN)], [False, True])
    assert list(map(len, rows.why)) == [0, 1]
    holes = eer2dl.holes(script)
    assert isinstance(holes, eer2dl.Holes) and (holes.implied, holes.unknown) == ({"port": 1}, {"port_name": 1})
    imported = eer2dl.import_(script, tmp_path / "out")
    assert isinstance(imported, eer2dl.Imported) and "2 of 2 tables" in imported.summary
    assert imported.schema.is_file() and imported.mapping.is_file()


def test_errors_and_warnings_keep_their_classes_and_attributes():
    errors = [eer2dl.InputError, eer2dl.LimitError, eer2dl.EngineError, eer2dl.ConflictError]
    assert all(issubclass(error, eer2dl.Error) for error in errors) and issubclass(eer2dl.DataWarning, UserWarning)
    with pytest.raises(eer2dl.InputError) as caught:
        eer2dl.compile("entity A isa: Bb entity Bc")
    error, first = caught.value, caught.value.diagnostics[0]
    assert isinstance(first, eer2dl.Diagnostic) and first.line == 1 and "Bb" in first.text
    assert (error.message, error.file, error.line, error.hint) == (first.message, first.file, first.line, first.hint)
    with pytest.raises(eer2dl.ConflictError) as caught:
        eer2dl.check(SCHEMA, {"r": [("x", "1"), ("x", "2")]})
    assert caught.value.conflicts["consistent"] is False
