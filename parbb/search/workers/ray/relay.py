"""The process that is Ray's driver on the master's behalf."""

import os
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from queue import SimpleQueue
from typing import Any, NoReturn

from parbb.errors import ParbbError
from parbb.search.workers.base import Failed
from parbb.search.workers.ray.actors import Actors
from parbb.search.workers.ray.child import pipes_to_parent
from parbb.search.workers.ray.cluster import Cluster
from parbb.search.workers.ray.messages import NOBODY, Connected, RelayPlan

_GOODBYE_SECONDS = 3.0


class Relay:
    """Its main thread may be stuck inside Ray, so another one listens to the master."""

    def __init__(self) -> None:
        self._inbox: SimpleQueue[Any] = SimpleQueue()
        self._cluster = Cluster()
        self._master = pipes_to_parent(when_orphaned=self._end)

    def run(self) -> NoReturn:
        threading.Thread(target=self._listen, daemon=True).start()
        try:
            with closing(self._cluster):
                self._serve()
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(0)

    def _serve(self) -> None:
        plan: RelayPlan | None = self._inbox.get()
        if plan is None:
            return
        try:
            self._cluster.connect(plan.address, plan.workers)
            self._master.send(Connected())
            if (shipment := self._inbox.get()) is None:
                return
            # Reports queue for the pipe on a thread of their own, so that leases overtake them.
            with ThreadPoolExecutor(1) as writer:

                def tell(message: Any) -> None:
                    writer.submit(self._master.send, message)

                Actors(self._cluster, plan, shipment, self._inbox, tell).run()
        except ParbbError as error:
            self._master.send(Failed(NOBODY, error))

    def _listen(self) -> None:
        while (order := self._master.receive()) is not None:
            self._inbox.put(order)
        self._end()

    def _end(self) -> NoReturn:
        self._inbox.put(None)
        if self._cluster.is_shared:
            time.sleep(_GOODBYE_SECONDS)  # A proper goodbye frees the cluster's CPUs sooner.
        self._cluster.stop_own_host()
        os._exit(0)


if __name__ == "__main__":
    Relay().run()
