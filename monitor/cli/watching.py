"""Joins the engine to the views, for `demo`, `replay`, `live` and `ward`."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import Protocol

from ecgmon.drivers.descriptors import explain_shortage
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.beds import BedRequest, Beds
from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.cli.reloading import Roster
from ecgmon.monitor.cli.serving import LiveWeb
from ecgmon.monitor.cli.streams import Streams
from ecgmon.monitor.config.file import Config
from ecgmon.monitor.config.table import suggest
from ecgmon.monitor.display.screen import watch
from ecgmon.monitor.display.summary import summary_text
from ecgmon.monitor.events import EVENT_TYPES
from ecgmon.monitor.notify.notifier import Notifier
from ecgmon.monitor.runtime.liveness import check_heartbeat_url
from ecgmon.monitor.runtime.monitoring import Monitoring
from ecgmon.monitor.runtime.outputs import Output
from ecgmon.monitor.runtime.person import Monitored
from ecgmon.monitor.runtime.plan import CROWD, Bed, Plan
from ecgmon.monitor.runtime.signals import (
    Terminated,
    abandoning_stalled_output,
    interrupt_on_termination,
    on_termination,
)
from ecgmon.monitor.runtime.warmup import warm_up

Choose = Callable[[Beds], list[BedRequest]]


class Forwarding(Protocol):
    """A further destination of a person's signal."""

    def attach(self, person: Monitored) -> None: ...

    def finish(self, run: Monitoring) -> list[str]:
        """Called once the run is closed. Returns what made it a failure."""


def monitor(
    args: argparse.Namespace,
    choose: Choose,
    *,
    ward: bool = False,
    forwarding: Forwarding | None = None,
) -> int:
    """Monitor the chosen beds until they end or the user quits. Returns the exit status."""
    if args.events and not args.jsonl:
        raise UsageError("--events chooses what --jsonl writes. Add `--jsonl -` or a path.")
    _check_measures(args.show or ())
    with ExitStack() as cleanup:
        cleanup.enter_context(interrupt_on_termination())
        command = _Command(args, cleanup, forwarding)
        return command.run(command.start(choose, ward))


