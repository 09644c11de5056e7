"""The energy in two blocks over 100,000 steps, with Q and without: python -m benchmarks.seam_energy"""

import numpy as np

from tests.fd.test_seam import falling_energy

if __name__ == "__main__":
    for q in ((150, 300, 600), (np.inf,) * 3):
        energy = falling_energy(100_000, q)
        print(
            f"Qs {q}: falls at every reading: {np.all(np.diff(energy) < 0)};",
            *(f"{e:.3g}" for e in energy / energy[0]),
        )
