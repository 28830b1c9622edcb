"""Networks, in every format that is read."""
