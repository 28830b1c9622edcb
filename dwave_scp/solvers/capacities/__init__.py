"""Solving an instance whose objects have capacities."""
