"""From macro-runs to results files, tables and figures."""
