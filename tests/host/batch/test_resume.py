import os
from functools import partial
from itertools import islice

import pytest

from coughcount.batch import journal, run_batch
from coughcount.errors import CoughcountWarning
from coughcount.locations import cache_dir
from tests.host.batch.work import read_and_note


class Batch:
    def __init__(self, folder):
        self.paths = [folder / name for name in "abcd"]
        self.calls = folder / "calls"
        for path in self.paths:
            path.write_text(path.name)

    def run(self, stop_after=None, **options):
        """Return the outcomes, and the names of the files that were really worked on."""
        self.calls.write_text("")
        work = partial(read_and_note, calls=self.calls, **options)
        outcomes = list(islice(run_batch(work, self.paths, files=lambda path: [path]), stop_after))
        return outcomes, "".join(self.calls.read_text().split())


@pytest.fixture
def batch(tmp_path):
    return Batch(tmp_path)


def entries():
    return list((cache_dir() / "batches").iterdir())


def test_an_interrupted_batch_resumes_with_its_warnings_and_then_leaves_nothing(batch):
    whole, _ = batch.run()
    batch.run(stop_after=2)
    assert batch.run() == (whole, "cd")
    assert not entries()


def test_a_file_rewritten_with_its_size_and_date_kept_is_done_again(batch):
    batch.run(stop_after=2)
    path, before = batch.paths[0], batch.paths[0].stat()
    while path.stat().st_ctime_ns == before.st_ctime_ns:  # the file system's clock is coarse
        path.write_text("z")
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    outcomes, worked = batch.run()
    assert (outcomes[0].value, worked) == ("z", "acd")


def test_other_options_or_code_start_afresh(batch, monkeypatch):
    batch.run(stop_after=2)
    assert batch.run(prefix="new")[1] == "abcd"
    monkeypatch.setattr(journal, "code_digest", lambda: "newer")
    assert batch.run()[1] == "abcd"


def test_errors_are_tried_again(batch):
    batch.paths[0].write_text("")
    batch.run(stop_after=2)
    assert batch.run()[1] == "acd"


def test_entries_cut_short_by_a_power_failure_are_done_again(batch):
    batch.run(stop_after=2)
    for entry in entries():
        entry.write_bytes(entry.read_bytes()[:-3])
    assert batch.run()[1] == "abcd"


def test_abandoned_entries_expire(batch):
    batch.run(stop_after=2, prefix="abandoned")
    for entry in entries():
        os.utime(entry, (0, 0))
    batch.run()
    assert not entries()


def test_a_cache_that_cannot_be_written_costs_only_resuming(batch):
    (cache_dir() / "batches").write_text("in the way")
    with pytest.warns(CoughcountWarning, match="cannot resume"):
        assert [each.value for each in batch.run()[0]] == list("abcd")
