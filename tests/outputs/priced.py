"""Eight circuits with prices and line work over three years, planned for each operator."""

import shutil

import duckdb

from tests.driving import overrides, planner

CIRCUITS = """\
circuit_id,region,hftd_tier,customers,overhead_miles,ignitions_per_year,consequence_usd,medical_customers
A,N,3,900,10,0.9,100000000,50
B,N,2,400,6,0.6,150000000,0
C,S,2,700,4,0.7,40000000,0
D,S,3,300,9,0.35,300000000,50
E,S,2,200,3,0.22,20000000,0
F,N,2,500,7,0.45,10000000,0
G,S,2,1000,2,0.5,90000000,0
H,N,0,6000,5,0.1,1000000,0
"""
SETTINGS = """\
[inputs]
circuits = "data/circuits*.csv"
[scope]
hftd_tiers = [2, 3]
[forecast]
model = "rates"
[operations]
operator = "day_ahead"
[plan]
start = 2026-01-01
years = 3
consequence = "consequence_usd"
capital_budget_usd = [7_000_000, 12_000_000, 9_000_000]
sectionalize_share = 0.45
fast_trip_share = 0.3
sectionalize_cost_usd = 150_000
fast_trip_cost_usd = 40_000
saifi_limit = [0.3, 0.4, 0.5]
frontier_slacks = []
[measures.covered]
cost_usd_per_mile = 1_000_000
effectiveness = 0.6
outage_reduction = 0.25
most_miles_per_year = 10
[measures.underground]
cost_usd_per_mile = 3_000_000
effectiveness = 0.98
outage_reduction = 1
[value]
loss_usd = 1
customer_minute_usd = 3
lifetime_years = 30
discount_rate = 0.04
[evaluation]
periods = 50
[solver]
gap = 0.02
"""
PLANS = {
    "counted": ("plan.saidi_limit_minutes=500",),
    "foresight": ('operations.operator="foresight"',),
    "bought_late": (
        'plan.capital_equipment=["sectionalize", "fast_trip"]',
        "plan.capital_budget_usd=[200_000, 7_000_000, 9_000_000]",
        "rules.medical_weight=3",
        "value.large_fire_weight=3",
        "solver.gap=0.1",
    ),
}
"""The overrides of runs 1, 2 and 3."""


def write_project(folder):
    (folder / "data").mkdir(parents=True)
    (folder / "data" / "circuits.csv").write_text(CIRCUITS)
    (folder / "planner.toml").write_text(SETTINGS)
    return folder


def priced_warehouse(built_once):
    """Beside its files. Read it only."""

    def fill(folder):
        write_project(folder)
        for settings in PLANS.values():
            planner("run", folder, *overrides(*settings))

    return built_once("priced", fill)


def as_of(warehouse, name, folder):
    """A copy in which that one of the plans is the newest."""
    copy = shutil.copy(warehouse, folder / f"{name}.duckdb")
    with duckdb.connect(copy) as connection:
        connection.execute("delete from results.runs where run_id > ?", [[*PLANS].index(name) + 1])
    return copy
