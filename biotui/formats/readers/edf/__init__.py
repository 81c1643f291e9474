"""EDF, EDF+ and BDF.

Read by hand: edfio maps the file into memory and loads BDF whole, and MNE resamples mixed rates
and closes the gaps of EDF+D.
"""
