"""`parbb host`: one machine of a Ray cluster."""

import os
import signal
from contextlib import suppress
from typing import Annotated

import typer

from parbb.errors import InputError


def command(
    listen: Annotated[
        str | None,
        typer.Option(metavar="IP:PORT", help="Be the head. Port 0 takes any free port."),
    ] = None,
    join: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Join the head at this address.")
    ] = None,
    cpus: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Workers to offer. Default: one for each core."),
    ] = None,
) -> None:
    """Make this machine part of a cluster for --ray, until Ctrl-C or SIGTERM.

    The head prints its address once it is ready. A host that has joined comes back by itself
    after an outage. Every machine needs the same parbb, and the same token in RAY_AUTH_TOKEN or
    ~/.ray/auth_token: `ray get-auth-token --generate` makes one.

    \b
    Example:
      parbb host --listen 192.0.2.1:6379         on the head
      parbb host --join 192.0.2.1:6379           on each other machine
      parbb nash game.nfg --ray 192.0.2.1:6379   on any of them
    """
    if (listen is None) == (join is None):
        raise InputError("Give either --listen IP:PORT, on the head, or --join HOST:PORT.")
    from parbb.search.workers.ray.address import Address
    from parbb.search.workers.ray.availability import require_ray
    from parbb.search.workers.ray.child import TOKEN_BY_DEFAULT

    address = Address.parse(listen or join or "")
    require_ray()
    os.environ.update(TOKEN_BY_DEFAULT | os.environ)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            from parbb.search.workers.ray import serving

            if join is not None:
                serving.follow(address, cpus)
            else:
                serving.lead(address, cpus, announce=lambda head: print(head, flush=True))
    finally:
        signal.signal(signal.SIGTERM, before)
