"""What must hold of the feeders' trees."""

from planner.warehouse.validation.check import Check, Subject, between

_TREES = Subject(
    "features.segments",
    "circuits with trees",
    "circuit_id",
    "*",
    """select circuit_id, min(source_file) as source_file, count(*) filter (customers > 0) as served
    from features.segments where is_used and is_in_tree group by circuit_id order by circuit_id""",
)

CHECKS = (
    Check(
        "trees_have_customers",
        _TREES,
        between("served", min_value=1),
        "A tree states no customers, so its zones cannot be weighed. Give its segments their "
        "customers in inputs.segments, or leave their parent_id empty.",
    ),
)
