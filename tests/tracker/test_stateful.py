"""Two workspaces and MLflow go through random commands and kills, and are held against a simple model.

WINDBOOK_TEST_HISTORIES sets the number of histories, and has every write tried as the moment of a kill.
`--hypothesis-seed` gives other histories.
"""

import os
import shutil
import sqlite3
import sys
import uuid
from collections import Counter, defaultdict
from contextlib import chdir, closing
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from killing import killed
from toys import ask, solve, toy

from windbook import api

HISTORIES = int(os.environ.get("WINDBOOK_TEST_HISTORIES", 0))

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="the kills need a safe fork"),
    pytest.mark.timeout(600 + 120 * HISTORIES),
    pytest.mark.usefixtures("toys_in_process", "no_figures"),
]

TAG_NAMES = ("paper", "checked")
X = "json_extract(parameters, '$.model.x')"

people = st.sampled_from(["ana", "ben"])
names = st.sampled_from(["tower", "mast"])
sweeps = st.sets(st.integers(1, 5), min_size=1, max_size=3)
picks = st.integers(0, 59)


def kills(writes):
    """No kill, or one within about as many writes as the command makes."""
    return st.none() | st.sampled_from(range(1, writes + 1))


COMMANDS = []


def command(**arguments):
    """As `rule`, of which Hypothesis would switch most off in any one history. Our few must each mix them all."""

    def register(method):
        COMMANDS.append(st.tuples(st.just(method), st.fixed_dictionaries(arguments)))
        return method

    return register


def pick(items, number):
    return sorted(items)[number % len(items)]


def peek(file, sql):
    """Read only, so that whatever a kill left beside the file is still there for the next command."""
    if not file.exists():
        return []
    with closing(sqlite3.connect(f"{file.as_uri()}?mode=ro", uri=True)) as connection:
        has_tables = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
        return connection.execute(sql).fetchall() if has_tables else []


@dataclass(frozen=True)
class Record:
    """The model of a catalogue, a backup or an archive. A case is known by its x.

    `held` has each campaign's cases, and `current` those of its current revision. `tags` is by case and name.
    """

    held: dict = field(default_factory=dict)
    current: dict = field(default_factory=dict)
    done: frozenset = frozenset()
    tags: dict = field(default_factory=dict)

    @classmethod
    def read(cls, file):
        held = {name: set() for (name,) in peek(file, "SELECT campaign FROM revisions")}
        for name, x in peek(file, f"SELECT campaign, {X} FROM holdings JOIN cases ON key = case_key"):
            held[name].add(x)
        current = defaultdict(set)
        for name, x in peek(
            file,
            f"""SELECT campaign, {X} FROM members JOIN revisions r ON r.key = revision_key
                JOIN cases ON cases.key = case_key
                WHERE used_at = (SELECT max(used_at) FROM revisions WHERE campaign = r.campaign AND complete)""",
        ):
            current[name].add(x)
        done = frozenset(x for (x,) in peek(file, f"SELECT {X} FROM results JOIN cases ON key = case_key"))
        tags = peek(file, f"SELECT {X}, name, value FROM tags JOIN cases ON key = case_key")
        return cls(held, dict(current), done, {(x, name): value for x, name, value in tags})

    @property
    def cases(self):
        return set().union(*self.held.values())

    def merged(self, other, theirs_current=False):
        held = {one: self.held.get(one, set()) | other.held.get(one, set()) for one in self.held | other.held}
        current = self.current | other.current if theirs_current else other.current | self.current
        return Record(held, current, self.done | other.done, other.tags | self.tags)

    def only(self, names):
        """`names` maps each campaign that stays to its new name."""
        held = {new: self.held[old] for old, new in names.items()}
        current = {new: self.current[old] for old, new in names.items() if old in self.current}
        cases = set().union(*held.values())
        return Record(held, current, self.done & cases, {k: v for k, v in self.tags.items() if k[0] in cases})

    def covers(self, other):
        has_cases = all(name in self.held and cases <= self.held[name] for name, cases in other.held.items())
        return has_cases and other.done <= self.done and other.tags.items() <= self.tags.items()

    def runs(self, campaigns):
        """The runs that MLflow should have, by campaign and case, with their tags."""
        return {
            (campaign, x): {(name, value) for (case, name), value in self.tags.items() if case == x}
            for campaign in campaigns
            for x in self.held[campaign] & self.done
        }


