"""Frames and maps, each as the grid of cells that a table is made from."""
