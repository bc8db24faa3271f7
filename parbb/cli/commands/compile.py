"""`parbb compile`: build every kernel now."""

import logging

from parbb.errors import ParbbError

_log = logging.getLogger(__name__)


def command() -> None:
    """Build the machine code for this processor and keep it, so that no later run waits for it.

    Other commands build what they need by themselves. This one is for images and clusters.
    NUMBA_CACHE_DIR chooses the folder.

    \b
    Example:
      parbb compile
    """
    from parbb.enumeration import loading
    from parbb.jit import machine, store
    from parbb.models.settings import MethodSettings
    from parbb.models.tree import precompile as models
    from parbb.traffic import solve as traffic

    settings = MethodSettings().resolved()
    orders = [*loading.orders(loading.EVERYTHING), *models.precompile(settings)]
    orders += models.precompile(settings, True)
    orders += traffic.precompile("projection") + traffic.precompile("dual")
    for order in orders:
        order.wait()
    if not all(store.read(order.name) is not None for order in orders):
        raise ParbbError(
            f"Not every kernel could be built and kept in {store.writable_folder() or 'a folder'}. "
            "Check its free space, or set NUMBA_CACHE_DIR. PARBB_TRACEBACK=1 shows any other cause."
        )
    count = len({order.name for order in orders})
    _log.info("%d kernels are ready for this processor (%s).", count, machine.processor()[0])
