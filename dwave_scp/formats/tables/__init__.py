"""What a table means. That comes from a known heading or from the user, and from nowhere else.

A cell's content may refuse a table or raise a question, but it never decides. ``opening.py`` finds
the header, ``table.py`` gives the columns their roles, and ``layouts.py`` passes the table to the
reader of its layout. Each returns a ``Draft``, to which ``beside.py`` adds the further tables.
"""
