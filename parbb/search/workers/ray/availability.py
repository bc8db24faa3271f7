"""Whether Ray can be used here. parbb installs without it where Ray has no wheel."""

import platform
import sys
from importlib.util import find_spec

from parbb.errors import InputError

REQUIREMENT = "ray>=2.54,<2.62"


def require_ray() -> None:
    if "ray" in sys.modules or find_spec("ray") is not None:
        return
    python = "{}.{}".format(*sys.version_info)
    raise InputError(
        "Ray is not installed, so only this machine's threads can search. parbb leaves Ray out "
        f"where it had no wheel, and this is Python {python} on {platform.system()} "
        f'{platform.machine()}. Try pip install "{REQUIREMENT}", or leave out --ray.'
    )
