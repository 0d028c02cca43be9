import os
import time

import numpy as np

from preycapture.lab.identification import workers
from preycapture.lab.identification.candidates import Candidates
from preycapture.lab.identification.discs.family_errors import first_errors_deg


def _but_in(process):
    return 1 if os.getpid() == process else os._exit(1)


def test_a_worker_gives_the_same_bits_and_progress_reaches_a_file(monkeypatch, capsys):
    monkeypatch.setattr(workers.loky, "cpu_count", lambda: 2)
    monkeypatch.setattr(workers, "_BETWEEN_LINES_S", 0)
    setup, discs = Candidates.load("contrast", ["lfn-wta"]).first["lfn-wta"], [[8, 30, -1, 1]]
    each = [(setup, {}, np.array(discs), number, 4) for number in range(6)]
    with workers.Work() as work:
        work.start_workers()
        while not work._ready.done():
            time.sleep(0.05)
        assert len(set(work.map("Asking", os.getpid, [()] * 4))) == 2
        shared = work.map("Striking", first_errors_deg, each)
        assert work.map("Dying", _but_in, [(os.getpid(),)] * 4) == [1] * 4
    assert np.array_equal(shared, [first_errors_deg(*own) for own in each])
    assert "Striking: 50%\n" in capsys.readouterr().err
