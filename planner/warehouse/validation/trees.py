"""What must hold of the feeders' trees and their protection zones."""

from planner.warehouse.validation.check import (
    RECORD,
    Check,
    Subject,
    absent,
    between,
    row_label,
    untrue,
)

_FAULTS = {
    "trees_have_one_head": (
        "second_head",
        "A circuit's tree has more than one head. Leave parent_id empty only on the segment that "
        "leaves the substation, and give each of the others the segment that feeds it. If several "
        "leave it, put one of 0 miles above them.",
    ),
    "parents_are_known": (
        "unknown_parent",
        "A segment's parent is not a segment of the same circuit. Correct its parent_id, or add "
        "the parent's row to inputs.segments. At the feeder's head, leave it empty.",
    ),
    "trees_have_no_loop": (
        "loop",
        "Some segments feed one another in a loop. Give each the parent_id of the segment that "
        "feeds it while the ties are open, and leave that of the feeder's head empty.",
    ),
}
_SEGMENTS = Subject(
    "features.tree_segments",
    "segments",
    row_label("segment_id"),
    f"{RECORD}, circuit_id, segment_id, parent_id, fault",
)
_TREES = Subject(
    "features.tree_segments",
    "circuits with trees",
    "circuit_id",
    "*",
    """select circuit_id, min(source_file) as source_file,
        sum(trees.customers::decimal(38, 6))::double as tree_customers,
        circuits.customers as circuit_customers,
        round(sum(trees.overhead_miles::decimal(18, 9))::double, 2) as tree_miles,
        round(circuits.overhead_miles, 2) as circuit_miles
    from features.tree_segments as trees join features.circuits using (circuit_id)
    group by circuit_id, circuits.customers, circuits.overhead_miles order by circuit_id""",
)
# Summed over all of a tree's zones, this says that their customers are the tree's.
_ZONES = Subject(
    "features.zones",
    "zones",
    "circuit_id || ' (' || zone_id || ')'",
    "*",
    """select circuit_id, zone_id, customers, customers_below,
        abs(customers + coalesce(further, 0) - customers_below) / greatest(customers_below, 1)
            as missing_share
    from features.zones left join (
        select circuit_id, parent_zone_id as zone_id, sum(customers_below) as further
        from features.zones group by all
    ) using (circuit_id, zone_id) order by all""",
)

CHECKS = (
    *(
        Check(name, _SEGMENTS, absent("fault"), message, where=f"fault = '{fault}'")
        for name, (fault, message) in _FAULTS.items()
    ),
    Check(
        "trees_have_customers",
        _TREES,
        between("tree_customers", min_value=0, strict_min=True),
        "A tree states no customers, so its zones cannot be weighed. Give its segments their "
        "customers in inputs.segments, or leave their parent_id empty.",
        columns="circuit_id, source_file, tree_customers",
    ),
    Check(
        "zones_hold_their_customers",
        _ZONES,
        between("missing_share", max_value=1e-9),
        "The customers of a zone and of the zones that it feeds are not those below its device. "
        "This is a fault of the planner, so please report it.",
    ),
    Check(
        "trees_serve_their_circuit",
        _TREES,
        untrue("is_far"),
        "The customers of a tree are far from its circuit's. They only divide the circuit's own "
        "figure. Check that each segment counts its own customers, and not all those below it.",
        where="tree_customers > 0",
        columns="""circuit_id, source_file, tree_customers, circuit_customers,
            abs(tree_customers - circuit_customers) > 0.2 * circuit_customers + 10 as is_far""",
        severity="warning",
    ),
    Check(
        "trees_span_their_circuit",
        _TREES,
        untrue("is_short"),
        "The miles of a tree are far fewer than its circuit's. The risk of the rest is put at the "
        "feeder's head. Add the missing segments, or correct the circuit's overhead_miles.",
        columns="""circuit_id, source_file, tree_miles, circuit_miles,
            tree_miles < 0.8 * circuit_miles - 0.1 as is_short""",
        severity="warning",
    ),
)
