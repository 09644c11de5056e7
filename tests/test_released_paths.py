"""What a release offered by a module's path is still there."""

import importlib

import pytest

OFFERED = {
    "arrays": ["Floats", "Ints"],
    "earth.model": ["GroundModel"],
    "formats.ground_model": ["write_model", "read_model"],
    "formats.layer_table": ["read_layer_table"],
    "formats.records": ["read_records"],
    "formats.survey_curves": ["Site", "read_sites"],
    "formats.survey_table": ["write_rows"],
    "geo.mesh": ["cell_of", "encode", "mesh_axes"],
    "geo.raster": ["Axis", "Raster"],
    "measures.mappable": ["MEASURES"],
    "report.record_measures": ["measure_record"],
    "scenario.model_import": ["import_model"],
    "stages.calibration": ["calibrate"],
    "stages.model_build": ["build_model"],
    "stages.survey.array": ["survey_array"],
    "stages.survey.forward": ["forward_columns"],
    "stages.survey.gravity": ["survey_gravity"],
    "stages.survey.hv": ["survey_hv"],
    "stages.survey.invert": ["invert_sites"],
    "stages.survey.reflection": ["Settings", "process_line"],
    "stages.survey.spectral": ["survey_spectral"],
    "survey.rayleigh": ["rayleigh_curves"],
    "survey.synthetic_noise": ["synthetic_noise"],
}


@pytest.mark.parametrize("path", OFFERED)
def test_a_released_path_still_offers_its_names(path):
    module = importlib.import_module(f"hpcseis.{path}")
    assert [name for name in OFFERED[path] if not hasattr(module, name)] == []
