"""All that the features say of a utility, for fitting and planning."""

from dataclasses import replace

from planner.hazard.utility import Utility
from planner.planning.offers import with_past_fast_trip
from planner.settings import Settings
from planner.tables.days import read_days
from planner.tables.features import read_utility
from planner.warehouse.connection import Connection


def read_whole_utility(connection: Connection, settings: Settings) -> Utility:
    utility = with_past_fast_trip(read_utility(connection), settings)
    return replace(utility, days=read_days(connection, utility.circuits["circuit_id"]))
