"""An order of the test files that keeps every process of a parallel run busy to the end.

A process that needs a shared warehouse waits while another builds it, and a slow file that starts
last leaves the others idle.
"""

_SHARED_WAREHOUSES = ("pge_warehouse", "small_warehouse", "demo_warehouse")


def in_working_order(items):
    """First a file for each shared warehouse, then dbt's, other slow files, and the quick ones."""
    files = {}
    for item in items:
        files.setdefault(item.path, []).append(item)

    def builder(name):
        users = [path for path, tests in files.items() if name in tests[0].fixturenames]
        return max(users, key=lambda p: sum(name in t.fixturenames for t in files[p]), default=None)

    builders = set(map(builder, _SHARED_WAREHOUSES))

    def place(path):
        tests = files[path]
        is_slow = hasattr(tests[0].module, "subprocess") or any(
            "built_once" in test.fixturenames for test in tests
        )
        return path not in builders, not path.name.startswith("test_dbt"), not is_slow, -len(tests)

    return [test for path in sorted(files, key=place) for test in files[path]]
