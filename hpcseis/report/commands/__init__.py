"""The figures and files of commands that draw no report: compare, calibrate, measure, site and others."""
