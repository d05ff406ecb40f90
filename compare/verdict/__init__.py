"""Whether agents follow their equations: the bands, exactness, and the causes of a gap."""
