"""The columns that stand in the tables of several sections, and read alike in each."""

from planner.outputs.report.blocks import Column
from planner.outputs.report.words import OPTIONS, method_name, number, percent, yes_or_no

CIRCUIT_ID = Column("circuit_id", "Id")
CIRCUIT_NAME = Column("circuit_name", "Name")
REGION = Column("region", "Region")
DECISION = Column("option", "Decision", OPTIONS.__getitem__)

METHOD = Column("method", "Method", method_name)
WORST_CASE = Column("worst_case_upper_bound", "Worst case, at most", number, "proven")
EXPECTED_LOSS = Column("expected_loss", "Expected loss", number, "simulated")
RISK_REMOVED = Column("risk_removed", "Risk removed", percent, "simulated")
SECTIONALIZED = Column("sectionalized_circuits", "Sectionalized", number)
FAST_TRIP = Column("fast_trip_circuits", "With fast-trip", number)
WITHIN_LIMITS = Column("is_within_limits", "Within limits", yes_or_no)
