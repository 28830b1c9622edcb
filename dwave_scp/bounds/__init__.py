"""Lower bounds: the linear form, its prices, and HiGHS."""
