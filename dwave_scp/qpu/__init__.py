"""What a QPU accepts, which both of our samplers follow, and a classical model of one."""
