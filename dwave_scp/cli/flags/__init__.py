"""Groups of flags that several commands share, and what each group means."""
