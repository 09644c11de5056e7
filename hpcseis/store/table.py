"""The kinds of data that the store can hold. Each is a module of this package with a `DATA_SET`."""

from hpcseis.store import avs30, deep, faults, jivsm, outlines, population, scenario_faults
from hpcseis.store.data_set import DataSet

# In the order of fetching. The large ones come last, so that whoever stops waiting has the rest.
_ALL: tuple[DataSet, ...] = (
    avs30.DATA_SET,
    faults.DATA_SET,
    scenario_faults.DATA_SET,
    outlines.DATA_SET,
    population.DATA_SET,
    deep.DATA_SET,
    jivsm.DATA_SET,
)

DATA_SETS = {data_set.kind: data_set for data_set in _ALL}
