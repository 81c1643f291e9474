"""EDF+ and BDF+, written record by record. (edfio needs all the samples in memory.)"""
