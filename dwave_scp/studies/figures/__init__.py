"""The figures of each study. They need the ``plot`` extra."""
