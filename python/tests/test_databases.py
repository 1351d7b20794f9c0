"""Views, the orphans of a database, and databases that declare nothing."""

import json
import os
import signal
import sqlite3
import threading
import time
from pathlib import Path

import eer2dl
import pytest

MUSIC = "examples/music/music.sqlite"


def test_the_script_of_views_runs_in_sqlite():
    script = eer2dl.views(MUSIC, target="sqlite", placeholders={"number": -9}, output="completed.sql")
    assert script == Path("completed.sql").read_text()
    connection = sqlite3.connect(MUSIC)
    connection.executescript(script)
    assert connection.execute("SELECT * FROM album WHERE id = 2").fetchall() == [(2, None, -9)]
    with pytest.raises(ValueError, match="target"):
        eer2dl.views(MUSIC, target="oracle")


def test_holes_counts_the_orphans_of_each_key():
    holes = eer2dl.holes(MUSIC, fail_above="40%")
    assert eer2dl.Reference("track", ["album"], "album", rows=3, orphans=1, missing=1) in holes.references
    assert holes.failing == ["album(artist)"]
    assert eer2dl.holes(MUSIC, fail_above=1).failing == []
    assert "implied" in eer2dl.holes(MUSIC, details=True).text
    with pytest.raises(eer2dl.InputError, match="neither a count nor a share"):
        eer2dl.holes(MUSIC, fail_above="some")


def test_a_report_groups_unknown_cells_and_shows_what_changed():
    report = "SELECT a.title, count(*) FROM track t JOIN album a ON a.id = t.album GROUP BY 1"
    with pytest.warns(eer2dl.DataWarning, match="group_unknown=True"):
        assert eer2dl.sql(MUSIC, report).changes is None
    assert (eer2dl.UNKNOWN, 1) in eer2dl.sql(MUSIC, report, group_unknown=True).rows
    rows = eer2dl.sql(MUSIC, "SELECT count(*) FROM album", compare=True)
    assert (rows.rows, rows.changes) == ([(3,)], [(0, (2,))])
    assert "1 of 4 rows of track (25.0%)" in rows.summary


def test_a_folder_gets_its_keys_from_a_manifest():
    Path("shop").mkdir()
    Path("shop/client.csv").write_text("id,name\n1,Ann\n")
    Path("shop/sale.csv").write_text("client\n1\n9\nNA\n")
    key = {"type": "foreign_key", "columns": ["client"], "to": "client", "to_columns": ["id"]}
    sale = {"name": "sale", "resource_type": "model", "constraints": [key]}
    Path("manifest.json").write_text(json.dumps({"nodes": {"model.shop.sale": sale}, "sources": {}}))
    with pytest.warns(eer2dl.DataWarning, match="sale: client BIGINT"):
        eer2dl.import_("shop", "imported", keys="manifest.json", null_markers="NA")
        rows = eer2dl.sql("shop", "SELECT * FROM client", keys="manifest.json", null_markers=["NA"])
    assert rows.rows == eer2dl.sql("imported", "SELECT * FROM client").rows == [(1, "Ann"), (9, eer2dl.UNKNOWN)]


@pytest.fixture
def server():
    if "EER2DL_POSTGRES" not in os.environ:
        pytest.skip("no PostgreSQL server; run the tests under scripts/servers.sh")
    psycopg = pytest.importorskip("psycopg")
    url = os.environ["EER2DL_POSTGRES"] + "/postgres"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("DROP TABLE IF EXISTS sale, client")
        connection.execute("CREATE TABLE client (id int PRIMARY KEY); CREATE TABLE sale AS SELECT 9 AS client")
        connection.execute("ALTER TABLE sale ADD FOREIGN KEY (client) REFERENCES client NOT VALID")
        yield url, connection


def test_a_native_query_has_numbers(server):
    rows = eer2dl.sql(server[0], "SELECT id, id / 2.0, id > 0, 10::numeric ^ 20 FROM client", native=True)
    assert (rows.rows, rows.added, rows.certain) == ([(9, 4.5, 1, 1e20)], [True], False)


def test_ctrl_c_cancels_a_native_query(server):
    url, connection = server
    sleeping = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"

    def interrupt_once_it_runs():
        while connection.execute(sleeping).fetchone() == (0,):
            time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    # A process that a shell starts in the background ignores the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt_once_it_runs, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        eer2dl.sql(url, "SELECT pg_sleep(120)", native=True)
    for _ in range(1200):
        if connection.execute(sleeping).fetchone() == (0,):
            return
        time.sleep(0.05)
    pytest.fail("the query goes on")
