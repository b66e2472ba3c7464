import errno
from pathlib import Path

import pytest

from hwbeam import InputError
from hwbeam.base import files
from support import write


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), InputError)],
)
def test_a_failed_write_leaves_the_earlier_file_and_no_draft(failure, raised):
    def write_half():
        with files.writing("out") as file:
            file.write(b"half")
            raise failure

    write("out", "earlier")
    with pytest.raises(raised):
        write_half()
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("out", "earlier")]


@pytest.mark.parametrize(("name", "message"), [("no/out", "cannot be written"), (".", "ordinary")])
def test_an_impossible_output_is_named(name, message):
    with pytest.raises(InputError, match=message), files.writing(name):
        pass
