import mmap

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hsiexp.scenes.readers import raw

VALUES = np.arange(40 * 30 * 20, dtype=">f4").reshape(40, 30, 20)


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.setattr(raw, "_MAPPED_BYTES", 5000)
    (path := tmp_path / "values").write_bytes(bytes(13) + VALUES.tobytes())
    return raw.Raw(path, VALUES.dtype, VALUES.shape, 13)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=100)
@given(st.tuples(*map(st.slices, VALUES.shape)))
def test_any_slice_is_that_of_the_array(stored, index):
    np.testing.assert_array_equal(stored.read(index), VALUES[index], strict=True)


def test_only_a_few_rows_are_mapped_at_once(stored, monkeypatch):
    """A limit on the address space counts all that is mapped, read or not."""
    lengths, mapped = [], mmap.mmap
    monkeypatch.setattr(
        mmap, "mmap", lambda *given, **more: lengths.append(len(pages := mapped(*given, **more))) or pages
    )
    np.testing.assert_array_equal(stored.read(np.s_[:, 5:9, :]), VALUES[:, 5:9])
    assert 0 < max(lengths) <= 5000 + mmap.ALLOCATIONGRANULARITY
