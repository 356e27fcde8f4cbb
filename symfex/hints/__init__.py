"""What a mathematician would try, reading the problem's own formulas. `--blind` turns it all off.

In: a problem, and an approximation of its solution. Out: formulas, yet to be checked.
"""
