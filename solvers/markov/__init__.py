"""Groups of four-state elements: their steady state, its measures, and the ranges that uncertain data allow.

Times are in hours and rates per hour. `study` serves one group. `objective` and `search` take many at once, as the
cuts of a network need.
"""
