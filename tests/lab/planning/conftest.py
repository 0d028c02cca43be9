from tests.lab.identification.conftest import one_core

__all__ = ["one_core"]
