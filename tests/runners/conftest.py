from tests.runners.support import folder

__all__ = ["folder"]
