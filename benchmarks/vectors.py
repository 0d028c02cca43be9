"""Count the vector instructions in the machine code of every retina and decoder kernel in use.

python benchmarks/vectors.py [AGENT]...
"""

import os
import re
import sys
import tempfile

from numba.core.dispatcher import Dispatcher

# x86 (zmm is 16 lanes, ymm 8, xmm 4), then ARM.
VECTOR = re.compile(
    r"^\s+(?:v?(?:add|sub|mul|div|sqrt|max|min)ps\b.*?([xyz]mm)|f\w+.*\b(v)\d+\.4s)", re.M
)


def main(agents: list[str]) -> None:
    from preycapture.runs.jobs import simulate
    from preycapture.runs.scenario import plan

    for condition in plan("foraging", agents=agents, trials=1).conditions:
        simulate(condition, seed=0)
    for name, module in sorted(sys.modules.items()):
        if not name.startswith(("preycapture.model.retina.", "preycapture.model.agent.decoders")):
            continue
        for kernel in vars(module).values():
            if isinstance(kernel, Dispatcher) and kernel.signatures and kernel.__module__ == name:
                registers = [
                    a or b for a, b in VECTOR.findall(kernel.inspect_asm(kernel.signatures[0]))
                ]
                counts = ", ".join(
                    f"{registers.count(kind)} {kind}" for kind in sorted(set(registers))
                )
                print(f"{name.partition('.')[2] + '.' + kernel.__name__:36} {counts or 'none'}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder  # cached code cannot be inspected
        main(sys.argv[1:] or ["lfn-pva-spikes"])
