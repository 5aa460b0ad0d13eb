"""Counting time: from the labels of rows to their positions, and back.

time_index            the kinds of pandas index that can be time labels
calendars             the rules that labels can follow
calendar_inference    finds the rules that some labels may follow
timeline              the labels of a series with their positions. Start here.
seasons               the periods that a calendar suggests
gaps                  whether a gap between labels is absent rows, or a way to write time
panels                which instances of a long table can share one timeline
observations          the values that a fit remembers, on their timeline
alignment             where the rows of a later call stand among those
stored                the stored form of labels, calendars and observations
"""