class _Command:
    def __init__(
        self, args: argparse.Namespace, cleanup: ExitStack, forwarding: Forwarding | None
    ) -> None:
        self._args, self._cleanup, self._forwarding = args, cleanup, forwarding
        self._streams = cleanup.enter_context(closing(Streams(args.jsonl)))
        self._notifier = Notifier(lambda text: self._streams.tell(text))
        self._urls: list[str] = list(args.notify or ())  # all that are known so far
        self._web = cleanup.enter_context(closing(LiveWeb(args)))

    def start(self, choose: Choose, ward: bool) -> Monitoring:
        """If monitoring cannot begin, those who count on it are told."""
        try:
            return self._start(choose, ward)
        except (UsageError, InputError, OSError) as error:
            cause = explain_shortage(str(error))
            self._announce_no_start(cause)
            if cause == str(error):
                raise
            raise InputError(cause) from None
        except BaseException as error:
            if reason := (error.cause if isinstance(error, Terminated) else repr(error)):
                self._announce_no_start(reason)
            raise

    def run(self, run: Monitoring) -> int:
        streams = self._streams
        # A second Ctrl-C cannot cut a recording or a notification short.
        with abandoning_stalled_output(lambda: run.was_quit):
            try:
                self._show(run)
            finally:
                problems = run.close()
                problems += self._forwarding.finish(run) if self._forwarding else []
                self._web.close()
                remarks = self._notifier.close()
            streams.close_outputs(lambda: run.was_quit)
            summary = summary_text([person.session for person in (*run.former, *run.people)])
            streams.is_covered = False
            if streams.is_stdout_free:
                with suppress(OSError):  # the terminal may be gone
                    print(summary, flush=True)
            else:
                streams.say(summary)
            for message in (*remarks, *streams.problems, *problems):
                streams.say(f"ecgmon: {message}")
            streams.close()
        return 1 if problems or streams.problems else 0

    def _start(self, choose: Choose, ward: bool) -> Monitoring:
        args, streams = self._args, self._streams
        beds = Beds(args, Config(args.config), ward=ward)
        self._urls = beds.shared_urls()
        requests = choose(beds)
        self._urls += [url for request in requests for url in request.notify]
        self._notifier.prepare(self._urls)
        plan = self._plan(beds, len(requests))
        self._web.bind()  # a busy port then fails before any file is made
        made = [self._own(beds.make(request, streams.say)) for request in requests]
        streams.open(crowded=plan.crowded)
        run = Monitoring(
            replace(plan, events=streams.events), self._notifier, streams.say, self._outputs
        )
        self._cleanup.callback(run.close)
        streams.tell, streams.quit = run.tell_everyone, run.quit
        roster = Roster(run, beds, choose)
        for request, bed in zip(requests, made, strict=True):
            if bed.record and not plan.crowded:
                streams.say(f"Recording to {bed.record}")
            roster.admit(request, bed if ward or plan.waits else self._opened(bed))
        if ward and args.config:
            roster.follow(args.config)
        warm_up(bed.settings for bed in made)  # Ctrl-C still interrupts this
        self._cleanup.enter_context(on_termination(run.quit))  # before the first event is out
        run.start()
        self._web.serve(run, ward=plan.ward, say=streams.say)
        return run

    def _outputs(self, person: Monitored) -> list[Output]:
        if self._forwarding:
            self._forwarding.attach(person)
        outputs = self._streams.plain_lines(person)
        if name := self._args.lsl_out:
            from ecgmon.monitor.runtime.lsl_out import LslOutlets

            outlets = LslOutlets(f"{name}-{person.label}" if person.label else name)
            outputs.append(Output("publishing on LSL", outlets))
        return outputs

    def _plan(self, beds: Beds, count: int) -> Plan:
        args = self._args
        if heartbeat := args.heartbeat or beds.config.heartbeat:
            check_heartbeat_url(heartbeat)
        if args.show and not self._streams.on_screen:
            self._streams.say(
                "--show needs the live screen. `ecgmon analyze --measures` prints those measures."
            )
        return Plan(
            ward=beds.ward,
            crowded=count > CROWD,
            waits=getattr(args, "wait", False),
            event_types=args.events or EVENT_TYPES,
            show=args.show if args.show and self._streams.on_screen else (),
            heartbeat=heartbeat,
            heartbeat_every=beds.config.heartbeat_every,
        )

    def _opened(self, bed: Bed) -> Bed:
        """A lone source opens before the screen does, and the command fails if it cannot."""
        if bed.source is None:
            bed = self._own(replace(bed, source=bed.spec.open(self._streams.say)))
        for note in bed.source.info.notes if bed.source else ():
            self._streams.say(note)
        return bed

    def _own(self, bed: Bed) -> Bed:
        if bed.source:
            self._cleanup.callback(bed.source.close)
        return bed

    def _show(self, run: Monitoring) -> None:
        if not self._streams.on_screen:
            run.supervisor.await_the_end()
            return
        first = run.people[0].station
        while first.now < first.spec.start + first.spec.lead_in - 1 and not run.wait(0.005):
            pass
        self._streams.cover()
        try:
            watch(run, ward=run.plan.ward, web=self._web.address)
        except Exception as error:  # a fault in drawing must not end the alarms
            self._streams.is_covered = False
            self._streams.problems.append(f"the screen failed: {error!r:.200}. Please report it.")
            run.tell_everyone("The screen failed. Monitoring goes on, until Ctrl-C.")
            self._streams.fall_back(run.people)
            run.supervisor.await_the_end()

    def _announce_no_start(self, cause: str) -> None:
        usable = []
        for url in dict.fromkeys([*self._urls, *Config.urls_in(self._args.config)]):
            with suppress(InputError):
                self._notifier.prepare([url])
                usable.append(url)
        self._notifier.announce(usable, None, f"Monitoring did not start: {cause}", "high")
        for remark in self._notifier.close():
            self._streams.say(f"ecgmon: {remark}")


def _check_measures(keys: Sequence[str]) -> None:
    if keys:
        from ecgmon.algorithms.measures import MEASURES

        for key in keys:
            if key not in MEASURES:
                raise UsageError(f"--show: {key!r} is not a measure. {suggest(key, MEASURES)}")
