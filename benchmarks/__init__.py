"""Speed and memory, as ratios measured in one run.

`make bench` installs the peers and runs this.
"""
