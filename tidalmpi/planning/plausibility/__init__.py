"""Values that are valid, but that no site is likely to have or that would change nothing.

What is impossible is refused. What is only unlikely, or idle, gets a note naming the usual slip.
"""
