"""The exact annealer, for any binary quadratic model."""
