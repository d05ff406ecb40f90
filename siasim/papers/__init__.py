"""The source papers' results and figures, computed afresh through the public API.

Only what a paper prints is written down here. Each of our values is computed on every run.
"""
