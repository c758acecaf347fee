"""An order of the test files that keeps every process of a parallel run busy to the end.

A process that needs a shared warehouse waits while another builds it, and a slow file that starts
last leaves the others idle.
"""

_SHARED_WAREHOUSES = ("demo_warehouse", "priced_warehouse", "pge_warehouse", "small_warehouse")


def _takes(test, name):
    """As a fixture, or through a function of that name."""
    is_built = "built_once" in test.fixturenames and hasattr(test.module, name)
    return is_built or name in test.fixturenames


def in_working_order(items):
    """First a file for each shared warehouse, then dbt's, other slow files, and the quick ones."""
    files = {}
    for item in items:
        files.setdefault(item.path, []).append(item)

    def builder(name):
        """Of the files that begin with it, one that needs few of the others."""
        users = [path for path, tests in files.items() if _takes(tests[0], name)]
        return min(users, key=warehouses_of, default=None)

    def warehouses_of(path):
        return sum(any(_takes(test, name) for test in files[path]) for name in _SHARED_WAREHOUSES)

    builders = [builder(name) for name in _SHARED_WAREHOUSES]

    def place(path):
        tests = files[path]
        is_slow = hasattr(tests[0].module, "subprocess") or any(
            "built_once" in test.fixturenames or test.get_closest_marker("thorough")
            for test in tests
        )
        turn = [*builders, path].index(path)
        return turn, not path.name.startswith("test_dbt"), not is_slow, -len(tests)

    return [test for path in sorted(files, key=place) for test in files[path]]
