"""From a request to what a study takes: models, networks, scenarios and problems, all checked.

Whatever had to be assumed or dropped on the way is returned as notes.
"""
