"""Rows of text that arrive bit by bit, as from a pipe or a serial port."""
