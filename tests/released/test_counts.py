"""A seed gives the counts that it gave in each release.

If a correction changes them, raise the ``revision`` of the decoder or model, so that no store adds
old counts to new ones. Only then may its case be left out here.
"""

import json
from pathlib import Path

import pytest

from tests.released.experiments import CASES, counts

RECORDS = sorted(Path(__file__).parent.glob("counts-*.json"))


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
@pytest.mark.parametrize("name", CASES)
def test_seeded_counts(record, name):
    assert counts(name) == json.loads(record.read_text())[name]
