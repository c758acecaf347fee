"""Making reports, and reading them without a browser."""

import html
import json
import re
import shutil
from pathlib import Path

import duckdb

from tests.driving import planner

SCRIPT = "<script>alert(1)</script>"
HOSTILE_NAMES = (SCRIPT, "=1+1", "O'Neil\"; drop table x", "<b>%{x}</b> &amp; <a href='x'>y</a>")


def sql_of(name):
    return Path(__file__).with_name(f"{name}.sql").read_text(encoding="utf-8")


def tables_by_circuit(connection):
    sql = """
        select schema_name || '.' || table_name from duckdb_columns() semi join duckdb_tables()
        using (table_oid) where schema_name in ('results', 'shared') and column_name = 'circuit_id'
    """
    return [name for (name,) in connection.sql(sql).fetchall()]


def changed_copy(warehouse, folder, sql=""):
    copy = shutil.copy(warehouse, folder / "warehouse.duckdb")
    with duckdb.connect(copy) as connection:
        connection.execute(sql)
    return copy


def report(warehouse, folder, *arguments):
    output = folder / "report.html"
    planner("report", "--warehouse", warehouse, "--output", output, *arguments)
    return output


def text_of(path, anchor=None):
    """The words of the page, or of one section, with single spaces between them."""
    markup = path.read_text(encoding="utf-8")
    markup = markup[markup.index("<main>") : markup.index("</main>")]
    if anchor:
        markup = re.search(rf'<section id="{anchor}".*?</section>', markup, re.S).group()
    markup = re.sub(r'<script type="application/json">({"answers".*?)</script>', _listed, markup)
    markup = re.sub(r"<script.*?</script>|<[^>]*>", " ", markup, flags=re.S)
    return " ".join(html.unescape(markup).split())


def _listed(script):
    """The cells that a browser would draw of a list, row by row."""
    stored = json.loads(script[1])
    shown = (stored["columns"][name] for name in stored["shown"])
    rows = zip(*([column["texts"][at] for at in column["at"]] for column in shown), strict=True)
    return html.escape(" ".join(cell for row in rows for cell in row))
