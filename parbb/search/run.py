"""One run of a search, from its options to its result."""

import gc
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from itertools import chain, islice
from time import perf_counter
from typing import TYPE_CHECKING, Any, Generic, Unpack

from parbb.errors import InputError, ParbbError
from parbb.search.announcer import Announcer
from parbb.search.family import Family
from parbb.search.interrupts import Interrupts
from parbb.search.ledger import Ledger
from parbb.search.master import Master
from parbb.search.options import CheckedOptions, SearchOptions, usable_cpus
from parbb.search.problem import Found, Node, Problem, Solution, checked_problem
from parbb.search.result import FINISHED, Result, Status
from parbb.search.watch import Clock, Gauge, History
from parbb.search.workers.base import Joined, Reported, Workers
from parbb.search.workers.threads import Threads

if TYPE_CHECKING:
    from parbb.search.storage.checkpoint import Checkpoint
    from parbb.search.storage.spilling import Spiller

_POLL_SECONDS = 0.1
_PROGRESS_SECONDS = 0.1
_GRACE_SECONDS = 0.4
"""How long a stopping run waits for leases that are out. Later ones are searched again."""
_MOST_RECENT = 20_000
"""Solutions held as Python objects before they move to Arrow."""
_OBJECTS_A_COLLECTION = 200_000
"""A cluster's master holds many nodes and no cycles. Looking for some can take 40% of its time."""


def run(problem: Problem[Any, Solution], **options: Unpack[SearchOptions]) -> Result[Solution]:
    """Search until the tree is closed, a limit is reached or a signal arrives."""
    with _Run(problem, _settings(problem, options)) as current:
        current.advance()
        return current.finish()


def _settings(problem: Problem[Any, Any], options: SearchOptions) -> CheckedOptions:
    settings = CheckedOptions(**options)
    if isinstance(problem, Family):
        given = {name: value for name, value in options.items() if value is not None}
        return CheckedOptions(**problem.adjust_options(given))
    checked_problem(problem)
    return settings


class Search(Generic[Solution]):
    """A run that yields each solution as it arrives. Closing the iterator stops the run."""

    def __init__(self, problem: Problem[Any, Solution], **options: Unpack[SearchOptions]) -> None:
        self._result: Result[Solution] | None = None
        self._problem = problem
        self._settings = _settings(problem, options)
        self._started = False

    def __iter__(self) -> Generator[Found[Any], None, None]:
        if self._started:
            raise ParbbError("A search runs once. Its solutions are in result.solutions.")
        self._started = True
        with _Run(self._problem, self._settings) as current:
            try:
                yield from current.arrivals()
            except GeneratorExit:
                self._result = current.finish()
                raise
            self._result = current.finish()

    @property
    def result(self) -> Result[Solution]:
        """The outcome, once the iterator has ended or been closed."""
        if not self._started:
            for _ in self:
                pass
        if self._result is None:
            raise ParbbError("The search has no result yet: finish or close its iterator.")
        return self._result


