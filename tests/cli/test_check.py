from planner.cli import main
from tests.warehouse.feature_builders import write_files


def test_one_pass_lists_every_problem_and_writes_nothing(tmp_path, capsys):
    write_files(
        tmp_path,
        {
            "circuits.csv": "circuit_id,lat,lon,customers\nA,38,-121,5\nB,39,-121,lots\nC,99,0,1",
            "ignitions.csv": "ignition_date,circuit_id\n2020-01-12,A\nsoon,B",
            "census_a.csv": "",
            "census_b.csv": "tract_id\n1",
        },
    )
    before = set(tmp_path.iterdir())

    assert main(["check", str(tmp_path), "--set", "inputs.hftd=gone.zip"]) == 2

    printed = capsys.readouterr()
    for words in ("circuits.csv, row 3", "circuits.csv, row 4", "ignitions.csv, row 3", "no date"):
        assert words in printed.out
    for words in ("gone.zip", "census_a.csv is empty", "census_b.csv: a file", "cannot be used"):
        assert words in printed.err
    assert printed.out.count("\n") < 24
    assert 'latitude "99"' not in printed.err
    assert set(tmp_path.iterdir()) == before
