import json

import pytest


@pytest.mark.slow
def test_scaling_starts_its_ranks_and_splits_each_time(run_cli, tmp_path):
    done = run_cli("bench", "scaling", "-n", 2, "--size", 0.02, "--repeats", 1, "--out", tmp_path, "--json")
    assert done.returncode == 0, done.stderr
    rows = {(row["job"], row["scaling"], row["ranks"]): row for row in json.loads(done.stdout)["rows"]}
    assert len(rows) == 3 * 2 * 2
    assert rows["fd", "strong", 2]["exchange_seconds"] > rows["fd", "strong", 1]["exchange_seconds"]
    assert rows["sgf", "strong", 2]["compute_seconds"] > 0 < rows["sgf", "strong", 2]["io_seconds"]
    for job in ("fd", "sgf", "output"):
        alone, strong, weak = rows[job, "strong", 1], rows[job, "strong", 2], rows[job, "weak", 2]
        assert strong["work"] == alone["work"] < weak["work"]
        assert strong["efficiency"] == pytest.approx(alone["seconds"] / (2 * strong["seconds"]))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["scaling.json", "scaling.png"]
