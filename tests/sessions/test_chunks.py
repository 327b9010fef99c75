import random

import pytest

from evfc.sources.sessions.chunks import chunks, line_count


@pytest.mark.parametrize("seed", range(20))
def test_any_mix_of_line_ends_is_cut_as_text_mode_would(tmp_path, seed):
    """Where a file is cut enters its digest, by which a file loaded again is recognised."""
    draw, path = random.Random(seed), tmp_path / "export.csv"
    path.write_bytes(b"".join(draw.choices([b"a,b", b"\r", b"\n", b"\r\n"], k=9000)))
    size = draw.choice([1, 7, 100, 8192])
    with path.open(encoding="ascii") as file:
        expected = [text + file.readline() for text in iter(lambda: file.read(size), "")]
    found = list(chunks(path, size))
    assert [chunk.decode() for chunk in found] == expected
    assert [line_count(chunk) for chunk in found] == [len(text.splitlines()) for text in expected]
