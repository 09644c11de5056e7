import gzip
from datetime import datetime

import numpy as np
import obspy
import pytest

from hpcseis.errors import InputWarning
from hpcseis.formats.recordings.groups import record_groups
from hpcseis.formats.recordings.records import read_records
from tests.record_samples import channel_table, jma_text, shaking, win_bytes, write_knet


def test_each_group_holds_whole_records_wherever_their_files_lie(tmp_path):
    gal = shaking()
    write_knet(tmp_path / "knet", gal)
    (tmp_path / "knet/KMM006.wave.ps.gz").write_bytes(gzip.compress(b"%!PS-Adobe"))
    (tmp_path / "jma.csv").write_bytes(jma_text(shaking(seconds=20), site="UKI").encode("cp932"))
    for axis, trace in zip("NEZ", gal, strict=True):
        (tmp_path / axis).mkdir()
        for station, form in (("ONE", "SAC"), ("TWO", "MSEED")):
            header = {"station": station, "channel": f"HN{axis}", "delta": 0.01}
            obspy.Trace(trace.astype(np.float32), header).write(str(tmp_path / axis / station), form)
    counts = {number: np.arange(200).reshape(2, 100) for number in (1, 2, 3)}
    for second in (0, 2):
        (tmp_path / f"{second}.cnt").write_bytes(win_bytes(counts, datetime(2016, 5, 1, 0, 0, second), True))
    (tmp_path / "N/win.ch").write_text(channel_table(counts), encoding="utf-8")

    with pytest.warns(InputWarning, match="KMM006.wave.ps.gz"):
        groups = record_groups([tmp_path, tmp_path / "jma.csv"])
    records = [record for group in groups for record in read_records(group, "gal")]
    assert len(groups) == len(records) == 5
    assert all(len(record.components) == 3 and record.motion.shape[1] >= 400 for record in records)
