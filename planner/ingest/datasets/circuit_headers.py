"""The headers under which circuits, ignitions and outages give a circuit's id or name."""

CIRCUIT_ALIASES = {
    "circuit_id": (
        *("feeder_id", "circuit_id_number", "circuit_number", "circuit_no", "circuit_num"),
        *("feeder_number", "feeder_no", "feeder_num", "ckt_id"),
    ),
    "circuit_name": ("feeder_name", "feeder_nam", "circuit_na", "circuit", "feeder"),
}
