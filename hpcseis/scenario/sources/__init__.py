"""From each form of the `[source]` table to a rupture: Recipe keys, a trace, a slip file or a surface."""
