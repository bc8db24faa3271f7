"""Hosts that may be killed: Ray's own, and forks that are a hundred times as quick to replace."""

import itertools
import os
import signal
import threading
import time
import traceback
from contextlib import contextmanager, suppress
from multiprocessing.connection import Client, Listener
from queue import SimpleQueue
from unittest import mock

import psutil

from parbb.search.workers.base import Joined, Lost
from parbb.search.workers.ray.address import Address
from parbb.search.workers.ray.child import environment_without_ray, private_key
from parbb.search.workers.ray.host import Host, private_host
from parbb.search.workers.ray.messages import Answered, Connected, HostPlan, Lend
from parbb.search.workers.ray.remote import Remote

HOSTS, THREADS = 3, 2


def fork(work):
    """The id of a process that does this."""
    if (child := os.fork()) != 0:
        return child
    try:
        os._exit(work() or 0)
    except BaseException:
        traceback.print_exc()
    os._exit(1)


def end(child):
    """Whether the signal is what ended it."""
    os.kill(child, signal.SIGKILL)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL


class ForkedHosts:
    """Processes that run what a Ray actor runs. A socket takes the place of Ray and the relay."""

    address = "forked"

    def __init__(self, folder):
        self._folder, self._socket = folder, str(folder / "socket")
        self._hosts = [fork(self._serve) for _ in range(HOSTS)]
        self._frozen = []

    def kill(self, number):
        end(self._hosts[number])
        self._hosts[number] = fork(self._serve)

    def silence(self, number):
        """As when a machine loses power: nobody is told."""
        os.kill(self._hosts[number], signal.SIGSTOP)
        self._frozen.append(self._hosts[number])
        self._hosts[number] = fork(self._serve)

    def tidy(self):
        while self._frozen:
            end(self._frozen.pop())

    def close(self):
        self._frozen += self._hosts
        self.tidy()

    @contextmanager
    def for_master(self):
        with mock.patch("parbb.search.workers.ray.link.Child", lambda *_: _Relay(self._socket)):
            yield

    def _serve(self):
        while True:
            with suppress(OSError, EOFError), Client(self._socket) as master:
                remote = Remote(self._folder)
                assert not remote.load(master.recv(), THREADS)
                master.send(None)
                while True:
                    master.send(remote.explore(master.recv()))
            time.sleep(0.01)


class _Relay:
    """What `RayWorkers` takes for its child process."""

    def __init__(self, socket):
        self._socket, self._orders, self._news = socket, {}, SimpleQueue()
        self._news.put(Connected())
        self.receive = self._news.get

    def send(self, message):
        if isinstance(message, Lend):
            self._orders[message.worker].put(message)
        elif isinstance(message, bytes):
            threading.Thread(target=self._admit, args=[message], daemon=True).start()

    def stop(self):
        self._news.put(None)

    def close(self):
        pass

    def last_words(self):
        return ""

    def _admit(self, shipment):
        with suppress(FileNotFoundError):
            os.unlink(self._socket)
        listener = Listener(self._socket, backlog=HOSTS)
        for worker in itertools.count():
            arguments = worker, listener.accept(), shipment
            threading.Thread(target=self._talk, args=arguments, daemon=True).start()

    def _talk(self, worker, host, shipment):
        orders = self._orders[worker] = SimpleQueue()
        try:
            host.send(shipment)
            host.recv()
            self._news.put(Joined(worker, THREADS))
            while order := orders.get():
                host.send(order.packed)
                self._news.put(Answered(worker, order.lease, *host.recv()))
        except (OSError, EOFError):
            self._news.put(Lost(worker, None, crashed=False))


class RayHosts:
    """A private Ray cluster on loopback."""

    def __init__(self, folder):
        self._environment = environment_without_ray() | private_key()
        self._head = private_host(0, self._environment)
        self.address = str(self._head.wait_until_up())
        self._hosts = [self._start() for _ in range(HOSTS)]
        self._frozen = []

    def kill(self, number):
        self._hosts[number].close()
        self._hosts[number] = self._start()

    def silence(self, number):
        for process in psutil.Process(self._hosts[number]._process.pid).children(recursive=True):
            with suppress(psutil.Error):
                process.suspend()
        self._frozen.append(self._hosts[number])
        self._hosts[number] = self._start()

    def tidy(self):
        while self._frozen:
            self._frozen.pop().close()

    def close(self):
        self._frozen += [self._head, *self._hosts]
        self.tidy()

    def for_master(self):
        return mock.patch.dict(os.environ, self._environment, clear=True)

    def _start(self):
        head = Address.parse(self.address)
        plan = HostPlan(head, head.host, THREADS, is_head=False, keep_logs=False)
        return Host(plan, self._environment)
