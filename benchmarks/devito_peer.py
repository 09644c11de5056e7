"""Time Devito's own viscoelastic example, and print the result as JSON.

Run it with a Python that has `devito`, `scipy`, `matplotlib` and `pytest`; hpcseis is not needed:

    python benchmarks/devito_peer.py --cores 2 --steps 50

The example has one relaxation mechanism, fourth-order differences, float32 fields and a sponge, but no free
surface. It gets four receivers, not its default of one a column, and the fastest of several block shapes.
"""

import argparse
import json
import math
import os

SHAPE = (256, 256, 128)
_BLOCKS = ((8, 8), (16, 16), (32, 32), (8, 32), (32, 8), (4, 64), (64, 16), (128, 8))
_TRIAL_STEPS = 4


def measure(cores: int, steps: int, absorber_cells: int, block: tuple[int, int] | None) -> dict[str, object]:
    """Return the rate of the time loop, without set-up, compilation, first touch of memory or tuning."""
    # Devito and the OpenMP runtime read these when they are loaded.
    os.environ.update(
        DEVITO_LANGUAGE="openmp" if cores > 1 else "C", DEVITO_LOGGING="ERROR", OMP_NUM_THREADS=str(cores)
    )
    if cores > 1:
        os.environ.setdefault("OMP_PROC_BIND", "true")
    import devito
    import numpy as np
    from examples.seismic import AcquisitionGeometry, demo_model
    from examples.seismic.viscoelastic import ViscoelasticWaveSolver

    inner = tuple(cells - 2 * absorber_cells for cells in SHAPE)
    model = demo_model(
        "layers-viscoelastic",
        shape=inner,
        spacing=(15.0,) * 3,
        nbl=absorber_cells,
        space_order=4,
        dtype=np.float32,
    )
    size = np.array(model.domain_size)
    receivers = size * [[0.2, 0.3, 0.02], [0.4, 0.7, 0.02], [0.6, 0.2, 0.02], [0.8, 0.9, 0.02]]
    duration = (steps + _TRIAL_STEPS + 2) * model.critical_dt
    geometry = AcquisitionGeometry(
        model, receivers, size[None] / 2, 0.0, duration, src_type="Ricker", f0=0.010
    )
    solver = ViscoelasticWaveSolver(model, geometry, space_order=4)
    operator = solver.op_fwd(None)
    block_sizes = [
        parameter.name for parameter in operator.parameters if parameter.name.endswith("_blk0_size")
    ]

    def seconds(shape: tuple[int, int], count: int) -> float:
        blocks = {name: shape[name.startswith("y")] for name in block_sizes}
        summary = operator.apply(dt=solver.dt, time_m=0, time_M=count - 1, **blocks)
        return float(sum(summary.timings.values()))

    seconds(_BLOCKS[0], 2)
    best = block or min(_BLOCKS, key=lambda shape: seconds(shape, _TRIAL_STEPS))
    loop_seconds = seconds(best, steps)
    cells = math.prod(map(int, model.grid.shape))
    return {
        "devito": devito.__version__,
        "cores": cores,
        "cells": cells,
        "steps": steps,
        "block": best,
        "loop_seconds": loop_seconds,
        "million_updates_per_s": cells * steps / loop_seconds / 1e6,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time Devito's viscoelastic example.")
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--steps", type=int, default=50)
    parser.add_argument("--absorber-cells", type=int, default=20)
    parser.add_argument("--block", type=int, nargs=2, metavar=("X", "Y"), help="skip the tuning")
    print(json.dumps(measure(**vars(parser.parse_args()))))
