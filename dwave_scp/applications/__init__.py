"""Problems from other fields, as instances."""
