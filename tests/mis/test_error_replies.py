"""Whether NYISO kept part of an upload goes by all that it said, not by what an alert quotes."""

import pytest

from evfc.sources.mis.reply import ErrorReplyError, read_reply

DETAIL = "A line of detail. " * 100


@pytest.mark.parametrize(
    ("said", "is_whole"),
    [
        ("UPD-10001 ERROR: Locked", True),
        (f"{DETAIL}\nUPD-10001 ERROR: Locked", True),
        ("CBM-20015 ERROR: Credit", False),
        (f"UPD-10001 ERROR: Locked\n{DETAIL}\nCBM-20015 ERROR: Credit", False),
        ("Try later", False),
    ],
    ids=["UPD", "UPD late", "CBM", "CBM late", "no code"],
)
def test_only_an_upd_code_alone_rejects_the_whole_file(said, is_whole):
    with pytest.raises(ErrorReplyError) as raised:
        read_reply("UPD-reply.txt", f"Upload/Download Error\n{said}\n", least_fields=1)
    assert raised.value.rejects_whole_file is is_whole
