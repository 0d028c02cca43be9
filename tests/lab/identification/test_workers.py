import os

import numpy as np

from preycapture.lab.identification import workers
from preycapture.lab.identification.candidates import Candidates
from preycapture.lab.identification.discs.family_errors import first_errors_deg


def test_long_work_goes_to_workers_which_give_the_same_bits(monkeypatch):
    monkeypatch.setattr(workers.loky, "cpu_count", lambda: 2)
    setup, discs = Candidates.load("contrast", ["lfn-wta"]).first["lfn-wta"], [[8, 30, -1, 1]]
    each = [(setup, {}, np.array(discs), number, 4) for number in range(6)]
    with workers.Work() as work:
        assert work.map("Asking", os.getpid, [()] * 4) == [os.getpid()] * 4
        monkeypatch.setattr(workers, "_WORTH_SHARING_S", 0)
        shared = work.map("Striking", first_errors_deg, each)
        assert os.getpid() not in work.map("Asking", os.getpid, [()] * 4)
    assert np.array_equal(shared, [first_errors_deg(*own) for own in each])
