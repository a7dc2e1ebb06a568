"""One model of each asset's failure rate in calendar time, and what it shows: drivers, seasons and episodes.

Times are days from the plant's "now", so the past is negative. All classes are worked on at once, and none
affects another's figures.
"""
