import numpy as np

WAVE = np.sin(np.arange(1000) / 9)
