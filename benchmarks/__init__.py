"""Run each as ``python -m benchmarks.NAME``, with the ``bench`` extra installed."""
