"""The closed loop as Gymnasium environments. Importing this registers `PreyCapture-v0` and
`PreyCaptureSimple-v0`."""

from preycapture.core.errors import import_extra

gymnasium = import_extra("gymnasium", "gym", "preycapture.gym")

from preycapture.gym.built_in import BuiltInAgent  # noqa: E402
from preycapture.gym.environments import PreyCaptureEnv, PreyCaptureVectorEnv  # noqa: E402
from preycapture.gym.simple import PreyCaptureSimpleEnv  # noqa: E402

__all__ = ["BuiltInAgent", "PreyCaptureEnv", "PreyCaptureSimpleEnv", "PreyCaptureVectorEnv"]

gymnasium.register(
    "PreyCapture-v0",
    entry_point=f"{__name__}:PreyCaptureEnv",
    vector_entry_point=f"{__name__}:PreyCaptureVectorEnv",
)
gymnasium.register("PreyCaptureSimple-v0", entry_point=f"{__name__}:PreyCaptureSimpleEnv")
