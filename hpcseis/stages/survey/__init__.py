"""Released paths of `hpcseis.commands.survey`."""
