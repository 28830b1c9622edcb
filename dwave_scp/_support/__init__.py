"""What every layer shares: text, tables, files, checks, clocks, resources and compiling."""
