"""The exports of a whole study, which the window, the commands and the Python API all call."""
