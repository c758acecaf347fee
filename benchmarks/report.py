"""The size of a report, and the time that Chromium takes to show it.

Usage: python -m benchmarks.report WAREHOUSE [--copies 10]
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import duckdb

from tests.driving import planner
from tests.outputs.report.browser import offline_page
from tests.outputs.report.reports import tables_by_circuit

_ROWS_APART = 10**7


def multiply_circuits(warehouse: Path, copies: int) -> None:
    """Repeat every circuit, lines included, under new ids. The report only draws them."""
    new_id = "circuit_id || '-' || copy as circuit_id"
    new_row = f"source_row + copy * {_ROWS_APART} as source_row"
    with duckdb.connect(warehouse) as connection:
        changes = dict.fromkeys(tables_by_circuit(connection), new_id)
        changes |= {"raw.circuits": f"{new_id}, {new_row}", "raw.circuit_lines": new_row}
        for table, change in changes.items():
            connection.execute(
                f"insert into {table} select original.* replace ({change})"
                f" from {table} as original, range(1, {copies}) as copies (copy)"
            )


def time_loading(report: Path) -> None:
    with offline_page() as (page, faults):
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        began = time.perf_counter()

        def say(event: str) -> None:
            wall_s = time.perf_counter() - began
            metrics = session.send("Performance.getMetrics")["metrics"]
            busy_s = next(each["value"] for each in metrics if each["name"] == "TaskDuration")
            print(f"{event} after {wall_s:.2f} s, and {busy_s:.2f} CPU s of the main thread")

        page.goto(report.as_uri())
        page.wait_for_selector("#map svg > path", state="attached")
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        say("Loaded, with the map painted,")
        page.evaluate("document.querySelector('.chart').scrollIntoView()")
        page.wait_for_selector(".chart .main-svg")
        say("Scrolled to the first chart, and drew it,")
        if page.locator("#feeder").count():
            page.evaluate("document.querySelector('.schematic').scrollIntoView()")
            page.wait_for_selector(".schematic .device")
            say("Scrolled to the feeder, and drew it,")
    print(f"Errors: {len(faults)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("warehouse", type=Path)
    parser.add_argument("--copies", type=int, default=1, help="of each circuit")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Path(shutil.copy(arguments.warehouse, folder))
        multiply_circuits(warehouse, arguments.copies)
        began = time.process_time()
        planner("report", "--warehouse", warehouse)
        report = warehouse.with_name("report.html")
        print(f"{report.stat().st_size / 1e6:.1f} MB in {time.process_time() - began:.1f} CPU s")
        time_loading(report)


if __name__ == "__main__":
    main()
