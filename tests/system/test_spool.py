import numpy as np

from ecgreview.system.spool import Spool


def test_spool_on_disk_is_sliced_as_the_array_would_be():
    values, spool = np.arange(1_000_000, dtype=np.int32), Spool(np.int32)
    for part in np.array_split(values, 7):
        spool.append(part)
    for part in (slice(5, 9), slice(-3, None), slice(9, 5), slice(999_990, 2_000_000)):
        np.testing.assert_array_equal(spool[part], values[part], strict=True)
    np.testing.assert_array_equal(np.asarray(spool), values)