class Store:
    """An MLflow store, and the model of what it holds.

    For each person, `shown` has the runs and tags that must be there, and `offered` those that may be.
    """

    def __init__(self, file):
        self.file = file
        self.shown, self.offered = defaultdict(dict), defaultdict(dict)
        self.typed, self.strangers = set(), set()

    def live_runs(self):
        tags = defaultdict(dict)
        for run, key, value in peek(self.file, "SELECT run_uuid, key, value FROM tags"):
            tags[run][key] = value
        found = peek(
            self.file,
            """SELECT run_uuid, e.name, status, (SELECT value FROM latest_metrics m
                                                 WHERE m.run_uuid = r.run_uuid AND key = 'square')
               FROM runs r JOIN experiments e USING (experiment_id)
               WHERE r.lifecycle_stage = 'active' AND e.lifecycle_stage = 'active'""",
        )
        return [
            SimpleNamespace(id=run, campaign=campaign, status=status, square=square, tags=tags[run])
            for run, campaign, status, square in found
        ]

    def write(self, sql, *values):
        with closing(sqlite3.connect(self.file)) as connection, connection:
            connection.execute(sql, values)

    def runs_of_cases(self, xs):
        """By campaign and x, which is None for a summary. `xs` has each case id's x."""
        runs = [run for run in self.live_runs() if run.id not in self.strangers]
        found = {(run.campaign, xs.get(run.tags.get("windbook.case_id"))): run for run in runs}
        assert len(found) == len(runs), "a run is doubled"
        return found

    def may_get(self, who, wanted):
        for key, tags in wanted.items():
            self.offered[who][key] = self.offered[who].get(key, set()) | tags
            if key in self.shown[who]:
                self.shown[who][key] &= tags

    def got(self, who, wanted, xs):
        runs = self.runs_of_cases(xs)
        self.offered[who] |= wanted
        for key, tags in wanted.items():
            assert (runs[key].status, runs[key].square) == ("FINISHED", key[1] ** 2)
            assert (key[0], None) in runs, "the summary is missing"
            assert {name for name, _ in tags} <= runs[key].tags.keys()
            self.shown[who][key] = tags & runs[key].tags.items()

    def check(self, xs):
        runs, live = self.runs_of_cases(xs), {run.id: run for run in self.live_runs()}
        assert self.strangers <= live.keys(), "somebody else's run is lost"
        assert all("typed" in live[run].tags for run in self.typed & live.keys()), "a typed tag is lost"
        for shown in self.shown.values():
            for key, tags in shown.items():
                assert key in runs and tags <= runs[key].tags.items(), f"{key} has lost its run or a tag"
        for key, run in runs.items():
            offers = [offered[key] for offered in self.offered.values() if key in offered]
            assert offers or key[1] is None, f"{key} was removed, and still has a run"
            assert {tag for tag in run.tags.items() if tag[0] in TAG_NAMES} <= set().union(*offers)


