from pathlib import Path

import numpy as np

from hpcseis.formats.ground.model import read_model


def test_a_model_written_before_water_tables_opens_whole():
    model = read_model(Path(__file__).with_name("model-without-water-table.nc"))
    assert model.materials.table[:, 2].tolist() == [5800, 3400, 2700, 680, 400]
    assert (model.tops_m.y.nodes.tolist(), model.tops_m.x.edges) == ([32.5, 32.75], (130.375, 131.125))
    assert model.tops_m.values[1].tolist() == [[5, 15, 25], [35, 45, 55]]
    assert model.avs30_m_s.values.tolist() == [[205, 215, 225], [235, 245, 255]]
    assert np.array_equal(model.soil_zone.values, [[0, 1, np.nan], [1, 1, 0]], equal_nan=True)
    assert (model.crs, model.soil_zones, model.bedrock_vs_m_s) == ("EPSG:4326", ("hills", "plain"), 600)
    assert (model.fixed_layers, model.stand_in, model.history) == (1, "notice", "history")
    assert model.water_depth_m is None
