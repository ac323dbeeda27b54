import os
import random
import signal
import sqlite3
import subprocess
import sys
import time
from itertools import count

import pytest

import stochprobe as sp
from tests.campaign.conftest import format_1, version

pytestmark = pytest.mark.usefixtures("light_work")

PLACES, OFFERS = 25, 60


def problem(size, places, offers):
    return sp.Problem({"p": [0.5] * size}, inner=[sp.Cardinality(places)], outer=[sp.Cardinality(offers)])


def answer_next(campaign):
    """Returns the acknowledgement, or nothing if the campaign is over."""
    for element in campaign.next():
        campaign.record(element, active := random.random() < 0.5)
        return f"{element} {active}\n"
    return ""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forking is what makes hundreds of writers affordable")
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
def test_killing_the_writer_loses_no_acknowledged_answer(start):
    moments, seconds, acknowledged, torn, over = random.Random(0), 0.02, 0, 0, True
    for _ in range(250):
        if over:
            campaign, told = start(problem(40, 10, 20), "given-order", runs=20), set()
            told.add(answer_next(campaign))
        reader, writer = os.pipe()
        if not (child := os.fork()):
            try:
                while True:
                    os.write(writer, answer_next(campaign).encode())
            finally:
                os._exit(1)
        time.sleep(moments.uniform(0, seconds))
        os.kill(child, signal.SIGKILL)
        assert os.waitpid(child, 0)[1] == signal.SIGKILL
        os.close(writer)
        with open(reader) as pipe:
            lines = pipe.readlines()
        seconds *= 0.8 if lines else 1.1  # on any machine, the kills then fall all over the first answer or two
        told.update(lines)
        acknowledged += len(lines)
        torn += os.path.exists(f"{campaign.path}-journal")
        now = sp.Campaign(campaign.path)._history()
        assert told <= {f"{element} {active}\n" for element, active in now.answers.items()}
        assert len(now.if_all_accept) <= 20
        assert sum(now.if_all_accept.values()) <= 10
        over = len(now.answers) == 20 or len(now.chosen) == 10
    assert acknowledged >= 20
    assert torn, "no kill fell inside a transaction"


def killed(work, statement=None, seconds=60.0):
    """The lines that a process acknowledges before it is killed: after so long, or at that SQL statement."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        connect, statements = sqlite3.connect, count()

        def watched(*arguments, **keywords):
            database = connect(*arguments, **keywords)
            database.execute("PRAGMA cache_size = 1")  # so that unfinished work reaches the file itself
            database.set_trace_callback(lambda _: next(statements) == statement and signal.raise_signal(signal.SIGKILL))
            return database

        try:
            sqlite3.connect = watched
            signal.signal(signal.SIGALRM, signal.SIG_DFL)  # which ends it as abruptly, even inside SQLite
            signal.setitimer(signal.ITIMER_REAL, seconds)
            for line in work():
                os.write(writer, f"{line}\n".encode())
            signal.raise_signal(signal.SIGKILL)
        finally:
            os._exit(1)
    os.close(writer)
    assert os.waitpid(child, 0)[1] in (signal.SIGKILL, signal.SIGALRM)
    with open(reader) as pipe:
        return pipe.read().split()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forking is what makes so many writers affordable")
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork", "ignore:.*never suggested")
def test_a_kill_leaves_a_table_of_answers_and_the_migration_whole_or_undone(tmp_path):
    path, size = format_1(tmp_path / "old.campaign"), 200
    with sqlite3.connect(path) as database:
        elements = ", ".join(['{"p": 0.5}'] * 2 * size)
        database.execute("UPDATE campaign SET problem = ?", [f'{{"elements": [{elements}], "inner": [], "outer": []}}'])
        database.executescript("DROP TRIGGER no_delete; DELETE FROM log")
    database.close()
    old, campaign, seen = path.read_bytes(), sp.Campaign(path), set()

    def work():
        for first in (1, size + 1):
            yield campaign.record_table({"id": range(first, first + size), "answer": ["yes"] * size})["yes"]

    def after_a_kill(**moment):
        path.write_bytes(old)
        told = killed(work, **moment)
        torn, answers = os.path.exists(f"{path}-journal"), len(campaign.log())
        assert answers in (size * len(told), size * (len(told) + 1))
        assert version(path) == 2 if answers else path.read_bytes() == old
        seen.add((answers, torn))
        return told

    assert list(work()) == [size, size]
    for statement in [*range(14), *range(14, 2 * size, 45), None]:  # each of the migration's, then some of the rows'
        after_a_kill(statement=statement)
    assert seen >= {(0, False), (0, True), (size, True), (2 * size, False)}
    moments, seconds = random.Random(0), 0.02
    for _ in range(30):
        seconds *= 0.8 if after_a_kill(seconds=moments.uniform(1e-4, seconds)) else 1.2


WRITER = """
import random, sys
import stochprobe as sp

campaign, choose = sp.Campaign(sys.argv[1]), random.Random(sys.argv[2])
campaign._history().blockers("1", {})
print("ready", flush=True)
sys.stdin.readline()
for element in choose.sample(range(1, 101), 100):
    try:
        active = choose.random() < 0.5
        if element % 3 == 0:
            campaign.reserve(str(element))
        if campaign.record(str(element), active):
            print(element, active)
    except sp.InputError as error:
        assert "would break" in str(error) or "already said" in str(error), error
"""


def test_writers_at_once_lose_nothing_and_break_no_limit(start):
    campaign = start(problem(100, PLACES, OFFERS), "given-order", runs=20)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    commands = [[sys.executable, "-c", WRITER, campaign.path, str(seed)] for seed in range(3)]
    writers = [subprocess.Popen(command, env=environment, **pipes) for command in commands]
    assert [writer.stdout.readline() for writer in writers] == ["ready\n"] * 3
    for writer in writers:
        print(file=writer.stdin, flush=True)
    told = [line for writer in writers for line in writer.communicate(timeout=120)[0].splitlines()]
    assert [writer.returncode for writer in writers] == [0] * 3
    status = campaign.status()
    assert sorted(told) == sorted(f"{element} {element in status.chosen}" for element in status.probed)
    assert len(status.chosen) <= PLACES
    assert len(status.probed) <= OFFERS
    assert len(status.chosen) == PLACES or len(status.probed) == OFFERS