class Office(RuleBasedStateMachine):
    """With `team_store`, both workspaces mirror to a copy of that file. Otherwise each has its own."""

    def __init__(self, folder, team_store, tally):
        super().__init__()
        self.folder, self.tally = folder, tally
        self.records = {"ana": Record(), "ben": Record()}
        self.stores = {who: Store(folder / who / "mlflow" / "mlflow.db") for who in self.records}
        self.archives, self.xs = {}, {}
        folder.mkdir()
        if team_store:
            self.stores = dict.fromkeys(self.records, Store(shutil.copy(team_store, folder / "team.db")))
            os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{folder}/team.db"

    def attempt(self, who, kill, function, *arguments, **options):
        """Returns whether the command finished, and what the catalogue then holds."""
        call = partial(function, *arguments, workspace=self.folder / who, **options)
        if kill is None:
            call()
        finished = kill is None or not killed(call, kill)
        self.tally[function.__name__, "finished" if finished else "killed"] += 1
        file = self.folder / who / "catalogue.db"
        self.xs |= dict(peek(file, f"SELECT case_id, {X} FROM cases"))
        return finished, Record.read(file)

    def settle(self, who, outcome, expected):
        """A command that was killed has had all of its effect, or none."""
        finished, found = outcome
        assert found == expected or (not finished and found == self.records[who])
        self.records[who] = found

    def mirrored(self, who, finished, campaigns):
        store, wanted = self.stores[who], self.records[who].runs(campaigns)
        store.may_get(who, wanted)
        if finished:
            store.got(who, wanted, self.xs)

    @initialize(first=sweeps, second=sweeps, kill=kills(80))
    def start(self, first, second, kill):
        self.run("ana", "tower", first, True, None)
        self.run("ben", "tower", second, True, kill)
        for who in self.records:
            self.backup(who, None)

    @command(who=people, number=picks, a_run=st.booleans())
    def use_mlflow(self, who, number, a_run):
        """Someone types a tag, or logs a run of their own beside ours."""
        store = self.stores[who]
        if runs := store.live_runs():
            run = sorted(runs, key=lambda run: (run.campaign, run.square or 0))[number % len(runs)].id
            if a_run:
                store.strangers.add(new := uuid.uuid4().hex)
                columns = "status, lifecycle_stage, experiment_id, start_time, artifact_uri, user_id"
                copy = f"SELECT ?, 'mine', {columns} FROM runs WHERE run_uuid = ?"
                store.write(f"INSERT INTO runs (run_uuid, name, {columns}) {copy}", new, run)
            else:
                store.typed.add(run)
                store.write("INSERT OR REPLACE INTO tags (key, value, run_uuid) VALUES ('typed', '', ?)", run)

    @command(who=people, name=names, sweep=sweeps, mlflow=st.booleans(), kill=kills(50))
    def run(self, who, name, sweep, mlflow, kill):
        before = self.records[who]
        after = before.merged(Record({name: sweep}, {name: sweep}, frozenset(sweep)), theirs_current=True)
        campaign = toy(sorted(sweep), name)
        finished, found = self.attempt(who, kill, api.run, campaign, mlflow=mlflow, workers=1)
        assert (
            found.covers(before) and after.covers(found) and found.current in (before.current, after.current)
        )
        assert found == after or not finished
        self.records[who] = found
        if mlflow and name in found.held:
            self.mirrored(who, finished, [name])

    @command(who=people, kill=kills(20))
    def sync(self, who, kill):
        outcome = self.attempt(who, kill, api.sync)
        self.settle(who, outcome, self.records[who])
        self.mirrored(who, outcome[0], self.records[who].held)

    @command(
        who=people, number=picks, name=st.sampled_from(TAG_NAMES), value=st.sampled_from("12"), kill=kills(6)
    )
    def tag(self, who, number, name, value, kill):
        """A tag that is set already is removed."""
        before = self.records[who]
        if before.cases:
            x = pick(before.cases, number)
            case, tags = {x: case for case, x in self.xs.items()}[x], dict(before.tags)
            if tags.pop((x, name), None) == value:
                outcome = self.attempt(who, kill, api.tag, case, remove=name)
            else:
                outcome, tags[x, name] = self.attempt(who, kill, api.tag, case, {name: value}), value
            self.settle(who, outcome, replace(before, tags=tags))

    @command(who=people, number=picks, kill=kills(20))
    def remove(self, who, number, kill):
        before, store = self.records[who], self.stores[who]
        if before.held:
            name = pick(before.held, number)
            outcome = self.attempt(who, kill, api.remove, name)
            self.settle(who, outcome, before.only({other: other for other in before.held if other != name}))
            for runs in (store.shown, store.offered) if outcome[0] else (store.shown,):
                runs[who] = {key: tags for key, tags in runs[who].items() if key[0] != name}

    @command(who=people, number=st.none() | picks, kill=kills(40))
    def export(self, who, number, kill):
        """Always to the same name, so that it replaces other archives."""
        record, file = self.records[who], self.folder / "study.zip"
        if not record.held:
            with pytest.raises(api.InputError, match="no campaign to export"):
                api.export_archive(file, workspace=self.folder / who)
            return
        name = None if number is None else pick(record.held, number)
        self.settle(who, self.attempt(who, kill, api.export_archive, file, campaign=name), record)
        for path in self.folder.glob("*.zip"):
            self.archives.setdefault(path.read_bytes(), record.only({name: name}) if name else record)

    @command(who=people, number=picks, how=st.sampled_from(["plain", "take", "rename"]), kill=kills(25))
    def merge(self, who, number, how, kill):
        if not self.archives:
            self.export("ben" if who == "ana" else "ana", None, None)
        if not (files := list(self.folder.glob("*.zip"))):
            return
        before, file = self.records[who], pick(files, number)
        theirs = self.archives[file.read_bytes()]
        rename = (
            {"tower": "theirs"}
            if how == "rename" and theirs.held.keys() & {"tower", "theirs"} == {"tower"}
            else {}
        )
        theirs = theirs.only({name: rename.get(name, name) for name in theirs.held})
        outcome = self.attempt(who, kill, api.import_archive, file, rename=rename, take_theirs=how == "take")
        expected = before.merged(theirs, theirs_current=how == "take")
        if rename and "tower" in before.held:  # What an earlier import put under my name moves out.
            moved = (before.held["tower"] - outcome[1].held["tower"]) & theirs.held["theirs"]
            expected.held["tower"] -= moved - before.current.get("tower", set())
        self.settle(who, outcome, expected)

    def backups(self, who):
        return set((self.folder / who).glob("backups/catalogue-0*.db"))

    @command(who=people, kill=kills(6))
    def backup(self, who, kill):
        record, earlier = self.records[who], self.backups(who)
        if record.held:
            outcome = self.attempt(who, kill, api.backup)
            self.settle(who, outcome, record)
            made = [Record.read(file) for file in self.backups(who) - earlier]
            assert made == [record] or not (made or outcome[0])

    @command(
        who=people, number=picks, mishap=st.sampled_from([None, "deleted", "overwritten"]), kill=kills(50)
    )
    def restore(self, who, number, mishap, kill):
        if not (earlier := self.backups(who)):
            return
        backup, file = pick(earlier, number), self.folder / who / "catalogue.db"
        before = self.records[who]
        if mishap:
            file.unlink()
            if mishap == "overwritten":
                shutil.copy(backup, file)
            if kill:
                killed(partial(api.restore, backup, workspace=file.parent), kill)
        self.settle(
            who, self.attempt(who, None if mishap else kill, api.restore, backup), Record.read(backup)
        )
        if self.records[who] != before and not mishap:
            assert [Record.read(kept) for kept in self.backups(who) - earlier] == [before]
        assert api.check(repair=True, workers=1, workspace=file.parent)["repaired"].all()

    @command(who=people, kill=kills(4))
    def query(self, who, kill):
        sql = "SELECT model_x, square, count(*) FROM results JOIN samples USING (case_id) GROUP BY ALL ORDER BY 1"
        if kill:
            self.settle(who, self.attempt(who, kill, api.sql, sql), self.records[who])
        if self.records[who].done:
            assert ask(self.folder / who, sql) == [[x, x * x, 4] for x in sorted(self.records[who].done)]

    @rule(chosen=st.one_of(COMMANDS))
    def obey(self, chosen):
        method, arguments = chosen
        method(self, **arguments)

    @invariant()
    def nothing_is_lost_or_doubled(self):
        for who, record in self.records.items():
            assert Record.read(self.folder / who / "catalogue.db") == record
            self.stores[who].check(self.xs)
        kept = [self.archives[file.read_bytes()] for file in self.folder.glob("*.zip")]
        assert all(any(one.covers(written) for one in kept) for written in self.archives.values())

    def teardown(self):
        """Nothing is stuck: whatever was begun can be finished."""
        if sys.exception():
            return
        for who, record in self.records.items():
            for name, cases in record.current.items():
                assert solve(self.folder / who, name).done == len(cases)
            self.records[who] = replace(record, done=record.done.union(*record.current.values()))
            self.sync(who, None)
            self.query(who, None)
            assert api.check(workspace=self.folder / who).empty
        self.nothing_is_lost_or_doubled()


