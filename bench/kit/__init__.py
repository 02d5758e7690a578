"""The GPU kit: one folder that checks and times the CUDA back end on any machine with a driver."""
