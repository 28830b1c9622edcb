"""What a QPU accepts, which both of our samplers follow."""