class SameProcess:
    """Stands in for the process that holds MLflow's client, which would take seconds to start for each command."""

    process = SimpleNamespace(returncode=None)

    def __init__(self, build, *arguments, env):
        self.target = build(*arguments)

    def call(self, method, *arguments):
        return getattr(self.target, method)(*arguments)

    def close(self):
        pass


@pytest.fixture(scope="module")
def empty_store(tmp_path_factory):
    from mlflow import MlflowClient

    with chdir(folder := tmp_path_factory.mktemp("mlflow")):
        MlflowClient(f"sqlite:///{folder}/empty.db")
    return folder / "empty.db"


@pytest.fixture(params=["one store for both", "a store each"])
def new_office(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "")
    team_store, numbers, tally = None, count(), Counter()
    if request.param == "one store for both":
        monkeypatch.setattr("windbook.tracker.mirror.gateway.Child", SameProcess)
        team_store = request.getfixturevalue("empty_store")
    yield lambda: Office(tmp_path / str(next(numbers)), team_store, tally)
    print("", *(f"{number:5} {name} {end}" for (name, end), number in sorted(tally.items())), sep="\n")


def test_random_histories_lose_and_double_nothing(new_office, request):
    run_state_machine_as_test(
        new_office,
        settings=settings(
            max_examples=HISTORIES or 3,
            stateful_step_count=40 if HISTORIES else 15,
            derandomize=request.config.getoption("hypothesis_seed") is None,
            database=None,
            deadline=None,
            phases=[Phase.generate],  # The mirror's thread makes a kill fall differently when it is replayed.
            suppress_health_check=list(HealthCheck),
        ),
    )


def test_each_command_is_killed_ever_later_until_it_finishes(new_office):
    office = new_office()
    office.run("ben", "tower", {2, 3}, True, None)
    for function, step in (
        ("run", partial(office.run, "ana", "tower", {1, 2}, True)),
        ("tag", partial(office.tag, "ana", 1, "paper", "1")),
        ("sync", partial(office.sync, "ana")),
        ("backup", partial(office.backup, "ben")),
        ("export_archive", partial(office.export, "ana", None)),
        ("import_archive", partial(office.merge, "ben", 0, "plain")),
        ("sql", partial(office.query, "ben")),
        ("restore", partial(office.restore, "ben", 0, None)),
        ("export_archive", partial(office.export, "ben", None)),
        ("remove", partial(office.remove, "ana", 0)),
    ):
        office.tally[function, "finished"] = 0
        for moment in count(1) if HISTORIES else (3**power for power in count()):
            step(moment)
            office.nothing_is_lost_or_doubled()
            if office.tally[function, "finished"] or (
                function == "remove" and not office.records["ana"].held
            ):
                break
        assert office.tally[function, "killed"]
    office.teardown()
