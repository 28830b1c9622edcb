"""Programs in files: dimod's CQM, LP and MPS.

dimod's and HiGHS's readers of the last two pass over whatever they do not know, and we would then
prove another problem. Ours take every part of a file, or refuse it by name.
"""
