"""Files of lidars, sodars and loggers, against the figures they were made from."""

import pytest

from tests.conftest import records_folder
from tests.records.test_real_records import names_in
from tests.records.test_user_files import assert_reads_to_its_figures


@pytest.mark.parametrize("name", names_in("more_files"))
def test_an_instruments_file_reads_to_its_figures(run, name):
    assert_reads_to_its_figures(run, records_folder("more_files"), name)
