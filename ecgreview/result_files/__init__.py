"""The files that a run over a study writes. The window, the commands and the Python API all call these."""
