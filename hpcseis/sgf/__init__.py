"""Short periods, by stochastic Green's functions.

`broadband` adds the `coherent` waves of flat layers (`wavenumber`, `patches`) to the `scattered` ones.
`synthesis` is the national method's sum of direct S rays (`elements`, `balance`).
"""