class _Run:
    """Drives a master: waits for workers, and minds the clock, signals, callbacks and saves."""

    def __init__(self, problem: Problem[Any, Any], settings: CheckedOptions) -> None:
        self._settings = settings
        self._interrupts = Interrupts(from_schedulers=bool(settings.checkpoint or settings.ray))
        self._clock = Clock()
        self._checkpoint: Checkpoint | None = None
        self._stopped: Status | None = None
        self._seconds = 0.0
        """On the clock when the run stopped."""
        self._iterates = False
        self._next_progress = 0.0
        self._spill_at = _MOST_RECENT
        self._spiller: Spiller | None = None
        with ExitStack() as resources:
            if settings.ray and (thresholds := gc.get_threshold())[0]:
                gc.set_threshold(max(thresholds[0], _OBJECTS_A_COLLECTION))
                resources.callback(gc.set_threshold, *thresholds)
            self._ledger = self._open_ledger(problem, resources)
            self._announcer = Announcer(self._ledger, settings.solution_limit)
            self._workers = self._start_workers(problem)
            resources.callback(self._workers.close)
            self._master = Master(self._ledger, settings, self._workers, self._slots(problem))
            self._gauge, self._history = Gauge(self._master), History(self._master)
            self._resources = resources.pop_all()

    def __enter__(self) -> "_Run":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._resources.close()

    def arrivals(self) -> Iterator[Found[Any]]:
        """Solutions from earlier runs, then new ones. Signals act as usual between them."""
        self._iterates = True
        ledger, announcer = self._ledger, self._announcer
        earlier = chain.from_iterable(map(announcer.presented, ledger.solutions()._found()))
        yield from islice(earlier, ledger.announced if announcer.waiting else None)
        while self._stopped is None:
            self.advance()
            yield from self._told()

    def advance(self) -> None:
        """Search until the run must stop, or until `arrivals` has solutions to yield."""
        if self._settings.ray and isinstance(self._ledger.problem, Family):
            # The first leases of a large cluster alone would swamp the master with objects.
            self._master.packs = not self._needs_each()
        with self._interrupts:
            while (stop := self._reason_to_stop()) is None:
                self._master.dispatch(self._clock.now())
                self._listen(_POLL_SECONDS)
                if self._reason_to_stop() is None:
                    self._master.dispatch(self._clock.now())  # no worker waits for the chores
                self._do_chores()
                if self._iterates and self._announcer.waiting:
                    return
            self._stop(stop)

    def finish(self) -> Result[Any]:
        """The result. A run that has not stopped yet counts as interrupted."""
        if self._stopped is None:
            with self._interrupts:
                self._stop("interrupted")
        elif self._iterates:
            self._save(self._seconds)  # the last solutions were yielded after the last save
        ledger, status = self._ledger, self._stopped or "interrupted"
        solutions = ledger.solutions()
        if self._announcer.holds_back:
            solutions, status = solutions._first(ledger.announced), "solution_limit"
        self._history.note(self._seconds, notable=True)
        last = self._history.moments[-1]
        self._call(self._settings.progress, last)
        return Result(
            status=status,
            nodes=ledger.nodes,
            seconds=last.seconds,
            objective=last.objective,
            bound=last.bound,
            solutions=solutions,
            objectives=tuple(ledger.sign * key for key in ledger.incumbents.cutoffs.keys),
            fraction=last.fraction,
            counts=ledger.counts,
            history=tuple(self._history.moments),
        )

    def _open_ledger(self, problem: Problem[Any, Any], resources: ExitStack) -> Ledger:
        settings, ledger = self._settings, None
        if settings.checkpoint is not None:
            from parbb.search.storage.checkpoint import Checkpoint

            self._checkpoint = Checkpoint(settings.checkpoint, problem, settings)
            resources.callback(self._checkpoint.close)
            ledger = self._checkpoint.load()
        is_new = ledger is None
        if ledger is None:
            ledger = Ledger(problem, settings)
            ledger.reopen([Node(problem.root())])
        if settings.incumbent is not None:
            ledger.announced += len(ledger.accept([settings.incumbent]))
        if self._checkpoint is not None and is_new:
            self._checkpoint.begin(ledger)
        return ledger

    def _slots(self, problem: Problem[Any, Any]) -> int:
        return self._settings.workers or (usable_cpus() if problem.releases_gil else 1)

    def _start_workers(self, problem: Problem[Any, Any]) -> Workers:
        if self._settings.ray is not None and self._ledger.pool:
            from parbb.search.workers import ray

            try:
                return ray.start(problem, self._settings)
            except KeyboardInterrupt:
                self._interrupts.received = True
        return Threads(problem, self._slots(problem), self._interrupts)

    def _reason_to_stop(self) -> Status | None:
        status = self._master.status()
        if status is None and (self._interrupts.received or self._master.failure):
            return "interrupted"
        if status is None and self._clock.now() >= self._settings.time_limit:
            return "time_limit"
        return status

    def _listen(self, timeout: float) -> None:
        master = self._master
        try:
            events = self._workers.poll(timeout)
        except Exception as error:  # the cluster is gone, but the work so far can be saved
            master.failure = master.failure or error
            return
        for event in events:
            if isinstance(event, Joined):
                self._clock.start()
            elif isinstance(event, Reported) and event.report.setup_seconds:
                # On a cluster the others go on searching while one worker compiles.
                share = 1 / max(1, master.workers) if self._settings.ray else 1
                self._clock.excuse(event.seconds, share * event.report.setup_seconds)
            try:
                master.handle(event)
            except InputError as error:  # refused before any of the report was merged
                master.failure = master.failure or error

    def _do_chores(self) -> None:
        now = self._clock.now()
        improved = self._ledger.optimises and bool(self._master.news)
        self._announce()
        self._history.note(now, notable=improved)
        if now >= self._next_progress:
            self._next_progress = now + _PROGRESS_SECONDS
            if self._settings.ray:
                self._master.double_overdue(now)
                self._master.abandon_hung(now)
            if self._settings.progress is not None:
                self._call(self._settings.progress, self._gauge.read(now))
        if self._ledger.unstored >= self._spill_at:
            self._spill()
        if self._checkpoint is not None and self._checkpoint.is_due():
            self._save(now)

    def _announce(self) -> None:
        self._announcer.waiting += self._master.news
        self._master.news = []
        if self._iterates:
            return
        if self._settings.on_solution is None:
            self._announcer.pass_over()
        deque(self._told(), maxlen=0)

    def _told(self) -> Iterator[Found[Any]]:
        """The solutions that `on_solution` has just had. After a failure the others wait."""
        announcements = self._announcer.announcements()
        while self._master.failure is None and (found := next(announcements, None)):
            self._call(self._settings.on_solution, found)
            yield found

    def _call(self, callback: Callable[[Any], object] | None, argument: object) -> None:
        if callback is None or self._master.failure is not None:
            return
        try:
            callback(argument)
        except StopIteration:
            self._interrupts.received = True
        except Exception as error:
            if self._stopped is not None:
                raise
            self._master.failure = error

    def _spill(self) -> None:
        if self._spiller is None:
            from parbb.search.storage.spilling import Spiller

            self._spiller = Spiller(self._ledger, self._checkpoint)
            self._resources.callback(self._spiller.close)
        is_savable = self._spiller.spill()
        self._master.packs = is_savable and not self._needs_each()
        if not is_savable:
            self._spill_at *= 4

    def _needs_each(self) -> bool:
        """Packed solutions do not pass through the master one by one, in order."""
        settings, ledger = self._settings, self._ledger
        is_watched = settings.on_solution or settings.solution_limit or self._iterates
        return bool(
            is_watched or settings.repeatable or ledger.optimises or ledger.keys is not None
        )

    def _save(self, seconds: float) -> None:
        if self._spiller is not None:
            self._spiller.wait()
        if self._checkpoint is not None:
            self._checkpoint.save(self._ledger, self._master.lent_nodes(), self._stopped, seconds)

    def _stop(self, reason: Status) -> None:
        master = self._master
        deadline = perf_counter() + _GRACE_SECONDS
        while master.busy and (left := deadline - perf_counter()) > 0:
            self._listen(left)
        self._announce()
        verdict = master.status()
        self._stopped = verdict if verdict in FINISHED else reason
        self._seconds = self._clock.now()
        self._save(self._seconds)
        # Compiled code turns an interrupt into errors of other kinds, which are no failures.
        failure = master.failure
        if failure and not (self._interrupts.received or isinstance(failure, KeyboardInterrupt)):
            if self._checkpoint is not None:
                failure.add_note(self._checkpoint.advice())
            raise failure
