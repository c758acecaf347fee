"""Open the dashboard in Superset, and check what it shows against the tables: make superset"""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytest
import yaml
from playwright.sync_api import Page, Response, sync_playwright

import planner
from planner.warehouse.reading import find_plan_run, open_warehouse
from scripts.dashboard.bundle import FOLDER
from scripts.dashboard.figures import FIGURES, expected_rows
from scripts.dashboard.server import USER, Superset
from tests.driving import planner as command
from tests.outputs.report.browser import CHROMIUM, FLAGS
from tests.postgres import running_postgres

DASHBOARD = "/superset/dashboard/adopted-plan/"
# Superset draws only the charts that are in view.
_WINDOW = {"width": 1400, "height": 2440}
_ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
_WAIT_MS = 300_000
_WHAT_IF = {
    "run.name": "what-if",
    "plan.saifi_limit": 0.1,
    "plan.methods": [],
    "plan.frontier_slacks": [],
    "solver.gap": 0.05,
}


def main(arguments: argparse.Namespace, scratch: Path) -> None:
    folder = scratch / "demo"
    warehouse = folder / "warehouse.duckdb"
    print("Planning the demo, and setting Superset up", flush=True)
    if arguments.demo:
        shutil.copytree(arguments.demo, folder)
    else:
        command("demo", folder)
    with open_warehouse(warehouse) as connection:
        first = find_plan_run(connection)
    _adopt(first, "The demo's plan, for a generated utility", warehouse)
    superset = Superset(arguments.superset.resolve() / "bin", scratch / "superset")
    superset.set_up(warehouse)

    with superset.serving() as address, _signed_in(address, superset.password) as page:
        check(page, warehouse, first, "After adopting a plan")
        if arguments.screenshot:
            page.wait_for_timeout(3000)
            page.screenshot(path=arguments.screenshot)
        if arguments.serve:
            input(f"Open {address}{DASHBOARD} as {USER}, password {superset.password}. Enter ends.")
            return
        second = planner.run(folder, overrides=_WHAT_IF)
        check(page, warehouse, first, "After a what-if")
        _adopt(second, "Fewer outages", warehouse)
        check(page, warehouse, second, "After adopting the what-if")
        with running_postgres() as postgres:
            planner.publish(postgres.url(), warehouse=warehouse)
            superset.run("set-database-uri", "-d", "wildfire-planner", "-u", postgres.url())
            # With the file out of its place, the figures can only come from the server.
            check(page, warehouse.rename(folder / "moved.duckdb"), second, "From PostgreSQL")


def check(page: Page, warehouse: Path, run_id: int, moment: str) -> None:
    shown = _shown(page)
    cells = 0
    for chart, (columns, _) in FIGURES.items():
        seen = sorted((tuple(map(row.get, columns)) for row in shown[chart]), key=_order)
        expected = sorted(expected_rows(warehouse, chart, run_id), key=_order)
        if seen != [pytest.approx(row) for row in expected]:
            raise SystemExit(f"{moment}, {chart} shows {seen[:20]}, and not {expected[:20]}.")
        cells += len(seen) * len(columns)
    print(f"{moment}: {cells:,} cells of {len(FIGURES)} charts agree with run {run_id}", flush=True)


def _shown(page: Page) -> dict[str, list[dict[str, Any]]]:
    """The rows that the page fetches for each chart, with the queries that it builds itself."""
    answers: dict[int, Response] = {}

    def keep(response: Response) -> None:
        if "/api/v1/chart/data" in response.url:
            answers[response.request.post_data_json["form_data"]["slice_id"]] = response

    page.on("response", keep)
    page.goto(DASHBOARD)
    drawn = "document.querySelectorAll('.chart-container').length"
    page.wait_for_function(f"() => {drawn} == {len(FIGURES)}")
    for _ in range(_WAIT_MS // 500):
        if len(answers) < len(FIGURES):
            page.wait_for_timeout(500)
    page.remove_listener("response", keep)

    files = {yaml.safe_load(f.read_text())["slice_name"]: f.stem for f in FOLDER.glob("charts/*")}
    shown = {}
    for chart in page.request.get("/api/v1/dashboard/adopted-plan/charts").json()["result"]:
        answer = answers.get(chart["id"])
        if not (answer and answer.ok):
            raise SystemExit(f"{chart['slice_name']} got no rows: {answer and answer.text()}")
        shown[files[chart["slice_name"]]] = answer.json()["result"][0]["data"]
    return shown


@contextmanager
def _signed_in(address: str, password: str) -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=[*FLAGS, _ONLY_LOOPBACK, "--no-proxy-server"]
        )
        page = browser.new_page(base_url=address, viewport=_WINDOW)
        page.set_default_timeout(_WAIT_MS)
        page.goto("/login/")
        page.fill("#username", USER)
        page.fill("#password", password)
        page.click("[type=submit]")
        page.wait_for_url("**/superset/welcome/")
        yield page
        browser.close()


def _adopt(run_id: int, reason: str, warehouse: Path) -> None:
    command("adopt", run_id, "--by", "planning team", "--reason", reason, "--warehouse", warehouse)


def _order(row: tuple[Any, ...]) -> list[tuple[bool, Any]]:
    return [(cell is None, cell) for cell in row]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("superset", type=Path, help="an environment that has Superset")
    parser.add_argument("--demo", type=Path, help="start from a copy of this finished demo")
    parser.add_argument("--screenshot", type=Path, help="save the dashboard as this PNG")
    parser.add_argument("--serve", action="store_true", help="stay up after the first check")
    with tempfile.TemporaryDirectory() as name:
        main(parser.parse_args(), Path(name))
