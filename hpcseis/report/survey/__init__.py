"""The figures of the survey commands."""
