"""Synthetic studies on disk: the demo, and the records that `synth` writes."""
