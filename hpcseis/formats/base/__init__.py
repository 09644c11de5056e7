"""Text, archives, tables and versions."""
