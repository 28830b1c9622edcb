"""Tables: long ones with a row for each link, matrices, lists of items, and points."""
